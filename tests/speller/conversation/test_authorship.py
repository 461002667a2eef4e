"""What the carer types stays marked as theirs, and is never learned."""

from hypothesis import given
from hypothesis import strategies as st

from acquisition.matrix import Action, Key
from speller.conversation.keys.layouts import SPECIAL_KEYS
from speller.conversation.text import Authored, edit_between
from speller.language.own.vocabulary import Vocabulary
from speller.store.past_sessions import PastSession
from tests.person import Person

EDITING = [
    "backspace",
    "undo",
    "delete-word",
    "clear",
    "done",
    "word-back",
    "word-on",
    "start",
    "end",
    "space",
    "speak",
]
PERSONS = [SPECIAL_KEYS[f"<{name}>"] for name in EDITING] + [Key(c, Action.TYPE, c) for c in "p.?"]
PERSONS += [Key("pp", Action.INSERT, "pp"), Key(".", Action.MARK, ".")]


def learned(person):
    vocabulary = Vocabulary()
    for lesson in person.conversation.end():
        vocabulary.learn(lesson.text, "en", lesson.known)
    return vocabulary


@given(st.lists(st.sampled_from([*PERSONS, "c", "c", "c", "reopen"]), max_size=40))
def test_each_letter_stays_that_of_whoever_typed_it(steps):
    """The carer types only "c", and the person only "p"."""
    person = Person(language="none")
    conversation, edits = person.conversation, []
    for step in steps:
        before = conversation.text.authored
        if step == "c":
            person.carer_types("c")
        elif step != "reopen":
            conversation.choose(step)
        elif conversation.state.past_messages:
            conversation.state.page = "@history"
            conversation.choose(next(key for key in person.shown() if key.action is Action.REOPEN))
        edits.append(edit_between(0.0, before, conversation.text.authored))
    state = conversation.state
    for words in (conversation.text.authored, *(entry.authored for entry in (*state.history, *state.said))):
        assert words.by_carer == {place for place, letter in enumerate(words.text) if letter == "c"}
    assert PastSession(None, {}, tuple(edits)).authored == conversation.text.authored
    assert not any("c" in word for word in learned(person).words)


def test_a_message_that_the_carer_typed_is_not_the_persons_when_they_finish_it():
    person = Person().carer_types("I agree to sell the house.").choose("menu", "done")
    assert person.conversation.state.past_messages[0].authored.labelled == "[carer: I agree to sell the house.]"
    assert person.choose("menu", "history").conversation.offer().preview.startswith("[carer: ")
    assert person.choose("say again").conversation.said.words.labelled.startswith("[carer: ")
    assert (dict(learned(person).words), dict(learned(person).sentences)) == ({}, {})


def test_of_a_sentence_that_both_wrote_only_the_persons_words_are_learned():
    person = Person()
    for words, by_carer in (("Open the door. Give me", False), ("5 ml", True), ("now please.", False)):
        person.carer_types(words) if by_carer else person.conversation.choose(Key(words, Action.INSERT, words))
    vocabulary = learned(person)
    assert set(vocabulary.words) == {"open", "the", "door", "give", "me", "now", "please"}
    assert list(vocabulary.sentences) == ["open the door"]


def test_a_word_key_that_completes_the_carers_letters_does_not_make_them_the_persons():
    person = Person().carer_types("sel")
    person.conversation.choose(Key("Sell", Action.WORD, "Sell"))
    assert person.conversation.text.authored.labelled == "[carer: Sel]l "
    person.conversation.choose(SPECIAL_KEYS["<backspace>"])
    assert person.conversation.text.authored == Authored("sel", frozenset({0, 1, 2}))


def test_the_carers_words_stay_marked_when_they_are_withdrawn_or_stand_for_a_call():
    person = Person().carer_types("I am well. ").choose("withdraw")
    assert person.conversation.said.withdrawn == "[carer: I am well.]"
    person.carer_types("I am choking. Wait. ")
    assert person.conversation.said.quoted == "“[carer: I am choking.]” “[carer: Wait.]”"
