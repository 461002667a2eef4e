"""What the program needs around it before it starts work: standard streams, Ctrl-C, a display, and Qt's libraries."""

import contextlib
import ctypes
import functools
import importlib.util
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from pathlib import Path

from acquisition.errors import SpellerError

_WINDOWS_HANDLES = (-10, -11, -12)  # STD_INPUT_HANDLE, STD_OUTPUT_HANDLE, STD_ERROR_HANDLE
_ERROR_IN_FRONT = 0x10 | 0x10000  # MB_ICONERROR | MB_SETFOREGROUND


@functools.cache
def supply_missing_streams() -> bool:
    """Supplies the streams that a start from an icon or at login lacks on Windows. Returns whether stderr was one.

    Each gets the null device and not a file, as what is printed holds the person's words.
    Python leaves a missing stream as None, which libraries write to all the same. Its number would go to the next
    file that is opened, and on Windows a child would get a broken pipe in its place.
    """
    is_unheard = sys.stderr is None
    for number, name in enumerate(("stdin", "stdout", "stderr")):
        if getattr(sys, name) is None:
            discard(number)
            mode = "w" if number else "r"
            stream = open(number, mode, encoding="utf-8", errors="backslashreplace", closefd=False)  # noqa: SIM115
            setattr(sys, name, stream)
            setattr(sys, f"__{name}__", stream)
    return is_unheard


def discard(descriptor: int) -> None:
    """Points it at the null device, for the children of this process too."""
    null = os.open(os.devnull, os.O_RDWR)
    if null != descriptor:
        os.dup2(null, descriptor)
        os.close(null)
    os.set_inheritable(descriptor, True)
    if sys.platform == "win32" and descriptor < len(_WINDOWS_HANDLES):  # dup2 tells Windows only in console programs
        import msvcrt

        ctypes.windll.kernel32.SetStdHandle(
            _WINDOWS_HANDLES[descriptor], ctypes.c_void_p(msvcrt.get_osfhandle(descriptor))
        )


def show_error_box(message: str) -> None:
    """Shows Windows' own box, since Qt may be what failed. Without one, a click on the icon would seem ignored."""
    if sys.platform == "win32":
        ctypes.windll.user32.MessageBoxW(None, message, "P300 Speller", _ERROR_IN_FRONT)


@contextlib.contextmanager
def interrupts(on_ctrl_c: Callable[[], object] = lambda: None) -> Iterator[threading.Event]:
    """Makes Ctrl-C and SIGTERM set an event, so that neither raises an exception in the middle of writing.

    Only Ctrl-C shows that somebody is there, since a shutdown sends the other.
    """
    interrupted = threading.Event()

    def handle(kind: int, frame: object) -> None:
        if kind == signal.SIGINT:
            on_ctrl_c()
        interrupted.set()

    kinds = (signal.SIGINT, signal.SIGTERM)
    before = [signal.signal(kind, handle) for kind in kinds]
    try:
        yield interrupted
    finally:
        for kind, handler in zip(kinds, before, strict=True):
            signal.signal(kind, handler)


def has_display() -> bool:
    """Whether a window can open. Qt aborts the process if it is asked where none can."""
    variables = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    return sys.platform in ("win32", "darwin") or any(os.environ.get(name) for name in variables)


def is_wayland() -> bool:
    """Such a desktop has an X display too, which governs only the programs that use it."""
    return os.environ.get("XDG_SESSION_TYPE") == "wayland" or bool(os.environ.get("WAYLAND_DISPLAY"))


def require_display(remedy: str = "Add --headless to run in the terminal.") -> None:
    if not has_display():
        raise SpellerError(f"There is no display to open a window on. {remedy}")


def load_cpp_runtime() -> None:
    """Call before PyQt5 is imported: the first copy that is loaded stays, and PyQt5's is too old for ONNX Runtime."""
    if sys.platform == "win32":
        for name in ("msvcp140.dll", "msvcp140_1.dll"):
            with contextlib.suppress(OSError):  # neither Python nor Windows has one, so PyQt5's has to do
                ctypes.WinDLL(name)


def qt_plugin_folder() -> Path | None:
    """Qt does not find it by itself under a path outside Latin-1 (pyinstaller#9003). None with the system's Qt."""
    found = importlib.util.find_spec("PyQt5")
    folder = Path(found.origin).parent / "Qt5" / "plugins" if found and found.origin else None
    return folder if folder and folder.is_dir() else None
