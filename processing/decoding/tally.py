"""The posterior over the keys, and the decision that comes of it."""

import math

import numpy as np

from acquisition.arrays import FloatArray
from acquisition.markers import Flash, Outcome, Reason, SelectionStart, Stopping
from processing.evidence import resting_ratio
from processing.patterns.recovery import Recovery

_WHEN_OUT_OF_FLASHES = 0.6  # with a backspace at hand, a key this likely is worth more than another round
_LEAST_SOUND = 0.5  # share of the flashes that need EEG for a key to be chosen without being sure


class Tally:
    """The posterior of one selection. Beside the keys there is one more hypothesis: nobody attends."""

    def __init__(self, start: SelectionStart, separation: float = 0.0) -> None:
        """`separation` is the model's, for a stopping rule that allows for recovery."""
        self.flashes = 0
        self._stopping = start.stopping or Stopping()
        self._sound = 0
        self._separation = separation
        self._total = 0.0  # of the standard scores
        self._resting = 0.0
        self._recovery = Recovery(start.matrix) if self._stopping.recovery else None
        self._log_ratios = np.zeros(len(start.matrix.keys))  # of each key against nobody attending
        prior = np.ones(len(self._log_ratios)) if start.prior is None else np.array(start.prior)
        idle = self._stopping.idle_prior
        with np.errstate(divide="ignore"):
            self._log_prior = np.log((1 - idle) * prior / prior.sum())
            self._log_idle = float(np.log(idle))
        self._update()

    def add(self, flash: Flash, log_ratio: float | None, standard: float | None = None) -> None:
        """None stands for a flash without sound EEG. `standard` is the score in SDs, for `raised_idle`."""
        self.flashes += 1
        gains = self._recovery.show(flash.keys, flash.time) if self._recovery else None
        if log_ratio is None:
            return
        self._sound += 1
        if self._stopping.raised_idle and standard is not None:
            self._weigh_rest(standard)
        if gains is None:
            self._log_ratios[list(flash.keys)] += log_ratio
        else:  # the ratio for a Gaussian whose mean is `gains` of the way to a target's
            self._log_ratios += gains * log_ratio + gains * (1 - gains) * self._separation**2 / 2
        self._update()

    def _weigh_rest(self, standard: float) -> None:
        """Chosen flashes dwell on one key, which raised scores would otherwise select."""
        self._total += standard
        share = min(self._stopping.idle_prior, 0.5)  # who has just typed is hardly deep at rest
        before = self._resting
        self._resting = resting_ratio(self._total, self._sound, share)
        self._log_ratios -= self._resting - before

    def _update(self) -> None:
        logs = self._log_prior + self._log_ratios
        self._best = int(logs.argmax())
        top = max(logs[self._best], self._log_idle)
        weights = np.exp(logs - top)
        self.posterior: FloatArray = weights / (weights.sum() + math.exp(self._log_idle - top))

    def early_outcome(self, time: float) -> Outcome | None:
        """The outcome, if no more flashes are needed or allowed."""
        threshold = self._stopping.threshold
        limit = self._stopping.max_flashes
        if threshold is not None and self._sound and self._may_choose(threshold):
            return self._outcome(time, Reason.SURE)
        return self.final_outcome(time) if limit is not None and self.flashes >= limit else None

    def final_outcome(self, time: float, interrupted: bool = False) -> Outcome:
        if interrupted:
            return self._outcome(time, Reason.INTERRUPTED)
        if self._sound == 0 or self._sound < _LEAST_SOUND * self.flashes:
            return self._outcome(time, Reason.NO_SIGNAL)
        if self._stopping.only is not None:  # waking has to be sure
            return self._outcome(time, Reason.IDLE)
        if self._stopping.idle_prior > 0 and not self._may_choose(_WHEN_OUT_OF_FLASHES, attended=True):
            return self._outcome(time, Reason.IDLE)
        return self._outcome(time, Reason.OUT_OF_FLASHES)

    def _may_choose(self, probability: float, attended: bool = False) -> bool:
        rule = self._stopping
        return bool(
            self.posterior[self._best] >= probability
            and (rule.idle_prior == 0 or self._log_ratios[self._best] >= rule.min_evidence)
            and (rule.only is None or self._best in (rule.only, rule.also))
            and (not attended or self.posterior.sum() >= (rule.threshold or probability))
        )

    def _outcome(self, time: float, reason: Reason) -> Outcome:
        if reason not in (Reason.SURE, Reason.OUT_OF_FLASHES):
            return Outcome(time, None, self.flashes, float(self.posterior[self._best]), reason)
        runner_up = next(int(key) for key in np.argsort(-self.posterior) if key != self._best)
        return Outcome(time, self._best, self.flashes, float(self.posterior[self._best]), reason, runner_up)
