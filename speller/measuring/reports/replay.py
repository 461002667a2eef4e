"""The report of a replay."""

from pathlib import Path

import numpy as np

from acquisition.errors import counted
from acquisition.text.files import write_atomically
from processing.decoding.events import Decision
from processing.metrics import auc
from speller.measuring.reports.page import OTHER, TARGET, box, heading, new_figure, note, page, picture, table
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
        _scores(session.scores),
        _mending(session.threads.signal_check.tracer.mended.shares),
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


def _scores(cued: list[tuple[float, bool]]) -> str:
    scores, is_target = np.array([score for score, _ in cued]), np.array([target for _, target in cued], dtype=bool)
    if is_target.all() or not is_target.any():
        return ""
    figure = new_figure(2.2)
    axes = figure.subplots()
    bins = np.histogram_bin_edges(scores, 40).tolist()
    axes.hist(scores[~is_target], bins, density=True, color=OTHER, alpha=0.5, label="other keys")
    axes.hist(scores[is_target], bins, density=True, color=TARGET, histtype="step", linewidth=2, label="wanted key")
    axes.set(xlabel="Score of a flash", yticks=[])
    axes.legend(frameon=False)
    words = f"The further apart, the better. The AUC is {auc(scores, is_target):.2f}: 0.5 is chance, and 1 is perfect."
    return heading("The scores of the flashes", words) + picture(figure, "Scores of the wanted key and of the others")


def _mending(shares: dict[str, float]) -> str:
    if not shares:
        return ""
    worst_first = sorted(shares, key=lambda name: -shares[name])
    rows = [(name, f"{shares[name]:.0%}") for name in worst_first if shares[name] >= _NOTABLE_SHARE]
    words = "METS takes out of an electrode the noise that the others do not have."
    found = table(("Electrode", "Share of the time"), rows) if rows else note("No electrode needed much of that.")
    return heading("What METS cleaned", words) + found
