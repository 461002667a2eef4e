"""What the other person has said, on its way to the prior. It is never typed, spoken, learned or logged."""

from collections import deque

from acquisition.words import Words
from speller.language.talk import LONGEST_TURN, last_words
from speller.session.listening.listener import HeardWords, Listener, Problem

_SHOWN = 120.0  # seconds for which it stays on the screen; by judgement the time for an answer
_ABANDONED = 30.0  # seconds without a key after which the carer's typing is taken as it stands, and flashing goes on
_MOST_RESTARTS = 2  # of rounds in a row, so that a television keeps nobody from falling asleep
_WAITING = 8  # turns; older ones would be beyond what the model reads


class Partner:
    """The words come from the carer's keyboard, or from a `listener`. They wait here until a selection has ended."""

    def __init__(self, listener: Listener | None = None) -> None:
        self.draft: str | None = None  # what the carer is typing on the person's screen
        self.is_drafting = False  # the flashing waits for that
        self.latest = ""
        self._listener = listener
        self._waiting: deque[str] = deque(maxlen=_WAITING)
        self._time = 0.0  # of the last words or key
        self._restarts = 0
        self._problem: Words | None = None

    def start(self) -> None:
        if self._listener:
            self._listener.start()

    def stop(self) -> None:
        if self._listener:
            self._listener.stop()

    @property
    def is_listening(self) -> bool:
        """From before the microphone opens, so that it is never on unannounced."""
        return self._listener is not None and not self._problem

    @property
    def may_restart_round(self) -> bool:
        return bool(self._waiting) and self._restarts < _MOST_RESTARTS

    def round_ended(self, was_interrupted: bool) -> None:
        self._restarts = self._restarts + 1 if was_interrupted else 0

    def hear(self, words: str, now: float, is_shown: bool = True) -> None:
        if words := last_words(" ".join(words.split()), LONGEST_TURN):
            self._waiting.append(words)
        if words and is_shown:
            self.latest, self._time = words, now

    def edit_draft(self, draft: str | None, now: float) -> None:
        self.draft, self.is_drafting, self._time = draft, draft is not None, now

    def send_draft(self, now: float) -> None:
        self.hear(self.draft or "", now)
        self.edit_draft(None, now)

    def poll(self, now: float) -> list[Words]:
        """Returns what the carer should be told."""
        if self.is_drafting and now - self._time > _ABANDONED:
            self.send_draft(now)
            self.draft = ""  # or the rest of the carer's question would be typed as the person's
        if now - self._time > _SHOWN:
            self.latest = ""
        notices = []
        for event in self._listener.take() if self._listener else ():
            if isinstance(event, HeardWords):
                self.hear(event.text, now)
            elif (problem := event.message if isinstance(event, Problem) else None) != self._problem:
                self._problem = problem
                notices.append(problem or Words("The speller is listening again."))
        return notices

    def take(self) -> list[str]:
        return [self._waiting.popleft() for _ in range(len(self._waiting))]
