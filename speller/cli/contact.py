"""phones, contacts and house. They print no address, since each is a password."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Annotated, TypeVar

import typer
from typer import Option

from acquisition.errors import SpellerError
from speller.cli import options as o
from speller.cli.terminal import answer, columns, say

if TYPE_CHECKING:
    from speller.store.addresses import Addresses
    from speller.store.subjects import Subject

app = typer.Typer()
T = TypeVar("T")
Remove = Annotated[int | None, Option(min=1, metavar="NUMBER", help="Remove this one.")]
Try = Annotated[int | None, Option("--try", min=1, metavar="NUMBER", help="Send this one a trial.")]


@app.command()
def phones(
    subject: o.SubjectName,
    add: Annotated[list[str] | None, Option(metavar="URL", help="An ntfy topic: https://ntfy.sh/TOPIC.")] = None,
    name: Annotated[str, Option(help="Whose phone is added, for the person to read.")] = "",
    remove: Remove = None,
    trial: Try = None,
    words: Annotated[bool | None, Option("--words/--no-words", help="Send the person's words with a call.")] = None,
    heartbeat: Annotated[
        int | None,
        Option(min=10, max=3600, metavar="SECONDS", help="How often the call for a dead computer is put off."),
    ] = None,
    as_json: o.Json = False,
) -> None:
    """List or change the phones that a call goes to, in their order."""
    from speller.contact.phones import try_phone
    from speller.contact.setting_up import check_heartbeat, service_of, with_phone
    from speller.language.translations import translator
    from speller.store.addresses import Phone, load_addresses

    person = o.existing_subject(subject)
    addresses = before = load_addresses(person)
    addresses = replace(addresses, phones=_without(addresses.phones, remove))
    for url in add or ():
        addresses = with_phone(addresses, Phone(url.strip(), name.strip()))
    addresses = replace(addresses, sends_words=addresses.sends_words if words is None else words)
    check_heartbeat(addresses := replace(addresses, heartbeat_s=heartbeat or addresses.heartbeat_s))
    _save(person, before, addresses)
    if trial:
        try_phone(_numbered(addresses.phones, trial), translator(person.language_of_carer()))
        say("The server has taken a trial call. Only the phone can show that it arrived.")
    rows = [{"name": phone.name, "server": service_of(phone.url)} for phone in addresses.phones]
    _list(as_json, "phones", rows, addresses)


@app.command()
def contacts(
    subject: o.SubjectName,
    add: Annotated[str | None, Option(metavar="URL", help="An ntfy topic, or any Apprise URL.")] = None,
    name: Annotated[str, Option(help="Of the contact that is added, as it stands on their key.")] = "",
    answers: Annotated[str, Option(metavar="URL", help="An ntfy topic on which an Apprise contact answers.")] = "",
    remove: Remove = None,
    trial: Try = None,
    as_json: o.Json = False,
) -> None:
    """List or change the people that a subject can send messages to."""
    from speller.contact.setting_up import service_of, try_contact, with_contact
    from speller.store.addresses import Contact, load_addresses

    person = o.existing_subject(subject)
    addresses = before = load_addresses(person)
    addresses = replace(addresses, contacts=_without(addresses.contacts, remove))
    if add is not None:
        addresses = with_contact(addresses, Contact(name.strip(), add.strip(), answers.strip()))
    _save(person, before, addresses)
    if trial:
        try_contact(_numbered(addresses.contacts, trial))
        say("The service has taken a trial message.")
    rows = [{"name": contact.name, "service": service_of(contact.url)} for contact in addresses.contacts]
    _list(as_json, "contacts", rows, addresses)


@app.command()
def house(
    subject: o.SubjectName,
    add: Annotated[str | None, Option(metavar="URL", help="An Apprise URL, such as Home Assistant's.")] = None,
    phrase: Annotated[str, Option(help="Whose key is to notify that URL.")] = "",
    remove: Remove = None,
    trial: Try = None,
    as_json: o.Json = False,
) -> None:
    """List or change the phrases that switch something in the house."""
    from speller.contact.setting_up import service_of, try_appliance, with_appliance
    from speller.store.addresses import Appliance, load_addresses

    person = o.existing_subject(subject)
    addresses = before = load_addresses(person)
    addresses = replace(addresses, appliances=_without(addresses.appliances, remove))
    if add is not None:
        addresses = with_appliance(addresses, Appliance(phrase.strip(), add.strip()))
    _save(person, before, addresses)
    if trial:
        try_appliance(_numbered(addresses.appliances, trial))
        say("The service has taken it.")
    rows = [{"phrase": appliance.phrase, "service": service_of(appliance.url)} for appliance in addresses.appliances]
    _list(as_json, "appliances", rows, addresses)


def _numbered(entries: Sequence[T], number: int) -> T:
    if number > len(entries):
        raise SpellerError(f"There is no number {number}; the list has {len(entries)}.")
    return entries[number - 1]


def _without(entries: tuple[T, ...], number: int | None) -> tuple[T, ...]:
    removed = _numbered(entries, number) if number else None
    return tuple(each for each in entries if each is not removed)


def _save(subject: "Subject", before: "Addresses", after: "Addresses") -> None:
    from speller.store.addresses import save_addresses

    if after != before:
        save_addresses(subject, after)
        say("That holds from the next session on.")


def _list(as_json: bool, kind: str, rows: list[dict[str, str]], addresses: "Addresses") -> None:
    from speller.contact.setting_up import NO_NURSE_CALL, what_leaves

    table = columns((), [(number, *row.values()) for number, row in enumerate(rows, 1)]) or f"There are no {kind}."
    leaves = what_leaves(addresses)
    lines = [table, *leaves, NO_NURSE_CALL if addresses.phones else ""]
    answer(as_json, {kind: rows, "what_leaves": leaves}, lines)
