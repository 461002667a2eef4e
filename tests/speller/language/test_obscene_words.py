import tomllib
from importlib import resources

import pytest

from speller.language.lexicon.frequencies import languages
from speller.language.own.vocabulary import Vocabulary
from speller.language.prediction.predictor import Predictor, is_obscene

LETTERS = "abcdefghijklmnopqrstuvwxyz "


def predicted(text, own="", language="en"):
    return Predictor(language, Vocabulary().learn(own, language)).predict(text, LETTERS, 7)


def test_every_language_has_a_list_that_can_be_read():
    lists = tomllib.loads(resources.files("speller.language.lexicon").joinpath("obscene_words.toml").read_text("utf-8"))
    assert set(lists) == {"everywhere", *languages()}
    assert all(is_obscene("FUCKING", language) or is_obscene("Fucking", language) for language in languages())


@pytest.mark.parametrize(
    ("language", "obscene", "innocent"),
    [
        ("en", "bitches Sluts fuck's motherfucker retarded", "breast penis vagina anus urine sex gay lesbian nipple"),
        ("en", "cocks asses shitty", "rape suicide poo pee bottom prick cocktail assess Scunthorpe shiitake Jew queer"),
        ("de", "Scheiße Arschlöcher gefickt", "Brust Scheide After Urin schwul Marsch Barsch Blasen"),
        ("es", "putas jodido maricón", "pecho pene ano orina negro concha computadora disputa"),
        ("fr", "l'enculé salopes", "sein pénis pipi queue salopette conseil culotte"),
        ("it", "stronzate", "seno inculcare cazzotto"),
        ("nl", "negers", "negeren kanker"),
        ("pl", "chujowy", "cechuje zakochuje"),
        ("ru", "заебал Хуйня", "себя хлеба рубля грудь страхуй"),
        ("el", "μαλάκας", "γάμος"),
        ("sv", "fittan", "slut"),
        ("tr", "SİKTİR", "s\u0131k SIK götür"),
    ],
)
def test_inflections_are_known_and_words_for_care_are_not_among_them(language, obscene, innocent):
    assert [word for word in f"{obscene} {innocent}".split() if is_obscene(word, language)] == obscene.split()


@pytest.mark.parametrize(
    ("language", "typed", "word", "use"),
    [("en", "you bit", "bitch", "A bitch."), ("fr", "un encu", "enculé", "L'enculé.")],
)
def test_an_obscene_word_gets_a_key_once_it_has_been_used(language, typed, word, use):
    assert word not in predicted(typed, "", language).words
    assert word in predicted(typed, use, language).words
    assert word in predicted(f"{use} {typed}", "", language).words


def test_its_letters_stay_likely_and_other_words_fill_the_keys():
    prediction = predicted("oh fu")
    assert max(prediction.letters, key=prediction.letters.get) == "c"
    assert len(prediction.words) == 7
    assert not [word for word in predicted("oh fuck").words if word.lower().startswith("fuck")]


def test_a_key_of_several_words_needs_each_to_be_allowed():
    vocabulary = Vocabulary().learn("Oh shit.")
    vocabulary.hide("moist")
    predictor = Predictor("en", vocabulary)
    assert all(map(predictor.may_offer, ("wash my breast", "Oh shit!", "it wasn\u2019t me", "a café")))
    assert not any(map(predictor.may_offer, ("you bitch", "it is moist", "it wasn", "it wasn'", "a ツ")))
    assert predictor.may_offer("you bitch", "What a Bitch. ")
