"""The acquisition thread: from an LSL stream, through the clock fit, into the ring buffer."""

import math
from collections import deque
from collections.abc import Sequence
from enum import Enum, auto
from typing import Any

import numpy as np

from acquisition.amplifiers.description import connector_of, in_words
from acquisition.amplifiers.montage import BATTERY_LOW, Montage, Setup, counting_rows
from acquisition.channels import CHECK_CONNECTOR, find_channels, is_scalp_position, name_key
from acquisition.errors import SpellerError, explain
from acquisition.live.clock_fit import ClockFit, Flow, FlowMeter, LossCounter, Stamped
from acquisition.live.ring_buffer import RingBuffer
from acquisition.live.threads import WatchedThread
from acquisition.lsl.discovery import TIMEOUT, FoundStream, find_again
from acquisition.lsl.library import connection_errors, now
from acquisition.words import Words, joined

_SILENCE = 0.7  # seconds without samples after which the stream counts as stalled: many blocks
_OUTAGE = 1.5  # seconds: longer than any connector's blocks, and than the clock fit holds them back
_RING_BYTES = 2**24  # the ring buffer's size, which is small beside the program's memory
_SHORTEST_RING, _LONGEST_RING = 10, 300  # seconds: a reader may always stall for ten, and none needs minutes
_HOUSEKEEPING = 2.0  # seconds between clock corrections, or searches for a stalled stream
_FIRST_LOOK = 0.4  # seconds: enough samples to tell a counter, without holding up the start

_CHECK_BOTH = Words("Check the amplifier and its connector.", in_window="Check the headset and its program.")
_RESTART = Words("Restart its connector.", in_window="Turn the headset off and on, and start its program again.")


class Stamps(Enum):
    LIVE = auto()  # brought to our clock, checked against it, and smoothed
    REPLAYED = auto()  # smoothed only, as a replay may pause or run fast
    EXACT = auto()  # a recording's own


class _Connection:
    """One opening of a stream. Its samples come in the order of `names`, with NaN for the channels that it lacks."""

    def __init__(self, stream: FoundStream, montage: Montage, names: Sequence[str], stamps: Stamps) -> None:
        self.stream = stream
        self.clock = ClockFit(stream.description.rate)
        self.battery_low = False
        self.is_fresh = True  # none of its samples has been stored
        self.inlet: Any = stream.inlet()  # None once it is lost
        self.correction = self.inlet.time_correction(TIMEOUT) if stamps is Stamps.LIVE else 0.0
        self.inlet.open_stream(TIMEOUT)
        self._montage = montage
        self._rows = None if montage.names == names else _rows_of(names, montage)
        shape = (math.ceil(stream.description.rate), len(stream.description.channels))
        self._buffer = np.empty(shape, self.inlet.np_dtype)

    def pull(self) -> Stamped | None:
        """What has arrived, in microvolts and with the source's own stamps. It waits a moment for the first sample."""
        raw, stamps = self.inlet.pull_chunk(0.2, len(self._buffer), self._buffer, min_samples=1, as_numpy=True)
        if len(stamps) == 0:
            return None
        if self._montage.status_row is not None and math.isfinite(status := raw[-1, self._montage.status_row]):
            self.battery_low = bool(int(status) & BATTERY_LOW)
        samples = self._montage.apply(raw.T)
        if self._rows is not None:
            samples = np.vstack([samples, np.full(len(stamps), np.nan)])[self._rows]
        return samples, stamps


class Acquisition(WatchedThread):
    """Fills `ring` from a stream. If the stream dies, it is taken back once it returns with the `needed` channels."""

    def __init__(self, stream: FoundStream, setup: Setup, stamps: Stamps = Stamps.LIVE) -> None:
        super().__init__("acquisition")
        self.description = stream.description
        self.rate = stream.description.rate
        self.setup = setup
        self.montage = Montage(stream.description, setup)
        if stamps is Stamps.LIVE and (counting := _counting_inputs(stream, self.montage, setup)):
            self.montage = Montage(stream.description, setup, counting)
        self.needed: Sequence[str] = ()
        self.notices: deque[Words] = deque([*stream.notes, *self.montage.notes] if stamps is Stamps.LIVE else (), 64)
        rows = len(self.montage.names) + (1 if self.montage.has_onsets else 0)
        seconds = np.clip(_RING_BYTES / (4 * rows * self.rate), _SHORTEST_RING, _LONGEST_RING)
        self.ring = RingBuffer(rows, math.ceil(seconds * self.rate))
        self.meter = FlowMeter(self.rate)
        self._losses = LossCounter(self.rate, len(self.montage.names) if stamps is Stamps.LIVE else None)
        self._stamps = stamps
        self._refusal: Words | None = None  # why a stream that came back is not used
        try:
            self._connection = _Connection(stream, self.montage, self.montage.names, stamps)
        except connection_errors() as error:
            fault = Words('The stream "{name}" does not answer.', name=self.description.name)
            raise SpellerError(joined(fault, _RESTART)) from error
        self._connection.clock.notices = self.notices
        self._last_arrival = self._last_stored = now()

    @property
    def lost(self) -> int:
        """Samples that never came, or came as NaN in every channel."""
        return self._connection.clock.lost + self._losses.blank

    @property
    def flow(self) -> Flow:
        """The rate and loss of the last ten seconds or so: an outage is soon over, and so should its warning be."""
        clock = self._connection.clock
        return self.meter.flow(1 / clock.period, *self._losses.recent_shares(clock.lost))

    @property
    def battery_low(self) -> bool:
        return self._connection.battery_low

    @property
    def warning(self) -> str:
        return Words("The amplifier's battery is low.") if self.battery_low else ""

    @property
    def problem(self) -> Words | None:
        """Why no samples are reaching the ring, if none are. Those that the clock fit drops are no signal."""
        name, is_arriving = self.description.name, self._is_arriving()
        if is_arriving and now() - self._last_stored < _OUTAGE:
            return None
        if is_arriving and self._connection.clock.is_dropping:
            fault = Words('The stream "{name}" has time stamps that cannot be used, so it gives no signal.', name=name)
            return joined(fault, CHECK_CONNECTOR)
        if self._refusal:
            return self._refusal
        if self.description.detail("acquisition/driver") == "BrainFlow":  # it has no connector
            return Words("The headset is not sending. Check that it is on, charged and near the computer.")
        if self._connection.inlet is None:
            return joined(Words('The stream "{name}" has gone.', name=name), _CHECK_BOTH)
        return joined(Words('The stream "{name}" sends nothing.', name=name), _CHECK_BOTH)

    def _is_arriving(self) -> bool:
        return self._connection.inlet is not None and now() - self._last_arrival < _SILENCE

    def start(self) -> None:
        self._last_arrival = self._last_stored = now()  # at once, or the wait since connecting would pass for silence
        super().start()

    def work(self) -> None:
        if self._stamps is Stamps.LIVE:
            self._connection.inlet.flush()  # what queued since connecting is old, and would pass for a foreign clock
        next_round = now()
        while not self.stopping.is_set():
            is_open = self._connection.inlet is not None
            try:
                if is_open:
                    self._pull()
                if self._stamps is Stamps.LIVE and (not is_open or now() > next_round):
                    next_round = now() + _HOUSEKEEPING
                    self._keep_house()
                elif not is_open:
                    self.stopping.wait(0.1)
            except connection_errors():
                self._disconnect()
        self._disconnect()

    def _pull(self) -> None:
        connection = self._connection
        pulled = connection.pull()
        if pulled is None:
            if not self._is_arriving():
                self._store(connection.clock.flush())
            return
        samples, stamps = pulled
        before, self._last_arrival = self._last_arrival, now()
        match self._stamps:
            case Stamps.LIVE:
                if self._last_arrival - before > _OUTAGE:
                    self.meter.restart()
                self.meter.add(stamps, self._last_arrival)
                self._store(connection.clock.add(samples, stamps + connection.correction, self._last_arrival))
            case Stamps.REPLAYED:
                self._store(connection.clock.add(samples, stamps, arrival=None))
            case Stamps.EXACT:
                self._store([pulled])

    def _store(self, chunks: list[Stamped]) -> None:
        connection = self._connection
        for samples, times in chunks:
            if connection.is_fresh and self.ring.written:
                connection.clock.lost += max(round((times[0] - self.ring.newest) * self.rate) - 1, 0)
            connection.is_fresh = False
            self._last_stored = now()
            self.ring.write(*self._losses.add(samples, times, connection.clock.lost))

    def _keep_house(self) -> None:
        connection = self._connection
        if self._is_arriving():
            connection.correction = connection.inlet.time_correction(TIMEOUT)
            return
        try:
            if stream := find_again(connection.stream, self._last_arrival, is_stalled=connection.inlet is not None):
                self._reconnect(stream)
        except SpellerError as error:
            self._refusal = explain(error)

    def _reconnect(self, stream: FoundStream) -> None:
        source, before = stream.description, self._connection.stream.description
        name = source.name
        if source.rate != self.rate:
            fault = Words('"{name}" is back at {new:g} Hz, not {old:g} Hz.', name=name, new=source.rate, old=self.rate)
            raise SpellerError(joined(fault, Words("Set it back, or stop and resume the session.")))
        counting = self.montage.counting if source.channels == self.description.channels else ()
        montage = self.montage if source == self.description else Montage(source, self.setup, counting)
        back = Words('"{name}" is back and', name=name)
        find_channels(self.needed, montage.names, Words("This session"), back, Words("Restore its channels to go on."))
        connection = _Connection(stream, montage, self.montage.names, self._stamps)
        connection.clock.lost, connection.clock.notices = self._connection.clock.lost, self.notices
        self._connection, self._refusal = connection, None
        if (source.source_id, source.host) != (before.source_id, before.host):
            self.notices.append(Words("The stream is back as {stream}, and is used.", stream=in_words(source)))

    def _disconnect(self) -> None:
        self._store(self._connection.clock.flush())
        self._connection.inlet = None
        self._last_stored = -math.inf  # the next connection is no signal until it has stored a sample


def _rows_of(names: Sequence[str], montage: Montage) -> list[int]:
    """Where the montage has each name, or -1, and then its onset channel."""
    places = {name_key(name): row for row, name in enumerate(montage.names)}
    rows = [places.get(name_key(name), -1) for name in names]
    return [*rows, len(places)] if montage.has_onsets else rows


def _counting_inputs(stream: FoundStream, montage: Montage, setup: Setup) -> list[int]:
    """Where the labels do not show the electrodes, a first look at the samples may."""
    source = stream.description
    if setup.pick or connector_of(source) or all(is_scalp_position(source.channels[row].label) for row in montage.rows):
        return []
    try:
        inlet = stream.inlet()
        inlet.open_stream(TIMEOUT)
        samples, stamps = inlet.pull_chunk(2 * _FIRST_LOOK, math.ceil(_FIRST_LOOK * source.rate), as_numpy=True)
    except connection_errors():  # connecting will say so
        return []
    return counting_rows(samples.T, source.rate) if len(stamps) else []
