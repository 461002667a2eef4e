"""Getting the words out, to a file and to another program. Speech and the clipboard belong to the window."""

import unicodedata
from pathlib import Path

from acquisition.errors import SpellerError
from acquisition.text.files import read_text, write_atomically
from speller.keyboard.text import edit_between


class TextFile:
    """Keeps this session's text at the end of the file, after whatever else is there by now."""

    def __init__(self, path: Path, resumed: str = "") -> None:
        self._path = path.expanduser().resolve()
        self._written = f"{resumed}\n" if resumed else ""

    def __call__(self, text: str) -> None:
        before = (read_text(self._path, 20) if self._path.exists() else "").removesuffix(self._written)
        write_atomically(self._path, before + "\n" * (before[-1:] not in ("", "\n")) + f"{text}\n")
        self._written = unicodedata.normalize("NFC", f"{text}\n")


class Keystrokes:
    """Types into whichever program has the keyboard. While that is our own, it waits and catches up later."""

    def __init__(self, typed: str = "") -> None:
        try:
            from pynput import keyboard
        except ImportError as error:  # also what pynput raises without a display
            raise SpellerError(
                'Keystrokes are off: they need a desktop and the extra, pip install ".[keystrokes]".'
            ) from error
        self.held = False
        self._keyboard, self._controller = keyboard, keyboard.Controller()
        self._typed = typed

    def __call__(self, text: str) -> None:
        if self.held:
            raise SpellerError("Click into the program that should get the keystrokes.")
        edit, erased = edit_between(0.0, self._typed, text), len(self._typed)
        self._typed = text
        try:
            for _ in range(erased - edit.keep):
                self._controller.tap(self._keyboard.Key.backspace)
            self._controller.type(edit.added)
        except (self._controller.InvalidCharacterException, self._controller.InvalidKeyException) as error:
            raise SpellerError(f'The keyboard cannot type "{edit.added}" into the other program.') from error
