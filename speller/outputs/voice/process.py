"""The program that sounds a natural voice or a recording. It answers each JSON line of its input when that is done."""

import contextlib
import faulthandler
import functools
import importlib
import json
import threading
import time
from collections import deque
from collections.abc import Generator, Iterable
from pathlib import Path
from typing import Any

import miniaudio
import numpy as np

from acquisition.errors import SpellerError
from speller.outputs.alarm_process import STALLED, has_only_a_dummy, open_loudspeaker
from speller.outputs.voice.banked import read_recording
from speller.outputs.voice.engine import requests_from_parent
from speller.outputs.voice.natural import Block, NaturalVoice, Samples
from speller.outputs.voice.voices import VOICES

_PERIOD_MS = 60
_SILENCE_AFTER = 0.25  # seconds; closing a device throws away the three periods that it holds
_MOST_AHEAD = 15.0  # seconds of sound made before their turn, which is more than a passage
_MARGIN = 1.25  # by judgement, for a computer that gets busier within a sentence
_BETWEEN_CHECKS = 0.5  # seconds, in which a loudspeaker could go and come back unseen
_TO_LOAD = 60.0  # seconds
_HUNG = 20.0
_STOPPED = "The loudspeaker stopped."


class _Playback:
    """The device is opened for each message, so that it is the one that is plugged in now."""

    def __init__(self, sample_rate: int) -> None:
        self._sample_rate = sample_rate
        self._waiting: deque[Samples] = deque()
        self._given = self._played = 0
        self._asked = threading.Event()
        self._checked_at = time.monotonic()
        device = open_loudspeaker(sample_rate, output_format=miniaudio.SampleFormat.FLOAT32, buffersize_msec=_PERIOD_MS)
        if device is None:
            raise SpellerError("No loudspeaker was found.")
        self._device = device

    def play(self, blocks: Iterable[Block]) -> None:
        """On a slow computer it waits before a passage, and not in the middle of a word."""
        feed = self._feed()
        next(feed)
        self._device.start(feed)
        try:
            held: list[Samples] = []
            for block in blocks:
                held.append(block.samples)
                _end_after(_HUNG)
                made = (sum(map(len, held)) + self._given - self._played) / self._sample_rate
                last_needed_in = made + max(block.seconds_to_come - len(block.samples) / self._sample_rate, 0)
                if _MARGIN * block.seconds_to_make_them <= last_needed_in:
                    self._give(np.concatenate(held))
                    held.clear()
                self._wait_until_only(_MOST_AHEAD)
            self._give(np.zeros(round(_SILENCE_AFTER * self._sample_rate), np.float32))
            self._wait_until_only(0)
            self._check_loudspeaker()
        finally:
            self._device.close()

    def _give(self, samples: Samples) -> None:
        self._given += len(samples)
        self._waiting.append(samples.astype(np.float32))

    def _wait_until_only(self, seconds: float) -> None:
        while self._given - self._played > seconds * self._sample_rate:
            self._asked.clear()
            if not self._asked.wait(STALLED):
                raise SpellerError(_STOPPED)
            _end_after(_HUNG)
            if time.monotonic() - self._checked_at > _BETWEEN_CHECKS:
                self._check_loudspeaker()

    def _check_loudspeaker(self) -> None:
        """When it is unplugged, PulseAudio plays the rest to a dummy, and reports no fault."""
        self._checked_at = time.monotonic()
        if has_only_a_dummy():
            raise SpellerError(_STOPPED)

    def _feed(self) -> Generator[bytes, int, None]:
        """Runs on the device's thread. What it leaves unfilled is silent."""
        rest = np.zeros(0, np.float32)
        wanted = yield b""
        while True:
            while len(rest) < wanted and self._waiting:
                rest = np.concatenate([rest, self._waiting.popleft()])
            now, rest = rest[:wanted], rest[wanted:]
            self._played += len(now)
            self._asked.set()
            wanted = yield now.tobytes()


@functools.lru_cache(maxsize=1)
def _loaded(name: str) -> NaturalVoice:
    _end_after(_TO_LOAD)
    voice = NaturalVoice(VOICES[name])
    voice.samples("Yes.")  # the first sentence is the slowest
    return voice


def _play_recording(path: Path, volume: float) -> None:
    samples, sample_rate = read_recording(path)
    try:
        _Playback(sample_rate).play([Block(volume * samples, 0.0, 0.0)])
    except SpellerError as error:
        raise SpellerError(f'{error} The recording "{path.name}" was not played to its end.') from error


def _carry_out(request: dict[str, Any]) -> None:
    _end_after(_HUNG)
    if "recording" in request:
        _play_recording(Path(request["recording"]), request["volume"])
    elif "voice" in request:
        voice = _loaded(request["voice"])
        if "text" in request:
            _Playback(voice.sample_rate).play(voice.blocks(request["text"], request["rate"], request["volume"]))


def _end_after(seconds: float) -> None:
    faulthandler.dump_traceback_later(seconds, exit=True, file=2)


def main() -> None:
    # On Windows, loading a library can hang while another thread waits on the input (numpy/numpy#24290).
    for library in ("onnx", "onnxruntime", "piper", "piper.espeakbridge"):
        with contextlib.suppress(ImportError):  # it is told when the voice is loaded, and recordings play without
            importlib.import_module(library)
    requests = requests_from_parent()
    while True:
        faulthandler.cancel_dump_traceback_later()
        try:
            _carry_out(requests.get())
            answer = {}
        except SpellerError as error:
            answer = {"problem": str(error)}
        print(json.dumps(answer), flush=True)
