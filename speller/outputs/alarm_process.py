"""The program behind `Alarm`. It rings until its input closes; with --check it only opens the sound output."""

import array
import math
import os
import sys
import threading
import time
from collections.abc import Generator

import miniaudio

_RATE = 22050
_NOTES = ((880, 0.25), (660, 0.35), (0, 0.15), (880, 0.25), (660, 0.35), (0, 1.0))  # Hz and seconds
_REAL = [backend for backend in miniaudio.Backend if backend.name not in ("NULL", "CUSTOM")]


def _chime() -> "array.array[int]":
    samples = array.array("h")
    for hertz, seconds in _NOTES:
        count = round(seconds * _RATE)
        for number in range(count):
            envelope = min(number / 200, (count - number) / 1500, 1.0)
            samples.append(round(26000 * envelope * math.sin(2 * math.pi * hertz * number / _RATE)))
    return samples


def _over_and_over(samples: "array.array[int]") -> Generator["array.array[int]", int, None]:
    twice = samples * 2
    place = 0
    wanted = yield samples[:0]
    while True:
        first, place = place, (place + wanted) % len(samples)
        wanted = yield twice[first : first + wanted]


def _open() -> miniaudio.PlaybackDevice | None:
    try:
        return miniaudio.PlaybackDevice(nchannels=1, sample_rate=_RATE, backends=_REAL)
    except miniaudio.MiniaudioError:
        return None


def _end_with_input() -> None:
    os.read(0, 1)
    os._exit(0)


def main() -> None:
    if "--check" in sys.argv:
        os._exit(0 if _open() else 1)
    threading.Thread(target=_end_with_input, daemon=True).start()
    while (device := _open()) is None:  # until a loudspeaker is plugged in
        time.sleep(2)
    sound = _over_and_over(_chime())
    next(sound)
    device.start(sound)
    threading.Event().wait()


if __name__ == "__main__":
    main()
