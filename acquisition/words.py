"""Messages that keep their template and their values apart, so that whoever shows one words it for its reader."""

from collections.abc import Callable, Mapping
from typing import Any


class Safe(str):
    """A value that says nothing of the person or their text, such as an electrode's name. The log may keep it."""

    def __init__(self, value: object) -> None:
        self.value = value  # which may be `Words`, as a list of names is


class Words(str):
    """A message. As a string it is the English for a terminal; joining it to another leaves only that string.

    `template` is a literal of our source, with a {field} for each of the `values`. A value may itself be `Words`, or
    an error. `in_window` is the template for a carer's window, where the usual one names a command or an option.
    """

    template: str
    in_window: str
    values: Mapping[str, Any]

    def __new__(cls, template: str, /, *, in_window: str = "", **values: Any) -> "Words":
        values = {name: _message_of(value) for name, value in values.items()}
        words = super().__new__(cls, template.format_map(values))
        words.template, words.in_window, words.values = template, in_window or template, values
        return words

    def __getnewargs_ex__(self) -> tuple[tuple[str], dict[str, Any]]:
        """For pickle, by which an error leaves a study's worker."""
        return (self.template,), {"in_window": self.in_window, **self.values}


def _message_of(value: Any) -> Any:
    is_worded_error = isinstance(value, Exception) and len(value.args) == 1 and isinstance(value.args[0], Words)
    return value.args[0] if is_worded_error else value


def for_window(message: Any, translate: Callable[[str], str] = str) -> Any:
    """The message, or the error's, as a window shows it. Only templates are translated, and never a value."""
    words = _message_of(message)
    if isinstance(words, Safe) and isinstance(words.value, Words):
        words = words.value
    if not isinstance(words, Words):
        return words
    values = {name: for_window(value, translate) for name, value in words.values.items()}
    return translate(words.in_window).format_map(values)


class _LeftOut:
    def __format__(self, specification: str) -> str:
        return "…"


def for_log(message: Any) -> str:
    """The template, with only the numbers and the `Safe` values. A plain string could hold anything, and goes."""
    return format(_loggable(_message_of(message)))


def _loggable(value: Any) -> Any:
    if isinstance(value, Words):
        return value.template.format_map({name: _loggable(inner) for name, inner in value.values.items()})
    return value if isinstance(value, Safe | int | float) else _LeftOut()


def joined(*messages: str, between: str = " ") -> Words:
    """The messages that are not empty, one after the other, each with its own template."""
    values = {f"message{number}": message for number, message in enumerate(messages) if message}
    return Words(between.join(f"{{{name}}}" for name in values), **values)
