"""A protocol file, read strictly: a key that is mistyped must not become a default."""

import contextlib
import difflib
from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from enum import StrEnum
from pathlib import Path
from typing import Any

from acquisition.errors import SpellerError, listed
from acquisition.text.plain_values import T, from_plain
from acquisition.words import Words
from speller.experiments.order import Order
from speller.store.home import read_versioned
from speller.store.settings import DECLARATIONS

FORMAT_VERSION = 1
_LONGEST = {"name": 100, "text": 300, "instructions": 1000, "closing": 1000, "copy": 500, "ends": 40, "choices": 60}
_LIMITS = {"break_s": (0, 3600), "passes": (1, 20), "repetitions": (1, 100)}
_MOST_TABLES = 50  # of each kind
_MOST_POINTS, _MOST_CHOICES, _MOST_LINES = 21, 9, 20  # that the screen has room for
_HOW_TO_WRITE = Words(
    "A text needs straight quotes, a path / in place of \\, a number a point in place of a comma, "
    "and true and false small letters."
)


class Moment(StrEnum):
    START = "start"
    BLOCK = "block"  # after each block of a condition
    END = "end"


@dataclass(frozen=True)
class Question:
    name: str
    text: str
    scale: tuple[int, ...] = ()  # its least and its greatest number
    ends: tuple[str, ...] = ()  # what those two mean
    choices: tuple[str, ...] = ()
    when: Moment = Moment.BLOCK

    def __post_init__(self) -> None:
        if bool(self.scale) == bool(self.choices):
            raise ValueError("it needs either a scale, such as [0, 10], or choices")
        if self.scale and not (len(self.scale) == 2 and 0 <= self.scale[0] < self.scale[1] < 1000):
            raise ValueError("scale should be the least and the greatest number, from 0 to 999, such as [0, 10]")
        if self.scale and self.scale[1] - self.scale[0] >= _MOST_POINTS:
            raise ValueError(f"its scale has more than the limit of {_MOST_POINTS} points")
        if self.choices and not 2 <= len(set(self.choices)) == len(self.choices) <= _MOST_CHOICES:
            raise ValueError(f"it should have 2 to {_MOST_CHOICES} choices, all different")
        if self.ends and not (self.scale and len(self.ends) == 2):
            raise ValueError("ends should be two texts, for the two ends of a scale")

    @property
    def options(self) -> dict[int, int | str]:
        """Each possible answer, by the number that is typed for it."""
        if self.choices:
            return dict(enumerate(self.choices, 1))
        return {number: number for number in range(self.scale[0], self.scale[1] + 1)}


@dataclass(frozen=True)
class Part:
    """What conditions and calibrations both have."""

    name: str
    copy: str = ""
    instructions: str = ""
    repetitions: int | None = None
    cue_while_flashing: bool = False
    settings: Mapping[str, Any] = field(default_factory=dict)

    @property
    def title(self) -> str:
        return f'{type(self).__name__.lower()} "{self.name}"'


@dataclass(frozen=True)
class Calibration(Part):
    pipeline: str = "default"
    channels: tuple[str, ...] = ()


@dataclass(frozen=True)
class Condition(Part):
    calibration: str = ""
    feedback: bool = True
    prior: bool = False


@dataclass(frozen=True)
class Protocol:
    name: str
    order: Order = Order.LATIN_SQUARE
    passes: int = 1
    break_s: float = 30.0
    instructions: str = ""
    closing: str = ""
    copy: tuple[str, ...] = ()  # by a block's place, for the conditions that have no text of their own
    settings: Mapping[str, Any] = field(default_factory=dict)
    calibrations: tuple[Calibration, ...] = ()
    conditions: tuple[Condition, ...] = ()
    questions: tuple[Question, ...] = ()

    def calibration_of(self, condition: Condition) -> Calibration | None:
        """None stands for the subject's own model."""
        by_name = {each.name.casefold(): each for each in self.calibrations}
        if condition.calibration:
            _require_known(condition.calibration.casefold(), by_name, "calibration")
            return by_name[condition.calibration.casefold()]
        if len(by_name) > 1:
            raise ValueError(f"it should say which calibration it uses: {listed(by_name)}")
        return next(iter(self.calibrations), None)


@contextlib.contextmanager
def within(place: str) -> Iterator[None]:
    """Says where in the protocol a fault is."""
    try:
        yield
    except (ValueError, SpellerError) as error:
        cause = str(error)
        raise SpellerError(f"{place}: {cause}{'' if cause.endswith(('.', '?')) else '.'}") from error


def load_protocol(path: Path) -> Protocol:
    content = read_versioned(path, FORMAT_VERSION, way_out=_HOW_TO_WRITE)
    with within(f'Cannot use the protocol "{path}"'):
        return parse_protocol(content)


def parse_protocol(content: Mapping[str, Any]) -> Protocol:
    """Raises ValueError or SpellerError. The settings' values are checked when they are applied."""
    content = _folded(content)
    kinds: dict[str, type] = {"calibrations": Calibration, "conditions": Condition, "questions": Question}
    tables: dict[str, Any] = {name: _tables(kind, name, content.pop(name, [])) for name, kind in kinds.items()}
    if isinstance(content.get("copy"), str):
        content["copy"] = [content["copy"]]
    protocol = replace(_table(Protocol, content), **tables)
    if not protocol.conditions:
        raise ValueError("it has no [[conditions]]")
    _require_distinct([*protocol.calibrations, *protocol.conditions], "conditions and calibrations")
    _require_distinct(protocol.questions, "questions")
    unused = {each.name for each in protocol.calibrations}
    for condition in protocol.conditions:
        with within(condition.title):
            if not (condition.copy or protocol.copy):
                raise ValueError("it has no text to copy. Give it `copy`, or give the protocol one")
            if calibration := protocol.calibration_of(condition):
                unused.discard(calibration.name)
    if unused:
        raise ValueError(f"no condition uses the calibration {listed(sorted(unused))}")
    blocks = protocol.passes * len(protocol.conditions)
    if len(protocol.copy) not in (0, 1, blocks):
        raise ValueError(f"copy should be one text, or one for each of the {blocks} blocks, not {len(protocol.copy)}")
    return protocol


def _tables(kind: type[T], key: str, tables: Any) -> tuple[T, ...]:
    if not isinstance(tables, list) or not all(isinstance(table, dict) for table in tables):
        raise ValueError(f"{key} should be tables, each under a line [[{key}]]")
    if len(tables) > _MOST_TABLES:
        raise ValueError(f"it has {len(tables)} {key}, and the limit is {_MOST_TABLES}")
    read = []
    for number, table in enumerate(tables, 1):
        name = f'"{table["name"][:100]}"' if isinstance(table.get("name"), str) else number
        with within(f"{kind.__name__.lower()} {name}"):
            read.append(_table(kind, _folded(table)))
    return tuple(read)


def _table(kind: Any, table: dict[str, Any]) -> Any:
    known = [each.name for each in fields(kind)]
    for key, value in table.items():
        if key in DECLARATIONS and key not in known and "settings" in known:
            raise ValueError(f"{key} is a setting, so write settings = {{ {key} = ... }}")
        if key not in known and key in (each.name for each in fields(Protocol)):
            raise ValueError(f"{key} belongs to the whole protocol, so put it above the first line with [[...]]")
        _require_known(key, known, "key")
        _require_within_limits(key, value)
    words = {key: table[key].casefold() for key in ("order", "when") if isinstance(table.get(key), str)}
    settings = table.pop("settings", {})
    if not isinstance(settings, dict):
        raise ValueError("settings should be a table, such as { gap_ms = 125 }")
    settings = _folded(settings)
    for name in settings:
        _require_known(name, DECLARATIONS, "setting")
    read = from_plain(kind, table | words, "it")
    return replace(read, settings=settings) if settings else read


def _folded(table: Mapping[str, Any]) -> dict[str, Any]:
    names = [key.casefold().replace("-", "_") for key in table]
    if twice := _repeated(names):
        raise ValueError(f'it has "{twice[0][:100]}" in different spellings')
    return dict(zip(names, table.values(), strict=True))


def _require_known(name: str, known: Collection[str], kind: str) -> None:
    if name not in known:
        near = difflib.get_close_matches(name[:100], known, 1)
        advice = f'Did you mean "{near[0]}"?' if near else f"Known: {listed(known, 20)}."
        raise ValueError(f'there is no {kind} "{name[:100]}". {advice}')


def _require_within_limits(key: str, value: Any) -> None:
    if key in _LIMITS and type(value) in (int, float) and not _LIMITS[key][0] <= value <= _LIMITS[key][1]:
        raise ValueError(f"{key} should be {_LIMITS[key][0]} to {_LIMITS[key][1]}, not {value}")
    for text in value if isinstance(value, list) else [value]:
        if key in _LONGEST and isinstance(text, str) and not (text.strip() and len(text) <= _LONGEST[key]):
            raise ValueError(f"{key} should have 1 to {_LONGEST[key]} characters, not {len(text.strip() and text)}")
        if key in _LONGEST and isinstance(text, str) and text.count("\n") >= _MOST_LINES:
            raise ValueError(f"{key} has more than the limit of {_MOST_LINES} lines")
        if key in ("name", "copy") and isinstance(text, str) and not text.isprintable():
            raise ValueError(f"{key} should be plain text on one line")


def _require_distinct(named: Sequence[Part | Question], kinds: str) -> None:
    if twice := _repeated([each.name.casefold() for each in named]):
        raise ValueError(f'the {kinds} need a name each, but two are called "{twice[0]}"')


def _repeated(names: Sequence[str]) -> list[str]:
    return [name for name, count in Counter(names).items() if count > 1]
