"""The program's folder, the versioned JSON and TOML files in it, and what is remembered for the whole machine."""

import contextlib
import itertools
import json
import os
import re
import tomllib
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from platformdirs import user_data_path

from acquisition.amplifiers.description import StreamDescription
from acquisition.amplifiers.montage import Setup
from acquisition.brainflow.board import Board
from acquisition.errors import SpellerError
from acquisition.text.files import ZEROED, read_text, write_atomically
from acquisition.text.plain_values import T, from_plain, to_plain
from acquisition.words import Safe, Words

_WAY_OUT = Words("Mend the file or put back a copy, or else move it away and enter again what it held.")
# Far beyond any layout or settings, and what tomllib parses in well under a second.
_MOST_TOML_VALUES = 50_000
# A dotted name of 50 parts, for which tomllib's time is quadratic.
_DEEP_NAME = re.compile(r"""(?m)^[ \t\[]*+(?:(?:[\w-]++|"[^"\n]*+"|'[^'\n]*+')[ \t]*+\.[ \t]*+){50}""")
FORMAT_VERSION = 1


class TooNew(SpellerError):
    """A later release has written the file."""


def load_versioned(
    path: Path, newest: int, parse: Callable[[dict[str, Any]], T], way_out: Words = _WAY_OUT, max_megabytes: int = 2
) -> T:
    """What `parse` makes of the file's content. If that has another shape, the file is reported as damaged."""
    content = read_versioned(path, newest, max_megabytes)
    try:
        return parse(content)
    except (AttributeError, KeyError, ValueError) as error:
        raise _damaged(path, error, way_out) from error


def save_versioned(path: Path, version: int, content: Mapping[str, Any], **json_options: Any) -> None:
    write_atomically(path, json.dumps({"format_version": version, **content}, **json_options))


def read_versioned(path: Path, newest: int, max_megabytes: int = 2, way_out: Words = _WAY_OUT) -> dict[str, Any]:
    """A file without a version, as people write them, is version 1. What a crash has left of one is refused."""
    text = read_text(path, max_megabytes, keep_zeros=True)
    is_json = path.suffix == ".json"
    if is_json and text.rstrip("\0").endswith("}"):
        text = text.rstrip("\0")  # unlike TOML, it parses only if it is whole
    if "\0" in text or not text.strip():
        raise _damaged(path, Safe(ZEROED if text.strip() else "it is empty"))
    if not is_json and (sum(map(text.count, ",=[")) > _MOST_TOML_VALUES or _DEEP_NAME.search(text)):
        too_large = '"{path}" has more than the limit of {most} values, or is nested too deeply.'
        raise SpellerError(too_large, path=path, most=_MOST_TOML_VALUES)
    try:
        content = json.loads(text) if is_json else tomllib.loads(text)
        if not isinstance(content, dict) or type(content.get("format_version", 1)) is not int:
            raise ValueError("it has no usable format_version")
    except (ValueError, RecursionError) as error:
        raise SpellerError(
            '"{path}" is damaged or mistyped: {error}. {way_out}', path=path, error=error, way_out=way_out
        ) from error
    if (version := content.pop("format_version", 1)) > newest:
        too_new = '"{path}" has format version {version}, and this program reads up to {newest}. Update the program.'
        raise TooNew(too_new, path=path, version=version, newest=newest)
    return content


def _damaged(path: Path, cause: object, way_out: Words = _WAY_OUT) -> SpellerError:
    return SpellerError('"{path}" is damaged: {cause}. {way_out}', path=path, cause=cause, way_out=way_out)


def home() -> Path:
    return Path(os.environ.get("SPELLER_HOME") or user_data_path("p300-speller", appauthor=False)).absolute()


def home_options() -> list[str]:
    """For a shortcut, which gets none of this shell's environment."""
    return ["--home", str(home())] if os.environ.get("SPELLER_HOME") else []


def private_folder(path: Path) -> Path:
    """Makes it, and those above it, for their owner only."""
    try:
        for folder in reversed([folder for folder in (path, *path.parents) if not folder.is_dir()]):
            folder.mkdir(mode=0o700, exist_ok=True)
    except OSError as error:
        raise SpellerError(f'Cannot make the folder "{path}": {error.strerror}.') from error
    return path


def spare_of(path: Path) -> Path:
    """Where its last good copy is kept."""
    return path.with_name(f".good-{path.name}")


def set_aside(path: Path) -> None:
    """Renames a file that cannot be read, so that nothing of it is lost."""
    names = (path.with_stem(f"{path.stem}-unreadable-{number}") for number in itertools.count(1))
    path.rename(next(name for name in names if not name.exists()))


@dataclass(frozen=True, slots=True)
class OwnHeadset:
    """The one that a person last used on this computer. The fields are as in `Memory`."""

    subject: str
    source: str = ""
    source_id: str = ""
    board: Board | None = None  # their own copy, since two of one make share a stream's name


@dataclass(frozen=True, slots=True)
class Memory:
    warned: bool = False  # of flashing light, for all but the `unwarned`
    subject: str = ""  # the last one
    source: str = ""  # the name of their stream
    source_id: str = ""  # only if another stream had the same name
    network: bool = False  # the window looks on other computers too
    bci2000: bool = False  # it runs the bridge
    offered_models: tuple[str, ...] = ()  # whose download the carer has been offered, and has answered
    boards: tuple[Board, ...] = ()  # the headsets that have sent through BrainFlow, one for each stream's name
    unwarned: tuple[str, ...] = ()  # subjects who came later, and whose own warning is still to be accepted
    headsets: tuple[OwnHeadset, ...] = ()  # releases 1 to 3 kept only the last subject's

    def is_warned(self, subject: str | None) -> bool:
        return self.warned and subject not in self.unwarned

    def headset_of(self, subject: str) -> OwnHeadset | None:
        if subject == self.subject and self.source:
            return OwnHeadset(subject, self.source, self.source_id, self.board_of(self.source))
        return next((each for each in self.headsets if each.subject == subject), None)

    def board_of(self, stream: str | None) -> Board | None:
        """The headset behind that stream, if the speller drives it itself."""
        wanted = (stream or "").casefold()
        return next((each for each in self.boards if wanted in (each.stream_name.casefold(), each.source_id)), None)


def read_memory() -> Memory:
    path = home() / "memory.json"
    return load_versioned(path, FORMAT_VERSION, lambda read: from_plain(Memory, read)) if path.exists() else Memory()


def recall() -> Memory:
    """With a carer at hand it is only a convenience, so a damaged file is as good as none."""
    try:
        return read_memory()
    except SpellerError:
        return Memory()


def remember(**changes: Any) -> None:
    with contextlib.suppress(SpellerError):
        _save("memory.json", to_plain(replace(recall(), **changes)))


def remember_board(board: Board) -> None:
    replaced = recall().board_of(board.stream_name)
    remember(boards=(*(other for other in recall().boards if other != replaced), board))


def remember_headset(own: OwnHeadset) -> None:
    """Makes its owner the last subject, who goes on unattended."""
    memory = recall()
    known = filter(None, (memory.headset_of(memory.subject), *memory.headsets, own))
    headsets = tuple({each.subject: each for each in known}.values())
    remember(subject=own.subject, source=own.source, source_id=own.source_id, headsets=headsets)
    if own.board:
        remember_board(own.board)


def _save(name: str, content: dict[str, Any]) -> None:
    save_versioned(private_folder(home()) / name, FORMAT_VERSION, content, indent=1)


def read_setups() -> dict[str, Setup]:
    def parse(stored: dict[str, Any]) -> dict[str, Setup]:
        return {key: from_plain(Setup, entry) for key, entry in stored["setups"].items()}

    path, way_out = home() / "setups.json", Words("Delete it, and name the channels again.")
    return load_versioned(path, FORMAT_VERSION, parse, way_out) if path.exists() else {}


def _setup_key(source: StreamDescription) -> str:
    """Not the source id, which some connectors make anew at each start."""
    return f"{source.name} ({len(source.channels)} channels)"


def stored_setup(source: StreamDescription) -> Setup:
    return read_setups().get(_setup_key(source), Setup())


def store_setup(source: StreamDescription, setup: Setup) -> None:
    setups = read_setups() | {_setup_key(source): setup}
    _save("setups.json", {"setups": {key: to_plain(entry) for key, entry in setups.items()}})
