"""Saying a message: with the person's own recording, a natural voice or the system's, whichever is first able to.

The sound is made in processes of their own, since an engine takes seconds to start, and may hang or crash.
"""

import atexit
import functools
import itertools
import sys
import threading
import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass

from acquisition.errors import SpellerError, explain
from acquisition.live.child_process import ChildProcess, Message
from acquisition.words import Words, joined
from speller.outputs.alarm import has_sound_output
from speller.outputs.voice.banked import Bank, voice_instead
from speller.outputs.voice.spoken_form import spoken_form
from speller.outputs.voice.voices import VOICES, Voice, voices_for, wanted_voice
from speller.store.log import log_error
from speller.store.settings import Settings

if sys.platform == "linux":
    MISSING = Words("Speech is not available. Install speech-dispatcher and espeak-ng, and check the sound output.")
else:
    MISSING = Words("Speech is not available. Check the sound output.")
NO_SOUND = Words(
    "This computer has no sound output, so neither the voice nor a call can be heard. Connect a loudspeaker."
)
_NO_VOICE = Words("This computer has no voice for the language, so another one speaks.")
_UNSEEN_VOICES = Words(
    "The speller can use only the voices that are listed in the Control Panel, under Text to Speech. "
    "Some that Windows' Settings installs are not among them."
)
_SYSTEM_INSTEAD = Words("The computer's own voice speaks instead.")
_CHECK_TIMEOUT = 30.0  # seconds for a check, which holds up the start of a session; a sentence is given longer
_REST_OF_A_MESSAGE = 0.05  # seconds; the sentences of one phrase are handed over in one go
_RETRY_AFTER = 60.0  # seconds in which no sentence waits for a natural voice that has failed


@dataclass(frozen=True, slots=True)
class _Sentence:
    text: str  # empty only to load the voice
    settings: Settings
    tell: Callable[[Words], None]
    on_end: Callable[[bool], None]


class Speaker:
    """Says sentences one after the other, on a thread of its own."""

    def __init__(self) -> None:
        self._natural = ChildProcess("speller.outputs.voice.process")
        self._system = ChildProcess("speller.outputs.speech_process")
        self._change = threading.Condition()
        self._waiting: deque[_Sentence] = deque()
        self._is_working = False
        self._is_stopped = False
        self._failed_at: dict[str, float] = {}  # by the natural voice's name
        self._told = ""  # of the folder of recordings, which would otherwise come with every sentence
        self._watching = threading.Lock()
        self._watchers: list[Callable[[bool], None]] = []
        self.is_sounding = False

    def say(
        self,
        text: str,
        settings: Settings,
        on_failure: Callable[[Words], None],
        on_end: Callable[[bool], None] = lambda sounded: None,
    ) -> None:
        """Both functions are called from another thread. `on_failure` also is when another voice has to stand in."""
        with self._change:
            self._waiting.append(_Sentence(text.strip(), settings, on_failure, on_end))
            if not self._is_working:
                self._is_working = True
                threading.Thread(target=self._work, name="speech", daemon=True).start()

    def warm(self, settings: Settings) -> None:
        """Loads the natural voice in the background, so that the first sentence need not wait."""
        self.say("", settings, lambda problem: None)

    def wait(self) -> None:
        """Returns when all has been said."""
        with self._change:
            while self._is_working:
                self._change.wait(0.2)  # on Windows, Ctrl+C ends no endless wait

    def watch(self, watcher: Callable[[bool], None]) -> None:
        """It is told now, before each sound of any voice, and after it. It must return at once."""
        with self._watching:
            self._watchers.append(watcher)
            watcher(self.is_sounding)

    def unwatch(self, watcher: Callable[[bool], None]) -> None:
        with self._watching:
            self._watchers.remove(watcher)

    def voices(self, settings: Settings) -> list[str] | None:
        """Those that can speak the language now, the natural ones first. None if nothing speaks. Takes a while."""
        natural = [voice.name for voice in voices_for(settings.language) if voice.files.is_here()]
        system = self._system_voices(settings)
        return natural + (system or []) if natural else system

    def problem(self, settings: Settings) -> Words | None:
        """Why the person would not be heard as they wish. Loads the voice. A muted loudspeaker cannot be seen."""
        self.warm(settings)
        if not has_sound_output():
            return NO_SOUND
        problems = [self._voice_problem(settings) or ""]
        try:
            if settings.banked_recordings:
                Bank(settings.banked_recordings, settings.language)
        except SpellerError as error:
            problems.append(explain(error))
        return joined(*problems) or None

    def stop(self) -> None:
        """Cuts the speech off, and ends the processes. Nothing can be said afterwards."""
        with self._change:
            self._is_stopped = True
            self._waiting.clear()
        self._natural.close()
        self._system.close()

    def _voice_problem(self, settings: Settings) -> Words | None:
        voice = _natural_voice(settings)
        failure = None
        if voice:
            failure = self._ask_natural(voice, {}, _CHECK_TIMEOUT)
            if failure is None:
                return None
        voices = self._system_voices(settings)
        if voices is None:
            return MISSING
        if failure:
            return joined(failure, _SYSTEM_INSTEAD)
        if settings.voice and settings.voice not in voices:
            return Words('There is no voice "{name}" for this language, so the usual one speaks.', name=settings.voice)
        return None if voices else joined(_NO_VOICE, _UNSEEN_VOICES if sys.platform == "win32" else "")

    def _system_voices(self, settings: Settings) -> list[str] | None:
        """The system's voices for the language, or None if it cannot say a word without volume."""
        answer = self._system.ask(_for_the_system("a", settings) | {"volume": 0}, _CHECK_TIMEOUT)
        return answer["voices"] if answer else None

    def _work(self) -> None:
        while sentence := self._next():
            sounded = False
            try:
                if sentence.text:
                    sounded = self._say(sentence)
                else:
                    self._load(sentence.settings)
            except Exception as error:  # the sentences behind it must still be said
                log_error(error)
                sentence.tell(explain(error))
            sentence.on_end(sounded)

    def _next(self) -> _Sentence | None:
        with self._change:
            if self._waiting:
                return self._waiting.popleft()
            self._is_working = False
            self._change.notify_all()
            return None

    def _load(self, settings: Settings) -> None:
        if voice := self._usable_voice(settings):
            self._ask_natural(voice, {})
        elif settings.banked_recordings:
            self._natural.ask({})

    def _say(self, sentence: _Sentence) -> bool:
        self._set_sounding(True)
        try:
            return self._play_recording(sentence) or self._say_naturally(sentence) or self._say_by_system(sentence)
        finally:
            self._set_sounding(False)

    def _say_by_system(self, sentence: _Sentence) -> bool:
        """The system's voice says that it has spoken even where no loudspeaker took the sound."""
        if self._system.ask(_for_the_system(sentence.text, sentence.settings)) is None:
            self._tell(sentence, MISSING)
            return False
        if not has_sound_output():
            self._tell(sentence, NO_SOUND)
            return False
        return True

    def _play_recording(self, sentence: _Sentence) -> bool:
        """Plays the person's recording, if there is one. It may stand for the sentences that wait behind this too."""
        settings = sentence.settings
        if not settings.banked_recordings:
            return False
        time.sleep(_REST_OF_A_MESSAGE)
        try:
            bank = Bank(settings.banked_recordings, settings.language)
        except SpellerError as error:
            if self._told != str(error):
                self._told = str(error)
                self._tell(sentence, voice_instead(error))
            return False
        self._told = ""
        with self._change:
            behind = list(itertools.takewhile(lambda other: other.text and other.settings == settings, self._waiting))
        found = bank.find([each.text for each in (sentence, *behind)])
        if found is None:
            return False
        path, count = found
        answer = self._natural.ask({"recording": str(path.absolute()), "volume": settings.voice_volume / 100})
        if answer != {}:
            unplayed = Words('The recording "{name}" could not be played.', name=path.name)
            self._tell(sentence, voice_instead(answer["problem"] if answer else unplayed))
            return False
        with self._change:
            for _ in range(min(count - 1, len(self._waiting))):
                self._waiting.popleft().on_end(True)
        return True

    def _say_naturally(self, sentence: _Sentence) -> bool:
        """After a failure the whole sentence is said again, since its second half alone could mean something else."""
        voice = self._usable_voice(sentence.settings)
        if voice is None:
            return False
        if failure := self._ask_natural(voice, {"text": sentence.text} | _manner(sentence.settings)):
            self._failed_at[voice.name] = time.monotonic()
            if has_sound_output():
                self._tell(sentence, joined(failure, _SYSTEM_INSTEAD))
        return failure is None

    def _usable_voice(self, settings: Settings) -> Voice | None:
        """The natural voice, unless it has just failed."""
        voice = _natural_voice(settings)
        if voice is None:
            return None
        return voice if time.monotonic() - self._failed_at.get(voice.name, -_RETRY_AFTER) >= _RETRY_AFTER else None

    def _ask_natural(self, voice: Voice, request: Message, timeout: float | None = None) -> Words | None:
        """Has the natural voice carry out a request. Returns what went wrong, if anything."""
        answer = self._natural.ask({"voice": voice.name} | request, timeout)
        if answer is None:
            return Words("The natural voice has failed.")
        if not answer:
            self._failed_at.pop(voice.name, None)
        return answer.get("problem")

    def _tell(self, sentence: _Sentence, problem: Words) -> None:
        if not self._is_stopped:
            sentence.tell(problem)

    def _set_sounding(self, is_sounding: bool) -> None:
        with self._watching:
            self.is_sounding = is_sounding
            for watcher in self._watchers:
                watcher(is_sounding)


def _natural_voice(settings: Settings) -> Voice | None:
    """The one to try. If it was chosen by name it need not be downloaded, so that the carer is told why it is mute."""
    voice = wanted_voice(settings)
    return voice if voice and (settings.voice or voice.files.is_here()) else None


def _manner(settings: Settings) -> Message:
    return {"rate": settings.voice_rate / 100, "volume": settings.voice_volume / 100}


def _for_the_system(text: str, settings: Settings) -> Message:
    return _manner(settings) | {
        "text": spoken_form(text) if settings.language.casefold() == "en" else text,
        "language": settings.language,
        "voice": "" if settings.voice.casefold() in VOICES else settings.voice,
    }


@functools.cache
def speaker() -> Speaker:
    shared = Speaker()
    atexit.register(shared.stop)
    return shared
