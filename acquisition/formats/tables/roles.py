"""What each column of a table is: by its heading, by the program that wrote the table, or else by its numbers."""

import re
from dataclasses import dataclass, replace
from enum import Enum, auto

import numpy as np

from acquisition.amplifiers.description import Channel, StreamDescription
from acquisition.amplifiers.montage import CAP, NAME_THEM, counts, holds_codes, is_electrode, is_trigger
from acquisition.arrays import FloatArray
from acquisition.channels import is_scalp_position, microvolts_per
from acquisition.formats.options import ReadOptions
from acquisition.formats.tables.clock import SLOWEST, rate_of
from acquisition.formats.tables.dialect import Dialect
from acquisition.words import Words, joined

_UNICORN = "Fz C3 Cz C4 Pz PO7 Oz PO8"
_UNICORN_RATE = 250.0
_UNICORN_COLUMNS = 19  # at most
_UNICORN_EXTRAS = ("cnt", "valid", "validation indicator", "bat", "dt", "acc x", "gyr x")
_EMOTIV_CODES = "markervalueint"
_MUSE = "TP9 AF7 AF8 TP10"
_VALUE = r"(?P<between>[^\d\n]{0,12})(?P<number>\d+(?:[.,]\d+)?) ?(?P<kilo>k?)"
_STATED_RATES = (  # the plainest first. A bare "rate" counts only by itself, as "refresh rate" is another.
    re.compile(rf"(?i)(?:sampl(?:e|ing)[ _]?(?:rate|freq\w*)|\bsrate\b|\bsfreq\b|^time:){_VALUE}"),
    re.compile(rf"(?im)(?:^|[^\w\s])[ \t]*(?:rate|fs)\b{_VALUE}"),
)


class Role(Enum):
    EEG = auto()
    CODES = auto()
    TARGETS = auto()  # 1 while a flash is a target
    STAMPS = auto()
    COUNTER = auto()
    OTHER = auto()
    UNKNOWN = auto()


@dataclass(frozen=True, slots=True)
class Column:
    label: str
    role: Role
    unit: str = ""


_WITH_UNIT = re.compile(r"(.+?)\s*(?:[(\[](.*)[)\]]|[_/ ]([uµμmn]V|[mu]?s|sec))", re.IGNORECASE)
_ELECTRODE = re.compile(r"(?i)(eeg|exg[ _]channel|ch(an(nel)?)?|electrode|e)[ _.#-]*(channel[ _]?)?\d+|[am][12]")
_ROLES = {
    Role.STAMPS: r"(unix|lsl|device|original)?[ _]?time([ _]?stamps?)?(:.*)?|date[ _]?time"
    r"|t|secs?|seconds|ms|zeit|temps|tiempo",
    Role.COUNTER: r"(sample|pack(et|age))s?[ _]?(index|idx|num(ber)?|no|count(er)?|id)?|cnt|counter|index|idx|n",
    Role.TARGETS: r"(is[ _]?)?target|stimulus[ _]?type",
    Role.CODES: r"(flash[ _]?)?codes?|labels?|class|flash|annotations?|elements",
    Role.OTHER: r"not used|other.*|analog.*|bat|dt|trial|block|run|subject|session|id|row"
    r"|event (date|duration)|hsi_.*|headbandon",
}
_SPAN = 100  # rows; enough for the jitter of stamps to count for little
_FEWEST_LEVELS = 12  # EEG takes more values than this, and a spare input or a flag fewer


def by_heading(heading: str) -> Column:
    heading = re.sub(r"^Unnamed: \d+$", "", heading)  # what pandas makes of none
    parts = _WITH_UNIT.fullmatch(heading)
    name, unit = (parts[1], parts[2] or parts[3] or "") if parts else (heading, "")
    position = re.sub(r"(?i)^(raw_|eeg\.)", "", name)  # Mind Monitor's and Emotiv's
    if is_scalp_position(position) or _ELECTRODE.fullmatch(name):
        return Column(position, Role.EEG, unit if microvolts_per(unit) else "")
    role = next((role for role, names in _ROLES.items() if re.fullmatch(names, name, re.IGNORECASE)), None)
    if role is None and is_trigger(Channel(name, "")):
        role = Role.CODES
    channel = Channel(name, "", unit)
    if role is None and not is_electrode(channel, StreamDescription("", 1.0, (channel,))):
        role = Role.OTHER
    return Column(name if microvolts_per(unit) else heading, role or Role.UNKNOWN, unit)


def by_numbers(columns: list[Column], numbers: dict[int, FloatArray]) -> list[Column]:
    """Settles the unknown ones. Beside columns that are named as electrodes, only a unit of voltage makes another."""
    has_electrodes = any(column.role is Role.EEG for column in columns)
    settled = []
    for at, column in enumerate(columns):
        if column.role is Role.UNKNOWN:
            role = _role_of(numbers[at]) if at in numbers else Role.OTHER
            is_doubted = role is Role.EEG and has_electrodes and not microvolts_per(column.unit)
            column = replace(column, role=Role.OTHER if is_doubted else role)
        settled.append(column)
    return settled


def _role_of(values: FloatArray) -> Role:
    known = values[np.isfinite(values)]
    if holds_codes(np.nan_to_num(values)):
        return Role.CODES
    if len(known) < len(values) / 2 or len(np.unique(known)) <= min(_FEWEST_LEVELS, len(known) / 10):
        return Role.OTHER
    is_unix = len(known) > 0 and known.min() > 1e9
    if is_unix or counts(known, len(known) / 30):  # the rate is not known yet; this judges it as half a minute
        return Role.COUNTER if not is_unix and (known == np.rint(known)).all() else Role.STAMPS
    return Role.STAMPS if _rises_steadily(known) else Role.EEG


def _rises_steadily(values: FloatArray) -> bool:
    """Like stamps that jitter by more than a step. An electrode's drift is far smaller than its noise."""
    if len(values) < 5 * _SPAN:
        return False
    rises = values[_SPAN:] - values[:-_SPAN]
    usual = float(np.median(rises))
    return usual > 0 and bool(np.mean(np.abs(rises - usual) < 0.1 * usual) > 0.9)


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
    if _EMOTIV_CODES in (column.label.casefold() for column in columns):  # its other markers count or sort these
        others = [one.role is Role.CODES and one.label.casefold() != _EMOTIV_CODES for one in columns]
        named = [replace(one, role=Role.OTHER) if other else one for one, other in zip(columns, others, strict=True)]
        return Written(_in_microvolts(named), rate, is_known=True)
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
        options.tell(f"Its title gives a rate of {rate:g} Hz, which is too slow for EEG, and is not used.")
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
    """The EEG, and whichever were ticked of six sensors, a counter, the battery, a flag, a delay and the trigger."""
    positions = _UNICORN.split()
    extras = range(len(positions), len(numbers))
    if len(numbers) > _UNICORN_COLUMNS or len(numbers[0]) < 2:
        return None
    counter = next((at for at in extras if np.median(np.diff(numbers[at])) == 1), None)
    if counter is None or not any(_is_unicorns_flag(numbers[at]) for at in extras if 0 < at - counter <= 2):
        return None
    if counter - len(positions) not in (0, 1, 3, 4, 6, 7):  # three columns for each sensor, and perhaps the battery
        return None
    _assume("a Unicorn", _UNICORN, options)
    named = {at: Column(label, Role.EEG, "uV") for at, label in enumerate(positions)}
    named[counter] = Column("Counter", Role.COUNTER)
    last = numbers[len(numbers) - 1]
    if len(numbers) == _UNICORN_COLUMNS or (holds_codes(last) and not _is_unicorns_flag(last)):
        named[len(numbers) - 1] = Column("STATUS", Role.CODES)
    return Written([named.get(at, Column("", Role.OTHER)) for at in range(len(numbers))], None, _UNICORN_RATE, True)


def _is_unicorns_flag(values: FloatArray) -> bool:
    """It is 1 for each sample that arrived whole."""
    return bool(np.isin(values, (0, 1)).all() and values.mean() > 0.5)


def _assume(source: str, positions: str, options: ReadOptions) -> None:
    if options.setup.cap or options.setup.pick:
        return
    if positions:
        names = Words("with its usual electrodes {names}. {option} names others.", names=positions, option=CAP)
    else:
        names = joined(Words("whose inputs are numbered."), NAME_THEM)
    options.note("By its columns it is taken to come from {source}, {names}", source=source, names=names)
