"""What is believed of the response's delay and size, from selections whose keys are not known."""

from dataclasses import dataclass

import numpy as np
from scipy.special import logsumexp, softmax

from acquisition.arrays import FloatArray
from processing.evidence import offset_ratio, resting_ratio

DISTANCES = np.geomspace(0.35, 3.6, 14)  # the sizes on offer: how far a target scores above the others, in SDs
_TEMPER = 0.75  # the scores of successive flashes are related
_OFFSET_FLASHES = 30  # the count at which a round's own mean score is half trusted as its zero
_CLIP = (-3.0, 5.0)
_CHANGE_BETWEEN_SESSIONS = 0.3
_CHANGE_BETWEEN_SELECTIONS = 0.002
_NEAR = 0.05  # seconds; most changes of delay are about this large
_PLAUSIBLE = 0.4  # of the likeliest delay's chance
_ALARM = 6.0  # the log-likelihood ratio at which empty rounds are taken for a changed response


def log_likelihoods(scores: FloatArray, gains: FloatArray) -> FloatArray:
    """Against nobody attending. Maps standard scores (delays, flashes) and gains (flashes, keys) to
    (delays, DISTANCES, keys). Scores that are high all through, as in idle EEG, speak for no key."""
    contrast = gains - gains.sum(axis=0) / (len(gains) + _OFFSET_FLASHES)
    scores = scores.clip(*_CLIP)
    matched = scores @ contrast
    expected = (contrast * gains).sum(axis=0)
    sizes = DISTANCES[:, None]
    total, count = float(scores.sum(axis=1).mean()), len(gains)
    usual = offset_ratio(_TEMPER * total, _TEMPER * count, 0.0, (_TEMPER * _OFFSET_FLASHES) ** -0.5)
    resting = max(resting_ratio(total, count) - usual, 0.0)
    return _TEMPER * (sizes * matched[:, None] - sizes**2 * expected / 2) - resting


def _bell(offsets: FloatArray, width: float) -> FloatArray:
    """Along the last axis, adding up to 1."""
    return softmax(-0.5 * (offsets / width) ** 2, axis=-1)


@dataclass(frozen=True, slots=True)
class Estimate:
    delay: float
    distance: float


class Belief:
    """A chance for each pair of a delay and a size."""

    def __init__(self, delays: FloatArray, start: Estimate) -> None:
        self._delays = delays
        self._sizes = np.log(DISTANCES)
        self._drift = (
            _bell(np.subtract.outer(delays, delays), 0.008),
            _bell(np.subtract.outer(self._sizes, self._sizes), 0.065),
        )
        self._chances: FloatArray = np.outer(
            _bell(delays - start.delay, 0.01), _bell(self._sizes - np.log(start.distance), 0.12)
        )
        self._allow_change(_CHANGE_BETWEEN_SESSIONS)
        self._suspicion = np.zeros_like(self._chances)

    def estimate(self, delay: float) -> Estimate:
        """The present `delay` stays while it is plausible: to follow every wobble would cost more than it gains."""
        by_delay = self._chances.sum(axis=1)
        is_plausible = np.interp(delay, self._delays, by_delay) > _PLAUSIBLE * by_delay.max()
        centre = delay if is_plausible else self._delays[by_delay.argmax()]  # a mean of two far apart fits neither
        near = np.abs(self._delays - centre) < _NEAR
        delay = delay if is_plausible else float(np.average(self._delays[near], weights=by_delay[near]))
        return Estimate(delay, float(np.average(DISTANCES, weights=self._chances[near].sum(axis=0))))

    def key_evidence(self, likelihoods: FloatArray) -> FloatArray:
        """Each key's log-likelihood ratio against nobody attending, whatever the delay and the size."""
        return logsumexp(likelihoods, axis=(0, 1), b=self._chances[:, :, None])

    def see_attended(self, likelihoods: FloatArray, prior: FloatArray) -> None:
        self._chances = softmax(np.log(self._chances) + logsumexp(likelihoods, axis=2, b=prior))
        self._chances = self._drift[0].T @ self._chances @ self._drift[1]
        self._allow_change(_CHANGE_BETWEEN_SELECTIONS)
        self._suspicion[:] = 0

    def see_empty(self, likelihoods: FloatArray, prior: FloatArray) -> bool:
        """Changes nothing, until empty rounds add up to a response of another delay or size (a CUSUM test)."""
        evidence = np.logaddexp(np.log(0.2), np.log(0.8) + logsumexp(likelihoods, axis=2, b=prior))
        self._suspicion = np.maximum(self._suspicion + evidence, 0)
        if logsumexp(self._suspicion, b=self._changed()) < _ALARM:
            return False
        self._allow_change(0.5)  # the rounds may have been empty for another reason
        self._chances = softmax(np.log(self._chances) + self._suspicion)
        self._allow_change(_CHANGE_BETWEEN_SELECTIONS)
        self._suspicion[:] = 0
        return True

    def _allow_change(self, chance: float) -> None:
        self._chances = (1 - chance) * self._chances + chance * self._changed()

    def _changed(self) -> FloatArray:
        """After a sudden change of the delay, of the size, or of both."""
        delay, size = self._chances.sum(axis=1), self._chances.sum(axis=0)
        other_delay = 0.6 * delay @ _bell(np.subtract.outer(self._delays, self._delays), _NEAR) + 0.4 / len(delay)
        other_size = np.full(len(size), 1 / len(size))
        return (
            0.45 * np.outer(other_delay, size)
            + 0.45 * np.outer(delay, other_size)
            + 0.1 * np.outer(other_delay, other_size)
        )
