"""The simulated subject as an LSL amplifier. It sees the screen through the marker stream."""

from collections.abc import Callable
from typing import Any

from acquisition.amplifiers.description import Channel, StreamDescription
from acquisition.live.threads import WatchedThread
from acquisition.lsl.library import connection_errors, lsl, now
from acquisition.lsl.outlets import MARKER_SOURCE, MarkerInlet, Outlet, unique_id
from acquisition.markers import Flash, Marker, SelectionStart
from acquisition.matrix import CLASSIC, Matrix
from acquisition.simulated.brain import Brain, SimulatedBrain
from acquisition.simulated.trouble import NO_TROUBLE, Trouble

NAME = "Simulated subject"
_CHUNK_SECONDS = 1 / 32  # as a g.USBamp's blocks

Attention = Callable[[SelectionStart], int | None]  # the key looked at, or None for looking away


def follow_the_cue(start: SelectionStart) -> int | None:
    return start.target


class SimulatedSubject(WatchedThread):
    """Watches any session that publishes its markers, or only the one with the id `watches`.

    `brain` is made from a start time, a seed and a strength. `settling` gives the seconds needed to find a key.
    """

    def __init__(
        self,
        attention: Attention = follow_the_cue,
        name: str = NAME,
        seed: int = 1,
        strength: float = 1.0,
        watches: str = MARKER_SOURCE,
        brain: Callable[[float, int, float], Brain] = SimulatedBrain,
        settling: Callable[[Matrix], float] = lambda matrix: 0.0,
        trouble: Trouble = NO_TROUBLE,
    ) -> None:
        super().__init__("simulated subject")
        self.attention = attention
        details: dict[str, tuple[str, ...]] = {"speller/simulated": ("true",), "speller/watches": (watches,)}
        self._brain = brain(now(), seed, strength).in_trouble(trouble)
        rate = self._brain.rate
        channels = tuple(map(Channel, self._brain.channels))
        self.description = StreamDescription(name, rate, channels, source_id=unique_id("simulated"), details=details)
        self._outlet = Outlet(self.description)
        self._settling = settling
        self._resolver: Any = lsl().ContinuousResolver(pred=f"starts-with(source_id,'{watches}')", forget_after=1.0)
        self._screens: dict[str, MarkerInlet] = {}
        self._key: int | None = None
        self._matrix = CLASSIC
        self._ready = 0.0

    def work(self) -> None:
        chunk = round(_CHUNK_SECONDS * self._brain.rate)
        try:
            while not self.stopping.wait(max(self._brain.time + chunk / self._brain.rate - now(), 0)):
                for marker in self._watch():
                    if isinstance(marker, SelectionStart):
                        self._key, self._matrix = self.attention(marker), marker.matrix
                        self._ready = marker.time + self._settling(marker.matrix)
                    elif isinstance(marker, Flash):
                        self._brain.watch(marker, self._matrix, self._key if marker.time >= self._ready else None)
                samples, times = self._brain.generate(chunk)
                self._outlet.send(samples, float(times[-1]))
        finally:
            self._screens = {}
            self._resolver = None
            self._outlet.close()

    def _watch(self) -> list[Marker]:
        markers = []
        infos = {info.uid(): info for info in self._resolver.results()}
        for uid in infos.keys() | self._screens.keys():
            try:
                if uid not in self._screens:
                    self._screens[uid] = MarkerInlet(infos[uid])
                markers += self._screens[uid].pull()
            except connection_errors():
                self._screens.pop(uid, None)
        return markers
