import pytest

from speller.language.models.loading import load_neural_model
from speller.language.own.vocabulary import Vocabulary
from speller.language.prediction.predictor import Predictor

LETTERS = "abcdefghijklmnopqrstuvwxyz "


def predicted(text, own="", language="en", neural=None, count=7, **options):
    predictor = Predictor(language, Vocabulary().learn(own, language), neural)
    return predictor.predict(text, LETTERS, count, **options)


def offered(text, own="", language="en", **options):
    return list(predicted(text, own, language, **options).words)


def small(words):
    return [word.lower() for word in words]


@pytest.mark.parametrize(
    ("language", "slip"),
    [
        *(("en", slip) for slip in ("wat", "teh", "th", "helpp", "pilow", "wqter")),
        ("de", "nihct"),
        ("fr", "bonjuor"),
        ("ru", "спсибо"),
    ],
)
@pytest.mark.slow
def test_a_stored_slip_changes_no_key(language, slip):
    for typed in ("", slip[:1], slip[:2]):
        assert offered(typed, slip, language) == offered(typed, "", language)


@pytest.mark.parametrize("typed", ["", "w", "wa"])
def test_a_slip_in_the_running_text_gets_no_key(typed):
    assert "wat" not in small(offered(f"I wat. I {typed}"))


def test_a_slip_that_is_both_stored_and_in_the_resumed_text_was_made_once():
    assert "wat" not in small(offered("I wat. I w", "I wat. "))


def test_a_german_noun_is_not_taken_for_a_name():
    assert "Wasssr" not in offered("das was", "Ich will Wasssr.", "de")


@pytest.mark.parametrize(
    ("before", "own"), [("", "my wat. my wat."), ("my wat. my wat. ", ""), ("my wat. ", "the wat.")]
)
def test_a_second_use_makes_a_word_the_persons_own(before, own):
    assert offered(f"{before}my w", own)[:2] == ["wat.", "wat"]


@pytest.mark.parametrize(("language", "word"), [("en", "window"), ("de", "straße"), ("fr", "l'eau")])
def test_a_common_word_is_favoured_after_one_use(language, word):
    assert word in small(offered("", word, language))


def test_a_name_used_once_takes_only_the_last_key_and_only_after_a_letter():
    assert "Zbigniew" not in offered("ask ", "Zbigniew")
    assert offered("zo", "zorvex") == [*offered("zo")[:6], "zorvex"]
    assert offered("Ask Zbigniew. Tell z")[-1] == "Zbigniew"


def test_a_capital_tells_a_name_from_a_slip():
    assert "Watr" in offered("so wat", "Ask Watr.")
    assert "watr" not in small(offered("so wat", "Ask watr."))


def test_a_name_that_was_passed_over_makes_room_for_an_earlier_one():
    own = "Ask Zbigniew and Zbyszko."
    assert offered("so zb", own)[-1] == "Zbyszko"
    assert offered("so zb", own, passed_over={"Zbyszko"})[-1] == "Zbigniew"


def test_a_name_used_once_makes_its_next_letter_likely():
    letters = predicted("so z", "Ask Zbigniew.", count=0).letters
    assert max(letters, key=letters.get) == "b"


@pytest.mark.parametrize(
    ("language", "fragment"),
    [
        *(("en", word) for word in ("wasn", "didn", "isn", "ll", "ve", "wasnt")),
        ("de", "ll"),
        ("fr", "jusqu"),
        ("fr", "qu"),
        ("it", "dell"),
    ],
)
def test_a_fragment_gets_no_key_however_often_it_is_typed(language, fragment):
    for typed in (fragment[:-1], fragment):
        assert fragment not in small(offered(f"a {typed}", f"a {fragment}. " * 3, language, count=30))


@pytest.mark.parametrize(
    ("language", "text", "word"),
    [
        ("en", "it wasn", "wasn't"),
        ("en", "we wo", "won"),
        ("en", "I ca", "can"),
        ("en", "Ask Don. Ask d", "don"),
        ("fr", "il faut q", "qu'"),
        ("fr", "aujo", "aujourd'hui"),
        ("tr", "sen v", "ve"),
    ],
)
def test_words_that_resemble_fragments_keep_their_keys(language, text, word):
    assert word in small(offered(text, "", language, count=20))


def test_an_apostrophe_ends_no_english_word_key():
    assert offered("it wasn'") == ["wasn't"]


@pytest.mark.parametrize(
    ("language", "text"), [("en", "so wat"), ("en", "ask mar"), ("de", "das ess"), ("es", "con mar"), ("ru", "и моск")]
)
def test_no_two_words_differ_only_in_case(language, text):
    words = small(offered(text, "", language, count=30))
    assert len(set(words)) == len(words)


def test_the_likelier_case_stands_for_both_until_it_is_passed_over():
    own = "Ask Bill. Ask Bill."
    assert {"Bill", "bill"} & set(offered("ask b", own)) == {"Bill"}
    assert {"Bill", "bill"} & set(offered("ask bi", own, passed_over={"Bill"})) == {"bill"}


@pytest.mark.slow
def test_the_same_holds_with_the_neural_model(language_model):
    neural = load_neural_model("default", "en")
    for typed in ("", "w", "wa", "was", "wasn"):
        words = small(offered(f"I wat. I {typed}", neural=neural))
        assert not {"wat", "wasn"} & set(words)
        assert len(set(words)) == len(words)


@pytest.mark.slow
def test_a_sentence_begun_with_a_small_letter_keeps_it_unless_the_word_has_its_own_capital(language_model):
    neural = load_neural_model("default", "en")
    assert "maybe" in offered("may", neural=neural)
    assert "Monday" in offered("mond", neural=neural)


def test_an_apostrophe_that_was_typed_is_in_every_word_on_offer():
    assert offered("I can'") == ["can't"]


def test_a_common_word_spelled_to_its_end_does_not_come_with_a_capital():
    assert "Was" not in offered("it was")
