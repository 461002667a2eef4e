"""What the programs of the common headsets write, and leave unsaid."""

import re
from dataclasses import dataclass, replace

import numpy as np

from acquisition.amplifiers.option_names import CAP, NAME_THEM
from acquisition.arrays import FloatArray
from acquisition.formats.options import ReadOptions
from acquisition.formats.tables.clock import SLOWEST, rate_of
from acquisition.formats.tables.dialect import Dialect
from acquisition.formats.tables.roles import Column, Role
from acquisition.words import Safe, Words, joined

_UNICORN = "Fz C3 Cz C4 Pz PO7 Oz PO8"
_UNICORN_RATE = 250.0
_UNICORN_EXTRAS = ("cnt", "valid", "validation indicator")
_MUSE = "TP9 AF7 AF8 TP10"
_VALUE = r"(?P<between>[^\d\n]{0,12})(?P<number>\d+(?:[.,]\d+)?) ?(?P<kilo>k?)"
_STATED_RATES = (  # the plainest first. A bare "rate" counts only by itself, as "refresh rate" is another.
    re.compile(rf"(?i)(?:sampl(?:e|ing)[ _]?(?:rate|freq\w*)|\bsrate\b|\bsfreq\b|^time:){_VALUE}"),
    re.compile(rf"(?im)(?:^|[^\w\s])[ \t]*(?:rate|fs)\b{_VALUE}"),
)


@dataclass(frozen=True, slots=True)
class _Board:
    name: str
    columns: int
    rate: float
    electrodes: int
    positions: str = ""  # only where they are fixed
    first: int = 1
    counter: int = 0


# From BrainFlow 5.24's descriptions. Its file has no headings, and ends in Unix stamps and the markers.
BRAINFLOW_BOARDS = (
    _Board("Cyton", 24, 250, 8),
    _Board("Cyton WiFi", 24, 1000, 8),
    _Board("Cyton Daisy", 32, 125, 16),
    _Board("Cyton Daisy WiFi", 32, 1000, 16),
    _Board("Synthetic", 32, 250, 16),
    _Board("Ganglion", 15, 200, 4),
    _Board("Ganglion WiFi", 25, 1600, 4),
    _Board("Unicorn", 19, _UNICORN_RATE, 8, _UNICORN, first=0, counter=15),
    _Board("Muse 2", 8, 256, 4, _MUSE),
    _Board("Muse 2016", 7, 256, 4, _MUSE),
    _Board("Muse S Athena", 11, 256, 4, _MUSE),
    _Board("Crown", 12, 256, 8, "CP3 C3 F5 PO3 PO4 F6 C4 CP4"),
)
_RATE_TOLERANCE = 0.01  # tells 250 Hz from 256


@dataclass(frozen=True, slots=True)
class Written:
    columns: list[Column]
    rate: float | None = None  # that the file states
    usual_rate: float | None = None  # of the headset
    is_known: bool = False  # so that what is left out needs no warning
    simulated: bool = False


def recognise(dialect: Dialect, columns: list[Column], numbers: dict[int, FloatArray], options: ReadOptions) -> Written:
    rate = _stated_rate(f"{dialect.headings[0]}\n{dialect.title}", options)
    labels = [column.label for column in columns if column.role is Role.EEG]
    if "openbci raw" in dialect.title.casefold():
        named = columns if labels else _old_openbci(dialect, numbers)
        return Written(_in_microvolts(named), rate, is_known=True, simulated="synthetic" in dialect.title.casefold())
    if labels[:4] == _MUSE.split():
        return Written(_in_microvolts(columns), rate, is_known=True)
    is_unicorn = any(heading.casefold() in _UNICORN_EXTRAS for heading in dialect.headings)
    if is_unicorn and [label.upper() for label in labels] == [f"EEG {number}" for number in range(1, 9)]:
        positions = iter(_UNICORN.split())
        named = [replace(one, label=next(positions)) if one.role is Role.EEG else one for one in columns]
        _assume("a Unicorn", _UNICORN, options)
        return Written(_in_microvolts(named), rate, _UNICORN_RATE, is_known=True)
    if not any(dialect.headings) and len(numbers) == len(columns):
        return _brainflow(numbers, options) or _bare_unicorn(numbers, options) or Written(columns, rate)
    return Written(columns, rate)


def _stated_rate(title: str, options: ReadOptions) -> float | None:
    stated = next(filter(None, (pattern.search(title) for pattern in _STATED_RATES)), None)
    if stated is None:
        return None
    is_kilo = bool(stated["kilo"]) or "khz" in stated["between"].casefold()
    has_thousands = not is_kilo and re.fullmatch(r"\d[.,]\d{3}", stated["number"])  # no EEG has 1.024 Hz
    rate = float(stated["number"].replace(",", ".")) * (1000 if is_kilo or has_thousands else 1)
    if rate < SLOWEST:
        options.note("Its title gives a rate of {rate:g} Hz, which is too slow for EEG, and is not used.", rate=rate)
        return None
    return round(rate, 6)


def _in_microvolts(columns: list[Column]) -> list[Column]:
    return [replace(column, unit=column.unit or "uV") if column.role is Role.EEG else column for column in columns]


def _old_openbci(dialect: Dialect, numbers: dict[int, FloatArray]) -> list[Column]:
    """Before version 5 it had no headings: a counter, the EEG, three more inputs, and perhaps stamps."""
    stamps = [
        at for at in range(len(dialect.headings)) if at not in numbers or np.nanmin(numbers[at], initial=np.inf) > 1e9
    ]
    stated = re.search(r"(?i)number of channels\D*(\d{1,3})", dialect.title)
    inputs = len(dialect.headings) - len(stamps) - 1
    count = int(stated[1]) if stated else max(size for size in (0, 4, 8, 16) if size <= inputs)
    roles = {0: Role.COUNTER} | dict.fromkeys(stamps, Role.STAMPS)
    return [
        Column(f"EXG Channel {at - 1}", Role.EEG) if 1 <= at <= count else Column("", roles.get(at, Role.OTHER))
        for at in range(len(dialect.headings))
    ]


def _brainflow(numbers: dict[int, FloatArray], options: ReadOptions) -> Written | None:
    width = len(numbers)
    if width < 4 or not 1e9 < np.median(numbers[width - 2]) < 1e10:
        return None
    ending = {width - 2: Column("", Role.STAMPS), width - 1: Column("Marker", Role.CODES)}
    rate = options.rate or rate_of(numbers[width - 2], np.arange(len(numbers[0]), dtype=float)) or 0.0
    boards = [
        board for board in BRAINFLOW_BOARDS if board.columns == width and abs(rate / board.rate - 1) < _RATE_TOLERANCE
    ]
    if not boards:
        options.note("It is laid out like BrainFlow's files, but like no board that is known here. Check the channels.")
        return Written([ending.get(at, Column("", Role.UNKNOWN)) for at in range(width)])
    board = boards[0]
    _assume(f"BrainFlow's file for the {board.name} board", board.positions, options)
    labels = board.positions.split() or [str(number + 1) for number in range(board.electrodes)]
    named = {board.first + at: Column(label, Role.EEG, "uV") for at, label in enumerate(labels)}
    named |= ending | {board.counter: Column("Counter", Role.COUNTER)}
    columns = [named.get(at, Column(f"column {at + 1}", Role.OTHER)) for at in range(width)]
    return Written(columns, None, board.rate, is_known=True, simulated=board.name == "Synthetic")


def _bare_unicorn(numbers: dict[int, FloatArray], options: ReadOptions) -> Written | None:
    """The EEG, six sensors, the battery and a counter in either order, a flag, and perhaps a delay and the trigger."""
    if len(numbers) not in (17, 19) or not np.isin(numbers[16], (0, 1)).all():
        return None
    counters = [at for at in (14, 15) if len(numbers[at]) > 1 and np.median(np.diff(numbers[at])) == 1]
    if not counters:
        return None
    _assume("a Unicorn", _UNICORN, options)
    named = {at: Column(label, Role.EEG, "uV") for at, label in enumerate(_UNICORN.split())}
    named |= {counters[0]: Column("Counter", Role.COUNTER), 18: Column("STATUS", Role.CODES)}
    return Written([named.get(at, Column("", Role.OTHER)) for at in range(len(numbers))], None, _UNICORN_RATE, True)


def _assume(source: str, positions: str, options: ReadOptions) -> None:
    if options.setup.cap or options.setup.pick:
        return
    if positions:
        names = Words("with its usual electrodes {names}. {option} names others.", names=Safe(positions), option=CAP)
    else:
        names = joined(Words("whose inputs are numbered."), NAME_THEM)
    options.note("By its columns it is taken to come from {source}, {names}", source=Safe(source), names=names)
