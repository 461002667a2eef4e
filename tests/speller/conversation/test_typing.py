import math
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from acquisition.markers import Outcome, Reason
from acquisition.matrix import Action, Key
from speller.conversation.conversation import Conversation
from speller.conversation.keys.keyboard import Keyboard
from speller.conversation.keys.layouts import SPECIAL_KEYS, Layout, parse_page
from speller.conversation.keys.pages import WAKE
from speller.conversation.state import State
from speller.conversation.text import Text
from speller.conversation.typist import Typist
from speller.language.own.vocabulary import Vocabulary
from speller.language.prediction.predictor import Predictor
from speller.store.layout_files import load_layout

LAYOUT = load_layout("typing")
NOTHING = Outcome(0.0, None, 180, 0.0, Reason.IDLE)


def spelling(text="", language="en", own="", **options):
    return Conversation(Keyboard(LAYOUT, Predictor(language, Vocabulary().learn(own)), 0.9, **options), State.of(text))


def probabilities(task):
    offer = task.offer()
    return {key.label: probability for key, probability in zip(offer.matrix.keys, offer.prior, strict=True)}


def words(task):
    return [key.value for key in task.offer().matrix.keys if key.action is Action.WORD and not key.is_space]


def choose(task, label, runner_up=None, probability=0.95):
    offer = task.offer()
    labels = [key.label for key in offer.matrix.keys]
    task.take(
        offer, Outcome(0.0, labels.index(label), 24, probability, Reason.SURE, runner_up and labels.index(runner_up))
    )


def selections_for(goal, task):
    typist = Typist(goal, LAYOUT, exact=True)
    for count in range(6 * len(goal)):
        offer = task.offer()
        if (key := typist.wanted_key(task.text.value, offer.matrix)) is None:
            return count
        task.take(offer, Outcome(0.0, key, 24, 0.99, Reason.SURE))
    raise AssertionError(f"stuck at {task.text.value!r}")


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ("h e =hello", "hello "),
        ("h e =hello <backspace>", "he"),
        ("=hi x <backspace> <backspace>", ""),
        ("=hi , =you ?", "hi, you? "),
        ("=hi t o <delete-word>", "hi "),
        ("=hi t o <delete-word> <undo>", "hi to"),
        ("=what ? !", "what?! "),
        ("=hi ~. ~!", "hi.! "),
        ("l ' e =eau", "l'eau "),
        ("d o n ' =don't", "don't "),
        ("a +help", "a help "),
        ("<backspace> <undo> <delete-word> ж", "ж"),
    ],
)
def test_editing(keys, expected):
    text = Text()
    for key in keys.split():
        action = {"=": Action.WORD, "+": Action.PHRASE, "~": Action.MARK}.get(key[0])
        text.press(Key(key[1:], action, key[1:]) if action else SPECIAL_KEYS.get(key) or Key.character(key))
    assert text.value == expected


@pytest.mark.parametrize(
    ("language", "typed", "word"),
    [("en", "becau", "because"), ("es", "tambie", "también"), ("fr", "deja", "déjà"), ("de", "naturl", "natürlich")],
)
@pytest.mark.slow
def test_word_keys_complete_a_word_and_add_its_accents(language, typed, word):
    assert words(spelling(typed, language))[0] == word


def test_the_prior_knows_letters_and_the_word_before():
    prior = probabilities(spelling("the q"))
    assert max("abcdefghijklmnopqrstuvwxyz", key=prior.get) == "u"
    assert words(spelling("the united "))[0] == "states"


@pytest.mark.slow
@given(st.text("abqzéж1 .'", max_size=8))
def test_every_key_keeps_a_chance(text):
    prior = probabilities(spelling(text))
    assert math.fsum(spelling(text).offer().prior) == pytest.approx(1, abs=1e-4)
    assert min(probability for label, probability in prior.items() if label) > 0.001


def test_the_persons_own_words_are_offered_whether_imported_or_just_typed():
    assert "Zbigniew" not in words(spelling("ask "))
    assert words(spelling("ask ", own="Ask Zbigniew. Ask Zbigniew!"))[:3] == ["Zbigniew!", "Zbigniew.", "Zbigniew"]
    assert "quorvex" in words(spelling("my quorvex is new. it is q"))


def test_words_that_were_passed_over_make_room():
    task = spelling("in ")
    before = words(task)
    choose(task, "t")
    assert "the" in before
    assert len(set(before) & set(words(task))) < len(set(before) & set(words(spelling("in t"))))


def test_after_a_backspace_the_rejected_key_is_less_likely_and_the_runner_up_more():
    task = spelling("a ")
    before = probabilities(task)
    choose(task, "b", runner_up="c", probability=0.7)
    assert probabilities(task)["⌫"] == pytest.approx(0.3, abs=0.03)
    choose(task, "⌫")
    assert probabilities(task)["b"] < before["b"] / 2 < 2 * before["c"] < probabilities(task)["c"]


def test_empty_rounds_lead_to_sleep_and_only_the_wake_key_ends_it():
    task = spelling()
    for _ in range(2):
        assert not task.asleep
        task.take(task.offer(), NOTHING)
    offer = task.offer()
    assert offer.matrix.keys[offer.stopping.only] == WAKE
    choose(task, "wake")
    assert not task.asleep


@pytest.mark.parametrize(
    "goal",
    [
        "room 42, please!",
        "año ça über",
        "xqzv jkw",
        "don't go. why?",
        "Use 2.5 ml. Is it?",
        "i met McCoy and Xqz at the NHS in london.",
        "Ask Élise or Jean-Luc, OK?",
    ],
)
def test_digits_punctuation_accents_and_nonsense_can_be_typed(goal):
    selections_for(goal, task := spelling())
    assert task.text.value.rstrip() == goal


def test_word_keys_save_selections():
    assert selections_for("Where is the doctor", spelling()) < 10


def test_stored_and_favourite_phrases_fill_the_phrase_keys_of_a_stored_layout():
    layout = Layout({"main": parse_page(["a <phrase> <phrase> <speak>"])})
    predictor = Predictor("en", Vocabulary().learn("fix my cushion. fix my cushion."))
    task = Conversation(Keyboard(layout, predictor, 0.9, ["I am cold"]))
    assert {"I am cold", "fix my cushion"} <= set(probabilities(task))
    choose(task, "I am cold")
    assert task.text.value == "I am cold "


def test_a_mark_has_the_same_place_whenever_it_is_offered():
    places = {}
    for text in ("This is my coat ", "Where is my coat ", "Well ", "I am cold", "Can you help me ", "Thank you "):
        for place, key in enumerate(spelling(text).offer().matrix.keys):
            if key.action is Action.MARK:
                places.setdefault(key.value, set()).add(place)
    assert (places["."], places["?"]) == ({35}, {34})


def test_a_sentence_and_i_and_names_get_their_capitals_at_no_cost():
    exact, plain = spelling(), spelling(capitals=False)
    assert selections_for("On Monday I see Mary. We talk.", exact) <= selections_for(
        "on monday i see mary. we talk.", plain
    )
    assert (
        "A" in probabilities(spelling("Stop. ")),
        "a" in probabilities(spelling("Ask Dr. ")),
        "a" in probabilities(spelling("2.")),
    ) == (True,) * 3


def test_a_space_gives_i_its_capital_and_shift_overrules():
    task = spelling("so i")
    choose(task, "space")
    assert task.text.value == "so I "
    for label in ("menu", "Aa", "Q", "x"):
        choose(task, label)
    assert task.text.value == "so I Qx"


def test_a_likely_mark_needs_no_turn_of_the_page():
    assert "?" in probabilities(spelling("Where is my coat "))
    assert "." in probabilities(spelling("This is my coat "))
    assert "." not in probabilities(spelling("This is my coat. "))


def test_a_key_can_both_type_and_turn_the_page():
    groups = parse_page(["<page:ab> <page:cd>"])
    pages = {name: parse_page([[*name, "<shift>"]]) for name in ("ab", "cd")}
    for name, page in pages.items():
        pages[name] = replace(page, keys=(replace(page.keys[0], page="groups"), *page.keys[1:]))
    task = Conversation(Keyboard(Layout({"groups": groups, **pages}, returns=False), None, 0.9))
    for label in ("cd", "C", "ab", "b", "a"):
        choose(task, label)
    assert task.text.value == "Cba"
    assert task.offer().matrix == groups
