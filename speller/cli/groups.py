"""Options that go together are declared once, as a dataclass, and a command takes the group as one argument."""

import dataclasses
import functools
import inspect
from collections.abc import Callable
from typing import Any


def with_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Shows Typer each group's fields in place of the group. A field of two groups is one option."""
    own = inspect.signature(command).parameters
    groups = {name: own[name].annotation for name in own if dataclasses.is_dataclass(own[name].annotation)}
    options = {name: parameter for name, parameter in own.items() if name not in groups}
    for group in groups.values():
        options |= inspect.signature(group).parameters

    @functools.wraps(command)
    def grouped(**given: Any) -> None:
        arguments = {name: given[name] for name in own if name not in groups}
        for name, group in groups.items():
            arguments[name] = group(**{field.name: given[field.name] for field in dataclasses.fields(group)})
        command(**arguments)

    by_keyword = [option.replace(kind=inspect.Parameter.KEYWORD_ONLY) for option in options.values()]
    grouped.__signature__ = inspect.Signature(by_keyword)  # type: ignore[attr-defined]
    grouped.__annotations__ = {name: option.annotation for name, option in options.items()}
    return grouped
