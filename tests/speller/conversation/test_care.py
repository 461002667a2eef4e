"""The pain scale, the muted voice and the choice of a rest, key by key."""

import itertools
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from acquisition.matrix import Action
from acquisition.text.plain_values import from_plain, to_plain
from speller.conversation.calls import BATTERY_LOW, BY_THE_PERSON
from speller.conversation.effects import Rest
from speller.conversation.keys.layouts import SPECIAL_KEYS
from speller.conversation.pain import Pain
from speller.conversation.state import State
from speller.conversation.typist import Typist
from speller.language.translations import translated_languages, translator
from speller.session.starting.spelling import conversation_for, layout_of
from tests.person import Person

HIP = "My pain is 7 in my left hip."
TO_THE_CARE_KEYS = {"typing": ["menu"], "large": ["menu", "others", "phrases", "next", "next"]}
IN_GROUPS = ["4, 5, 6, 7", "7", "left", "hip, leg, knee, foot", "hip"]


def restart(person, resume=True):
    """As after a crash."""
    state = from_plain(State, to_plain(person.conversation.state))
    person.conversation = conversation_for(person.settings, None, 0.9, state, resume)
    return person


def can_call(person):
    return any(key.action is Action.CALL for key in person.within_two())


@pytest.mark.parametrize(("layout", "count"), [("typing", 6), ("large", 12)])
def test_a_pain_is_said_only_by_its_last_key_with_the_call_near_and_through_a_crash_at_every_step(layout, count):
    person = Person("half a wo", layout=layout)
    way = [*TO_THE_CARE_KEYS[layout], "pain scale", *(["7", "left", "hip"] if layout == "typing" else IN_GROUPS)]
    for label in way:
        assert can_call(restart(person.choose(label).pause()))
    offer = person.conversation.offer()
    assert (person.said, offer.preview, offer.matrix.keys[offer.stopping.careful[0]].label) == ([], HIP, HIP)
    assert (person.choose(HIP).said, person.text, len(way) + 1) == ([HIP], "half a wo", count)


@pytest.mark.parametrize(
    ("language", "sentence"),
    [
        ("de", "Ich habe Schmerzen der Stärke 7 in der linken Hüfte."),
        ("es", "Mi dolor es de 7 en la cadera izquierda."),
        ("fr", "Ma douleur est de 7 à la hanche gauche."),
    ],
)
def test_it_is_said_in_the_persons_language(language, sentence):
    way = map(translator(language), ("menu", "pain scale", "7", "left", "hip"))
    assert Person(language=language).choose(*way, sentence).said == [sentence]


@pytest.mark.parametrize("language", translated_languages())
def test_every_place_has_a_sentence_of_its_own_that_names_the_right_side(language):
    left, right = {"de": ("link", "recht"), "es": ("izquierd", "derech"), "fr": ("gauche", "droit")}[language]
    places = list(itertools.product(Pain(("3",)).choices, Pain(("3", "left")).choices))
    sentences = [Pain(("3", *place)).sentence(translator(language)) for place in places]
    assert len(set(sentences)) == 48
    assert [(left in each, right in each) for each in sentences] == [(s == "left", s == "right") for s, _ in places]


def test_a_step_is_taken_back_the_number_is_said_alone_and_the_sentence_can_be_typed():
    person = Person().choose("menu", "pain scale", "3", "step back", "10", "My pain is 10.")
    person.choose("menu", "pain scale", "0", "right", "step back", "middle or both", "foot", "type it")
    assert (person.said, person.text) == (["My pain is 10."], "My pain is 0 in both feet. ")


@given(st.lists(st.sampled_from(["7", "11", "left", "hip", ",", ":", "2", "²"]), max_size=8))
def test_any_name_of_a_page_of_pain_gives_keys(parts):
    person = Person(layout="large")
    person.conversation.state.page = "@pain:" + "".join(parts)
    assert can_call(person) and len(person.conversation.offer().matrix.keys) == 6


def test_a_simulated_person_who_strays_from_yes_and_no_finds_the_way_back(tmp_path):
    layout = tmp_path / "answers.toml"
    layout.write_text('single_keys = true\nrows = ["<yes> <no>", "<not-sure> <call>", "<pain> <quiet>"]')
    person = Person(layout=str(layout)).choose("pain scale", "8, 9, 10")
    typist = Typist("no", layout_of(person.settings))
    for _ in range(2):
        offer = person.conversation.offer()
        person.take(offer, typist.wanted_key("", offer.matrix))
    assert person.said == ["no"]


def quiet(layout="typing"):
    return Person(layout=layout).choose(*TO_THE_CARE_KEYS[layout], "rest or mute")


@pytest.mark.parametrize("layout", TO_THE_CARE_KEYS)
@pytest.mark.parametrize("resume", [True, False])
def test_the_voice_stays_muted_through_a_restart_and_the_screen_says_so_and_shows_the_words(layout, resume):
    person = restart(quiet(layout).choose("mute the voice"), resume)
    assert person.conversation.offer().title == "The voice is muted."
    to_yes = TO_THE_CARE_KEYS[layout][:1]
    said = person.choose(*to_yes, "yes", "say again").conversation.said
    person.effects += person.conversation.press(SPECIAL_KEYS["<speak>"])
    assert (person.effects, said.words.text, said.sounded) == ([], "yes", False)
    person.choose(*TO_THE_CARE_KEYS[layout], "rest or mute", "voice on", *to_yes, "no")
    assert (person.said, person.conversation.offer().title) == (["no"], "")


def test_a_layout_with_no_key_for_it_is_not_left_muted():
    person = quiet().choose("mute the voice")
    person.settings = replace(person.settings, layout="classic")
    assert not restart(person).conversation.state.is_muted


def test_muted_an_urgent_phrase_calls_from_its_key_and_when_it_is_spelled():
    chosen, spelled, finished = (quiet().choose("mute the voice") for _ in range(3))
    chosen.choose("menu", "breathing", "I am choking.")
    spelled.type("I am choking.")
    finished.type("I am choking")
    for person in (chosen, spelled.look_away(), finished.choose("menu", "done")):
        assert (person.conversation.call, person.said) == (BY_THE_PERSON, [])
        assert person.conversation.said.words.text.startswith("I am choking")


def test_what_is_written_while_muted_goes_with_no_call_and_is_not_said_afterwards():
    person = quiet().choose("mute the voice")
    person.type("I am sad. It is a secret.")
    assert person.choose("menu", "call").conversation.said is None
    assert person.choose("menu", "rest or mute", "voice on").pause().look_away().said == []


@pytest.mark.parametrize("layout", TO_THE_CARE_KEYS)
@pytest.mark.parametrize("minutes", [5, 15, 30, 60, 120])
def test_a_rest_takes_a_warning_and_a_careful_choice_in_another_place(layout, minutes):
    person, label = quiet(layout), f"rest {minutes} min"
    if layout != "typing" and minutes > 30:
        person.choose("next")
    first = [key.label for key in person.conversation.offer().matrix.keys].index(label)
    offer = person.choose(label).conversation.offer()
    [second] = offer.stopping.careful
    assert second != first and f"{minutes} min. You cannot call" in offer.preview
    assert can_call(person) and not person.effects
    assert (person.choose("begin the rest").effects, person.conversation.asleep) == ([Rest(minutes)], True)


def test_someone_with_a_switch_reads_that_it_can_call():
    offer = Person(switch="F12").choose("menu", "rest or mute", "rest 5 min").conversation.offer()
    assert offer.preview == "Nothing will flash for 5 min. Meanwhile only your switch can call."


def test_no_rest_is_offered_or_begun_while_a_call_stands():
    person = quiet().choose("rest 5 min")
    offer = person.conversation.offer()
    person.conversation.call_carer(BATTERY_LOW)
    assert not [key for key in person.shown() if "rest" in key.label]
    person.take(offer, offer.stopping.careful[0])
    assert (person.effects, person.conversation.asleep) == ([], False)
