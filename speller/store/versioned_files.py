"""Versioned JSON and TOML files."""

import json
import re
import tomllib
from pathlib import Path
from typing import Any

from acquisition.errors import SpellerError
from acquisition.text.files import ZEROED, read_text

_WAY_OUT = "Mend the file or put back a copy, or else move it away and enter again what it held."
# By judgement: far beyond any layout or settings, and what tomllib parses in well under a second.
_MOST_TOML_VALUES = 50_000
_DEEP_NAME = re.compile(
    r"""(?m)^[ \t\[]*+(?:(?:[\w-]++|"[^"\n]*+"|'[^'\n]*+')[ \t]*+\.[ \t]*+){50}"""
)  # its time is quadratic


def read_versioned(path: Path, newest: int, max_megabytes: int = 2) -> dict[str, Any]:
    """A file without a version, as people write them, is version 1. What a crash has left of one is refused."""
    text = read_text(path, max_megabytes, keep_zeros=True)
    if path.suffix == ".json" and text.rstrip("\0").endswith("}"):
        text = text.rstrip("\0")  # unlike TOML, it parses only if it is whole
    if "\0" in text or not text.strip():
        raise SpellerError(f'"{path}" is damaged: {ZEROED if text.strip() else "it is empty"}. {_WAY_OUT}')
    if path.suffix != ".json" and (sum(map(text.count, ",=[")) > _MOST_TOML_VALUES or _DEEP_NAME.search(text)):
        raise SpellerError(f'"{path}" has more than the limit of {_MOST_TOML_VALUES} values, or is nested too deeply.')
    try:
        content = json.loads(text) if path.suffix == ".json" else tomllib.loads(text)
        if not isinstance(content, dict) or type(content.get("format_version", 1)) is not int:
            raise ValueError("it has no usable format_version")
    except (ValueError, RecursionError) as error:
        raise SpellerError(f'"{path}" is damaged or mistyped: {error}. {_WAY_OUT}') from error
    if (version := content.pop("format_version", 1)) > newest:
        raise SpellerError(
            f'"{path}" has format version {version}, and this program reads up to {newest}. Update the program.'
        )
    return content
