"""Keeps the screen on and the computer awake. To the system, a person who types with their brain is not there."""

import contextlib
import ctypes
import os
import subprocess
import sys
from collections.abc import Callable

from acquisition.live.threads import WatchedThread
from acquisition.words import Words, joined
from speller.desktop.environment import is_wayland

_EVERY = 1.0  # seconds
_MAY_GO_OFF = Words("The screen could not be kept on. Turn off the screen saver and sleep in the system's settings.")

_OWN_SAVER = r"HKEY_CURRENT_USER\Control Panel\Desktop"
_SAVER_POLICY = r"HKEY_CURRENT_USER\Software\Policies\Microsoft\Windows\Control Panel\Desktop"
_GROUP_POLICY = r"HKEY_LOCAL_MACHINE\Software\Microsoft\Windows\CurrentVersion\Policies\System"
_DEVICE_POLICY = r"HKEY_LOCAL_MACHINE\Software\Microsoft\PolicyManager\current\device\DeviceLock"
_ASK = Words("Ask whoever manages this computer to turn that off.")
_TURN_OFF = Words("Turn it off in Windows' settings, under Lock screen, Screen saver.")

_CURRENT_SESSION, _SESSION_INFO_EX = -1, 25  # of WTSQuerySessionInformation
_SESSION_FLAGS, _LOCKED = 4, 0  # the place among the 32-bit fields of WTSINFOEXW, and WTS_SESSIONSTATE_LOCK
_GET_SCREEN_SAVER_RUNNING = 0x72


class ScreenOn(WatchedThread):
    """A thread of its own, since Windows ties the request to one, and asking a Linux desktop can take seconds."""

    def __init__(self, tell: Callable[[Words], None]) -> None:
        super().__init__("screen on")
        self._tell = tell
        self._is_said_to_be_locked = self._is_overruled = False

    @property
    def is_locked(self) -> bool:
        """Whether the lock screen or a saver hides all windows."""
        return self._is_said_to_be_locked and not self._is_overruled and self.is_alive()

    def see_input(self) -> None:
        """A key or a click has reached our window, so whatever the system says, it is not locked now."""
        self._is_overruled = self._is_said_to_be_locked

    def work(self) -> None:
        from wakepy import keep

        with contextlib.ExitStack() as cleanup:
            reset = _x_server(cleanup)
            if reset:
                reset()
            is_granted = cleanup.enter_context(keep.presenting(on_fail="pass")).active
            if warning := lock_warning():
                self._tell(warning)
            elif not is_granted and (not reset or is_wayland()):  # XWayland's saver is not the desktop's
                self._tell(_MAY_GO_OFF)
            while not self.stopping.wait(_EVERY):
                self._is_said_to_be_locked = is_locked()
                self._is_overruled &= self._is_said_to_be_locked
                if reset:
                    reset()


def _x_server(cleanup: contextlib.ExitStack) -> Callable[[], None] | None:
    """What counts as activity for the X server's own saver, which knows nothing of the desktop's requests."""
    if sys.platform in ("win32", "darwin") or not os.environ.get("DISPLAY"):
        return None
    try:
        library = ctypes.CDLL("libX11.so.6")
    except OSError:
        return None
    library.XOpenDisplay.restype = ctypes.c_void_p
    display = ctypes.c_void_p(library.XOpenDisplay(None))
    if not display:
        return None
    cleanup.callback(library.XCloseDisplay, display)

    def reset() -> None:
        library.XResetScreenSaver(display)
        library.XFlush(display)

    return reset


def _from_registry(key: str, name: str) -> object:
    """A value of Windows' registry, or None where it is not set."""
    if sys.platform != "win32":
        return None
    import winreg

    hive, _, path = key.partition("\\")
    try:
        with winreg.OpenKey(getattr(winreg, hive), path) as opened:
            return winreg.QueryValueEx(opened, name)[0]
    except OSError:
        return None


def lock_warning(read: Callable[[str, str], object] = _from_registry) -> Words:
    """A warning of Windows' settings that a request to keep the screen on does not overrule. Empty without any."""

    def saver(name: str) -> object:
        imposed = read(_SAVER_POLICY, name)
        return read(_OWN_SAVER, name) if imposed is None else imposed

    limits = [
        _number(read(_GROUP_POLICY, "InactivityTimeoutSecs")),
        60 * _number(read(_DEVICE_POLICY, "MaxInactivityTimeDeviceLock")),
    ]
    if any(limits):
        when = _after(min(filter(None, limits)))
        return joined(Words("Windows may lock the screen {when}, and the person cannot unlock it.", when=when), _ASK)
    seconds = _number(saver("ScreenSaveTimeOut"))
    locks = _number(saver("ScreenSaverIsSecure"))  # even where the saver is "(None)"
    if not (_number(saver("ScreenSaveActive")) and seconds and (locks or saver("SCRNSAVE.EXE"))):
        return Words("")
    is_imposed = any(_number(read(_SAVER_POLICY, name)) for name in ("ScreenSaveActive", "ScreenSaverIsSecure"))
    remedy = _ASK if is_imposed else _TURN_OFF
    if locks:
        return joined(Words("The screen saver may lock the screen {when}.", when=_after(seconds)), remedy)
    return joined(Words("The screen saver may hide the keys {when}.", when=_after(seconds)), remedy)


def _number(value: object) -> int:
    """The registry holds some numbers as text."""
    text = str(value).strip()
    return int(text) if text.isdecimal() else 0


def _after(seconds: int) -> Words:
    minutes = max(round(seconds / 60), 1)
    return Words("after a minute") if minutes == 1 else Words("after {minutes} minutes", minutes=minutes)


def is_locked() -> bool:
    """Whether the screen is locked, which the person cannot undo. False where the system does not say, as on macOS."""
    if sys.platform == "win32":
        saver_runs = ctypes.c_int()
        ctypes.windll.user32.SystemParametersInfoW(_GET_SCREEN_SAVER_RUNNING, 0, ctypes.byref(saver_runs), 0)
        return bool(saver_runs) or _is_windows_locked()
    if os.environ.get("XDG_SESSION_TYPE") not in ("x11", "wayland"):
        return False
    question = ["loginctl", "show-session", "auto", "--property=LockedHint", "--value"]
    try:
        told = subprocess.run(question, stdin=subprocess.DEVNULL, capture_output=True, timeout=2)
    except (OSError, subprocess.TimeoutExpired):
        return False
    return told.stdout.strip() == b"yes"


if sys.platform == "win32":

    def _is_windows_locked() -> bool:
        sessions = ctypes.windll.wtsapi32
        fields, size = ctypes.POINTER(ctypes.c_int32)(), ctypes.c_ulong()
        if not sessions.WTSQuerySessionInformationW(
            None, _CURRENT_SESSION, _SESSION_INFO_EX, ctypes.byref(fields), ctypes.byref(size)
        ):
            return False
        try:
            return bool(fields[_SESSION_FLAGS] == _LOCKED)
        finally:
            sessions.WTSFreeMemory(fields)
