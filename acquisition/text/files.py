"""Text as people save it, where nothing says which encoding it is in, and writing that a crash cannot tear."""

import codecs
import contextlib
import glob
import os
import re
import tempfile
import unicodedata
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import BinaryIO

from acquisition.errors import SpellerError, counted, warn

ZEROED = "it has zero bytes in place of text, as a crash or a power cut can leave"
_CONTROLS = re.compile(r"[\x01-\x08\x0e-\x1f]")
_DOCUMENTS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"%PDF-", b"{\\rtf")
_UNFINISHED = ".speller-part"
_NAME_KEPT = 50  # characters, which leave room for the rest within a file name's 255 bytes

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
# Each with its name for users, and how likely it is before the text is seen.
_LATIN = {
    "cp1252": ("Windows-1252 (Western)", 1.0),
    "cp1250": ("Windows-1250 (Central European)", 0.8),
    "cp1254": ("Windows-1254 (Turkish)", 1.02),  # chardet ties it with Windows-1252 on Turkish text
    "cp1257": ("Windows-1257 (Baltic)", 0.7),
    "mac-roman": ("Mac Roman", 0.25),  # its accents are the bytes of Windows' quotes and dashes
    "cp850": ("DOS 850", 0.3),
}
_OTHER_ALPHABETS = {
    "cp1251": ("Windows-1251 (Cyrillic)", 1.0),
    "cp1253": ("Windows-1253 (Greek)", 1.0),
    "cp1255": ("Windows-1255 (Hebrew)", 0.8),
    "cp1256": ("Windows-1256 (Arabic)", 0.8),
    "cp874": ("Windows-874 (Thai)", 0.6),
    "koi8-r": ("KOI8-R (Cyrillic)", 0.6),
    "cp866": ("DOS 866 (Cyrillic)", 0.5),
}
_EAST_ASIAN = {
    "cp932": ("Shift-JIS", 1.0),
    "gb18030": ("GBK", 0.9),
    "cp949": ("EUC-KR", 0.9),
    "big5hkscs": ("Big5", 0.8),
}
_CODE_PAGES = _LATIN | _OTHER_ALPHABETS | _EAST_ASIAN
_STRAY = re.compile("[\udc80-\udcff]+")  # as "surrogateescape" leaves the bytes that are not UTF-8
_VALID = re.compile("[^\0-\x7f\udc80-\udcff]")  # UTF-8 that is not ASCII
_LONE_LETTER = re.compile(rb"(?<![A-Za-z\x80-\xff])[\x80-\xff](?![A-Za-z\x80-\xff])")
_ALPHABETS = ("абвгд", "αβγδε", "אבגדה", "ابتثج")
_PAGE_OF_KEYS = 5  # lone letters; more than a few words of prose have
_JUDGED_BYTES = 20_000  # pages of text, which bounds chardet's time
_LEAST_SCORE = 0.002  # for a code page that fits, but that chardet does not rank
_SURE_BYTES = 12  # that are not ASCII: a word or two can fit several code pages
_SURE_RATIO = 2.0  # of the best reading's score to the next; a closer guess is shown to the user


@dataclass(frozen=True, slots=True)
class Decoded:
    text: str
    encoding: str
    doubt: str = ""  # continues a sentence that begins with what was read; empty if there is none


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
    """UTF-16 may lack its mark. Its spaces and Latin letters put zeros on every other byte, as strays do not."""
    body = data.rstrip(b"\0")
    even, odd = body[::2].count(0), body[1::2].count(0)
    is_marked = data.startswith((b"\xff\xfe", b"\xfe\xff", b"\0\0\xfe\xff"))
    if is_marked or len(data) % 2 or abs(even - odd) <= len(body) / 50:
        return decode(data)
    if len(body) > 8 and even + odd + len(_CONTROLS.findall(body.decode("latin-1"))) <= 2:
        return decode(data)
    encoding = "utf-16-le" if odd > even else "utf-16-be"
    try:
        return Decoded(data.decode(encoding), encoding)
    except UnicodeDecodeError:
        return decode(data)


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


def decode(data: bytes) -> Decoded:
    """The text in its likeliest encoding. Whatever is valid UTF-8 stays so, even beside bytes that are not."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            text = data.decode(encoding, "replace")
            return Decoded(text, encoding, "has damaged characters" if "\ufffd" in text else "")
    data = data.removeprefix(codecs.BOM_UTF8)
    text = data.decode("utf-8", "surrogateescape")
    if not _STRAY.search(text):
        return Decoded(text, "utf-8")
    lines = text.splitlines(keepends=True)
    is_mostly_utf8 = _is_mostly_utf8(text)
    foreign = [line for line in lines if _STRAY.search(line)]
    unreadable = [_VALID.sub("", line) if is_mostly_utf8 and _is_mostly_utf8(line) else line for line in foreign]
    encoding, is_sure = _guess(_bytes("\n".join(unreadable)))
    kept = [_stays_utf8(line, is_mostly_utf8, encoding) for line in lines]
    title = _CODE_PAGES[encoding][0]
    if not any(kept):
        text = data.decode(encoding, "replace")
        example = next((word for word in text.split() if not word.isascii()), "")[:30]
        return Decoded(text, encoding, "" if is_sure else f'is not UTF-8, and was read as {title}, as in "{example}"')

    def recode(part: str) -> str:
        return _bytes(part).decode(encoding, "replace")

    text = "".join(
        _STRAY.sub(lambda stray: recode(stray[0]), line) if keep else recode(line)
        for line, keep in zip(lines, kept, strict=True)
    )
    more = f" and {len(foreign) - 1} more" if len(foreign) > 1 else ""
    where = f"line {lines.index(foreign[0]) + 1}{more}"
    return Decoded(text, "utf-8", f"is UTF-8 but for some bytes in {where}, which were read as {title}")


def decode_each(parts: list[bytes]) -> tuple[list[str], str]:
    """Labels of one file, which tell their encoding better together than alone; and the doubt."""
    distinct = list(dict.fromkeys(parts))
    found = decode(b"".join(b" " + part.replace(b"\n", b" ") + b"\n" for part in distinct))
    texts = dict(zip(distinct, found.text.split("\n"), strict=False))
    return [texts[part].strip() for part in parts], found.doubt


def _bytes(text: str) -> bytes:
    return text.encode("utf-8", "surrogateescape")


def _is_mostly_utf8(text: str) -> bool:
    strays = sum(map(len, _STRAY.findall(text)))
    return len(text) - len(text.encode("ascii", "ignore")) >= 2 * strays


def _stays_utf8(line: str, is_mostly_utf8: bool, encoding: str) -> bool:
    """A short line in a code page can be valid UTF-8 by chance, but seldom gives Latin letters."""
    valid = _VALID.findall(line)
    if not valid or not _is_mostly_utf8(line):
        return False
    is_western = all("\xc0" <= char <= "\u017f" or "\u2010" <= char <= "\u20ac" for char in valid)
    beyond_chance = 4 if encoding in (*_EAST_ASIAN, "cp866", "cp874") else 2
    is_whole = len(valid) >= beyond_chance and not _STRAY.search(line)
    return is_mostly_utf8 or is_whole or (is_western and encoding in _LATIN)


def _guess(data: bytes) -> tuple[str, bool]:
    """chardet's ranking, weighed by spelling: on a few words it would take "così" for Cyrillic."""
    if len(data) > _JUDGED_BYTES:
        words = b" ".join(word for word in data.split() if not word.isascii())
        data = words[:_JUDGED_BYTES]
    ranks = _ranks(data)
    readings: dict[str, tuple[float, str]] = {}
    # An East Asian character may end in an ASCII byte, but not all do; the µ of "µV" stands alone.
    has_pairs = re.search(rb"[\x80-\xff]{2}", data)
    for encoding, (_, likelihood) in (_CODE_PAGES if has_pairs else _LATIN | _OTHER_ALPHABETS).items():
        text = codecs.getincrementaldecoder(encoding)("replace").decode(data, final=len(data) < _JUDGED_BYTES)
        score = max(ranks.get(encoding, 0.0), _LEAST_SCORE) * likelihood * _plausibility(text, encoding)
        best, first = readings.get(text, (0.0, encoding))
        readings[text] = (max(best, score), first)
    (score, encoding), *others = sorted(readings.values(), key=lambda reading: -reading[0])
    is_long = sum(byte > 127 for byte in data) >= _SURE_BYTES
    return encoding, is_long and score > 10 * _LEAST_SCORE and score > _SURE_RATIO * others[0][0]


def _ranks(data: bytes) -> dict[str, float]:
    """chardet judges by pairs of letters, so a page of single keys would only mislead it."""
    import chardet

    words, lone = _LONE_LETTER.subn(b"", data)
    judged = words if lone >= _PAGE_OF_KEYS else data
    if judged.isascii():
        return {}
    ranking = chardet.detect_all(judged, ignore_threshold=True, include_encodings=list(_CODE_PAGES), compat_names=False)
    return {codecs.lookup(entry["encoding"] or "ascii").name: entry["confidence"] for entry in reversed(ranking)}


def _plausibility(text: str, encoding: str) -> float:
    """1 if every word that is not ASCII could be a word, falling steeply with the share that could not."""
    words = [word for word in re.findall(r"[A-Za-z\x80-\U0010ffff]+", text) if not word.isascii()]
    if not words:
        return 0.0
    odd = sum(_is_odd(word, encoding) for word in words) / len(words)
    if encoding not in _LATIN and not _has_words_or_alphabet(words, encoding):
        odd = 1.0
    if "\ufffd" in text:
        odd += 0.5
    if encoding in _LATIN and all(len(word) == 1 for word in words):
        odd += 0.1 if encoding == "cp1252" else 0.35  # lone letters show no language
    return float(0.01**odd)


def _is_odd(word: str, encoding: str) -> bool:
    if any(char == "\ufffd" or unicodedata.category(char) in ("Cc", "Co", "Cn") for char in word):
        return True
    if encoding in _EAST_ASIAN:
        # Half-width kana, a letter of Latin Extended, or a character inside a Latin word.
        return bool(re.search("[\uff61-\uff9f\u0132-\u0142]|[a-z][^A-Za-z][a-z]", word))
    if encoding in _OTHER_ALPHABETS and re.search("[A-Za-z]", word):
        return True
    core = word.lstrip("°¿¡«„“‘\xa0").rstrip("»”“’…°²³®™\xa0")  # noqa: RUF001
    has_sign = any(unicodedata.category(char)[0] not in "LM" and char not in "’´–—·\xa0" for char in core)  # noqa: RUF001
    changes_case = any(a.islower() and b.isupper() and not (a + b).isascii() for a, b in pairwise(core.lstrip("µ")))
    return (has_sign and len(core) > 1) or changes_case


def _has_words_or_alphabet(words: list[str], encoding: str) -> bool:
    """Lone letters are Western accents, unless they come in the order of an alphabet, as on a page of keys."""
    if encoding in _EAST_ASIAN or any(len(word) > 1 for word in words):
        return True
    letters = "".join(dict.fromkeys(word.casefold() for word in words))
    return any(alphabet in letters for alphabet in _ALPHABETS)
