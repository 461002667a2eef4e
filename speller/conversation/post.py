"""The person's messages to their contacts, and the answers. The journal stores `Mail`, so its fields are a format."""

import secrets
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from acquisition.words import Words
from speller.conversation.effects import Post
from speller.language.translations import for_translation as N_

_KEPT = 30  # answers, beside those that have not been read
_MOST_UNREAD = 200
_WAITING = N_("Your message to {name} has not gone yet.")
_GONE = N_("Your message has been sent to {name}.")
_FAILED = N_("Your message to {name} could not be sent.")


@dataclass
class Answer:
    """Somebody else's words. They are shown or read out as theirs, and never typed, learned or obeyed."""

    number: int
    sender: str
    text: str
    is_read: bool = False


@dataclass(frozen=True, slots=True)
class _Latest:
    """From where a contact's answers have yet to be fetched."""

    sender: str
    time: int  # Unix time, by their server
    ids: tuple[str, ...]  # of the answers of that second, which the server gives again


@dataclass
class Mail:
    waiting: list[Post] = field(default_factory=list)
    last_to: str = ""  # the contact of the last message that no longer waits
    has_gone: bool = False  # that one
    answers: list[Answer] = field(default_factory=list)  # oldest first
    latest: list[_Latest] = field(default_factory=list)

    @property
    def status(self) -> Words | None:
        """Of the person's messages. "Sent" means that the service has taken it, and not that anyone has read it."""
        if self.waiting:
            return Words(_WAITING, name=self.waiting[-1].to)
        return Words(_GONE if self.has_gone else _FAILED, name=self.last_to) if self.last_to else None

    @property
    def unread(self) -> list[Answer]:
        return [answer for answer in self.answers if not answer.is_read]

    @property
    def answered_at(self) -> dict[str, int]:
        return {latest.sender: latest.time for latest in self.latest}

    def post(self, to: str, text: str, time: float) -> Post:
        self.waiting.append(Post(to, text, secrets.token_hex(8), time))
        return self.waiting[-1]

    def note_posted(self, receipt: str, has_gone: bool) -> Words | None:
        """Returns what the person is to read of it."""
        if (post := next((post for post in self.waiting if post.receipt == receipt), None)) is None:
            return None
        self.waiting.remove(post)
        self.last_to, self.has_gone = post.to, has_gone
        return Words(_GONE if has_gone else _FAILED, name=post.to)

    def for_nobody_among(self, contacts: Sequence[str]) -> list[Post]:
        return [post for post in self.waiting if post.to not in contacts]

    def receive(self, sender: str, text: str, id_: str, time: int) -> bool:
        """Returns whether it is new."""
        latest = next((each for each in self.latest if each.sender == sender), _Latest(sender, 0, ()))
        if time < latest.time or id_ in latest.ids:
            return False
        ids = (*latest.ids, id_) if time == latest.time else (id_,)
        self.latest = [*(each for each in self.latest if each.sender != sender), replace(latest, time=time, ids=ids)]
        answers = [*self.answers, Answer(self.answers[-1].number + 1 if self.answers else 1, sender, text)]
        self.answers = [each for each in answers if not each.is_read or each in answers[-_KEPT:]][-_MOST_UNREAD:]
        return True

    def answer(self, number: str) -> Answer | None:
        """The one with that number, or else the newest."""
        return next((each for each in self.answers if str(each.number) == number), next(reversed(self.answers), None))
