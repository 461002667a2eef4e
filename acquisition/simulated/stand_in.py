"""A stand-in for a recorded person: their real background EEG, with their responses at whatever flashes it is shown."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.fft import dct, idct

from acquisition.arrays import BoolArray, FloatArray
from acquisition.errors import SpellerError
from acquisition.recording import Recording
from acquisition.simulated.brain import Brain
from acquisition.simulated.trouble import without_drift

_RESPONSE_SECONDS = 0.9  # the P300 and the slow wave after it are over by then
_FADE_SECONDS = 0.1  # at the end of a response, so that it ends in no step
_SHORTEST_PIECE = 2.0  # seconds; a shorter one is mostly the edges of the drift filter
_FEWEST_TARGETS = 20  # one letter of ten repetitions; fewer would fit mostly noise
_RIDGE = 0.02  # flashes come at a steady rate, so the response to all of them is not determined without it
_OUTLIER = 5.0  # robust SDs, beyond which a sample does not count for more in the fit; it tames blinks
_ERROR_FITS = 20  # to shifted background, which show how large the noise of a fit is
_SPELL = 15.0  # seconds for which attention stays as it is: about a letter of the recordings
_LAPSE, _LAPSING = 1.0, 0.01  # seconds without any attention, and their share of the time, as the decoder assumes
_LATENCY_JITTER = 0.01  # seconds, on top of the person's own, which has already smeared the fitted response
# Milder than the loss measured in real scores, part of which is overlap, and that comes about by itself here.
_RECOVERY = ((0.1, 0.3, 0.6), (0.7, 0.95, 1.0))
_HIGHEST = 20.0  # Hz; a response has nothing above
_LEAST_KEPT = 0.1  # of the largest component, so that even no response has a shape that can be sized


@dataclass(frozen=True, eq=False)
class ErpTemplate:
    """A person's event-related potentials, and their EEG without them. Arrays are microvolts, (channels, samples)."""

    rate: float
    channels: tuple[str, ...]
    background: FloatArray
    to_any: FloatArray  # the response to every flash
    to_target: FloatArray  # what attending to it adds
    beside: float = 0.0  # the share of that which a flash of the next row or column draws
    wavering: float = 0.0  # the SD of the response's size from one spell to the next, as a share of it


class StandIn(Brain):
    """The background goes round and round, upside down every other time, from a place that the seed sets."""

    def __init__(self, template: ErpTemplate, start: float = 0.0, seed: int = 0, strength: float = 1.0) -> None:
        super().__init__(start, template.rate, template.channels, seed, strength)
        self._template = template
        self._first = int(np.random.default_rng(seed).integers(2 * template.background.shape[1]))

    def see_flash(self, time: float, attended: bool) -> None:
        self._add(time, self._template.to_any)
        if attended:
            size, late = self._attend(time, _RECOVERY, _LATENCY_JITTER)
            self._add(time + late, size * self._attention(time) * self._template.to_target)

    def _see_beside(self, time: float) -> None:
        self._add(time, self.strength * self._template.beside * self._attention(time) * self._template.to_target)

    def _attention(self, time: float) -> float:
        """About 1. It follows from the time alone, whatever has flashed."""
        spell, moment = (abs(int((time - self._start) // length)) for length in (_SPELL, _LAPSE))
        if np.random.default_rng([self._seed, 2, moment]).random() < _LAPSING:
            return 0.0
        return max(float(np.random.default_rng([self._seed, 3, spell]).normal(1, self._template.wavering)), 0.0)

    def _background(self, times: FloatArray) -> FloatArray:
        background = self._template.background
        laps, places = np.divmod(self._first + self._made + np.arange(len(times)), background.shape[1])
        return background[:, places] * np.where(laps % 2, -1, 1)


def fit_template(recordings: Sequence[Recording], channels: Sequence[str] = ()) -> ErpTemplate:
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
    solver = np.linalg.inv(gram + np.diag(_RIDGE * gram.diagonal()))

    def fitted(signal: FloatArray) -> FloatArray:
        return solver @ (design.T @ signal.clip(-limit, limit).T)

    responses = fitted(eeg)
    background = eeg - (design @ responses).T
    shifts = np.random.default_rng(0).integers(length, eeg.shape[1] - length, _ERROR_FITS)
    errors = np.array([fitted(np.roll(background, shift, axis=1))[length:].T for shift in shifts])
    fade = np.minimum(np.arange(length)[::-1] / (_FADE_SECONDS * rate), 1.0)
    to_any, to_target = responses[:length].T, shrunk(responses[length:].T, errors, rate)
    return ErpTemplate(rate, names, background.astype(np.float32), to_any * fade, to_target * fade)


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


def shrunk(response: FloatArray, errors: FloatArray, rate: float) -> FloatArray:
    """A fitted response (channels, samples) without the noise of its own fit.

    That noise would be added faithfully to every target of a stand-in. It lies where the background is quiet too, so a
    learner finds it, and takes a weak response for a strong one.

    `errors` are several such fits, to EEG that has no response at those times.
    Where the errors are white, each singular value is shrunk by the rule of Gavish and Donoho (2017) for the least
    squared error. One that noise alone could give is dropped.
    """
    samples = response.shape[1]
    count = min(round(2 * _HIGHEST * samples / rate), samples)
    response, errors = (dct(each, norm="ortho")[..., :count] for each in (response, errors))
    spectrum = np.ones(count)
    for _ in range(2):  # the errors' covariance is taken for a product of one over channels and one over frequencies
        flat = errors / spectrum
        variances, patterns = np.linalg.eigh(np.tensordot(flat, flat, axes=([0, 2], [0, 2])) / len(flat) / count)
        live = variances > 1e-9 * variances[-1]
        to_scalp = patterns[:, live] * np.sqrt(variances[live])
        whitener = np.linalg.pinv(to_scalp)
        spectrum = np.sqrt(np.mean((whitener @ errors) ** 2, axis=(0, 1)))
    white = whitener @ response / spectrum
    left, values, right = np.linalg.svd(white, full_matrices=False)
    aspect, scaled = min(white.shape) / max(white.shape), values**2 / max(white.shape)
    kept = np.sqrt(np.maximum((scaled - aspect - 1).clip(0) ** 2 - 4 * aspect, 0)) / (scaled + 1e-12)
    kept[0] = max(kept[0], _LEAST_KEPT)
    return idct(to_scalp @ (left * values * kept) @ right * spectrum, n=samples, norm="ortho")
