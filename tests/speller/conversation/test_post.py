"""Writing to somebody outside the room, key by key."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from acquisition.matrix import Action
from speller.contact.messages import LONGEST_ANSWER, _as_text
from speller.contact.ntfy import Topic, new_topic_name
from speller.conversation.effects import Operate, Post
from speller.store.addresses import Addresses, Appliance, Contact
from tests.person import Person

ADDRESSES = Addresses(contacts=(Contact("Anna", ""), Contact("Bob", "")), appliances=(Appliance("i am COLD.", ""),))


def writer(text="", **changes):
    return Person(text, addresses=ADDRESSES, **changes)


def posts(person):
    return [(effect.to, effect.text) for effect in person.effects if isinstance(effect, Post)]


def test_without_contacts_there_is_no_key_for_them():
    assert not {"messages", "house"} & {key.label for key in Person().choose("menu").shown()}


@pytest.mark.parametrize("ending", [(), ("menu", "done")])
def test_what_is_written_in_silence_is_never_spoken_and_goes_only_after_a_yes(ending):
    person = writer().choose("menu", "messages", "mute the voice")
    person.type("I am sad. Call me.")
    person.pause().look_away().choose(*ending, "menu", "messages", "to Bob")
    offer = person.conversation.offer()
    assert (offer.title, offer.preview, posts(person)) == ("Send this to Bob?", "I am sad. Call me.", [])
    assert [offer.matrix.keys[place].label for place in offer.stopping.careful] == ["send it"]
    assert posts(person.choose("do not send")) == []
    person.choose("menu", "messages", "to Anna", "send it")
    assert (posts(person), person.text, person.said) == ([("Anna", "I am sad. Call me.")], "", [])
    assert person.conversation.offer().title == "The voice is muted. Your message to Anna has not gone yet."
    person.choose("menu", "messages", "voice on", "⌫")
    assert (person.pause().look_away().said, person.text.strip()) == ([], "I am sad. Call me.")


def test_a_muted_voice_reads_out_no_answer():
    person = writer().choose("menu", "messages", "mute the voice")
    person.conversation.receive("Anna", "Yes?", "1", 5)
    assert "read it out" not in [key.label for key in person.choose("menu", "messages (1)", "answers").shown()]


def test_what_the_carer_typed_does_not_leave_as_the_persons_own():
    person = writer("I agree").carer_types(" to sell").choose("menu", "messages", "to Anna", "send it")
    assert posts(person) == [("Anna", "I agree[carer:  to sell]")]


def test_with_large_keys_a_message_can_be_sent_too():
    person = writer("hi", layout="large")
    person.choose("menu", "others", "phrases", "messages", "to Anna", "send it")
    assert posts(person) == [("Anna", "hi")]


@pytest.mark.parametrize("layout", ["typing", "large"])
def test_the_call_stays_within_two_selections_of_every_page_of_the_mail(layout):
    person = writer("hi", layout=layout)
    for number in range(2):
        person.conversation.receive("Anna", "Yes?", str(number), 5)
    has_call = {page: any(key.action is Action.CALL for key in person.within_two()) for page in person.every_page()}
    assert {"@mail", "@send:1", "@answer:1", "@answer:2"} <= set(has_call) and all(has_call.values())


def test_only_the_phrases_own_key_switches():
    person = writer().choose("menu", "warmth", "I am cold.", "say again", "menu", "history", "say again")
    person.type("I am cold.")
    assert [effect for effect in person.look_away().effects if isinstance(effect, Operate)] == [Operate("i am COLD.")]


@given(st.text(max_size=2000))
def test_an_answer_is_plain_text_of_a_bounded_length(text):
    plain = _as_text({"message": text})
    assert len(plain) <= LONGEST_ANSWER + 4 and not set(plain) & set("\x00\x1b\r\u202e\u2066")


@given(st.text() | st.text().map("https://ntfy.example/{}".format) | st.text().map("http://{}/topic".format))
def test_any_text_is_a_topic_or_is_not_and_a_topic_never_shows_its_name(text):
    topic = Topic.if_at(text)
    assert topic is None or (
        Topic.at(topic.link).link == topic.link and repr(topic) == f"Topic(server={topic.server!r})"
    )


def test_a_new_topic_is_one_and_androids_link_has_no_login():
    topic = Topic.at(f" HTTP://me:p%40ss@Host:81/{(name := new_topic_name())}/\r\n")
    assert (topic.app_link, topic.login, name != new_topic_name()) == (
        f"ntfy://host:81/{name}?secure=false",
        "me:p@ss",
        True,
    )
