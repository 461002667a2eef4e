"""Characters a minute: whole sessions of a person's stand-in, corrected by what their real recordings give."""

import random
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from acquisition.recording import Recording
from acquisition.simulated.stand_in import StandIn
from processing.metrics import PAUSE
from processing.model import Model
from speller.keyboard.tasks import Task
from speller.keyboard.typist import Typist
from speller.measuring.offline_estimate import RecordedSession
from speller.measuring.simulated_session import SimulatedSession
from speller.measuring.sizing import likeness_for
from speller.measuring.typing_run import READY_AT_ONCE, Pace, Selecting, Typed, look_away, type_phrase
from speller.session.flashing import Timing
from speller.store.settings import Settings

_CAUTIOUS_PAUSE = 3.5  # seconds, as in published systems
_CAUTIOUS_OVERLOOKS = 0.2


@dataclass(frozen=True, slots=True)
class Correction:
    """Characters a minute with shuffled flashes, a frozen model and a typist who is ready at once, both ways."""

    offline: float
    stand_in: float

    @property
    def factor(self) -> float:
        """For what the stand-in flatters. It never raises a figure."""
        return min(self.offline / self.stand_in, 1.0) if self.stand_in else 1.0


class Simulation:
    """Each pass over the phrases is a session that starts from `model`. Each phrase gets a `new_task`.

    `on_phrase` is called after every phrase and every spell of looking away.
    """

    def __init__(
        self,
        model: Model,
        test: Sequence[Recording],
        settings: Settings,
        new_task: Callable[[], Task],
        seed: int = 0,
        on_phrase: Callable[[], None] = lambda: None,
    ) -> None:
        self.likeness = likeness_for(model, test)
        self.settings = settings
        self.new_task = new_task
        self.simulated_seconds = 0.0
        self._model = model
        self._test = test
        self._generator = random.Random(seed)
        self._on_phrase = on_phrase

    def type_phrases(self, typists: Sequence[Typist], passes: int, pace: Pace, strength: float = 1.0) -> Typed:
        sessions = (self._session(self.settings, strength) for _ in range(passes))
        return sum((self._typed(session, typists, pace) for session in sessions), Typed())

    def type_cautiously(self, typists: Sequence[Typist], pace: Pace) -> Typed:
        """One pass, with a longer pause and a typist who overlooks more of the word keys."""
        session = self._session(replace(self.settings, pause_s=max(self.settings.pause_s, _CAUTIOUS_PAUSE)))
        return self._typed(session, typists, replace(pace, overlooks=_CAUTIOUS_OVERLOOKS))

    def correction(self, typists: Sequence[Typist], passes: int) -> Correction:
        """The layout has to fit the recordings."""
        settings = replace(self.settings, pattern="rows-and-columns", learning=False, pause_s=PAUSE)
        recorded = RecordedSession(self._model, self._test, settings, self._seed())
        simulated = self._session(settings, timing=Timing.every(self._test[0].flash_interval))
        offline, stand_in = (self._typed(each, [*typists] * passes, READY_AT_ONCE) for each in (recorded, simulated))
        return Correction(offline.characters_per_minute, stand_in.characters_per_minute)

    def look_away(self, phrases: Sequence[str]) -> float:
        """False selections in five minutes, on average, when the person stops attending somewhere in a phrase."""
        count = 0
        for phrase in phrases:
            session, task = self._session(self.settings), self.new_task()
            task.text.value = phrase[: self._generator.randrange(len(phrase))]
            count += len(look_away(session, task))
            self.simulated_seconds += session.time
            self._on_phrase()
        return count / len(phrases)

    def _seed(self) -> int:
        return self._generator.getrandbits(32)

    def _session(self, settings: Settings, strength: float = 1.0, timing: Timing | None = None) -> SimulatedSession:
        seed = self._seed()
        return SimulatedSession(self._model, StandIn(self.likeness, 0.0, seed, strength), settings, seed, timing)

    def _typed(self, session: Selecting, typists: Sequence[Typist], pace: Pace) -> Typed:
        typed = Typed()
        for typist in typists:
            typed += type_phrase(session, self.new_task(), typist, pace, self._generator)
            self._on_phrase()
        self.simulated_seconds += session.time
        return typed
