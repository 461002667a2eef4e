"""The language of the carer's window. A page keeps the one that it was built in."""

from collections.abc import Iterable
from typing import Any

from PyQt5.QtCore import QLocale

from acquisition import errors
from acquisition.words import for_window
from speller.conversation.text import Authored
from speller.language.translations import translator
from speller.store.subjects import Subject

_language = "en"


def language_for(person: Subject | None) -> str:
    """The computer's, until somebody has chosen one."""
    is_chosen = person is not None and person.settings_path.exists()
    return person.language_of_carer() if person and is_chosen else QLocale.system().name().partition("_")[0]


def use_language(language: str) -> None:
    global _language
    _language = language


def window_language() -> str:
    return _language


def is_translated() -> bool:
    return translator(_language) is not str


def tr(text: str) -> str:
    """Only for texts of our source, never for a user's. It marks a literal for the catalogues too."""
    return translator(_language)(text)


def worded(message: Any) -> Any:
    """A message or an error, as the window shows it."""
    return for_window(message, tr)


def counted(count: int, one: str, many: str) -> str:
    """`many` has a field for the count."""
    return one if count == 1 else many.format(count=count)


def listed(names: Iterable[str], most: int = 12) -> str:
    """As `errors.listed`, in the window's language. Empty if there are none."""
    words = list(names)
    return str(worded(errors.listed(words, most))) if words else ""


def labelled(words: Authored) -> str:
    """As `Authored.labelled`, in the window's language."""
    mark = tr("[carer: {text}]")
    return "".join(mark.format(text=run) if is_carers and run.strip() else run for run, is_carers in words.runs())
