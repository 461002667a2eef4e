"""The acquisition thread: from an LSL stream, through the clock fit, into the ring buffer."""

import math
from collections import deque
from collections.abc import Sequence
from enum import Enum, auto
from typing import Any

import numpy as np

from acquisition.amplifiers.handles import in_words
from acquisition.amplifiers.known import connector_of
from acquisition.amplifiers.montage import BATTERY_LOW, Montage, Setup
from acquisition.amplifiers.non_electrodes import counting_rows
from acquisition.arrays import FloatArray
from acquisition.channels import find_channels, is_scalp_position, name_key
from acquisition.errors import SpellerError
from acquisition.live.clock_fit import ClockFit, Stamped
from acquisition.live.flow import Flow, FlowMeter
from acquisition.live.ring_buffer import RingBuffer
from acquisition.live.threads import WatchedThread
from acquisition.lsl.discovery import TIMEOUT, FoundStream
from acquisition.lsl.library import connection_errors, now
from acquisition.lsl.rediscovery import find_again

SILENCE = 0.7  # seconds without samples after which the stream counts as stalled; by judgement, many blocks
_OUTAGE = 1.5  # seconds; by judgement longer than any connector's blocks
_FLOW_SECONDS = 10  # the longest that `speller check` looks
_RING_BYTES = 2**24  # by judgement small beside the program's memory; the next bounds it in seconds
_RING_SECONDS = (10, 300)  # by judgement: a reader may always stall for ten, and none needs minutes
_HOUSEKEEPING = 2.0  # seconds between clock corrections, or searches for a stalled stream; by judgement
_FIRST_LOOK = 0.4  # seconds; by judgement enough samples to tell a counter, without holding up the start


class Stamps(Enum):
    LIVE = auto()  # brought to our clock, checked against it, and smoothed
    REPLAYED = auto()  # smoothed only, as a replay may pause or run fast
    EXACT = auto()  # a recording's own


class Acquisition(WatchedThread):
    """Survives the stream's death: it looks for it again, and checks what it finds against `needed` channels."""

    def __init__(self, stream: FoundStream, setup: Setup, stamps: Stamps = Stamps.LIVE) -> None:
        super().__init__("acquisition")
        self.description = stream.description
        self.montage = Montage(stream.description, setup)
        self._counting = _counting_inputs(stream, self.montage, setup) if stamps is Stamps.LIVE else []
        if self._counting:
            self.montage = Montage(stream.description, setup, self._counting)
        self._others = stream.others
        self.setup = setup
        self.rate = stream.description.rate
        self.needed: Sequence[str] = ()
        self.notices: deque[str] = deque([*stream.notes, *self.montage.notes] if stamps is Stamps.LIVE else (), 64)
        self.battery_low = False
        rows = len(self.montage.names) + self.montage.has_onsets
        seconds = np.clip(_RING_BYTES / (4 * rows * self.rate), *_RING_SECONDS)
        self.ring = RingBuffer(rows, math.ceil(seconds * self.rate))
        self._stamps = stamps
        self._lost_before = 0
        self._arrived = self._blank = 0  # samples, and those of them without any number
        self._counts = deque([(0, 0, 0)], _FLOW_SECONDS + 1)  # missing, arrived and blank, at each second of samples
        self._was_blank = False
        self.meter = FlowMeter(self.rate)
        self._refusal = ""
        self._clock = ClockFit(self.rate)
        self._inlet: Any = None
        try:
            self._connect(stream)
        except connection_errors() as error:
            raise SpellerError(
                f'The stream "{self.description.name}" does not answer. Restart its connector.'
            ) from error
        self._last_arrival = now()

    @property
    def lost(self) -> int:
        """Samples that never came, or came as NaN in every channel, as some connectors send a lost packet."""
        return self._missing + self._blank

    @property
    def _missing(self) -> int:
        return self._lost_before + self._clock.lost

    @property
    def flow(self) -> Flow:
        """Of the last ten seconds or so: an outage is soon over, and so should its warning be."""
        counts = (self._missing, self._arrived, self._blank)
        missing, arrived, blank = (count - then for count, then in zip(counts, self._counts[0], strict=True))
        return self.meter.flow(
            1 / self._clock.period, max(missing, 0) / max(missing + arrived, 1), blank / max(arrived, 1)
        )

    @property
    def warning(self) -> str:
        return "The amplifier's battery is low." if self.battery_low else ""

    @property
    def problem(self) -> str | None:
        """Why no samples are coming, if none are."""
        if self._inlet is not None and now() - self._last_arrival < SILENCE:
            return None
        if self.description.detail("acquisition/driver") == "BrainFlow" and not self._refusal:  # it has no connector
            return "The headset is not sending. Check that it is on, charged and near the computer."
        state = "has gone" if self._inlet is None else "sends nothing"
        return self._refusal or f'The stream "{self.description.name}" {state}. Check the amplifier and its connector.'

    def _connect(self, stream: FoundStream) -> None:
        source = stream.description
        if source.rate != self.rate:
            raise SpellerError(
                f'"{source.name}" is back at {source.rate:g} Hz, not {self.rate:g} Hz. '
                "Set it back, or stop and resume the session."
            )
        counting = self._counting if source.channels == self.description.channels else []
        montage = self.montage if source == self.description else Montage(source, self.setup, counting)
        remedy = " Restore its channels to go on."
        find_channels(self.needed, montage.names, "This session", f'"{source.name}" is back and', remedy)
        places = {name_key(name): row for row, name in enumerate(montage.names)}
        rows = [places.get(name_key(name), -1) for name in self.montage.names] + [len(places)] * montage.has_onsets
        inlet = stream.inlet()
        self._correction = inlet.time_correction(TIMEOUT) if self._stamps is Stamps.LIVE else 0.0
        inlet.open_stream(TIMEOUT)
        self._rows = None if montage.names == self.montage.names else rows
        self._buffer = np.empty((math.ceil(self.rate), len(source.channels)), inlet.np_dtype)
        self._current = montage
        self._stream = stream
        self._inlet = inlet
        self._refusal = ""
        self._lost_before = self._missing
        self._clock = ClockFit(self.rate)
        self._clock.notices = self.notices
        self._is_fresh = True

    def start(self) -> None:
        self._last_arrival = now()  # at once, or the wait since connecting would pass for silence
        super().start()

    def work(self) -> None:
        if self._stamps is Stamps.LIVE:
            self._inlet.flush()  # what has queued since connecting is old, and would pass for a foreign clock
        next_round = now()
        while not self.stopping.is_set():
            try:
                if self._inlet is not None:
                    self._pull()
                if self._stamps is Stamps.LIVE and (self._inlet is None or now() > next_round):
                    next_round = now() + _HOUSEKEEPING
                    self._keep_house()
                elif self._inlet is None:
                    self.stopping.wait(0.1)
            except connection_errors():
                self._store(self._clock.flush())
                self._inlet = None
        self._store(self._clock.flush())
        self._inlet = None

    def _pull(self) -> None:
        raw, stamps = self._inlet.pull_chunk(0.2, len(self._buffer), self._buffer, min_samples=1, as_numpy=True)
        if len(stamps) == 0:
            if self.problem:
                self._store(self._clock.flush())
            return
        before, self._last_arrival = self._last_arrival, now()
        if self._stamps is Stamps.LIVE:
            if self._last_arrival - before > _OUTAGE:
                self.meter.restart()
            self.meter.add(stamps, self._last_arrival)
        if self._current.status_row is not None and math.isfinite(status := raw[-1, self._current.status_row]):
            self.battery_low = bool(int(status) & BATTERY_LOW)
        samples = self._arranged(self._current.apply(raw.T))
        if self._stamps is Stamps.EXACT:
            self._store([(samples, stamps)])
        else:
            arrival = self._last_arrival if self._stamps is Stamps.LIVE else None
            self._store(self._clock.add(samples, stamps + self._correction, arrival))

    def _arranged(self, samples: FloatArray) -> FloatArray:
        """In the first connection's order, with NaN for channels that have not come back."""
        if self._rows is None:
            return samples
        return np.vstack([samples, np.full(samples.shape[1], np.nan)])[self._rows]

    def _store(self, chunks: list[Stamped]) -> None:
        for samples, times in chunks:
            if self._is_fresh and self.ring.written:
                self._lost_before += max(round((times[0] - self.ring.newest) * self.rate) - 1, 0)
            self._is_fresh = False
            self._arrived += len(times)
            if self._stamps is Stamps.LIVE:
                samples, times = self._count_blanks(samples, times)
            if self._arrived - self._counts[-1][1] >= self.rate:
                self._counts.append((self._missing, self._arrived, self._blank))
            self.ring.write(samples, times)

    def _count_blanks(self, samples: FloatArray, times: FloatArray) -> Stamped:
        """The first of a run is left out: the decoder bridges one missing sample, but voids an epoch for a NaN."""
        if not np.isnan(samples[0]).any():
            self._was_blank = False
            return samples, times
        is_blank = np.asarray(np.isnan(samples[: len(self.montage.names)]).all(axis=0))
        is_first = is_blank & ~np.concatenate([[self._was_blank], is_blank[:-1]])
        self._was_blank = bool(is_blank[-1])
        self._blank += int(is_blank.sum())
        return samples[:, ~is_first], times[~is_first]

    def _keep_house(self) -> None:
        if self.problem is None:
            self._correction = self._inlet.time_correction(TIMEOUT)
            return
        try:
            stream = find_again(self._stream, self._others, self._last_arrival, is_stalled=self._inlet is not None)
            if stream:
                before = self._stream.description
                self._connect(stream)
                if (stream.description.source_id, stream.description.host) != (before.source_id, before.host):
                    self.notices.append(f"The stream is back as {in_words(stream.description)}, and is used.")
        except SpellerError as error:
            self._refusal = str(error)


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
