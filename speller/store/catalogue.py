"""A subject's models and sessions: a line for each, going back to a model, and refitting an old one."""

import contextlib
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from enum import StrEnum
from pathlib import Path

from acquisition.errors import SpellerError
from acquisition.words import Words, joined
from speller.language.translations import for_translation as N_
from speller.store.past_sessions import Kind, PastSession, kind_of
from speller.store.subjects import Subject, made_at, model_header

_TEXT_SHOWN = 60
_KINDS_IN_WINDOW: dict[str, str] = {
    Kind.FREE: N_("typing"),
    Kind.COPY: N_("practice or check"),
    Kind.CALIBRATION: N_("calibration"),
    Kind.IMPORTED: N_("imported"),
}


def _origin_and_selections(path: Path) -> tuple[str | None, int]:
    """A learned model carries its calibration's summary, in every release that learns."""
    header = model_header(path)
    try:
        origin = repr([header["summary"][name] for name in ("created", "sources", "auc")])
        return origin, int((header.get("adaptation") or {}).get("selections", 0))
    except (AttributeError, KeyError, OverflowError, TypeError, ValueError):  # reported if the model is asked for
        return None, 0


def worth_offering(subject: Subject) -> list[Path]:
    """The last of each run of sessions that went on from one another, the oldest first.

    Releases 2 and 3 did not note which they set aside. But the count of selections only grows within a run, so a
    model is the last of its run if no later one of its calibration has as many.
    """
    lasts = {*subject.set_aside(), *filter(None, [subject.learned_path()])}
    most: dict[str | None, int] = {}
    for path in reversed(subject.learned_models()):
        origin, selections = _origin_and_selections(path)
        if selections > most.get(origin, 0):
            most[origin] = selections
            lasts.add(path)
    return sorted(lasts)


def calibration_behind(subject: Subject, path: Path) -> Path | None:
    """The calibration that a model is, or was learned from. None if it is gone or damaged."""
    calibrations = subject.models()
    if path in calibrations:
        return path
    origin, _ = _origin_and_selections(path)
    return next((each for each in calibrations if origin and _origin_and_selections(each)[0] == origin), None)


def put_in_use(subject: Subject, path: Path) -> None:
    """Goes back to a calibration as it was made, or to a learned model together with its calibration."""
    subject.model(path)  # refuses a damaged one
    calibration = calibration_behind(subject, path) or subject.model_path()  # a learned model is whole without it
    if calibration is None:
        raise SpellerError(f'All calibrations of "{subject.name}" are gone. Calibrate, and then choose this again.')
    subject.use_model(calibration, None if path == calibration else path)


class Refit(StrEnum):
    POSSIBLE = "possible"
    NO_RECORDING = "no-recording"
    TRIED = "tried"  # and the old model was kept, or someone went back to it


def refit_state(subject: Subject) -> Refit | None:
    """Whether to offer a new fit. None unless releases 1 to 3 fitted the model in use with their default pipeline.

    It loads no model, so it delays no start.
    """
    with contextlib.suppress(SpellerError, LookupError, TypeError):  # damage is reported where the model is needed
        in_use = subject.model_path()
        header = model_header(in_use)
        sources = header["summary"]["sources"]
        if header["summary"]["pipeline"] != "default" or header["stages"][0]["kind"] != "Mets":
            return None
        later = (model_header(path) for path in subject.models() if in_use and path > in_use)
        if sources and any(each.get("summary", {}).get("sources") == sources for each in later):
            return Refit.TRIED
        is_stored = sources and all(source_path(subject, name).exists() for name in sources)
        return Refit.POSSIBLE if is_stored else Refit.NO_RECORDING
    return None


def source_path(subject: Subject, name: str) -> Path:
    """Where a recording is stored that a model's summary names."""
    return subject.folder / "sessions" / Path(name).name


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
    return entries(subject.sessions(), _describe_session, Words(N_("cannot be read")))


def _describe_session(path: Path) -> str:
    past, kind = PastSession.read(path), kind_of(path)
    name = Words("{kind}", in_window=_KINDS_IN_WINDOW.get(kind, ""), kind=kind)
    if kind == Kind.IMPORTED:
        return joined(name, _start_of(past.header.get("source")), between=": ")
    text = " / ".join(" ".join(passage.text.split()) for passage in past.passages)
    going_on = Words(N_("going on")) if "follows" in past.header else ""
    start = joined(_start_of(text or past.header.get("goal")), Words(N_("(cut off)")) if past.crashed else "")
    return joined(joined(name, going_on, between=", "), start, between=": ")


def _start_of(what: object) -> str:
    text = str(what) if what else Words(N_("no text"))
    return text if len(text) <= _TEXT_SHOWN else f"{text[:_TEXT_SHOWN]}…"
