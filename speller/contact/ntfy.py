"""The few requests that we make of an ntfy server. No error names a topic, since that is its password."""

import base64
import contextlib
import json
import re
import secrets
import socket
import threading
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from typing import Any
from urllib.parse import unquote, urlsplit

import httpx2

from acquisition.errors import SpellerError
from acquisition.words import Words
from speller.store.addresses import recalled, record
from speller.store.home import home

PUBLIC_SERVER = "https://ntfy.sh"
# It takes 250 messages a day from one address, and each kind of ours stops where the next needs its room.
ROOM_FOR = {"messages": 170, "heartbeats": 190, "reminders": 220, "calls": 10**6}
_TIMEOUT = httpx2.Timeout(15.0, connect=5.0)
_SILENT = httpx2.Timeout(120.0, connect=5.0)  # a server says something every 45 seconds
_RECONNECT = (5.0, 60.0)  # seconds, doubling; a server allows one request every five
_LONGEST_LINE = 64 * 1024  # bytes; a message has 4,096 at most
_counting = threading.Lock()


@dataclass(frozen=True, slots=True)
class Topic:
    server: str
    name: str = field(repr=False)
    login: str = field(default="", repr=False)  # user:password, or :token

    @classmethod
    def at(cls, url: str) -> "Topic":
        if (topic := cls.if_at(url)) is None:
            raise SpellerError(
                Words(
                    "That is no ntfy topic. It should read like https://ntfy.sh/TOPIC, with up to 64 letters, "
                    "digits, - and _ after the server's name."
                )
            )
        return topic

    @classmethod
    def if_at(cls, url: str) -> "Topic | None":
        try:
            parts = urlsplit(url.strip())
            name, (login, _, host) = parts.path.strip("/"), parts.netloc.rpartition("@")
            is_server = parts.scheme in ("http", "https") and parts.port != 0 and httpx2.URL(url.strip()).host
        except (ValueError, httpx2.InvalidURL):
            return None
        if not (is_server and re.fullmatch(r"[-_A-Za-z0-9]{1,64}", name)) or parts.query:
            return None
        return cls(f"{parts.scheme}://{host.lower()}", name, unquote(login))

    @property
    def is_public(self) -> bool:
        return urlsplit(self.server).hostname == urlsplit(PUBLIC_SERVER).hostname

    @property
    def link(self) -> str:
        """For a browser, and without the login."""
        return f"{self.server}/{self.name}"

    @property
    def app_link(self) -> str:
        """Android's app subscribes to it."""
        scheme, _, rest = self.link.partition("://")
        return f"ntfy://{rest}" + ("?secure=false" if scheme == "http" else "")

    @property
    def headers(self) -> dict[str, str]:
        return {"Authorization": f"Basic {base64.b64encode(self.login.encode()).decode()}"} if self.login else {}

    @property
    def answers(self) -> "Topic":
        """Where a call's button posts to, so that no phone is told of it."""
        return replace(self, name=f"{self.name[:55]}-answers")


def new_topic_name() -> str:
    """Of over 80 random bits, and without the letters that are misread when it is typed from the screen."""
    return "speller-" + "".join(secrets.choice("abcdefghjkmnpqrstuvwxyz23456789") for _ in range(17))


def publish(topic: Topic, kind: str, **fields: Any) -> dict[str, Any]:
    """Returns the message as the server has stored it. `kind` is one of ROOM_FOR."""
    return _request(topic, kind, "POST", topic.server, json={"topic": topic.name, **fields})


def cancel(topic: Topic, sequence_id: str) -> None:
    """Of a delayed message."""
    _request(topic, "calls", "DELETE", f"{topic.link}/{sequence_id}")


@dataclass(frozen=True, slots=True)
class _Tally:
    day: str = ""  # in UTC, by which the server counts
    sent: int = 0


def _sent_today(more: int = 0) -> int:
    path, today = home() / "ntfy_tally.json", datetime.now(UTC).date().isoformat()
    with _counting:
        tally = recalled(path, _Tally)
        sent = more + (tally.sent if tally.day == today else 0)
        if more:
            record(path, _Tally(today, sent))
    return sent


def _request(topic: Topic, kind: str, method: str, url: str, **content: Any) -> dict[str, Any]:
    if topic.is_public and _sent_today() >= ROOM_FOR[kind]:
        raise SpellerError(Words("What is left of the public server's messages for today is kept for calls."))
    try:
        response = httpx2.request(method, url, headers=topic.headers, timeout=_TIMEOUT, **content)
    except (httpx2.HTTPError, OSError):
        raise SpellerError(Words("The server cannot be reached. Check the network.")) from None
    if response.status_code in (401, 403):
        raise SpellerError(Words("The server does not let this topic be used without the right login."))
    if response.status_code == 429:
        raise SpellerError(Words("The server takes no more messages for now."))
    with contextlib.suppress(ValueError, TypeError, KeyError):
        if response.is_success and (stored := response.json())["topic"] == topic.name:  # not a hotel's sign-in page
            if topic.is_public:
                _sent_today(more=1)
            return dict(stored)
    raise SpellerError("The server did not take it (status {status}). Is it ntfy?", status=response.status_code)


class Subscription(threading.Thread):
    """Hands each message of a topic to `take`, from the Unix time `since` on, and goes on after any break.

    A message may come twice. `on_change` is told whether it is connected, whenever that changes.
    """

    def __init__(
        self,
        topic: Topic,
        take: Callable[[dict[str, Any]], None],
        since: int = 0,
        on_change: Callable[[bool], None] = lambda is_connected: None,
    ) -> None:
        super().__init__(name="subscription", daemon=True)
        self._topic, self._take, self._since, self._on_change = topic, take, since, on_change
        self._is_connected: bool | None = None
        self._stopping = threading.Event()
        self._socket: socket.socket | None = None
        self.start()

    def stop(self) -> None:
        self._stopping.set()
        with contextlib.suppress(OSError):
            if connection := self._socket:
                connection.shutdown(socket.SHUT_RDWR)  # which ends the wait for its next line

    def run(self) -> None:
        pause = _RECONNECT[0]
        while not self._stopping.is_set():
            with contextlib.suppress(httpx2.HTTPError, OSError, ValueError, TypeError, KeyError):
                self._follow()
            pause = _RECONNECT[0] if self._is_connected else min(2 * pause, _RECONNECT[1])
            self._note(is_connected=False)
            self._stopping.wait(pause)

    def _note(self, is_connected: bool) -> None:
        if is_connected != self._is_connected and not self._stopping.is_set():
            self._is_connected = is_connected
            self._on_change(is_connected)

    def _follow(self) -> None:
        url = f"{self._topic.link}/json?since={self._since or 'all'}"
        with httpx2.stream("GET", url, headers=self._topic.headers, timeout=_SILENT) as response:
            self._socket = response.raise_for_status().extensions["network_stream"].get_extra_info("socket")
            rest = b""
            for chunk in response.iter_bytes():
                *lines, rest = (rest + chunk).split(b"\n")
                if self._stopping.is_set() or len(rest) > _LONGEST_LINE:
                    return
                for event in map(json.loads, lines):
                    self._note(is_connected=True)
                    if event["event"] == "message":
                        self._since = max(self._since, int(event["time"]))
                        self._take({**event, "id": str(event["id"])})
