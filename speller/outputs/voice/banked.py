"""The person's own recordings: WAV files that are named by what they say.

A program that cannot go back to a file's header leaves a placeholder there for the length, or that of the first part.
So the sound ends only where all that follows is known to be something else.
"""

import functools
import itertools
import os
import re
import struct
import unicodedata
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Literal
from urllib.parse import unquote_to_bytes

import numpy as np
from numpy.typing import NDArray

from acquisition.errors import SpellerError
from acquisition.words import Safe, Words

_MOST_FILES = 20_000  # a large message bank has a few thousand
_SILENT = 0.001  # of full scale
_PAUSE = "\u00b7"
_PAUSES = re.compile(r"[.,;:!\u2026\u2013\u2014\u3001\u3002\u060c\u0964](?!\d)|\s-+\s|--+")
# A pause can change the meaning, as in "Help, Mum" and "Nothing. Hurts". Beside these words it does not.
_COURTESIES = ("yes", "please", "hello", "hi", "oh", "thanks", "thank you")
_AFTER_COURTESY = "|".join(rf"(?<=\b{words})" for words in _COURTESIES)
_NEEDLESS_PAUSE = re.compile(rf" {_PAUSE}(?= (?:please|thank|thanks)\b)|(?:{_AFTER_COURTESY}) {_PAUSE}")
_OTHER_WORD_WITHOUT_APOSTROPHE = {"i'll", "he'll", "she'll", "we'll", "we're", "we'd", "she'd", "i'd", "who're"}

LARGEST_MB = 100  # ten minutes of a CD's quality

_Order = Literal["little", "big"]
_START = re.compile(rb"(?s)(RIFF|RIFX|RF64)....WAVE")
_NAME = re.compile(rb"[A-Za-z_][ -~]{3}")  # of a chunk
_PADDING = re.compile(rb"\0*")
_TAGS = re.compile(rb"LIST|id3 |ID3|TAG|cue |JUNK")  # which follow the sound even if its length is not known
_ID3 = re.compile(rb"(?s)ID3[\2-\4]\0.([\0-\x7f]{4})")  # its size has seven bits to a byte
_SEVERAL = "holds several recordings, one after another"
_DAMAGED = "is damaged, or is no WAV file"


def folder_named(setting: str) -> Path:
    return Path(os.path.expanduser(setting.strip().strip('"')))  # noqa: PTH111 (it never raises)


def voice_instead(problem: Words | SpellerError) -> Words:
    return Words("{problem} The voice speaks instead.", problem=problem)


class Bank:
    """A folder's recordings. Made for each message, so that a recording counts as soon as it is in the folder."""

    def __init__(self, folder: str, language: str) -> None:
        self._language = language.casefold()
        self._files: dict[str, list[Path]] = {}
        for path in _wav_files(folder_named(folder)):
            self._files.setdefault(_key(_text_of(path.name), self._language), []).append(path)
        self._files.pop("", None)

    def find(self, sentences: Sequence[str]) -> tuple[Path, int] | None:
        """The recording of the most sentences from the first on, and their number. Never one that says more."""
        longest = max(map(len, self._files), default=0)
        found = None
        for count in range(1, len(sentences) + 1):
            text = " ".join(sentences[:count])
            key = _key(text, self._language)
            if len(key) > longest:
                break
            if paths := self._files.get(key):
                alike = [path for path in paths if ("!" in path.name) == ("!" in text)]
                found = ((alike or paths)[0], count)
        return found


def read_recording(path: Path) -> tuple[NDArray[np.float32], int]:
    """All its sound as one channel, and the sample rate, or a refusal: half a message may mean another thing."""
    try:
        if path.stat().st_size > LARGEST_MB * 1e6:
            raise WavError(f"is larger than {LARGEST_MB} MB")
        frames, sample_rate = decoded(path.read_bytes())
        if np.abs(frames).max(initial=0) < _SILENT:
            raise WavError("is silent")
    except (OSError, WavError) as error:
        cause = f"cannot be read: {error.strerror}" if isinstance(error, OSError) else str(error)
        raise SpellerError('The recording "{name}" {cause}.', name=path.name, cause=Safe(cause)) from error
    return _mixed(np.clip(frames, -1, 1)), sample_rate


def _mixed(frames: NDArray[np.float32]) -> NDArray[np.float32]:
    """As loud as the loudest channel. A mean would halve a microphone that fills one, and cancel an inverted one."""
    loudest = frames[:, np.square(frames).sum(axis=0).argmax()]
    mix = frames @ np.where(loudest @ frames < 0, -1, 1).astype(np.float32)
    scaled: NDArray[np.float32] = mix * (np.abs(frames).max() / np.abs(mix).max())
    return scaled


def _wav_files(folder: Path) -> list[Path]:
    def refusal(cause: str) -> SpellerError:
        return SpellerError('The folder of recordings "{folder}" {cause}.', folder=folder, cause=Safe(cause))

    try:
        with os.scandir(folder) as entries:
            names = [entry.name for entry in itertools.islice(entries, _MOST_FILES + 1)]
    except (OSError, ValueError) as error:
        raise refusal("cannot be opened") from error
    if len(names) > _MOST_FILES:
        raise refusal(f"holds more than {_MOST_FILES:,} files")
    # A Mac leaves a "._" file beside each one on a stick.
    files = [folder / name for name in sorted(names) if name.lower().endswith(".wav") and not name.startswith("._")]
    if not files:
        raise refusal("holds no WAV files")
    return files


def _text_of(name: str) -> str:
    """Windows allows no "?" in a name. Programs put "_" or "%3F" in its place."""
    stem = re.sub(r"(?i)(\.wav)+\Z", "", name)
    content = unquote_to_bytes(stem.encode(errors="surrogateescape" if os.name == "posix" else "replace"))
    try:
        text = content.decode()
    except UnicodeDecodeError:  # from an old archive or stick
        text = content.decode("cp1252", "replace")
    return re.sub(r"_(?= |\Z)", "?", text)


@functools.lru_cache(maxsize=_MOST_FILES)
def _key(text: str, language: str) -> str:
    """Equal for texts that say the same. Questions, accents, and the signs within numbers are kept apart."""
    text = re.sub(r"(?<=\d)(?=[¼-¾⅐-⅞])", " ", text)
    text = unicodedata.normalize("NFKC", text)
    text = (text.replace("I", "\u0131").replace("İ", "i") if language == "tr" else text).lower()
    text = re.sub(r'[_"\u201c\u201d\u201e«»¿¡]|(?<=[^\W\d])-(?=[^\W\d])', " ", text.replace("\u2019", "'"))
    text = _PAUSES.sub(f" {_PAUSE} ", text).replace("?", " ? ").replace("\u061f", " ? ")
    text = " ".join(text.split())
    text = re.sub(rf"(?<=[?{_PAUSE}])(?: {_PAUSE})+|(?<=\?)(?: \?)+", "", text).strip(f" {_PAUSE}")
    if language != "en":  # where nobody has listed the words that a pause or an apostrophe changes
        return text
    words = _NEEDLESS_PAUSE.sub("", text).split()
    return " ".join(w if w in _OTHER_WORD_WITHOUT_APOSTROPHE else re.sub(r"(?<!\d)'", "", w) for w in words)


class WavError(Exception):
    """Its text goes on from the file's name."""


def decoded(content: bytes) -> tuple[NDArray[np.float32], int]:
    """The samples, as (frames, channels), and their rate."""
    import miniaudio

    start = _START.match(content)
    if start is None:
        raise WavError(_DAMAGED)
    order: _Order = "big" if start[1] == b"RIFX" else "little"
    form, sound = _format_and_sound(content, order)
    layout = ">" if order == "big" else "<"
    header = struct.pack(f"{layout}I8sI", 20 + len(form) + len(sound), b"WAVEfmt ", len(form)) + form
    whole = (b"RIFX" if order == "big" else b"RIFF") + header + struct.pack(f"{layout}4sI", b"data", len(sound)) + sound
    try:
        result = miniaudio.wav_read_f32(whole)
    except miniaudio.MiniaudioError as error:
        raise WavError("is damaged, or is in a format that cannot be played") from error
    frames = np.frombuffer(result.samples, np.float32).reshape(-1, result.nchannels)
    block_size = int.from_bytes(form[12:14], order)  # one frame, or more if compressed
    if len(frames) < len(sound) // max(block_size, 1) or not np.isfinite(frames).all():
        raise WavError("is damaged")
    return frames, result.sample_rate


def _format_and_sound(content: bytes, order: _Order) -> tuple[bytes, bytes]:
    before: dict[bytes, bytes] = {}
    for name, start, size in _chunks(content, 12, order):
        if name == b"data" and b"fmt " in before:
            if b"ds64" in before and size == 2**32 - 1:  # RF64 keeps the length there
                size = int.from_bytes(before[b"ds64"][8:16], order)
            form = before[b"fmt "]
            return form + bytes(len(form) % 2), content[start : _end_of_sound(content, start, size, order)]
        before[name] = content[start : start + size]
    raise WavError(_DAMAGED)


def _end_of_sound(content: bytes, start: int, size: int, order: _Order) -> int:
    if _START.search(content, start):
        raise WavError(_SEVERAL)
    if size > LARGEST_MB * 1e6:  # no recording is so long, so it is a placeholder
        size = 0
    if start + size > len(content):
        raise WavError("is cut short")
    end = start + size
    if any(_is_only_tags(content, place, order) for place in (end, end + size % 2)):
        return end
    return next(
        (tag.start() for tag in _TAGS.finditer(content, end) if _is_only_tags(content, tag.start(), order)),
        len(content),
    )


def _is_only_tags(content: bytes, place: int, order: _Order) -> bool:
    """Whether the rest of the file is whole chunks, padding, and the ID3 tags that music programs append."""
    has_more_sound = False
    for name, start, size in _chunks(content, place, order):
        if start + size > len(content):
            break
        has_more_sound |= name == b"data"
        place = start + size
    rest = content[place:].lstrip(b"\0")
    if tag := _ID3.match(rest):
        length = tag.end() + sum(byte << 7 * power for power, byte in enumerate(reversed(tag[1])))
        rest = rest[length:] if length <= len(rest) else rest
    is_all = not rest or (rest.startswith(b"TAG") and len(rest) == 128)
    if is_all and has_more_sound:
        raise WavError(_SEVERAL)
    return is_all


def _chunks(content: bytes, place: int, order: _Order) -> Iterator[tuple[bytes, int, int]]:
    """The name, start and declared size of each. Not every program pads a chunk of odd size, nor always with a null."""
    while True:
        place = padding.end() if (padding := _PADDING.match(content, place)) else place
        if place + 8 > len(content) or not _NAME.match(content, place):
            return
        size = int.from_bytes(content[place + 4 : place + 8], order)
        yield content[place : place + 4], place + 8, size
        place += 8 + size
        if size % 2 and not _NAME.match(content, place):
            place += 1
