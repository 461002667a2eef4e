"""The report of a replay."""

from pathlib import Path

import numpy as np

from acquisition.errors import counted
from acquisition.text.files import write_atomically
from processing.decoding.events import Decision
from processing.metrics import auc
from speller.measuring.reports.page import box, heading, note, page, table
from speller.measuring.reports.separation import score_parts
from speller.measuring.reports.session_eeg import eeg_parts
from speller.session.replay.session import ReplaySession
from speller.store.subjects import Subject

_NOTABLE_SHARE = 0.01


def outcome_in_words(session: ReplaySession) -> str:
    script = session.script
    cued = [each for each in session.decisions if each.start.target is not None and each.outcome.key is not None]
    right = sum(each.outcome.key == each.start.target for each in cued)
    sentences = [
        "" if session.has_played_all else "The replay was stopped before the end.",
        f"The intended text was {script.recording.target}." if script.recording.target else "",
        f"Right: {right} of {counted(len(cued), 'chosen key')}." if cued else "",
        script.difference,
    ]
    return " ".join(filter(None, sentences))


def replay_report(session: ReplaySession) -> str:
    recording, seen = session.script.recording, session.observations
    made = [each.outcome.flashes for each in session.decisions if each.outcome.key is not None]
    origin = "simulated EEG" if recording.simulated else "EEG"
    facts = [
        ("Keys chosen", len(made)),
        ("Flashes for each", f"{np.mean(made):.0f} on average" if made else "none"),
        ("Flashes not usable", seen.voided),
    ]
    notices = [(message,) for message in dict.fromkeys(notice.message for notice in session.notices)]
    parts = [
        note(f"{recording.duration / 60:.1f} minutes of {origin}, {counted(len(recording.channels), 'channel')}"),
        box("Text", session.script.text.authored.labelled or "Nothing was typed."),
        note(outcome_in_words(session)),
        table((), facts),
        *_eeg(session),
        heading("Notices") + table((), notices) if notices else "",
        heading("Each selection"),
        table(("Cue", "Selected", "Flashes", "Certainty"), map(_row, session.decisions)),
    ]
    return page(f"Replay of {recording.name}", parts)


def write_replay_report(session: ReplaySession, subject: Subject) -> Path:
    """Among the person's files, since it holds what was typed. It replaces that of the last replay."""
    path = subject.folder / "replay.html"
    write_atomically(path, replay_report(session))
    return path


def _row(decision: Decision) -> tuple[object, ...]:
    start, outcome = decision.start, decision.outcome
    cue = "" if start.target is None else start.matrix.keys[start.target].label
    if outcome.key is None:
        return cue, f"nothing ({outcome.reason})", outcome.flashes, ""
    chosen = start.matrix.keys[outcome.key].label + (" (wrong)" if start.target not in (None, outcome.key) else "")
    return cue, chosen, outcome.flashes, f"{outcome.probability:.1%}" if outcome.probability else ""


def _eeg(session: ReplaySession) -> list[str]:
    """A replay that was stopped, or that began without a model, has only what was seen on the way."""
    if session.script.model and session.has_played_all:
        return eeg_parts(session.script.recording, session.script.model)
    return [*_scores(session.scores), _mending(session.threads.signal_check.tracer.mended.shares)]


def _scores(cued: list[tuple[float, bool]]) -> list[str]:
    scores, is_target = np.array([score for score, _ in cued]), np.array([target for _, target in cued], dtype=bool)
    if is_target.all() or not is_target.any():
        return []
    return score_parts(scores, is_target, f"The AUC is {auc(scores, is_target):.2f}: 0.5 is chance, and 1 is perfect.")


def _mending(shares: dict[str, float]) -> str:
    if not shares:
        return ""
    worst_first = sorted(shares, key=lambda name: -shares[name])
    rows = [(name, f"{shares[name]:.0%}") for name in worst_first if shares[name] >= _NOTABLE_SHARE]
    words = "METS takes out of an electrode the noise that the others do not have."
    found = table(("Electrode", "Share of the time"), rows) if rows else note("No electrode needed much of that.")
    return heading("What METS cleaned", words) + found
