"""Characters a minute: whole sessions of a person's stand-in, corrected by what their real recordings give."""

import random
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from acquisition.recording import Recording
from acquisition.simulated.stand_in import ErpTemplate, StandIn
from acquisition.simulated.trouble import NO_TROUBLE, Trouble
from processing.metrics import PAUSE
from processing.model import Model
from speller.conversation.tasks import Task
from speller.conversation.typist import Typist
from speller.measuring.speed.offline_estimate import RecordedSession
from speller.measuring.speed.simulated_session import SimulatedSession
from speller.measuring.speed.typing_run import READY_AT_ONCE, Pace, Selecting, Typed, go_through, look_away, type_phrase
from speller.session.flashing.stimulus import Timing
from speller.store.settings import Settings

OFFLINE_PASSES = 2  # for each of the stand-in's
_CAUTIOUS_PAUSE = 3.5  # seconds, as in published systems
_CAUTIOUS_OVERLOOKS = 0.2


@dataclass(frozen=True, slots=True)
class SpeedCorrection:
    """Characters a minute with shuffled flashes and a typist who is ready at once, both ways.

    The stand-in learns if the settings say so, and the recorded scores do not. A stand-in's response keeps its shape
    and its background repeats, so it may be learned too well: this way, none of that gain is claimed.
    """

    offline: float
    stand_in: float

    @property
    def factor(self) -> float:
        """What a simulated speed is multiplied by, since a stand-in does better than its person. At most 1."""
        return min(self.offline / self.stand_in, 1.0) if self.stand_in else 1.0


class Simulation:
    """Each pass over the phrases is a session that starts from `model`. Each phrase gets a `new_task`.

    `on_phrase` is called after every phrase and every spell of looking away.
    """

    def __init__(
        self,
        model: Model,
        likeness: ErpTemplate,
        settings: Settings,
        new_task: Callable[[], Task],
        seed: int = 0,
        on_phrase: Callable[[], None] = lambda: None,
        trouble: Trouble = NO_TROUBLE,
    ) -> None:
        self.simulated_seconds = 0.0
        self._likeness = likeness
        self._settings = settings
        self._new_task = new_task
        self._model = model
        self._generator = random.Random(seed)
        self._on_phrase = on_phrase
        self._trouble = trouble

    def type_phrases(self, typists: Sequence[Typist], passes: int, pace: Pace) -> Typed:
        sessions = (self._session(self._settings) for _ in range(passes))
        return sum((self._typed(session, typists, pace) for session in sessions), Typed())

    def type_cautiously(self, typists: Sequence[Typist], pace: Pace) -> Typed:
        """One pass, with a longer pause and a typist who overlooks more of the word keys."""
        session = self._session(replace(self._settings, pause_s=max(self._settings.pause_s, _CAUTIOUS_PAUSE)))
        return self._typed(session, typists, replace(pace, overlooks=_CAUTIOUS_OVERLOOKS))

    def correction(self, test: Sequence[Recording], typists: Sequence[Typist], passes: int) -> SpeedCorrection:
        """Types both ways, on a layout that fits the recordings. Recorded scores are cheap, and make more passes."""
        settings = replace(self._settings, pattern="rows-and-columns", pause_s=PAUSE)
        recorded = RecordedSession(self._model, list(map(self._trouble.added_to, test)), settings, self._seed())
        offline = self._typed(recorded, [*typists] * passes * OFFLINE_PASSES, READY_AT_ONCE)
        timing = Timing.every(test[0].flash_interval)
        sessions = (self._session(settings, timing, recorded.most_flashes) for _ in range(passes))
        stand_in = sum((self._typed(session, typists, READY_AT_ONCE) for session in sessions), Typed())
        return SpeedCorrection(offline.characters_per_minute, stand_in.characters_per_minute)

    def look_away(self, typists: Sequence[Typist]) -> float:
        """False selections in five minutes, on average, when the person stops attending somewhere in a phrase."""
        count = 0
        for typist in typists:
            session, task = self._session(self._settings), self._new_task()
            go_through(task, typist.earlier)
            task.text.value = typist.goal[: self._generator.randrange(len(typist.goal))]
            count += len(look_away(session, task))
            self.simulated_seconds += session.time
            self._on_phrase()
        return count / len(typists)

    def _seed(self) -> int:
        return self._generator.getrandbits(32)

    def _session(self, settings: Settings, timing: Timing | None = None, most: int | None = None) -> SimulatedSession:
        seed = self._seed()
        brain = StandIn(self._likeness, 0.0, seed).in_trouble(self._trouble)
        return SimulatedSession(self._model, brain, settings, seed=seed, timing=timing, most_flashes=most)

    def _typed(self, session: Selecting, typists: Sequence[Typist], pace: Pace) -> Typed:
        typed = Typed()
        for typist in typists:
            task = self._new_task()
            go_through(task, typist.earlier)
            typed += type_phrase(session, task, typist, pace, self._generator)
            self._on_phrase()
        self.simulated_seconds += session.time if isinstance(session, SimulatedSession) else 0.0
        return typed
