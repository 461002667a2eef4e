"""The log for bug reports. It keeps only templates and safe values, so never a typed word or a person's name."""

import contextlib
import linecache
import logging
import os
import platform
import queue
import traceback
from collections.abc import Iterator
from importlib import metadata
from io import TextIOWrapper
from logging.handlers import QueueHandler, QueueListener, RotatingFileHandler
from pathlib import Path
from typing import TextIO

from acquisition.errors import SpellerError
from acquisition.text.files import write_atomically
from acquisition.words import Safe, Words, for_log
from speller.store.home import home, private_folder

_BYTES = 1_000_000  # in each file, so that all of them still fit into a mail
_OLDER_FILES = 3
_LONGEST_STATEMENT = 6  # lines
_PACKAGES = (
    *("p300-speller", "numpy", "scipy", "scikit-learn", "mne", "pylsl", "PyQt5", "miniaudio"),
    *("brainflow", "onnxruntime", "piper-tts"),
)

_logger = logging.getLogger("speller.log")
_logger.propagate = False  # the logger "speller" prints its warnings
_logger.setLevel(logging.INFO)
_logger.addHandler(logging.NullHandler())


def log_path() -> Path:
    return home() / "logs" / "speller.log"


def hang_dump_path() -> Path:
    return log_path().with_name("hangs.log")


def open_hang_dump() -> TextIO:
    """For faulthandler, which needs a file that stays open. It writes only where each thread stood."""
    try:
        return open(hang_dump_path(), "a", opener=lambda name, flags: os.open(name, flags, 0o600))
    except OSError:
        return Path(os.devnull).open("w")


class _SharedFile(RotatingFileHandler):
    """Open only while it writes: several of our processes log, and Windows cannot rename a file that is open."""

    def emit(self, record: logging.LogRecord) -> None:
        with contextlib.suppress(OSError, SpellerError):  # a full disk is told of where it matters
            private_folder(Path(self.baseFilename).parent)
            super().emit(record)
            if self.stream:
                stream, self.stream = self.stream, None
                stream.close()

    def _open(self) -> TextIOWrapper:
        Path(self.baseFilename).touch(mode=0o600)
        return super()._open()

    def handleError(self, record: logging.LogRecord) -> None:
        """Without the usual traceback on the terminal."""


@contextlib.contextmanager
def logging_to_file() -> Iterator[None]:
    """From a thread of its own, so that a slow disk delays no flash."""
    file = _SharedFile(log_path(), "a", _BYTES, _OLDER_FILES, "utf-8", delay=True, errors="backslashreplace")
    file.setFormatter(logging.Formatter("%(asctime)s %(process)d %(levelname)s %(message)s"))
    records: queue.SimpleQueue[logging.LogRecord] = queue.SimpleQueue()
    handler, listener = QueueHandler(records), QueueListener(records, file)
    listener.start()
    _logger.addHandler(handler)
    try:
        yield
    finally:
        _logger.removeHandler(handler)
        listener.stop()
        file.close()


def log_start(command: str) -> None:
    """Without the arguments, which may be the person's words."""
    versions = [f"Python {platform.python_version()}", f"{platform.system()} {platform.release()}"]
    for package in _PACKAGES:
        with contextlib.suppress(metadata.PackageNotFoundError):
            versions.append(f"{package} {metadata.version(package)}")
    log(Words("Started: {command}. {versions}", command=Safe(command), versions=Safe(", ".join(versions))))


def log(message: Words) -> None:
    _logger.info(for_log(message))


def log_error(error: BaseException) -> None:
    """With the tracebacks of its causes."""
    chain: list[BaseException] = []
    cause: BaseException | None = error
    while cause is not None and cause not in chain:
        chain.append(cause)
        cause = cause.__cause__ or cause.__context__
    _logger.error("\nCaused by: ".join(map(_described, chain)))


def _described(error: BaseException) -> str:
    """The traceback's source shows the template of any message that is left out."""
    message = for_log(error)
    if isinstance(error, OSError) and error.strerror:
        message = error.strerror
    elif isinstance(error, ImportError) and error.name:
        message = f"cannot import from {error.name}"
    lines = [f"{type(error).__name__}: {message}", "Traceback (most recent call last):"]
    for frame in traceback.extract_tb(error.__traceback__):
        file = "/".join(Path(frame.filename).parts[-3:])  # without the user's own folder
        statement = linecache.getlines(frame.filename)[(frame.lineno or 1) - 1 : frame.end_lineno or 0]
        lines.append(f"  File {file}, line {frame.lineno}, in {frame.name}")
        lines += [f"    {line.strip()}" for line in statement[:_LONGEST_STATEMENT]]
    return "\n".join(lines)


def save_log(path: Path) -> None:
    """All of it as one text file, oldest first."""
    older = [log_path().with_suffix(f".log.{number}") for number in range(_OLDER_FILES, 0, -1)]
    parts = [part.read_bytes()[-_BYTES:] for part in (*older, log_path(), hang_dump_path()) if part.exists()]
    write_atomically(path, b"".join(parts))
