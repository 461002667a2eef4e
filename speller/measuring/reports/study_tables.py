"""The two CSV files of `speller study`: a wide one to read, and a tidy one for a statistics program."""

from collections.abc import Iterable, Iterator, Sequence

from speller.measuring.reports.page import csv_table
from speller.measuring.study.running import Study
from speller.measuring.study.scoring import Figures, FoldFigures


def wide_csv(study: Study) -> bytes:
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
    return _encoded(["participant_id", "pipeline", "split", *columns, "error"], rows)


def _cells(figures: Figures, repetitions: int) -> list[object]:
    accuracies = [*figures.accuracy, *[None] * (repetitions - len(figures.accuracy))]
    best_rate = max(figures.bits_per_minute, default=None)
    texts = map(" ".join, (figures.trained_on, figures.tested_on, figures.warnings))
    return [figures.auc, *accuracies, best_rate, figures.keys, figures.simulated, *texts]


def tidy_csv(study: Study) -> bytes:
    """A row for each value of each fold. The columns are the same whatever the data set."""
    rows = [
        {"participant_id": f"sub-{person}", "pipeline": pipeline, "split": study.design.split, **observation}
        for person, each in study.people.items()
        for pipeline, figures in each.items()
        for observation in _observations(figures)
    ]
    return _encoded(list(rows[0]), (list(row.values()) for row in rows))


def _observations(figures: Figures) -> Iterator[dict[str, object]]:
    for number, fold in enumerate(figures.folds, 1):
        for measure, repetitions, value in _values(fold):
            yield {
                "fold": number,
                "measure": measure,
                "repetitions": repetitions,
                "value": value,
                "letters": fold.letters or None,
                "flashes": fold.flashes,
                "voided": fold.voided,
                "training_flashes": fold.training_flashes,
                "keys": figures.keys,
                "channels": " ".join(fold.channels),
                "epoch_end": fold.epoch_end,
                "simulated": figures.simulated,
                "tested_on": " ".join(fold.tested_on),
                "selections": " ".join(map(str, fold.selections)),
            }


def _values(fold: FoldFigures) -> Iterator[tuple[str, int | None, float]]:
    yield "auc", None, fold.auc
    for measure, curve in (("accuracy", fold.accuracy), ("bits_per_minute", fold.bits_per_minute)):
        for repetitions, value in enumerate(curve, 1):
            yield measure, repetitions, value


def _encoded(header: Sequence[str], rows: Iterable[Sequence[object]]) -> bytes:
    return csv_table(header, rows).encode("utf-8-sig", "replace")  # without the mark, Excel guesses another encoding
