import unicodedata

import pytest

from acquisition.markers import Outcome, Reason
from acquisition.matrix import Action
from speller.conversation.conversation import Conversation
from speller.conversation.keys.built_in import large_keys_layout, typing_layout
from speller.conversation.keys.keyboard import Keyboard
from speller.conversation.keys.prior import characters_behind
from speller.conversation.state import State
from speller.conversation.typist import Typist
from speller.language.lexicon.frequencies import languages, word_counts
from speller.language.own.vocabulary import Vocabulary
from speller.language.prediction.predictor import Predictor


def characters_of(layout):
    """On the pages that can be reached from the first."""
    names, found = [layout.first], set()
    for name in names:
        for key in layout.pages[name].keys:
            found.update(key.value if key.action is Action.TYPE else characters_behind(key))
            if key.action is Action.PAGE and key.value in layout.pages and key.value not in names:
                names.append(key.value)
    return found


def script(letter):
    return unicodedata.name(letter).split()[0]


@pytest.mark.parametrize("language", [language for language in languages() if language not in ("en", "zh")])
@pytest.mark.slow
def test_every_letter_of_a_language_has_a_key_in_both_layouts(language):
    words = list(word_counts(language))
    form = "NFD" if language == "ko" else "NFC"
    scripts = {"HIRAGANA", "KATAKANA", "KATAKANA-HIRAGANA"} if language == "ja" else {script(words[0][0])}
    letters = set(unicodedata.normalize(form, " ".join(words)))
    needed = {letter for letter in letters if script(letter) in scripts and not "\u0250" <= letter <= "\u02ff"}
    assert len(needed) > 20
    for layout in (typing_layout(language), large_keys_layout(language)):
        assert needed - characters_of(layout) == set()
        assert layout.can_always_call


@pytest.mark.parametrize("layout_for", [typing_layout, large_keys_layout])
@pytest.mark.parametrize(
    ("language", "goal"),
    [("ja", "こーヒー"), ("fa", "می\u200cروم"), ("ca", "col·legi"), ("de", "grüße ğ"), ("uk", "ґанок")],
)
def test_a_word_can_be_spelled_key_by_key(language, goal, layout_for):
    layout = layout_for(language)
    conversation = Conversation(Keyboard(layout, None, 0.9, language=language), State.of(""))
    typist = Typist(goal, layout, predicts=False)
    for _ in range(9 * len(goal)):
        offer = conversation.offer()
        if (place := typist.wanted_key(conversation.text.value, offer.matrix)) is None:
            break
        assert offer.matrix.keys[place].label.isprintable()
        conversation.take(offer, Outcome(0.0, place, 24, 0.95, Reason.SURE))
    assert conversation.text.value.lower() == goal


@pytest.mark.parametrize(("language", "typed", "word"), [("fa", "میرو", "می\u200cرود"), ("ca", "el coll", "col·legi")])
def test_a_word_key_brings_the_sign_inside_a_word(language, typed, word):
    assert word in Predictor(language, Vocabulary()).predict(typed, " ", 20).words


@pytest.mark.slow
def test_a_word_in_letters_that_have_no_key_is_offered_only_after_the_person_has_used_it():
    assert not Predictor("en", Vocabulary()).may_offer("Māori")
    assert Predictor("en", Vocabulary().learn("The Māori came.")).may_offer("Māori")
