"""What the person and the carer read, in their languages, from the gettext catalogues beside this file."""

import functools
from collections.abc import Callable
from pathlib import Path

import polib

CATALOGUES = Path(__file__).with_name("catalogues")


def for_translation(text: str) -> str:
    """Marks a text for the catalogues, where it is defined. Imported as N_, gettext's name for that."""
    return text


N_ = for_translation
MODEL_WRITTEN = N_("This translation is model-written, and no native speaker has checked it.")


def translated_languages() -> list[str]:
    return sorted(path.stem for path in CATALOGUES.glob("*.po"))


@functools.cache
def translator(language: str) -> Callable[[str], str]:
    """What the language's catalogue lacks stays as it is."""
    if language.casefold() not in translated_languages():
        return str
    entries = polib.pofile(str(CATALOGUES / f"{language.casefold()}.po"), encoding="utf-8").translated_entries()
    texts = {entry.msgid: entry.msgstr for entry in entries}
    return lambda text: texts.get(text, text)
