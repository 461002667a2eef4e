"""What the person can do with no help."""

import pytest

from acquisition.matrix import Action, Key
from speller.conversation.keys.layouts import SPECIAL_KEYS
from speller.conversation.text import Text
from speller.store.settings import Settings
from tests.speller.conversation.test_typing import LAYOUT, NOTHING, choose, probabilities, spelling


@pytest.mark.parametrize("page", LAYOUT.pages)
def test_the_call_is_two_selections_away_on_every_page_and_so_is_its_end(page):
    task = spelling("so ")
    for label, calling in (("call", True), ("cancel call", False)):
        task.press(Key(page, Action.PAGE, page))
        if label not in probabilities(task):
            choose(task, "more")
        choose(task, label)
        assert (task.calling, task.text.value) == (calling, "so ")


def test_asleep_a_call_is_chosen_twice_and_leaves_the_speller_asleep():
    task = spelling()
    task.press(SPECIAL_KEYS["<sleep>"])
    choose(task, "call")
    task.take(task.offer(), NOTHING)
    choose(task, "call")
    assert not task.calling
    choose(task, "call")
    assert (task.calling, task.asleep) == (True, True)
    choose(task, "cancel call")
    choose(task, "cancel call")
    assert not task.calling


@pytest.mark.parametrize("back", ["undo", "⌫"])
def test_a_cleared_text_can_be_taken_back(back):
    task = spelling("a long text")
    for label in ("more", "tools", "clear"):
        choose(task, label)
    assert (task.text.value, task.text.cleared) == ("", "a long text ")
    if back == "undo":
        choose(task, "more")
    choose(task, back)
    assert (task.text.value, task.text.cleared) == ("a long text", "")


def test_marks_after_a_word_key_stay_together():
    text = Text("wh")
    for key in (Key("what", Action.WORD, "what"), Key.character("?"), Key.character("!")):
        text.press(key)
    assert text.value == "what?! "


@pytest.mark.parametrize(("wish", "name", "bound"), [("faster", "gap_ms", 29.2), ("longer", "pause_s", 10)])
def test_the_timing_changes_only_as_far_as_can_be_typed_with(wish, name, bound):
    settings = Settings()
    for _ in range(30):
        settings = settings.adjusted(wish)
    assert getattr(settings, name) == bound
    assert Settings().adjusted("slower").adjusted("faster") == Settings()
