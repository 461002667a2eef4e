import functools
import random

import pytest

from acquisition.markers import Outcome, Reason
from acquisition.simulated.brain import copy_spelling, simulated_recording
from acquisition.simulated.stand_in import StandIn
from processing import calibrate
from processing.comparison import assess
from speller.conversation.conversation import Conversation
from speller.conversation.keys.built_in import BUILT_IN
from speller.conversation.keys.keyboard import Keyboard
from speller.conversation.typist import Typist
from speller.measuring.speed.sizing import likeness_for
from speller.measuring.speed.typing_speed import Pace, SpeedCorrection, type_phrase
from tests.closed_loop import Loop
from tests.shared import needs_shared, standard_split


@needs_shared
@pytest.mark.slow
def test_a_stand_in_has_the_real_persons_auc_on_letters_that_it_was_not_sized_on():
    train, test = standard_split("s7")
    fitted = calibrate(train)
    copy = copy_spelling(StandIn(likeness_for(fitted, test), seed=9), "THE_QUICK_BROWN_FOX", 15, 20 / 256, seed=9)
    assert assess(fitted, [copy]).auc == pytest.approx(0.813, abs=0.025)  # the real test letters' figure


class Scripted:
    """Takes the wanted key a second after the typist is ready; once, at the text `slips_at`, a wrong one at once."""

    def __init__(self, slips_at=None):
        self.time = self.next_keys = 0.0
        self._slips_at = slips_at

    def select(self, offer, text, wanted, ready):
        slips = text == self._slips_at
        self._slips_at = None if slips else self._slips_at
        self.time = self.next_keys = self.time + 1 if slips else ready + 1
        return Outcome(self.time, 30 if slips else wanted, 8, 0.95, Reason.SURE)


def typed_by(session):
    task = Conversation(Keyboard(BUILT_IN["typing"], None, 0.9, capitals=False))
    typist = Typist("ab c d", BUILT_IN["typing"])
    return type_phrase(session, task, typist, Pace(settling=2.0, sigma=0.0, think=10), random.Random(0))


def test_all_time_counts_but_that_of_thought():
    typed = typed_by(Scripted())
    assert (typed.characters, typed.seconds, typed.pauses, typed.typed_in_pauses) == (6, 6 * 3, 2, 0)


def test_a_key_in_a_pause_is_counted_and_its_repair_is_charged():
    typed = typed_by(Scripted(slips_at="ab "))
    assert (typed.pauses, typed.typed_in_pauses, typed.accuracy(), typed.seconds) == (2, 1, 7 / 8, 7 * 3)


def test_the_correction_only_ever_lowers_the_figure():
    assert [SpeedCorrection(offline, 20).factor for offline in (18, 22)] == [0.9, 1.0]


@functools.cache
def model():
    return calibrate([simulated_recording("BRIGHT", interval=8 / 60, strength=1.5)])


@pytest.mark.parametrize("after", [0.5, 8.0])
@pytest.mark.slow
def test_a_key_is_chosen_in_the_same_round_whenever_attention_begins(after):
    loop = Loop(model(), strength=1.5)
    assert loop.attend(lambda matrix: 7, after).value == "g"
    assert after < loop.time < after + 9


@pytest.mark.slow
def test_a_round_runs_on_for_someone_who_begins_to_attend_just_before_its_end():
    """An empty round would end after 25.5 s. The first seconds of attention show in about two rounds of three."""
    loops = [Loop(model(), strength=1.5, seed=seed) for seed in range(6)]
    keys = [loop.attend(lambda matrix: 7, 23.0) for loop in loops]
    assert {key.value for key in keys if key} == {"g"}
    assert sum(bool(key) and loop.time > 26 for key, loop in zip(keys, loops, strict=True)) >= 2
