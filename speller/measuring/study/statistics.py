"""From each person's figures to the papers' table, and to paired tests."""

import itertools
import math
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.stats import ttest_1samp, wilcoxon

from speller.measuring.study.scoring import Figures

Values = dict[str, dict[str, float]]  # by pipeline and person

MEASURES = {"auc": "Flash AUC", "accuracy": "Right at 1 repetition"}
_DIGITS = 12  # so that equal differences are ties, whatever rounding has done to them


@dataclass(frozen=True, slots=True)
class Spread:
    people: int
    mean: float
    sd: float  # NaN for one person
    least: float
    most: float

    @classmethod
    def of(cls, values: Sequence[float]) -> "Spread":
        sd = float(np.std(values, ddof=1)) if len(values) > 1 else math.nan
        return cls(len(values), float(np.mean(values)), sd, min(values), max(values))

    def __str__(self) -> str:
        """Mean ± SD (minimum-maximum), in percent."""
        if self.people == 1:
            return f"{100 * self.mean:.1f}"
        return f"{100 * self.mean:.1f} ± {100 * self.sd:.1f} ({100 * self.least:.1f}-{100 * self.most:.1f})"


# Saavedra and Bougrain 2013, table 1: letters right at one repetition, over their 22 people.
PUBLISHED = {
    "filter-svm": "53.6 ± 14.1 (28.3-79.5)",
    "sureshrink": "54.8 ± 13.9 (33.0-78.6)",
    "dws1": "55.8 ± 13.5 (34.3-81.0)",
    "dws2": "55.4 ± 13.9 (34.0-81.9)",
    "xdawn": "51.0 ± 15.8 (24.4-80.0)",
}


@dataclass(frozen=True, slots=True)
class PairedTest:
    """Two-sided tests of the pipeline `first` less `second`, over the people who have both."""

    measure: str
    first: str
    second: str
    people: int
    better: int  # people for whom the first is
    worse: int
    difference: float
    interval: tuple[float, float]  # of 95 %, uncorrected
    t_p: float  # NaN if everyone has the same difference, other than none
    wilcoxon_p: float
    t_p_holm: float = math.nan
    wilcoxon_p_holm: float = math.nan


def values_of(people: Mapping[str, Mapping[str, Figures]], pipelines: Sequence[str]) -> dict[str, Values]:
    """Everyone's values of each of the MEASURES."""
    values: dict[str, Values] = {measure: {name: {} for name in pipelines} for measure in MEASURES}
    for person, each in people.items():
        for name, figures in each.items():
            values["auc"][name][person] = figures.auc
            if figures.accuracy:
                values["accuracy"][name][person] = figures.accuracy[0]
    return values


def spreads(values: Values) -> dict[str, Spread]:
    return {name: Spread.of(list(each.values())) for name, each in values.items() if each}


def paired_tests(measures: Mapping[str, Values], against: str | None = None) -> list[PairedTest]:
    """Tests each pair that shares two people, or only those with `against`. Both measures are corrected together."""
    tests = []
    for measure, values in measures.items():
        pairs = itertools.combinations(values, 2) if against is None else [(n, against) for n in values if n != against]
        for first, second in pairs:
            shared = [person for person in values[first] if person in values[second]]
            if len(shared) > 1:
                differences = [values[first][person] - values[second][person] for person in shared]
                tests.append(_tested(measure, first, second, differences))
    corrected = zip(tests, holm([t.t_p for t in tests]), holm([t.wilcoxon_p for t in tests]), strict=True)
    return [replace(test, t_p_holm=t_p, wilcoxon_p_holm=wilcoxon_p) for test, t_p, wilcoxon_p in corrected]


def _tested(measure: str, first: str, second: str, each: Sequence[float]) -> PairedTest:
    differences = np.round(each, _DIGITS)
    mean = float(differences.mean())
    interval, t_p, wilcoxon_p = (math.nan, math.nan), 1.0, 1.0
    if differences.any():
        with warnings.catch_warnings(action="ignore"):  # of few people, or of differences that hardly differ
            wilcoxon_p = float(wilcoxon(differences).pvalue)
            t_p = math.nan
            if np.ptp(differences):
                t_test = ttest_1samp(differences, 0)  # which is the paired test
                low, high = t_test.confidence_interval()
                interval, t_p = (float(low), float(high)), float(t_test.pvalue)
    better, worse = int((differences > 0).sum()), int((differences < 0).sum())
    return PairedTest(measure, first, second, len(differences), better, worse, mean, interval, t_p, wilcoxon_p)


def holm(probabilities: Sequence[float]) -> list[float]:
    """Holm's correction (1979), which SciPy lacks. It holds however the tests depend on each other. NaN stays NaN."""
    order = np.argsort(probabilities)  # with NaN last
    corrected = np.empty(len(order))
    corrected[order] = np.maximum.accumulate(np.array(probabilities)[order] * np.arange(len(order), 0, -1))
    return np.minimum(corrected, 1.0).tolist()
