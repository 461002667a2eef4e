"""What a file has marked, as events or as states of each sample, and the selections that its flashes make."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from acquisition.amplifiers.description import StreamDescription
from acquisition.amplifiers.montage import TRIGGER_BITS, holds_codes, is_trigger
from acquisition.arrays import BoolArray, FloatArray, IntArray
from acquisition.channels import is_scalp_position
from acquisition.errors import SpellerError, counted, listed
from acquisition.formats.options import ReadOptions
from acquisition.markers import Flash, Marker, SelectionEnd, SelectionStart
from acquisition.matrix import Matrix

SAME_MOMENT = 0.02  # seconds; over a frame at 60 Hz and under the usual time between flashes
_UNKNOWN_PAUSE = 2.0  # seconds; longer than an epoch, so that none reaches across
_UPPER_BYTE = 0xFF00
_LOWEST_CODE = -255
_OPEN_PORT = 0xF000  # as when a cable for 8 of BioSemi's 16 inputs leaves the rest high; above any code
_YES = ("1", "true", "yes", "wahr", "ja", "vrai", "oui", "verdadero", "sí", "vero", "verdadeiro", "waar")
_NO = ("0", "false", "no", "falsch", "nein", "faux", "non", "falso", "onwaar")
_NUMBERED = re.compile(r"(?i)(ch(an(nel)?)?)?[ _]?\d*")

_PAUSE_IN_INTERVALS = 3.5  # two lost flashes in a row do not split a letter
_CUE_LEAD = 0.5  # seconds before its first flash at which a selection starts; as the files do not say


@dataclass(frozen=True, slots=True)
class Event:
    time: float
    code: str
    origin: str  # the channel, stream or table that holds it


def code_of(label: str) -> str:
    """BrainVision's "Stimulus/S  7" and a stream's "7.0" are both "7"."""
    number = re.fullmatch(r"(?i)(?:Stimulus/)?(?:S\s*|(-)|\s+)?0*(\d+)(?:\.0*)?", label.strip())
    return (number[1] or "") + number[2] if number else unicodedata.normalize("NFC", label.strip()).casefold()


def target_label(text: str) -> str:
    """ "target" or "nontarget" for the usual spellings, such as "Non-Target" and "Stimulus/Target"; otherwise empty."""
    word = re.sub(r"[ _-]", "", text.casefold().rpartition("/")[2]).removeprefix("ovtkstimulationid")
    return {"target": "target", "nontarget": "nontarget", "standard": "nontarget"}.get(word, "")


def target_answer(cell: str) -> str:
    """The same for a column that asks "is it a target?", in the words of several languages' spreadsheets."""
    word = code_of(cell.replace(",", "."))
    return "target" if word in _YES else "nontarget" if word in _NO else target_label(cell)


def times_at(places: FloatArray, times: FloatArray, rate: float) -> FloatArray:
    """The times of places that are counted in samples from 0, and may lie between samples or beyond them."""
    beyond = places - np.clip(places, 0, len(times) - 1)
    return np.interp(places, np.arange(len(times)), times) + beyond / rate


def places_at(moments: FloatArray, times: FloatArray, rate: float) -> FloatArray:
    """The reverse: in samples from the first, with their fractions."""
    beyond = moments - np.clip(moments, times[0], times[-1])
    return np.interp(moments, times, np.arange(len(times))) + beyond * rate


def with_pauses(times: FloatArray, pauses: Mapping[int, float | None], options: ReadOptions) -> FloatArray:
    """`pauses` has the seconds that are missing before some samples, or None where the file does not say."""
    added = np.zeros(len(times))
    for sample, pause in pauses.items():
        if 0 < sample < len(times):
            added[sample] = _UNKNOWN_PAUSE if pause is None else pause
            if pause is None:
                options.tell(f"It does not say how long it was paused; {_UNKNOWN_PAUSE:g} s are assumed each time.")
    return times + np.cumsum(added)


def is_join(label: str) -> bool:
    """MNE marks so the first sample of each recording that it has joined to another."""
    return label.casefold().endswith(("bad boundary", "edge boundary"))


def apart_at_joins(times: FloatArray, events: Sequence[Event], options: ReadOptions) -> tuple[FloatArray, list[Event]]:
    """The times with a pause at each join, and the other events moved with their samples."""
    if not any(is_join(event.code) for event in events) or len(times) < 2:
        return times, list(events)
    samples = np.searchsorted((times[1:] + times[:-1]) / 2, [event.time for event in events]).tolist()
    placed = list(zip(events, samples, strict=True))
    paused = with_pauses(times, {sample: None for event, sample in placed if is_join(event.code)}, options)
    return paused, [
        replace(event, time=event.time + paused[sample] - times[sample])
        for event, sample in placed
        if not is_join(event.code)
    ]


def trigger_events(source: StreamDescription, raw: FloatArray, times: FloatArray) -> list[Event]:
    """From every channel that is a trigger channel by its type or name, or, lacking a name, by its samples."""
    events = []
    for number, (channel, values) in enumerate(zip(source.channels, raw, strict=True), 1):
        is_numbered = _NUMBERED.fullmatch(channel.label) and not is_scalp_position(channel.label)
        if is_trigger(channel) or (is_numbered and holds_codes(values)):
            values = values.astype(float)
            codes = np.rint(np.where(np.abs(values) < 2**53, values, 0)).astype(np.int64)
            is_signed = (codes == 0).any() and codes.min() >= _LOWEST_CODE  # else the sign is an input's high bit
            codes = np.where(is_signed & (codes < 0), codes, codes & TRIGGER_BITS)
            codes &= ~_unconnected(codes)
            origin = f"channel {channel.label or number}"
            events += [Event(float(times[at]), str(codes[at]), origin) for at in onsets_of(codes)]
    return events


def _unconnected(codes: IntArray) -> int:
    """The bits of inputs that are always high. Codes that are held share bits too, but the channel never rests there.

    It rests at a level to which it returns between codes, or which it keeps for longer than a code.
    """
    if not codes.size or not (shared := int(np.bitwise_and.reduce(codes))):
        return 0
    starts = onsets_of(codes)
    lengths, is_shared = np.diff(starts, append=len(codes)), codes[starts] == shared
    if is_shared.mean() > 1 / 3 or (is_shared.any() and np.median(lengths[is_shared]) > 2 * np.median(lengths)):
        return shared
    return shared & _UPPER_BYTE if shared >= _OPEN_PORT else 0


def are_near(times: Sequence[float], others: Sequence[float]) -> list[bool]:
    """For each time, whether one of the sorted `others` is at the same moment."""
    first = np.searchsorted(others, np.array(times) - SAME_MOMENT, side="right")
    return [bool(near) for near in first < np.searchsorted(others, np.array(times) + SAME_MOMENT)]


def tally(events: Iterable[Event]) -> str:
    """The commonest codes first: '"13" (20 times) and "end"'."""
    counts = Counter(event.code[:40] for event in events).most_common()
    return listed((f'"{code}"' + (f" ({count} times)" if count > 1 else "") for code, count in counts), 14)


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
    if strays := [code for code in codes.tolist() if not 1 <= code <= len(lines)]:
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
