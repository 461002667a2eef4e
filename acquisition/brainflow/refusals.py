"""Why a driver refused to start, told so that a fault of the computer is not blamed on the headset."""

import contextlib
import ctypes
import io
import os
import re
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import IO

from acquisition.brainflow.board import Board, board_shim, library_folder
from acquisition.brainflow.left_out import why_left_out
from acquisition.words import Safe, Words, joined


class ErrorLog:
    """BrainFlow's log, which names causes that its error codes do not.

    It takes over this process's standard error, and has to be made before BrainFlow's library is loaded.
    """

    def __init__(self) -> None:
        self._file: IO[bytes] = io.BytesIO()
        with contextlib.suppress(OSError):  # a full disk must not keep the headset from working
            self._file = tempfile.TemporaryFile()  # noqa: SIM115  it goes with the process, however that ends
            os.dup2(self._file.fileno(), 2)
            if sys.platform == "win32":  # where the library has a C runtime of its own, which asks the system
                import msvcrt

                ctypes.windll.kernel32.SetStdHandle(-12, ctypes.c_void_p(msvcrt.get_osfhandle(2)))

    @contextlib.contextmanager
    def kept(self) -> Iterator[None]:
        """Only for a while, as drivers go on logging for as long as they stream."""
        module = board_shim()
        module.BoardShim.set_log_level(module.LogLevels.LEVEL_DEBUG)
        try:
            yield
        finally:
            module.BoardShim.disable_board_logger()

    def read(self) -> str:
        self._file.seek(0)
        return self._file.read().decode(errors="replace")


def refusal(board: Board, code: str, log: str) -> Words:
    first_error = re.search(r"\[error\] ([^\r\n]*)", log)
    detail = re.sub(r"\S*[/\\].*", "…", first_error[1]) if first_error else "no detail"  # paths name the user
    return Words(
        "{cause} (BrainFlow: {code}, {detail})",
        in_window="{cause} (BrainFlow: {code})",
        cause=_cause(board, code, log),
        code=Safe(code),
        detail=Safe(detail),
    )


def _cause(board: Board, code: str, log: str) -> Words:
    if "Failed to load BrainFlow native library" in log:
        return joined(Words("This computer cannot load the headset's driver."), _remedy_for_library(board, log))
    if board.serial_port and ("PORT" in code or "correct port name" in log):
        return _why_not_opened(board.serial_port)
    if "No BLE adapters" in log:
        return Words("This computer has no Bluetooth, or it is turned off.")
    if code == "UNSUPPORTED_BOARD_ERROR":
        return Words("This headset does not work with this operating system.")
    if code == "INVALID_ARGUMENTS_ERROR":
        return Words("The headset's driver refuses its port, address or file.")
    return joined(Words("The headset does not answer."), board.make.hint)


def _remedy_for_library(board: Board, log: str) -> Words:
    if needed := re.search(r": (lib[\w.+-]+): cannot open shared object", log):
        package = "libbluetooth3" if needed[1] == "libbluetooth.so.3" else needed[1]
        return Words("Install the system's package for {package}.", package=Safe(package))
    if sys.platform == "win32":
        try:
            str(library_folder()).encode("mbcs")
        except UnicodeEncodeError:
            return Words("It cannot read the name of its folder. Install the speller for a user with a plain name.")
    return why_left_out(board.name) or Words("Install the speller again.")


def _why_not_opened(port: str) -> Words:
    if sys.platform == "linux" and Path(port).is_char_device() and not os.access(port, os.R_OK | os.W_OK):
        return Words(
            "This user may not use {port}. Add them to its group, usually dialout, and log in again.", port=port
        )
    return Words("{port} cannot be opened. Plug the headset in, and close other programs that use it.", port=port)
