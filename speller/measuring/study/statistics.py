"""From each person's figures to the papers' table, and to paired tests."""

import itertools
import math
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import brentq
from scipy.stats import nct, ttest_1samp, wilcoxon
from scipy.stats import t as student

from speller.measuring.study.scoring import Figures

Values = dict[str, dict[str, float]]  # by pipeline and person

MEASURES = {"auc": "Flash AUC", "accuracy": "Right at 1 repetition"}
_TAIL = 0.025  # on each side of a 95 % interval
_LARGEST_T = 1000.0  # beyond which SciPy's noncentral t grows slow and fails
_NO_INTERVAL = (math.nan, math.nan)
_DIGITS = 12  # so that equal differences are ties, whatever rounding has done to them


@dataclass(frozen=True, slots=True)
class Spread:
    people: int
    mean: float
    sd: float  # NaN for one person
    least: float
    most: float
    interval: tuple[float, float]  # of the mean, by Student's t; NaN for one person

    @classmethod
    def of(cls, values: Sequence[float]) -> "Spread":
        count, mean = len(values), float(np.mean(values))
        sd = float(np.std(values, ddof=1)) if count > 1 else math.nan
        half = float(student.isf(_TAIL, count - 1)) * sd / math.sqrt(count)
        return cls(count, mean, sd, min(values), max(values), (mean - half, mean + half))

    def __str__(self) -> str:
        """Mean ± SD (minimum-maximum), in percent."""
        if self.people == 1:
            return f"{100 * self.mean:.1f}"
        return f"{100 * self.mean:.1f} ± {100 * self.sd:.1f} ({100 * self.least:.1f}-{100 * self.most:.1f})"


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
    t: float  # this and the effect size are NaN if everyone has the same difference
    df: int
    d_z: float  # Cohen's effect size for pairs: the mean difference over the SD of the differences
    d_z_interval: tuple[float, float]
    t_p: float  # NaN if everyone has the same difference, other than none
    wilcoxon_p: float
    t_p_holm: float = math.nan
    wilcoxon_p_holm: float = math.nan

    @property
    def pair(self) -> str:
        return f"{self.first} against {self.second}"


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
    people = len(differences)
    interval, t, t_p, wilcoxon_p = _NO_INTERVAL, math.nan, 1.0, 1.0
    if differences.any():
        with warnings.catch_warnings(action="ignore"):  # of few people, or of differences that hardly differ
            wilcoxon_p = float(wilcoxon(differences).pvalue)
            t_p = math.nan
            if np.ptp(differences):
                t_test = ttest_1samp(differences, 0)  # which is the paired test
                low, high = t_test.confidence_interval()
                interval, t, t_p = (float(low), float(high)), float(t_test.statistic), float(t_test.pvalue)
    return PairedTest(
        measure=measure,
        first=first,
        second=second,
        people=people,
        better=int((differences > 0).sum()),
        worse=int((differences < 0).sum()),
        difference=float(differences.mean()),
        interval=interval,
        t=t,
        df=people - 1,
        d_z=t / math.sqrt(people),
        d_z_interval=effect_interval(t, people),
        t_p=t_p,
        wilcoxon_p=wilcoxon_p,
    )


def effect_interval(t: float, people: int) -> tuple[float, float]:
    """The exact 95 % interval of d_z: the effects under whose noncentral t distribution this t is in neither tail."""
    if not abs(t) < _LARGEST_T:
        return _NO_INTERVAL

    def beyond(noncentrality: float, share: float) -> float:
        below = nct.cdf(t, people - 1, noncentrality)
        return (float(noncentrality < t) if math.isnan(below) else below) - share  # SciPy gives NaN far out in a tail

    reach = 2 * abs(t) + 5  # holds both limits even for two people
    low, high = (brentq(beyond, t - reach, t + reach, args=(share,)) for share in (1 - _TAIL, _TAIL))
    return low / math.sqrt(people), high / math.sqrt(people)


def holm(probabilities: Sequence[float]) -> list[float]:
    """Holm's correction (1979), which SciPy lacks. It holds however the tests depend on each other. NaN stays NaN."""
    order = np.argsort(probabilities)  # with NaN last
    corrected = np.empty(len(order))
    corrected[order] = np.maximum.accumulate(np.array(probabilities)[order] * np.arange(len(order), 0, -1))
    return np.minimum(corrected, 1.0).tolist()
