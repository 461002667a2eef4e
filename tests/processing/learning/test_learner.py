"""On the simulated person, whose response is about that of the real ones."""

import functools
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from acquisition.simulated.brain import simulated_recording
from processing import Decoder, Scored, calibrate, decode, load_model, save_model
from processing.comparison import assess
from processing.decoding.events import Learned
from processing.learning.learner import Learner
from speller.conversation.keys.layouts import SPECIAL_KEYS
from tests.closed_loop import Loop
from tests.processing.average_person import calibrated

pytestmark = pytest.mark.slow

VERSION_1 = next((Path(__file__).parents[2] / "version_1").rglob("*.model"))


@functools.cache
def unseen():
    return simulated_recording("MONKEY_4_JAZZ_CLUB", 6, 0.125, seed=9)


@functools.cache
def area(model):
    return assess(model, [unseen()]).auc


def test_a_short_calibration_gets_better_by_typing_and_keeps_that_on_disk(tmp_path):
    short = calibrate([simulated_recording("HOW", interval=0.125)])
    loop = Loop(short, pattern="rows-and-columns")  # as the unseen letters are flashed
    assert loop.type("the quick brown fox jumps over a lazy dog", 70)
    save_model(loop.model, tmp_path / "a.model")
    loaded = load_model(tmp_path / "a.model")
    assert area(loaded) == pytest.approx(area(loop.model))
    assert area(loaded) > area(short) + 0.01
    assert (loaded.adaptation, loaded.experience.targets) == (loop.model.adaptation, loop.model.experience.targets)


@pytest.mark.parametrize(
    ("delay", "pipeline", "rounds"),
    [(-0.15, "default", 2), (0.05, "default", 2), (0.15, "default", 2), (0.15, "xdawn", 5)],
)
def test_a_changed_delay_is_found_within_the_first_rounds(delay, pipeline, rounds):
    loop = Loop(
        calibrated()
        if pipeline == "default"
        else calibrate([simulated_recording("BRIGHT_WAVES", interval=0.125)], pipeline)
    )
    loop.brain.delay = delay
    for _ in range(rounds + 1):  # a round is learned from when the next begins
        loop.attend(lambda matrix: 7)
    assert loop.model.adaptation.delay == pytest.approx(delay, abs=0.025)
    assert loop.type("ok", 8)


def test_a_response_of_a_third_wakes_the_speller_and_types_on_where_a_frozen_model_cannot():
    def types(learns):
        loop = Loop(calibrated(), strength=1 / 3, learns=learns)
        loop.press(SPECIAL_KEYS["<sleep>"])
        return loop.type("help", 30) is not None

    assert (types(True), types(False)) == (True, False)


def look_away_for_twenty_minutes(loop):
    while loop.brain.time < 1200:
        loop.attend(lambda matrix: None)


def type_with_a_loose_electrode(loop):
    noise = np.random.default_rng(0)
    loop.brain.spoil = lambda samples: samples + np.eye(8)[:, [3]] * noise.normal(0, 150, samples.shape[1])
    assert loop.type("it is loose", 20)
    assert loop.kept is calibrated() is not loop.model
    loop.brain.spoil = lambda samples: samples
    loop.type("ok", 3)


def have_wrong_letters_taken_back(loop):
    """The prior is so sure of one key that it is typed whatever the person attends to."""
    offer = loop.task.offer

    def misled():
        usual = offer()
        return replace(
            usual,
            prior=(0.9999, *[1e-6] * 35),
            stopping=replace(usual.stopping, min_evidence=-99, idle_prior=1e-6, late_start=False),
        )

    loop.task.offer = misled
    for _ in range(30):
        assert loop.attend(lambda matrix: 21).value == "a"
        loop.press(SPECIAL_KEYS["<backspace>"])


@pytest.mark.parametrize(
    "ordeal", [look_away_for_twenty_minutes, type_with_a_loose_electrode, have_wrong_letters_taken_back]
)
def test_it_does_not_teach_itself_into_a_ditch(ordeal):
    loop = Loop(calibrated())
    ordeal(loop)
    assert area(loop.kept) > area(calibrated()) - 0.003
    assert loop.kept.auc == pytest.approx(calibrated().auc, abs=0.05)
    assert Loop(loop.kept, seed=6).type("well", 8)


def test_idle_rounds_and_the_carers_keys_teach_no_response():
    loop = Loop(calibrated())
    for _ in range(3):
        loop.attend(lambda matrix: None)
        loop.press(SPECIAL_KEYS["<space>"])
    assert (loop.model.adaptation.selections, loop.model.experience.targets) == (0, 0)


def test_a_key_that_was_taken_back_counts_against_that_choice():
    def others(key):
        loop = Loop(calibrated())
        loop.attend(lambda matrix: 7)
        loop.press(SPECIAL_KEYS[key])
        loop.attend(lambda matrix: None)
        loop.press(SPECIAL_KEYS["<space>"])
        return loop.model.experience.others

    assert others("<backspace>") > others("<space>") + 8  # of the 21 flashes that lit it


def test_a_model_of_version_1_learns_too():
    loop = Loop(old := load_model(VERSION_1))
    assert loop.type("an old model can learn new things", 60)
    assert not np.allclose(loop.model.stages[-1].filters_, old.stages[-1].filters_)
    assert area(loop.model) > area(old) - 0.003
    assert Learner(loop.model).grid == pytest.approx(Learner(old).grid)


def results(events):
    return [e.score if isinstance(e, Scored) else e.model.adaptation for e in events if isinstance(e, Scored | Learned)]


@functools.cache
def learned_at_once():
    short = simulated_recording("HI5", 3, 0.125, seed=4, strength=2.0)
    return short, results(decode(calibrated(), short, learn=True))


@settings(max_examples=5)
@given(st.integers(20, 600), st.floats(-3, 1.5))
def test_what_is_learned_does_not_depend_on_chunks_or_on_when_markers_arrive(size, lateness):
    short, whole = learned_at_once()
    decoder, waiting, events = Decoder(calibrated(), short.channels, 256, learn=True), list(short.markers), []
    for first in range(0, len(short.times), size):
        events += decoder.add_samples(short.signal[:, first : first + size], short.times[first : first + size])
        while waiting and (waiting[0].time + lateness < short.times[first] or first + size >= len(short.times)):
            events += decoder.add_marker(waiting.pop(0))
    assert results([*events, *decoder.finish()]) == whole
