"""From the per-sample states that other spellers store to our markers."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from acquisition.arrays import BoolArray, FloatArray, IntArray
from acquisition.errors import SpellerError, counted, listed
from acquisition.formats.options import ReadOptions
from acquisition.markers import Flash, Marker, SelectionEnd, SelectionStart
from acquisition.matrix import Matrix

_PAUSE_IN_INTERVALS = 3.5  # two lost flashes in a row do not split a letter
_CUE_LEAD = 0.5  # seconds before its first flash at which a selection starts; as the files do not say


def onsets_of(state: IntArray | BoolArray) -> IntArray:
    """The samples at which a state takes a new value other than zero."""
    return np.flatnonzero((state != 0) & (state != np.concatenate([[0], state[:-1]])))


def letters_by_phase(phase: IntArray, onsets: IntArray, options: ReadOptions) -> IntArray | None:
    """For each flash the number of its selection, by BCI2000's PhaseInSequence; None if that marks no selection.

    The phase goes from 2 to 3 when a selection's flashes are over, however few they were.
    """
    following = np.append(phase[1:], 0)
    ends = following[(phase == 2) & (following != 2)]
    if (phase == 3).any() and (cut := (np.flatnonzero(ends != 3) + 1).tolist()):
        options.tell(f"{counted(len(cut), 'selection')} broken off, perhaps with fewer flashes: number {listed(cut)}.")
    starts = onsets_of(phase == 2)
    return np.searchsorted(starts, onsets, side="right") if starts.size else None


def keys_of_codes(codes: IntArray, matrix: Matrix, columns_first: bool) -> list[frozenset[int]]:
    lines = matrix.lines(columns_first)
    strays = [code for code in codes.tolist() if not 1 <= code <= len(lines)]
    if strays:
        raise SpellerError(
            f"it has the flash code {strays[0]}, but a matrix of {matrix.rows} by {matrix.columns} "
            f"has codes 1 to {len(lines)}"
        )
    return [lines[code - 1] for code in codes.tolist()]


def letters_by_pauses(times: FloatArray) -> IntArray:
    """For each flash the number of its selection, from 0."""
    steps = np.diff(times)
    return np.cumsum([0, *(steps > _PAUSE_IN_INTERVALS * np.median(steps) if steps.size else ())])


def selection_markers(
    options: ReadOptions,
    matrices: Matrix | Sequence[Matrix],
    times: FloatArray,
    lit: Sequence[frozenset[int]],
    is_target: BoolArray | None = None,
    letters: IntArray | None = None,
    cued: IntArray | None = None,
) -> tuple[Marker, ...]:
    """Groups flashes into selections: by their `letters` numbers, or else at the pauses between them.

    Every later argument has one entry for each flash, but one matrix may stand for all. `cued` is the target key,
    for selections with too few flashes for `is_target` to single it out.
    """
    if len(times) == 0:
        return ()
    steps = np.diff(times)
    interval = float(np.median(steps)) if steps.size else 0.2
    breaks = np.diff(letters_by_pauses(times) if letters is None else letters) != 0
    markers: list[Marker] = []
    unclear = []
    for number, (first, end) in enumerate(pairwise([0, *(np.flatnonzero(breaks) + 1).tolist(), len(times)]), 1):
        matrix = matrices if isinstance(matrices, Matrix) else matrices[first]
        groups = lit[first:end]
        target = None if is_target is None else _target(groups, is_target[first:end])
        if target is None and cued is not None and 0 <= cued[first] < len(matrix.keys):
            target = int(cued[first])
        if target is None and is_target is not None and is_target[first:end].any():
            unclear.append(number)
        lead = _CUE_LEAD if first == 0 else min(_CUE_LEAD, float(steps[first - 1]) / 2)
        markers.append(SelectionStart(float(times[first]) - lead, matrix, _repetition(matrix, groups), target))
        markers += [Flash(float(time), keys) for time, keys in zip(times[first:end], groups, strict=True)]
        markers.append(SelectionEnd(float(times[end - 1]) + interval / 4))
    if unclear:
        options.tell(
            f"{counted(len(unclear), 'selection')} left without a target, as the flashes marked as targets point to no "
            f"single key: number {listed(unclear)}."
        )
    return tuple(markers)


def _target(groups: Sequence[frozenset[int]], is_target: BoolArray) -> int | None:
    """The one key that is in every target flash and in no other."""
    hits = [keys for keys, hit in zip(groups, is_target, strict=True) if hit]
    misses = [keys for keys, hit in zip(groups, is_target, strict=True) if not hit]
    candidates = frozenset.intersection(*hits).difference(*misses) if hits else frozenset()
    return next(iter(candidates)) if len(candidates) == 1 else None


def _repetition(matrix: Matrix, groups: Sequence[frozenset[int]]) -> int:
    """Flashes that light every key twice, as rows and columns do; or once, if keys flash singly."""
    if set(groups) <= set(matrix.lines()) and min(matrix.rows, matrix.columns) > 1:
        return matrix.rows + matrix.columns
    size = float(np.mean([len(keys) for keys in groups]))
    return len(matrix.keys) if size == 1 else max(1, round(2 * len(matrix.keys) / size))
