"""Dataclasses to JSON values and back, with every type checked on the way in. Markers travel and are stored so."""

import dataclasses
import functools
import json
import re
import types
import typing
from enum import Enum
from typing import Any, TypeVar

from acquisition.errors import SpellerError
from acquisition.markers import Flash, Marker, SelectionStart, Stopping
from acquisition.matrix import MAX_KEYS

T = TypeVar("T")
field_types = functools.cache(typing.get_type_hints)

MAX_LENGTH = 1_000_000  # characters; about a thousand for each key of the largest matrix

# "selection-start" and so on. They are stored, so a marker's class has to keep its name.
_NAMES = {kind: re.sub(r"\B([A-Z])", r"-\1", kind.__name__).lower() for kind in typing.get_args(Marker)}
_KINDS = {name: kind for kind, name in _NAMES.items()}


def to_plain(value: Any) -> Any:
    if isinstance(value, Enum):
        return value.value
    if dataclasses.is_dataclass(value):
        return {field.name: to_plain(getattr(value, field.name)) for field in dataclasses.fields(value)}
    if isinstance(value, frozenset):
        return sorted(value)
    if isinstance(value, tuple | list):
        return [to_plain(item) for item in value]
    return value


def from_plain(kind: type[T], value: Any, name: str = "the content") -> T:
    """Raises ValueError naming the field. Absent fields take their defaults; unknown ones are ignored."""
    return typing.cast(T, _convert(kind, value, name))


def _convert(kind: Any, value: Any, name: str) -> Any:
    origin = typing.get_origin(kind)
    arguments = typing.get_args(kind)
    if origin is types.UnionType:
        return None if value is None else _convert(arguments[0], value, name)
    if origin in (list, tuple, frozenset):
        if not isinstance(value, list):
            raise ValueError(f"{name} should be a list")
        return origin(_convert(arguments[0], item, name) for item in value)
    if dataclasses.is_dataclass(kind):
        return _record(kind, value, name)
    if issubclass(kind, Enum):
        allowed = [member.value for member in kind]
        if value not in allowed:
            raise ValueError(f"{name} should be one of {', '.join(allowed)}")
        return kind(value)
    if kind is float and type(value) in (int, float) and abs(value) < 1e300:
        return float(value)
    if kind is float or type(value) is not kind:
        wanted = {float: "a number", int: "a whole number", bool: "true or false", str: "text"}
        raise ValueError(f"{name} should be {wanted.get(kind, 'a table')}, not {str(value)[:40]!r}")
    return value


def _record(kind: Any, value: Any, name: str) -> Any:
    if not isinstance(value, dict):
        raise ValueError(f"{name} should be a table")
    hints = field_types(kind)
    given = {}
    for field in dataclasses.fields(kind):
        if field.name in value:
            given[field.name] = _convert(hints[field.name], value[field.name], field.name)
        elif field.default is dataclasses.MISSING and field.default_factory is dataclasses.MISSING:
            raise ValueError(f"{name} lacks {field.name}")
    return kind(**given)


def encode_marker(marker: Marker) -> str:
    """The time is left out: it travels as the sample's stamp."""
    fields = to_plain(marker)
    del fields["time"]
    return json.dumps({"event": _NAMES[type(marker)], **fields}, separators=(",", ":"))


def decode_marker(text: str, time: float) -> Marker | None:
    """None for anything that is not a well-formed marker of ours."""
    if len(text) > MAX_LENGTH:
        return None
    try:
        fields = json.loads(text)
        marker: Marker = from_plain(_KINDS[fields["event"]], {**fields, "time": float(time)})
    except (ValueError, TypeError, KeyError, RecursionError, SpellerError):
        return None
    return marker if is_sound(marker) else None


def is_sound(marker: Marker) -> bool:
    if isinstance(marker, Flash):
        return bool(marker.keys) and all(0 <= key < MAX_KEYS for key in marker.keys)
    if not isinstance(marker, SelectionStart):
        return True
    size = len(marker.matrix.keys)
    prior = marker.prior
    stopping = marker.stopping or Stopping()
    return (
        marker.repetition > 0
        and all(
            key is None or 0 <= key < size for key in (marker.target, stopping.only, stopping.also, *stopping.careful)
        )
        and (prior is None or (len(prior) == size and min(prior) >= 0 and sum(prior) > 0))
        and (stopping.threshold is None or 0 < stopping.threshold < 1)
        and (stopping.max_flashes is None or stopping.max_flashes > 0)
        and 0 <= stopping.idle_prior < 1
        and (stopping.idle_prior > 0 or not stopping.late_start)
    )
