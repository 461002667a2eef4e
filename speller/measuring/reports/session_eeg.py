"""The part of a session's report that needs its EEG and its model."""

import math
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np

from acquisition import Recording, SpellerError, read_recording
from acquisition.arrays import FloatArray
from acquisition.errors import explain, listed
from acquisition.markers import Marker
from acquisition.selections import Selection
from processing.epochs.cutting import cut_epochs
from processing.learning.calibration import Trials
from processing.learning.forecast import auc_gain
from processing.metrics import auc_with_guesses
from processing.model import Model, score_epochs
from processing.model_file import load_model
from speller.measuring.reports.contrasts import score_parts
from speller.measuring.reports.mets import NO_METS, Removal, auc_parts, removal_parts, without_mets
from speller.measuring.reports.page import heading, note
from speller.store.log import log_error
from speller.store.past_sessions import PastSession

_MOST_FLASHES = 4000  # which bounds time and memory, and measures an AUC to about 0.01
_FEWEST = 2  # of each kind, for a spread
_NO_TARGETS = "There is no AUC here, as that needs to know which keys were meant. Copy a text to get one."


def stored_eeg_parts(past: PastSession) -> list[str]:
    """From the session's file, and the model in its subject's folder. A calibration has its own report for this."""
    is_decoded = past.selections and (past.header.get("model") or past.header.get("uncalibrated"))
    return _unless_failing(lambda: _parts(*_stored(past.path))) if is_decoded else []


def eeg_parts(recording: Recording, model: Model, count: int) -> list[str]:
    """From the recording's first `count` selections."""
    played = recording.selections[:count]
    return _unless_failing(lambda: _parts(_only(recording, played), model)) if played else []


def _unless_failing(make: Callable[[], list[str]]) -> list[str]:
    """The parts, or a note that says why they failed, as the rest of the report holds the person's text."""
    try:
        return make()
    except Exception as error:
        if not isinstance(error, SpellerError):
            log_error(error)
        return [heading("What METS removed", f"This cannot be shown. {explain(error)}")]


def _stored(path: Path) -> tuple[Recording, Model]:
    recording = read_recording(path)
    name = Path(str((recording.session or {}).get("model") or "")).name
    if not name:
        raise SpellerError("The session began without a calibration.")
    for folder in ("models", "learned"):
        if (model := path.absolute().parent.parent / folder / name).is_file():
            return recording, load_model(model)
    raise SpellerError(f'The model that the session began with, "{name}", is not in its subject\'s folder.')


def _parts(recording: Recording, model: Model) -> list[str]:
    if not recording.selections:
        raise SpellerError("The session's last file has no flashes. Make the report of an earlier one.")
    step = math.ceil(len(recording.flashes) / _MOST_FLASHES)
    selections = recording.selections[::step]
    epochs = cut_epochs(_only(recording, selections).pick(model.channels, model.name), model.preprocessing)
    bad = model.repair.find_bad(epochs)
    sound = np.array([model.repair.mend(epoch, rows) for epoch, rows in zip(epochs, bad, strict=True)])
    if not sound.any():
        raise SpellerError("No flash has EEG behind it that the model can use.")
    trials = Trials(model.channels, (), model.repair, selections, epochs, sound)
    removal = Removal.of(model, epochs[sound])
    shares = dict(zip(model.channels, bad[sound].mean(axis=0), strict=True))
    replaced = [f"{name} in {share:.0%}" for name, share in shares.items() if share >= 0.01]
    is_later_file = "follows" in (recording.session or {})
    notes = [
        "This covers one file of a long session, and not those before it." if is_later_file else "",
        f"One selection in {step} was looked at." if step > 1 else "",
        f"Flat or wild, and so replaced before METS: {listed(replaced)} of the flashes." if replaced else "",
        "" if sound.all() else f"{(~sound).sum()} of {len(sound)} flashes were voided, as their EEG was past mending.",
    ]
    return [
        *(removal_parts(model, removal, step * trials.letters[sound]) if removal else [NO_METS]),
        *map(note, notes),
        *_scores(model, trials, has_mets=removal is not None),
    ]


def _only(recording: Recording, selections: list[Selection]) -> Recording:
    markers: list[Marker] = []
    for selection in selections:
        markers += [selection.start, *selection.flashes]
    return replace(recording, markers=tuple(markers))


def _scores(model: Model, trials: Trials, has_mets: bool) -> list[str]:
    is_cued = np.array([selection.start.target is not None for selection in trials.selections])[trials.letters]
    rows, is_target = is_cued & trials.sound, trials.is_target[is_cued]
    if min((rows & trials.is_target).sum(), (rows & ~trials.is_target).sum()) < _FEWEST:
        return [note(_NO_TARGETS)]

    def scored_by(stages: list[object]) -> FloatArray:
        scores = np.full(len(rows), np.nan)
        scores[rows] = score_epochs(stages, trials.epochs[rows], trials.is_row[rows])
        return scores[is_cued]

    scores = scored_by(list(model.stages))
    area = auc_with_guesses(scores, is_target)
    origin = f"Without any further learning, the model's flash AUC is {area:.3f}. A voided flash counts as a guess."
    parts = score_parts(scores, is_target, origin)
    if not has_mets:
        return parts
    without = scored_by(without_mets(model))
    _, error = auc_gain(scores, without, is_target)
    title = heading("With METS and without", "The same model scored the same flashes again, with METS left out.")
    return [title, *auc_parts(area, auc_with_guesses(without, is_target), error), *parts]
