"""The language of the carer's window. Its pages are built once, so it is chosen as the window opens."""

from typing import Any

from PyQt5.QtCore import QLocale

from acquisition.words import for_window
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


def is_translated() -> bool:
    return translator(_language) is not str


def tr(text: str) -> str:
    """Only for texts of our source, never for a user's. It marks a literal for the catalogues too."""
    return translator(_language)(text)


def worded(message: Any) -> Any:
    """A message or an error, as the window shows it."""
    return for_window(message, tr)
