"""GPT-2's forward pass in NumPy (Radford and others 2019), which needs no runtime beside what the speller has."""

import json
import math
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from acquisition.arrays import FloatArray

_BLOCK = 32  # columns; BLAS multiplies a few rows by blocks this narrow without repacking them, in half the time
_ROOM = 64  # tokens by which the keys and values grow; room for the longest text would take 75 MB


class Gpt2:
    """Keeps the keys and values of the last text, so that a text which goes on from it costs only its new tokens."""

    def __init__(self, folder: Path) -> None:
        from tokenizers import Tokenizer

        config = json.loads((folder / "config.json").read_text(encoding="utf-8"))
        tokenizer = Tokenizer.from_file(str(folder / "tokenizer.json"))
        # tokenizers 1 encodes only once it is compiled, and transformers still needs tokenizers 0.
        self._tokenizer = tokenizer.compile() if hasattr(tokenizer, "compile") else tokenizer
        self._weights = _read_weights(folder / "model.safetensors")
        self._vocabulary: int = config["vocab_size"]
        self._layers: int = config["n_layer"]
        self._heads: int = config["n_head"]
        self._longest: int = config["n_positions"]
        shape = (self._layers, self._heads, 0, config["n_embd"] // self._heads)
        self._keys = np.zeros(shape, np.float32)
        self._values = np.zeros(shape, np.float32)
        self._tokens: list[int] = []

    def encode(self, texts: Sequence[str]) -> list[list[int]]:
        return [self._tokenizer.encode(text).ids for text in texts]

    def next_token(self, tokens: list[int]) -> FloatArray:
        """The probability of each token."""
        tokens = tokens[-self._longest + 1 :]
        known = 0
        while known < min(len(tokens) - 1, len(self._tokens)) and tokens[known] == self._tokens[known]:
            known += 1
        self._tokens = tokens[:known]
        states = self._run(tokens[known:], as_alternatives=False)
        self._tokens = tokens
        return self._probabilities(states[-1:])[0]

    def token_after(self, alternatives: list[int]) -> FloatArray:
        """(alternatives, tokens): what would follow each, if it came after the tokens of `next_token`."""
        return self._probabilities(self._run(alternatives, as_alternatives=True))

    def _run(self, tokens: list[int], as_alternatives: bool) -> FloatArray:
        first, count = len(self._tokens), len(tokens)
        self._make_room(first + count)
        places = np.full(count, first) if as_alternatives else first + np.arange(count)
        unseen = ~np.eye(count, dtype=bool) if as_alternatives else np.triu(np.ones((count, count), dtype=bool), 1)
        blocks, columns = np.divmod(tokens, _BLOCK)
        states = self._weights["wte.weight"][blocks, :, columns] + self._weights["wpe.weight"][places]
        for layer in range(self._layers):
            states = states + self._attention(layer, self._normed(f"h.{layer}.ln_1", states), unseen)
            hidden = self._linear(f"h.{layer}.mlp.c_fc", self._normed(f"h.{layer}.ln_2", states))
            states = states + self._linear(f"h.{layer}.mlp.c_proj", _gelu(hidden))
        return states

    def _make_room(self, tokens: int) -> None:
        if (missing := tokens - self._keys.shape[2]) > 0:
            more = ((0, 0), (0, 0), (0, missing + _ROOM), (0, 0))
            self._keys = np.pad(self._keys, more)
            self._values = np.pad(self._values, more)

    def _attention(self, layer: int, states: FloatArray, unseen: np.ndarray) -> FloatArray:
        first, end = len(self._tokens), len(self._tokens) + len(states)
        parts = self._linear(f"h.{layer}.attn.c_attn", states).reshape(len(states), 3, self._heads, -1)
        queries, self._keys[layer, :, first:end], self._values[layer, :, first:end] = parts.transpose(1, 2, 0, 3)
        scores = queries @ self._keys[layer, :, :end].swapaxes(1, 2) / math.sqrt(queries.shape[-1])
        scores[:, :, first:][:, unseen] = -np.inf
        mixed = _softmax(scores) @ self._values[layer, :, :end]
        return self._linear(f"h.{layer}.attn.c_proj", mixed.swapaxes(0, 1).reshape(len(states), -1))

    def _linear(self, name: str, states: FloatArray) -> FloatArray:
        return _product(states, self._weights[f"{name}.weight"]) + self._weights[f"{name}.bias"]

    def _normed(self, name: str, states: FloatArray) -> FloatArray:
        standard = (states - states.mean(axis=1, keepdims=True)) / np.sqrt(states.var(axis=1, keepdims=True) + 1e-5)
        return standard * self._weights[f"{name}.weight"] + self._weights[f"{name}.bias"]

    def _probabilities(self, states: FloatArray) -> FloatArray:
        return _softmax(_product(self._normed("ln_f", states), self._weights["wte.weight"])[:, : self._vocabulary])


def _in_blocks(matrix: FloatArray) -> FloatArray:
    """(blocks, rows, _BLOCK), with zeros after the last column."""
    blocks = np.zeros((math.ceil(matrix.shape[1] / _BLOCK), len(matrix), _BLOCK), np.float32)
    for number, block in enumerate(blocks):
        columns = matrix[:, number * _BLOCK : (number + 1) * _BLOCK]
        block[:, : columns.shape[1]] = columns
    return blocks


def _product(rows: FloatArray, blocks: FloatArray) -> FloatArray:
    return (rows @ blocks).swapaxes(0, 1).reshape(len(rows), -1)


def _gelu(values: FloatArray) -> FloatArray:
    return 0.5 * values * (1 + np.tanh(math.sqrt(2 / math.pi) * values * (1 + 0.044715 * values * values)))


def _softmax(scores: FloatArray) -> FloatArray:
    weights = np.exp(scores - scores.max(axis=-1, keepdims=True))
    return weights / weights.sum(axis=-1, keepdims=True)


def _read_weights(path: Path) -> dict[str, FloatArray]:
    """Maps one array at a time. The safetensors library maps them all, which needs twice the memory at the peak."""
    with path.open("rb") as file:
        entries = json.loads(file.read(int.from_bytes(file.read(8), "little")))
        data_start = file.tell()
    weights = {}
    for name in sorted(entries, reverse=True):  # the embedding first, while there is room for its copy
        if name == "__metadata__" or name.endswith((".attn.bias", ".masked_bias")):  # only masks
            continue
        entry = entries[name]
        stored = np.memmap(path, "<f4", "r", data_start + entry["data_offsets"][0], tuple(entry["shape"]))
        if stored.ndim == 2 and "wpe" not in name:
            values = _in_blocks(stored.T if "wte" in name else stored)
        else:
            values = np.array(stored)
        del stored  # Windows cannot replace a file that is mapped, and an error's traceback would keep it so
        weights[name.removeprefix("transformer.")] = values
    return weights
