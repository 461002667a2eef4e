"""The report of a replay."""

from pathlib import Path

import numpy as np

from acquisition.errors import counted
from acquisition.text.files import write_atomically
from acquisition.words import Safe, Words, joined
from speller.measuring.reports.page import box, listing, note, page, table
from speller.measuring.reports.session import SELECTION_COLUMNS, selection_cells
from speller.measuring.reports.session_eeg import eeg_parts
from speller.session.replay.session import ReplaySession
from speller.store.subjects import Subject

_FOUND_MODEL = "The replay began without a model. These parts use the one that it learned from this same EEG."


def outcome_in_words(session: ReplaySession) -> str:
    script = session.script
    cued = [each for each in session.decisions if each.start.target is not None and each.outcome.key is not None]
    right = sum(each.outcome.key == each.start.target for each in cued)
    return joined(
        "" if session.has_played_all else Words("The replay was stopped before the end."),
        Words("The intended text was {text}.", text=script.recording.target) if script.recording.target else "",
        Words("Right: {right} of {keys}.", right=right, keys=Safe(counted(len(cued), "chosen key"))) if cued else "",
        script.difference,
    )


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
    selections = [selection_cells(each.start, each.outcome, each.outcome.flashes) for each in session.decisions]
    parts = [
        note(f"{recording.duration / 60:.1f} minutes of {origin}, {counted(len(recording.channels), 'channel')}"),
        box("Text", session.script.text.authored.labelled or "Nothing was typed."),
        note(outcome_in_words(session)),
        table((), facts),
        *_eeg(session),
        listing("Notices", (), notices),
        listing("Each selection", SELECTION_COLUMNS, selections),
    ]
    return page(f"Replay of {recording.name}", parts)


def write_replay_report(session: ReplaySession, subject: Subject) -> Path:
    """Writes it among the person's files, since it holds what was typed. It replaces that of the last replay."""
    path = subject.folder / "replay.html"
    write_atomically(path, replay_report(session))
    return path


def _eeg(session: ReplaySession) -> list[str]:
    """Of the selections that were played, by the model that the replay began with, or else by the one that it found."""
    script = session.script
    model = script.model or session.threads.model
    parts = eeg_parts(script.recording, model, script.decided) if model else []
    return parts if script.model or not parts else [*parts, note(_FOUND_MODEL)]
