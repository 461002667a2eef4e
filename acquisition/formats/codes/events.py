"""What a file has marked, before anything says what it means."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from acquisition.amplifiers.description import StreamDescription
from acquisition.amplifiers.montage import TRIGGER_BITS
from acquisition.amplifiers.non_electrodes import holds_codes, is_trigger
from acquisition.arrays import FloatArray, IntArray
from acquisition.channels import is_scalp_position
from acquisition.errors import listed
from acquisition.formats.codes.flash_codes import onsets_of
from acquisition.formats.options import ReadOptions

SAME_MOMENT = 0.02  # seconds; over a frame at 60 Hz and under the usual time between flashes
_UNKNOWN_PAUSE = 2.0  # seconds; longer than an epoch, so that none reaches across
_UPPER_BYTE = 0xFF00
_OPEN_PORT = 0xF000  # as when a cable for 8 of BioSemi's 16 inputs leaves the rest high; above any code
_YES = ("1", "true", "yes", "wahr", "ja", "vrai", "oui", "verdadero", "sí", "vero", "verdadeiro", "waar")
_NO = ("0", "false", "no", "falsch", "nein", "faux", "non", "falso", "onwaar")
_NUMBERED = re.compile(r"(?i)(ch(an(nel)?)?)?[ _]?\d*")


@dataclass(frozen=True, slots=True)
class Event:
    time: float
    code: str
    origin: str  # the channel, stream or table that holds it


def code_of(label: str) -> str:
    """BrainVision's "Stimulus/S  7" and a stream's "7.0" are both "7"."""
    number = re.fullmatch(r"(?i)(?:Stimulus/)?S?\s*0*(\d+)(?:\.0*)?", label.strip())
    return number[1] if number else unicodedata.normalize("NFC", label.strip()).casefold()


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


def trigger_events(source: StreamDescription, raw: FloatArray, times: FloatArray) -> list[Event]:
    """From every channel that is a trigger channel by its type or name, or, lacking a name, by its samples."""
    events = []
    for number, (channel, values) in enumerate(zip(source.channels, raw, strict=True), 1):
        is_numbered = _NUMBERED.fullmatch(channel.label) and not is_scalp_position(channel.label)
        if is_trigger(channel) or (is_numbered and holds_codes(values)):
            onsets, codes = _steps(values)
            origin = f"channel {channel.label or number}"
            events += [Event(float(times[at]), str(code), origin) for at, code in zip(onsets, codes, strict=True)]
    return events


def _steps(values: FloatArray) -> tuple[IntArray, IntArray]:
    """Where a trigger channel takes a new code, and the codes."""
    values = values.astype(float)
    codes = np.rint(np.where(np.abs(values) < 2**53, values, 0)).astype(np.int64) & TRIGGER_BITS
    codes &= ~_unconnected(codes)
    onsets = onsets_of(codes)
    return onsets, codes[onsets]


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
