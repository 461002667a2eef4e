"""A subject's models and sessions, a line for each."""

from dataclasses import dataclass
from pathlib import Path

from acquisition.errors import SpellerError
from speller.store.dated_names import made_at
from speller.store.learned_models import calibration_behind, worth_offering
from speller.store.past_sessions import Kind, PastSession, kind_of
from speller.store.subjects import Subject

_TEXT_SHOWN = 60


@dataclass(frozen=True)
class Entry:
    path: Path
    made: str
    about: str


def _entry(path: Path, about: str) -> Entry:
    return Entry(path, f"{made_at(path):%Y-%m-%d %H:%M}", about)


def _start_of(text: str) -> str:
    return text if len(text) <= _TEXT_SHOWN else f"{text[:_TEXT_SHOWN]}…"


def model_entries(subject: Subject) -> list[Entry]:
    entries = []
    in_use = subject.model_path()
    use = " (the start of what was learned)" if subject.learned_path() else " (in use)"
    for path in subject.models():
        try:
            summary = subject.model(path).summary
            about = f"{summary.grade}, clarity {summary.auc:.2f}, {summary.letters} letters, {summary.pipeline}"
            about += ", simulated" if summary.simulated else ""
        except SpellerError:
            about = "cannot be read"
        entries.append(_entry(path, about + (use if path == in_use else "")))
    return entries


def learned_entries(subject: Subject) -> list[Entry]:
    """What typing has taught each calibration, with no line for the sessions on the way."""
    entries = []
    numbers: dict[Path | None, int] = {path: number for number, path in enumerate(subject.models(), 1)}
    for path in worth_offering(subject):
        try:
            model = subject.model(path)
        except SpellerError:
            entries.append(_entry(path, "what was learned while typing cannot be read"))
            continue
        known = model.present
        about = f"learned from {known.selections} selections: clarity about {known.auc:.2f}"
        about += f", delay {1000 * known.delay:+.0f} ms"
        if number := numbers.get(calibration_behind(subject, path)):
            about += f", from model {number}"
        entries.append(_entry(path, about + (" (in use)" if path == subject.learned_path() else "")))
    return entries


def session_entries(subject: Subject) -> list[Entry]:
    entries = []
    for path in subject.sessions():
        try:
            past = PastSession.read(path)
            kind = kind_of(path)
            text = " / ".join(" ".join(passage.text.split()) for passage in past.passages)
            what = past.header.get("source") if kind == Kind.IMPORTED else text or past.header.get("goal")
            kind += ", going on" if "follows" in past.header else ""
            about = f"{kind}: {_start_of(str(what or 'no text'))}" + (
                " (cut off)" if past.crashed and kind != Kind.IMPORTED else ""
            )
        except SpellerError:
            about = "cannot be read"
        entries.append(_entry(path, about))
    return entries
