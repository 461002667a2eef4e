"""Text files as people save them, and writing that a crash cannot tear."""

import contextlib
import glob
import os
import re
import tempfile
import unicodedata
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import BinaryIO

from acquisition.errors import SpellerError, counted, warn
from acquisition.text.encodings import Decoded, decode

ZEROED = "it has zero bytes in place of text, as a crash or a power cut can leave"
_CONTROLS = re.compile(r"[\x01-\x08\x0e-\x1f]")
_DOCUMENTS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"%PDF-", b"{\\rtf")
_UNFINISHED = ".speller-part"
_NAME_KEPT = 50  # characters, which leave room for the rest within a file name's 255 bytes


def read_text(path: Path, max_megabytes: int = 2, tell: Callable[[str], None] = warn, keep_zeros: bool = False) -> str:
    """In any encoding and with any line ending, as composed Unicode with \\n.

    `tell` gets an unsure guess, and word of zero bytes, unless these are kept for the caller to judge.
    """
    try:
        with path.open("rb") as file:
            is_too_large = os.fstat(file.fileno()).st_size > max_megabytes * 2**20  # a pipe does not know its size
            data = b"" if is_too_large else file.read(max_megabytes * 2**20 + 1)
    except OSError as error:
        raise SpellerError(f'Cannot read "{path}": {error.strerror}.') from error
    if is_too_large or len(data) > max_megabytes * 2**20:
        raise SpellerError(f'"{path}" is larger than the limit of {max_megabytes} MB for this kind of file.')
    found = decode_text(data, path)
    text = _CONTROLS.sub("", found.text)
    if "\0" in text and not keep_zeros:
        zeros, text = text.count("\0"), text.replace("\0", "")
        if not text.strip():
            raise SpellerError(f'"{path}" is damaged: {ZEROED}. Put back a copy of it.')
        tell(f'"{path}" has {counted(zeros, "zero byte")}, left out here. If a crash left them, a part of it is lost.')
    if found.doubt:
        tell(f'"{path}" {found.doubt}. If that is wrong, save it as UTF-8.')
    text = text.replace("\ufeff", "").replace("\r\n", "\n").replace("\r", "\n")
    return unicodedata.normalize("NFC", text)


def decode_text(data: bytes, path: Path) -> Decoded:
    """Refuses what is no text. Runs of zeros do not count against it, since a crash leaves them in text too."""
    if data.startswith(_DOCUMENTS):
        raise SpellerError(f'"{path}" is not a text file, but a document. Save it as plain text or CSV, in UTF-8.')
    found = decode_file(data)
    text, controls = _CONTROLS.subn("", found.text.rstrip("\0\x1a"))  # padding, and DOS's mark for the end
    text, gaps = re.subn("\0+", "", text)
    if controls + gaps > max(2, len(text) / 100):  # text has a stray or two, random bytes one in ten
        raise SpellerError(f'"{path}" is not a text file. Save it as UTF-8.')
    return found


def decode_file(data: bytes) -> Decoded:
    return _as_unmarked_utf16(data) or decode(data)


def _as_unmarked_utf16(data: bytes) -> Decoded | None:
    """Its spaces, line ends and Latin letters put zeros on every other byte; a stray zero or two do not."""
    body = data.rstrip(b"\0")
    even, odd = body[::2].count(0), body[1::2].count(0)
    is_marked = data.startswith((b"\xff\xfe", b"\xfe\xff", b"\0\0\xfe\xff"))
    if is_marked or len(data) % 2 or abs(even - odd) <= len(body) / 50:
        return None
    if len(body) > 8 and even + odd + len(_CONTROLS.findall(body.decode("latin-1"))) <= 2:
        return None
    encoding = "utf-16-le" if odd > even else "utf-16-be"
    try:
        return Decoded(data.decode(encoding), encoding)
    except UnicodeDecodeError:
        return None


def write_atomically(path: Path, content: bytes | str) -> None:
    """Leaves either the old file or the whole new one, readable by its owner only."""
    with _written_aside(path, ".", ".part", Path.replace) as file:
        file.write(content.encode() if isinstance(content, str) else content)


def new_file(path: Path) -> contextlib.AbstractContextManager[BinaryIO]:
    """A file that gets its name only once it is whole, and never takes another's. Only its owner can read it.

    What a killed program left of the same file is deleted first, as it may fill the space that this try needs.
    """
    _refuse_if_taken(path)
    prefix = f"{path.name[:_NAME_KEPT]}."
    with contextlib.suppress(OSError):  # of the folder, which the writing will report
        for left in path.parent.glob(f"{glob.escape(prefix)}????????{_UNFINISHED}"):
            with contextlib.suppress(OSError):
                left.unlink()
    return _written_aside(path, prefix, _UNFINISHED, _give_name)


@contextlib.contextmanager
def _written_aside(path: Path, prefix: str, suffix: str, rename: Callable[[Path, Path], object]) -> Iterator[BinaryIO]:
    """A temporary file beside `path`, which `rename` gives that name once it is on the disk."""
    try:
        handle, unfinished = tempfile.mkstemp(suffix, prefix, path.parent)
        try:
            with os.fdopen(handle, "wb") as file:
                yield file
                file.flush()
                os.fsync(file.fileno())
            rename(Path(unfinished), path)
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
