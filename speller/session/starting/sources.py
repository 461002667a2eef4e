"""Looking for streams, and opening one with what is remembered about it."""

import contextlib
from collections.abc import Iterator
from dataclasses import asdict, replace

from acquisition.amplifiers.description import StreamDescription, connector_of
from acquisition.amplifiers.montage import Montage, Setup
from acquisition.bci2000.bridge import Bridge
from acquisition.brainflow.board import Board
from acquisition.brainflow.bridge import BrainFlowBridge
from acquisition.errors import SpellerError, listed
from acquisition.live.receiver import Acquisition
from acquisition.live.threads import WatchedThread
from acquisition.lsl.discovery import FoundStream, find_streams
from acquisition.words import Words, joined
from speller.conversation.calls import NO_HEADSET
from speller.outputs.power import PowerWatch
from speller.session.standby import Standby
from speller.session.starting.plans import Plan
from speller.store.home import OwnHeadset, recall, remember_headset, store_setup, stored_setup
from speller.store.log import log
from speller.store.past_sessions import Kind
from speller.store.subjects import Subject

_WAITING = Words("Waiting for the headset. Typing goes on by itself once it is on.")
_WAITING_FOR = "Waiting for the headset “{name}”. Typing goes on by itself once it is on."


def open_source(stream: FoundStream, changes: Setup = Setup(), keep: bool = True) -> Acquisition:
    """Changes that work are remembered for this stream. An empty one forgets what was remembered."""
    stored = stored_setup(stream.description)
    given = {name: value or None for name, value in asdict(changes).items() if value is not None}
    if (changes.cap or changes.pick) and not (stored.cap or "").casefold().startswith("biosemi"):
        given = {"cap": None, "pick": None if stored.cap else stored.pick} | given  # a map also picks its inputs
    setup = replace(stored, **given)
    source = Acquisition(stream, setup)
    if setup.cap and not setup.cap.casefold().startswith("biosemi"):
        source.setup = setup = replace(setup, cap=source.montage.cap)  # its content, since a file may move
    if keep and setup != stored:
        with contextlib.suppress(SpellerError):  # a disk that cannot be written must not stop the typing
            store_setup(stream.description, setup)
    return source


def setup_in_words(setup: Setup) -> str:
    options = [f"--{name.replace('_', '-')} {value}" for name, value in asdict(setup).items() if value]
    return f'Remembered for this stream: {" ".join(options)}. A value of "" forgets one.' if options else ""


def assess_stream(source: StreamDescription) -> str:
    """What the speller makes of a stream, in a line."""
    if not source.is_signal:
        return (
            Words("not usable: it has no fixed sampling rate")
            if source.type.casefold() == "eeg"
            else Words("markers, not EEG")
        )
    connector = connector_of(source)
    maker = f"{connector.title}, " if connector else ""
    try:
        montage = Montage(source, stored_setup(source))
    except SpellerError as error:
        return Words("{maker}not usable yet: {error}", maker=maker, error=error)
    names = listed(montage.names, 4)
    kind = Words("simulated EEG on {names}", names=names) if source.simulated else Words("EEG on {names}", names=names)
    reference = Words(", against {names}", names=listed(montage.reference, 2)) if montage.reference else ""
    return joined(maker, kind, reference, between="")


def remember_source(
    subject: Subject, source: StreamDescription, asked_for: str | None, board: Board | None = None
) -> None:
    """For the next start. More than its name counts only where it was chosen so, as some connectors change their id."""
    handle = asked_for or ""
    is_lasting = not (source.instance and handle.endswith(source.instance))  # that ends with the connector
    is_needed = handle.casefold() != source.name.casefold()
    source_id = handle if is_needed and is_lasting else ""
    remember_headset(OwnHeadset(subject.name, source.name, source_id, board or recall().board_of(source.name)))


@contextlib.contextmanager
def bridge_if(wanted: bool) -> Iterator[None]:
    """Runs the bridge from BCI2000 meanwhile."""
    with contextlib.ExitStack() as cleanup:
        if wanted:
            bridge = Bridge()
            bridge.start()
            cleanup.callback(bridge.stop)
        yield


@contextlib.contextmanager
def driving(board: Board | None) -> Iterator[BrainFlowBridge | None]:
    """Runs the bridge from that headset meanwhile, and logs what becomes of it."""
    if board is None:
        yield None
        return
    bridge = BrainFlowBridge(board, log)
    bridge.start()
    try:
        yield bridge
    finally:
        bridge.stop()


class StreamFinder(WatchedThread):
    """Looks for streams all the time."""

    def __init__(self) -> None:
        super().__init__("stream finder")
        self.signals: list[StreamDescription] | None = None  # until the first look is over

    def work(self) -> None:
        while not self.stopping.is_set():
            self.signals = [stream.description for stream in find_streams(0.5) if stream.description.is_signal]
            self.stopping.wait(0.5)


@contextlib.contextmanager
def standby_for(name: str | None, subject: Subject, plan: Plan, headset: BrainFlowBridge | None) -> Iterator[Standby]:
    """A session that ends when the stream of that name has come, or any EEG if there is no name."""
    finder = StreamFinder()
    own = recall().headset_of(subject.name)
    title = headset.board.stream_name if headset else own.source if own and own.source_id == name else name
    waiting = Words(_WAITING_FOR, name=title) if title else _WAITING

    def awaited() -> str:
        finder.check()
        if any(signal.is_eeg if name is None else signal.is_called(name) for signal in finder.signals or ()):
            return ""
        return joined(waiting, (headset and headset.problem) or "")

    finder.start()
    try:
        yield Standby(
            subject if plan.kind is Kind.FREE else None,
            plan.settings,
            NO_HEADSET,
            awaited=awaited,
            unable_since=plan.unable_since,
            shows_text=plan.resume,
            sinks=[PowerWatch()],
        )
    finally:
        finder.stop()
