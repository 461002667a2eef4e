"""The program behind `Keystrokes`.

Each request has a key: a character, a backspace, or "" to ask whether it is ready. It is answered with the name of
the problem, if there was one. A letter is sent as that letter, never as a place on the keyboard, which another
layout or Caps Lock would turn into another letter.
"""

import contextlib
import ctypes
import importlib
import struct
import sys
import time
from collections.abc import Callable, Iterator

from acquisition.live.child_process import from_parent, serve, tell_parent

Press = Callable[[str], None]


class NotPressedError(Exception):
    """Its argument names the problem."""


if sys.platform == "win32":
    _VIRTUAL_KEYS = {"\b": 0x08, "\t": 0x09, "\n": 0x0D}
    _SHORTCUT_KEYS = (0x11, 0x12, 0x5B, 0x5C)  # Ctrl, Alt and the two Windows keys
    _KEYBOARD, _KEY_UP, _UNICODE = 1, 2, 4
    _INPUT = struct.Struct("<I4xHHI24x")  # in 64-bit Windows: its kind, then KEYBDINPUT's key, character and flags

    def _press_on_windows(character: str) -> None:
        user32 = ctypes.windll.user32
        if any(user32.GetAsyncKeyState(key) & 0x8000 for key in _SHORTCUT_KEYS):
            raise NotPressedError("held")
        if character in _VIRTUAL_KEYS:
            strokes = [(_VIRTUAL_KEYS[character], 0, 0)]
        else:
            strokes = [(0, unit, _UNICODE) for (unit,) in struct.iter_unpack("<H", character.encode("utf-16-le"))]
        events = [_INPUT.pack(_KEYBOARD, key, unit, flags | up) for key, unit, flags in strokes for up in (0, _KEY_UP)]
        if user32.SendInput(len(events), b"".join(events), _INPUT.size) != len(events):
            raise NotPressedError("untypable")


def _mac_keyboard() -> Press:
    from pynput import keyboard

    if not importlib.import_module("HIServices").AXIsProcessTrusted():
        raise NotPressedError("untrusted")  # macOS would drop every key without a word
    controller = keyboard.Controller()
    named = {"\b": keyboard.Key.backspace, "\t": keyboard.Key.tab, "\n": keyboard.Key.enter}

    def press(character: str) -> None:
        try:
            controller.tap(named.get(character, character))
        except (controller.InvalidCharacterException, controller.InvalidKeyException) as error:
            raise NotPressedError("untypable") from error

    return press


class X11Keyboard:
    """Presses keys through XTEST. A character that the layout lacks is put on a key that has none, until the end."""

    _KEYSYMS = (("\b", 0xFF08), ("\t", 0xFF09), ("\n", 0xFF0D))
    _SHIFT, _CAPS_LOCK = 0xFFE1, 0xFFE5
    _CAPS_LOCK_ON = 0x02
    _HELD = 0x01 | 0x04 | 0x08 | 0x40 | 0x80  # Shift, Ctrl, Alt, Super, AltGr
    _LATER_LAYOUT = 0x6000  # XKB's group, where it is not the first
    _READING = 1.5  # seconds that a borrowed key keeps its meaning: a busy program looks that up late

    def __init__(self) -> None:
        from Xlib import display, error

        try:
            self._display = display.Display()
        except (error.DisplayError, OSError) as failure:
            raise NotPressedError("missing") from failure
        if not self._display.has_extension("XTEST"):
            raise NotPressedError("missing")
        self._borrowed: dict[int, float] = {}  # when each key was last pressed

    def press(self, character: str) -> None:
        state = self._display.screen().root.query_pointer().mask
        if state & self._HELD:
            raise NotPressedError("held")
        shift = self._display.keysym_to_keycode(self._SHIFT)
        self._tap(shift)  # XTEST's keyboard may have a layout of its own, which the server shows only after a key
        keysym = self._keysym(character)
        code, is_shifted = self._find(keysym, bool(state & self._LATER_LAYOUT)) or (self._borrow(keysym), False)
        with self._without_caps_lock(bool(state & self._CAPS_LOCK_ON)):
            self._tap(*([shift, code] if is_shifted else [code]))
        if code in self._borrowed:
            self._borrowed[code] = time.monotonic()

    def close(self) -> None:
        for code in self._borrowed:
            self._assign(code, 0)
        self._display.close()

    def _keysym(self, character: str) -> int:
        point = ord(character)
        return dict(self._KEYSYMS).get(character, point if point < 0x100 else 0x01000000 + point)

    def _keys(self) -> dict[int, list[int]]:
        """Each key's symbols. The first two are the first layout's, without and with Shift."""
        first, last = self._display.display.info.min_keycode, self._display.display.info.max_keycode
        return dict(enumerate(map(list, self._display.get_keyboard_mapping(first, last - first + 1)), first))

    def _find(self, keysym: int, in_later_layout: bool) -> tuple[int, bool] | None:
        is_named = keysym in dict(self._KEYSYMS).values()  # the same in every layout
        keys = self._keys()
        for level in (0, 1):
            for code, symbols in keys.items():
                if symbols[level] == keysym and (is_named or code in self._borrowed or not in_later_layout):
                    return code, level == 1
        return None

    def _borrow(self, keysym: int) -> int:
        unused = [code for code, symbols in self._keys().items() if not any(symbols) and code > 8]  # GTK ignores 8
        if not (unused or self._borrowed):
            raise NotPressedError("untypable")
        code = unused[0] if unused else min(self._borrowed, key=self._borrowed.__getitem__)
        self._assign(code, keysym)
        self._borrowed[code] = time.monotonic()
        return code

    def _assign(self, code: int, keysym: int) -> None:
        if code in self._borrowed:
            time.sleep(max(self._borrowed[code] + self._READING - time.monotonic(), 0))
        self._display.change_keyboard_mapping(code, [(keysym, keysym)])
        self._display.sync()

    @contextlib.contextmanager
    def _without_caps_lock(self, is_on: bool) -> Iterator[None]:
        code = self._display.keysym_to_keycode(self._CAPS_LOCK)
        if is_on and not code:
            raise NotPressedError("held")
        if is_on:
            self._tap(code)
        yield
        if is_on:
            self._tap(code)

    def _tap(self, *codes: int) -> None:
        from Xlib import X

        for code in codes:
            self._display.xtest_fake_input(X.KeyPress, code)
        for code in reversed(codes):
            self._display.xtest_fake_input(X.KeyRelease, code)
        self._display.sync()


def _open_keyboard(cleanup: contextlib.ExitStack) -> Press:
    if sys.platform == "win32":
        return _press_on_windows
    try:
        if sys.platform == "darwin":
            return _mac_keyboard()
        return cleanup.enter_context(contextlib.closing(X11Keyboard())).press
    except ImportError as error:
        raise NotPressedError("missing") from error


def main() -> None:
    with contextlib.ExitStack() as cleanup:
        press = None
        for request in from_parent():
            try:
                press = press or _open_keyboard(cleanup)
                if request["key"]:
                    press(request["key"])
            except NotPressedError as problem:
                tell_parent(problem=str(problem))
            else:
                tell_parent(problem="")


if __name__ == "__main__":
    serve(main)
