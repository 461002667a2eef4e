import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from acquisition.matrix import Action, Key
from processing.learning.lessons import Corrections, Lesson
from speller.conversation.text import ENDING, TAKING_BACK, WRITING, Text

KEYS = {"<": Action.BACKSPACE, "^": Action.UNDO, "#": Action.DELETE_WORD, "0": Action.CLEAR, ">": Action.PAGE}


def followed(presses):
    """The text, and the keys that count as meant."""
    text, corrections, lessons = Text(), Corrections(), []
    for press in presses:
        key = Key(press, KEYS.get(press, Action.TYPE), press)
        lessons.append(Lesson())
        corrections.follow(key.action, lessons[-1], bool(text.value))
        text.press(key)
    meant = [press for press, lesson in zip(presses, lessons, strict=True) if not lesson.is_taken_back]
    return text.value, "".join(meant)


@pytest.mark.parametrize(
    ("presses", "text", "meant"),
    [
        ("ab<", "a", "a<"),
        ("ab>^", "a", "a>^"),
        ("ab<>^", "ab", "ab>^"),
        ("ab#^", "ab", "ab^"),
        ("ab0^", "ab", "ab^"),
        ("ab0<", "ab", "ab<"),
        ("ab<^^", "a", "a^^"),
        ("a<<^", "a", "a<^"),
        ("a b#<", "a", "a #<"),
    ],
)
def test_only_the_keys_that_were_really_taken_back_count_against_their_choice(presses, text, meant):
    assert followed(presses) == (text, meant)


@given(st.text("abc<^>", max_size=12))
def test_the_letters_that_count_as_meant_are_those_in_the_text(presses):
    text, meant = followed(presses)
    assert "".join(filter(str.isalpha, meant)) == text


VALUES = {Action.MOVE: "start", Action.MARK: ","}


@pytest.mark.parametrize("action", Action)
def test_a_key_changes_the_text_if_and_only_if_it_is_of_a_kind_that_says_so(action):
    text = Text()
    for key in (Key.character("a"), Key("", action, VALUES.get(action, "b"))):
        text.press(key)
    assert (text.value != "a") == (action in (*WRITING, *TAKING_BACK, *ENDING))


@pytest.mark.parametrize("action", sorted(set(Action) - {Action.UNDO}))
@settings(max_examples=10)
@given(before=st.text("ab<", max_size=4))
def test_undo_takes_back_a_key_of_any_action_if_and_only_if_it_changed_the_text(action, before):
    """So a new action that edits the text fails here until the learner knows of it too."""
    text, corrections = Text(), Corrections()
    keys = [Key(press, KEYS.get(press, Action.TYPE), press) for press in before]
    for key in (*keys, Key("", action, VALUES.get(action, "c"))):
        earlier, lesson = text.value, Lesson()
        corrections.follow(key.action, lesson, bool(text.value))
        text.press(key)
    corrections.follow(Action.UNDO, Lesson())
    assert lesson.is_taken_back == (text.value != earlier)
