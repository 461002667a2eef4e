"""The simulated subject as an LSL amplifier. It sees the screen through the marker stream."""

from collections.abc import Callable
from typing import Any

from acquisition.amplifiers.description import Channel, StreamDescription
from acquisition.live.threads import WatchedThread
from acquisition.lsl.library import connection_errors, lsl, now
from acquisition.lsl.marker_inlet import MarkerInlet
from acquisition.lsl.outlets import MARKER_SOURCE, Outlet, unique_id
from acquisition.markers import Flash, Marker, SelectionStart
from acquisition.simulated.brain import CHANNELS, RATE, SimulatedBrain

NAME = "Simulated subject"
_CHUNK = 8

Attention = Callable[[SelectionStart], int | None]  # the key looked at, or None for looking away


def follow_the_cue(start: SelectionStart) -> int | None:
    return start.target


class SimulatedSubject(WatchedThread):
    """Watches any session that publishes its markers, or only the one with the id `watches`."""

    def __init__(
        self,
        attention: Attention = follow_the_cue,
        name: str = NAME,
        seed: int = 1,
        strength: float = 1.0,
        watches: str = MARKER_SOURCE,
    ) -> None:
        super().__init__("simulated subject")
        self.attention = attention
        details: dict[str, tuple[str, ...]] = {"speller/simulated": ("true",), "speller/watches": (watches,)}
        channels = tuple(map(Channel, CHANNELS))
        self.description = StreamDescription(name, RATE, channels, source_id=unique_id("simulated"), details=details)
        self._outlet = Outlet(self.description)
        self._brain = SimulatedBrain(now(), seed, strength)
        self._resolver: Any = lsl().ContinuousResolver(pred=f"starts-with(source_id,'{watches}')", forget_after=1.0)
        self._screens: dict[str, MarkerInlet] = {}
        self._key: int | None = None

    def work(self) -> None:
        try:
            while not self.stopping.wait(max(self._brain.time + _CHUNK / RATE - now(), 0)):
                for marker in self._watch():
                    if isinstance(marker, SelectionStart):
                        self._key = self.attention(marker)
                    elif isinstance(marker, Flash):
                        self._brain.see_flash(marker.time, self._key in marker.keys)
                samples, times = self._brain.generate(_CHUNK)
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
