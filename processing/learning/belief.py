"""What is believed of the response's delay and size, from selections whose keys are not known."""

from dataclasses import dataclass

import numpy as np
from scipy.special import logsumexp, softmax

from acquisition.arrays import FloatArray
from processing.evidence import against_rest, mean_variance, over_rest

# Benchmarks `learning` and `idle` test the numbers in this module together.
D_PRIMES = np.geomspace(0.35, 3.6, 14)  # plain ones: AUC 0.6 to 0.995, 20 % apart
_TEMPER = 0.75  # the scores of successive flashes are related, so four count as three
_LEVEL_SD = 0.4  # of a round's level about the expected one; wide, since it is not known at other delays
_CLIP = (-3.0, 5.0)  # SDs, so that one artefact decides nothing; wider above, where the targets lie
_CHANGE_BETWEEN_SESSIONS = 0.3  # the cap is put on anew, and the screen or the amplifier may be another
_CHANGE_BETWEEN_SELECTIONS = 0.002  # once in 500, so that one odd round moves nothing
_NEAR = 0.05  # seconds; most changes of delay are about this large
_PLAUSIBLE = 0.4  # of the likeliest delay's probability
_NEVER = 1e-300  # in place of a probability of 0, which has no logarithm
_ALARM = 6.0  # the log-likelihood ratio, 400 to 1, at which empty rounds are taken for a changed response


def log_likelihoods(scores: FloatArray, gains: FloatArray, times: FloatArray) -> FloatArray:
    """The log-likelihood ratio of each hypothesis against nobody attending.

    Maps standard scores (delays, flashes) and gains (flashes, hypotheses) to (delays, D_PRIMES, hypotheses).
    """
    scores = scores.clip(*_CLIP)
    variance = mean_variance(times)
    trust = _LEVEL_SD**2 / (_LEVEL_SD**2 + variance)
    levels = trust * scores.mean(axis=1, keepdims=True)
    a, b = against_rest(scores @ gains, (gains**2).sum(axis=0), gains.sum(axis=0), levels, trust * variance)
    heights = over_rest(D_PRIMES)[:, None]
    return _TEMPER * (heights * a[:, None] - heights**2 * b / 2)


def _bell(offsets: FloatArray, width: float) -> FloatArray:
    """A Gaussian along the last axis, which adds up to 1."""
    return softmax(-0.5 * (offsets / width) ** 2, axis=-1)


@dataclass(frozen=True, slots=True)
class Estimate:
    delay: float
    d_prime: float


class Belief:
    """A probability for each pair of a delay and a size."""

    def __init__(self, delays: FloatArray, start: Estimate) -> None:
        self._delays = delays
        self._sizes = np.log(D_PRIMES)
        self._drift = (  # from one selection to the next, a third of each grid's step
            _bell(np.subtract.outer(delays, delays), 0.008),
            _bell(np.subtract.outer(self._sizes, self._sizes), 0.065),
        )
        self._probabilities: FloatArray = np.outer(  # known to 10 ms and 12 %, about half of each grid's step
            _bell(delays - start.delay, 0.01), _bell(self._sizes - np.log(start.d_prime), 0.12)
        )
        self._allow_change(_CHANGE_BETWEEN_SESSIONS)
        self._suspicion = np.zeros_like(self._probabilities)

    def estimate(self, delay: float) -> Estimate:
        """The present `delay` stays while it is plausible: to follow every wobble would cost more than it gains."""
        by_delay = self._probabilities.sum(axis=1)
        is_plausible = np.interp(delay, self._delays, by_delay) > _PLAUSIBLE * by_delay.max()
        centre = delay if is_plausible else self._delays[by_delay.argmax()]  # a mean of two far apart fits neither
        near = np.abs(self._delays - centre) < _NEAR
        delay = delay if is_plausible else float(np.average(self._delays[near], weights=by_delay[near]))
        return Estimate(delay, float(np.average(D_PRIMES, weights=self._probabilities[near].sum(axis=0))))

    def weigh(self, likelihoods: FloatArray, log_prior: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Each hypothesis's log prior and ratio, whatever the delay and size; and the ratio for each pair of those."""
        logs = likelihoods + log_prior
        top = logs.max()
        weights = np.exp(logs - top) + _NEVER
        return top + np.log(np.tensordot(self._probabilities, weights)), top + np.log(weights.sum(axis=2))

    def see_attended(self, ratios: FloatArray) -> None:
        self._probabilities = softmax(np.log(self._probabilities) + ratios)
        self._probabilities = self._drift[0].T @ self._probabilities @ self._drift[1]
        self._allow_change(_CHANGE_BETWEEN_SELECTIONS)
        self._suspicion[:] = 0

    def see_empty(self, ratios: FloatArray) -> bool:
        """Changes nothing, until empty rounds add up to a response of another delay or size (a CUSUM test)."""
        # One round in five is taken to be unattended, which bounds how far one can lower the suspicion.
        self._suspicion = np.maximum(self._suspicion + np.logaddexp(np.log(0.2), np.log(0.8) + ratios), 0)
        if logsumexp(self._suspicion, b=self._changed()) < _ALARM:
            return False
        self._allow_change(0.5)  # the rounds may have been empty for another reason
        self._probabilities = softmax(np.log(self._probabilities) + self._suspicion)
        self._allow_change(_CHANGE_BETWEEN_SELECTIONS)
        self._suspicion[:] = 0
        return True

    def _allow_change(self, probability: float) -> None:
        self._probabilities = (1 - probability) * self._probabilities + probability * self._changed()

    def _changed(self) -> FloatArray:
        """After a sudden change of the delay or of the size, or seldom of both. Four new delays in ten are anywhere."""
        delay, size = self._probabilities.sum(axis=1), self._probabilities.sum(axis=0)
        other_delay = 0.6 * delay @ _bell(np.subtract.outer(self._delays, self._delays), _NEAR) + 0.4 / len(delay)
        other_size = np.full(len(size), 1 / len(size))
        return (
            0.45 * np.outer(other_delay, size)
            + 0.45 * np.outer(delay, other_size)
            + 0.1 * np.outer(other_delay, other_size)
        )
