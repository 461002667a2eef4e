"""A look at a live signal outside a session, and what to tell the carer of it."""

import contextlib
from collections.abc import Collection, Sequence

from acquisition.amplifiers.caps import scalp_positions
from acquisition.amplifiers.montage import Setup
from acquisition.errors import listed
from acquisition.live.quality import ChannelQuality, Condition
from acquisition.live.receiver import Acquisition
from acquisition.live.threads import WatchedThread
from acquisition.words import for_window
from speller.session.signal_check import SignalCheck
from speller.session.starting.sources import open_source
from speller.ui.carer.headset.sources import Source

_WORDS = {
    Condition.FLAT: "no signal",
    Condition.RAILING: "no contact",
    Condition.MAINS: "electrical hum",
    Condition.BRIDGED: "joined by gel",
    Condition.BROKEN: "no readings",
    Condition.COUNTER: "not an electrode",
}


def condition_in_words(channel: ChannelQuality) -> str:
    words = _WORDS.get(channel.condition, str(channel.condition))
    return f"{words} {channel.detail}" if channel.condition is Condition.BRIDGED else words


def electrode_advice(channels: Sequence[ChannelQuality]) -> list[str]:
    """A line for each kind of fault, in the window's words."""
    lines = []
    for condition in Condition:
        faulty = [channel for channel in channels if channel.condition is condition]
        if faulty and condition is not Condition.GOOD:
            names = listed((channel.name for channel in faulty), 4)
            lines.append(f"{names}: {_WORDS.get(condition, condition)}. {for_window(faulty[0].remedy)}")
    return lines


class Preview:
    """`needed` are the electrodes that the person's calibration uses."""

    def __init__(self, source: Source, changes: Setup, needed: Collection[str] = ()) -> None:
        self.threads: list[WatchedThread] = []
        self._needed = needed
        with contextlib.ExitStack() as cleanup:
            cleanup.callback(self.close)
            self.source: Acquisition = open_source(source.find(self._start), changes)
            self.signal_check = SignalCheck(self.source)
            self._start(self.source)
            self._start(self.signal_check)
            scalp_positions(self.source.montage.names)  # loads MNE here, and not on the Qt thread
            cleanup.pop_all()

    def _start(self, thread: WatchedThread) -> None:
        self.threads.append(thread)
        thread.start()

    @property
    def has_judged(self) -> bool:
        return bool(self.signal_check.channels) and self.source.meter.has_measured

    def faults(self) -> list[str]:
        """What the carer can mend, of all that would hinder typing."""
        source, flow = self.source, self.source.flow
        names = {name.casefold() for name in source.montage.names}
        absent = [name for name in self._needed if name.casefold() not in names]
        lines = electrode_advice([c for c in self.signal_check.channels if c.name in self._needed or not self._needed])
        if absent:
            lines.append(f"The calibration needs {listed(absent)}. Name the electrodes as before, or calibrate again.")
        if self.has_judged:
            lines += [flow.rate_warning, flow.loss_warning]
        return list(filter(None, [*lines, source.warning]))

    def close(self) -> None:
        while self.threads:
            self.threads.pop().stop()
