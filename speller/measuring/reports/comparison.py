"""The report and the CSV file of `speller evaluate`, which compares pipelines for one person."""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from acquisition.arrays import FloatArray
from acquisition.recording import Recording
from processing.comparison import Result, stopped_early
from processing.metrics import PAUSE, bits_per_selection, selection_seconds
from speller.measuring.reports import intervals
from speller.measuring.reports.facts import counted_letters, model_facts, recordings_parts
from speller.measuring.reports.page import (
    OTHER,
    TARGET,
    columns_of,
    csv_table,
    heading,
    note,
    page,
    picture,
    plot_band,
    plot_chance,
    subplots,
    table,
    versions,
)

COLUMNS = ("Pipeline", "AUC %", "Right at 1", "at 3", "at last", "Best bits/min", "Fit s", "Score ms")
_CURVES = ("pipeline", "repetitions", "accuracy", "low", "high", "bits_per_minute", "bits_low", "bits_high")
_MOST_BANDS = 4  # more would hide each other
_NO_KEYS = "The test files do not say which keys flashed, so there is no figure for letters or bits."


def result_row(name: str, result: Result) -> list[str]:
    shares = [result.accuracy[k] if len(result.accuracy) > max(k, 0) else None for k in (0, 2, -1)]
    return [
        name,
        f"{100 * result.auc:.1f}",
        *("" if share is None else f"{share:.0%}" for share in shares),
        f"{max(result.bits_per_minute):.1f}" if result.bits_per_minute else "",
        f"{result.fit_seconds:.1f}",
        f"{1000 * result.score_seconds:.2f}",
    ]


def comparison_report(
    results: dict[str, Result], train: Sequence[Recording], test: Sequence[Recording], options: Mapping[str, str]
) -> str:
    """`options` are what changed the usual way to train and test, by name. Empty ones are left out."""
    cued = [selection for each in test for selection in each.selections if selection.start.target is not None]
    flashes = sum(len(selection.flashes) for selection in cued)
    is_simulated = any(recording.simulated for recording in (*train, *test))
    parts = [
        note("Simulated EEG, not a person's" if is_simulated else ""),
        note(f"Tested on {counted_letters(cued)}, with {flashes} flashes. {intervals.METHOD}"),
        note(stopped_early(test)),
        table((), [(name, value) for name, value in options.items() if value]),
        *_areas(results, test),
        *(_letters(results, test) if all(recording.knows_keys for recording in test) else [note(_NO_KEYS)]),
        *recordings_parts("Training files", train),
        *recordings_parts("Test files", test),
    ]
    for name, result in results.items():
        cost = ("Time", f"{result.fit_seconds:.1f} s to fit, and {1000 * result.score_seconds:.2f} ms for each flash")
        parts += [heading(f"The model of {name}"), table((), [*model_facts(result.model), cost])]
    return page("Pipelines compared", [*parts, versions()])


def _areas(results: dict[str, Result], test: Sequence[Recording]) -> Iterator[str]:
    selections = [selection for recording in test for selection in recording.selections]
    sizes = [len(selection.flashes) for selection in selections]
    cued = np.repeat([selection.start.target is not None for selection in selections], sizes)
    letters = np.repeat(np.arange(len(selections)), sizes)[cued]
    is_target = np.concatenate([selection.is_target for selection in selections])[cued]
    scores = [np.concatenate(result.scores)[cued] for result in results.values()]
    names = list(results)
    areas = [intervals.auc_interval(each, is_target, letters) for each in scores]
    gains = [f"{intervals.auc_difference(each, scores[0], is_target, letters):+.3f}" for each in scores[1:]]
    rows = [(name, f"{area:.3f}", gain) for name, area, gain in zip(names, areas, ["", *gains], strict=True)]
    paired = " The differences are paired, and not corrected for their number." if gains else ""
    yield heading("Flash AUC", f"0.5 is chance, and 1 is perfect. A voided flash counts as a guess.{paired}")
    yield table(("Pipeline", "AUC", f"Less that of {names[0]}" if gains else ""), rows, scrolls=True)
    values, low, high = np.transpose(areas)
    figure, axes = subplots(1.0 + 0.3 * len(names))
    axes.hlines(range(len(names)), low, high, OTHER)
    axes.plot(values, range(len(names)), "o", color=TARGET)
    plot_chance(axes, 0.5, upright=True)
    axes.set(xlabel="Flash AUC", ylim=(len(names) - 0.5, -0.5), xlim=(min(0.48, axes.get_xlim()[0]), 1.01))
    axes.set_yticks(range(len(names)), names)
    figure.legend(loc="outside upper right", frameon=False)
    yield picture(figure, "AUC of each pipeline", {"pipeline": names, "auc": values, "low": low, "high": high})


def _letters(results: dict[str, Result], test: Sequence[Recording]) -> Iterator[str]:
    shares = {name: intervals.accuracy_intervals(result.trials) for name, result in results.items()}
    most = len(next(iter(shares.values())))
    if not most:
        yield note("No test letter has a whole repetition, so there is no figure for letters or bits.")
        return
    start = test[0].selections[0].start
    keys = len(start.matrix.keys)
    counts = sorted({1, min(3, most), most})
    curves, rows = {}, []
    for name, accuracy in shares.items():
        flashes = [count * start.repetition for count in range(1, most + 1)]
        end = results[name].model.preprocessing.end
        seconds = np.array([selection_seconds(each, test[0].flash_interval, end) for each in flashes])
        bits = np.array([[bits_per_selection(share, keys) for share in each] for each in accuracy]).T * 60 / seconds
        best = int(bits[0].argmax())
        curves[name] = (np.transpose(accuracy), bits)
        cells = [f"{accuracy[count - 1]:.0%}" for count in counts]
        rows.append([name, *cells, f"{intervals.Interval(*bits[:, best]):.1f} at {best + 1}"])
    yield heading(
        "Letters right by repetitions",
        f"Chance is {1 / keys:.1%}. Every disjoint block of a letter's repetitions is one trial, with no language "
        "model and no early stop. The best bit rate was picked on these same letters, so it is somewhat too high.",
    )
    yield table(("Pipeline", *(f"Right at {count}" for count in counts), "Best bits a minute"), rows, scrolls=True)
    yield _by_repetitions(curves, 1 / keys)


def _by_repetitions(curves: Mapping[str, tuple[FloatArray, FloatArray]], chance: float) -> str:
    """A picture of each pipeline's accuracy and bits a minute.

    Each curve has the shape (3, repetitions), for its values, their lower limits and their upper limits.
    """
    figure, (letters, bits) = subplots(3.6, 1, 2)
    has_bands = len(curves) <= _MOST_BANDS
    rows: list[tuple[object, ...]] = []
    for (name, (accuracy, rates)), marker in zip(curves.items(), itertools.cycle("os^vDP*X<>hpd"), strict=False):
        repetitions = range(1, accuracy.shape[1] + 1)
        shown = [0, 1, 2] if has_bands else [0, 0, 0]
        plot_band(letters, repetitions, 100 * accuracy[shown], marker=marker, markersize=4, label=name)
        plot_band(bits, repetitions, rates[shown], marker=marker, markersize=4)
        rows += [(name, count, *accuracy[:, count - 1], *rates[:, count - 1]) for count in repetitions]
    plot_chance(letters, 100 * chance)
    letters.set(xlabel="Repetitions", ylabel="Letters right (%)", ylim=(0, 102))
    bits.set(xlabel="Repetitions", ylabel=f"Bits a minute, with a {PAUSE:g} s pause", ylim=(0, None))
    for axes in (letters, bits):
        axes.locator_params(axis="x", integer=True, min_n_ticks=1)
    figure.legend(loc="outside right upper", frameon=False)
    drawn = picture(figure, "Accuracy and bit rate", columns_of(_CURVES, rows))
    return drawn + note("" if has_bands else "So many bands would hide each other. The figure's data have them.")


def scores_csv(results: dict[str, Result], test: Sequence[Recording]) -> str:
    """A row for each pipeline and test flash. A voided flash has no score."""
    rows = (
        (name, recording.name, round(flash.time - recording.times[0], 6), "" if math.isnan(score) else score)
        for name, result in results.items()
        for recording, scores in zip(test, result.scores, strict=True)
        for flash, score in zip(recording.flashes, scores.tolist(), strict=True)
    )
    return csv_table(("pipeline", "file", "time", "score"), rows)
