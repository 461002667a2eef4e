"""What the screen that drives a session can do for it."""

from collections.abc import Callable
from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Screen:
    """The defaults are the terminal's. Its functions may be called from any thread."""

    refresh_rate: float = 60.0
    # It tells the function that it is given, once it is done, whether the words sounded.
    speak: Callable[[str, Callable[[bool], None]], None] = lambda words, on_end: on_end(False)
    ring: Callable[[bool], None] = lambda on: None  # the alarm
    is_silent: Callable[[], bool] = lambda: False  # the alarm should sound, and does not
    copy: Callable[[str], None] = lambda text: None  # to the clipboard
    has_keyboard: Callable[[], bool] = lambda: False


TERMINAL = Screen()
# Gets the text, the screen and what was cleared before the text; after each change, off the thread that draws.
Output = Callable[[str, Screen, str], None]
