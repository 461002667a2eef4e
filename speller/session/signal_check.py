"""The checks of `speller check`, run all through a session, and the traces for the carer."""

import time
from collections import deque
from collections.abc import Callable, Sequence

from acquisition.channels import find_channels
from acquisition.errors import listed
from acquisition.live.quality import ChannelQuality, Condition, faults_in_words, judge_channels
from acquisition.live.receiver import Acquisition
from acquisition.live.ring_buffer import RingReader
from acquisition.live.threads import WatchedThread
from acquisition.words import Safe, Words
from processing.model import Model
from speller.session.traces import Tracer

_EVERY, _JUDGED = 2.0, 3.0  # seconds; by judgement, as three is the fewest whose median ignores a blink
_TRACED_EVERY = 0.15  # seconds; as often as the traces are drawn
_ADVISED_EVERY = 300.0  # seconds for each electrode; by judgement, as the carer's view shows it all the while
_STILL_EEG = (Condition.GOOD, Condition.MAINS)
_RATE_KNOWN = 10.0  # seconds of samples; by judgement enough for the clock fit to settle
_LOSS_TOLD_EVERY = 30.0  # seconds; by judgement, so that a poor radio link leaves room for other notices


def gel_advice(names: Sequence[str]) -> Words:
    return Words("Add gel at {names}. The signal there keeps needing cleaning.", names=Safe(listed(names, 4)))


class SignalCheck(WatchedThread):
    """Tells of a channel in `watched` once it has been faulty twice running, and again when it has recovered.

    It reads the samples for itself, so neither the decoder nor the thread that draws has to filter for the traces.
    `model` gives the one in use.
    """

    def __init__(
        self, acquisition: Acquisition, watched: Sequence[str] = (), model: Callable[[], Model | None] = lambda: None
    ) -> None:
        super().__init__("signal check")
        self.channels: list[ChannelQuality] = []
        self.notices: deque[Words] = deque(maxlen=64)
        self.tracer = Tracer(watched or acquisition.montage.names, acquisition.rate)
        self._acquisition = acquisition
        self._model = model
        self._reader = RingReader(acquisition.ring, acquisition.ring.written)
        self._watched = set(watched or acquisition.montage.names)
        self._suspect: set[str] = set()
        self._reported: set[str] = set()
        self._next_advice: dict[str, float] = {}
        self._lost = acquisition.lost  # in an experiment, by the blocks before
        self._has_told_rate = False
        self._next_word_of_loss = 0.0

    @property
    def is_mostly_eeg(self) -> bool:
        """For a start without calibration, which has nothing else to judge the signal by."""
        conditions = [channel.condition for channel in self.channels if channel.name in self._watched]
        return 2 * sum(condition in _STILL_EEG for condition in conditions) >= len(conditions)

    def work(self) -> None:
        due = time.monotonic() + _EVERY
        while not self.stopping.wait(_TRACED_EVERY):
            self._trace()
            if time.monotonic() >= due:
                self.judge()
                self._report_flow()
                self._report_mending()
                due = time.monotonic() + _EVERY

    def _trace(self) -> None:
        source, model = self._acquisition, self._model()
        if model and not self.tracer.adopt(model):
            self.tracer = Tracer(model.channels, source.rate, model)
        samples, times = self._reader.read()
        rows = find_channels(self.tracer.stretch.names, source.montage.names, "This session", "the headset")
        self.tracer.push(samples[rows], times)

    def judge(self) -> None:
        source = self._acquisition
        samples, times = source.ring.latest(round(_JUDGED * source.rate))
        if len(times) >= source.rate and source.problem is None:
            self.channels = judge_channels(samples, source.rate, source.montage.names)
            self._report_channels()

    def _report_flow(self) -> None:
        source, flow = self._acquisition, self._acquisition.flow
        if flow.rate_warning and source.ring.written > _RATE_KNOWN * source.rate and not self._has_told_rate:
            self.notices.append(flow.rate_warning)
            self._has_told_rate = True
        if flow.rate_warning and not flow.loss:  # the clock fit's breaks are then no losses
            self._lost = source.lost
        if source.lost > self._lost and time.monotonic() >= self._next_word_of_loss:
            self.notices.append(Words("{count} samples were lost.", count=source.lost - self._lost))
            self._lost, self._next_word_of_loss = source.lost, time.monotonic() + _LOSS_TOLD_EVERY

    def _report_mending(self) -> None:
        """A channel that the checks find faulty has its own remedy."""
        now = time.monotonic()
        lasting = [name for name in self.tracer.mended.lasting if name not in self._reported]
        if new := [name for name in lasting if now >= self._next_advice.get(name, now)]:
            self.notices.append(gel_advice(new))
            self._next_advice |= dict.fromkeys(new, now + _ADVISED_EVERY)

    def _report_channels(self) -> None:
        faulty = [c for c in self.channels if c.name in self._watched and c.condition is not Condition.GOOD]
        names = {channel.name for channel in faulty}
        if new := [channel for channel in faulty if channel.name in self._suspect - self._reported]:
            self.notices.append(Words("{faults}. {remedy}", faults=faults_in_words(new), remedy=new[0].remedy))
        if mended := self._reported - names - self._suspect:
            self.notices.append(Words("Good again: {names}.", names=Safe(", ".join(sorted(mended)))))
        self._reported = (self._reported | {channel.name for channel in new}) - mended
        self._suspect = names
