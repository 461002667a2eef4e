"""The files of a pretrained model, pinned by revision and checksum, and where they are kept."""

import hashlib
import os
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from platformdirs import user_cache_path

from acquisition.words import Safe, Words


def models_folder() -> Path:
    return Path(os.environ.get("SPELLER_CACHE") or user_cache_path("p300-speller", appauthor=False))


def how_to_get(options: str = "") -> Words:
    """The remedy for a model that is missing. `options` are those of `speller download`, each after a space."""
    return Words(
        "Get it in Settings, or with `speller download{options}`.",
        in_window="It can be downloaded in Settings.",
        options=Safe(options),
    )


def size_of(path: Path) -> int:
    return path.stat().st_size if path.is_file() else 0


@dataclass(frozen=True, slots=True)
class PinnedFile:
    path: str  # in the hub's repository
    size: int
    sha256: str

    @property
    def name(self) -> str:
        return PurePosixPath(self.path).name

    def matches(self, file: Path) -> bool:
        """Whether the file has this size and checksum. It reads every byte."""
        if size_of(file) != self.size:
            return False
        with file.open("rb") as content:
            return hashlib.file_digest(content, "sha256").hexdigest() == self.sha256


@dataclass(frozen=True, slots=True)
class ModelFiles:
    name: str  # of its folder
    title: Safe  # as it stands within a sentence: "the language model"
    repository: str
    revision: str
    parts: tuple[PinnedFile, ...]

    @property
    def folder(self) -> Path:
        return models_folder() / self.name

    @property
    def size(self) -> int:
        return sum(part.size for part in self.parts)

    @property
    def megabytes(self) -> int:
        return round(self.size / 1e6)

    def is_here(self) -> bool:
        return all(size_of(self.folder / part.name) == part.size for part in self.parts)

    def is_damaged(self) -> bool:
        """Whether any file differs from the pinned one. It reads every byte, which takes seconds for a large model."""
        return not all(part.matches(self.folder / part.name) for part in self.parts)


# The English language models: SmolLM2 (Ben Allal and others 2025), under Apache-2.0.
_TOKENIZER = PinnedFile("tokenizer.json", 2_104_556, "9ca9acddb6525a194ec8ac7a87f24fbba7232a9a15ffa1af0c1224fcd888e47c")
USUAL = ModelFiles(
    "smollm2-360m",
    Safe("the language model"),
    "HuggingFaceTB/SmolLM2-360M",
    "f8027fd0eaeea54caa13c31d31b9fdc459c38b49",
    (
        PinnedFile("config.json", 689, "34f7801487078de7e434e19162c497e5cc6ff397080e40e8586627cb68a5168a"),
        _TOKENIZER,
        PinnedFile(
            "model.safetensors", 723_674_912, "7aaff6661428bed033abba9522bec81938678642cca3181fe752b6ca9e1e540f"
        ),
    ),
)
SMALL = ModelFiles(
    "smollm2-135m",
    Safe("the small language model"),
    "HuggingFaceTB/SmolLM2-135M",
    "93efa2f097d58c2a74874c7e644dbc9b0cee75a2",
    (
        PinnedFile("config.json", 704, "1d556eab73b69c7f11f64c557a2f9c6f440bd4c6b89bb2584a6b498c92603843"),
        _TOKENIZER,
        PinnedFile(
            "model.safetensors", 269_060_552, "80521b40281d6ce74e35c9282c22539e75aa0ac8578892b2a59955ef78d55da1"
        ),
    ),
)
