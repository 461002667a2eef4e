"""One selection: each flash's score, and one decision."""

from collections.abc import Iterator

from acquisition.arrays import FloatArray
from acquisition.markers import Flash, SelectionStart
from processing.decoding.events import Decision, Event, Scored
from processing.decoding.posterior import Posterior
from processing.model import Likelihood, Model, is_row_of


def fits(flash: Flash, start: SelectionStart) -> bool:
    return 0 <= max(flash.keys, default=-1) < len(start.matrix.keys)


class SelectionDecoder:
    def __init__(self, model: Model, start: SelectionStart) -> None:
        self.start = start
        self._model = model
        self._posterior = Posterior(start, model.separation)
        self._likelihood = Likelihood(model, bool(start.stopping and start.stopping.late_start))
        self._decided = False

    def score(self, flash: Flash, cut: FloatArray, is_abandoned: bool) -> Iterator[Event]:
        model = self._model
        bad = model.repair.find_bad(cut)
        epoch = cut if not is_abandoned and model.repair.mend(cut, bad) else None
        score = None if epoch is None else model.score(epoch, is_row_of(flash.keys, self.start.matrix))
        if not self._decided:
            self._posterior.add(
                flash, self._likelihood.weigh(flash.keys, epoch, score), self._likelihood.standard(score)
            )
        names = tuple(model.channels[row] for row in bad.nonzero()[0])
        yield Scored(self.start, flash, epoch, score, self._posterior.probabilities, names)
        if not self._decided and (outcome := self._posterior.early_outcome(flash.time + model.preprocessing.end)):
            self._decided = True
            yield Decision(self.start, outcome)

    def close(self, time: float, interrupted: bool) -> Iterator[Event]:
        if not self._decided:
            self._decided = True
            time = max(time, self.start.time) + self._model.preprocessing.end
            yield Decision(self.start, self._posterior.final_outcome(time, interrupted))
