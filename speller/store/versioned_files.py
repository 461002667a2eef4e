"""Reading and writing the JSON and TOML files that carry a format version."""

import json
import re
import tomllib
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from acquisition.errors import SpellerError
from acquisition.text.files import ZEROED, read_text, write_atomically
from acquisition.text.plain_values import T
from acquisition.words import Safe, Words

_WAY_OUT = Words("Mend the file or put back a copy, or else move it away and enter again what it held.")
# Far beyond any layout or settings, and what tomllib parses in well under a second.
_MOST_TOML_VALUES = 50_000
# A dotted name of 50 parts, for which tomllib's time is quadratic.
_DEEP_NAME = re.compile(r"""(?m)^[ \t\[]*+(?:(?:[\w-]++|"[^"\n]*+"|'[^'\n]*+')[ \t]*+\.[ \t]*+){50}""")


def load_versioned(
    path: Path, newest: int, parse: Callable[[dict[str, Any]], T], way_out: Words = _WAY_OUT, max_megabytes: int = 2
) -> T:
    """What `parse` makes of the file's content. If that has another shape, the file is reported as damaged."""
    content = read_versioned(path, newest, max_megabytes)
    try:
        return parse(content)
    except (AttributeError, KeyError, ValueError) as error:
        raise _damaged(path, error, way_out) from error


def save_versioned(path: Path, version: int, content: Mapping[str, Any], **json_options: Any) -> None:
    write_atomically(path, json.dumps({"format_version": version, **content}, **json_options))


def read_versioned(path: Path, newest: int, max_megabytes: int = 2) -> dict[str, Any]:
    """A file without a version, as people write them, is version 1. What a crash has left of one is refused."""
    text = read_text(path, max_megabytes, keep_zeros=True)
    is_json = path.suffix == ".json"
    if is_json and text.rstrip("\0").endswith("}"):
        text = text.rstrip("\0")  # unlike TOML, it parses only if it is whole
    if "\0" in text or not text.strip():
        raise _damaged(path, Safe(ZEROED if text.strip() else "it is empty"))
    if not is_json and (sum(map(text.count, ",=[")) > _MOST_TOML_VALUES or _DEEP_NAME.search(text)):
        too_large = '"{path}" has more than the limit of {most} values, or is nested too deeply.'
        raise SpellerError(Words(too_large, path=path, most=_MOST_TOML_VALUES))
    try:
        content = json.loads(text) if is_json else tomllib.loads(text)
        if not isinstance(content, dict) or type(content.get("format_version", 1)) is not int:
            raise ValueError("it has no usable format_version")
    except (ValueError, RecursionError) as error:
        raise SpellerError(
            Words('"{path}" is damaged or mistyped: {error}. {way_out}', path=path, error=error, way_out=_WAY_OUT)
        ) from error
    if (version := content.pop("format_version", 1)) > newest:
        too_new = '"{path}" has format version {version}, and this program reads up to {newest}. Update the program.'
        raise SpellerError(Words(too_new, path=path, version=version, newest=newest))
    return content


def _damaged(path: Path, cause: object, way_out: Words = _WAY_OUT) -> SpellerError:
    return SpellerError(Words('"{path}" is damaged: {cause}. {way_out}', path=path, cause=cause, way_out=way_out))
