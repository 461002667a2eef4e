"""Text files as people save them, and writing that a crash cannot tear."""

import codecs
import os
import tempfile
import unicodedata
from pathlib import Path

from acquisition.errors import SpellerError

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]


def read_text(path: Path, max_megabytes: int = 2) -> str:
    """UTF-8, UTF-16, UTF-32 or Windows-1252, with any line ending, as composed Unicode with \\n."""
    try:
        with path.open("rb") as file:
            data = file.read(max_megabytes * 2**20 + 1)
    except OSError as error:
        raise SpellerError(f'Cannot read "{path}": {error.strerror}.') from error
    if len(data) > max_megabytes * 2**20:
        raise SpellerError(f'"{path}" is larger than the limit of {max_megabytes} MB for this kind of file.')
    for encoding in _likely_encodings(data):
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            text = text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")
            return unicodedata.normalize("NFC", text)
    raise SpellerError(f'"{path}" is not a text file. Save it as UTF-8.')


def _likely_encodings(data: bytes) -> list[str]:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return [encoding]
    if b"\0" in data:
        return ["utf-16-le" if data[1::2].count(0) > data[::2].count(0) else "utf-16-be"]
    return ["utf-8", "cp1252"]


def write_atomically(path: Path, content: bytes | str) -> None:
    """Leaves either the old file or the whole new one, readable by its owner only."""
    try:
        handle, temporary = tempfile.mkstemp(dir=path.parent, prefix=".", suffix=".part")
        try:
            with os.fdopen(handle, "wb") as file:
                file.write(content.encode() if isinstance(content, str) else content)
                file.flush()
                os.fsync(file.fileno())
            Path(temporary).replace(path)
        finally:
            Path(temporary).unlink(missing_ok=True)
    except OSError as error:
        raise SpellerError(f'Cannot write "{path}": {error.strerror}.') from error
