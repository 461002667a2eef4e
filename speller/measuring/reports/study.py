"""The report and the CSV file of `speller study`, which compares pipelines over many people."""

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
    csv_table,
    heading,
    listing,
    note,
    page,
    picture,
    subplots,
    table,
)
from speller.measuring.study.running import Study
from speller.measuring.study.scoring import Figures, mean_curve, program_version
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
        whose = "every person" if len(simulated) == len(about) else listed(simulated)
        found.append(f"The EEG of {whose} is simulated.")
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
    failed = listed(f"sub-{person}" for person in study.failed)
    warnings = [(f"sub-{person}", warning) for person, each in study.warnings.items() for warning in each]
    notices = cautions(study)
    if warnings:
        notices.append(f"There are warnings for {listed(f'sub-{person}' for person in study.warnings)}, below.")
    parts = [
        note(f"{len(study.people)} of {len(study.outcomes)} people have figures. {study.design.split.description}"),
        note(describe_trouble(study.design.trouble)),
        box("Figures are missing", f"For {failed}. The causes are under Failures.", "poor") if study.failed else "",
        box("Before you compare", "\n".join(notices), "fair") if notices else "",
        *_summary(measures),
        *_points(measures),
        *_tests(tests),
        *_repetitions(study),
        *_people(study, measures),
        listing("Failures", ("Person", "With", "Cause"), failure_rows(study)),
        listing("Warnings", ("Person", "Warning"), warnings),
    ]
    return page(f"Study of {name}", [*parts, *_method(study)])


def _summary(measures: dict[str, Values]) -> Iterator[str]:
    rows = summary_rows(measures)
    has_paper = any(row[0] in PUBLISHED for row in rows)
    paper = " The last column is letters right in table 1 of Saavedra and Bougrain 2013, of their 22 people."
    yield heading("Pipelines", "Mean ± SD (minimum-maximum) over the people." + (paper if has_paper else ""))
    if has_paper:
        rows = [[*row, PUBLISHED.get(row[0], "")] for row in rows]
    yield table((*SUMMARY_COLUMNS, "Paper, %") if has_paper else SUMMARY_COLUMNS, rows, scrolls=True)


def _points(measures: dict[str, Values]) -> Iterator[str]:
    names = [name for name, each in measures["auc"].items() if each]
    people = list(dict.fromkeys(person for each in measures["auc"].values() for person in each))
    shown = {measure: values for measure, values in measures.items() if any(values.values())}
    places = np.arange(len(names))
    shifts = np.linspace(-0.15, 0.15, len(people)) if len(people) > 1 else np.zeros(1)  # so that ties can be seen
    figure, panels = subplots(1.0 + 0.45 * len(names), 1, len(shown), sharey=True, squeeze=False)
    for axes, (measure, values) in zip(panels[0], shown.items(), strict=True):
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
            yield table((title, *_TEST_COLUMNS), rows, scrolls=True)


def _test_row(test: PairedTest) -> list[str]:
    low, high = test.interval
    return [
        f"{test.first} against {test.second}",
        *map(str, (test.people, test.better, test.worse)),
        f"{100 * test.difference:+.1f}" + ("" if math.isnan(low) else f" ({100 * low:+.1f} to {100 * high:+.1f})"),
        _probability(test.t_p),
        _probability(test.t_p_holm) + (" *" if test.t_p_holm < _LEVEL else ""),
        _probability(test.wilcoxon_p),
        _probability(test.wilcoxon_p_holm) + (" *" if test.wilcoxon_p_holm < _LEVEL else ""),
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
        first_run = tested[0].removeprefix(f"sub-{person}_").rpartition("_")[0]
        runs = first_run if len(tested) == 1 else f"{len(tested)} runs"
        rows.append([f"sub-{person}", *(cell(person, name) for name in study.design.pipelines), runs])
    yield heading("Each person's figures", "Flash AUC / letters right at one repetition, in percent.")
    yield table(("Person", *study.design.pipelines, "Tested on"), rows, scrolls=True)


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


def study_csv(study: Study) -> bytes:
    """A row for each person and pipeline."""
    longest = max(len(figures.accuracy) for each in study.people.values() for figures in each.values())
    accuracies = [f"accuracy_{count}" for count in range(1, longest + 1)]
    columns = ["auc", *accuracies, "best_bits_per_minute", "keys", "simulated", "trained_on", "tested_on", "warnings"]
    rows = []
    for person, each in study.outcomes.items():
        for pipeline, outcome in each.items():
            cells = [*[""] * len(columns), outcome] if isinstance(outcome, str) else [*_cells(outcome, longest), ""]
            # With its prefix, since a spreadsheet makes a number of "01", and a date of "MAR1".
            rows.append([f"sub-{person}", pipeline, study.design.split, *cells])
    content = csv_table(["participant_id", "pipeline", "split", *columns, "error"], rows)
    return content.encode("utf-8-sig", "replace")  # without the mark, Excel guesses another encoding


def _cells(figures: Figures, repetitions: int) -> list[object]:
    accuracies = [*figures.accuracy, *[None] * (repetitions - len(figures.accuracy))]
    best_rate = max(figures.bits_per_minute, default=None)
    texts = map(" ".join, (figures.trained_on, figures.tested_on, figures.warnings))
    return [figures.auc, *accuracies, best_rate, figures.keys, figures.simulated, *texts]
