"""Where the EEG can come from, and a look at its signal outside a session."""

import contextlib
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace

from acquisition import Recording, SpellerError
from acquisition.amplifiers.caps import scalp_positions
from acquisition.amplifiers.montage import Setup
from acquisition.live.quality import ChannelQuality, Condition
from acquisition.live.receiver import Acquisition
from acquisition.live.threads import WatchedThread
from acquisition.lsl.discovery import FoundStream, NoStream, choose_stream, find_own
from acquisition.lsl.outlets import MARKER_SOURCE, unique_id
from acquisition.simulated.amplifier import SimulatedSubject
from speller.language.translations import for_translation as N_
from speller.session.live.session import LiveSession
from speller.session.signal_check import SignalCheck
from speller.session.starting.demo import launch_simulated
from speller.session.starting.launch import launch
from speller.session.starting.plans import Plan
from speller.session.starting.sources import open_source
from speller.store.subjects import Subject
from speller.ui.carer.language import listed, tr, worded

_NOT_LIVE = N_("Choose a headset first.")
_PATIENCE = 2.0  # seconds; enough for several looks
_WORDS = {
    Condition.GOOD: N_("good"),
    Condition.NOISY: N_("noisy"),
    Condition.FLAT: N_("no signal"),
    Condition.RAILING: N_("no contact"),
    Condition.MAINS: N_("electrical hum"),
    Condition.BRIDGED: N_("joined by gel"),
    Condition.BROKEN: N_("no readings"),
    Condition.COUNTER: N_("not an electrode"),
}


class HeadsetOff(SpellerError):
    def __init__(self) -> None:
        super().__init__(tr("The headset is not sending. Turn it on, or choose another on the Headset page."))


class Source:
    recordings: Sequence[Recording] = ()  # none if it is live
    is_simulated = False
    has_setup = False  # whether its channels can be named

    def find(self, start: Callable[[WatchedThread], None]) -> FoundStream:
        """Its stream, for a look at the signal. `start` runs any thread that the stream needs."""
        raise SpellerError(tr(_NOT_LIVE))

    def launch(self, subject: Subject, plan: Plan) -> LiveSession:
        raise SpellerError(tr(_NOT_LIVE))


@dataclass(frozen=True)
class StreamSource(Source):
    name: str  # or whatever else tells it from the others: see `handle_of`
    is_simulated: bool = False
    title: str = ""  # for the carer, where the name is an id
    has_setup = True

    def __str__(self) -> str:
        return self.title or self.name

    def find(self, start: Callable[[WatchedThread], None]) -> FoundStream:
        try:
            return choose_stream(self.name, _PATIENCE)
        except NoStream as error:
            raise HeadsetOff from error

    def launch(self, subject: Subject, plan: Plan) -> LiveSession:
        stream = self.find(WatchedThread.start)
        if stream.description.simulated and stream.description.detail("speller/watches"):  # it sees only the markers
            plan = replace(plan, publish_as=unique_id(MARKER_SOURCE))
        return launch(subject, open_source(stream), plan)


@dataclass(frozen=True)
class SimulatedSource(Source):
    text: str
    strength: float
    is_simulated = True

    def __str__(self) -> str:
        return tr("a simulated person")

    def find(self, start: Callable[[WatchedThread], None]) -> FoundStream:
        person = SimulatedSubject(watches="nothing")
        start(person)
        return find_own(person.description.source_id)

    def launch(self, subject: Subject, plan: Plan) -> LiveSession:
        return launch_simulated(subject, plan, self.text, self.strength)


class FileSource(Source):
    def __init__(self, recordings: Sequence[Recording], is_own: bool = False) -> None:
        """`is_own` for one of the person's sessions, whose replay needs their models."""
        self.recordings = recordings
        self.is_simulated = not is_own and any(recording.simulated for recording in recordings)

    def __str__(self) -> str:
        return listed((recording.name for recording in self.recordings), 1)


def condition_in_words(channel: ChannelQuality) -> str:
    words = tr(_WORDS[channel.condition])
    return f"{words} {worded(channel.detail)}" if channel.condition is Condition.BRIDGED else words


def electrode_advice(channels: Sequence[ChannelQuality]) -> list[str]:
    """A line for each kind of fault, in the window's words."""
    lines = []
    for condition in Condition:
        faulty = [channel for channel in channels if channel.condition is condition]
        if faulty and condition is not Condition.GOOD:
            names = listed((channel.name for channel in faulty), 4)
            lines.append(f"{names}: {tr(_WORDS[condition])}. {worded(faulty[0].remedy)}")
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
            lines.append(
                tr("The calibration needs {absent}. Name the electrodes as before, or calibrate again.").format(
                    absent=listed(absent)
                )
            )
        if self.has_judged:
            lines += [flow.rate_warning, flow.loss_warning]
        return list(filter(None, [*lines, source.warning]))

    def close(self) -> None:
        while self.threads:
            self.threads.pop().stop()
