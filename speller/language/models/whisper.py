"""Speech to text with OpenAI's Whisper (Radford et al. 2022), on one thread."""

import json
import re
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from acquisition.errors import SpellerError
from acquisition.words import Safe, Words, joined
from speller.language.models.files import ModelFiles, PinnedFile, how_to_get
from speller.language.models.graphs import loaded_from, open_graph, writing_graph
from speller.language.models.whisper_graphs import FRAMES, HEAD_WIDTH, describe_decoder, describe_encoder

SAMPLE_RATE = 16000
RECOGNISER = ModelFiles(
    "whisper-base",
    Safe("the speech recogniser"),
    "openai/whisper-base",
    "e37978b90ca9030d5170a5c07aadb050351a65bb",
    (
        PinnedFile("model.safetensors", 290403936, "07cadb9f25677c8d50df603e66a98fbd842cce45047139baeb16e6219a1e807b"),
        PinnedFile("config.json", 1983, "a153c53883a6799b6f056b4a8d1a515c9926d03994682ba88a7616618d7da0c1"),
        PinnedFile("tokenizer.json", 2480466, "27fc476bfe7f17299480be2273fc0608e4d5a99aba2ab5dec5374b4482d1a566"),
        PinnedFile(
            "preprocessor_config.json", 184990, "9b5cd03a36fbb8a627c64d98a5b5b126ead95a77720723944487311f0110b666"
        ),
    ),
)

_ENCODER, _DECODER = "encoder-1.onnx", "decoder-1.onnx"  # raise the number when they change, to build them anew
_WINDOW, _HOP = 400, 160  # samples
_CODES = {"nb": "no", "fil": "tl", "sh": "hr"}  # where Whisper's differ from those of the word lists
# These three limits are those of Whisper's own `transcribe`.
_NO_SPEECH = 0.6
_LEAST_LOG_PROBABILITY = -1.0
_MOST_COMPRESSION = 2.4
_TOKENS_A_SECOND = 12  # more than anybody says, in any script
_MOST_TOKENS = 224
_ONLY_A_CAPTION = re.compile(r"\W*|[(\[*].*[)\]*]\W*")  # as "(bell rings)"


def require_recogniser(files: ModelFiles = RECOGNISER) -> None:
    if not files.is_here():
        cause = Words("The speller cannot listen, since {title} has not been downloaded.", title=files.title)
        raise SpellerError(joined(cause, how_to_get(" --listening")))


class Recogniser:
    """Speech to text. The first one after a download takes seconds longer. With "none" it works out the language."""

    def __init__(self, language: str = "en", files: ModelFiles = RECOGNISER) -> None:
        require_recogniser(files)
        loaded_from(files, _DECODER, _write_graphs, lambda: self._load(files))
        code = _CODES.get(language.casefold(), language.casefold())
        self._language = self._token(code)
        if self._language is None and code != "none":
            raise SpellerError(Words('The speller cannot listen in the language "{language}".', language=language))

    def _load(self, files: ModelFiles) -> None:
        from tokenizers import Tokenizer

        self._config = json.loads((files.folder / "config.json").read_bytes())
        self._filters = np.array(json.loads((files.folder / "preprocessor_config.json").read_bytes())["mel_filters"])
        self._tokenizer = Tokenizer.from_str((files.folder / "tokenizer.json").read_text("utf-8"))
        self._encoder, self._decoder = open_graph(files.folder / _ENCODER), open_graph(files.folder / _DECODER)

    def text(self, samples: np.ndarray, sample_rate: int) -> str:
        """The words in samples of one channel, from -1 to 1. Empty where Whisper doubts that anything was said."""
        samples = _resampled(samples, sample_rate)
        longest = FRAMES * _HOP
        parts = (self._transcribe(samples[first : first + longest]) for first in range(0, len(samples), longest))
        return " ".join(filter(None, parts))

    def spectrogram(self, samples: np.ndarray) -> np.ndarray:
        """Log mel powers of 30 s at `SAMPLE_RATE`, as (bands, frames)."""
        padded = np.pad(np.pad(samples, (0, FRAMES * _HOP - len(samples))), _WINDOW // 2, "reflect")
        frames = np.lib.stride_tricks.sliding_window_view(padded, _WINDOW)[::_HOP][:FRAMES]
        powers = np.abs(np.fft.rfft(frames * np.hanning(_WINDOW + 1)[:-1])) ** 2
        levels = np.log10(np.maximum(self._filters @ powers.T, 1e-10))
        return ((np.maximum(levels, levels.max() - 8) + 4) / 4).astype(np.float32)

    def log_probabilities(self, samples: np.ndarray, tokens: list[int]) -> Iterator[np.ndarray]:
        """Of what follows each of `tokens`, to which the caller may add meanwhile."""
        encoded = self._encoder.run(None, {"spectrogram": self.spectrogram(samples)[None]})
        sound = {output.name: value for output, value in zip(self._encoder.get_outputs(), encoded, strict=True)}
        nothing = np.zeros((len(encoded[0]), 0, HEAD_WIDTH), np.float32)
        past = {name.replace("sound", "past"): nothing for name in sound}
        wanted = ["logits", *(name.replace("sound", "next") for name in sound)]
        for position, token in enumerate(tokens):
            newest = {"token": np.array([[token]], np.int64), "position": np.array([[position]], np.int64)}
            logits, *longer = self._decoder.run(wanted, newest | past | sound)
            past = dict(zip(past, longer, strict=True))
            shifted = logits.ravel() - logits.max()
            yield shifted - np.log(np.exp(shifted).sum())

    def _transcribe(self, samples: np.ndarray) -> str:
        tokens = [self._token("startoftranscript")]
        steps = self.log_probabilities(samples, tokens)
        first = next(steps)
        if np.exp(first[self._token("nocaptions")]) > _NO_SPEECH:
            return ""
        languages = slice(self._token("en"), self._token("translate"))
        language = self._language or languages.start + int(first[languages].argmax())
        tokens += [language, self._token("transcribe"), self._token("notimestamps")]
        next(steps), next(steps)
        prompt = len(tokens)
        most = min(_TOKENS_A_SECOND * (1 + len(samples) // SAMPLE_RATE), _MOST_TOKENS)
        end = self._token("endoftext")
        scores = []
        for step in steps:
            step[self._config["suppress_tokens"]] = -np.inf
            best = int(step[: end + 1].argmax())
            scores.append(step[best])
            if best == end:
                break
            if len(scores) > most:  # it is going round in circles
                return ""
            tokens.append(best)
        text = " ".join(self._tokenizer.decode(tokens[prompt:]).split())
        return text if np.mean(scores) > _LEAST_LOG_PROBABILITY and _is_speech(text) else ""

    def _token(self, name: str) -> Any:
        return self._tokenizer.token_to_id(f"<|{name}|>")


def _is_speech(text: str) -> bool:
    is_repetitive = len(text.encode()) > _MOST_COMPRESSION * len(zlib.compress(text.encode()))
    return not is_repetitive and not _ONLY_A_CAPTION.fullmatch(text)


def _resampled(samples: np.ndarray, sample_rate: int) -> np.ndarray:
    if sample_rate == SAMPLE_RATE or not len(samples):
        return samples
    from scipy.signal import resample_poly

    return np.asarray(resample_poly(samples, SAMPLE_RATE, sample_rate))


def _write_graphs(folder: Path) -> None:
    """The decoder last, so that where it exists, both do."""
    depth = json.loads((folder / "config.json").read_bytes())["encoder_layers"]
    for name, describe in ((_ENCODER, describe_encoder), (_DECODER, describe_decoder)):
        with writing_graph(folder / name) as graph:
            describe(graph, folder / "model.safetensors", depth)
