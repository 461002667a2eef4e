import functools
from dataclasses import replace

import pytest

from acquisition.formats.xdf_writer import write_recording
from acquisition.simulated.brain import simulated_recording
from processing import Decoder
from processing.decoding.events import Guesses
from processing.learning.cold_start import self_labelled
from tests.shared import needs_shared, standard_split

pytestmark = pytest.mark.slow


@functools.cache
def person(text="HELLO_YOU", strength=1.0, seed=2):
    return simulated_recording(text, 10, 0.125, seed, strength)


@pytest.mark.parametrize("names", [None, tuple("12345678")], ids=["standard names", "numbers"])
def test_the_attended_keys_are_found_whatever_the_cues_say(names):
    lying = person().with_target("ZZZZZZZZZ")
    [found], labelling = self_labelled([replace(lying, channels=names or lying.channels)])
    assert (found.target, labelling.found) == ("HELLO YOU", True)


@pytest.mark.parametrize("seed", range(3))
def test_no_response_is_found_where_there_is_none(seed):
    assert not self_labelled([person(strength=0.0, seed=seed)])[1].found


def test_a_start_without_calibration_settles_its_first_letters_and_goes_on():
    events = list(Decoder(None, person().channels, 256, learn=True).run_through(person().with_target(None)))
    guesses = [event for event in events if isinstance(event, Guesses)]
    assert [each.sure for each in guesses] == [False] * (len(guesses) - 1) + [True]
    assert "".join(key.value for key in guesses[-1].keys) == "HELLO YOU"[: len(guesses)] != "HELLO YOU"


@needs_shared
def test_real_idle_blocks_are_told_from_attended_buttons_without_labels():
    [recording], _ = standard_split("D")
    [found], labelling = self_labelled([recording.with_target(None)])
    targets, truths = ([s.start.target for s in each.selections] for each in (found, recording))
    assert all(key == truth for key, truth in zip(targets, truths, strict=True) if truth is not None)
    assert targets.count(None) >= 4  # of seven
    assert labelling.found


def test_the_commands_need_no_targets_to_train_on_and_learn_from_none_of_the_tests(cli, tmp_path):
    write_recording(person("HELLO").with_target(None), train := tmp_path / "train.xdf")
    write_recording(person("WAT"), test := tmp_path / "test.xdf")
    write_recording(person("HELLO", strength=0.0), noise := tmp_path / "noise.xdf")

    def evaluated(*options):
        command = (
            "evaluate",
            "--train",
            train,
            "--test",
            test,
            "--unlabelled",
            "--scores",
            tmp_path / "s.csv",
            "--json",
        )
        return cli(*command, *options).json["pipelines"]["default"]["auc"], (tmp_path / "s.csv").read_text()

    frozen, learning, misled = evaluated(), evaluated("--learn"), evaluated("--learn", "--text", "ZZZ")
    assert min(frozen[0], learning[0]) > 0.8 > misled[0]
    assert frozen[1] != learning[1] == misled[1]
    assert cli("calibrate", "--subject", "s", train, "--unlabelled", "--json").json["verdict"] == "good"
    assert cli("calibrate", "--subject", "s", noise, "--unlabelled", "--json").json["verdict"] == "poor"
