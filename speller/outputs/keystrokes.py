"""The text as keystrokes into another program."""

import json
import subprocess
import weakref

from acquisition.errors import SpellerError
from speller.conversation.text import common_start
from speller.outputs.child import close_child, start_child
from speller.outputs.screen import TERMINAL, Screen

_PROBLEMS = {
    "missing": 'Keystrokes are off: they need a desktop and the extra, pip install ".[keystrokes]".',
    "untrusted": "Keystrokes are off: allow the speller under System Settings, Privacy & Security, Accessibility.",
    "untypable": "The keyboard cannot type some of this text into the other program.",
    "": "Keystrokes have stopped. Start the session again.",
}


class Keystrokes:
    """Types into whichever program has the keyboard. While that is our own, it waits and catches up later.

    From a process of its own: on macOS, pynput can kill a process that sets it up on any thread but the first.
    """

    def __init__(self, typed: str = "") -> None:
        self._typed = typed
        self._child: subprocess.Popen[bytes] = start_child("keystrokes_process.py")
        weakref.finalize(self, close_child, self._child)
        self._await_answer()

    def __call__(self, text: str, screen: Screen = TERMINAL, cleared: str = "") -> None:
        text = cleared + text
        if screen.has_keyboard():
            raise SpellerError("Click into the program that should get the keystrokes.")
        keep = common_start(self._typed, text)
        request = json.dumps([len(self._typed) - keep, text[keep:]])
        self._typed = text
        try:
            self._child.stdin.write(f"{request}\n".encode())  # type: ignore[union-attr]
        except OSError as error:
            raise SpellerError(_PROBLEMS[""]) from error
        self._await_answer()

    def _await_answer(self) -> None:
        answer = self._child.stdout.readline().decode().strip()  # type: ignore[union-attr]
        if answer in _PROBLEMS:
            raise SpellerError(_PROBLEMS[answer])
