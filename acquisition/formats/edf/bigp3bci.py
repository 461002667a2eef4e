"""The states that the bigP3BCI data set keeps as signals of its EDF files."""

import re
from collections.abc import Sequence

import numpy as np

from acquisition.arrays import FloatArray, IntArray
from acquisition.errors import SpellerError, counted, listed
from acquisition.formats.codes.flash_codes import letters_by_phase, onsets_of, selection_markers
from acquisition.formats.options import ReadOptions
from acquisition.markers import Marker
from acquisition.matrix import BLANK, MAX_KEYS, Action, Key, Matrix

_KEY_SIGNAL = re.compile(r"(.+)_(\d{1,2})_(\d{1,2})")
_SKIPPED = 1.75  # usual steps from flash to flash: a missing flash makes 2, less some jitter


def is_bigp3bci(labels: Sequence[str]) -> bool:
    return "StimulusBegin" in labels and any(map(_KEY_SIGNAL.fullmatch, labels))


def bigp3bci_markers(states: dict[str, FloatArray], times: FloatArray, options: ReadOptions) -> tuple[Marker, ...]:
    """One signal for each key says when it is lit, which covers any matrix and flash pattern."""

    def state(name: str) -> IntArray:
        return np.rint(states[name]).astype(np.int64)

    signals = {name: found for name in states if (found := _KEY_SIGNAL.fullmatch(name))}
    rows, columns = (max(int(found[axis]) for found in signals.values()) for axis in (2, 3))
    if rows * columns > MAX_KEYS:
        raise SpellerError(f"its matrix of {rows} by {columns} is too large")
    keys = [BLANK] * (rows * columns)
    onsets = onsets_of(state("StimulusBegin"))
    lit = np.zeros((len(onsets), len(keys)), dtype=bool)
    for name, found in signals.items():
        index = (int(found[2]) - 1) * columns + int(found[3]) - 1
        keys[index] = _key(found[1])
        lit[:, index] = state(name)[onsets] > 0
    options.note_unused()
    if dark := int((~lit.any(axis=1)).sum()):
        options.tell(f"{counted(dark, 'flash')} left out, as no key was lit.")
    onsets = onsets[lit.any(axis=1)]
    lit = lit[lit.any(axis=1)]
    letters = letters_by_phase(state("PhaseInSequence"), onsets, options) if "PhaseInSequence" in states else None
    if letters is not None:
        _note_skipped(times[onsets], letters, options)
    return selection_markers(
        options,
        Matrix(rows, columns, tuple(keys)),
        times[onsets],
        [frozenset(np.flatnonzero(row).tolist()) for row in lit],
        state("StimulusType")[onsets] > 0 if "StimulusType" in states else None,
        letters,
        state("CurrentTarget")[onsets] - 1 if "CurrentTarget" in states else None,
    )


def _note_skipped(times: FloatArray, letters: IntArray, options: ReadOptions) -> None:
    """Its spellers may stop early, so a short selection shows no loss; a break in their steady beat does."""
    is_within = np.diff(letters) == 0
    steps = np.diff(times)[is_within]
    if steps.size and (is_long := steps > _SKIPPED * np.median(steps)).any():
        numbers = np.unique(letters[1:][is_within][is_long]).tolist()
        options.tell(f"{counted(len(numbers), 'selection')} with flashes missing in between: number {listed(numbers)}.")


def _key(label: str) -> Key:
    if label.casefold() == "bs":
        return Key(label, Action.BACKSPACE)
    return Key.character(" " if label.casefold() == "sp" else label)
