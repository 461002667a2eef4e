"""The program behind `Alarm`. It rings until it is stopped, and tells its parent now and then that the sound plays.

It ends if the sound stops, since a device cannot be trusted to come back. With --check it only opens the output.
"""

import array
import math
import threading
import time
from collections.abc import Generator

from acquisition.live.child_process import end_if_hung, end_with_parent, serve, tell_parent
from speller.outputs.sound_devices import STALLED, has_only_a_dummy, open_loudspeaker

_RATE = 22050
_NOTES = ((880, 0.25), (660, 0.35), (0, 0.15), (880, 0.25), (660, 0.35), (0, 1.0))  # Hz and seconds
_BEAT = 1.0  # seconds


def chime() -> "array.array[int]":
    samples = array.array("h")
    for hertz, seconds in _NOTES:
        count = round(seconds * _RATE)
        for number in range(count):
            envelope = min(number / 200, (count - number) / 1500, 1.0)
            samples.append(round(26000 * envelope * math.sin(2 * math.pi * hertz * number / _RATE)))
    return samples


def _over_and_over(samples: "array.array[int]", asked: threading.Event) -> Generator["array.array[int]", int, None]:
    twice = samples * 2
    place = 0
    wanted = yield samples[:0]
    while True:
        asked.set()
        first, place = place, (place + wanted) % len(samples)
        wanted = yield twice[first : first + wanted]


def main(*options: str) -> None:
    end_if_hung()
    if "--check" in options:
        device = open_loudspeaker(_RATE)
        tell_parent(has_output=device is not None)
        return
    end_with_parent()
    while (device := open_loudspeaker(_RATE)) is None:  # until a loudspeaker is plugged in
        time.sleep(_BEAT)
        end_if_hung()
    asked = threading.Event()
    sound = _over_and_over(chime(), asked)
    next(sound)
    device.start(sound)
    while asked.wait(STALLED) and not has_only_a_dummy():
        tell_parent(is_sounding=True)
        time.sleep(_BEAT)
        asked.clear()
        end_if_hung()


if __name__ == "__main__":
    serve(main)
