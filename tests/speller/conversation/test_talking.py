"""Each task of the guide, by the labels of its keys, and so with the count of selections that the guide gives."""

import string
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from acquisition.markers import Presentation
from acquisition.matrix import Action, Key
from speller.conversation.effects import Audience, Copy, KeepPhrase, Notice, Say
from speller.conversation.keys.layouts import SPECIAL_KEYS
from speller.conversation.phrases import Topic, starter_topics
from speller.conversation.text import Text
from speller.language.own.vocabulary import Vocabulary
from speller.session.starting.spelling import conversation_for, layout_notes
from speller.store.settings import Settings
from tests.person import Person


def test_an_answer_leaves_a_half_typed_word_alone_and_is_never_said_again():
    person = Person().choose("menu", "yes", "menu", "no")
    person.type("I wat")
    person.choose("menu", "yes", "menu", "wait, I am typing", "menu", "speak")
    assert (person.text, person.said) == ("I wat", ["yes", "no", "yes", "wait, I am typing", "I wat"])


@pytest.mark.parametrize("layout", ["typing", "large"])
def test_on_every_page_the_call_and_the_answers_are_near_and_no_two_keys_read_alike(layout):
    person = Person(
        "Menu. ", layout=layout, phrases=("yes", "Call", "type it"), topics=[Topic("edit", ("menu", "abc"))]
    )
    person.conversation.choose(SPECIAL_KEYS["<done>"])
    person.choose("menu", "abc")
    for page in person.every_page():
        near = {(key.action, key.value) for key in person.within_two()}
        assert {(Action.CALL, ""), *((Action.SAY, say) for say in ("yes", "no", "wait, I am typing"))} <= near, page
        labels = [key.label.casefold() for key in person.shown()]
        assert len(set(labels)) == len(labels), labels
        assert layout == "typing" or len(person.conversation.offer().matrix.keys) == 6


@pytest.mark.parametrize("text", ["", "I need ", "I want to see the men", "a little spa", "this is ", "so "])
def test_no_word_key_reads_like_another_key(text):
    labels = [key.label.casefold() for key in Person(text).shown()]
    assert len(set(labels)) == len(labels)


def test_a_finished_message_is_spoken_once_and_speak_says_the_current_one_or_else_what_was_said_last():
    person = Person()
    person.type("It is hot. Open the door")
    person.choose("menu", "done")
    assert (person.text, person.said) == ("", ["It is hot.", "Open the door"])
    assert person.choose("menu", "speak").said[2:] == ["It is hot.", "Open the door"]
    assert person.choose("menu", "no", "menu", "speak").said[5:] == ["no"]
    person.type("Now")
    assert person.choose("menu", "speak").said[6:] == ["Now"]


def test_a_wrong_done_is_taken_back_with_what_had_been_said():
    person = Person()
    person.type("It is hot. Open")
    person.choose("menu", "done", "⌫")
    assert (person.text.strip(), person.conversation.state.history) == ("It is hot. Open", [])
    assert (person.conversation.quiet(), person.said) == ([], ["It is hot.", "Open"])


def test_an_earlier_word_is_mended_with_prediction_and_only_its_sentence_is_said_again():
    person = Person("I am cold. I wan some tea. Thank you. ")
    person.choose("menu", "edit", "sentence back", "word back", "word back", "word back", "abc")
    assert person.conversation.text.before_cursor == "I am cold. I wan"
    person.choose("want")
    assert person.conversation.quiet() == []
    person.choose("to end")
    assert person.text == "I am cold. I want some tea. Thank you. "
    assert person.conversation.quiet() == [Say("I want some tea.")]
    assert person.choose("menu", "undo").text == "I am cold. I wan some tea. Thank you. "
    assert person.choose("abc", "to end").conversation.quiet() == [Say("I wan some tea.")]


def test_a_word_is_deleted_from_the_middle_without_leaving_a_gap():
    person = Person("I do not want it")
    person.choose("menu", "edit", "word back", "word back", "delete word", "to end")
    assert person.text == "I do want it"


STEPS = ["word-back", "word-on", "sentence-back", "sentence-on", "start", "end"]
KEYS = [SPECIAL_KEYS[f"<{name}>"] for name in (*STEPS, "backspace", "delete-word", "space", "clear", "done")]
KEYS += [Key("a", Action.TYPE, "a"), Key("We", Action.WORD, "We"), Key(".", Action.MARK, ".")]


@given(st.lists(st.sampled_from(KEYS), max_size=30))
def test_undo_takes_back_any_editing_to_the_last_character(keys):
    text = Text("One two. Three, four")
    for key in keys:
        text.press(key)
        assert 0 <= text.cursor <= len(text.value)
    for _ in keys:
        text.press(SPECIAL_KEYS["<undo>"])
    assert (text.value, text.cleared) == ("One two. Three, four", "")


def with_history():
    person = Person()
    for message in ("First one.", "Second one."):
        person.type(message)
        person.choose("menu", "done")
    person.effects.clear()
    return person


def test_an_earlier_message_is_said_again_copied_or_kept_as_a_phrase():
    person = with_history().choose("menu", "history")
    assert (person.conversation.offer().preview, person.conversation.offer().title) == ("Second one.", "Message 2 of 2")
    person.choose("say again", "menu", "history", "older", "copy", "menu", "history", "older", "keep as phrase")
    assert [effect for effect in person.effects if not isinstance(effect, Notice)] == [
        Say("Second one."),
        Copy("First one."),
        KeepPhrase("First one."),
    ]
    assert (person.choose("menu", "my phrases", "First one.").said[-1], person.text) == ("First one.", "")


def test_reopening_displaces_nothing_and_neither_speaks_nor_learns_it_again():
    person = with_history().choose("menu", "history", "reopen")
    assert (person.text, person.said, person.conversation.quiet()) == ("Second one. ", [], [])
    assert person.choose("menu", "history", "older", "add to message").text == "Second one. First one. "
    vocabulary = Vocabulary()
    for lesson in person.conversation.end():
        vocabulary.learn(lesson.text, "en", lesson.known)
    assert (vocabulary.words["second"], vocabulary.favourite_phrases(5)) == (1, [])


def test_what_is_cleared_unfinished_is_neither_kept_nor_learned():
    person = Person()
    person.type("wat", exact=False)
    person.choose("menu", "edit", "clear")
    assert (person.conversation.end(), person.conversation.state.history) == ([], [])


def test_all_printable_ascii_can_be_typed():
    goal = " ".join(["x", string.punctuation, string.digits, string.ascii_lowercase, string.ascii_uppercase])
    person = Person()
    person.type(goal)
    assert person.text.strip() == goal


@pytest.mark.slow
def test_every_phrase_is_three_selections_away_however_many_there_are():
    many = Topic("many", tuple(f"Phrase number {number}." for number in range(45)))
    topics = [*starter_topics("en"), many, *(Topic(f"topic {number}", (f"Only {number}.",)) for number in range(9))]
    own = tuple(f"mine {number}" for number in range(8))
    person = Person("half a wo", topics, phrases=own).choose("menu")
    for name in [key.label for key in person.shown() if key.value.startswith("@topic:")]:
        for phrase in [key.label for key in person.choose(name).shown() if key.action is Action.SAY]:
            person.choose(phrase, "menu", name)
        person.choose("menu")
    assert " ".join(person.said) == " ".join(phrase for topic in (*topics, Topic("", own)) for phrase in topic.phrases)
    assert person.text == "half a wo"


def test_a_phrase_can_be_typed_instead_and_is_then_held_back_like_any_sentence():
    person = Person("Tell Ann that").choose("menu", "warmth", "type it", "I am cold.")
    assert (person.text, person.said) == ("Tell Ann that I am cold. ", [])
    assert person.choose("⌫").text == "Tell Ann that"


def test_a_stray_shift_does_not_keep_a_phrase_from_being_spoken():
    assert Person().choose("menu", "Aa", "menu", "breathing", "I am short of breath.").said == ["I am short of breath."]


def by_keyboard(person, text):
    for character in text:
        person.effects += person.conversation.choose(
            SPECIAL_KEYS["<backspace>"] if character == "<" else Key.character(character)
        )
    return person


@pytest.mark.parametrize(
    ("begun", "rest"),
    [("Give me 2", ".5 ml."), ("Give me 2.", "5 ml."), ("I can", "'t breathe."), ("कि", "ताब"), ("No", " pain.")],
)
def test_a_sentence_that_goes_on_after_speak_is_said_whole(begun, rest):
    person = by_keyboard(Person(begun).choose("menu", "speak"), rest)
    assert person.choose("menu", "done").said == [begun, begun + rest]


def test_done_after_speak_does_not_say_it_again():
    assert by_keyboard(Person("Is it hot").choose("menu", "speak"), "? ").choose("menu", "done").said == ["Is it hot"]


def test_a_slip_does_not_silence_part_of_a_mended_sentence():
    person = by_keyboard(Person(), "Turn me over. ").choose("menu", "edit", "to start")
    assert by_keyboard(person, "Do not x<").choose("to end", "menu", "done").said == [
        "Turn me over.",
        "Do not Turn me over.",
    ]


def test_done_says_what_an_earlier_session_never_said():
    person = Person("Do not call my son. Call Ann", speak_sentences=False)
    assert person.choose("menu", "done").said == ["Do not call my son.", "Call Ann"]


def test_a_name_from_a_finished_message_is_still_offered():
    person = by_keyboard(Person(), "Ask Zbigniewa now").choose("menu", "done")
    assert "Zbigniewa" in [key.value for key in by_keyboard(person, "Ask Zbi").shown()]


def test_on_large_keys_the_history_stays_with_its_message_when_the_page_turns():
    person = Person(layout="large")
    for message in ("first", "second", "third"):
        by_keyboard(person, message).choose("menu", "others", "done")
    assert Copy("second") in person.choose("menu", "others", "history", "older", "next", "copy").effects


def test_after_a_crash_a_page_that_the_layout_no_longer_has_is_left():
    state = Person().choose("menu", "pain").conversation.state
    assert conversation_for(Settings(layout="yes-no"), None, 0.9, state).offer().matrix.keys[0].value == "yes"


def test_a_message_too_long_for_a_key_is_not_kept_and_the_person_is_told():
    assert Person("word " * 40).choose("menu", "keep as phrase").effects == [
        Notice("That is too long for a phrase.", Audience.PERSON)
    ]


def test_the_carer_is_told_of_phrases_that_a_stored_layout_has_no_key_for(tmp_path):
    (tmp_path / "own.toml").write_text('rows = ["a <call> <phrase> <phrase>"]')
    assert '"I need help"' in layout_notes(Settings(layout=str(tmp_path / "own.toml")))[0]
    assert layout_notes(replace(Settings(), phrases=tuple("abcdefghij"))) == []


@pytest.mark.parametrize(("language", "letters"), [("en", string.ascii_lowercase), ("none", "axz"), ("el", "αμω")])
def test_on_large_keys_a_letter_takes_two_or_three_steps(language, letters):
    for letter in letters:
        person = Person("qq", layout="large", language=language)
        first = next(key for key in person.shown() if letter in key.value.partition(":")[2])
        person.choose(first.label)
        if letter not in [key.label for key in person.shown()]:
            person.choose(next(key.label for key in person.shown() if letter in key.value.partition(":")[2]))
        assert person.choose(letter).text == f"qq{letter}"


def test_on_large_keys_the_prior_brings_likely_letters_and_words_nearer():
    goal = "where is the doctor?"
    assert Person(layout="large").type(goal, exact=False) < 0.6 * Person(layout="large", language="none").type(
        goal, False
    )


def test_yes_and_no_need_to_be_surer_than_a_letter_and_lie_in_no_common_line():
    offer = Person().choose("menu").conversation.offer()
    yes, no = ([key.label for key in offer.matrix.keys].index(label) for label in ("yes", "no"))
    assert {yes, no} <= set(offer.stopping.careful)
    assert not any({yes, no} <= line for line in offer.matrix.lines())


def test_the_central_display_serves_any_page_and_sleep():
    person = Person(central=True)
    assert {person.conversation.offer().presentation for _ in person.every_page()} == {Presentation.CENTRE}
    person.conversation.press(SPECIAL_KEYS["<sleep>"])
    assert (person.conversation.offer().presentation, len(person.shown())) == (Presentation.CENTRE, 4)
