"""The text as keystrokes into another program."""

import weakref

from acquisition.errors import SpellerError
from acquisition.live.child_process import ChildProcess
from acquisition.words import Words
from speller.conversation.text import common_start
from speller.desktop.environment import is_wayland

_PROBLEMS = {
    "missing": Words(
        'Keystrokes are off: they need a desktop and the extra, pip install ".[keystrokes]".',
        in_window="Keystrokes are off: the speller was installed without them, or this desktop does not take them.",
    ),
    "untrusted": Words(
        "Keystrokes are off: allow the speller under System Settings, Privacy & Security, Accessibility."
    ),
    "untypable": Words(
        "The keyboard cannot type some of this text into the other program, so the keystrokes stop there."
    ),
    "held": Words("A key such as Ctrl is held down. The keystrokes catch up once it is let go and the typing goes on."),
}
_STOPPED = Words("Keystrokes have stopped. Start the session again.")
_WAYLAND = Words(
    "This desktop uses Wayland, where keystrokes reach only programs made for X11. For others, use the clipboard."
)
_NOT_ERASED = Words(
    "Text from before this session is not erased in the other program, which may not have it. Look there."
)
_TIMEOUT = 10.0  # seconds for the process to start and press a key on a busy computer
_TIDYING = 3.0  # seconds that the process gets to put the keyboard back as it was


class Keystrokes:
    """Types into whichever program has the keyboard. Each call catches up with the text that it is given.

    From a process of its own: on macOS, pynput can kill a process that sets it up on any thread but the first.
    """

    def __init__(self, typed: str = "") -> None:
        self._typed = typed
        self._resumed = len(typed)  # characters that may never have reached the program which has the keyboard now
        self._caveat = _WAYLAND if is_wayland() else ""
        self._child = ChildProcess("speller.outputs.keystrokes_process")
        self._close = weakref.finalize(self, self._child.close, _TIDYING)
        try:
            self._press("")
        except SpellerError:
            self._close()
            raise

    def __call__(self, text: str, cleared: str = "") -> None:
        text = cleared + text
        keep = common_start(self._typed, text)
        if keep < self._resumed:
            self._typed, self._resumed = self._typed[:keep] + self._typed[self._resumed :], keep
            self._caveat = _NOT_ERASED
        for key in "\b" * (len(self._typed) - keep) + text[keep:]:
            self._press(key)
            self._typed = self._typed[:-1] if key == "\b" else self._typed + key
        if self._caveat:
            caveat, self._caveat = self._caveat, ""
            raise SpellerError(caveat)

    def _press(self, key: str) -> None:
        answer = self._child.ask({"key": key}, _TIMEOUT)
        if answer is None:
            self._child.close()  # if it was not pressed, a later Backspace would erase the document's own text
            raise SpellerError(_STOPPED)
        if answer["problem"]:
            raise SpellerError(_PROBLEMS[answer["problem"]])
