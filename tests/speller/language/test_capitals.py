import json

import numpy as np
import pytest

from acquisition.matrix import Action
from speller.conversation.keys.built_in import typing_layout
from speller.conversation.keys.prior import Capitals
from speller.language.lexicon.frequencies import frequencies
from speller.language.models.neural import Guess
from speller.language.own.vocabulary import Vocabulary
from speller.language.prediction.predictor import Predictor
from speller.store.own_words import load_vocabulary, save_vocabulary

DOTLESS = "\u0131"
LIGHT = f"{DOTLESS}ş{DOTLESS}ğ{DOTLESS}"


class FondOfCapitals:
    """A neural model that has just read a title."""

    is_ready = True

    def following(self, talk, phrases):
        return [{} for _ in phrases]

    def after(self, text):
        return Guess(np.outer([0.01, 0.98, 0.01], frequencies("en").overall), {})


def predicted(text, own="", language="en", neural=None, **options):
    predictor = Predictor(language, Vocabulary().learn(own, language), neural)
    cased = Capitals.at(text, language, True, True, False).word
    return predictor.predict(text, "abc ", 7, cased=cased, **options)


@pytest.mark.parametrize(
    ("language", "text", "word"),
    [
        ("en", "Please help m", "me"),
        ("en", "I speak engl", "English"),
        ("en", "so i'", "I'm"),
        ("de", "Hilf mir bit", "bitte"),
        ("de", "in der letz", "letzten"),
        ("de", "in das hau", "Haus"),
        ("pl", "ja nie mog", "mogę"),
        ("pt", "a minha filh", "filha"),
    ],
)
@pytest.mark.slow
def test_without_a_model_a_word_has_its_usual_case(language, text, word):
    assert word in predicted(text, "", language).words


def test_a_contraction_that_was_passed_over_does_not_come_back_with_a_capital():
    assert "Don't" not in predicted("I don", passed_over={"don't"}).words


@pytest.mark.parametrize("neural", [None, FondOfCapitals()])
@pytest.mark.parametrize(
    ("own", "typed", "word"),
    [
        ("My son Will came today.", "I wil", "will"),
        ("My son Will came today. I will rest.", "Ask my son wil", "Will"),
        ("We watched Call The Midwife.", "Open th", "the"),
        ("We watched Call The Midwife.", "Call th", "the"),
        ("We watched Call The Midwife.", "Fetch a midwi", "midwife"),
        ("I said NO.", "There is n", "no"),
        ("Ask Daisy. Thank Daisy.", "Tell dais", "Daisy"),
        ("Ask Zbigniew.", "Tell zb", "Zbigniew"),
    ],
)
def test_the_persons_capital_stays_where_it_belongs(own, typed, word, neural):
    assert word in predicted(typed, own, neural=neural).words
    assert word in predicted(f"{own} {typed}", neural=neural).words


def test_a_space_gives_no_capital_to_a_word_that_is_a_name_too():
    assert predicted("Pay bill", "Pay Bill. Ask Bill.").spelt == "bill"
    assert "bill" in predicted("Pay the bil", "Ask Bill.").words


def test_a_phrase_key_has_the_capitals_that_it_was_typed_with(tmp_path):
    text = "I will rest. Ask my son Will. Call the nurse. Put on Call The Midwife. " * 2
    save_vocabulary(Vocabulary().learn(text), tmp_path / "words.json")
    phrases = [phrase[1:] for phrase in load_vocabulary(tmp_path / "words.json").favourite_phrases(9)]
    assert phrases == [" will rest", "sk my son Will", "all the nurse", "ut on Call The Midwife"]


def test_a_forgotten_word_is_in_no_stored_spelling():
    vocabulary = Vocabulary().learn("Ask secret Ann.")
    vocabulary.forget("secret")
    assert list(vocabulary.spellings.values()) == ["Ann"]


@pytest.mark.parametrize("neural", [None, FondOfCapitals()])
def test_after_a_unit_only_words_that_begin_a_sentence_have_a_capital(neural):
    assert "of" in predicted("Give me 2 mg. o", neural=neural).words
    assert "Thank" in predicted("I need 5 ml. than", neural=neural).words


@pytest.mark.slow
def test_turkish_keeps_its_two_letters_i_apart():
    assert "İYİ" in predicted("İY", language="tr").words
    assert "IŞIK" in predicted("IŞ", language="tr").words
    vocabulary = Vocabulary().learn(f"{LIGHT.capitalize()} kapat. Bana Irmak gelsin. " * 2, "tr")
    assert vocabulary.favourite_phrases(9) == [f"{LIGHT} kapat", "bana Irmak gelsin"]
    vocabulary.forget("Irmak")
    assert f"{DOTLESS}rmak" not in vocabulary.words


@pytest.mark.parametrize(("text", "shown"), [("", {"I", "İ"}), ("bu ", {DOTLESS, "i"})])
def test_each_turkish_i_key_shows_what_it_types(text, shown):
    pages = map(Capitals.at(text, "tr", True, True, False).on, typing_layout("tr").pages.values())
    keys = [key for page in pages for key in page.keys if key.action is Action.TYPE and key.value in shown]
    assert sorted(key.label for key in keys) == sorted(key.value for key in keys) == sorted(shown)


def test_names_that_release_2_stored_keep_their_capitals(tmp_path):
    stored = {
        "format_version": 2,
        "followers": {"": {"sor": 2}, "sor": {"irmak": 2}, "irmak": {"ile": 2}, "ile": {"izmir": 2}},
        "sentences": {"sor irmak ile izmir": 2},
        "spellings": ["Irmak", "İzmir"],
    }
    (tmp_path / "words.json").write_text(json.dumps(stored))
    assert load_vocabulary(tmp_path / "words.json").favourite_phrases(9) == ["sor Irmak ile İzmir"]
