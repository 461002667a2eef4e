import pytest

from acquisition.matrix import Action
from speller.conversation.keys.built_in import typing_layout
from speller.store.settings import Settings
from speller.store.subjects import Subject


@pytest.mark.parametrize(
    ("language", "text", "word"),
    [
        ("en", "Yesterday ", "I"),
        ("en", "See you on mond", "Monday"),
        ("fr", "je bois de l'ea", "eau"),
        ("fr", "Il est à pari", "Paris"),
        ("it", "bevo l'acq", "acqua"),
        ("de", "ich gehe über die stra", "Straße"),
        ("de", "Ich trinke was", "Wasser"),
        ("de", "Das ist gro", "groß"),
        ("el", "ένας άνθρωπ", "άνθρωπος"),
        ("ru", "Я живу в моск", "Москве"),
        ("tr", "Ben istanb", "İstanbul"),
    ],
)
@pytest.mark.slow
def test_words_are_offered_as_their_language_spells_them(cli, language, text, word):
    assert word in cli("suggest", text, "--language", language, "--json").json["words"]


@pytest.mark.parametrize(
    ("language", "text"), [("ru", "съешь ещё"), ("el", "καλός"), ("pl", "zażółć"), ("he", "שלום"), ("ar", "شكرا")]
)
def test_a_language_has_keys_for_its_letters_and_a_call(language, text):
    layout = typing_layout(language)
    assert set(text) <= {key.value for page in layout.pages.values() for key in page.keys if key.action is Action.TYPE}
    assert layout.can_always_call


@pytest.mark.parametrize(
    ("text", "offered", "not_offered"),
    [
        ("Das tut weh", "wehe", "Weh"),
        ("Das tut weh", "wehren", "Wehrmacht"),
        ("Das ist hü", "hübsch", "Hund"),
        ("Die grö", "größte", "große"),
    ],
)
@pytest.mark.slow
def test_german_word_keys_respect_capitals_and_the_umlaut_that_was_typed(cli, text, offered, not_offered):
    words = cli("suggest", text, "--language", "de", "--json").json["words"]
    assert offered in words
    assert not_offered not in words


@pytest.mark.parametrize(("language", "label"), [("de", "äöüß"), ("es", "áíñó"), ("fr", "àçéè")])
def test_a_languages_own_letters_are_one_page_away_under_a_key_that_shows_them(language, label):
    layout = typing_layout(language)
    [key] = [key for key in layout.pages[layout.first].keys if key.label == label]
    assert set(label) <= {each.value for each in layout.pages[key.value].keys}


def test_any_word_can_be_kept_off_the_keys(cli, tmp_path):
    Subject.named("ann").save_settings(Settings())
    (tmp_path / "own.txt").write_text("Theodolinda is here. " * 9)
    assert cli("vocabulary", "--subject", "ann", tmp_path / "own.txt").status == 0

    def offered():
        return {word.lower() for word in cli("suggest", "th", "--subject", "ann", "--json").json["words"]}

    assert {"the", "theodolinda"} <= offered()
    assert cli("vocabulary", "--subject", "ann", "--hide", "THE theodolinda").status == 0
    assert not {"the", "theodolinda"} & offered()
    assert cli("vocabulary", "--subject", "ann", "--unhide", "the").status == 0
    assert {"the", "theodolinda"} & offered() == {"the"}
