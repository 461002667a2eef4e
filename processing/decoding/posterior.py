"""The posterior over the keys, and the decision that comes of it."""

import math

import numpy as np

from acquisition.arrays import FloatArray
from acquisition.markers import Flash, Outcome, Reason, SelectionStart, Stopping
from processing.decoding.late_start import LateStart
from processing.decoding.prompt_start import PromptStart
from processing.evidence import TRUST, lead_of
from processing.patterns.recovery import Recovery

_WHEN_OUT_OF_FLASHES = 0.6  # with a backspace at hand, a key this likely is worth more than another round
_WHEN_OUT_OF_LATE_FLASHES = 0.8  # such rounds run on while someone attends, so they end in doubt less often
_CAREFUL = 0.98  # for a key that speaks at once; the `few_keys` benchmark has the accuracy that it gives
_CAREFUL_WHEN_OUT = 0.95
_CAREFUL_EVIDENCE = 1.0  # more against nobody attending, as a logarithm
_LEAST_SOUND = 0.5  # share of the flashes that need EEG for a key to be chosen without being sure; by judgement


class Posterior:
    """The posterior of one selection. Beside the keys there is one more hypothesis: nobody attends."""

    def __init__(self, start: SelectionStart, separation: float = 0.0) -> None:
        """`separation` is the model's, for a stopping rule that allows for recovery or for a late start."""
        self.flashes = 0
        self._stopping = rule = start.stopping or Stopping()
        self._sound = 0
        self._recovery = Recovery(start.matrix, start.presentation) if rule.recovery else None
        prior = np.array(start.prior or [1.0] * len(start.matrix.keys))
        prior /= prior.sum()
        self._keys: LateStart | PromptStart
        if rule.late_start:
            self._keys = LateStart(start, prior, rule.idle_prior, lead_of(separation / TRUST))
        else:
            self._keys = PromptStart(rule, prior, separation)
        self._update()

    def add(self, flash: Flash, log_ratio: float | None, standard: float | None = None) -> None:
        """None stands for a flash without sound EEG. `standard` is the score in SDs, as the `Likelihood` gives it."""
        self.flashes += 1
        if self._recovery:
            gains = self._recovery.show(flash.keys, flash.time)
        else:
            gains = np.zeros(len(self.probabilities))
            gains[list(flash.keys)] = 1.0
        if log_ratio is None:
            return
        self._sound += 1
        if isinstance(self._keys, PromptStart):
            self._keys.add(gains, log_ratio, standard)
        elif standard is not None:
            self._keys.add(flash.time, gains, standard)
        self._update()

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
            threshold = max(threshold, _CAREFUL)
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
        enough = _WHEN_OUT_OF_LATE_FLASHES if self._stopping.late_start else _WHEN_OUT_OF_FLASHES
        enough = _CAREFUL_WHEN_OUT if self._best in self._stopping.careful else enough
        if self._stopping.idle_prior > 0 and not self._may_choose(enough, attended=True):
            return self._outcome(time, Reason.IDLE)
        return self._outcome(time, Reason.OUT_OF_FLASHES)

    def _may_choose(self, probability: float, attended: bool = False) -> bool:
        rule = self._stopping
        needed = rule.min_evidence + _CAREFUL_EVIDENCE * (self._best in rule.careful)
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
