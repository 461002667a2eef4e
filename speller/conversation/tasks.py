"""What a session is for. A task says what to show next, and answers each command with its effects."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from acquisition.errors import SpellerError
from acquisition.markers import Outcome, Presentation, Reason, Stopping
from acquisition.matrix import Action, Key, Matrix
from acquisition.words import Words
from speller.conversation.effects import Effect, Send
from speller.conversation.keys.layouts import Offer
from speller.conversation.keys.prior import key_prior
from speller.conversation.state import Said
from speller.conversation.text import Authored, Text
from speller.language.prediction.predictor import Predictor
from speller.language.talk import Talk


@dataclass(frozen=True, slots=True)
class Aids:
    """What helps a person to copy. An experiment does without those that would confound it."""

    feedback: bool = True  # the letters that were typed are shown
    lasting_cue: bool = True  # the wanted key stays framed while the keys flash
    notices: bool = True  # the carer's notices stand under the keys
    repair: bool = True  # the keyboard's backspace has a letter copied again
    last_look_s: float = 0.0  # after the last letter, for its feedback and for the epochs of its last flashes


class Task:
    """The defaults are for a task that neither speaks, sleeps nor calls."""

    text: Text
    is_conversation = False  # or else there is something to copy
    goal = ""  # the text to copy, if any
    position = 0  # in the goal
    aids = Aids()

    @property
    def asleep(self) -> bool:
        return False

    @property
    def call(self) -> str:
        """Why the carer is being called."""
        return ""

    @property
    def call_number(self) -> int:
        return 0

    @property
    def unable_s(self) -> int:
        """Seconds for which the person has had no fair chance to choose, as far as a crash would leave it known."""
        return 0

    @property
    def said(self) -> Said | None:
        """What was said last, for as long as the screen is to show it."""
        return None

    @property
    def awaits_new_sentence(self) -> bool:
        return False

    def offer(self) -> Offer | None:
        """None when the task is done. May take a while, so it runs off the thread that draws."""
        raise NotImplementedError

    def first_offer(self, unsure: str, rounds: int) -> Offer | None:
        """While the person's response is not known, after so many rounds that seem to spell `unsure`."""
        raise NotImplementedError

    def first_page(self) -> Offer:
        """At once, to be shown until the first offer is ready."""
        raise NotImplementedError

    def take(self, offer: Offer, outcome: Outcome) -> list[Effect]:
        raise NotImplementedError

    def press(self, key: Key) -> list[Effect]:
        """A carer's key."""
        raise NotImplementedError

    def confirm(self, keys: Sequence[Key], rounds: int) -> list[Effect]:
        """What the rounds of the first offers turned out to be."""
        raise NotImplementedError

    def targets_for(self, text: str) -> list[int]:
        """The keys that a script means by it."""
        raise SpellerError(Words("Only a session that copies on a plain matrix takes targets."))

    def cue(self, targets: Sequence[int], place: int) -> int:
        """They replace those of the goal from that place on. Returns how many there was room for."""
        raise NotImplementedError

    def hear(self, words: str) -> None:
        """What the other person has said. It only informs the prior, so it has no effects."""

    def begin(self) -> list[Effect]:
        """What an earlier session left to do."""
        return []

    def quiet(self) -> list[Effect]:
        """The keys have flashed for a while, and the person is not taking anything back."""
        return []

    def finish_speaking(self) -> list[Effect]:
        """Nothing more will be typed for now."""
        return []

    def note_sound(self, number: int, sounded: bool) -> Authored | None:
        """The voice is done with all that had this number. Returns those words."""
        return None

    def call_carer(self, reason: str) -> list[Effect]:
        return []

    def note_posted(self, receipt: str, has_gone: bool) -> list[Effect]:
        return []

    def receive(self, sender: str, text: str, id_: str, sent: int) -> list[Effect]:
        """A contact's answer. It has effects only if it is new."""
        return []

    def note_unable(self, seconds: int) -> bool:
        """Returns whether that is news."""
        return False

    def end_call(self) -> list[Effect]:
        return []

    def end(self) -> list[Effect]:
        """The session ends in order."""
        return []


class Copying(Task):
    """One selection for each character, right or wrong. A letter that was cut short is shown again."""

    def __init__(
        self,
        goal: str,
        matrix: Matrix,
        stopping: Stopping,
        predictor: Predictor | None = None,
        presentation: Presentation = Presentation.LINES,
        aids: Aids = Aids(),
    ) -> None:
        self.aids = aids
        self._targets = matrix.keys_for(goal)
        if not self._targets:
            raise SpellerError("There is no text to copy.")
        self.goal = _typed_by(matrix, self._targets)
        self.text = Text()
        self._page = Offer(matrix, stopping, presentation=presentation)
        self._predictor = predictor

    def offer(self) -> Offer | None:
        if self.position >= len(self._targets):
            return None
        prior = key_prior(self._page.matrix, self._predictor, Talk(self.text.value))[1] if self._predictor else None
        return replace(self._page, prior=prior, target=self._targets[self.position])

    def first_offer(self, unsure: str, rounds: int) -> Offer | None:
        if rounds >= len(self._targets):
            return None
        return replace(self._page, stopping=Stopping(), target=self._targets[rounds])

    def first_page(self) -> Offer:
        return self._page

    def take(self, offer: Offer, outcome: Outcome) -> list[Effect]:
        self.position += outcome.reason not in (Reason.INTERRUPTED, Reason.NO_SIGNAL, Reason.UNSURE)
        return [] if outcome.key is None else self._type([offer.matrix.keys[outcome.key]])

    def press(self, key: Key) -> list[Effect]:
        """Only backspace, and only on a letter that was typed: it is then copied again."""
        if key.action is not Action.BACKSPACE or not (self.text.value and self.aids.repair):
            return []
        self.position -= 1
        return self._type([key])

    def confirm(self, keys: Sequence[Key], rounds: int) -> list[Effect]:
        self.position = rounds
        return self._type(keys)

    def targets_for(self, text: str) -> list[int]:
        return self._page.matrix.keys_for(text)

    def cue(self, targets: Sequence[int], place: int) -> int:
        fitting = targets[: len(self._targets) - place]
        self._targets[place : place + len(fitting)] = fitting
        self.goal = _typed_by(self._page.matrix, self._targets)
        return len(fitting)

    def _type(self, keys: Sequence[Key]) -> list[Effect]:
        for key in keys:
            self.text.press(key)
        return [Send(self.text.value, self.text.cleared)]


def _typed_by(matrix: Matrix, keys: Sequence[int]) -> str:
    return "".join(matrix.keys[key].value for key in keys)
