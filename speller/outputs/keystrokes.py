"""The text as keystrokes into another program."""

from acquisition.errors import SpellerError
from speller.keyboard.text import edit_between
from speller.outputs.screen import TERMINAL, Screen


class Keystrokes:
    """Types into whichever program has the keyboard. While that is our own, it waits and catches up later."""

    def __init__(self, typed: str = "") -> None:
        try:
            from pynput import keyboard
        except ImportError as error:  # also what pynput raises without a display
            raise SpellerError(
                'Keystrokes are off: they need a desktop and the extra, pip install ".[keystrokes]".'
            ) from error
        self._keyboard = keyboard
        self._controller = keyboard.Controller()
        self._typed = typed

    def __call__(self, text: str, screen: Screen = TERMINAL, cleared: str = "") -> None:
        text = cleared + text
        if screen.has_keyboard():
            raise SpellerError("Click into the program that should get the keystrokes.")
        edit = edit_between(0.0, self._typed, text)
        erased = len(self._typed)
        self._typed = text
        try:
            for _ in range(erased - edit.keep):
                self._controller.tap(self._keyboard.Key.backspace)
            self._controller.type(edit.added)
        except (self._controller.InvalidCharacterException, self._controller.InvalidKeyException) as error:
            raise SpellerError(f'The keyboard cannot type "{edit.added}" into the other program.') from error
