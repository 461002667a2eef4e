"""The folder that holds the subjects, and what is remembered for the whole machine."""

import contextlib
import itertools
import os
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from platformdirs import user_data_path

from acquisition.amplifiers.description import StreamDescription
from acquisition.amplifiers.montage import Setup
from acquisition.brainflow.board import Board
from acquisition.errors import SpellerError
from acquisition.text.plain_values import from_plain, to_plain
from acquisition.words import Words
from speller.store.versioned_files import load_versioned, save_versioned

FORMAT_VERSION = 1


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


def set_aside(path: Path) -> None:
    """Renames a file that cannot be read, so that nothing of it is lost."""
    names = (path.with_stem(f"{path.stem}-unreadable-{number}") for number in itertools.count(1))
    path.rename(next(name for name in names if not name.exists()))


@dataclass(frozen=True, slots=True)
class Memory:
    warned: bool = False  # of flashing light
    subject: str = ""
    source: str = ""  # a stream's name
    source_id: str = ""  # only if another stream had the same name
    network: bool = False  # the window looks on other computers too
    bci2000: bool = False  # it runs the bridge
    offered_models: tuple[str, ...] = ()  # whose download the carer has been offered, and has answered
    boards: tuple[Board, ...] = ()  # the headsets that have sent through BrainFlow, one for each stream's name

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
