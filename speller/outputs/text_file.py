"""The text in a file, as it is typed."""

import codecs
import contextlib
import hashlib
import io
import json
import os
import re
from dataclasses import asdict, dataclass
from pathlib import Path

from acquisition.errors import SpellerError
from acquisition.text.files import decode_text, write_atomically
from acquisition.text.plain_values import from_plain
from acquisition.words import Safe
from speller.store.home import home, private_folder, read_versioned

FORMAT_VERSION = 1
_MAX_MEGABYTES = 20


@dataclass(frozen=True, slots=True)
class _Receipt:
    """For as long as the whole file has this digest, its bytes from `start` on are known to be ours."""

    sha256: str = ""
    start: int = 0


@dataclass(frozen=True, slots=True)
class _Form:
    """How to go on after what a file holds."""

    encoding: str
    newline: str
    is_certain: bool  # of the encoding, beyond ASCII
    lead: bytes  # ends its last line
    lines: frozenset[str]

    @classmethod
    def of(cls, data: bytes, path: Path) -> "_Form":
        found = decode_text(data, path)
        encoding, is_unicode = found.encoding, found.encoding.startswith("utf")
        if encoding in ("utf-16", "utf-32"):  # which would write a second byte order mark
            encoding += "-le" if data.startswith(codecs.BOM_LE) else "-be"
        elif found.doubt and not is_unicode:
            encoding = "ascii"
        newline = ["\n", *re.findall(r"\r\n?|\n", found.text)][-1]
        lines = re.split(r"\r\n?|\n", found.text)
        padding = bytes(-len(data) % len(" ".encode(encoding)))  # after half a character
        lead = padding + newline.encode(encoding) if lines[-1] else b""
        return cls(encoding, newline, is_unicode and not found.doubt, lead, frozenset(lines))

    def encode(self, lines: list[str]) -> bytes:
        return "".join(line + self.newline for line in lines).encode(self.encoding, "backslashreplace")


class TextFile:
    """Keeps this session's text at the end of the file, and never changes a byte that anyone else may have written.

    The file is changed in place, so that its links and permissions stay. Once someone else has changed it, all of it
    is theirs, and the text goes on below from the first of its lines that the file lacks.
    """

    def __init__(self, path: Path, resumed: str = "") -> None:
        self._path = path.expanduser().resolve()
        self._receipt_path = home() / "text_files" / f"{_digest(os.fsencode(self._path))[:16]}.json"
        self._receipt = _Receipt()
        self._form = _Form.of(b"", self._path)
        self._lead = b""  # of our bytes, those before the text
        self._lines = resumed.split("\n") if resumed else []  # as last given
        self._given_up: list[str] = []  # those that were given before the file became someone else's
        self._is_warned = False

    def __call__(self, text: str, cleared: str = "") -> None:
        lines = (cleared + text).split("\n")
        try:
            if self._path.exists() and not self._path.is_file():
                raise SpellerError('The text is not added to "{path}", which is no ordinary file.', path=self._path)
            with open(self._path, "a+b", buffering=0, opener=_for_its_owner) as file:
                while not self._update(file, lines):
                    pass
        except OSError as error:
            cause = Safe(error.strerror)
            raise SpellerError('Cannot write "{path}": {cause}.', path=self._path, cause=cause) from error
        if not (self._form.is_certain or self._is_warned or (cleared + text).isascii()):
            self._is_warned = True
            raise SpellerError(
                'The encoding of "{path}" is not certain, so some letters may be added wrongly or as codes. '
                "Save that file as UTF-8, or choose a new one.",
                path=self._path,
            )

    def _update(self, file: io.FileIO, lines: list[str]) -> bool:
        """Brings our part of the file up to date. Returns False if someone added to the file meanwhile."""
        if file.seek(0, os.SEEK_END) > _MAX_MEGABYTES * 2**20:
            raise SpellerError(
                '"{path}" is larger than {most} MB. Choose a new file for the text.',
                path=self._path,
                most=_MAX_MEGABYTES,
            )
        file.seek(0)
        data = file.readall()
        if _digest(data) != self._receipt.sha256:
            self._start_after(data)
        start = self._receipt.start
        added = self._form.encode(self._lacking(lines))
        same = os.path.commonprefix([data[start + len(self._lead) :], added]) or b""  # noqa: RUF071  no paths
        same = same.decode(self._form.encoding, "ignore").encode(self._form.encoding)  # whole characters
        kept = data[: start + len(self._lead) + len(same)]
        wanted = data[:start] + self._lead + added
        if file.seek(0, os.SEEK_END) != len(data):
            return False
        self._replace_end(file, len(data), kept, wanted)
        self._lines = lines
        return True

    def _start_after(self, data: bytes) -> None:
        """All of it is someone else's, unless an earlier session left it just so, with the text that is resumed."""
        stored = self._stored_receipt() if self._lines and not self._receipt.sha256 else _Receipt()
        if stored.sha256 == _digest(data):
            form = _Form.of(data[: stored.start], self._path)
            if data[stored.start :].endswith(resumed := form.encode(self._lines)):
                self._receipt, self._form, self._lead = stored, form, data[stored.start : -len(resumed)]
                return
        self._form = _Form.of(data, self._path)
        self._receipt, self._lead, self._given_up = _Receipt(_digest(data), len(data)), self._form.lead, self._lines

    def _lacking(self, lines: list[str]) -> list[str]:
        for number, line in enumerate(lines):
            if self._given_up[number : number + 1] != [line] or line not in self._form.lines:
                return lines[number:]
        return []

    def _replace_end(self, file: io.FileIO, size: int, kept: bytes, wanted: bytes) -> None:
        """Both begin with all that is not ours, so a crash or a full disk can cost only the end of our own text."""
        if len(kept) < size:
            file.truncate(len(kept))
        written = kept
        try:
            while len(written) < len(wanted):
                written = wanted[: len(written) + file.write(wanted[len(written) :])]
            os.fsync(file.fileno())
        except OSError:
            if len(kept) < len(written) == file.seek(0, os.SEEK_END):
                file.truncate(len(kept))  # it may end in half a character
                written = kept
            raise
        finally:
            self._keep_receipt(_Receipt(_digest(written), self._receipt.start))

    def _stored_receipt(self) -> _Receipt:
        try:
            return from_plain(_Receipt, read_versioned(self._receipt_path, FORMAT_VERSION))
        except (SpellerError, ValueError):
            return _Receipt()

    def _keep_receipt(self, receipt: _Receipt) -> None:
        self._receipt = receipt
        with contextlib.suppress(SpellerError):  # without it, a resumed line is only added once more
            private_folder(self._receipt_path.parent)
            write_atomically(self._receipt_path, json.dumps({"format_version": FORMAT_VERSION, **asdict(receipt)}))


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def _for_its_owner(path: str, flags: int) -> int:
    return os.open(path, flags, 0o600)
