"""BCI2000's parameter lines, as in .dat headers, .prm files and its network protocol."""

import contextlib
import re
from collections import deque
from collections.abc import Callable, Iterable
from typing import Any

from acquisition.errors import SpellerError, listed
from acquisition.matrix import BLANK, Action, Key, Matrix
from acquisition.text.files import decode

_QUANTITY = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)(?:/(\d+\.?\d*))?([a-zA-Zµ]*)")
_MICROVOLTS = {"": 1.0, "muV": 1.0, "uV": 1.0, "µV": 1.0, "mV": 1e3, "V": 1e6, "nV": 1e-3}
_HERTZ = {"": 1.0, "Hz": 1.0, "kHz": 1e3}
_MAX_NESTING = 4  # a bound on recursion; a speller's menus need one level
_ACTIONS = {
    "BS": Action.BACKSPACE,
    "DW": Action.DELETE_WORD,
    "UNDO": Action.UNDO,
    "SLEEP": Action.SLEEP,
    "PAUSE": Action.SLEEP,
}
_COMMAND = re.compile(r"(<[A-Za-z][^<>]*>)")
_GO_TO = re.compile(r"(?i)<GO?TO\s*#?(\d{1,6})\s*>")
_BACK = re.compile(r"(?i)<(BK|BACK)>")


def unescape(token: str, encoding: str | None = None) -> str:
    """An escape is a byte, in the encoding of the computer that wrote it."""

    def character(escape: re.Match[str]) -> str:
        return "%" if escape[1] == "%" else chr(int(escape[1] or "0", 16)).strip("\0")

    text = re.sub(r"%(%|[0-9a-fA-F]{0,2})", character, token)
    if text.isascii() or not token.isascii():
        return text
    data = text.encode("latin-1")
    return data.decode(encoding, "replace") if encoding else decode(data).text


def take_labels(tokens: deque[str]) -> list[str]:
    """Takes a count or a bracketed list of labels. A count gives labels that number from 1."""
    first = tokens.popleft()
    if first not in ("{", "["):
        if not 0 <= int(first) <= 100_000:
            raise ValueError(f"a count of {first}")
        return [str(number + 1) for number in range(int(first))]
    labels = []
    while (token := tokens.popleft()) != {"{": "}", "[": "]"}[first]:
        labels.append(unescape(token))
    return labels


def _take_value(kind: str, tokens: deque[str], encoding: str, depth: int = 0) -> Any:
    if depth > _MAX_NESTING:
        raise ValueError("nested too deeply")
    if kind.endswith("matrix"):
        rows = take_labels(tokens)
        columns = take_labels(tokens)
        return [[_take_value("", tokens, encoding, depth) for _ in columns] for _ in rows]
    if kind.endswith("list"):
        return [_take_value("", tokens, encoding, depth) for _ in take_labels(tokens)]
    token = tokens.popleft()
    if token != "{":
        return unescape(token, encoding)
    nested = _take_value(tokens.popleft().lower(), tokens, encoding, depth + 1)
    while tokens.popleft() != "}":
        pass
    return nested


class Parameters:
    """Lines are parsed when asked for, so that an odd one which we never use does no harm."""

    def __init__(self, lines: Iterable[str], tell: Callable[[str], None] = lambda doubt: None) -> None:
        self._tell = tell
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
        tokens = re.findall(r"[^ \t\r\n\xa0]+", text)
        escaped = decode(" ".join(unescape(token, "latin-1") for token in tokens if token.isascii()).encode("latin-1"))
        if escaped.doubt:
            self._tell(f"The parameter {name} {escaped.doubt}.")
        try:
            value = _take_value(kind, deque(tokens), escaped.encoding)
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

    def seconds(self, name: str) -> float | None:
        """A duration. A bare number counts sample blocks, so it is None if their length is left to the amplifier."""
        block = 0.0
        with contextlib.suppress(SpellerError, ZeroDivisionError):  # absent, or "auto"
            block = self.number("SampleBlockSize") / self.rate()
        seconds = self.number(name, {"s": 1.0, "ms": 1e-3, "": block})
        is_in_blocks = seconds == 0 and self.number(name, {"s": 1.0, "ms": 1.0, "": 1.0}) != 0
        return None if is_in_blocks else seconds

    def first_menu(self) -> int:
        """The number, from 1, of the menu that is shown first."""
        menus = len(self._menu_tables())
        number = int(self.number("FirstActiveMenu")) if "FirstActiveMenu" in self and menus > 1 else 1
        if not 1 <= number <= max(menus, 1):
            raise SpellerError(f"its FirstActiveMenu is {number}, but it has {menus} menus")
        return number

    def back_keys(self) -> set[tuple[int, int]]:
        """The menu and key, both counted from 0, of each that returns to the menu before."""
        tables = enumerate(self._menu_tables())
        return {(menu, key) for menu, table in tables for key, entry in enumerate(table) if goes_back(entry)}

    def menus(self, tell: Callable[[str], None] = lambda limit: None) -> list[Matrix]:
        """P3Speller's matrices; none if these are not a speller's parameters. `tell` gets what our keys cannot do."""
        tables = self._menu_tables()
        rows = self.numbers("NumMatrixRows")
        columns = self.numbers("NumMatrixColumns")
        if tables and not (rows and columns):
            raise SpellerError("NumMatrixRows and NumMatrixColumns do not give its matrix a size")
        opened = [{int(number) for entry in table for number in _GO_TO.findall(entered(entry))} for table in tables]
        undone: list[str] = []
        menus = []
        for index, table in enumerate(tables):
            openers = [n for n, other in enumerate(opened, 1) if index + 1 in other and n != index + 1]
            back = openers[0] if len(openers) == 1 else self.first_menu()
            if len(openers) > 1 and any(map(goes_back, table)):
                tell(f"<BK> in menu {index + 1} always goes to menu {back}, and not to the one that was open before.")
            # BCI2000 gives a menu without a size of its own the first one's.
            height, width = (int(sizes[index] if index < len(sizes) else sizes[0]) for sizes in (rows, columns))
            menus.append(Matrix(height, width, tuple(parse_key(entry, str(back), undone.append) for entry in table)))
        if undone:
            tell(f"These commands do nothing here: {listed(dict.fromkeys(undone))}.")
        return menus

    def _menu_tables(self) -> list[list[Any]]:
        table = self.values("TargetDefinitions")
        if not table or not all(isinstance(row, list) and row for row in table):
            return []
        return [row[0] for row in table] if isinstance(table[0][0], list) else [table]


def entered(entry: Any) -> str:
    """Of a row of TargetDefinitions, whose first two columns are what is shown and what is entered."""
    return str(entry[:2][-1]) if isinstance(entry, list) and entry else ""


def goes_back(entry: Any) -> bool:
    return bool(_BACK.search(entered(entry)))


def parse_key(entry: Any, back: str, cannot: Callable[[str], None]) -> Key:
    """A P3Speller key, whose entry is any mix of text and commands, such as "A<GTO7>".

    `back` is the page for <BK>. Our keys do one thing and may turn the page; `cannot` is given the rest.
    """
    if not isinstance(entry, list) or not entry:
        return BLANK
    label = str(entry[0])
    text = page = ""
    commands = []
    for part in filter(None, _COMMAND.split(entered(entry))):
        if not _COMMAND.fullmatch(part):
            text += " " if part == "_" else part
        elif menu := _GO_TO.fullmatch(part):
            page = str(int(menu[1]))
        elif _BACK.fullmatch(part):
            page = back
        elif part.upper() == "<BS>" and text:
            text = text[:-1]
        else:
            commands.append(part)
    done = next((command for command in commands if command[1:-1].upper() in _ACTIONS and not text), None)
    if done:
        commands.remove(done)
    if commands:
        cannot(f'{"".join(commands)} of "{label}"')
    if text:
        return Key(label.strip() or "_", Action.TYPE, text, page)
    if done:
        return Key(label, _ACTIONS[done[1:-1].upper()], "", page)
    return Key(label, Action.PAGE, page) if page else Key(label, Action.NONE)
