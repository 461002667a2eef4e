"""A number that is chosen reaches the voice whole and in one utterance, on the real keys of every layout."""

import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from acquisition.matrix import Action
from speller.conversation.keys.prior import characters_behind
from tests.person import Person

ONE_PAGE = """rows = [
    "0 1 2 3 4 5 6 7 8 9", "m l g x . , - / : ?",
    "<word> <word> <word> <phrase> <space> <backspace> <undo> <speak> <word-back> <end>",
]"""
LAYOUTS = [("typing", "en"), ("typing", "de"), ("typing", "ru"), ("large", "en"), ("large", "fr"), ("one page", "en")]
NUMBERS = st.from_regex(r"\A-?([1-9][0-9]?|0)?(\.[0-9]{1,2})\Z|\A-?[1-9]([,:/-][1-9]|[0-9])?\Z")


class Searcher(Person):
    """Looks into no group of letters but those that hold the character that is wanted, which saves many offers."""

    wanted = None

    def shown(self):
        def is_worth_a_look(key):
            return not characters_behind(key) or self.wanted in list(characters_behind(key))

        return list(filter(is_worth_a_look, super().shown()))

    def find_character(self, character, as_word_key=False):
        self.wanted = character
        is_found = self.find(lambda key: types(key, character) or (as_word_key and key.is_space and character == " "))
        self.wanted = None
        return is_found


def spell(person, character):
    assert person.find_character(character, as_word_key=True)


def types(key, character):
    return key.action is Action.TYPE and key.value.lower() == character


def act(person, action, value=None):
    return person.find(
        lambda key: key.action is action and key.label and value in (None, key.value) and not key.is_space
    )


def slip(wrong, way_back):
    def interlude(person):
        if wrong(person):
            assert act(person, way_back)

    return interlude


def go_back_and_forth(person):
    if act(person, Action.MOVE, "word-back"):
        person.pause()
        assert act(person, Action.MOVE, "end") or person.find(lambda key: key.value == "word-on")
        while person.conversation.text.behind:
            act(person, Action.MOVE, "word-on")


INTERLUDES = {
    "pause": Person.pause,
    "look away": Person.look_away,
    "fall asleep": lambda person: person.look_away().look_away(),
    "answer": lambda person: act(person, Action.SAY),
    "to the letters": lambda person: person.find(lambda key: key.action is Action.PAGE and key.value == "abc"),
    "cursor": go_back_and_forth,
}
for way_back in (Action.BACKSPACE, Action.UNDO):
    INTERLUDES |= {
        f"wrong digit, {way_back}": slip(lambda person: person.find_character("7"), way_back),
        f"wrong space, {way_back}": slip(lambda person: person.find_character(" "), way_back),
        f"wrong word, {way_back}": slip(lambda person: act(person, Action.WORD), way_back),
        f"wrong mark, {way_back}": slip(lambda person: act(person, Action.MARK), way_back),
    }
BEGINNINGS = {
    "word key": lambda person: act(person, Action.WORD),
    "letters": lambda person: [spell(person, character) for character in "gl "],
    "mark key": lambda person: act(person, Action.MARK),
    "phrase": lambda person: act(person, Action.PHRASE),
    "speak": lambda person: act(person, Action.SPEAK),
}


@pytest.mark.slow
@settings(max_examples=2 * settings.default.max_examples)
@given(data=st.data(), keys=st.sampled_from(LAYOUTS), number=NUMBERS, unit=st.sampled_from([" ml", "mg"]))
def test_a_number_reaches_the_voice_whole_with_its_unit(tmp_path_factory, keys, data, number, unit):
    layout, language = keys
    if layout == "one page":
        (layout := tmp_path_factory.mktemp("layout") / "own.toml").write_text(ONE_PAGE)
    person = Searcher(layout=str(layout), language=language, long_keys=False)
    for beginning in data.draw(st.lists(st.sampled_from(list(BEGINNINGS)), max_size=3)):
        BEGINNINGS[beginning](person)
    if person.text[-1:].strip():  # as after "l'"
        spell(person, " ")
    for character in number + unit:
        spell(person, character)
        if interlude := data.draw(st.none() | st.sampled_from(list(INTERLUDES)), label=f"after {character!r}"):
            INTERLUDES[interlude](person)
    assert act(person, Action.FINISH) or act(person, Action.SPEAK)
    with_digits = [words for words in person.said if re.search(r"\d", words)]
    whole = re.compile(rf"(?i)(?<!\S){re.escape(number + unit)}\Z")
    assert with_digits
    assert all(map(whole.search, with_digits)), person.said


@settings(max_examples=15)
@given(st.text("123456789", min_size=1, max_size=3))
def test_the_classic_matrix_keeps_a_number_with_its_unit(number):
    person = Person(layout="classic").choose(*number, "_", "M", "L").look_away()
    assert (person.text, person.said) == (f"{number} ML", [])


def test_a_point_among_the_digits_says_nothing_however_long_the_person_thinks():
    person = Person("Give ").choose("m", "me", "menu", "123", ".").pause().look_away()
    assert "space first" in person.conversation.offer().title
    person.choose("5", "space", "m", "l", "menu", "done")
    assert person.said == ["Give me .5 ml"]


@pytest.mark.parametrize("layout", ["typing", "large"])
@pytest.mark.parametrize("goal", ["give me .5 ml", "thank you. 5 ml is enough", "it is 2.5 or 3, 4 at most"])
def test_both_a_leading_point_and_a_sentence_that_begins_with_a_digit_can_be_typed(layout, goal):
    person = Person(layout=layout)
    person.type(goal, exact=False)
    assert person.text.strip().lower() == goal


def test_a_space_after_a_full_stop_lets_a_sentence_begin_with_a_digit():
    person = Person("Give ").choose("m", "me", "menu", ".", "space", "menu", "123", "5", "menu", "done")
    assert person.said == ["Give me.", "5"]


def test_no_mark_key_puts_a_space_into_a_number():
    assert not {".", ","} & {key.value for key in Person("The dose that I need is 2").shown()}


def test_a_sentence_that_is_put_before_a_spoken_one_is_said_alone():
    person = Person().carer_types("Turn it off. ").choose("menu", "edit", "sentence back")
    assert person.carer_types("Hello. ").choose("to end").pause().said == ["Turn it off.", "Hello."]


def test_words_that_are_put_before_a_spoken_sentence_are_not_said_without_it():
    person = Person().carer_types("Hello. Turn it off. ").choose("menu", "edit", "sentence back")
    person.carer_types(" Do not").choose("to end").pause()
    assert person.said == ["Hello.", "Turn it off.", "Do not Turn it off."]
