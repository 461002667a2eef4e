import re
import unicodedata

import pytest
from hypothesis import given
from hypothesis import strategies as st

from acquisition.matrix import Action, Key
from speller.conversation.conversation import Conversation
from speller.conversation.effects import Say
from speller.conversation.keys.keyboard import Keyboard
from speller.conversation.keys.layouts import SPECIAL_KEYS, Layout, parse_page
from speller.conversation.state import State


class Voice:
    """On a stored layout, where messages never end."""

    def __init__(self, text="", language="en", says_sentences=True):
        keyboard = Keyboard(Layout({"main": parse_page(["a <speak>"])}), None, 0.9)
        self._conversation = Conversation(keyboard, State.of(text), language=language, says_sentences=says_sentences)
        self.text, self.said = self._conversation.text, []

    def press(self, *keys):
        for key in keys:
            key = SPECIAL_KEYS.get(key, key)
            for each in [key] if isinstance(key, Key) else [Key(c, Action.TYPE, c) for c in key]:
                self._hear(self._conversation.choose(each))  # as from the matrix, where a sentence is held back
        return self.said

    def wait(self):
        return self._hear(self._conversation.quiet())

    def rest(self):
        return self._hear(self._conversation.finish_speaking())

    def _hear(self, effects):
        self.said += [effect.words for effect in effects if isinstance(effect, Say)]
        return self.said


@pytest.mark.parametrize(
    ("language", "sentences"),
    [
        ("en", ["Use 2.5 ml.", "Is it?"]),
        ("en", ["Come at 10:30 or 3.15 p.m. today.", "Thanks!"]),
        ("en", ["Ask Dr. Smith and Mrs. Lee, e.g. now.", "No.", "I am ill.", "Why?"]),
        ("en", ["Ask Dr. Anderson, Mrs. Henderson and Ms. Ito.", "Is Dr. He in St. Andrews?", "It is us vs. them."]),
        ("en", ["I live on Main St.", "It is near.", "Bring tea etc.", "Then go."]),
        ("en", ["Capt. Moss comes on Fri. or on Dec. 24 at noon.", "Add 2 tsp. of sugar."]),
        ("en", ["Write to a.b@example.org or see www.example.org today.", "Good."]),
        ("en", ["See a.org/find?q=1 now.", "Is it a.org/x?", "Is it 2.5?"]),
        ("en", ["Is 3 < 5 & <b>bold</b> fine?"]),
        ("en", ["i am cold.", "close the door."]),
        ("en", ["I need 5 ml.", "Thank you.", "Give me 2 oz. of water in 5 min.", "Nurse Lee knows."]),
        ("en", ["take 5mg. twice a day.", "i need 2 tabs.", "thank you."]),
        ("en", ["Wait 1 hr. 30 min. or so.", "Close the tab.", "open the next."]),
        ("de", ["Gib mir 5 mg. Morphin in 10 Min.", "Danke."]),
        ("es", ["Dame 5 ml. cada hora.", "Espera 5 min.", "Gracias."]),
        ("ru", ["Дай 5 мл. воды через 10 мин.", "Спасибо."]),
        ("de", ["Am 3. Mai kommt z.B. Dr. Weber.", "Gut?"]),
        ("fr", ["M. Dupont prend 2,5 ml.", "Merci."]),
        ("fr", ["Voir Mme. Leroy et le Dr. Le Gall av. Leclerc.", "Il en a sept.", "Merci."]),
    ],
)
def test_each_sentence_is_spoken_whole_and_once(language, sentences):
    voice = Voice(language=language)
    voice.press(" ".join(sentences))
    assert voice.rest() == sentences


def test_a_full_stop_after_a_digit_waits_for_what_follows():
    voice = Voice()
    assert voice.press("Give me 2.") == voice.rest() == []
    voice.press("5 ml. ")
    assert voice.rest() == ["Give me 2.5 ml."]


def test_a_dose_is_not_spoken_while_the_person_thinks_how_it_goes_on():
    voice = Voice()
    voice.press("Give me 2 mg. ")
    assert voice.wait() == []
    voice.press("twice a day. ")
    assert voice.wait() == ["Give me 2 mg. twice a day."]


@pytest.mark.parametrize(("more", "said"), [("at night. ", "Give me 2 mg. at night."), ("Thank you. ", "Thank you.")])
def test_a_dose_that_was_spoken_is_said_again_only_if_its_sentence_goes_on(more, said):
    voice = Voice()
    voice.press("Give me 2 mg. ")
    voice.rest()
    voice.press(more)
    assert voice.rest() == ["Give me 2 mg.", said]


def test_the_speak_key_says_what_is_new_or_else_the_last_sentence_again():
    voice = Voice(says_sentences=False)
    assert voice.press("One. Two? thr") == []
    assert voice.press("ee", "<speak>") == ["One.", "Two?", "three"]
    assert voice.press(" four.", "<speak>")[3:] == ["three four."]
    assert Voice("Old one. Old two. ").press("<speak>") == ["Old two."]


def test_a_sentence_is_said_again_if_it_is_changed_but_not_if_it_is_brought_back():
    voice = Voice()
    assert voice.press("Is it hot?", "<clear>", "<undo>", " ") == ["Is it hot?"]
    assert voice.press(*["<backspace>"] * 5, "cold? ") == ["Is it hot?", "Is it cold?"]


def test_a_wrong_word_after_a_title_does_not_tear_the_sentence():
    voice = Voice()
    assert voice.press("Is it for Dr. ", Key("what", Action.WORD, "what"), "<backspace>") == []
    assert voice.press("Lee? ") == ["Is it for Dr. Lee?"]


def test_a_phrase_is_spoken_at_once():
    assert Voice().press("Hi?", Key("yes", Action.PHRASE, "yes")) == ["Hi?", "yes"]


MORE = Key("more", Action.PAGE, "more")


@pytest.mark.parametrize("end", ["?", "!", "<enter>", Key(".", Action.MARK, ".")])
@pytest.mark.parametrize("way_back", [["<backspace>"], ["<undo>"], [MORE, "<undo>"], [MORE, "<delete-word>"]])
def test_a_wrong_end_that_is_taken_back_is_never_spoken(end, way_back):
    voice = Voice()
    voice.press("I want to die", end, *way_back)
    assert voice.wait() == voice.rest() == []


@pytest.mark.parametrize("next_keys", [["I"], ["<sleep>"], ["<clear>"], ["<speak>"], [MORE, MORE], [MORE, "<call>"]])
def test_a_sentence_is_spoken_once_on_the_next_key_that_lets_it_stand(next_keys):
    voice = Voice()
    assert voice.press("Is it hot?") == []
    assert voice.press(*next_keys) == ["Is it hot?"]
    assert voice.rest() == ["Is it hot?"]


def test_a_short_quiet_speaks_a_finished_sentence_but_not_one_in_doubt():
    finished, in_doubt = Voice(), Voice()
    finished.press("Is it hot?")
    in_doubt.press("Ask Dr.")
    assert (finished.wait(), in_doubt.wait()) == (["Is it hot?"], [])


@given(st.lists(st.sampled_from(["we", "Go", "2", "5", "Dr", " ", " ", ".", "?", "!", ",", "\n", "<i>"]), max_size=30))
def test_nothing_is_lost_added_or_repeated(pieces):
    voice = Voice()
    voice.press(*pieces, " end", "<speak>")
    assert re.findall(r"\w+", " ".join(voice.said)) == re.findall(r"\w+", voice.text.value)
    assert all(sentence in voice.text.value for sentence in voice.said)


def test_korean_letters_are_spoken_as_syllables_and_taken_back_one_by_one():
    voice = Voice(language="ko")
    assert voice.press(unicodedata.normalize("NFD", "한글"), "<speak>") == ["한글"]
    voice.press("<backspace>")
    assert voice.text.value == "한그"
