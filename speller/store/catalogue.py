"""A subject's models and sessions, a line for each."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from pathlib import Path

from acquisition.errors import SpellerError
from speller.store.dated_names import made_at
from speller.store.models import calibration_behind, worth_offering
from speller.store.past_sessions import Kind, PastSession, kind_of
from speller.store.subjects import Subject

_TEXT_SHOWN = 60


@dataclass(frozen=True)
class Entry:
    path: Path
    made: str
    about: str


def entries(paths: Iterable[Path], describe: Callable[[Path], str], unreadable: str = "cannot be read") -> list[Entry]:
    """An entry for each file, so that a damaged one hides no other."""
    found = []
    for path in paths:
        try:
            about = describe(path)
        except SpellerError:
            about = unreadable
        found.append(Entry(path, f"{made_at(path):%Y-%m-%d %H:%M}", about))
    return found


def marked(listed: list[Entry], path: Path | None, mark: str = "in use") -> list[Entry]:
    return [replace(entry, about=f"{entry.about} ({mark})") if entry.path == path else entry for entry in listed]


def model_entries(subject: Subject) -> list[Entry]:
    def describe(path: Path) -> str:
        summary = subject.model(path).summary
        about = f"{summary.grade}, clarity {summary.auc:.2f}, {summary.letters} letters, {summary.pipeline}"
        return f"{about}, simulated" if summary.simulated else about

    mark = "the start of what was learned" if subject.learned_path() else "in use"
    return marked(entries(subject.models(), describe), subject.model_path(), mark)


def learned_entries(subject: Subject) -> list[Entry]:
    """What typing has taught each calibration, with no line for the sessions on the way."""

    def describe(path: Path) -> str:
        known = subject.model(path).present
        about = f"learned from {known.selections} selections: clarity about {known.auc:.2f}"
        about += f", delay {1000 * known.delay:+.0f} ms"
        if calibration := calibration_behind(subject, path):
            about += f", from model {subject.models().index(calibration) + 1}"
        return about

    unreadable = "what was learned while typing cannot be read"
    return marked(entries(worth_offering(subject), describe, unreadable), subject.learned_path())


def session_entries(subject: Subject) -> list[Entry]:
    return entries(subject.sessions(), _describe_session)


def _describe_session(path: Path) -> str:
    past, kind = PastSession.read(path), kind_of(path)
    if kind == Kind.IMPORTED:
        return f"{kind}: {_start_of(past.header.get('source'))}"
    text = " / ".join(" ".join(passage.text.split()) for passage in past.passages)
    going_on = ", going on" if "follows" in past.header else ""
    cut_off = " (cut off)" if past.crashed else ""
    return f"{kind}{going_on}: {_start_of(text or past.header.get('goal'))}{cut_off}"


def _start_of(what: object) -> str:
    text = str(what or "no text")
    return text if len(text) <= _TEXT_SHOWN else f"{text[:_TEXT_SHOWN]}…"
