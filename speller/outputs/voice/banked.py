"""The person's own recordings: WAV files that are named by what they say."""

import functools
import itertools
import os
import re
import unicodedata
from collections.abc import Sequence
from pathlib import Path
from urllib.parse import unquote_to_bytes

import numpy as np
from numpy.typing import NDArray

from acquisition.errors import SpellerError
from acquisition.words import Safe, Words
from speller.outputs.voice.wav import LARGEST_MB, WavError, decoded

_MOST_FILES = 20_000  # a large message bank has a few thousand
_SILENT = 0.001  # of full scale
_PAUSE = "\u00b7"
_PAUSES = re.compile(r"[.,;:!\u2026\u2013\u2014\u3001\u3002\u060c\u0964](?!\d)|\s-+\s|--+")
# A pause can change the meaning, as in "Help, Mum" and "Nothing. Hurts". Beside these words it does not.
_COURTESIES = ("yes", "please", "hello", "hi", "oh", "thanks", "thank you")
_AFTER_COURTESY = "|".join(rf"(?<=\b{words})" for words in _COURTESIES)
_NEEDLESS_PAUSE = re.compile(rf" {_PAUSE}(?= (?:please|thank|thanks)\b)|(?:{_AFTER_COURTESY}) {_PAUSE}")
_OTHER_WORD_WITHOUT_APOSTROPHE = {"i'll", "he'll", "she'll", "we'll", "we're", "we'd", "she'd", "i'd", "who're"}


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

    def refusal(cause: str) -> SpellerError:
        return SpellerError(Words('The recording "{name}" {cause}.', name=path.name, cause=Safe(cause)))

    try:
        if path.stat().st_size > LARGEST_MB * 1e6:
            raise refusal(f"is larger than {LARGEST_MB} MB")
        frames, sample_rate = decoded(path.read_bytes())
    except OSError as error:
        raise refusal(f"cannot be read: {error.strerror}") from error
    except WavError as error:
        raise refusal(str(error)) from error
    if np.abs(frames).max(initial=0) < _SILENT:
        raise refusal("is silent")
    return _mixed(np.clip(frames, -1, 1)), sample_rate


def _mixed(frames: NDArray[np.float32]) -> NDArray[np.float32]:
    """As loud as the loudest channel. A mean would halve a microphone that fills one, and cancel an inverted one."""
    loudest = frames[:, np.square(frames).sum(axis=0).argmax()]
    mix = frames @ np.where(loudest @ frames < 0, -1, 1).astype(np.float32)
    scaled: NDArray[np.float32] = mix * (np.abs(frames).max() / np.abs(mix).max())
    return scaled


def _wav_files(folder: Path) -> list[Path]:
    def refusal(cause: str) -> SpellerError:
        return SpellerError(Words('The folder of recordings "{folder}" {cause}.', folder=folder, cause=Safe(cause)))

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
