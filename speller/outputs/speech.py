"""Text to speech, from a process of its own: an engine takes seconds to start, and may hang or crash."""

import atexit
import functools
import json
import sys
from collections.abc import Callable
from pathlib import Path

from PyQt5.QtCore import QProcess

_MISSING = "Speech is not available. On Linux, install speech-dispatcher and espeak-ng, and check the sound output."


class Speaker(QProcess):
    """Starts with the first sentence, and again after a failure."""

    def __init__(self) -> None:
        super().__init__()
        self.setProgram(sys.executable)
        self.setArguments(["-P", str(Path(__file__).with_name("speech_process.py"))])
        self.setStandardErrorFile(QProcess.nullDevice())
        self.stateChanged.connect(self._report_an_end)

    def say(self, text: str, language: str, on_failure: Callable[[str], None]) -> None:
        self._on_failure = on_failure
        if self.state() == QProcess.ProcessState.NotRunning:
            self.start()
        self.write(f"{json.dumps([text, language])}\n".encode())

    def stop(self) -> None:
        self.blockSignals(True)
        self.close()

    def _report_an_end(self, state: QProcess.ProcessState) -> None:
        if state == QProcess.ProcessState.NotRunning:
            self._on_failure(_MISSING)


@functools.cache
def speaker() -> Speaker:
    shared = Speaker()
    atexit.register(shared.stop)
    return shared
