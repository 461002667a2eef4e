"""The program behind `Listener`. It tells what it hears, and is told when the speller's own voice sounds."""

import math
import os
import queue
import sys
import time
from collections.abc import Generator
from typing import Any

import miniaudio
import numpy as np

from acquisition.errors import SpellerError, explain
from acquisition.live.child_process import Message, end_if_hung, end_with_parent, serve, tell_parent
from acquisition.words import Words
from speller.language.models.whisper import SAMPLE_RATE, Recogniser
from speller.outputs.sound_devices import REAL_BACKENDS, STALLED, has_only_a_dummy
from speller.session.listening.turns import TurnDetector

NO_MICROPHONE = Words(
    "No microphone can be used. Connect one, and check that the computer's privacy settings allow it."
)
_TOO_SLOW = Words("The computer was too busy to listen, and some of what was said is lost.")
_PERIOD_MS = 100
_TAIL = 0.6  # seconds of deafness after the own voice, for a Bluetooth loudspeaker and the room's echo
_MOST_BEHIND = 60_000 // _PERIOD_MS  # blocks; what was said a minute ago is no longer being answered
_LOOK_AGAIN = 2.0  # seconds
_HUNG = 300.0  # seconds; long, since on a busy computer everything else comes first
_BELOW_NORMAL_PRIORITY_CLASS = 0x4000


class _Microphone:
    def __init__(self) -> None:
        self.blocks: queue.SimpleQueue[np.ndarray | None] = queue.SimpleQueue()  # None in place of the own voice
        self._deaf_until = math.inf

    def follow_own_voice(self, news: Message) -> None:
        self._deaf_until = math.inf if news["own_voice"] else time.monotonic() + _TAIL

    def open(self) -> miniaudio.CaptureDevice | None:
        if has_only_a_dummy(microphones=True):
            return None
        try:
            device = miniaudio.CaptureDevice(
                miniaudio.SampleFormat.FLOAT32, 1, SAMPLE_RATE, _PERIOD_MS, backends=REAL_BACKENDS
            )
            receiver = self._receive()
            next(receiver)
            device.start(receiver)
        except miniaudio.MiniaudioError:
            return None
        return device

    def _receive(self) -> Generator[None, Any, None]:
        while True:
            samples = yield
            self.blocks.put(None if time.monotonic() < self._deaf_until else np.frombuffer(samples, np.float32))


def _give_way() -> None:
    """Lowers our priority. Call it before any thread starts: on Linux each has its own priority, and inherits it."""
    if sys.platform == "win32":
        import ctypes

        this_process = ctypes.c_void_p(-1)
        ctypes.windll.kernel32.SetPriorityClass(this_process, _BELOW_NORMAL_PRIORITY_CLASS)
    else:
        os.nice(10)


def _listen(microphone: _Microphone, recogniser: Recogniser) -> None:
    """Tells what is said, until the microphone is gone."""
    detector = TurnDetector()
    tell_parent(listening=True)
    checked_at = time.monotonic()
    while True:
        try:
            block = microphone.blocks.get(timeout=STALLED)
        except queue.Empty:
            return
        for turn in detector.interrupt() if block is None else detector.add(block):
            if text := recogniser.text(turn, SAMPLE_RATE):
                tell_parent(heard=text)
        if (behind := microphone.blocks.qsize()) > _MOST_BEHIND:
            for _ in range(behind):
                microphone.blocks.get()
            detector.interrupt()
            tell_parent(problem=_TOO_SLOW)
            tell_parent(listening=True)
        if time.monotonic() - checked_at > _LOOK_AGAIN:
            checked_at = time.monotonic()
            end_if_hung(_HUNG)
            if has_only_a_dummy(microphones=True):
                return


def main(language: str) -> None:
    _give_way()
    end_if_hung(_HUNG)
    microphone = _Microphone()
    try:
        recogniser = Recogniser(language)
    except SpellerError as error:
        tell_parent(gives_up=explain(error))
        return
    end_with_parent(microphone.follow_own_voice)
    if (device := microphone.open()) is None:
        tell_parent(problem=NO_MICROPHONE)
    while True:
        if device:
            _listen(microphone, recogniser)
            tell_parent(problem=NO_MICROPHONE)
            device.close()
        time.sleep(_LOOK_AGAIN)
        end_if_hung(_HUNG)
        device = microphone.open()


if __name__ == "__main__":
    serve(main)
