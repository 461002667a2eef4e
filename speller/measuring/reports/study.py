"""The report of `speller study`."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from acquisition.errors import counted, listed
from acquisition.simulated.trouble import describe_trouble
from speller.measuring.reports.comparison import by_repetitions
from speller.measuring.reports.page import (
    OTHER,
    TARGET,
    box,
    heading,
    new_figure,
    note,
    page,
    picture,
    table,
    table_of_figures,
)
from speller.measuring.study.fingerprints import program_version
from speller.measuring.study.running import Study
from speller.measuring.study.scoring import mean_curve
from speller.measuring.study.statistics import MEASURES, PUBLISHED, PairedTest, Values, spreads

SUMMARY_COLUMNS = ("Pipeline", "People", *(f"{title}, %" for title in MEASURES.values()))
_TEST_COLUMNS = ("People", "Better", "Worse", "Difference (95 %)", "t-test p", "Holm p", "Wilcoxon p", "Holm p")
_LEVEL = 0.05  # the customary one


def summary_rows(measures: dict[str, Values]) -> list[list[str]]:
    areas, letters = spreads(measures["auc"]), spreads(measures["accuracy"])
    return [[name, str(area.people), str(area), str(letters.get(name, ""))] for name, area in areas.items()]


def cautions(study: Study) -> list[str]:
    """What a reader has to know of the means."""
    about = study.about
    found = []
    if simulated := [f"sub-{person}" for person, figures in about.items() if figures.simulated]:
        found.append(
            f"The EEG of {'every person' if len(simulated) == len(about) else listed(simulated)} is simulated."
        )
    if without := [f"sub-{person}" for person, figures in about.items() if not figures.accuracy]:
        found.append(
            f"No letters are counted for {listed(without)}: "
            "the files do not say which keys flashed, or a test run has no whole repetition."
        )
    if len(sizes := sorted({figures.keys for figures in about.values() if figures.keys})) > 1:
        found.append(f"People chose among {listed(sizes)} keys, so their shares of letters right are not alike.")
    if len({frozenset(each) for each in study.people.values()}) > 1:
        found.append("Some pipelines failed for some people, so the means are not all of the same people.")
    return found


def failure_rows(study: Study) -> list[tuple[str, str, str]]:
    """Person, pipelines and cause, with each cause once."""
    rows = []
    for person, each in study.failed.items():
        for cause in dict.fromkeys(each.values()):
            names = [name for name in each if each[name] == cause]
            is_all = len(names) == len(study.design.pipelines)
            rows.append((f"sub-{person}", "every pipeline" if is_all else listed(names, 99), cause))
    return rows


def study_report(name: str, study: Study, measures: dict[str, Values], tests: Sequence[PairedTest]) -> str:
    parts = [
        note(f"{len(study.people)} of {len(study.outcomes)} people have figures. {study.design.split.description}")
    ]
    if study.design.trouble:
        parts.append(note(describe_trouble(study.design.trouble)))
    if study.failed:
        failed = listed(f"sub-{person}" for person in study.failed)
        parts.append(box("Figures are missing", f"For {failed}. The causes are under Failures.", "poor"))
    warned = listed(f"sub-{person}" for person in study.warnings)
    if notices := cautions(study) + ([f"There are warnings for {warned}, below."] if study.warnings else []):
        parts.append(box("Before you compare", "\n".join(notices), "fair"))
    if study.people:
        parts += [*_summary(measures), *_points(measures), *_tests(tests), *_repetitions(study)]
        parts += _people(study, measures)
    if study.failed:
        parts += [heading("Failures"), table(("Person", "With", "Cause"), failure_rows(study))]
    if study.warnings:
        rows = [(f"sub-{person}", warning) for person, each in study.warnings.items() for warning in each]
        parts += [heading("Warnings"), table(("Person", "Warning"), rows)]
    return page(f"Study of {name}", [*parts, *_method(study)])


def _summary(measures: dict[str, Values]) -> Iterator[str]:
    rows = summary_rows(measures)
    has_paper = any(row[0] in PUBLISHED for row in rows)
    paper = " The last column is letters right in table 1 of Saavedra and Bougrain 2013, of their 22 people."
    yield heading("Pipelines", "Mean ± SD (minimum-maximum) over the people." + (paper if has_paper else ""))
    if has_paper:
        rows = [[*row, PUBLISHED.get(row[0], "")] for row in rows]
    yield table_of_figures((*SUMMARY_COLUMNS, "Paper, %") if has_paper else SUMMARY_COLUMNS, rows)


def _points(measures: dict[str, Values]) -> Iterator[str]:
    names = [name for name, each in measures["auc"].items() if each]
    people = list(dict.fromkeys(person for each in measures["auc"].values() for person in each))
    shown = {measure: values for measure, values in measures.items() if any(values.values())}
    places = np.arange(len(names))
    shifts = np.linspace(-0.15, 0.15, len(people)) if len(people) > 1 else np.zeros(1)  # so that ties can be seen
    figure = new_figure(1.0 + 0.45 * len(names))
    panels = figure.subplots(1, len(shown), sharey=True, squeeze=False)[0]
    for axes, (measure, values) in zip(panels, shown.items(), strict=True):
        percents = 100 * np.array([[values[name].get(person, math.nan) for person in people] for name in names])
        heights = places[:, None] + shifts
        axes.plot(percents, heights, color=OTHER, linewidth=0.6, alpha=0.4)
        axes.plot(percents.ravel(), heights.ravel(), "o", color=OTHER, markersize=4, alpha=0.8)
        for name, spread in spreads(values).items():
            axes.vlines(100 * spread.mean, names.index(name) - 0.3, names.index(name) + 0.3, TARGET, lw=2.5, zorder=3)
        axes.set(xlabel=f"{MEASURES[measure]} (%)", ylim=(len(names) - 0.5, -0.5))
        axes.set_yticks(places, names)
    yield heading("Each person's points", "A thin line joins one person's points, and the bar is the mean.")
    yield picture(figure, "Each person's figures with each pipeline")


def _tests(tests: Sequence[PairedTest]) -> Iterator[str]:
    if not tests:
        yield heading("Paired tests", "There are none, as they need two pipelines with figures of the same two people.")
        return
    yield heading(
        "Paired tests",
        "Two-sided, of the first pipeline less the second, in percentage points. Holm's method corrects each kind of "
        f"test for the {counted(len(tests), 'comparison')} on this page, and * marks a corrected p below {_LEVEL}. "
        "The intervals are not corrected. The t-test takes the differences to be normal, and Wilcoxon's signed-rank "
        "test does not. Choose one of them before you look.",
    )
    most = max(test.people for test in tests)
    if len(tests) * 2.0 ** (1 - most) >= _LEVEL:  # the least p of a signed-rank test is that of all signs alike
        yield note(f"With {most} people and so many comparisons, no exact Wilcoxon p is below {_LEVEL} once corrected.")
    for measure, title in MEASURES.items():
        if rows := [_test_row(test) for test in tests if test.measure == measure]:
            yield table_of_figures((title, *_TEST_COLUMNS), rows)


def _test_row(test: PairedTest) -> list[str]:
    low, high = test.interval
    return [
        f"{test.first} against {test.second}",
        *map(str, (test.people, test.better, test.worse)),
        f"{100 * test.difference:+.1f}" + ("" if math.isnan(low) else f" ({100 * low:+.1f} to {100 * high:+.1f})"),
        _probability(test.t_p),
        _probability(test.t_p_holm) + " *" * (test.t_p_holm < _LEVEL),
        _probability(test.wilcoxon_p),
        _probability(test.wilcoxon_p_holm) + " *" * (test.wilcoxon_p_holm < _LEVEL),
    ]


def _probability(p: float) -> str:
    return "" if math.isnan(p) else "< 0.001" if p < 0.001 else f"{p:.3f}"


def _repetitions(study: Study) -> Iterator[str]:
    curves = {}
    for name in study.design.pipelines:
        if found := [each[name] for each in study.people.values() if name in each and each[name].accuracy]:
            curves[name] = (mean_curve([f.accuracy for f in found]), mean_curve([f.bits_per_minute for f in found]))
    if curves:
        yield heading("By repetitions", "Means over the people, for as many repetitions as all of them have.")
        yield by_repetitions(curves)


def _people(study: Study, measures: dict[str, Values]) -> Iterator[str]:
    def cell(person: str, name: str) -> str:
        shares = [values[name][person] for values in measures.values() if person in values[name]]
        return " / ".join(f"{100 * share:.1f}" for share in shares) or "failed"

    rows = []
    for person, figures in study.about.items():
        tested = figures.tested_on
        runs = (
            tested[0].removeprefix(f"sub-{person}_").rpartition("_")[0] if len(tested) == 1 else f"{len(tested)} runs"
        )
        rows.append([f"sub-{person}", *(cell(person, name) for name in study.design.pipelines), runs])
    yield heading("Each person's figures", "Flash AUC / letters right at one repetition, in percent.")
    yield table_of_figures(("Person", *study.design.pipelines, "Tested on"), rows)


def _method(study: Study) -> Iterator[str]:
    design = study.design
    given = {"split": design.split, "task": ", ".join(design.tasks), "channels": ", ".join(design.channels)}
    given |= {"tune": ", ".join(design.tune), **design.reading}
    yield heading(
        "How it was measured",
        "Each test run goes through the decoder that runs live, with a model of the same person's other runs. "
        "Flash AUC is target against non-target flashes. For letters right at k repetitions, every disjoint block of "
        "k repetitions is one trial, with no language model. A person with several folds has their plain mean.",
    )
    yield table((), [("Version", program_version()), *((f"--{name}", value) for name, value in given.items() if value)])
