"""What the microphone hears, from a process of low priority, which cannot delay a flash."""

import queue
import threading
from dataclasses import dataclass, field

from acquisition.errors import SpellerError, explain
from acquisition.live.child_process import ChildProcess
from acquisition.words import Words
from speller.language.models.whisper import require_recogniser
from speller.outputs.speech import Speaker, speaker

STOPPED = Words("Listening stopped unexpectedly, and is being started again.")
_LONGEST_PAUSE = 60.0  # seconds between two tries that fail


@dataclass(frozen=True, slots=True)
class MicrophoneOn:
    """The microphone is on. Any earlier problem is over."""


@dataclass(frozen=True, slots=True)
class Problem:
    message: Words  # for the carer


@dataclass(frozen=True, slots=True)
class HeardWords:
    text: str = field(repr=False)  # all that was said up to a pause; left out of the repr, and so of any log


Event = MicrophoneOn | Problem | HeardWords


class Listener:
    """Serves one session. It is deaf while `own_voice` sounds, which by default is the speller's speaker."""

    def __init__(self, language: str, own_voice: Speaker | None = None) -> None:
        self._own_voice = own_voice or speaker()
        self._events: queue.SimpleQueue[Event] = queue.SimpleQueue()
        self._child = ChildProcess("speller.session.listening.process", language)
        self._thread = threading.Thread(target=self._keep_listening, name="listener", daemon=True)

    def start(self) -> None:
        """Returns at once. `MicrophoneOn` or a `Problem` follows within seconds."""
        self._thread.start()

    def take(self) -> list[Event]:
        """What has happened since the last call. It never waits."""
        return [self._events.get() for _ in range(self._events.qsize())]

    def stop(self) -> None:
        self._child.close()
        if self._thread.is_alive():
            self._thread.join()

    def _keep_listening(self) -> None:
        try:
            require_recogniser()
            self._child.keep_running(self._follow, _LONGEST_PAUSE)
        except SpellerError as error:
            self._events.put(Problem(explain(error)))

    def _follow(self, child: ChildProcess) -> bool:
        """Passes on what one run of the process tells. Returns whether it got as far as hearing something."""

        def pass_on(is_sounding: bool) -> None:
            child.send({"own_voice": is_sounding})

        has_heard = False
        self._own_voice.watch(pass_on)
        try:
            while message := child.receive():
                match message:
                    case {"listening": True}:
                        self._events.put(MicrophoneOn())
                    case {"heard": text}:
                        has_heard = True
                        self._events.put(HeardWords(text))
                    case {"problem": problem}:
                        self._events.put(Problem(problem))
                    case {"gives_up": reason}:
                        raise SpellerError(reason)
        finally:
            self._own_voice.unwatch(pass_on)
        if not child.is_closed:
            self._events.put(Problem(STOPPED))
        return has_heard
