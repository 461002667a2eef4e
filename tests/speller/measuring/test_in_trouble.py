"""Whole simulated sessions, and the commands, with simulated trouble."""

import functools

import numpy as np
import pytest

from acquisition.formats.xdf_writer import write_recording
from acquisition.simulated.brain import simulated_recording
from acquisition.simulated.trouble import Trouble
from processing import calibrate
from processing.comparison import assess
from processing.metrics import auc_with_guesses
from tests.closed_loop import Loop

SEVERAL = Trouble(("ventilator", "drying", "pops", "coughs"))


@functools.cache
def model():
    return calibrate([simulated_recording("BRIGHTEN", interval=8 / 60, seed=1)])


@pytest.mark.slow
def test_the_person_types_through_several_troubles_and_the_learner_keeps_a_sound_model():
    loop = Loop(model())
    loop.brain.in_trouble(SEVERAL)
    assert loop.type("good morning all", most=20)
    assert [loop.attend(lambda matrix: None) for _ in range(2)] == [None, None]
    clean = [simulated_recording("QUIETLY", interval=8 / 60, seed=9)]
    assert loop.kept.adaptation.selections > 10
    assert assess(loop.kept, clean).auc > assess(model(), clean).auc - 0.015


def test_voiding_the_hard_flashes_cannot_raise_an_auc():
    is_target = np.array([True, True, False, False])
    assert auc_with_guesses(np.array([3.0, 2.0, 1.0, 0.0]), is_target) == 1
    assert auc_with_guesses(np.array([3.0, np.nan, 1.0, 0.0]), is_target) == 0.75


@pytest.mark.slow
def test_evaluate_says_which_trouble_it_added(cli, tmp_path):
    for name, seed in (("seen", 1), ("unseen", 2)):
        write_recording(simulated_recording("BRAIN", 5, seed=seed), tmp_path / f"{name}.xdf")
    files = ("--train", tmp_path / "seen.xdf", "--test", tmp_path / "unseen.xdf", "--pipeline", "swlda")
    clean, troubled = (cli("evaluate", *files, *more, "--json").json for more in ((), ("--trouble", "Bursts,pops")))
    assert (clean["trouble"], troubled["trouble"]) == ([], ["bursts", "pops"])
    assert troubled["pipelines"]["swlda"]["auc"] < clean["pipelines"]["swlda"]["auc"] - 0.02
    assert "simulated hum" in cli("evaluate", *files, "--trouble", "hum").out


@pytest.mark.parametrize("command", [["evaluate", "--train", "a", "--test", "b"], ["simulated-subject"]])
def test_an_unknown_trouble_is_refused_before_any_work(cli, command):
    finished = cli(*command, "--trouble", "sneezes")
    assert (finished.status, "sneezes" in finished.err) == (2, True)
