import pytest
from hypothesis import given
from hypothesis import strategies as st

from acquisition.matrix import Action, Key
from speller.conversation.text import Text
from speller.language.own.vocabulary import Vocabulary
from speller.language.prediction.long_keys import likely_phrases, with_phrases
from speller.language.prediction.predictor import Predictor
from speller.language.talk import Talk
from speller.session.starting.spelling import load_predictor
from speller.store.settings import Settings
from tests.speller.conversation.test_authorship import learned
from tests.speller.conversation.test_talking import Person

OWN = "Please tilt the chair back. " * 3
LETTERS = "abcdefghijklmnopqrstuvwxyz "


def words(text, own=OWN, vocabulary=None, passed_over=(), **options):
    predictor = Predictor("en", vocabulary or Vocabulary().learn(own), **options)
    return list(predictor.predict(text, LETTERS, 7, passed_over).words)


def test_the_persons_own_sentence_comes_back_as_one_key_unless_that_is_turned_off():
    assert words("Please tilt ")[0] == "the chair back."
    assert not any(" " in word for word in words("Please tilt ", long_keys=False) + words("Please tilt ", own=""))


def test_a_sentence_of_this_session_counts_at_once_with_its_comma_and_capitals():
    assert "Marta, come here." in words("Oh dear Marta, come here.\n" * 2 + "Oh dear ", own="")


def test_no_long_key_holds_a_hidden_word_a_slip_or_a_number():
    vocabulary = Vocabulary().learn(OWN)
    vocabulary.hide("chair")
    assert not any("chair" in word for word in words("Please tilt ", vocabulary=vocabulary))
    assert not any("chiar" in word for word in words("Please would you tilt ", "Please would you tilt the chiar. "))
    assert not any("5" in word for word in words("I think I ", "I think I need 5 ml. " * 3))


def test_a_long_key_that_was_passed_over_gives_way_and_none_is_offered_inside_a_text():
    assert "the chair back." in words("Please tilt t")
    assert "the chair back." not in words("Please tilt t", passed_over={"the chair back."})
    assert not any(" " in word for word in words(Talk("Please tilt ", goes_on=True)))


def test_a_long_key_costs_one_selection_and_one_backspace_takes_it_back():
    person = Person(OWN + "Please tilt ")
    assert person.type(OWN + "Please tilt the chair back.") == 1
    assert person.choose("⌫").text == OWN + "Please tilt "


@pytest.mark.parametrize(("probability", "is_offered"), [(0.08, False), (0.2, True)])
def test_a_phrase_has_to_save_more_than_its_reading_and_the_key_that_it_takes(probability, is_offered):
    keys = with_phrases({"I": 0.5, "You": 0.1, "We": 0.05}, 3, {"I am": probability}, (), 0.0)
    assert ("I am" in keys.offered, keys.displaced) == (is_offered, {"We": 0.05} if is_offered else {})


@given(st.lists(st.floats(0, 1), min_size=2, max_size=8), st.floats(0, 1), st.floats(0, 1), st.integers(1, 8))
def test_long_keys_make_and_lose_no_probability(weights, first, second, count):
    singles = {f"w{place}": weight / (sum(weights) + 0.1) for place, weight in enumerate(weights[:count])}
    sequel = {"a": first, "b": (1 - first) * second}
    phrases = likely_phrases(singles, lambda starts: [sequel] * len(starts), ())
    keys = with_phrases(singles, count, phrases, (), 0.05)
    assert sum([*keys.offered.values(), *keys.displaced.values()]) == pytest.approx(sum(singles.values()))
    assert len(keys.offered) <= count


def test_every_word_of_a_long_key_follows_the_setting_for_capitals_and_a_stop_takes_its_commas_place():
    person = Person("Please tell Anna I love her. " * 3 + "Please tell ", capitals=False)
    assert "anna i love her." in [key.value for key in person.shown()]
    text = Text()
    for key in (Key("No,", Action.WORD, "No,"), Key("?", Action.TYPE, "?")):
        text.press(key)
    assert text.value == "No? "


SAID_ONCE = "Leave the light on in the hall tonight?"


def ending_keys(person):
    return [key.value for key in person.shown() if key.ends_sentence]


def test_a_sentence_that_was_said_once_needs_one_key_after_its_first_word_and_that_key_has_to_be_surer():
    person = Person(f"{SAID_ONCE} Leave ")
    offer = person.conversation.offer()
    place = [key.value for key in offer.matrix.keys].index("the light on in the hall tonight?")
    assert place in offer.stopping.careful
    person.take(offer, place)
    assert (person.text, person.said) == (f"{SAID_ONCE} {SAID_ONCE} ", [])
    assert person.choose("⌫").pause().text == f"{SAID_ONCE} Leave "
    assert not person.said


def test_a_sentence_with_a_name_that_was_used_once_comes_back_whole():
    assert "anyone fed Biscuit?" in words("Has ", "Has anyone fed Biscuit?")


@pytest.mark.parametrize("ends_message", [False, True])
@pytest.mark.parametrize("is_withdrawn", [False, True])
def test_a_withdrawn_sentence_gets_no_key_and_is_not_learned(is_withdrawn, ends_message):
    person = Person()
    person.type(SAID_ONCE)
    person.pause().choose(*["withdraw"] * is_withdrawn, *["menu", "done"] * ends_message)
    person.type(f"{person.text}Leave ")
    assert bool(ending_keys(person)) != is_withdrawn
    assert (SAID_ONCE.lower() in learned(person).sentences) != is_withdrawn


def test_a_sentence_that_the_carer_had_a_hand_in_gets_no_key():
    person = Person("Leave the light on in the ").carer_types("hall")
    person.type(f"{SAID_ONCE} Leave ")
    assert not ending_keys(person)


def test_a_likely_last_word_gets_a_second_key_with_the_end_mark_and_nothing_goes_on_from_that():
    phrases = likely_phrases({"tea": 0.6}, lambda starts: [{".": 0.7, "and": 0.05}] * len(starts), ())
    keys = with_phrases({"tea": 0.6, "coffee": 0.2}, 7, phrases, (), 0.0)
    assert keys.offered == pytest.approx({"tea.": 0.42, "coffee": 0.2, "tea": 0.18})


def test_a_sentence_that_was_passed_over_need_not_be_read_again_at_its_next_word():
    person = Person(f"{SAID_ONCE} Leave ")
    assert ending_keys(person)
    assert not ending_keys(person.choose("the"))


def test_no_key_that_passes_in_the_middle_ends_a_sentence():
    for central in (False, True):
        predictor = load_predictor(Settings(language_model="none", central=central), None, pytest.fail)
        offered = predictor.predict(f"{SAID_ONCE} Leave ", LETTERS, 7).words
        assert any(key.endswith("?") for key in offered) != central


def test_a_common_beginning_is_a_weaker_sign_of_an_earlier_sentence_than_a_rare_one():
    own = "I need the other pillow. Perhaps try the other pillow."
    assert "try the other pillow." in words("Perhaps ", own)
    assert "need the other pillow." not in words("I ", own)


def test_an_end_mark_inside_quotes_makes_a_key_as_careful_and_keeps_it_from_the_middle():
    text = 'Tell him "go away now!" Tell '
    offer = Person(text).conversation.offer()
    assert [key.value for key in offer.matrix.keys].index('him "go away now!"') in offer.stopping.careful
    assert not any("!" in key for key in words(text, own="", ends_sentences=False))


@pytest.mark.parametrize("mark", ".?")
def test_a_sentence_that_got_its_mark_after_it_was_withdrawn_stays_withdrawn(mark):
    person = Person()
    person.type("Leave the light on")
    person.choose("menu", "speak", "withdraw").type(f"Leave the light on{mark} Leave ")
    assert not ending_keys(person)
    assert not learned(person).sentences


def test_no_long_key_holds_a_fraction():
    assert not any("\u00bd" in key for key in words("Perhaps ", "Perhaps just \u00bd a tablet."))
