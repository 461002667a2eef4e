"""Calls on phones, and the delayed one that a computer which has died can no longer put off."""

import functools
import hashlib
import math
import secrets
import threading
import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from acquisition.errors import SpellerError
from acquisition.words import Words
from speller.contact.ntfy import Subscription, Topic, cancel, publish
from speller.contact.remote import Retries
from speller.conversation.effects import Audience, Notice, Ring
from speller.language.translations import for_translation as N_
from speller.language.translations import translator
from speller.outputs.events import CallNews, Event, Pulse, Stop
from speller.outputs.sinks import Sink
from speller.store.addresses import Addresses, Phone, recalled, record
from speller.store.subjects import Subject

# Seconds from one round to the next. Each of these rounds rings one phone more, and later ones a single phone in turn.
ROUNDS = (30.0, 60.0, 60.0, 120.0, 120.0, 300.0)
_REMINDER_EVERY = 600.0
_TIME_TO_COME = 300.0  # seconds after "I am coming" in which no phone rings
_LONGEST_RETRY = 30.0
_LONGEST_WORDS = 800  # characters, so that the message stays within a server's 4,096 bytes
_TITLE = N_("The person needs you")
_ENDED = N_("The call has been answered or cancelled.")
_DIED = N_(
    "The speller's computer has stopped answering, so the person may be unable to call. It may be off, frozen or "
    "without its network. Please go and look."
)

SENDING = Words(N_("The call is being sent to a phone."))
SENT = Words(N_("The call has been sent to a phone."))
NOT_SENT = Words(N_("The call could not be sent to a phone yet."))
SOMEONE_COMES = Words(N_("From a phone: “I am coming.”"))
_COMES = N_("{name}: “I am coming.”")


def try_phone(phone: Phone, translate: Callable[[str], str] = str) -> None:
    """As loud as a call, so that the carer hears what one would be like."""
    title, message = map(translate, (N_("A trial call"), N_("Nobody needs you. It works.")))
    publish(Topic.at(phone.url), "calls", title=title, message=message, priority=5)


@dataclass
class _Call:
    """All that a restart needs to go on with a call."""

    number: int = -1  # in the journal
    token: str = ""  # which an answer has to hold, so that an old one counts for nothing
    digest: str = ""  # of its reason and the person's cry
    is_sent: bool = False  # with those
    server_ahead: float = 0.0  # seconds by which its clock is ahead of ours
    rounds: int = 0
    next_round: float = 0.0  # Unix time
    to_ring: list[int] = field(default_factory=list)  # phones, by their places
    rung: list[int] = field(default_factory=list)
    coming: int | None = None
    answers: list[str] = field(default_factory=list)  # the ids of those that have counted


class Phones(Sink):
    """Follows the call, and tries until it has ended. Only the bedside or the person ends it."""

    takes = (Ring, Pulse)
    is_remote = True

    def __init__(self, subject: Subject, addresses: Addresses) -> None:
        self._phones = addresses.phones
        self._topics = [Topic.at(phone.url) for phone in addresses.phones]
        self._sends_words = addresses.sends_words
        self._translate = translator(subject.language_of_carer())
        self._path = subject.folder / ".call.json"
        self._call: _Call | None = None
        self._text = ""
        self._retries: list[Retries] = []
        self._subscriptions: dict[int, Subscription] = {}
        self._answers: deque[dict[str, Any]] = deque(maxlen=100)
        self._news = ""
        self._is_new = True

    def take(self, event: Event) -> None:
        if isinstance(event, Ring) and event.reason:
            self._follow(event)
        elif isinstance(event, Ring):
            self._end()
        elif isinstance(event, Pulse) and self._is_new and math.isfinite(event.call_in_s):
            self._end()  # no call stands, so one that is on record never reached the journal
        if self._call:
            self._take_answers(self._call)
            self._report(self._call)
            self._ring(self._call)

    def close(self) -> None:
        while self._subscriptions:
            self._subscriptions.popitem()[1].stop()

    def _follow(self, ring: Ring) -> None:
        self._is_new = False
        if self._call is None or self._call.number != ring.number:
            stored = recalled(self._path, _Call)
            is_same = stored.number == ring.number and max(stored.rung + stored.to_ring, default=0) < len(self._phones)
            self._call = stored if is_same else _Call(ring.number, secrets.token_hex(8))
            consequence = "The call could not be sent to phone {number}, and is tried again."
            self._retries = [
                Retries(self, Words(consequence, number=place + 1), _LONGEST_RETRY)
                for place in range(len(self._phones))
            ]
            self._news = ""
        call = self._call
        words = ring.words if len(ring.words) <= _LONGEST_WORDS else f"{ring.words[:_LONGEST_WORDS]}… (there is more)"
        reason = self._translate(ring.reason)
        self._text = f"{reason}\n{words}".strip() if self._sends_words else reason
        digest = hashlib.sha256(f"{call.token}{ring.reason}{ring.cry}".encode(errors="replace")).hexdigest()
        if call.digest != digest:  # a cry during a call is news, and rings as a new call does
            call.digest, call.to_ring = digest, sorted({*call.to_ring, *call.rung})
            call.rounds, call.next_round, call.coming, call.is_sent = 0, 0.0, None, False
            record(self._path, call)  # before any request, so that whoever takes the call over has the same token
        for place in call.rung:
            self._listen(place)

    def _ring(self, call: _Call) -> None:
        if not 0 < call.next_round - time.time() <= _REMINDER_EVERY:  # or the clock has been set back
            count = len(self._phones)
            due = range(min(call.rounds + 1, count)) if call.rounds < len(ROUNDS) else [call.rounds % count]
            call.next_round = time.time() + (ROUNDS[call.rounds] if call.rounds < len(ROUNDS) else _REMINDER_EVERY)
            call.to_ring, call.rounds, call.coming = sorted({*call.to_ring, *due}), call.rounds + 1, None
        for place in range(len(self._phones)):
            if place not in call.to_ring:
                continue
            if self._retries[place].attempt(functools.partial(self._send, call, place)):
                call.to_ring.remove(place)
                call.rung, call.is_sent = sorted({*call.rung, place}), True
                record(self._path, call)
                self._listen(place)
            elif place + 1 < len(self._phones) and place + 1 not in (*call.rung, *call.to_ring):
                call.to_ring.append(place + 1)
            self._report(call)

    def _send(self, call: _Call, place: int) -> None:
        topic = self._topics[place]
        label = self._translate(N_("I am coming"))
        button = {"action": "http", "label": label, "url": topic.answers.link, "headers": topic.headers}
        stored = publish(
            topic,
            "calls" if call.rounds <= len(ROUNDS) or not call.is_sent else "reminders",
            title=self._translate(_TITLE),
            message=self._text,
            priority=5,
            actions=[button | {"body": f"{call.token} {place}", "clear": True}],
            sequence_id=f"call-{call.digest[:16]}-{call.rounds}",  # a try that only seemed to fail is replaced
        )
        call.server_ahead = stored.get("time", time.time()) - time.time()

    def _listen(self, place: int) -> None:
        if place not in self._subscriptions:
            self._subscriptions[place] = Subscription(self._topics[place].answers, self._answers.append)

    def _take_answers(self, call: _Call) -> None:
        places = {f"{call.token} {place}": place for place in range(len(self._phones))}
        while self._answers:
            answer = self._answers.popleft()
            place = places.get(str(answer.get("message")))
            expected = int(answer["time"]) + 1 - call.server_ahead + _TIME_TO_COME  # its times are whole seconds
            if place is not None and answer["id"] not in call.answers and time.time() < expected:
                call.coming, call.to_ring = place, []
                call.next_round = min(expected, time.time() + _TIME_TO_COME)
                call.answers.append(answer["id"])
                record(self._path, call)

    def _report(self, call: _Call) -> None:
        """Whether a phone has shown it cannot be known, so that is never said."""
        if call.coming is not None:
            name = self._phones[call.coming].name
            news = Words(_COMES, name=name) if name else SOMEONE_COMES
        elif call.is_sent:
            news = SENT
        else:
            news = NOT_SENT if any(retries.is_failing for retries in self._retries) else SENDING
        if news != self._news:
            self._news = news
            self.command(CallNews(call.number, news))
            self.command(Notice(news, Audience.OPERATOR))

    def _end(self) -> None:
        """Whoever was rung need not run. That is tried once, since it must not hold up the next call."""
        call, self._call, self._is_new = self._call or recalled(self._path, _Call), None, False
        self.close()
        if call.token:
            record(self._path, _Call())
        for topic in (topic for place, topic in enumerate(self._topics) if place in call.rung):
            publish(topic, "messages", message=self._translate(_ENDED), priority=2)


@dataclass(frozen=True, slots=True)
class _Heartbeat:
    topic: str = ""  # its digest
    renewed: float = 0.0  # Unix time


class Heartbeat(Sink):
    """Keeps a delayed call on the first phone's server, and puts it off for as long as a session's pulse comes."""

    takes = (Pulse, Stop)
    is_remote = True
    _in_turn = threading.Lock()  # or a slow request of the last session could undo one of the next

    def __init__(self, subject: Subject, addresses: Addresses) -> None:
        self._topic = Topic.at(addresses.phones[0].url)
        self._addresses = addresses
        self._translate = translator(subject.language_of_carer())
        self._path = subject.folder / ".heartbeat.json"
        self._digest = hashlib.sha256(f"{self._topic.link} {addresses.heartbeat_s}".encode()).hexdigest()
        self._sequence_id = f"alive-{hashlib.sha256(subject.folder.name.encode()).hexdigest()[:16]}"
        self._renewed: float | None = None
        self._retries = Retries(self, Words("The phone may soon be told that this computer has died."), 60.0)
        self._is_over = False

    def take(self, event: Event) -> None:
        with self._in_turn:
            if self._renewed is None:  # or a program that keeps crashing would use up the day's messages
                stored = recalled(self._path, _Heartbeat)
                self._renewed = stored.renewed if stored.topic == self._digest else -math.inf
            if isinstance(event, Stop):
                self._is_over = True
                record(self._path, _Heartbeat())
                cancel(self._topic, self._sequence_id)
            elif not (self._is_over or 0 <= time.time() - self._renewed < self._addresses.heartbeat_s):
                self._retries.attempt(self._renew)

    def _renew(self) -> None:
        delay = f"{self._addresses.death_call_s}s"
        title, message = map(self._translate, (_TITLE, _DIED))
        fields = {"title": title, "message": message, "priority": 5, "delay": delay, "sequence_id": self._sequence_id}
        if publish(self._topic, "heartbeats", **fields).get("sequence_id") != self._sequence_id:
            self._is_over = True
            raise SpellerError(Words("Its server is older than ntfy 2.16, and cannot put that call off."))
        self._renewed = time.time()
        record(self._path, _Heartbeat(self._digest, self._renewed))
