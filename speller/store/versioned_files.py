"""Versioned JSON and TOML files."""

import json
import tomllib
from pathlib import Path
from typing import Any

from acquisition.errors import SpellerError
from acquisition.text.files import read_text


def read_versioned(path: Path, newest: int, max_megabytes: int = 2) -> dict[str, Any]:
    """A file without a version, as people write them, is version 1."""
    text = read_text(path, max_megabytes)
    try:
        content = json.loads(text) if path.suffix == ".json" else tomllib.loads(text)
        if not isinstance(content, dict) or type(content.get("format_version", 1)) is not int:
            raise ValueError("it has no usable format_version")
    except (ValueError, RecursionError) as error:
        raise SpellerError(f'"{path}" is damaged or mistyped: {error}.') from error
    if (version := content.pop("format_version", 1)) > newest:
        raise SpellerError(
            f'"{path}" has format version {version}, and this program reads up to {newest}. Update the program.'
        )
    return content
