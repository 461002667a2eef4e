"""A Windows shortcut, through the shell's IShellLinkW. The usual WScript.Shell cannot hold a name such as Łukasz."""

import ctypes
import subprocess
import sys
import uuid
from collections.abc import Sequence
from pathlib import Path
from typing import Any

_SHELL_LINK = "00021401-0000-0000-c000-000000000046"
_I_SHELL_LINK = "000214f9-0000-0000-c000-000000000046"
_I_PERSIST_FILE = "0000010b-0000-0000-c000-000000000046"
# Places in the interfaces' tables of methods.
_QUERY_INTERFACE, _RELEASE = 0, 2
_SET_ARGUMENTS, _SET_ICON_LOCATION, _SET_PATH = 11, 17, 20
_SAVE = 6

if sys.platform == "win32":

    def write_link(path: Path, command: Sequence[str], icon: Path) -> None:
        ctypes.windll.ole32.CoInitialize(None)
        link, file = ctypes.c_void_p(), ctypes.c_void_p()
        ctypes.oledll.ole32.CoCreateInstance(_id(_SHELL_LINK), None, 1, _id(_I_SHELL_LINK), ctypes.byref(link))
        try:
            _call(link, _SET_PATH, ctypes.c_wchar_p(command[0]))
            _call(link, _SET_ARGUMENTS, ctypes.c_wchar_p(subprocess.list2cmdline(command[1:])))
            _call(link, _SET_ICON_LOCATION, ctypes.c_wchar_p(str(icon)), ctypes.c_int(0))
            _call(link, _QUERY_INTERFACE, ctypes.c_char_p(_id(_I_PERSIST_FILE)), ctypes.pointer(file))
            _call(file, _SAVE, ctypes.c_wchar_p(str(path)), ctypes.c_int(1))
        finally:
            for interface in filter(None, (file, link)):
                _call(interface, _RELEASE)

    def _id(text: str) -> bytes:
        return uuid.UUID(text).bytes_le

    def _call(interface: ctypes.c_void_p, place: int, *arguments: Any) -> None:
        """Raises OSError if it fails."""
        table = ctypes.cast(interface, ctypes.POINTER(ctypes.POINTER(ctypes.c_void_p)))[0]
        ctypes.WINFUNCTYPE(ctypes.HRESULT, ctypes.c_void_p, *map(type, arguments))(table[place])(interface, *arguments)
