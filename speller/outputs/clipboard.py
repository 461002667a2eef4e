"""The text on the clipboard."""

from speller.outputs.screen import Screen


def copy_to_clipboard(text: str, screen: Screen, cleared: str) -> None:
    screen.copy(text)
