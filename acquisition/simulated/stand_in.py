"""A stand-in for a recorded person: their real background EEG, with their responses at whatever flashes it is shown."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from acquisition.arrays import BoolArray, FloatArray
from acquisition.errors import SpellerError
from acquisition.recording import Recording
from acquisition.simulated.brain import Brain
from acquisition.simulated.drift import without_drift

_RESPONSE_SECONDS = 0.9  # by judgement: the P300 and the slow wave after it are over by then
_FADE_SECONDS = 0.1  # at the end of a response, so that it ends in no step
_SHORTEST_PIECE = 2.0  # seconds; by judgement, as a shorter one is mostly the edges of the drift filter
_FEWEST_TARGETS = 20  # one letter of ten repetitions; by judgement, as fewer would fit mostly noise
_RIDGE = 0.02  # flashes come at a steady rate, so the response to all of them is not determined without it
_OUTLIER = 5.0  # robust SDs, beyond which a sample does not count for more in the fit; by judgement, to tame blinks
_LATENCY_JITTER = 0.01  # seconds, on top of the person's own, which has already smeared the fitted response
# Milder than the loss measured in real scores, part of which is overlap, and that comes about by itself here.
_RECOVERY = ((0.1, 0.3, 0.6), (0.7, 0.95, 1.0))


@dataclass(frozen=True, eq=False)
class Likeness:
    """A person's EEG, taken apart. The arrays are microvolts, (channels, samples)."""

    rate: float
    channels: tuple[str, ...]
    background: FloatArray
    to_any: FloatArray  # the response to every flash
    to_target: FloatArray  # what attending to it adds


class StandIn(Brain):
    """The background goes round and round, upside down every other time, from a place that the seed sets."""

    def __init__(self, likeness: Likeness, start: float = 0.0, seed: int = 0, strength: float = 1.0) -> None:
        super().__init__(start, likeness.rate, likeness.channels, seed, strength)
        self._likeness = likeness
        self._first = int(np.random.default_rng(seed).integers(2 * likeness.background.shape[1]))

    def see_flash(self, time: float, attended: bool) -> None:
        self._add(time, self._likeness.to_any)
        if attended:
            size, late = self._attend(time, _RECOVERY, _LATENCY_JITTER)
            self._add(time + late, size * self._likeness.to_target)

    def _background(self, times: FloatArray) -> FloatArray:
        background = self._likeness.background
        laps, places = np.divmod(self._first + self._made + np.arange(len(times)), background.shape[1])
        return background[:, places] * np.where(laps % 2, -1, 1)


def likeness_of(recordings: Sequence[Recording], channels: Sequence[str] = ()) -> Likeness:
    """Fits the two responses to the labelled letters by least squares, and takes them out of the EEG."""
    rate = recordings[0].rate
    names = recordings[0].pick(channels or recordings[0].channels).channels
    length = round(_RESPONSE_SECONDS * rate)
    pieces, designs = [], []
    for recording in recordings:
        if recording.rate != rate:
            raise SpellerError(f'"{recording.name}" is at {recording.rate:g} Hz, and a stand-in needs all at {rate:g}.')
        recording = recording.pick(names, "The stand-in")
        for span in _labelled_spans(recording):
            pieces.append(without_drift(recording.signal[:, span], rate))
            designs.append(_design(recording, span, length))
    targets = round(sum(design[:, length].sum() for design in designs))
    if targets < _FEWEST_TARGETS:
        raise SpellerError(
            f"A stand-in needs {_FEWEST_TARGETS} target flashes with unbroken EEG, but the recordings have {targets}."
        )
    eeg, design = np.hstack(pieces), sparse.vstack(designs)
    limit = _OUTLIER * 1.48 * np.median(np.abs(eeg), axis=1, keepdims=True)
    gram = (design.T @ design).toarray()
    responses = np.linalg.solve(gram + np.diag(_RIDGE * gram.diagonal()), design.T @ eeg.clip(-limit, limit).T)
    background = eeg - (design @ responses).T
    fade = np.minimum(np.arange(length)[::-1] / (_FADE_SECONDS * rate), 1.0)
    to_any, to_target = (response.T * fade for response in np.split(responses, 2))
    return Likeness(rate, names, background.astype(np.float32), to_any, to_target)


def _labelled_spans(recording: Recording) -> Iterator[slice]:
    """Unbroken stretches of labelled letters, with the pauses between them."""
    times = recording.times
    usable: BoolArray = np.zeros(len(times), dtype=bool)
    began = None
    for selection in recording.selections:
        if selection.start.target is None:
            began = None
            continue
        began = selection.flashes[0].time if began is None else began
        usable[slice(*times.searchsorted([began, selection.flashes[-1].time + _RESPONSE_SECONDS]))] = True
    usable &= np.isfinite(recording.signal).all(axis=0)
    usable[1:] &= np.diff(times) < 2.5 / recording.rate
    edges = np.flatnonzero(np.diff(usable, prepend=False, append=False))
    for first, end in edges.reshape(-1, 2).tolist():
        if end - first >= _SHORTEST_PIECE * recording.rate:
            yield slice(first, end)


def _design(recording: Recording, span: slice, length: int) -> sparse.csr_array:
    """(samples, lags of both responses): 1 where a sample lies that long after a flash, or after a target."""
    onsets = recording.times.searchsorted([flash.time for flash in recording.flashes]) - span.start
    is_target = np.concatenate([selection.is_target for selection in recording.selections])
    lags = np.arange(length)
    rows = np.add.outer(np.concatenate([onsets, onsets[is_target]]), lags)
    columns = np.add.outer(np.repeat([0, length], [len(onsets), is_target.sum()]), lags)
    count = span.stop - span.start
    inside = (rows >= 0) & (rows < count)
    return sparse.csr_array((np.ones(inside.sum()), (rows[inside], columns[inside])), (count, 2 * length))
