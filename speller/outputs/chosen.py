"""The outputs that a subject's settings turn on."""

from collections.abc import Callable
from pathlib import Path

from acquisition.errors import SpellerError, explain
from speller.outputs.keystrokes import Keystrokes
from speller.outputs.screen import Output, Screen
from speller.outputs.text_file import TextFile
from speller.store.settings import Settings

# By the setting that turns it on. Each is made from the settings and the text that the session starts with.
OUTPUTS: dict[str, Callable[[Settings, str], Output]] = {
    "text_file": lambda settings, text: _to_file(TextFile(Path(settings.text_file), text)),
    "keystrokes": lambda settings, text: _to_program(Keystrokes(text)),
    "clipboard": lambda settings, text: copy_to_clipboard,
}


def open_outputs(settings: Settings, text: str, tell: Callable[[str], None]) -> list[Output]:
    """One that cannot be opened is told of, and keeps nobody from typing."""
    outputs = []
    for setting, make in OUTPUTS.items():
        if getattr(settings, setting):
            try:
                outputs.append(make(settings, text))
            except Exception as error:
                tell(explain(error))
    return outputs


def _to_file(file: TextFile) -> Output:
    return lambda text, screen, cleared: file(text, cleared)


def _to_program(keystrokes: Keystrokes) -> Output:
    def type_there(text: str, screen: Screen, cleared: str) -> None:
        if screen.has_keyboard():
            raise SpellerError("Click into the program that should get the keystrokes.")
        keystrokes(text, cleared)

    return type_there


def copy_to_clipboard(text: str, screen: Screen, cleared: str) -> None:
    screen.copy(text)
