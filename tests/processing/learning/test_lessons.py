import pytest
from hypothesis import given
from hypothesis import strategies as st

from acquisition.matrix import Action, Key
from processing.learning.lessons import Corrections, Lesson
from speller.conversation.text import Text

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
