import json
import unicodedata

import pytest
from hypothesis import given
from hypothesis import strategies as st

from speller.language.own.vocabulary import Vocabulary
from speller.language.prediction.predictor import Predictor
from speller.session.starting.spelling import conversation_for
from speller.store.own_words import load_vocabulary
from speller.store.settings import Settings


@st.composite
def written(draw, text):
    """As some keyboard, word processor or web page gives it."""
    text = text.replace("'", draw(st.sampled_from("'\u2019\u2018\u02bc\u00b4`\uff07")))
    text = text.replace("af", draw(st.sampled_from(["af", "a\u00adf"])))
    return unicodedata.normalize(draw(st.sampled_from(["NFC", "NFD"])), text)


@given(written("Don't go to the café."), *[written("don't café")] * 3)
def test_words_are_the_same_however_they_are_written_and_by_whichever_road(learned, hidden, allowed, forgotten):
    known = Vocabulary().learn(learned).learn("Don't go to the café.")
    assert known.words == dict.fromkeys(["don't", "go", "to", "the", "café"], 2)
    assert known.learn(learned, known="Don't go to the café.").sentences == {"don't go to the café": 2}
    known.hide(hidden)
    assert (known.hidden, known.favourite_phrases(3)) == ({"dont", "cafe"}, [])
    known.hide(allowed, hidden=False)
    assert len(known.favourite_phrases(3)) == 1
    known.forget(forgotten)
    assert (set(known.words), known.hidden) == ({"go", "to", "the"}, set())


def test_quotation_marks_are_no_part_of_a_word():
    assert set(Vocabulary().learn("Say \u2018tea\u2019 or `milk`").words) == {"say", "tea", "or", "milk"}


@pytest.mark.parametrize("word", ["don\u02bct", "cafe\u0301"])
def test_a_word_that_was_stored_in_another_form_stays_and_can_be_forgotten(tmp_path, word):
    stored = {"followers": {"": {word: 2}}, "sentences": {}, "set_aside": {}, "hidden": ["can\u02bct"]}
    (tmp_path / "v.json").write_text(json.dumps(stored))
    known = load_vocabulary(tmp_path / "v.json")
    assert known.words == {word: 2}
    known.forget(word)
    known.hide("can't", hidden=False)
    assert not known.words and not known.hidden


@pytest.mark.slow
@pytest.mark.parametrize("message", ["H", "H is here.", "Give me H now."])
def test_a_stray_letter_does_not_become_a_word_key(message):
    predictor = Predictor("en", Vocabulary().learn(message), None)
    keys = conversation_for(Settings(), predictor, None).offer().matrix.keys
    words = [key.value for key in keys if key.action == "word"]
    assert "I" in words and "H" not in words
