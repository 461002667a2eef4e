"""Pauses type nothing, whatever the model has learned."""

import functools
import random

import numpy as np
import pytest

from acquisition.simulated.brain import SimulatedBrain, copy_spelling, simulated_recording
from benchmarks.idle import Resting, after_typing, lines_of
from benchmarks.people import WEEKS_LATER
from benchmarks.typists import TYPING, new_tasks, settings_for
from processing import calibrate
from processing.comparison import assess
from speller.conversation.typist import Typist
from speller.measuring.speed.sessions import SimulatedSession
from speller.measuring.speed.typing_speed import Pace, look_away, type_phrase
from tests.shared import needs_shared

pytestmark = pytest.mark.slow

SENTENCE = "i think that we can go to the park in a bit if you have the time and it is not too far for you"


@functools.cache
def thoughtful_session():
    """A short calibration, the defaults, and ten seconds of thought after every word."""
    model = calibrate([simulated_recording("HOW", interval=8 / 60)])
    session = SimulatedSession(model, SimulatedBrain(0.0, seed=1), settings_for(model))
    task = new_tasks(model, "none")()
    return session, type_phrase(session, task, Typist(SENTENCE, TYPING), Pace(think=10), random.Random(0))


def test_pauses_for_thought_type_nothing():
    typed = thoughtful_session()[1]
    assert (typed.pauses, typed.typed_in_pauses, typed.characters) == (24, 0, len(SENTENCE))
    assert typed.accuracy() > 0.95
    assert typed.characters_per_minute > 13  # so it is not by being timid


def test_typing_teaches_the_background_of_rest_and_no_larger_response_than_there_is():
    model = thoughtful_session()[0].model
    rest, attending = (
        assess(model, [copy_spelling(SimulatedBrain(0.0, 8, strength), "ABCDEFGHIJKL", 10, 8 / 60)])
        for strength in (0.0, 1.0)
    )
    assert np.mean(rest.scores[0]) == pytest.approx(model.present.mean, abs=0.2 * model.present.spread)
    assert attending.auc - 0.06 < model.auc < attending.auc + 0.01  # chosen flashes give a little less than shuffled


@needs_shared
def test_a_quarter_of_an_hour_of_real_rest_on_another_day_types_nothing(monkeypatch):
    phrases = lines_of("phrases.txt")[:3]  # which fill what the learner remembers of the background
    monkeypatch.setattr("benchmarks.idle.lines_of", lambda name: phrases)
    test = WEEKS_LATER.test()
    model = after_typing(calibrate(WEEKS_LATER.train()), test, "none")
    brain = Resting(test, seed=0)
    session = SimulatedSession(model, brain, settings_for(model), 0, brain.timing)
    task = new_tasks(model, "none")(text="I would ")
    assert (look_away(session, task, 900), task.asleep) == ([], True)
