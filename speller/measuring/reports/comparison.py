"""The report and the CSV file of `speller evaluate`, which compares pipelines for one person."""

import itertools
import math
from collections.abc import Mapping, Sequence

from acquisition.recording import Recording
from processing.comparison import Result
from speller.measuring.reports.page import csv_table, heading, note, page, picture, subplots, table

COLUMNS = ("Pipeline", "AUC %", "Right at 1", "at 3", "at last", "Best bits/min", "Fit s", "Score ms")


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


def by_repetitions(curves: Mapping[str, tuple[Sequence[float], Sequence[float]]]) -> str:
    """A picture of each pipeline's accuracy and bits a minute."""
    figure, (letters, bits) = subplots(4.0, 1, 2)
    for (name, (accuracy, bit_rates)), marker in zip(curves.items(), itertools.cycle("os^vDP*X<>hpd"), strict=False):
        repetitions = range(1, len(accuracy) + 1)
        letters.plot(repetitions, [100 * share for share in accuracy], marker=marker, markersize=4, label=name)
        bits.plot(repetitions, bit_rates, marker=marker, markersize=4)
    letters.set(xlabel="Repetitions", ylabel="Letters right (%)", ylim=(0, 102))
    bits.set(xlabel="Repetitions", ylabel="Bits a minute, with a 2 s pause")
    for axes in (letters, bits):
        axes.locator_params(axis="x", integer=True, min_n_ticks=1)
    figure.legend(loc="outside right upper", frameon=False)
    return picture(figure, "Accuracy and bit rate")


def comparison_report(results: dict[str, Result], trouble: str = "") -> str:
    rows = [result_row(name, result) for name, result in results.items()]
    curves = {name: (result.accuracy, result.bits_per_minute) for name, result in results.items()}
    parts = [note(trouble), table(COLUMNS, rows), heading("By repetitions"), by_repetitions(curves)]
    return page("Pipelines compared", parts)


def scores_csv(results: dict[str, Result], test: Sequence[Recording]) -> str:
    """A row for each pipeline and test flash. A voided flash has no score."""
    rows = (
        (name, recording.name, round(flash.time - recording.times[0], 6), "" if math.isnan(score) else score)
        for name, result in results.items()
        for recording, scores in zip(test, result.scores, strict=True)
        for flash, score in zip(recording.flashes, scores.tolist(), strict=True)
    )
    return csv_table(("pipeline", "file", "time", "score"), rows)
