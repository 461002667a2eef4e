"""The windows."""

import contextlib
import ctypes
import sys

if sys.platform == "win32":
    # Qt brings an old C++ runtime, with which PyTorch cannot load (pytorch#166628). The first one loaded serves all.
    with contextlib.suppress(OSError):
        ctypes.WinDLL("msvcp140.dll", winmode=0x800)  # from the system's folder only
