"""Results on stdout; progress and notices on stderr."""

import contextlib
import json
import math
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from importlib import resources
from pathlib import Path
from typing import TYPE_CHECKING, Any

import typer

from speller.desktop.environment import discard
from speller.session.unattended import is_supervised

if TYPE_CHECKING:
    from acquisition import Recording

_SAFE = "\n\u00a0\u200c\u200d"  # Python calls them unprintable, but French, Persian and emoji are written with them


def _harmless(text: object) -> str:
    """Names from files and streams must not reach the terminal as escape sequences."""
    return "".join(c if c.isprintable() or c in _SAFE else "\ufffd" for c in str(text))


def say(message: str) -> None:
    """A notice that nobody can read any longer must not end a session."""
    try:
        print(_harmless(message), file=sys.stderr, flush=True)
    except OSError:
        discard(sys.stderr.fileno())


def warn(message: object) -> None:
    say(f"Warning: {message}")


def can_answer() -> bool:
    if sys.stdin is None or not sys.stdin.isatty():
        return False
    if sys.platform == "win32":  # where NUL passes for a terminal too
        import ctypes
        import msvcrt

        handle = ctypes.c_void_p(msvcrt.get_osfhandle(sys.stdin.fileno()))
        return bool(ctypes.windll.kernel32.GetConsoleMode(handle, ctypes.byref(ctypes.c_ulong())))
    return True


def offer(question: str, option: str) -> bool:
    """Asks where someone can answer; elsewhere names the option."""
    if can_answer():
        return typer.confirm(_harmless(question), default=True, err=True)
    say(f"{question} For that, stop and add {option}.")
    return False


def _without_nan(value: Any) -> Any:
    if isinstance(value, dict):
        return {name: _without_nan(item) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return [_without_nan(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def answer(as_json: bool, fields: dict[str, Any], lines: Iterable[str]) -> None:
    result = json.dumps(_without_nan(fields), default=str) if as_json else _harmless("\n".join(filter(None, lines)))
    try:
        print(result, flush=True)
    except OSError:
        if not is_supervised():  # there it would count as a crash, and start a session that the carer has ended
            raise
        discard(sys.stdout.fileno())


def columns(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    cells = [[str(cell) for cell in row] for row in ([header] if header else []) + list(rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in cells)


@contextlib.contextmanager
def progress_bar(description: str) -> Iterator[Callable[[float], None]]:
    from rich.console import Console
    from rich.progress import Progress

    console = Console(stderr=True)
    with Progress(console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task(description, total=1.0)
        yield lambda share: bar.update(task, completed=share)


def _or_packaged(file: str) -> str:
    """The simulated recordings are found from any folder, as "replay_data/NAME"."""
    path = Path(file)
    if path.exists() or path.parent != Path("replay_data"):
        return file
    packaged = resources.files("replay_data") / path.name
    return str(packaged) if packaged.is_file() else file


def read_files(files: Iterable[str], **options: Any) -> "list[Recording]":
    from acquisition import read_recording

    recordings = [read_recording(_or_packaged(file), **options) for file in files]
    for recording in recordings:
        for warning in recording.warnings:
            say(f'Warning for "{recording.name}": {warning}')
    return recordings
