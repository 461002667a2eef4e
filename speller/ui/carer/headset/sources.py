"""Where the EEG can come from, as the pages see it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from acquisition import Recording, SpellerError
from acquisition.live.threads import WatchedThread
from acquisition.lsl.discovery import FoundStream, NoStream, choose_stream, find_own
from acquisition.lsl.outlets import MARKER_SOURCE, unique_id
from acquisition.simulated.amplifier import SimulatedSubject
from speller.session.live.session import LiveSession
from speller.session.starting.demo import launch_simulated
from speller.session.starting.launch import launch
from speller.session.starting.plans import Plan
from speller.session.starting.sources import open_source
from speller.store.subjects import Subject

NOT_LIVE = "Choose a headset first."
_PATIENCE = 2.0  # seconds; enough for several looks


class HeadsetOff(SpellerError):
    def __init__(self) -> None:
        super().__init__("The headset is not sending. Turn it on, or choose another on the Headset page.")


class Source:
    recordings: Sequence[Recording] = ()  # none if it is live
    is_simulated = False
    has_setup = False  # whether its channels can be named

    def find(self, start: Callable[[WatchedThread], None]) -> FoundStream:
        """Its stream, for a look at the signal. `start` runs any thread that the stream needs."""
        raise SpellerError(NOT_LIVE)

    def launch(self, subject: Subject, plan: Plan) -> LiveSession:
        raise SpellerError(NOT_LIVE)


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
        return "a simulated person"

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
        first, *others = self.recordings
        return f"{first.name} and {len(others)} more" if others else first.name
