"""The report of `speller study`, which compares pipelines over many people."""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import TypeVar

from acquisition.errors import counted, listed
from acquisition.simulated.trouble import describe_trouble
from processing.pipelines import Pipeline, find_pipelines
from speller.measuring.reports.facts import Facts, band_in_words, stages_in_words
from speller.measuring.reports.page import box, heading, listing, note, page, table, versions
from speller.measuring.reports.study_figures import differences_figure, points_figure, repetitions_figure
from speller.measuring.study.design import Holdout
from speller.measuring.study.running import Study
from speller.measuring.study.scoring import Figures, library_versions, program_version
from speller.measuring.study.statistics import MEASURES, PairedTest, Values, spreads

T = TypeVar("T")

SUMMARY_COLUMNS = ("Pipeline", "People", *(f"{title}, %" for title in MEASURES.values()))
_TEST_COLUMNS = ("People", "Better", "Worse", "Difference (95 %)", "t", "df", "Cohen's dz (95 %)", "Holm p")
_LEVEL = 0.05  # the customary one
_MANY_VOIDED = 0.1  # share of a person's test flashes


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
            "the files do not say which keys flashed, or a test has no whole repetition."
        )
    if len(sizes := sorted({figures.keys for figures in about.values() if figures.keys})) > 1:
        found.append(f"People chose among {listed(sizes)} keys, so their shares of letters right are not alike.")
    if len({frozenset(each) for each in study.people.values()}) > 1:
        found.append("Some pipelines failed for some people, so the means are not all of the same people.")
    voided = _by_finding(
        (person, name)
        for person, each in study.people.items()
        for name, figures in each.items()
        if figures.voided > _MANY_VOIDED * figures.flashes
    )
    if voided:
        whose = "; ".join(f"{people} with {name}" for name, people in voided.items())
        found.append(
            f"Over {_MANY_VOIDED:.0%} of the test flashes were voided, and count as guesses, for {whose}. "
            "The EEG is broken, or of another scale than the training's."
        )
    return [*found, *_cautions_of_split(study)]


def _cautions_of_split(study: Study) -> Iterator[str]:
    if study.design.split is Holdout.WITHIN_RUN:
        yield "Training and test are of the same run, so the figures say nothing of how long a model lasts."
    if study.design.split is not Holdout.LEAVE_ONE_PERSON_OUT:
        return
    yield "The people's models share most of their training, so the intervals and p may be somewhat too small."
    rates = _by_finding((person, rate) for person, figures in study.about.items() for rate in figures.rates)
    if len(rates) > 1:
        account = listed(f"{rate:g} Hz ({people})" for rate, people in rates.items())
        yield f"The rates are {account}. Each run is filtered at its own, and its epochs are resampled."
    if len(paces := sorted({round(figures.flash_interval, 2) for figures in study.about.values()})) > 1:
        yield f"Flashes were {paces[0]} to {paces[-1]} s apart, so a model may be tested at a pace that it never met."


def _by_finding(findings: Iterable[tuple[str, T]]) -> dict[T, str]:
    """Each finding once, with the people whom it concerns."""
    people: dict[T, list[str]] = {}
    for person, finding in findings:
        people.setdefault(finding, []).append(f"sub-{person}")
    return {finding: listed(names) for finding, names in people.items()}


def warning_rows(study: Study) -> list[tuple[str, str]]:
    """People and warning, with each warning once."""
    found = _by_finding((person, warning) for person, each in study.warnings.items() for warning in each)
    return [(people, warning) for warning, people in found.items()]


def failure_rows(study: Study) -> list[tuple[str, str, str]]:
    """People, pipelines and cause, with each cause once."""
    failures = []
    for person, each in study.failed.items():
        for cause in dict.fromkeys(each.values()):
            names = [name for name in each if each[name] == cause]
            is_all = len(names) == len(study.design.pipelines)
            failures.append((person, ("every pipeline" if is_all else listed(names, 99), cause)))
    return [(people, *failure) for failure, people in _by_finding(failures).items()]


def study_report(name: str, study: Study, measures: dict[str, Values], tests: Sequence[PairedTest]) -> str:
    failed = listed(f"sub-{person}" for person in study.failed)
    notices = cautions(study)
    if study.warnings:
        notices.append(f"There are warnings for {listed(f'sub-{person}' for person in study.warnings)}, below.")
    parts = [
        note(f"{len(study.people)} of {len(study.outcomes)} people have figures. {study.design.split.description}"),
        note(describe_trouble(study.design.trouble)),
        box("Figures are missing", f"For {failed}. The causes are under Failures.", "poor") if study.failed else "",
        box("Before you compare", "\n".join(notices), "fair") if notices else "",
        *_summary(study, measures),
        *_tests(tests),
        *_repetitions(study),
        *_people(study, measures),
        listing("Failures", ("Person", "With", "Cause"), failure_rows(study)),
        listing("Warnings", ("Person", "Warning"), warning_rows(study)),
    ]
    return page(f"Study of {name}", [*parts, *_method(study), versions(program_version())])


def _summary(study: Study, measures: dict[str, Values]) -> Iterator[str]:
    yield heading("Pipelines", "In percent, over the people. The interval is of the mean, by Student's t.")
    for measure, values in measures.items():
        rows = []
        for name, spread in spreads(values).items():
            found = [study.people[person][name] for person in values[name]]
            letters, flashes = sum(each.letters for each in found), sum(each.flashes for each in found)
            interval = "" if spread.people == 1 else " to ".join(f"{100 * limit:.1f}" for limit in spread.interval)
            rows.append((name, spread, interval, spread.people, letters or "", flashes))
        header = (
            MEASURES[measure],
            "Mean ± SD (least-most)",
            "95 % interval",
            "People",
            "Test letters",
            "Test flashes",
        )
        yield table(header, rows, scrolls=True) if rows else ""
    yield note("A thin line joins one person's points. The bar is the mean's interval, and the dotted line is chance.")
    yield points_figure(study, measures)


def _tests(tests: Sequence[PairedTest]) -> Iterator[str]:
    if not tests:
        yield heading("Paired tests", "There are none, as they need two pipelines with figures of the same two people.")
        return
    yield heading(
        "Paired tests",
        "Two-sided t-tests of the first pipeline less the second, in percentage points, with one value for each "
        "person. They take the differences to be normal. Cohen's dz is the mean difference over the SD of the "
        f"differences. Holm's method corrects p for the {counted(len(tests), 'comparison')} on this page, and * marks "
        f"one below {_LEVEL}. The intervals are not corrected.",
    )
    for measure, title in MEASURES.items():
        if rows := [_test_row(test) for test in tests if test.measure == measure]:
            yield table((title, *_TEST_COLUMNS), rows, scrolls=True)
    yield differences_figure(tests)


def _test_row(test: PairedTest) -> list[object]:
    return [
        test.pair,
        test.people,
        test.better,
        test.worse,
        _estimate(100 * test.difference, [100 * limit for limit in test.interval], digits=1),
        _estimate(test.t),
        test.df,
        _estimate(test.d_z, test.d_z_interval),
        _probability(test.t_p_holm) + (" *" if test.t_p_holm < _LEVEL else ""),
    ]


def _estimate(value: float, interval: Sequence[float] = (), digits: int = 2) -> str:
    limits = " to ".join(f"{limit:+.{digits}f}" for limit in interval if not math.isnan(limit))
    return "" if math.isnan(value) else f"{value:+.{digits}f}" + (f" ({limits})" if limits else "")


def _probability(p: float) -> str:
    return "" if math.isnan(p) else "< 0.001" if p < 0.001 else f"{p:.3f}"


def _repetitions(study: Study) -> Iterator[str]:
    if any(figures.accuracy for figures in study.about.values()):
        explanation = "Means over the people with their 95 % intervals, for as many repetitions as all of them have."
        yield heading("By repetitions", explanation)
        yield repetitions_figure(study)


def _people(study: Study, measures: dict[str, Values]) -> Iterator[str]:
    def cell(person: str, name: str) -> str:
        shares = [values[name][person] for values in measures.values() if person in values[name]]
        return " / ".join(f"{100 * share:.1f}" for share in shares) or "failed"

    names = study.design.pipelines
    rows = [[f"sub-{person}", *(cell(person, name) for name in names)] for person in study.people]
    yield heading("Each person's figures", "Flash AUC / letters right at one repetition, in percent.")
    yield table(("Person", *names), rows, scrolls=True)
    yield heading("What was tested", "The channels are those that any of the person's models uses.")
    header = ("Person", "Tested on", "Folds", "Letters", "Flashes", "Keys", "Pace, ms", "Hz", "Channels")
    yield table(header, [_tested_row(person, figures) for person, figures in study.about.items()], scrolls=True)


def _tested_row(person: str, figures: Figures) -> list[object]:
    first_run, *more = figures.tested_on
    return [
        f"sub-{person}",
        f"{1 + len(more)} runs" if more else first_run.removeprefix(f"sub-{person}_").rpartition("_")[0],
        len(figures.folds),
        figures.letters or "",
        figures.flashes,
        figures.keys or "",
        round(1000 * figures.flash_interval),
        listed(f"{rate:g}" for rate in figures.rates),
        " ".join(dict.fromkeys(channel for fold in figures.folds for channel in fold.channels)),
    ]


def _method(study: Study) -> Iterator[str]:
    design = study.design
    given = {"split": design.split, "task": ", ".join(design.tasks), "channels": ", ".join(design.channels)}
    given |= {"tune": ", ".join(design.tune), **design.reading}
    yield heading(
        "How it was measured",
        f"{design.split.description} The test goes through the decoder that runs live, and nothing is fitted or chosen "
        "on it. Flash AUC is target against non-target flashes. For letters right at k repetitions, every disjoint "
        "block of k repetitions is one trial, with no language model. A person with several folds has their plain "
        "mean. Chance for letters is the people's mean of one over the number of keys.",
    )
    yield table((), [(f"--{name}", value) for name, value in given.items() if value])
    for name, pipeline in find_pipelines(design.pipelines, design.tune).items():
        yield table(("Pipeline", name), _pipeline_facts(pipeline))
    used = {library for each in study.people.values() for figures in each.values() for library in figures.libraries}
    if others := sorted(used - set(library_versions())):
        yield note(f"Workers had other versions than those below: {listed(others, 99)}.")


def _pipeline_facts(pipeline: Pipeline) -> Facts:
    grid = pipeline.preprocessing
    ends = " or ".join(f"{1000 * each.end:.0f}" for each in pipeline.grids)
    choice = "; each calibration chooses" if pipeline.longer else ""
    return [
        ("Stages", stages_in_words(pipeline.stages(grid.rate))),
        ("Band", band_in_words(grid)),
        ("Epoch", f"{1000 * grid.start:.0f} to {ends} ms after the flash, at {grid.rate:g} Hz{choice}"),
    ]
