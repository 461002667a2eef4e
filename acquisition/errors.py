"""The one error that users see, and warnings that have no other way to them."""

import functools
import logging
from collections.abc import Iterable
from typing import Any

from acquisition.words import Safe, Words


class SpellerError(Exception):
    """A problem with data or devices. Its message says what was found and what to do.

    With `values` the message is a template, as for `Words`. It has to be one wherever a window puts it differently,
    or a session passes it on to the carer.
    """

    def __init__(self, *arguments: Any, **values: Any) -> None:
        super().__init__(*([Words(*arguments, **values)] if values else arguments))


@functools.lru_cache(maxsize=64)  # a file may be read several times in one command
def warn(message: str) -> None:
    """To the logger "speller", which prints on stderr unless the application gives it a handler."""
    logging.getLogger("speller").warning("Warning: %s", "".join(filter(str.isprintable, message)))


def counted(number: int, noun: str) -> str:
    """ "1 flash", "2 flashes"."""
    return f"{number} {noun}" + ("" if number == 1 else "es" if noun.endswith("sh") else "s")


def listed(names: Iterable[object], most: int = 12) -> str:
    """Names as prose: "A, B and C". A window translates all but the names."""
    words = [str(name) for name in names]
    if len(words) > most:
        words = [*words[:most], Words("{count} more", count=len(words) - most)]
    if len(words) < 2:
        return words[0] if words else "none"
    return Words("{first} and {second}", first=", ".join(words[:-1]), second=words[-1])


def explain(error: BaseException) -> Words:
    """Any exception as one message for a user."""
    if isinstance(error, SpellerError):
        return Words("{error}", error=error)
    if isinstance(error, OSError) and error.strerror:
        if error.filename:
            return Words('Cannot use "{path}": {cause}.', path=error.filename, cause=Safe(error.strerror))
        return Words("{cause}.", cause=Safe(error.strerror))
    if isinstance(error, ModuleNotFoundError) and error.name:
        return Words(
            'This needs "{package}", which is not installed. '
            "If you installed the analysis alone, install the whole speller.",
            package=Safe(error.name.partition(".")[0]),
        )
    return Words("Unexpected error ({kind}: {error}). Please report it.", kind=Safe(type(error).__name__), error=error)
