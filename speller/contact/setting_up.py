"""Adding an address, saying who can then read what, and the sinks that a subject's addresses turn on."""

import secrets
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from urllib.parse import urlsplit

from acquisition.errors import SpellerError, listed
from acquisition.words import Words
from speller.contact import services
from speller.contact.messages import House, Inbox, Outbox, send_to
from speller.contact.ntfy import Topic
from speller.contact.phones import Heartbeat, Phones
from speller.conversation.phrases import LONGEST_NAME, LONGEST_PHRASE
from speller.language.translations import for_translation as N_
from speller.outputs.events import Stop
from speller.outputs.sinks import Sink
from speller.store.addresses import Addresses, Appliance, Contact, Phone, load_addresses
from speller.store.subjects import Subject

MOST_PHONES, MOST_CONTACTS, MOST_APPLIANCES = 4, 8, 20  # within a server's limits, and one page of keys
_SERVICES = {"mailto": "e-mail", "json": "a webhook", "form": "a webhook", "tgram": "Telegram"}  # by Apprise's scheme
NO_NURSE_CALL = N_("This replaces no nurse call, and it has not been tried with a real phone.")


def with_phone(addresses: Addresses, phone: Phone) -> Addresses:
    _check_name(phone.name or "unnamed", [], LONGEST_NAME)
    _check_room(addresses.phones, MOST_PHONES)
    _check_unused(Topic.at(phone.url), addresses)
    check_heartbeat(addresses := replace(addresses, phones=(*addresses.phones, phone)))
    return addresses


def check_heartbeat(addresses: Addresses) -> None:
    usual = Addresses().heartbeat_s
    if addresses.heartbeat_s < usual and any(Topic.at(phone.url).is_public for phone in addresses.phones):
        raise SpellerError(
            "On the public server, heartbeats less than {usual} s apart leave no room for calls.", usual=usual
        )


def with_contact(addresses: Addresses, contact: Contact) -> Addresses:
    _check_name(contact.name, [other.name for other in addresses.contacts], LONGEST_NAME)
    _check_room(addresses.contacts, MOST_CONTACTS)
    if Topic.if_at(contact.url) is None:
        services.check(contact.url)
    if topic := Topic.at(contact.answers) if contact.answers else Topic.if_at(contact.url):
        _check_unused(topic, addresses)
    return replace(addresses, contacts=(*addresses.contacts, contact))


def with_appliance(addresses: Addresses, appliance: Appliance) -> Addresses:
    _check_name(appliance.phrase, [other.phrase for other in addresses.appliances], LONGEST_PHRASE)
    _check_room(addresses.appliances, MOST_APPLIANCES)
    services.check(appliance.url)
    return replace(addresses, appliances=(*addresses.appliances, appliance))


def _check_name(name: str, others: Sequence[str], longest: int) -> None:
    if not (name.strip() and len(name) <= longest and name.isprintable()):
        raise SpellerError("Give it a name or phrase of 1 to {longest} characters, on one line.", longest=longest)
    if name.casefold() in map(str.casefold, others):
        raise SpellerError('There is one for "{name}" already.', name=name)


def _check_room(entries: Sequence[object], most: int) -> None:
    if len(entries) >= most:
        raise SpellerError("There can be {most} at most. Remove one first.", most=most)


def _check_unused(topic: Topic, addresses: Addresses) -> None:
    """Or one contact's answers would pass for another's, and a call for an answer."""
    urls = [*(phone.url for phone in addresses.phones), *(each.answers or each.url for each in addresses.contacts)]
    if topic.link in (other.link for other in map(Topic.if_at, urls) if other):
        raise SpellerError(Words("That topic is in use for a phone or a contact already. Each needs its own."))


def try_contact(contact: Contact) -> None:
    send_to(
        contact, "A trial of the P300 Speller", "A carer has sent this, to see that it works.", secrets.token_hex(8)
    )


def try_appliance(appliance: Appliance) -> None:
    services.notify(appliance.url, "", appliance.phrase)


def service_of(url: str) -> str:
    """As much of an address as is no secret. In many of Apprise's, a token stands where a host would."""
    if topic := Topic.if_at(url):
        return urlsplit(topic.server).netloc
    scheme = url.partition(":")[0].strip().casefold()[:20]
    return _SERVICES.get(scheme.removesuffix("s"), scheme)


def what_leaves(addresses: Addresses, tr: Callable[[str], str] = str) -> list[str]:
    """For the carer: what leaves this computer, and who can read it."""
    lines = []
    if addresses.phones:
        servers = listed(dict.fromkeys(service_of(phone.url) for phone in addresses.phones))
        words = (
            tr("with what the person has just said")
            if addresses.sends_words
            else tr("without the person's name or words")
        )
        every, within = (_in_words(each, tr) for each in (addresses.heartbeat_s, addresses.death_call_s + 10))
        lines += [
            tr(
                "Each call and its reason go to {servers}, {words}. Whoever runs that, or knows the topic, "
                "can read them."
            ).format(servers=servers, words=words),
            tr(
                "While the person types, the first phone's server hears so every {every}. If "
                "this computer dies, that phone rings within {within}."
            ).format(every=every, within=within),
        ]
    if addresses.contacts:
        ways = listed(dict.fromkeys(service_of(contact.url) for contact in addresses.contacts))
        lines.append(
            tr(
                "A message that the person confirms goes with their name through {ways}, whose operators can read it. "
                "Whoever knows a contact's topic can read it too, and can answer in that contact's name."
            ).format(ways=ways)
        )
    if addresses.appliances:
        ways = listed(dict.fromkeys(service_of(appliance.url) for appliance in addresses.appliances))
        lines.append(tr("A phrase for the house goes through {ways} when the person chooses it.").format(ways=ways))
    if any(url.casefold().startswith("http:") for url in addresses.urls):
        lines.append(tr("An address that begins with http: is not encrypted, so others on the network can read along."))
    return lines or [tr("Nothing leaves this computer.")]


def _in_words(seconds: int, tr: Callable[[str], str]) -> str:
    if seconds < 120:
        return tr("{count} seconds").format(count=seconds)
    return tr("{count} minutes").format(count=-(-seconds // 60))


def usable_addresses(subject: Subject, tell: Callable[[Words], None]) -> Addresses:
    """A damaged file keeps nobody from typing."""
    try:
        addresses = load_addresses(subject)
        for url in [phone.url for phone in addresses.phones] + [
            each.answers for each in addresses.contacts if each.answers
        ]:
            Topic.at(url)
    except SpellerError as error:
        tell(Words("No phone is called, and no message can be sent. {error}", error=error))
        return Addresses()
    return addresses


def call_sinks(subject: Subject, addresses: Addresses) -> list[Sink]:
    return [Phones(subject, addresses), Heartbeat(subject, addresses)] if addresses.phones else []


def call_off(subject: Subject, tell: Callable[[Words], None]) -> None:
    """Cancels the call for a dead computer, where somebody stops the speller and no session is there to do so."""
    addresses = usable_addresses(subject, tell)
    try:
        if addresses.phones:
            Heartbeat(subject, addresses).take(Stop())
    except SpellerError as error:
        tell(Words("The phone will soon be told that this computer has died. {error}", error=error))


def message_sinks(subject: Subject, addresses: Addresses, answered_at: Mapping[str, int]) -> list[Sink]:
    sinks: list[Sink] = [Outbox(subject, contact, place) for place, contact in enumerate(addresses.contacts)]
    if addresses.contacts:
        sinks.append(Inbox(addresses, answered_at))
    return [*sinks, House(addresses)] if addresses.appliances else sinks
