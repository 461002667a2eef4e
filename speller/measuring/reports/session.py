"""The reports of a session and of a replay."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from acquisition.errors import SpellerError, counted
from acquisition.markers import (
    LATE,
    Call,
    Heard,
    ModelChange,
    Notice,
    Outcome,
    OwnKey,
    SelectionStart,
    SessionEnd,
    Speech,
)
from acquisition.matrix import Action
from acquisition.recording import Selection
from acquisition.text.files import write_atomically
from acquisition.words import Safe, Words, joined
from processing.metrics import bits_per_selection
from speller.conversation.text import TAKING_BACK, Authored
from speller.measuring.reports import intervals
from speller.measuring.reports.eeg import EegParts, eeg_parts, stored_eeg_parts
from speller.measuring.reports.facts import Facts, experiment_of, recordings_parts, session_facts, stopping_in_words
from speller.measuring.reports.page import (
    TARGET,
    box,
    for_researchers,
    heading,
    listing,
    note,
    page,
    picture,
    plot_chance,
    subplots,
    table,
    versions,
)
from speller.measuring.weeks import LEAST_KEYS, tally_of
from speller.session.replay.session import ReplaySession
from speller.store.past_sessions import Fate, Kind, PastSession
from speller.store.subjects import Subject

SELECTION_COLUMNS = ("Cue", "Selected", "Flashes", "Certainty")
_ERASING = (*TAKING_BACK, Action.WITHDRAW)
_KINDS: dict[str, str] = {
    Kind.CALIBRATION: "Calibration",
    Kind.COPY: "Copying a text",
    Kind.FREE: "Typing",
    Kind.IMPORTED: "An imported file",
}
_OF_THE_CARER = "What stands in [carer: …] was typed on the keyboard, and is no part of the person's speed."

_FOUND_MODEL = "The replay began without a model. These parts use the one that it learned from this same EEG."


@dataclass(frozen=True, slots=True)
class Performance:
    minutes: float = 0.0  # from the first cue to the last selection, with every pause
    selections: int = 0
    accuracy: float | None = None
    is_estimate: bool = False  # as no text was copied
    characters_per_minute: float = 0.0
    bits_per_minute: float = 0.0
    said: int = 0  # of the characters, those of the answers and phrases that one key says whole


def figures_of(past: PastSession) -> Performance:
    made = [(s.start, s.outcome) for s in past.selections if s.outcome and s.outcome.key is not None]
    if not made:
        return Performance()
    end = max([made[-1][1].time, *(marker.time for marker in past.markers if isinstance(marker, OwnKey))])
    minutes = max(end - past.selections[0].start.time, 1e-3) / 60
    is_estimate = made[0][0].target is None
    if is_estimate:
        right = sum(start.matrix.keys[outcome.key or 0].action not in _ERASING for start, outcome in made)
        written = sum(_own(each.authored) for each in past.passages if each.fate not in (Fate.SAID, Fate.WITHDRAWN))
        characters = max(written - _own(past.first_text), 0) + _said(past)
    else:
        right = characters = sum(outcome.key == start.target for start, outcome in made)
    bits = bits_per_selection(right / len(made), len(made[0][0].matrix.keys)) * len(made)
    return Performance(
        minutes, len(made), right / len(made), is_estimate, characters / minutes, bits / minutes, _said(past)
    )


def _own(words: Authored) -> int:
    """The count of the person's characters."""
    return len(words.text) - len(words.by_carer)


def _said(past: PastSession) -> int:
    return sum(_own(passage.authored) for passage in past.passages if passage.fate is Fate.SAID)


def session_report(past: PastSession) -> str:
    header = past.header
    figures, began, eeg = figures_of(past), _beginning(past), stored_eeg_parts(past)
    notices = [(_clock(marker.time - began), marker.message) for marker in past.markers if isinstance(marker, Notice)]
    heard = [(_clock(marker.time - began), marker.words) for marker in past.markers if isinstance(marker, Heard)]
    calls = [
        (_clock(each.time - began), each.reason) for each in past.markers if isinstance(each, Call) and each.reason
    ]
    started = str(header.get("started", ""))[:16].replace("T", " ")
    origin = (started, _KINDS.get(str(header.get("kind"))), header.get("source"), experiment_of(header))
    parts = [
        note(" · ".join(str(each) for each in origin if each)),
        _text(past, began),
        note(_OF_THE_CARER) if any(passage.authored.by_carer for passage in past.passages) else "",
        note(_to_copy(past)),
        listing("How it went", (), _in_plain_words(past, figures)),
        listing("Calls", ("Time", "Why"), calls),
        eeg.advice,
        _speech([marker for marker in past.markers if isinstance(marker, Speech)], began),
        listing("What others said", ("Time", "Heard"), heard),
        listing("Notices", ("Time", "Notice"), notices),
        for_researchers(),
        listing("Speed and accuracy", (), _measures(past, figures)),
        listing("Settings", (), session_facts(header, past.selections)),
        *eeg.details,
        *_learning([marker for marker in past.markers if isinstance(marker, ModelChange)], began),
        *_timing(past),
        listing("Each selection", ("Time", *SELECTION_COLUMNS), [_row(each, began) for each in past.selections]),
        versions(),
    ]
    return page(f"Session of {header.get('subject', 'an unknown subject')}", parts)


def _to_copy(past: PastSession) -> str:
    """With the cues if they were others, as when a script has set them."""
    if not (goal := str(past.header.get("goal", ""))):
        return ""
    starts = [selection.start for selection in past.selections if selection.complete]
    keys = [start.matrix.keys[start.target] for start in starts if start.target is not None]
    if all(key.action is Action.TYPE for key in keys):  # practice cues words and pages too
        cued = "".join(key.value for key in keys)
        if not goal.casefold().startswith(cued.casefold()):
            return f"To copy, at the start: {goal} · Cued: {cued}"
    return f"To copy: {goal}"


def _in_plain_words(past: PastSession, figures: Performance) -> Facts:
    """Speed is the time for a key, as on the page Over the weeks, since one key may be a letter or a whole phrase."""
    tally = tally_of(past)
    facts = []
    if tally.keys:
        facts += [
            ("Keys chosen", str(tally.keys)),
            ("Time for a key", counted(round(tally.seconds / tally.keys), "second")),
        ]
    if figures.accuracy is not None and not figures.is_estimate:
        facts.append(("Right", f"{round(figures.accuracy * figures.selections)} of {figures.selections}"))
    elif tally.keys:
        facts.append(("Taken back", counted(tally.taking_back, "time")))
    if moved := sum(isinstance(marker, OwnKey) for marker in past.markers):
        facts.append(
            ("By a switch or a click", f"{counted(moved, 'key')} more" if tally.keys else counted(moved, "key"))
        )
    return facts


def _measures(past: PastSession, figures: Performance) -> Facts:
    if figures.accuracy is None:
        return []
    facts = [("Selections", f"{figures.selections} in {figures.minutes:.1f} minutes, with all pauses counted")]
    bits = ("Bits a minute", f"{figures.bits_per_minute:.1f}, by Wolpaw's formula")
    if not figures.is_estimate:
        chance = np.mean([1 / len(selection.start.matrix.keys) for selection in past.selections])
        accuracy = intervals.wilson(figures.accuracy, figures.selections)
        right = ("Accuracy", f"{accuracy:.0%}, with Wilson's 95 % interval; chance is {chance:.1%}")
        return [*facts, right, ("Characters a minute", f"{figures.characters_per_minute:.1f} right ones"), bits]
    if figures.selections < LEAST_KEYS:
        return [*facts, ("Rates", f"None is given, as free typing needs {LEAST_KEYS} selections for one.")]
    written = figures.characters_per_minute - figures.said / figures.minutes
    phrases = f", without the {figures.said} of answers and phrases, which one key says whole" if figures.said else ""
    estimate = ("Accuracy", f"{figures.accuracy:.0%}, as an estimate: each erasing counts as one mistake")
    return [*facts, estimate, ("Characters a minute", f"{max(written, 0):.1f}{phrases}"), bits]


def write_session_report(recording: Path | None) -> Path | None:
    """Writes it beside the recording. Returns None where the disk has failed, of which the operator has been told."""
    if recording is None:
        return None
    path = recording.with_suffix(".html")
    try:
        write_atomically(path, session_report(PastSession.read(recording).with_earlier_files()))
    except SpellerError:
        return None
    return path


def _beginning(past: PastSession) -> float:
    """The time of the first marker. What a session notes before it has first read the clock is stamped 0."""
    times = (marker.time for marker in past.markers if marker.time or isinstance(marker, SelectionStart))
    return next(times, 0.0)


def _text(past: PastSession, began: float) -> str:
    if all(passage.fate is Fate.OPEN for passage in past.passages):
        return box("Text", past.authored.labelled or "Nothing was typed.")
    rows = [(_clock(passage.time - began), passage.authored.labelled, passage.fate) for passage in past.passages]
    return listing("Text", ("Time", "Words", "They were"), rows)


def _speech(spoken: list[Speech], began: float) -> str:
    rows = [
        (_clock(each.time - began), Authored(each.words, each.by_carer).labelled, "yes" if each.sounded else "no")
        for each in spoken
    ]
    return listing("What went to the voice", ("Time", "Words", "It sounded"), rows)


def _clock(seconds: float) -> str:
    return "{:.0f}:{:02.0f}".format(*divmod(max(seconds, 0) // 1, 60))


def _row(selection: Selection, began: float) -> tuple[object, ...]:
    cells = selection_cells(selection.start, selection.outcome, len(selection.flashes))
    return _clock(selection.start.time - began), *cells


def selection_cells(start: SelectionStart, outcome: Outcome | None, shown: int) -> tuple[object, ...]:
    """One selection under the SELECTION_COLUMNS. `shown` is the count of flashes to give if it chose nothing."""
    cue = "" if start.target is None else start.matrix.keys[start.target].label
    if outcome is None or outcome.key is None:
        return cue, f"nothing ({outcome.reason})" if outcome else "", shown, ""
    chosen = start.matrix.keys[outcome.key].label + (" (wrong)" if start.target not in (None, outcome.key) else "")
    return cue, chosen, outcome.flashes, f"{outcome.probability:.1%}" if outcome.probability else ""


def _learning(changes: list[ModelChange], began: float) -> list[str]:
    if not changes:
        return []
    figure, (strength, delay) = subplots(2.4, 1, 2, sharex=True)
    minutes = [max(change.time - began, 0) / 60 for change in changes]
    areas, delays = [change.auc for change in changes], [1000 * change.delay for change in changes]
    strength.plot(minutes, areas, ".-", color=TARGET)
    plot_chance(strength, 0.5)
    strength.legend(frameon=False)
    strength.set(xlabel="Minutes", ylabel="Size of the response (AUC)", ylim=(0.45, 1))
    delay.plot(minutes, delays, ".-", color=TARGET)
    delay.set(xlabel="Minutes", ylabel="Delay since calibration (ms)", ylim=(-220, 220))
    last = changes[-1]
    words = (
        f"By the end it had learned from {last.selections} selections since its calibration. By its own estimate the "
        f"response then came to an AUC of {last.auc:.2f}, with a delay of {1000 * last.delay:+.0f} ms."
    )
    data = {"minutes": minutes, "auc": areas, "delay_ms": delays}
    drawn = picture(figure, "The response's size and delay over the session", data)
    return [heading("How the model changed", words), drawn]


def _timing(past: PastSession) -> list[str]:
    lateness = np.array([flash.lateness for selection in past.selections for flash in selection.flashes])
    ends = [marker for marker in past.markers if isinstance(marker, SessionEnd) and not marker.goes_on]
    facts = [
        ("Flashes", len(lateness)),
        ("Later than one 60 Hz frame", int((lateness > LATE).sum())),
        ("Samples lost", ends[-1].lost_samples if ends else "unknown: the session was cut off"),
    ]
    return [listing("Timing", (), facts), _lateness(1000 * lateness) if lateness.size else ""]


def _lateness(milliseconds: np.ndarray) -> str:
    figure, axes = subplots(2.0)
    counts, edges = np.histogram(milliseconds.clip(-20, 50), range(-20, 51))
    axes.stairs(counts, edges, fill=True, color=TARGET)
    axes.set(xlabel="Milliseconds from schedule to frame swap (the true time is what was decoded)", ylabel="Flashes")
    data = {"ms_from": edges[:-1], "ms_to": edges[1:], "flashes": counts}
    return picture(figure, "Histogram of the flashes' lateness", data)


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
    rule = stopping_in_words([each.start for each in session.decisions], max(made, default=0))
    eeg = _eeg(session)
    parts = [
        note(f"{recording.duration / 60:.1f} minutes of {origin}, {counted(len(recording.channels), 'channel')}"),
        box("Text", session.script.text.authored.labelled or "Nothing was typed."),
        note(outcome_in_words(session)),
        table((), facts),
        eeg.advice,
        listing("Notices", (), notices),
        for_researchers(),
        *recordings_parts("How it was recorded", [recording]),
        note(f"The replay's own stopping rule: {rule}.") if made else "",
        *eeg.details,
        listing("Each selection", SELECTION_COLUMNS, selections),
        versions(),
    ]
    return page(f"Replay of {recording.name}", parts)


def write_replay_report(session: ReplaySession, subject: Subject) -> Path:
    """Writes it among the person's files, since it holds what was typed. It replaces that of the last replay."""
    path = subject.folder / "replay.html"
    write_atomically(path, replay_report(session))
    return path


def _eeg(session: ReplaySession) -> EegParts:
    """Of the selections that were played, by the model that the replay began with, or else by the one that it found."""
    script = session.script
    model = script.model or session.threads.model
    parts = eeg_parts(script.recording, model, script.decided) if model else EegParts()
    return parts if script.model or not parts.details else replace(parts, details=[*parts.details, note(_FOUND_MODEL)])
