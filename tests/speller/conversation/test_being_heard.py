"""Urgent words call, all that is said is kept and shown, and it can be repeated or withdrawn at once."""

from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import settings as hypothesis_settings
from hypothesis import strategies as st

from acquisition.matrix import Action
from acquisition.text.plain_values import to_plain
from speller.conversation.calls import BY_THE_PERSON
from speller.conversation.effects import Ring, Say
from speller.conversation.keys.layouts import SPECIAL_KEYS
from speller.conversation.phrases import ALWAYS_URGENT, Topic, Urgency, starter_topics
from speller.conversation.state import listed_entries
from speller.language.translations import translated_languages, translator
from speller.session.starting.spelling import conversation_for, own_phrases
from speller.store.settings import Settings
from tests.person import Person

CRY = "I cannot breathe. Get help now."


def crying():
    return Person().choose("menu", "breathing", CRY)


def test_a_cry_for_help_calls_and_keeps_its_words_and_the_keys_until_someone_comes():
    person = crying()
    assert person.effects == [Say("I cannot breathe."), Say("Get help now."), Ring(BY_THE_PERSON)]
    for _ in range(5):
        person.look_away()
    assert (person.conversation.asleep, person.conversation.said.words.text) == (False, CRY)
    said = person.choose("menu", "yes", "menu", "sleep").conversation.said
    assert (said.urgent, said.words.text) == (CRY, "yes")
    person.conversation.end_call()
    assert person.conversation.said is None


def test_the_words_of_a_call_come_back_with_it_in_the_next_session_and_others_do_not():
    for person, words in ((crying(), CRY), (Person().choose("menu", "yes"), None)):
        person.conversation.end()
        again = conversation_for(Settings(), None, 0.9, person.conversation.state)
        assert (again.said and again.said.words.text) == words


def test_words_from_before_a_sleep_are_not_shown_as_those_of_a_later_call():
    person = Person().choose("menu", "yes").look_away().look_away().choose("call", "call")
    assert (person.conversation.call, person.conversation.said) == (BY_THE_PERSON, None)


@pytest.mark.parametrize("stored_in", ["en", *translated_languages()])
@pytest.mark.parametrize("language", ["en", "de", "it"])
@pytest.mark.slow
def test_the_starter_cries_call_from_stored_pages_whatever_the_language_is_now(stored_in, language):
    translate = translator(stored_in)
    for phrase in map(translate, (CRY, "I am choking.", "I need suction now.")):
        person = Person(topics=[Topic("mine", (phrase, translate("I can breathe well now.")))], language=language)
        person.choose(translator(language)("menu"), "mine")
        assert [key.label for key in person.shown() if key.is_urgent] == [phrase]
        assert person.choose(phrase).conversation.call == BY_THE_PERSON


@pytest.mark.parametrize("language", ["en", *translated_languages()])
def test_just_the_listed_starter_phrases_are_urgent(language):
    phrases = [phrase for topic in starter_topics(language) for phrase in topic.phrases]
    phrases += own_phrases(Settings(language=language))
    urgent = set(filter(Urgency((), language).is_urgent, phrases))
    assert urgent == set(map(translator(language), ALWAYS_URGENT))


def test_urgent_words_call_whichever_key_says_them():
    typed = Person()
    typed.type("I am choking!")
    again = crying()
    again.conversation.end_call()
    assert typed.pause().conversation.call == again.choose("say again").conversation.call == BY_THE_PERSON
    again.conversation.end_call()
    assert again.choose("menu", "history", "say again").conversation.call == BY_THE_PERSON


def test_a_phrase_that_the_carer_marked_calls_but_not_within_another_sentence():
    urgency = Urgency(["Please. My chest hurts"])
    assert urgency.is_urgent("Hello. please! My CHEST hurts.")
    assert not any(map(urgency.is_urgent, ["Please.", "Ask if I am choking.", "", "?"]))
    person = Person(urgent_phrases=("My chest hurts.",)).choose("menu", "pain", "My head hurts.")
    assert not person.conversation.call
    assert person.choose("menu", "pain", "My chest hurts.").conversation.call == BY_THE_PERSON


def test_a_wrong_answer_is_withdrawn_aloud_and_the_message_is_left_alone():
    person = Person("I want tea").choose("menu", "yes", "withdraw", "say again", "withdraw")
    assert (person.text, person.said) == ("I want tea", ["yes", *["I take that back."] * 3])
    assert person.conversation.said.withdrawn == "yes"
    history = [(entry.text, entry.withdrawn) for entry in person.conversation.state.past_messages]
    assert history == [("I take that back.", False), ("yes", True)]


def test_withdrawing_a_cry_does_not_end_its_call():
    assert crying().choose("withdraw").conversation.call == BY_THE_PERSON


def test_yes_and_no_keep_their_rows_and_columns_beside_the_two_keys():
    person = Person(layout="yes-no").choose("no")
    assert [key.label for key in person.shown()] == ["yes", "no", "I am not sure", "call", "say again", "withdraw"]
    assert person.conversation.offer().matrix.columns == 2


def test_what_was_said_of_a_message_stays_in_the_history_when_that_is_cleared_and_is_not_doubled_when_it_is_not():
    for ending, kind in ((("edit", "clear"), "said"), (("done",), "finished")):
        person = Person()
        person.type("Is it hot?")
        past = person.pause().choose("menu", *ending).conversation.state.past_messages
        assert [(entry.text, entry.ending) for entry in past] == [("Is it hot?", kind)]


def test_words_count_as_said_only_once_they_have_sounded():
    person = Person().choose("menu", "yes")
    conversation, number = person.conversation, person.effects[0].number
    seen = [conversation.said.sounded]
    for sounded in (False, True, False):
        conversation.note_sound(number, sounded)
        seen.append(conversation.said.sounded)
    assert seen == [None, False, True, True]


STEPS = st.lists(st.integers(-3, 80), max_size=20)
SETUPS = [{}, {"central": True}, {"layout": "large"}, {"layout": "yes-no"}, {"layout": "classic"}, {"language": "ru"}]


@pytest.mark.slow
@hypothesis_settings(max_examples=2 * hypothesis_settings.default.max_examples)
@given(st.sampled_from(SETUPS), STEPS, st.sampled_from([Action.AGAIN, Action.WITHDRAW]))
def test_straight_after_any_speech_one_key_repeats_it_and_one_withdraws_it(changes, steps, action):
    person = Person(long_keys=False, **changes).carer_types("Is it 5? No")
    conversation = person.conversation
    for step in steps:
        before = len(person.said)
        keys = [key for key in person.shown() if key.action not in (Action.AGAIN, Action.WITHDRAW)]
        if step < -1:
            person.effects += conversation.press(SPECIAL_KEYS["<speak>" if step == -2 else "<enter>"])
        else:
            person.pause() if step < 0 else person.choose(keys[step % len(keys)].label)
        if len(person.said) == before or conversation.asleep:
            continue
        entries = listed_entries([*conversation.state.history, *conversation.state.said])
        assert all(any(words in entry.text for entry in entries) for words in person.said)
        last, message, count = conversation.said.words.text, to_plain(conversation.state.message), len(person.said)
        offer = conversation.offer()
        [place] = [place for place, key in enumerate(offer.matrix.keys) if key.action is action]
        person.take(offer, place)
        assert place in offer.stopping.careful
        assert " ".join(person.said[count:]) == (last if action is Action.AGAIN else "I take that back.")
        assert to_plain(conversation.state.message) == message


def test_only_our_own_three_phrases_are_translated():
    settings = Settings(language="de")
    settings = replace(settings, phrases=(*settings.phrases, "I am in pain.", "space"))
    assert own_phrases(settings) == ("ja", "nein", "Ich brauche Hilfe", "I am in pain.", "space")
