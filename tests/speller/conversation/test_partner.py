"""What the other person says informs the prior, and nothing else."""

import pytest

from acquisition import SpellerError
from acquisition.markers import Outcome, Reason
from acquisition.text.plain_values import to_plain
from speller.conversation.effects import Learn
from speller.conversation.keys.built_in import BUILT_IN
from speller.language.talk import Prompt, Talk, Turn
from speller.measuring.speed.typing_speed import dialogue_typists, go_through
from tests.speller.conversation.test_talking import Person


def script(person):
    """What the neural model would read after its examples."""
    prompt = Prompt("en").of(person.conversation._keyboard.context.talk(person.conversation.state))
    return prompt.rpartition("\n\n")[2].split("\n")


def test_both_sides_stand_in_their_order_and_a_sentence_is_not_cut_in_two():
    person = Person()
    person.conversation.hear("Are you cold?")
    person.choose("menu", "yes")
    person.conversation.hear("What  would\nhelp?")
    person.type("A blanket")
    person.choose("menu", "done").type("It is red. The big")
    person.conversation.hear("This one?")
    lines = ["A: Are you cold?", "B: Yes", "A: What would help?", "B: A blanket", "B: It is red.", "A: This one?"]
    assert script(person) == [*lines, "B: The big"]


def test_what_is_heard_changes_the_keys_but_is_neither_typed_said_learned_nor_kept():
    person, alone = Person("I want some "), Person("I want some ")
    person.conversation.hear("Porridge or fucking muesli, Zbigniew?")
    offered = {key.value for key in person.shown()} - {key.value for key in alone.shown()}
    assert offered == {"porridge"}  # of the others, one is obscene and two are in no list
    for each in (person, alone):
        each.type("I want some tea.")
        each.effects += each.conversation.end()
    assert to_plain(person.conversation.state) == to_plain(alone.conversation.state)
    assert person.effects == alone.effects
    assert any(isinstance(effect, Learn) for effect in person.effects)


def test_a_long_talk_is_read_through_a_window_that_seldom_moves():
    prompt, text, last, fresh_starts = Prompt("en"), "", "", 0
    for number in range(300):
        text += f"This is message {number}.\n"
        now = prompt.of(Talk(text[-4000:]))
        fresh_starts += not now.startswith(last)
        assert now.endswith(f"B: This is message {number}.\nB:")
        assert len(now) < len(Prompt("en").of(Talk(""))) + 801
        last = now
    assert 5 < fresh_starts < 15


def test_of_a_long_speech_the_end_is_read():
    prompt = Prompt("de").of(Talk("", (Turn("Also " * 5000 + "Tee oder Kaffee?"),)))
    assert (prompt[:10], prompt[-17:], len(prompt) < 250) == ("Also Also ", "Tee oder Kaffee?\n", True)


def test_a_dialogues_typist_types_every_second_turn_and_the_speller_knows_only_those_before():
    typists = dialogue_typists(["Tea?\tYes.\tMilk?\tNo.\tGood.\r", "", "Hi\tHello"], BUILT_IN["typing"])
    assert [typist.goal for typist in typists] == ["Yes.", "No.", "Hello"]
    go_through((person := Person()).conversation, typists[1].earlier)
    assert (script(person), person.choose("⌫").text) == (["A: Tea?", "B: Yes.", "A: Milk?", "B:"], "")
    with pytest.raises(SpellerError, match="Line 2 of the dialogues lacks an answer"):
        dialogue_typists(["a\tb", "Tea?  Yes."], BUILT_IN["typing"])


def test_a_quiet_round_that_a_question_cuts_short_leaves_the_next_as_wary_as_an_empty_one():
    asked, idle = Person().conversation, Person().conversation
    usual = asked.offer().stopping
    asked.quiet()
    asked.take(asked.offer(), Outcome(0.0, None, 40, 0.0, Reason.INTERRUPTED))
    idle.take(idle.offer(), Outcome(0.0, None, 180, 0.0, Reason.IDLE))
    assert asked.offer().stopping == idle.offer().stopping != usual
