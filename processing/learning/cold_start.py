"""Typing without a calibration: the first selections are guessed, and guessed again, until they agree."""

from collections import deque
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from acquisition.arrays import FloatArray
from acquisition.channels import name_key
from acquisition.errors import SpellerError
from acquisition.markers import Flash, Outcome, Reason, SelectionStart
from acquisition.selections import Selection
from processing.learning.calibration import Origin, fit_trials, trials_of
from processing.learning.unlabelled import Labelling, label
from processing.model import Model
from processing.pipelines import PIPELINES

PIPELINE = PIPELINES["default"]  # always with its short epoch: keys that were guessed from it cannot judge a longer one
# Where benchmark `first_sentence` finds a response, it takes 4 to 12 letters.
MOST_ROUNDS = 12  # that are kept; if so many do not agree, a calibration is needed
_CLEAR = 0.95  # a letter's probability: the middle one of a calibration's stopping thresholds
_PATIENCE = 3  # rounds, as each keeps the person waiting for a whole letter
_USUAL = "fz cz p3 pz p4 po7 oz po8 c3 c4 cpz poz o1 o2 p7 p8"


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
