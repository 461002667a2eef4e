"""The person's messages on their way out, the answers on their way in, and the phrases that switch something."""

import functools
import textwrap
import threading
import time
import unicodedata
from collections import defaultdict, deque
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from acquisition.errors import SpellerError
from acquisition.words import Words
from speller.contact import services
from speller.contact.ntfy import Subscription, Topic, publish
from speller.contact.remote import Retries
from speller.conversation.effects import Audience, Notice, Operate, Post
from speller.language.translations import for_translation as N_
from speller.outputs.events import Event, Posted, Pulse, Received
from speller.outputs.sinks import Sink
from speller.store.addresses import Addresses, Contact, recalled, record
from speller.store.subjects import Subject

LONGEST_ANSWER = 600  # characters, which the screen can still show whole
MOST_ANSWERS = (10, 600)  # from one contact, in so many seconds
_GIVE_UP = 24 * 3600.0  # seconds; later, a message might mislead
_LONGEST_RETRY = 120.0
_PART = 900  # characters, which stay within a server's 4,096 bytes in any script
_RECEIPTS = 50
_OURS = "speller"  # the tag of what we have sent, which is no answer
_DONE = N_("“{phrase}” has been passed on.")
_NOT_DONE = N_("“{phrase}” could not be passed on.")
# For each contact, since a session that has ended may still be sending what the next one finds waiting.
_sending: defaultdict[Path, threading.Lock] = defaultdict(threading.Lock)


def send_to(contact: Contact, title: str, text: str, receipt: str) -> None:
    """With the same `receipt`, ntfy replaces what a try that only seemed to fail has left."""
    if topic := Topic.if_at(contact.url):
        parts = textwrap.wrap(text, _PART, replace_whitespace=False)
        for number, part in enumerate(parts, 1):
            heading = title if len(parts) == 1 else f"{title} ({number} of {len(parts)})"
            publish(topic, "messages", title=heading, message=part, tags=[_OURS], sequence_id=f"{receipt}-{number}")
    else:
        way_back = f"\n\n(To answer, open {Topic.at(contact.answers).link})" if contact.answers else ""
        services.notify(contact.url, title, text + way_back)


@dataclass(frozen=True, slots=True)
class _Sent:
    receipts: tuple[str, ...] = ()  # of the last messages, in case a session ends before its journal knows of them


class Outbox(Sink):
    """One contact's messages, in order. They wait in the journal too, until that knows them to have gone."""

    takes = (Post, Pulse)
    is_remote = True

    def __init__(self, subject: Subject, contact: Contact, place: int) -> None:
        self._contact = contact
        self._title = f"Message from {subject.name}"
        self._path = subject.folder / f".sent-{place}.json"
        self._waiting: deque[Post] = deque()
        consequence = Words("A message to {name} has not gone yet, and is tried again.", name=contact.name)
        self._retries = Retries(self, consequence, _LONGEST_RETRY)

    def take(self, event: Event) -> None:
        if isinstance(event, Post) and event.to == self._contact.name:
            self._waiting.append(event)
        while self._waiting:
            post = self._waiting[0]
            if time.time() - post.time < _GIVE_UP:
                if not self._retries.attempt(functools.partial(self._send, post)):
                    return
                has_gone = True
            else:
                has_gone = post.receipt in recalled(self._path, _Sent).receipts
            self.command(Posted(self._waiting.popleft().receipt, has_gone))

    def _send(self, post: Post) -> None:
        with _sending[self._path]:
            receipts = recalled(self._path, _Sent).receipts
            if post.receipt not in receipts:
                send_to(self._contact, self._title, post.text, post.receipt)
                record(self._path, _Sent((*receipts, post.receipt)[-_RECEIPTS:]))


class Inbox(Sink):
    """Listens for each contact's answers, from the Unix time of their last one on."""

    takes = (Pulse,)

    def __init__(self, addresses: Addresses, since: Mapping[str, int]) -> None:
        topics = {contact.name: Topic.if_at(contact.answers or contact.url) for contact in addresses.contacts}
        self._unopened = {name: topic for name, topic in topics.items() if topic}
        self._since = since
        self._subscriptions: list[Subscription] = []
        self._recent: dict[str, dict[str, float]] = {name: {} for name in topics}  # the time of each, by its id
        self._told: set[tuple[str, str]] = set()

    def take(self, event: Event) -> None:
        while self._unopened:
            name, topic = self._unopened.popitem()
            receive, note = functools.partial(self._receive, name), functools.partial(self._note_connection, name)
            self._subscriptions.append(Subscription(topic, receive, self._since.get(name, 0), note))

    def close(self) -> None:
        for subscription in self._subscriptions:
            subscription.stop()

    def _note_connection(self, name: str, is_connected: bool) -> None:
        if not is_connected:
            self._tell_once(name, N_("Answers from {name} cannot be fetched just now. They come once the server does."))

    def _tell_once(self, name: str, template: str) -> None:
        if (name, template) not in self._told:
            self._told.add((name, template))
            self.tell(Words(template, name=name))

    def _receive(self, name: str, message: dict[str, Any]) -> None:
        """The rate is by the server's clock, so that what has gathered during an outage is not taken for a flood."""
        if _OURS in message.get("tags", ()):
            return
        sent = int(message["time"])
        recent = self._recent[name] = {
            each: at for each, at in self._recent[name].items() if at > sent - MOST_ANSWERS[1]
        }
        if message["id"] in recent:
            return
        if len(recent) >= MOST_ANSWERS[0]:
            self._tell_once(name, N_("Answers from {name} come too often, and some have been left out."))
            return
        recent[message["id"]] = sent
        if text := _as_text(message):
            self.command(Received(name, text, message["id"], sent))


def _as_text(message: dict[str, Any]) -> str:
    """Without control characters, which could reorder or hide words. What is left out leaves a mark."""
    lines = (" ".join(line.split()) for line in str(message.get("message", "")).splitlines())
    text = "\n".join(filter(None, lines))
    text = "".join(each for each in text if each in "\n\u200c\u200d" or unicodedata.category(each)[0] != "C").strip()
    if len(text) > LONGEST_ANSWER:
        text = f"{text[:LONGEST_ANSWER]} […]"
    return f"{text} [📎]".strip() if "attachment" in message else text


class House(Sink):
    """Tries once, since a light that is switched minutes later, or twice, is worse than one that is not."""

    takes = (Operate,)
    is_remote = True

    def __init__(self, addresses: Addresses) -> None:
        self._urls = {appliance.phrase: appliance.url for appliance in addresses.appliances}

    def take(self, event: Event) -> None:
        if isinstance(event, Operate):
            try:
                services.notify(self._urls[event.phrase], "", event.phrase)
            except SpellerError:
                self.command(Notice(Words(_NOT_DONE, phrase=event.phrase), Audience.PERSON))
                raise
            self.command(Notice(Words(_DONE, phrase=event.phrase), Audience.PERSON))
