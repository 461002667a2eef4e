"""Dataclasses to JSON values and back, with every type checked on the way in."""

import dataclasses
import functools
import math
import types
import typing
from enum import Enum
from typing import Any, TypeVar

T = TypeVar("T")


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


@functools.cache
def field_types(kind: type) -> dict[str, Any]:
    return typing.get_type_hints(kind)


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
    if kind is float and type(value) in (int, float) and abs(value) < 1e300 and math.isfinite(value):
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
