"""Characters a minute: whole sessions of a person's stand-in, corrected by what their real recordings give."""

import math
import random
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace

from acquisition.errors import SpellerError
from acquisition.matrix import Action, Key, Matrix
from acquisition.recording import Recording
from acquisition.simulated.stand_in import ErpTemplate, StandIn
from acquisition.simulated.trouble import NO_TROUBLE, Trouble
from processing.metrics import PAUSE
from processing.model import Model
from speller.conversation.effects import Say
from speller.conversation.keys.layouts import Layout
from speller.conversation.tasks import Task
from speller.conversation.typist import Typist, typists_for
from speller.measuring.speed.sessions import RecordedSession, SimulatedSession
from speller.session.flashing.stimulus import Timing
from speller.store.settings import Settings

Selecting = SimulatedSession | RecordedSession

GIVE_UP_AFTER = 5  # selections for each character
LOOK_AWAY = 300.0  # seconds

OFFLINE_PASSES = 2  # for each of the stand-in's
_CAUTIOUS_PAUSE = 3.5  # seconds, as in published systems
_CAUTIOUS_OVERLOOKS = 0.2


@dataclass(frozen=True, slots=True)
class Pace:
    """How long the typist takes. These are assumptions, as no real person's pace has been measured. In seconds."""

    settling: float = 1.5  # the median time to find a key, which is log-normal
    sigma: float = 0.5
    reading: float = 0.2  # for each word on the keys beyond one a key
    overlooks: float = 0.05  # share of the word keys that would serve
    think: float = 0.0  # after every word

    def seconds_to_find(self, matrix: Matrix, generator: random.Random) -> float:
        more_words = sum(key.value.count(" ") for key in matrix.keys if key.action is Action.WORD)
        return self.settling * math.exp(generator.gauss(0.0, self.sigma)) + self.reading * more_words


READY_AT_ONCE = Pace(settling=0.0, reading=0.0)


@dataclass
class Typed:
    """The counts of a run of typing, which add up over phrases and sessions."""

    characters: int = 0
    seconds: float = 0.0  # all but those spent in thought
    empty_rounds: int = 0
    given_up: int = 0
    pauses: int = 0
    typed_in_pauses: int = 0
    selections: list[tuple[float, bool]] = field(default_factory=list)  # stated probability, and whether right

    def __add__(self, more: "Typed") -> "Typed":
        return Typed(**{name: value + getattr(more, name) for name, value in vars(self).items()})

    @property
    def characters_per_minute(self) -> float:
        return 60 * self.characters / self.seconds

    def accuracy(self, least_probability: float = 0.0) -> float | None:
        rights = [right for probability, right in self.selections if probability >= least_probability]
        return sum(rights) / len(rights) if rights else None


def type_phrase(session: Selecting, task: Task, typist: Typist, pace: Pace, generator: random.Random) -> Typed:
    """Types the typist's goal. A round that chooses nothing does not disturb them: they think on, or attend on."""

    def sees(key: Key) -> bool:
        return key.is_space or generator.random() >= pace.overlooks

    typed = Typed()
    began = session.time
    thought_after: set[str] = set()
    has_chosen = True
    tries = 0
    answer: str | None = None  # a wrong one cannot be taken back
    while tries < GIVE_UP_AFTER * len(typist.goal):
        text = task.text.before_cursor
        if answer is not None or typist.is_done(task.text.value) or (offer := task.offer()) is None:
            break
        wanted = typist.wanted_key(text, offer.matrix, sees)
        if wanted is None:
            raise SpellerError("The layout has no backspace within reach, so mistakes cannot be repaired.")
        if has_chosen:
            ends_word = typist.is_answer or (text.endswith(" ") and typist.right_characters(text) == len(text))
            is_thinking = pace.think > 0 and ends_word and text not in thought_after
            thought_after.add(text)
            thought_ends = session.next_keys
            if is_thinking:
                typed.pauses += 1
                thought_ends += pace.think
            ready = thought_ends + pace.seconds_to_find(offer.matrix, generator)
        round_began = session.next_keys
        outcome = session.select(offer, text, wanted, ready)
        said = [effect.words for effect in task.take(offer, outcome) if isinstance(effect, Say)]
        answer = said[0] if said and typist.is_answer else None
        typed.seconds -= max(min(thought_ends, session.time) - round_began, 0.0)
        has_chosen = outcome.key is not None
        if has_chosen or session.time > thought_ends:
            tries += 1
        if not has_chosen:
            typed.empty_rounds += 1
            continue
        typed.selections.append((outcome.probability, outcome.key == wanted))
        if is_thinking and session.time < ready:
            typed.typed_in_pauses += 1
    typed.seconds += session.time - began
    if typist.is_answer:
        is_given_up = answer is None
        typed.characters = len(typist.goal) if typist.is_done(answer or "") else 0
    else:
        is_given_up = not typist.is_done(task.text.value)
        typed.characters = typist.right_characters(task.text.value)
    typed.given_up = 1 if is_given_up else 0
    return typed


def look_away(session: Selecting, task: Task, seconds: float = LOOK_AWAY) -> list[Key]:
    """The keys that are chosen while nobody attends."""
    chosen = []
    end = session.time + seconds
    while session.time < end and (offer := task.offer()):
        outcome = session.select(offer, task.text.value, None)
        task.take(offer, outcome)
        if outcome.key is not None:
            chosen.append(offer.matrix.keys[outcome.key])
    return [key for key in chosen if key.action is not Action.NONE]


def dialogue_typists(lines: Iterable[str], layout: Layout, predicts: bool = True) -> list[Typist]:
    """A typist for each answer. A line is a dialogue, with a tab between turns. A partner's turn may be empty."""
    exchanges = []
    for number, line in enumerate(lines, 1):
        turns = [turn.strip() for turn in line.rstrip().split("\t")]
        if line.strip() and (len(turns) < 2 or not all(turns[1::2])):
            raise SpellerError(f"Line {number} of the dialogues lacks an answer. Put one tab between turns.")
        exchanges += [turns[: place + 1] for place in range(1, len(turns), 2)]
    typists = typists_for([turns[-1] for turns in exchanges], layout, predicts)
    for typist, turns in zip(typists, exchanges, strict=True):
        typist.earlier = tuple(turns[:-1])
    return typists


def go_through(task: Task, earlier: Iterable[str]) -> None:
    """Tells the task the earlier turns. The typist's own become finished messages, without mistakes or time."""
    for place, turn in enumerate(earlier):
        if place % 2:
            task.press(Key(turn, Action.INSERT, turn))
            task.press(Key("", Action.FINISH))
        elif turn:
            task.hear(turn)
    task.text.forget_changes()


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
