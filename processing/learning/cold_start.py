"""Without labels, the attended keys are found by expectation-maximisation (Kindermans and others 2012).

Each selection is judged by a response that the other selections and a textbook give, and never by its own. So a person
can type without a calibration: their first selections are guessed, and guessed again, until they agree.
"""

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import cholesky, solve_triangular

from acquisition.amplifiers.caps import scalp_positions
from acquisition.arrays import FloatArray
from acquisition.channels import name_key
from acquisition.errors import SpellerError
from acquisition.markers import Flash, Outcome, Reason, SelectionStart
from acquisition.recording import Recording, Selection
from processing.classifiers.bayesian import inverse_root, time_courses
from processing.classifiers.toeplitz import block_toeplitz, flatten, shrunk_covariance
from processing.epochs.cutting import BandPass
from processing.learning.calibration import Origin, Trials, distinct, fit_trials, gather_trials, trials_of
from processing.model import Model
from processing.pipelines import PIPELINES
from processing.stages.features import Decimate, PrincipalChannels, channel_covariance
from processing.wavelets.calibrated_mets import CalibratedMets

# Benchmarks `learning` and `first_sentence` test these together.
_LATENCIES = (0.0, -0.05, 0.05, 0.1)  # of the textbook responses to start from; a display only ever adds delay
_TEXTBOOK_SIZE = 0.6  # in SDs of the background: as much of it as a person is expected to show
_OWN_SIZE = 1.3  # and of what no textbook has; together 1.4, an AUC of 0.84
_MOST_CHANNELS = 16  # principal components, as a few letters cannot tell about more
_ROUNDS = 8  # in a trial of the method, eight brought seven of nine people within half a point of their labelled AUC
_TEMPER = 0.7  # under a calibration's TRUST, since the response is itself a guess
_IDLE = 0.15  # the prior of nobody attending, so that a missed letter need not be given a key
_SHUFFLES = 12  # each is a whole search, and twelve give their spread to about a fifth
_FOUND = 5.0  # SDs by which the selections have to agree better than shuffled; high, as it is tested after each letter
_SURE = 0.5  # a selection gets a key if attending is likelier than not

PIPELINE = PIPELINES["default"]  # always with its short epoch: keys that were guessed from it cannot judge a longer one
# Where benchmark `first_sentence` finds a response, it takes 4 to 12 letters.
MOST_ROUNDS = 12  # that are kept; if so many do not agree, a calibration is needed
_CLEAR = 0.95  # a letter's probability: the middle one of a calibration's stopping thresholds
_PATIENCE = 3  # rounds, as each keeps the person waiting for a whole letter
_USUAL = "fz cz p3 pz p4 po7 oz po8 c3 c4 cpz poz o1 o2 p7 p8"


@dataclass(frozen=True, eq=False)
class Labelling:
    probabilities: list[FloatArray]  # for each selection, of its keys; the rest of 1 is "nobody attends"
    agreement: float  # in SDs above chance

    @property
    def found(self) -> bool:
        return self.agreement >= _FOUND and sum(key is not None for key in self.keys) >= 2

    @property
    def keys(self) -> list[int | None]:
        return [int(each.argmax()) if each.sum() > _SURE else None for each in self.probabilities]


def textbook_response(channels: Sequence[str], times: FloatArray) -> FloatArray:
    """(channels, samples): positive at 250-400 ms over the midline, and negative at 200 ms over the back."""
    places = scalp_positions(channels)
    if len(places) < len(channels) / 2:  # nothing is known of where they are
        midline, back = np.ones(len(channels)), np.zeros(len(channels))
    else:
        x, y = np.array([places.get(name, (0.0, 9.0)) for name in channels]).T
        midline = np.exp(-0.5 * ((x / 0.6) ** 2 + (y / 0.6) ** 2))
        back = np.exp(-0.5 * ((y + 0.75) / 0.25) ** 2)
    late, early = (np.exp(-0.5 * ((times - at) / width) ** 2) for at, width in ((0.32, 0.07), (0.2, 0.03)))
    return np.outer(midline, late) - 0.7 * np.outer(back, early)


def _filtered_textbook(trials: Trials, rate: float, latency: float) -> FloatArray:
    """One epoch. The steep high-pass gives a response an undershoot, which the search may miss it without."""
    band = PIPELINES["default"].preprocessing
    band_pass = BandPass(band.low, band.high, (band.high_pass_order, band.low_pass_order), rate, len(trials.channels))
    times = np.arange(trials.epochs.shape[2]) / rate
    return band_pass.apply(textbook_response(trials.channels, times - latency))[0][None]


class _Space:
    """The epochs along directions in which both the background and what a response may be are uncorrelated."""

    def __init__(self, trials: Trials, rate: float) -> None:
        shrink = Decimate(rate, rate / 3)
        epochs = trials.epochs[trials.sound]
        epochs = shrink.transform(CalibratedMets(rate).fit(epochs).transform(epochs).astype(float))
        components = PrincipalChannels(_MOST_CHANNELS).fit(epochs)
        epochs = components.transform(epochs)
        whitener = inverse_root(channel_covariance(epochs, ridge=1e-2))
        sources = whitener @ epochs
        scale = 3 * 1.48 * np.median(np.abs(sources))  # three robust SDs, as the default classifier clips
        sources = scale * np.tanh(sources / scale)
        flat = flatten(sources)
        flat -= flat.mean(axis=0)
        flat /= np.sqrt(0.5 + 0.5 * (flat**2).sum(axis=1) / np.median((flat**2).sum(axis=1)))[:, None]
        root = cholesky(block_toeplitz(shrunk_covariance(flat), len(whitener)), lower=True)

        times = (np.arange(sources.shape[2]) + 0.5) * 3 / rate
        patterns = np.linalg.inv(inverse_root(np.linalg.inv(whitener)))  # between the background's own and all alike
        patterns /= np.sqrt(np.mean(patterns**2))
        basis = solve_triangular(root, np.kron(np.hstack(time_courses(times)), patterns), lower=True)
        directions, sizes, _ = np.linalg.svd(basis, full_matrices=False)
        self.variances: FloatArray = _OWN_SIZE**2 * sizes**2 / (sizes**2).sum()
        self.epochs = np.zeros((len(trials.sound), len(sizes)))
        self.epochs[trials.sound] = solve_triangular(root, flat.T, lower=True).T @ directions
        self.textbooks = []
        for latency in _LATENCIES:
            response = whitener @ components.transform(shrink.transform(_filtered_textbook(trials, rate, latency)))
            along = solve_triangular(root, flatten(response)[0], lower=True) @ directions
            self.textbooks.append(_TEXTBOOK_SIZE * along / np.linalg.norm(along))


def label(trials: Trials, rate: float) -> Labelling:
    """Finds the attended keys without reading any cue. `rate` is that of the epochs."""
    space = _Space(trials, rate)
    random = np.random.default_rng(0)
    sound = [trials.sound[trials.letters == number] for number in range(len(trials.selections))]
    epochs = [space.epochs[trials.letters == number][kept] for number, kept in enumerate(sound)]
    lit = [selection.lit[kept] for selection, kept in zip(trials.selections, sound, strict=True)]
    priors = [_log_prior(selection.start) for selection in trials.selections]
    probabilities, fit = _best_of(space, epochs, lit, priors)
    shuffles = ([random.permutation(each) for each in lit] for _ in range(_SHUFFLES))
    by_chance = [_best_of(space, epochs, shuffled, priors)[1] for shuffled in shuffles]
    spread = max(float(np.std(by_chance)), 1.5)  # so that shuffles which happen to agree find no response
    return Labelling(probabilities, float((fit - np.mean(by_chance)) / spread))


def _log_prior(start: SelectionStart) -> FloatArray:
    prior = np.array(start.prior or np.ones(len(start.matrix.keys))) + 1e-9
    return np.log(np.append((1 - _IDLE) * prior / prior.sum(), _IDLE))


def _best_of(
    space: _Space, epochs: Sequence[FloatArray], lit: Sequence[np.ndarray], priors: Sequence[FloatArray]
) -> tuple[list[FloatArray], float]:
    """The probabilities from the best start, and the summed log-likelihood of each selection given the others."""
    contrasts = [each - each.sum(axis=0) / max(len(each), 1) for each in lit]
    sums = [contrast.T @ each for contrast, each in zip(contrasts, epochs, strict=True)]  # (keys, directions)
    counts = [(contrast**2).sum(axis=0) for contrast in contrasts]
    return max((_settle(space, textbook, sums, counts, priors) for textbook in space.textbooks), key=lambda run: run[1])


def _settle(
    space: _Space,
    textbook: FloatArray,
    sums: Sequence[FloatArray],
    counts: Sequence[FloatArray],
    priors: Sequence[FloatArray],
) -> tuple[list[FloatArray], float]:
    probabilities: list[FloatArray] = [np.zeros(len(count)) for count in counts]
    seen = np.zeros((len(sums), len(textbook)))
    weights = np.zeros(len(sums))
    fits = np.zeros(len(sums))
    for round_ in range(_ROUNDS):
        temper = _TEMPER * min((round_ + 2) / 5, 1.0)  # gently at first, or the first guesses would stick
        for number, (own_sums, own_counts, prior) in enumerate(zip(sums, counts, priors, strict=True)):
            weight = weights.sum() - weights[number]
            surprise = seen.sum(axis=0) - seen[number] - weight * textbook
            response = textbook + space.variances * surprise / (1 + weight * space.variances)
            logs = prior + np.append(temper * (own_sums @ response - own_counts * (response @ response) / 2), 0.0)
            fits[number] = np.logaddexp.reduce(logs)
            probabilities[number] = np.exp(logs - fits[number])[:-1]
            seen[number] = probabilities[number] @ own_sums
            weights[number] = probabilities[number] @ own_counts
    return probabilities, float(fits.sum())


def self_labelled(recordings: Sequence[Recording], channels: Sequence[str] = ()) -> tuple[list[Recording], Labelling]:
    """Copies whose targets are the keys that were found, whatever they stored."""
    grid = PIPELINES["default"].preprocessing
    recordings = distinct(recordings)
    blind = [_with_targets(recording.require_flashes(), [0] * len(recording.selections)) for recording in recordings]
    labelling = label(gather_trials(blind, grid, channels), grid.rate)
    keys = iter(labelling.keys if labelling.found else [int(each.argmax()) for each in labelling.probabilities])
    labelled = [_with_targets(recording, [next(keys) for _ in recording.selections]) for recording in recordings]
    with_keys = [one for one in labelled if any(s.start.target is not None for s in one.selections)]
    return with_keys, labelling


def _with_targets(recording: Recording, keys: Sequence[int | None]) -> Recording:
    targets = {id(selection.start): key for selection, key in zip(recording.selections, keys, strict=True)}
    markers = (replace(m, target=targets.get(id(m))) if isinstance(m, SelectionStart) else m for m in recording.markers)
    return replace(recording, markers=tuple(markers))


def first_channels(names: Sequence[str]) -> tuple[str, ...]:
    """Of a dense cap only the usual ones, as a few letters cannot tell about more."""
    usual = tuple(name for name in names if name_key(name) in _USUAL.split())
    return usual if len(names) > 16 and len(usual) >= 6 else tuple(names)  # six still span the scalp


class ColdStart:
    """Stands where a model would, with its `name`, `channels` and `preprocessing`, until it has found one."""

    name = "The start"

    def __init__(self, channels: Sequence[str], rate: float, simulated: bool) -> None:
        self.model: Model | None = None
        self.channels = first_channels(channels)
        self.preprocessing = PIPELINE.preprocessing
        self._rate = rate
        self._simulated = simulated
        self._rounds: deque[tuple[Selection, FloatArray]] = deque(maxlen=MOST_ROUNDS)
        self.tried = 0  # rounds
        self._found_for = 0  # rounds in a row

    def add(
        self, start: SelectionStart, flashes: Sequence[Flash], epochs: FloatArray
    ) -> list[tuple[SelectionStart, Outcome]]:
        """Takes a round, and guesses all that it keeps anew. Sets `model` once the guesses are sure."""
        self._rounds.append((Selection(replace(start, target=None), list(flashes)), epochs))
        self.tried += 1
        selections = [selection for selection, _ in self._rounds]
        try:
            trials = trials_of(np.concatenate([each for _, each in self._rounds]), self.channels, selections)
            labelling = label(trials, PIPELINE.preprocessing.rate)
            self._found_for = self._found_for + 1 if labelling.found else 0
            self.model = self._fit(labelling) if self._is_settled(labelling) else None
        except (SpellerError, ValueError):  # too little sound EEG so far, of which the signal check tells
            labelling = Labelling([np.zeros(1)] * len(selections), 0.0)
        guesses = []
        for selection, key, probabilities in zip(selections, labelling.keys, labelling.probabilities, strict=True):
            reason = Reason.IDLE if key is None else Reason.OUT_OF_FLASHES
            outcome = Outcome(
                selection.flashes[-1].time, key, len(selection.flashes), float(probabilities.max()), reason
            )
            guesses.append((selection.start, outcome))
        return guesses

    def _is_settled(self, labelling: Labelling) -> bool:
        """A letter that stays in doubt does not hold the others back for ever."""
        is_clear = all(max(each.max(), 1 - each.sum()) >= _CLEAR for each in labelling.probabilities)
        return self._found_for >= (1 if is_clear else _PATIENCE)

    def _fit(self, labelling: Labelling) -> Model:
        known = [(key, *round_) for key, round_ in zip(labelling.keys, self._rounds, strict=True) if key is not None]
        selections = [replace(selection, start=replace(selection.start, target=key)) for key, selection, _ in known]
        trials = trials_of(np.concatenate([epochs for _, _, epochs in known]), self.channels, selections)
        interval = float(np.median(np.diff([flash.time for flash in selections[-1].flashes])))
        return fit_trials(trials, PIPELINE, Origin("default", (), self._simulated, self._rate, interval)).model
