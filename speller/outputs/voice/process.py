"""The program that sounds a natural voice or a recording. It answers each request when that is done."""

import contextlib
import functools
import importlib
import threading
import time
from collections import deque
from collections.abc import Generator, Iterable
from pathlib import Path

import miniaudio
import numpy as np

from acquisition.errors import SpellerError, explain
from acquisition.live.child_process import Message, end_if_hung, requests, serve, tell_parent
from acquisition.words import Words
from speller.outputs.sound_devices import STALLED, has_only_a_dummy, open_loudspeaker
from speller.outputs.voice.banked import read_recording
from speller.outputs.voice.natural import NaturalVoice, Samples, SoundBlock
from speller.outputs.voice.voices import VOICES

_PERIOD_MS = 60
_SILENCE_AFTER = 0.25  # seconds; closing a device throws away the three periods that it holds
_MOST_AHEAD = 15.0  # seconds of sound made before their turn, which is more than a passage
_MARGIN = 1.25  # for a computer that gets busier within a sentence
_BETWEEN_CHECKS = 0.5  # seconds, in which a loudspeaker could go and come back unseen
_TO_LOAD = 60.0  # seconds
_STOPPED = Words("The loudspeaker stopped.")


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
            raise SpellerError(Words("No loudspeaker was found."))
        self._device = device

    def play(self, blocks: Iterable[SoundBlock]) -> None:
        """On a slow computer it waits before a passage, and not in the middle of a word."""
        feed = self._feed()
        next(feed)
        self._device.start(feed)
        try:
            held: list[Samples] = []
            for block in blocks:
                held.append(block.samples)
                end_if_hung()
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
            end_if_hung()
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
    end_if_hung(_TO_LOAD)
    voice = NaturalVoice(VOICES[name])
    voice.samples("Yes.")  # the first sentence is the slowest
    return voice


def _play_recording(path: Path, volume: float) -> None:
    samples, sample_rate = read_recording(path)
    try:
        _Playback(sample_rate).play([SoundBlock(volume * samples, 0.0, 0.0)])
    except SpellerError as error:
        cut_off = Words('{error} The recording "{name}" was not played to its end.', error=error, name=path.name)
        raise SpellerError(cut_off) from error


def _carry_out(request: Message) -> None:
    end_if_hung()
    if "recording" in request:
        _play_recording(Path(request["recording"]), request["volume"])
    elif "voice" in request:
        voice = _loaded(request["voice"])
        if "text" in request:
            _Playback(voice.sample_rate).play(voice.blocks(request["text"], request["rate"], request["volume"]))


def main() -> None:
    for library in ("onnx", "onnxruntime", "piper", "piper.espeakbridge"):  # now, as `end_with_parent` explains
        with contextlib.suppress(ImportError):  # it is told when the voice is loaded, and recordings play without
            importlib.import_module(library)
    for request in requests():
        try:
            _carry_out(request)
        except SpellerError as error:
            tell_parent(problem=explain(error))
        else:
            tell_parent()


if __name__ == "__main__":
    serve(main)
