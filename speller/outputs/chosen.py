"""The sinks that take the person's words and calls beyond the screen, and those that a subject's settings turn on."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from acquisition.errors import SpellerError, explain
from acquisition.words import Words
from speller.conversation.effects import Copy, ReadOut, Ring, Say, Send
from speller.outputs.alarm import alarm
from speller.outputs.events import Event, Sounded, Surroundings
from speller.outputs.keystrokes import Keystrokes
from speller.outputs.sinks import Sink
from speller.outputs.speech import speaker
from speller.outputs.text_file import TextFile
from speller.store.settings import Settings


class Chime(Sink):
    takes = (Ring,)

    def take(self, event: Event) -> None:
        if isinstance(event, Ring):
            alarm().ring(bool(event.reason))

    def close(self) -> None:
        """Whoever closed the session takes up a call that stands."""
        alarm().ring(False)


class Speaking(Sink):
    """What is said together has sounded only if each of its sentences has."""

    takes = (Say, ReadOut)

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._has_failed = False

    def take(self, event: Event) -> None:
        if isinstance(event, Say):
            speaker().say(event.words, self._settings, self.tell, lambda sounded: self._note(event, sounded))
        elif isinstance(event, ReadOut):  # never with the person's own recordings
            speaker().say(event.words, replace(self._settings, banked_recordings=""), self.tell)

    def _note(self, sentence: Say, sounded: bool) -> None:
        self._has_failed |= not sounded
        if sentence.is_last:
            self.command(Sounded(sentence.number, not self._has_failed))
            self._has_failed = False


class Clipboard(Sink):
    """Gets what the person copies, and the whole text too if the settings ask for that."""

    def __init__(self, settings: Settings, copy: Callable[[str], None]) -> None:
        self.takes = (Copy, Send) if settings.clipboard else (Copy,)
        self._copy = copy

    def take(self, event: Event) -> None:
        if isinstance(event, Copy | Send):
            self._copy(event.text)


class TextOutput(Sink):
    """Hands the text to `write`. With `needs_keyboard` it waits, and catches up, while our window has the keyboard."""

    def __init__(self, write: Callable[[str, str], None], needs_keyboard: bool = False) -> None:
        self.takes = (Send, Surroundings) if needs_keyboard else (Send,)
        self._write = write
        self._is_keyboard_ours = False

    def take(self, event: Event) -> None:
        if isinstance(event, Surroundings):
            self._is_keyboard_ours = event.has_keyboard
        elif self._is_keyboard_ours:
            raise SpellerError(Words("Click into the program that should get the keystrokes."))
        elif isinstance(event, Send):
            self._write(event.text, event.cleared)


# By the setting that turns it on. Each is made from the settings and the text that the session starts with.
OUTPUTS: dict[str, Callable[[Settings, str], Sink]] = {
    "text_file": lambda settings, text: TextOutput(TextFile(Path(settings.text_file), text)),
    "keystrokes": lambda settings, text: TextOutput(Keystrokes(text), needs_keyboard=True),
}


def open_outputs(settings: Settings, text: str, tell: Callable[[Words], None]) -> list[Sink]:
    """One that cannot be opened is told of, and keeps nobody from typing."""
    outputs = []
    for setting, make in OUTPUTS.items():
        if getattr(settings, setting):
            try:
                outputs.append(make(settings, text))
            except Exception as error:
                tell(explain(error))
    return outputs
