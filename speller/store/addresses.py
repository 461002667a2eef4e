"""A subject's phones, contacts and appliances. Their addresses are passwords, so they are no settings."""

import contextlib
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from acquisition.errors import SpellerError
from acquisition.text.plain_values import T, from_plain, to_plain
from speller.store.home import load_versioned, private_folder, save_versioned, spare_of
from speller.store.subjects import Subject

FORMAT_VERSION = 1
HEARTBEAT_LIMITS = (10, 3600)  # seconds


@dataclass(frozen=True, slots=True)
class Phone:
    url: str = field(repr=False)  # an ntfy topic
    name: str = ""


@dataclass(frozen=True, slots=True)
class Contact:
    name: str
    url: str = field(repr=False)  # an ntfy topic, on which they answer too, or any of Apprise's
    answers: str = field(default="", repr=False)  # an ntfy topic, for a contact of Apprise's


@dataclass(frozen=True, slots=True)
class Appliance:
    phrase: str
    url: str = field(repr=False)  # Apprise's


@dataclass(frozen=True, slots=True)
class Addresses:
    phones: tuple[Phone, ...] = ()  # in the order in which they are called
    sends_words: bool = False  # the person's, with a call
    heartbeat_s: int = 900  # 96 a day, of the public server's 250
    contacts: tuple[Contact, ...] = ()
    appliances: tuple[Appliance, ...] = ()

    def __post_init__(self) -> None:
        if not HEARTBEAT_LIMITS[0] <= self.heartbeat_s <= HEARTBEAT_LIMITS[1]:
            raise ValueError("heartbeat_s should be {} to {}".format(*HEARTBEAT_LIMITS))

    @property
    def death_call_s(self) -> int:
        """After the last heartbeat. The rest is time to try again through a short outage."""
        return self.heartbeat_s + max(self.heartbeat_s // 4, 10)

    @property
    def urls(self) -> list[str]:
        return [each.url for each in self.phones + self.contacts + self.appliances] + [c.answers for c in self.contacts]


def load_addresses(subject: Subject) -> Addresses:
    """The cause of any damage is left out, since it may quote the file."""
    path = subject.secrets_path
    try:
        return (
            load_versioned(path, FORMAT_VERSION, lambda read: from_plain(Addresses, read))
            if path.exists()
            else Addresses()
        )
    except SpellerError:
        template = (
            '"{path}" is damaged, or of a later release. Put back a copy, or move it away and add its entries again.'
        )
        raise SpellerError(template, path=path) from None


def save_addresses(subject: Subject, addresses: Addresses) -> None:
    save_versioned(subject.create().secrets_path, FORMAT_VERSION, to_plain(addresses), indent=1)
    record(spare_of(subject.secrets_path), addresses)  # at once, so that no address that was removed can come back


def recalled(path: Path, kind: type[T]) -> T:
    """What a sink has noted for its next start. If that is lost, it only repeats itself."""
    try:
        return load_versioned(path, FORMAT_VERSION, lambda read: from_plain(kind, read))
    except SpellerError:
        return kind()


def record(path: Path, content: Any) -> None:
    with contextlib.suppress(SpellerError):  # a call has to go out from a full disk too
        save_versioned(private_folder(path.parent) / path.name, FORMAT_VERSION, to_plain(content))
