"""A language model of the Llama kind (Touvron and others 2023), such as SmolLM2, run by ONNX Runtime."""

import json
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from acquisition.arrays import FloatArray
from speller.language.models.graphs import Graph, graph_file, open_graph, read_weight, writing_graph

GRAPH = graph_file("graph-1")  # the number changes with the graph, which is then made anew
_LONGEST = 2048  # tokens
_AT_ONCE = 32  # tokens; more would need more memory, and be no quicker
_ROOM = 32  # tokens by which the keys and values grow; unused room costs time as well as memory
_UNSEEN = -1e9
_FLOAT = 1  # as ONNX numbers its types


class _Config:
    def __init__(self, folder: Path) -> None:
        stored = json.loads((folder / "config.json").read_text(encoding="utf-8"))
        self.layers: int = stored["num_hidden_layers"]
        self.heads: int = stored["num_attention_heads"]
        self.shared_heads: int = stored["num_key_value_heads"]  # of keys and values; each serves several of queries
        self.head_size: int = stored["hidden_size"] // self.heads
        self.epsilon: float = stored["rms_norm_eps"]
        self.rotation_base: float = stored["rope_theta"]


class Llama:
    """Keeps the keys and values of the last text, so that a text which goes on from it costs only its new tokens."""

    takes_branches = True

    def __init__(self, folder: Path) -> None:
        from tokenizers import Tokenizer

        self.name = folder.name
        tokenizer = Tokenizer.from_file(str(folder / "tokenizer.json"))
        # tokenizers 1 encodes only once it is compiled, and transformers still needs tokenizers 0.
        self._tokenizer = tokenizer.compile() if hasattr(tokenizer, "compile") else tokenizer
        self._config = config = _Config(folder)
        self._session = open_graph(folder / GRAPH)
        self._memory = {
            f"{kind}_{layer}": np.zeros((config.shared_heads, 0, config.head_size), np.float32)
            for layer in range(config.layers)
            for kind in ("keys", "values")
        }
        self._tokens: list[int] = []

    def encode(self, texts: Sequence[str]) -> list[list[int]]:
        return [self._tokenizer.encode(text).ids for text in texts]

    def next_token(self, tokens: list[int], branches: Sequence[Sequence[int]] = ((),)) -> FloatArray:
        """(branches, vocabulary): what follows `tokens` and then each branch, which may be empty."""
        tokens = tokens[-_LONGEST // 2 :]
        known = 0
        reusable = len(tokens) if all(branches) else len(tokens) - 1  # an empty branch asks about the last token
        most = min(len(self._tokens), reusable)
        while known < most and tokens[known] == self._tokens[known]:
            known += 1
        while len(tokens) - known > _AT_ONCE:
            self._run(tokens[: known + _AT_ONCE], known, ((),))
            known += _AT_ONCE
        return self._run(tokens, known, branches)

    def _run(self, tokens: list[int], known: int, branches: Sequence[Sequence[int]]) -> FloatArray:
        """The new tokens and the branches form a tree, in which each token sees only those that lead to it."""
        trunk = tuple(tokens[known:])
        paths = [(*trunk, *branch) for branch in branches]
        nodes = list(dict.fromkeys(path[:length] for path in paths for length in range(1, len(path) + 1)))
        self._make_room(len(tokens))
        room = self._memory["keys_0"].shape[1]
        mask = np.full((len(nodes), room + len(nodes)), _UNSEEN, np.float32)
        mask[:, :known] = 0
        mask[:, room:][np.array([[node[: len(other)] == other for other in nodes] for node in nodes])] = 0
        inputs = {
            "tokens": np.array([[node[-1] for node in nodes]], np.int64),
            "places": np.array([[known + len(node) - 1 for node in nodes]], np.int64),
            "asked": np.array([nodes.index(path) for path in paths], np.int64),
            "mask": mask,
        }
        wanted = ["probabilities", *(f"new_{name}" for name in self._memory)]
        probabilities, *learned = self._session.run(wanted, inputs | self._memory)
        for memory, new in zip(self._memory.values(), learned, strict=True):
            memory[:, known : len(tokens)] = new[:, : len(trunk)]
        self._tokens = tokens
        return np.asarray(probabilities[0])

    def _make_room(self, tokens: int) -> None:
        room = (tokens // _ROOM + 1) * _ROOM
        for name, memory in self._memory.items():
            if not tokens <= memory.shape[1] <= room + _ROOM:
                self._memory[name] = np.zeros((len(memory), room, memory.shape[2]), np.float32)
                self._memory[name][:, : memory.shape[1]] = memory[:, :room]


def write_graph(folder: Path) -> None:
    with writing_graph(folder / GRAPH) as graph:
        _Network(graph, folder).describe()


class _Network:
    def __init__(self, graph: Graph, folder: Path) -> None:
        self._graph = graph
        self._file = folder / "model.safetensors"
        self._config = config = _Config(folder)
        self._tokens = graph.input("tokens", np.int64, (1, "new"))
        self._places = graph.input("places", np.int64, (1, "new"))
        self._asked = graph.input("asked", np.int64, ("branches",))
        mask = graph.input("mask", np.float32, ("new", "seen"))
        self._mask = graph.add("Tile", mask, np.array([config.heads // config.shared_heads, 1], np.int64))
        rates = config.rotation_base ** -(np.arange(0, config.head_size, 2) / config.head_size)
        angles = np.outer(np.arange(_LONGEST), rates)
        self._rotation = [graph.constant(part(angles).astype(np.float32)) for part in (np.cos, np.sin)]

    def describe(self) -> None:
        add = self._graph.add
        embedding = self._weight("embed_tokens")
        # These rows stay on disk until they are looked up, so they need not be rounded.
        states = add("Cast", add("Gather", embedding, self._tokens), to=_FLOAT)
        for layer in range(self._config.layers):
            normed = self._normed(states, f"layers.{layer}.input_layernorm")
            states = add("Add", states, self._attention(normed, layer))
            normed = self._normed(states, f"layers.{layer}.post_attention_layernorm")
            states = add("Add", states, self._feed_forward(normed, f"layers.{layer}.mlp"))
        last = self._normed(add("Gather", states, self._asked, axis=1), "norm")
        self._graph.output("probabilities", add("Softmax", self._graph.linear(last, embedding)))

    def _attention(self, states: str, layer: int) -> str:
        """The stored keys and the new ones are scored apart, since joining them would copy them all at every token."""
        graph, config, name = self._graph, self._config, f"layers.{layer}.self_attn"
        shape = (config.shared_heads, "room", config.head_size)
        old_keys, old_values = (graph.input(f"{kind}_{layer}", np.float32, shape) for kind in ("keys", "values"))
        queries = self._by_head(self._rotated(self._linear(states, f"{name}.q_proj")), config.heads)
        queries = graph.reshape(queries, config.shared_heads, -1, config.head_size)
        keys = self._by_head(self._rotated(self._linear(states, f"{name}.k_proj")), config.shared_heads)
        values = self._by_head(self._linear(states, f"{name}.v_proj"), config.shared_heads)
        graph.output(f"new_keys_{layer}", keys)
        graph.output(f"new_values_{layer}", values)

        scores = [
            graph.add("FusedMatMul", queries, each, domain="com.microsoft", transB=1, alpha=config.head_size**-0.5)
            for each in (old_keys, keys)
        ]
        weights = graph.add("Softmax", graph.add("Add", graph.add("Concat", *scores, axis=2), self._mask))
        room = graph.add("Shape", old_keys, start=1, end=2)
        zero, end, last_axis = (np.array([number], np.int64) for number in (0, 2 * _LONGEST, 2))
        of_old = graph.add("MatMul", graph.add("Slice", weights, zero, room, last_axis), old_values)
        of_new = graph.add("MatMul", graph.add("Slice", weights, room, end, last_axis), values)
        mixed = graph.reshape(graph.add("Add", of_old, of_new), config.heads, -1, config.head_size)
        joined = graph.reshape(graph.add("Transpose", mixed, perm=[1, 0, 2]), 1, -1, config.heads * config.head_size)
        return self._linear(joined, f"{name}.o_proj")

    def _feed_forward(self, states: str, name: str) -> str:
        add = self._graph.add
        gate = self._linear(states, f"{name}.gate_proj")
        gated = add("Mul", add("Mul", gate, add("Sigmoid", gate)), self._linear(states, f"{name}.up_proj"))
        return self._linear(gated, f"{name}.down_proj")

    def _by_head(self, states: str, heads: int) -> str:
        split = self._graph.reshape(states, -1, heads, self._config.head_size)
        return self._graph.add("Transpose", split, perm=[1, 0, 2])

    def _rotated(self, states: str) -> str:
        return self._graph.add("RotaryEmbedding", states, self._places, *self._rotation, domain="com.microsoft")

    def _normed(self, states: str, name: str) -> str:
        scale = self._weight(name).astype(np.float32)
        return self._graph.add("SimplifiedLayerNormalization", states, scale, axis=-1, epsilon=self._config.epsilon)

    def _linear(self, states: str, name: str) -> str:
        return self._graph.linear(states, self._weight(name))

    def _weight(self, name: str) -> np.ndarray:
        return read_weight(self._file, f"model.{name}.weight")
