"""Writing a large file that the user has asked for."""

import contextlib
import glob
import os
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from acquisition.errors import SpellerError

_UNFINISHED = ".speller-part"
_NAME_KEPT = 50  # characters, which leave room for the rest within a file name's 255 bytes


@contextlib.contextmanager
def new_file(path: Path) -> Iterator[BinaryIO]:
    """A file that gets its name only once it is whole, and never takes another's. Only its owner can read it.

    What a killed program left of the same file is deleted first, as it may fill the space that this try needs.
    """
    prefix = f"{path.name[:_NAME_KEPT]}."
    try:
        _refuse_if_taken(path)
        for left in path.parent.glob(f"{glob.escape(prefix)}????????{_UNFINISHED}"):
            with contextlib.suppress(OSError):
                left.unlink()
        handle, unfinished = tempfile.mkstemp(_UNFINISHED, prefix, path.parent)
        try:
            with os.fdopen(handle, "wb") as file:
                yield file
                file.flush()
                os.fsync(file.fileno())
            _give_name(Path(unfinished), path)
        finally:
            Path(unfinished).unlink(missing_ok=True)
    except OSError as error:
        raise SpellerError(f'Cannot write "{path}": {error.strerror}.') from error


def _refuse_if_taken(path: Path) -> None:
    if os.path.lexists(path):
        raise SpellerError(f'"{path}" exists already. Choose another name.')


def _give_name(finished: Path, path: Path) -> None:
    try:
        os.link(finished, path)  # fails if the name was taken meanwhile, where a POSIX rename would overwrite
    except OSError:  # or the file system has no links, as on a FAT stick
        _refuse_if_taken(path)
        finished.rename(path)
