"""BCI2000's parameter lines, as in .dat headers, .prm files and its network protocol."""

import re
from collections import deque
from collections.abc import Iterable
from typing import Any

from acquisition.errors import SpellerError
from acquisition.matrix import BLANK, Action, Key, Matrix

_QUANTITY = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)(?:/(\d+\.?\d*))?([a-zA-Zµ]*)")
_MICROVOLTS = {"": 1.0, "muV": 1.0, "uV": 1.0, "µV": 1.0, "mV": 1e3, "V": 1e6, "nV": 1e-3}
_HERTZ = {"": 1.0, "Hz": 1.0, "kHz": 1e3}
_COMMANDS = {
    "<BS>": Action.BACKSPACE,
    "<DW>": Action.DELETE_WORD,
    "<UNDO>": Action.UNDO,
    "<SLEEP>": Action.SLEEP,
    "<PAUSE>": Action.SLEEP,
}
_MAX_NESTING = 4


def unescape(token: str) -> str:
    def character(escape: re.Match[str]) -> str:
        return "%" if escape[1] == "%" else chr(int(escape[1] or "0", 16)).strip("\0")

    return re.sub(r"%(%|[0-9a-fA-F]{0,2})", character, token)


def take_labels(tokens: deque[str]) -> list[str]:
    """Takes a count or a bracketed list of labels. A count gives labels that number from 1."""
    first = tokens.popleft()
    if first not in ("{", "["):
        if not 0 <= int(first) <= 100_000:
            raise ValueError(f"a count of {first}")
        return [str(number + 1) for number in range(int(first))]
    labels = []
    while (token := tokens.popleft()) not in ("}", "]"):
        labels.append(unescape(token))
    return labels


def _take_value(kind: str, tokens: deque[str], depth: int = 0) -> Any:
    if depth > _MAX_NESTING:
        raise ValueError("nested too deeply")
    if kind.endswith("matrix"):
        rows = take_labels(tokens)
        columns = take_labels(tokens)
        return [[_take_value("", tokens, depth) for _ in columns] for _ in rows]
    if kind.endswith("list"):
        return [_take_value("", tokens, depth) for _ in take_labels(tokens)]
    token = tokens.popleft()
    if token != "{":
        return unescape(token)
    nested = _take_value(tokens.popleft().lower(), tokens, depth + 1)
    while tokens.popleft() != "}":
        pass
    return nested


class Parameters:
    """Lines are parsed when asked for, so that an odd one which we never use does no harm."""

    def __init__(self, lines: Iterable[str]) -> None:
        self._lines: dict[str, tuple[str, str]] = {}
        for line in lines:
            if parts := re.match(r"\s*\S+\s+(\S+)\s+([^\s=]+)=(.*)", line):
                self._lines[parts[2].casefold()] = (parts[1].lower(), parts[3])

    def __contains__(self, name: str) -> bool:
        return name.casefold() in self._lines

    def values(self, name: str) -> list[Any]:
        """A list's entries, a matrix's rows, or a single value in a list; empty if absent."""
        if name not in self:
            return []
        kind, text = self._lines[name.casefold()]
        try:
            value = _take_value(kind, deque(re.findall(r"[^ \t\r\n]+", text)))
        except (IndexError, ValueError) as error:
            raise SpellerError(f"its parameter {name} is malformed or incomplete") from error
        return value if isinstance(value, list) else [value]

    def numbers(self, name: str, units: dict[str, float] | None = None) -> list[float]:
        units = units or {"": 1.0}
        numbers = []
        for value in self.values(name):
            parts = _QUANTITY.fullmatch(str(value))
            if not parts or parts[3] not in units or float(parts[2] or 1) == 0 or abs(float(parts[1])) > 1e15:
                raise SpellerError(f'its parameter {name} has the value "{value}", which is no number')
            numbers.append(float(parts[1]) / float(parts[2] or 1) * units[parts[3]])
        return numbers

    def number(self, name: str, units: dict[str, float] | None = None) -> float:
        numbers = self.numbers(name, units)
        if not numbers:
            raise SpellerError(f"it lacks the parameter {name}")
        return numbers[0]

    def rate(self) -> float:
        return self.number("SamplingRate", _HERTZ)

    def gains(self) -> list[float]:
        return self.numbers("SourceChGain", _MICROVOLTS)

    def seconds(self, name: str) -> float:
        """A duration. A bare number counts sample blocks."""
        timed = "SampleBlockSize" in self and "SamplingRate" in self and self.rate() > 0
        block = {"": self.number("SampleBlockSize") / self.rate()} if timed else {}
        return self.number(name, {"s": 1.0, "ms": 1e-3, **block})

    def menus(self) -> list[Matrix]:
        """P3Speller's matrices; none if these are not a speller's parameters."""
        table = self.values("TargetDefinitions")
        if not table or not all(isinstance(row, list) and row for row in table):
            return []
        menus = [row[0] for row in table] if isinstance(table[0][0], list) else [table]
        rows = self.numbers("NumMatrixRows")
        columns = self.numbers("NumMatrixColumns")
        if min(len(rows), len(columns)) < len(menus):
            raise SpellerError("NumMatrixRows and NumMatrixColumns do not give a size for each menu")
        return [
            Matrix(int(height), int(width), tuple(_key(entry) for entry in menu))
            for menu, height, width in zip(menus, rows, columns, strict=False)
        ]


def _key(entry: Any) -> Key:
    if not isinstance(entry, list) or not entry:
        return BLANK
    label = str(entry[0])
    entered = str(entry[1]) if len(entry) > 1 else label
    if entered.upper() in _COMMANDS:
        return Key(label, _COMMANDS[entered.upper()])
    if menu := re.fullmatch(r"(?i)<GO?TO ?#?(\d+)>", entered):
        return Key(label, Action.PAGE, menu[1])
    if entered.upper() in ("<BK>", "<BACK>"):
        return Key(label, Action.PAGE, "1")
    if not entered or re.fullmatch(r"<.+>", entered):
        return Key(label, Action.NONE)
    return Key(label.strip() or "_", Action.TYPE, " " if entered == "_" else entered)
