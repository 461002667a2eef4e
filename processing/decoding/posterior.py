"""The evidence for each key, the posterior over the keys, and the decision that comes of it."""

import copy
import math
from collections.abc import Iterable

import numpy as np

from acquisition.arrays import FloatArray
from acquisition.markers import Flash, Outcome, Reason, SelectionStart, Stopping
from processing import constants
from processing.decoding.foresight import Glimpse
from processing.evidence import against_rest, has_begun, mean_variance, over_rest, resting_ratio
from processing.patterns import Recovery

_MOST_STARTS = 48  # which bounds the time on a large matrix


def _levels(mean: float, variance: float) -> tuple[FloatArray, FloatArray, FloatArray]:
    """For a near and a far level, given a round's mean score: its log probability, its mean and its variance."""
    weights = np.array(constants.LEVEL_WEIGHTS)
    means = np.array(constants.LEVEL_MEANS)
    variances = np.array(constants.LEVEL_SDS) ** 2
    widths = variances + variance
    logs = np.log(weights / np.sqrt(widths)) - (mean - means) ** 2 / widths / 2
    trust = variances / widths
    return logs - np.logaddexp(*logs), means + trust * (mean - means), trust * variance


class LateStart:
    """The evidence for each key, when the person may begin to attend at any flash, or not at all.

    A hypothesis is a key and the flash from which it is attended. `d_prime` is the one over rest.
    Real idle scores may also rise all together in mid-round. That is weighed like one more key, which every flash
    lights, and counts as nobody attending.
    """

    def __init__(self, start: SelectionStart, prior: FloatArray, idle: float, d_prime: float) -> None:
        self._began = start.time
        self._idle = idle
        self._d_prime = d_prime
        self._first_flash: float | None = None
        self._begun = 0.0
        self._times: tuple[float, ...] = ()
        self._scores: tuple[float, ...] = ()
        self._looks = np.zeros(len(prior), dtype=int)
        self._log_starts = np.empty(0)
        self._sums = np.empty((3, 0, len(prior) + 1))  # matched, energy and total, by start and key
        with np.errstate(divide="ignore"):
            self._log_prior = np.log(np.append((1 - idle) * prior, constants.RISE_PROBABILITY))
        self._log_rise = -math.inf
        self.log_keys: FloatArray = self._log_prior[:-1]  # each key's prior times its likelihood ratio
        self.log_idle = math.log(idle)  # the same for nobody attending, or not yet

    def evidence(self, key: int) -> float:
        """The log of the key's prior times its likelihood ratio, whose mean at rest is at most 1 for any prior."""
        if self._looks[key] < constants.MIN_KEY_FLASHES:
            return -math.inf
        return float(self.log_keys[key] - np.logaddexp(0.0, self._log_rise))

    def add(self, time: float, gains: FloatArray, standard: float) -> None:
        """Weighs a flash's standard score. `gains` are the shares of a response that each key expects of it."""
        self._note(time, gains, standard, 1.0)
        self._weigh()

    def foreseen(self, glimpses: Iterable[tuple[Glimpse, FloatArray]]) -> "LateStart":
        """A copy that also has these, each with its gains. It may share the arrays, as none is changed in place."""
        ahead = copy.copy(self)
        for glimpse, gains in glimpses:
            ahead._note(glimpse.flash.time, gains, glimpse.standard, glimpse.size)
        ahead._weigh()
        return ahead

    def _note(self, time: float, gains: FloatArray, standard: float, size: float) -> None:
        self._allow_start(time - self._began)
        self._times += (time,)
        self._scores += (min(max(standard, -constants.MAX_STANDARD_SCORE), constants.MAX_STANDARD_SCORE),)
        self._looks = self._looks + (size * gains > 0.5)  # lit, and not only beside a lit key
        capped = min(
            self._scores[-1], self._d_prime / 2 + constants.MAX_FLASH_EVIDENCE / (constants.TRUST * self._d_prime)
        )
        gains = size * np.append(gains, constants.RISE / self._d_prime)
        self._sums = self._sums + np.array([gains * capped, gains**2, gains])[:, None]

    def _weigh(self) -> None:
        logs = self._log_hypotheses()
        top = logs.max(axis=(0, 1))
        weights = self._log_prior + top + np.log(np.exp(logs - top).sum(axis=(0, 1)))
        self.log_keys = weights[:-1]
        self._log_rise = float(weights[-1])
        self.log_idle = float(np.logaddexp(math.log(1 - (1 - self._idle) * self._begun), self._log_rise))
        if len(self._log_starts) > _MOST_STARTS:
            older = logs[:, : _MOST_STARTS // 2] + self._log_prior
            weakest = older.max(axis=(0, 2)).argmin()
            self._log_starts = np.delete(self._log_starts, weakest)
            self._sums = np.delete(self._sums, weakest, axis=1)

    def _log_hypotheses(self) -> FloatArray:
        """(levels, starts, keys): the log of the level's and the start's probability times the likelihood ratio."""
        scores = np.array(self._scores)
        log_probabilities, levels, variances = _levels(scores.mean(), mean_variance(self._times))
        matched, energy, total = self._sums
        a, b = against_rest(matched, energy, total, levels[:, None, None], variances[:, None, None])
        ratios = self._d_prime * a - self._d_prime**2 / 2 * b
        unexplained = len(scores) * scores.var() - 2 * max(ratios.max(), 0.0)
        expected = constants.NOISE_PRIOR_FLASHES
        noise = (expected + unexplained) / (expected + len(scores))  # scores that scatter count for less
        return log_probabilities[:, None, None] + self._log_starts[:, None] + ratios / max(noise, 1 / constants.TRUST)

    def _allow_start(self, seconds: float) -> None:
        if self._first_flash is None:
            self._first_flash = seconds
        begun = float(has_begun(np.array(max(seconds, self._first_flash)), self._first_flash))
        self._log_starts = np.append(self._log_starts, math.log(max(begun - self._begun, 1e-9)))
        self._sums = np.concatenate([self._sums, np.zeros((3, 1, len(self._log_prior)))], axis=1)
        self._begun = begun


class PromptStart:
    """The evidence for each key, when the person attends from the first flash: in copying, and in releases 1 and 2."""

    def __init__(self, stopping: Stopping, prior: FloatArray, trusted_d_prime: float) -> None:
        self._stopping = stopping
        self._trusted_d_prime = trusted_d_prime
        self._count = 0
        self._total = 0.0  # of the standard scores
        self._resting = 0.0
        self._log_ratios = np.zeros(len(prior))  # of each key against nobody attending
        with np.errstate(divide="ignore"):
            self._log_prior = np.log((1 - stopping.idle_prior) * prior)
            self.log_idle = float(np.log(stopping.idle_prior))

    @property
    def log_keys(self) -> FloatArray:
        return self._log_prior + self._log_ratios

    def evidence(self, key: int) -> float:
        return float(self._log_ratios[key])

    def add(self, gains: FloatArray, log_ratio: float, standard: float | None) -> None:
        """Adds the ratio for a Gaussian whose mean is `gains` of the way to a target's."""
        self._count += 1
        if self._stopping.raised_idle and standard is not None:
            self._total += standard
            before = self._resting
            self._resting = resting_ratio(self._total, self._count, min(self._stopping.idle_prior, 0.5))
            self._log_ratios -= self._resting - before
        self._log_ratios += gains * log_ratio + gains * (1 - gains) * self._trusted_d_prime**2 / 2


class Posterior:
    """The posterior of one selection. Beside the keys there is one more hypothesis: nobody attends."""

    def __init__(self, start: SelectionStart, trusted_d_prime: float = 0.0) -> None:
        """`trusted_d_prime` is the model's, for a stopping rule that allows for recovery or for a late start."""
        self.flashes = 0
        self._stopping = rule = start.stopping or Stopping()
        self._sound = 0
        self._recovery = Recovery(start.matrix, start.presentation) if rule.recovery else None
        prior = np.array(start.prior or [1.0] * len(start.matrix.keys))
        prior /= prior.sum()
        self._keys: LateStart | PromptStart
        if rule.late_start:
            self._keys = LateStart(start, prior, rule.idle_prior, over_rest(trusted_d_prime / constants.TRUST))
        else:
            self._keys = PromptStart(rule, prior, trusted_d_prime)
        self._update()

    def add(self, flash: Flash, log_ratio: float | None, standard: float | None = None) -> None:
        """Weighs a flash, by what its `Likelihood` gives. Both values are None for a flash without sound EEG."""
        self.flashes += 1
        gains = self._gains(flash)
        if log_ratio is None:
            return
        self._sound += 1
        if isinstance(self._keys, PromptStart):
            self._keys.add(gains, log_ratio, standard)
        elif standard is not None:
            self._keys.add(flash.time, gains, standard)
        self._update()

    def foreseen(self, glimpses: Iterable[Glimpse]) -> "Posterior":
        """A copy that also weighs what later flashes say so far. Each will be added here once its epoch is complete."""
        if not isinstance(self._keys, LateStart):
            return self
        ahead = copy.copy(self)
        ahead._recovery = copy.copy(self._recovery)
        ahead._keys = self._keys.foreseen((glimpse, ahead._gains(glimpse.flash)) for glimpse in glimpses)
        ahead._update()
        return ahead

    def _gains(self, flash: Flash) -> FloatArray:
        if self._recovery:
            return self._recovery.show(flash.keys, flash.time)
        gains = np.zeros(len(self.probabilities))
        gains[list(flash.keys)] = 1.0
        return gains

    def _update(self) -> None:
        logs = self._keys.log_keys
        self._best = int(logs.argmax())
        top = max(logs[self._best], self._keys.log_idle)
        weights = np.exp(logs - top)
        self.probabilities: FloatArray = weights / (weights.sum() + math.exp(self._keys.log_idle - top))

    def early_outcome(self, time: float) -> Outcome | None:
        """The outcome, if no more flashes are needed or allowed."""
        threshold = self._stopping.threshold
        limit = self._stopping.max_flashes
        if threshold is not None and self._best in self._stopping.careful:
            threshold = max(threshold, constants.CAREFUL_THRESHOLD)
        if threshold is not None and self._sound and self._may_choose(threshold):
            return self._outcome(time, Reason.SURE)
        return self.final_outcome(time) if limit is not None and self.flashes >= limit else None

    def final_outcome(self, time: float, interrupted: bool = False) -> Outcome:
        if interrupted:
            return self._outcome(time, Reason.INTERRUPTED)
        if self._sound == 0 or self._sound < constants.MIN_SOUND_SHARE * self.flashes:
            return self._outcome(time, Reason.NO_SIGNAL)
        if self._stopping.only is not None:  # waking has to be sure
            return self._outcome(time, Reason.IDLE)
        enough = constants.LAST_THRESHOLD_LATE_START if self._stopping.late_start else constants.LAST_THRESHOLD
        if self._best in self._stopping.careful:
            enough = constants.LAST_THRESHOLD_CAREFUL
        if self._stopping.idle_prior > 0 and not self._may_choose(enough, attended=True):
            return self._outcome(time, Reason.IDLE)
        return self._outcome(time, Reason.OUT_OF_FLASHES)

    def _may_choose(self, probability: float, attended: bool = False) -> bool:
        rule = self._stopping
        needed = rule.min_evidence + (constants.CAREFUL_EXTRA_EVIDENCE if self._best in rule.careful else 0.0)
        return bool(
            self.probabilities[self._best] >= probability
            and (rule.idle_prior == 0 or self._keys.evidence(self._best) >= needed)
            and (rule.only is None or self._best in (rule.only, rule.also))
            and (not attended or self.probabilities.sum() >= (rule.threshold or probability))
        )

    def _outcome(self, time: float, reason: Reason) -> Outcome:
        if reason not in (Reason.SURE, Reason.OUT_OF_FLASHES):
            return Outcome(time, None, self.flashes, float(self.probabilities[self._best]), reason)
        runner_up = next(int(key) for key in np.argsort(-self.probabilities) if key != self._best)
        return Outcome(time, self._best, self.flashes, float(self.probabilities[self._best]), reason, runner_up)
