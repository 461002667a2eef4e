"""Looks for streams all the time."""

from acquisition.amplifiers.description import StreamDescription
from acquisition.live.threads import WatchedThread
from acquisition.lsl.discovery import find_streams


class Lookout(WatchedThread):
    def __init__(self) -> None:
        super().__init__("lookout")
        self.signals: list[StreamDescription] | None = None  # until the first look is over

    def work(self) -> None:
        while not self.stopping.is_set():
            self.signals = [stream.description for stream in find_streams(0.5) if stream.description.is_signal]
            self.stopping.wait(0.5)

    def sees(self, name: str | None) -> bool:
        return any(s.is_eeg if name is None else s.is_called(name) for s in self.signals or ())
