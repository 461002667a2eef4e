"""Flash AUC with simulated trouble in the test EEG: the default, its parts and its peers."""

import copy
import functools
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from joblib import Parallel, delayed

from acquisition import Recording, read_recording
from acquisition.simulated.trouble import KINDS, NO_TROUBLE, Trouble
from benchmarks.people import PEOPLE, RECORDINGS, TEN_PEOPLE, Person
from benchmarks.tables import print_table
from benchmarks.variants import DEFAULT, GENTLE
from processing import BayesianLda, Mets
from processing.comparison import assess
from processing.epochs.cutting import BandPass
from processing.learning.calibration import run_calibration
from processing.pipelines import PIPELINES, Pipeline

AT_ONCE = "At once"
SEVERAL = Trouble(("ventilator", "drying", "pops", "coughs"))
FOUR_CHANNELS = ("Cz", "Pz", "PO7", "PO8")
_HIGH_PASS = (0.5, 3)  # Hz and order, for pyRiemann and ASR, which need a steep one against a ventilator
_ASR_STEP = 0.5  # seconds that it cleans at a time, which is its own window

Cleaner = Callable[[Recording], Recording]


@functools.cache
def troubles() -> dict[str, Trouble]:
    restless = tuple(read_recording(RECORDINGS / f"muse/restless_{number}.csv") for number in (1, 2))
    alone = {kind.capitalize(): Trouble((kind,)) for kind in KINDS}
    return {"Clean": NO_TROUBLE, **alone, "Real artefacts": Trouble((), restless), AT_ONCE: SEVERAL}


def _high_passed(recording: Recording) -> Recording:
    low, order = _HIGH_PASS
    band = BandPass(low, 0.35 * recording.rate, (order, 1), recording.rate, len(recording.channels))
    return replace(recording, signal=band.apply(recording.signal)[0])


def _asr(train: Sequence[Recording]) -> Cleaner:
    """Artifact subspace reconstruction, with meegkit's usual cutoff of 5, behind the high-pass that it needs."""
    from meegkit.asr import ASR

    fitted = ASR(sfreq=train[0].rate, cutoff=5)
    fitted.fit(np.hstack([_high_passed(recording).signal for recording in train]))

    def clean(recording: Recording) -> Recording:
        asr, signal = copy.deepcopy(fitted), _high_passed(recording).signal
        chunks = np.array_split(signal, round(recording.duration / _ASR_STEP), axis=1)
        return replace(recording, signal=np.hstack([asr.transform(chunk).real for chunk in chunks]))

    return clean


def _peer(name: str, low: float, order: int) -> Pipeline:
    recipe = PIPELINES[name]
    return replace(recipe, preprocessing=replace(recipe.preprocessing, low=low, high_pass_order=order))


WITHOUT_METS = replace(DEFAULT, stages=lambda rate: DEFAULT.stages(rate)[1:])
RELEASE_3 = replace(
    DEFAULT, preprocessing=GENTLE, stages=lambda rate: [Mets(rate), *DEFAULT.stages(rate)[1:-1], BayesianLda(rate / 3)]
)
WITH_ASR = "ASR, then pyRiemann"
METHODS = {
    "**`default`**": DEFAULT,
    "without the calibrated METS": WITHOUT_METS,
    "a model of release 3": RELEASE_3,
    "xDAWN": PIPELINES["xdawn"],
    "pyRiemann": _peer("riemann", *_HIGH_PASS),
    WITH_ASR: _peer("riemann", low=0.05, order=1),
}


@dataclass(frozen=True)
class Condition:
    channels: tuple[str, ...] = ()
    is_averaged: bool = False
    calibrates_in_trouble: bool = False

    def applied(self, recordings: Sequence[Recording], trouble: Trouble) -> list[Recording]:
        """The trouble is at the electrodes, and so comes before the reference."""
        troubled = [trouble.added_to(each.pick(self.channels or each.channels)) for each in recordings]
        if self.is_averaged:
            return [replace(each, signal=each.signal - each.signal.mean(axis=0)) for each in troubled]
        return troubled


def _aucs(person: Person, methods: Sequence[str], condition: Condition, names: Sequence[str]) -> np.ndarray:
    """(methods, troubles), in percent."""
    warnings.simplefilter("ignore")  # the peers' libraries have much to say
    train, test = person.train(), person.test()
    areas = np.empty((len(methods), len(names)))
    fitted = {}
    for column, name in enumerate(names):
        trouble = troubles()[name]
        troubled = condition.applied(test, trouble)
        for row, method in enumerate(methods):
            if method not in fitted or condition.calibrates_in_trouble:
                seen = condition.applied(train, trouble if condition.calibrates_in_trouble else NO_TROUBLE)
                clean = _asr(seen) if method == WITH_ASR else copy.copy
                fitted[method] = (clean, run_calibration(list(map(clean, seen)), METHODS[method], method).model)
            clean, model = fitted[method]
            areas[row, column] = 100 * assess(model, list(map(clean, troubled))).auc
    return areas


def _measure(people: Sequence[Person], *case: object) -> np.ndarray:
    return np.array(Parallel(-1)(delayed(_aucs)(person, *case) for person in people))


def main() -> None:
    names = list(troubles())
    found = _measure(list(TEN_PEOPLE.values()), list(METHODS), Condition(), names)
    for title, means in (("Ten people", found.mean(axis=0)), ("Six people", found[: len(PEOPLE)].mean(axis=0))):
        rows = ([method, *row, row[0] - row[1:].mean()] for method, row in zip(METHODS, means, strict=True))
        print_table((title, *names, "Mean loss"), rows)

    names = ["Clean", "Pops", "Bursts", "Drying", "Ventilator", "Real artefacts", AT_ONCE]
    six = list(PEOPLE.values())
    conditions = {
        "The calibration has the trouble too": (six, Condition(calibrates_in_trouble=True)),
        "An average reference": (six, Condition(is_averaged=True)),
        "Four channels": (six, Condition(FOUR_CHANNELS)),
        "64 channels, competition2": ([replace(PEOPLE["competition2"], channels=())], Condition()),
    }

    def row(label: str) -> list[object]:
        people, condition = conditions[label]
        with_mets, without = _measure(people, list(METHODS)[:2], condition, names).mean(axis=0)
        return [label, *(f"{first:.1f} / {second:.1f}" for first, second in zip(with_mets, without, strict=True))]

    print_table(("With METS / without", *names), map(row, conditions))
