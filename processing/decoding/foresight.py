"""What the epochs that are still being recorded say so far. Most of a response is over well before its epoch ends."""

import functools
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from acquisition.markers import Flash
from processing.classifiers.bayesian import BayesianLda, Beginnings
from processing.epochs.cutting import Epocher
from processing.model import Model
from processing.stages.features import Decimate, PrincipalChannels, SoftClip

YOUNGEST = 0.18  # seconds of an epoch, before which it tells next to nothing
_LEAST_SHARE = 0.1  # of a whole epoch's evidence
_KEEPING_TIME = (SoftClip, Decimate, PrincipalChannels)  # stages that treat every moment of an epoch alike


class Glimpse(NamedTuple):
    flash: Flash
    standard: float  # the score so far, in SDs above rest
    size: float  # of the response that it can show by now, against a whole epoch's


class Foresight:
    """Only the default classifier can score the beginning of an epoch. With any other there are no glimpses."""

    def __init__(self, model: Model) -> None:
        self._model = model
        *between, classifier = model.after_mets
        self._beginnings: Beginnings | None = None
        is_default = isinstance(classifier, BayesianLda) and all(isinstance(stage, _KEEPING_TIME) for stage in between)
        if is_default and (known := classifier.calibrated):
            self._beginnings = Beginnings(classifier, known.joined(model.experience) if model.experience else known)

    def glimpses(
        self, epocher: Epocher, rows: slice | list[int], complete: Flash, later: Sequence[Flash]
    ) -> Iterator[Glimpse]:
        """Of the `later` flashes, from no more EEG than the `complete` one's epoch needed.

        Each is cut as a whole epoch that begins before its flash, so that it is mended and weighed like any other.
        """
        model, beginnings = self._model, self._beginnings
        if beginnings is None:
            return
        rate = model.stages[-1].rate
        flashes, epochs, missing = [], [], []
        for flash in later:
            early = math.ceil((flash.time - complete.time) * rate + 1e-6)
            epoch = epocher.cut(flash.time - early / rate, model.preprocessing.times)[rows]
            if beginnings.share(early) >= _LEAST_SHARE and model.repair.mend(epoch, model.repair.find_bad(epoch)):
                flashes.append(flash)
                epochs.append(epoch)
                missing.append(early)
        if not flashes:
            return
        features = functools.reduce(lambda each, stage: stage.transform(each), model.stages[:-1], np.array(epochs))
        for flash, early, score in zip(flashes, missing, beginnings.scores(features, missing), strict=True):
            share = beginnings.share(early)  # a score's mean and its variance both grow with it
            size = math.sqrt(share)
            yield Glimpse(flash, (score - share * model.present.mean) / (size * model.present.spread), size)
