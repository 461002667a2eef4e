"""Opening a stream with what is remembered about it."""

import contextlib
from collections.abc import Iterator
from dataclasses import asdict, replace

from acquisition.amplifiers.description import StreamDescription
from acquisition.amplifiers.known import connector_of
from acquisition.amplifiers.montage import Montage, Setup
from acquisition.bci2000.bridge import Bridge
from acquisition.errors import SpellerError, listed
from acquisition.live.receiver import Acquisition
from acquisition.lsl.discovery import FoundStream
from speller.store.home import remember, store_setup, stored_setup
from speller.store.subjects import Subject


def open_source(stream: FoundStream, changes: Setup = Setup(), keep: bool = True) -> Acquisition:
    """Changes that work are remembered for this stream. An empty one forgets what was remembered."""
    stored = stored_setup(stream.description)
    given = {name: value or None for name, value in asdict(changes).items() if value is not None}
    if (changes.cap or changes.pick) and not (stored.cap or "").casefold().startswith("biosemi"):
        given = {"cap": None, "pick": None if stored.cap else stored.pick} | given  # a map also picks its inputs
    setup = replace(stored, **given)
    montage = Montage(stream.description, setup)
    if setup.cap and not setup.cap.casefold().startswith("biosemi"):
        setup = replace(setup, cap=montage.cap)  # its content, since a file may move
    if keep and setup != stored:
        with contextlib.suppress(SpellerError):  # a disk that cannot be written must not stop the typing
            store_setup(stream.description, setup)
    return Acquisition(stream, setup)


def setup_in_words(setup: Setup) -> str:
    options = [f"--{name.replace('_', '-')} {value}" for name, value in asdict(setup).items() if value]
    return f'Remembered for this stream: {" ".join(options)}. A value of "" forgets one.' if options else ""


def assess_stream(source: StreamDescription) -> str:
    """What the speller makes of a stream, in a line."""
    if not source.is_signal:
        return "markers, not EEG"
    connector = connector_of(source)
    maker = f"{connector.title}, " if connector else ""
    try:
        montage = Montage(source, stored_setup(source))
    except SpellerError as error:
        return f"{maker}not usable yet: {error}"
    reference = f", against {listed(montage.reference, 2)}" if montage.reference else ""
    return f"{maker}{'simulated ' if source.simulated else ''}EEG on {listed(montage.names, 4)}{reference}"


def remember_source(subject: Subject, source: StreamDescription, asked_for: str | None) -> None:
    """For the next start. Its id counts only where it was chosen by that, as some connectors change theirs."""
    by_id = asked_for not in (None, source.name) and asked_for == source.source_id
    remember(subject=subject.name, source=source.name, source_id=source.source_id if by_id else "")


@contextlib.contextmanager
def bridge_if(wanted: bool) -> Iterator[None]:
    """Runs the bridge from BCI2000 meanwhile."""
    with contextlib.ExitStack() as cleanup:
        if wanted:
            bridge = Bridge()
            bridge.start()
            cleanup.callback(bridge.stop)
        yield
