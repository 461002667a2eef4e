"""The default language model: where it is kept, and fetching it."""

import hashlib
import http.client
import os
import ssl
import urllib.request
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from filelock import FileLock, Timeout
from platformdirs import user_cache_path

from acquisition.errors import SpellerError

HOW_TO_GET = "Typing is over a third faster with the language model. Get it in Settings, or with `speller download`."
_SOURCE = "openai-community/gpt2/resolve/607a30d783dfa663caf39e06633721c8d4cfcd7e"
_BLOCK = 2**20
_PATIENCE = 60  # seconds without a byte; by judgement long, for a slow network


@dataclass(frozen=True, slots=True)
class Part:
    name: str
    size: int
    sha256: str


PARTS = (
    Part("config.json", 665, "0daed7749b4f02b8f76240d5444551d7b08712dab4d0adb8239c56ba823bb7b4"),
    Part("tokenizer.json", 1_355_256, "8414cab924d8b9b33013f0d221c5862f365ee9be39c5c2bfae8a5a9e970478a6"),
    Part("model.safetensors", 548_105_171, "248dfc3911869ec493c76e65bf2fcf7f615828b0254c12b473182f0f81d3a707"),
)
MEGABYTES = round(sum(part.size for part in PARTS) / 1e6)


def model_folder() -> Path:
    return Path(os.environ.get("SPELLER_CACHE") or user_cache_path("p300-speller", appauthor=False)) / "gpt2"


def is_downloaded() -> bool:
    return all(_size(model_folder() / part.name) == part.size for part in PARTS)


def is_damaged() -> bool:
    """Reads every byte, so it is for finding the cause once loading has failed."""
    return not all(_is_sound(model_folder() / part.name, part) for part in PARTS)


def download(progress: Callable[[float], None] = lambda share: None, parts: tuple[Part, ...] = PARTS) -> Path:
    """Goes on where an earlier try was cut off, and mends a damaged file. huggingface_hub would start anew."""
    folder = model_folder()
    total = sum(part.size for part in parts)
    done = 0
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with FileLock(folder / ".lock", timeout=0):
            for part in parts:
                if not _is_sound(folder / part.name, part):
                    _fetch(part, folder, lambda size, before=done: progress((before + size) / total))  # type: ignore[misc]
                done += part.size
    except Timeout as error:
        raise SpellerError("The language model is being downloaded in another window or terminal.") from error
    except (OSError, http.client.HTTPException) as error:
        cause = getattr(error, "reason", None) or getattr(error, "strerror", None) or error
        raise SpellerError(
            f"The language model could not be downloaded ({cause}). Try again: it goes on where it stopped."
        ) from error
    return folder


def _fetch(part: Part, folder: Path, progress: Callable[[int], None]) -> None:
    import truststore

    partial = folder / f"{part.name}.part"
    if _size(partial) < part.size:
        address = f"{os.environ.get('HF_ENDPOINT', 'https://huggingface.co').rstrip('/')}/{_SOURCE}/{part.name}"
        request = urllib.request.Request(address, headers={"Range": f"bytes={_size(partial)}-"})
        trusted = truststore.SSLContext(ssl.PROTOCOL_TLS_CLIENT)  # the system's certificates, as a hospital has its own
        with (
            urllib.request.urlopen(request, timeout=_PATIENCE, context=trusted) as answer,
            partial.open("ab" if answer.status == http.HTTPStatus.PARTIAL_CONTENT else "wb") as file,
        ):
            while file.tell() < part.size and (block := answer.read(_BLOCK)):
                file.write(block)
                progress(file.tell())
    if _size(partial) < part.size:
        raise ConnectionError("the connection was cut off")
    if not _is_sound(partial, part):
        partial.unlink()
        raise SpellerError(f"The language model's {part.name} came damaged, and was thrown away. Try again.")
    partial.replace(folder / part.name)


def _size(path: Path) -> int:
    return path.stat().st_size if path.is_file() else 0


def _is_sound(path: Path, part: Part) -> bool:
    if _size(path) != part.size:
        return False
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest() == part.sha256
