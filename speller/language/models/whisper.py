"""Speech to text with OpenAI's Whisper (Radford et al. 2022), as ONNX graphs made from the published weights."""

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
from speller.language.models.graphs import Graph, graph_file, loaded_from, open_graph, read_weight, writing_graph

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

_ENCODER, _DECODER = graph_file("encoder-1"), graph_file("decoder-1")  # raise the number to build them anew
_WINDOW, _HOP = 400, 160  # samples
_CODES = {"nb": "no", "fil": "tl", "sh": "hr"}  # where Whisper's differ from those of the word lists
# Whisper's own `transcribe` keeps any text that it is sure of, but it is sure of "you" in silence, where this figure
# is over 0.9. A quiet "Up?" has over 0.6.
_NO_SPEECH = 0.8
# These two limits are Whisper's.
_LEAST_LOG_PROBABILITY = -1.0
_MOST_COMPRESSION = 2.4
_CHARACTERS_A_SECOND = 30  # more than anybody says; a limit on tokens would depend on the script
_MOST_TOKENS = 440  # the decoder has 448 places
_ONLY_A_CAPTION = re.compile(r"\W*|[(\[*].*[)\]*]\W*")  # as "(bell rings)"

HEAD_WIDTH = 64  # in every size of Whisper
BANDS = 80
FRAMES = 3000  # of 10 ms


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
            raise SpellerError('The speller cannot listen in the language "{language}".', language=language)

    def _load(self, files: ModelFiles) -> None:
        from tokenizers import Tokenizer

        self._config = json.loads((files.folder / "config.json").read_bytes())
        self._filters = np.array(json.loads((files.folder / "preprocessor_config.json").read_bytes())["mel_filters"])
        self._tokenizer = Tokenizer.from_str((files.folder / "tokenizer.json").read_text("utf-8"))
        self._encoder, self._decoder = open_graph(files.folder / _ENCODER), open_graph(files.folder / _DECODER)

    def text(self, samples: np.ndarray, sample_rate: int) -> str:
        """The words in samples of one channel, from -1 to 1. Empty where Whisper doubts that anything was said."""
        if sample_rate != SAMPLE_RATE and len(samples):
            from scipy.signal import resample_poly

            samples = resample_poly(samples, SAMPLE_RATE, sample_rate)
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
        most = _CHARACTERS_A_SECOND * (1 + len(samples) / SAMPLE_RATE)
        end = self._token("endoftext")
        scores = []
        for step in steps:
            step[self._config["suppress_tokens"]] = -np.inf
            best = int(step[: end + 1].argmax())
            scores.append(step[best])
            if best == end:
                break
            if len(scores) > _MOST_TOKENS or len(self._tokenizer.decode(tokens[prompt:])) > most:
                return ""  # it is going round in circles
            tokens.append(best)
        text = " ".join(self._tokenizer.decode(tokens[prompt:]).split())
        return text if np.mean(scores) > _LEAST_LOG_PROBABILITY and _is_speech(text) else ""

    def _token(self, name: str) -> Any:
        return self._tokenizer.token_to_id(f"<|{name}|>")


def _is_speech(text: str) -> bool:
    is_repetitive = len(text.encode()) > _MOST_COMPRESSION * len(zlib.compress(text.encode()))
    return not is_repetitive and not _ONLY_A_CAPTION.fullmatch(text)


def _write_graphs(folder: Path) -> None:
    """The decoder last, so that where it exists, both do."""
    depth = json.loads((folder / "config.json").read_bytes())["encoder_layers"]
    for name, describe in ((_ENCODER, describe_encoder), (_DECODER, describe_decoder)):
        with writing_graph(folder / name) as graph:
            describe(graph, folder / "model.safetensors", depth)


class _Layers:
    def __init__(self, graph: Graph, weights: Path, half: str) -> None:
        self.graph = graph
        self._weights = weights
        self._half = half
        self.width = len(self.weight("layer_norm.weight"))
        self.heads = self.width // HEAD_WIDTH

    def weight(self, name: str) -> np.ndarray:
        return read_weight(self._weights, f"model.{self._half}.{name}")

    def linear(self, value: str, name: str) -> str:
        product = self.graph.linear(value, self.weight(f"{name}.weight"))
        return product if name.endswith("k_proj") else self.graph.add("Add", product, self.weight(f"{name}.bias"))

    def norm(self, value: str, name: str) -> str:
        return self.graph.add("LayerNormalization", value, self.weight(f"{name}.weight"), self.weight(f"{name}.bias"))

    def feed_forward(self, state: str, layer: str) -> str:
        hidden = self.graph.add("Gelu", self.linear(self.norm(state, f"{layer}.final_layer_norm"), f"{layer}.fc1"))
        return self.graph.add("Add", state, self.linear(hidden, f"{layer}.fc2"))

    def by_head(self, value: str) -> str:
        """(1, places, width) to (heads, places, head's width)."""
        return self.graph.add("Transpose", self.graph.reshape(value, -1, self.heads, HEAD_WIDTH), perm=[1, 0, 2])

    def attend(self, state: str, normed: str, keys: str, values: str, name: str) -> str:
        """For one token, which needs no mask."""
        add = self.graph.add
        query = self.graph.reshape(self.linear(normed, f"{name}.q_proj"), self.heads, 1, HEAD_WIDTH)
        scores = add("FusedMatMul", query, keys, transB=1, alpha=HEAD_WIDTH**-0.5, domain="com.microsoft")
        mixed = self.graph.reshape(add("MatMul", add("Softmax", scores), values), 1, 1, self.width)
        return add("Add", state, self.linear(mixed, f"{name}.out_proj"))


def describe_encoder(graph: Graph, weights: Path, depth: int) -> None:
    """From a spectrogram to the keys and values that each of the decoder's layers attends to."""
    encoder, decoder = _Layers(graph, weights, "encoder"), _Layers(graph, weights, "decoder")
    state = graph.input("spectrogram", np.float32, [1, BANDS, FRAMES])
    for name, stride in (("conv1", 1), ("conv2", 2)):
        kernel, bias = encoder.weight(f"{name}.weight"), encoder.weight(f"{name}.bias")
        state = graph.add("Gelu", graph.add("Conv", state, kernel, bias, pads=[1, 1], strides=[stride]))
    state = graph.add("Add", graph.add("Transpose", state, perm=[0, 2, 1]), encoder.weight("embed_positions.weight"))
    for number in range(depth):
        layer = f"layers.{number}"
        normed = encoder.norm(state, f"{layer}.self_attn_layer_norm")
        projections = [encoder.linear(normed, f"{layer}.self_attn.{kind}_proj") for kind in "qkv"]
        mixed = graph.add("MultiHeadAttention", *projections, num_heads=encoder.heads, domain="com.microsoft")
        state = graph.add("Add", state, encoder.linear(mixed, f"{layer}.self_attn.out_proj"))
        state = encoder.feed_forward(state, layer)
    state = encoder.norm(state, "layer_norm")
    for number in range(depth):
        for kind in "kv":
            projected = decoder.linear(state, f"layers.{number}.encoder_attn.{kind}_proj")
            graph.output(f"sound_{kind}{number}", decoder.by_head(projected))


def describe_decoder(graph: Graph, weights: Path, depth: int) -> None:
    """From a token, its position and the past to the logits of the next token, and the longer past."""
    decoder = _Layers(graph, weights, "decoder")
    embeddings = decoder.weight("embed_tokens.weight")
    # The weights were trained in 16 bits, so these lose nothing.
    token = graph.add("Gather", embeddings.astype(np.float16), graph.input("token", np.int64, [1, 1]))
    position = graph.add("Gather", decoder.weight("embed_positions.weight"), graph.input("position", np.int64, [1, 1]))
    state = graph.add("Add", graph.add("CastLike", token, position), position)
    for number in range(depth):
        layer = f"layers.{number}"
        normed = decoder.norm(state, f"{layer}.self_attn_layer_norm")
        text, sound = [], []
        for kind in "kv":
            past = graph.input(f"past_{kind}{number}", np.float32, [decoder.heads, "tokens", HEAD_WIDTH])
            newest = decoder.by_head(decoder.linear(normed, f"{layer}.self_attn.{kind}_proj"))
            text.append(graph.add("Concat", past, newest, axis=1))
            graph.output(f"next_{kind}{number}", text[-1])
            sound.append(graph.input(f"sound_{kind}{number}", np.float32, [decoder.heads, FRAMES // 2, HEAD_WIDTH]))
        state = decoder.attend(state, normed, text[0], text[1], f"{layer}.self_attn")
        normed = decoder.norm(state, f"{layer}.encoder_attn_layer_norm")
        state = decoder.attend(state, normed, sound[0], sound[1], f"{layer}.encoder_attn")
        state = decoder.feed_forward(state, layer)
    graph.output("logits", graph.linear(decoder.norm(state, "layer_norm"), embeddings))
