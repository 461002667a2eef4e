"""The stimulations of OpenViBE's P300 speller. They name rows and columns by labels, but not the matrix's size."""

import re
import string
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from acquisition.errors import SpellerError, counted
from acquisition.formats.codes.events import SAME_MOMENT, Event, are_near, selection_markers
from acquisition.formats.options import MATRIX, ReadOptions
from acquisition.markers import Marker
from acquisition.matrix import MAX_KEYS, Key, Matrix
from acquisition.words import Words, joined

_LABELS = range(0x8101, 0x8200)
_TRIAL_START = 0x8005
_TRIAL_STOP = 0x8006
_TARGET = 0x8205
_NAMES = {"trialstart": _TRIAL_START, "trialstop": _TRIAL_STOP, "target": _TARGET}
_KEYS = string.ascii_uppercase + "1234567890" + string.ascii_lowercase
_SLOWEST = 1.0  # seconds from flash to flash; other paradigms use the same labels for their slow steps
_BETWEEN_TRIALS = 4  # labels: the row and column that were chosen, and those of the next target

Label = tuple[float, int]  # its time and number


@dataclass(slots=True)
class _Trial:
    cue: list[int]
    flashes: list[Label] = field(default_factory=list)
    targets: set[int] = field(default_factory=set)


def openvibe_markers(events: Sequence[Event], options: ReadOptions) -> tuple[Marker, ...]:
    """The flashes of OpenViBE's speller, or none if the events are not a speller's."""
    stimulations = [(event.time, _number(event.code)) for event in events]
    trials, outside, repeated = _trials(stimulations)
    labels = sorted({label for trial in trials for _, label in trial.flashes})
    if not _is_speller(trials, labels):
        return ()
    if outside:
        options.tell(f"{counted(outside, 'flash')} left out, lying outside every trial.")
    options.note_doubled(repeated)
    marked = [time for time, number in stimulations if number == _TARGET]
    for trial in trials:
        near = are_near([time for time, _ in trial.flashes], marked)
        hits = {label for (_, label), is_marked in zip(trial.flashes, near, strict=True) if is_marked}
        trial.targets = hits or set(trial.cue[-2:])
    matrix, groups = _matrix(trials, labels, options)
    lit = dict(zip(labels, groups, strict=True))
    flashes = [(time, label, number) for number, trial in enumerate(trials) for time, label in trial.flashes]
    return selection_markers(
        options,
        matrix,
        np.array([time for time, _, _ in flashes]),
        [lit[label] for _, label, _ in flashes],
        np.array([label in trials[number].targets for _, label, number in flashes]),
        np.array([number for _, _, number in flashes]),
    )


def _number(code: str) -> int:
    """Stimulations come as numbers, or by their names."""
    if label := re.fullmatch(r"ovtk_stimulationid_label_([0-9a-f]{2})", code):
        return _LABELS.start - 1 + int(label[1], 16)
    if name := re.fullmatch(r"ovtk_stimulationid_(.+)", code):
        return _NAMES.get(name[1], 0)
    return int(code) if re.fullmatch(r"\d{1,9}", code) else 0


def _trials(stimulations: list[Label]) -> tuple[list[_Trial], int, int]:
    """Labels inside a trial are flashes, and those before it name its target.

    Also how many labels were neither, and how many were repeated.
    """
    trials: list[_Trial] = []
    between: list[int] = []
    outside = repeated = 0
    in_trial = False
    for time, number in stimulations:
        if number == _TRIAL_START:
            is_cue = len(between) <= _BETWEEN_TRIALS
            trials.append(_Trial(between if is_cue else []))
            outside += 0 if is_cue else len(between)
            between = []
            in_trial = True
        elif number == _TRIAL_STOP:
            in_trial = False
        elif number in _LABELS and in_trial:
            flashes = trials[-1].flashes
            if flashes and flashes[-1][1] == number and time - flashes[-1][0] < SAME_MOMENT:
                repeated += 1
            else:
                flashes.append((time, number))
        elif number in _LABELS:
            between.append(number)
    outside += len(between) if len(between) > _BETWEEN_TRIALS else 0
    return [trial for trial in trials if trial.flashes], outside, repeated


def _is_speller(trials: list[_Trial], labels: list[int]) -> bool:
    """A speller goes through all its labels quickly, and in a shuffled order."""
    steps = [later[0] - earlier[0] for trial in trials for earlier, later in pairwise(trial.flashes)]
    if len(labels) < 3 or not steps or not SAME_MOMENT < np.median(steps) <= _SLOWEST:
        return False
    orders = [[label for _, label in trial.flashes] for trial in trials]
    in_order = all(order == (labels * len(order))[: len(order)] for order in orders)
    return not in_order and any(set(order) == set(labels) for order in orders)


def _matrix(trials: list[_Trial], labels: list[int], options: ReadOptions) -> tuple[Matrix, list[frozenset[int]]]:
    """The matrix, and the keys that each label lights."""
    sizes = [len(trial.targets) for trial in trials if trial.targets]
    flash_singly = bool(sizes) and max(sizes) == 1
    if options.matrix is not None:
        matrix = options.matrix_or()
        flash_singly = len(matrix.keys) == len(labels) and (flash_singly or len(matrix.lines()) != len(labels))
        if not flash_singly and len(matrix.lines()) != len(labels):
            lines, size = len(labels), f"{matrix.rows} and {matrix.columns}"
            fault = Words("it flashes {n} rows and columns, but {flag} has {size}", n=lines, flag=MATRIX, size=size)
            raise SpellerError(fault)
    else:
        rows = 1 if flash_singly else _rows(trials, labels, options)
        columns = len(labels) if flash_singly else len(labels) - rows
        names = [*_KEYS, *(f"[{number + 1}]" for number in range(len(_KEYS), MAX_KEYS))][: rows * columns]
        matrix = Matrix(rows, columns, tuple(map(Key.character, names)))
        assumed = (
            f"OpenViBE does not store its keys, so the {rows}x{columns} are called {names[0]} to {names[-1]}, row by "
            "row, and the intended text is in those."
        )
        options.tell(joined(assumed, Words("Give the true ones with {option}.", option=MATRIX)))
    return matrix, [frozenset({key}) for key in range(len(labels))] if flash_singly else matrix.lines()


def _rows(trials: list[_Trial], labels: list[int], options: ReadOptions) -> int:
    """How many of the labels are rows. Each clue narrows the choice, unless it contradicts those before it."""
    pairs = [sorted(map(labels.index, t.targets)) for t in trials if len(t.targets) == 2 and t.targets <= set(labels)]
    rounds = [
        [labels.index(label) for _, label in trial.flashes[first : first + len(labels)]]
        for trial in trials
        for first in range(0, len(trial.flashes), len(labels))
    ]
    possible = list(range(1, len(labels)))
    clues = [
        [rows for rows in possible if all(row < rows <= column for row, column in pairs)],
        [rows for rows in possible if labels[rows] - labels[rows - 1] > 1],  # the columns' labels have their own base
        [rows for rows in possible if len(rounds) > 3 and all(max(order[:rows]) < rows for order in rounds)],
    ]
    for clue in clues:
        possible = [rows for rows in possible if rows in clue] or possible
    rows = min(possible, key=lambda rows: abs(2 * rows - len(labels)))
    if len(possible) > 1:
        doubt = f"Of its {len(labels)} rows and columns, {possible[0]} to {possible[-1]} could be rows;"
        options.tell(joined(doubt, f"{rows} are assumed.", Words("Give the matrix with {option}.", option=MATRIX)))
    return rows
