import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from acquisition.brainflow.board import MAKES
from acquisition.brainflow.process import Packets, arrival_time
from acquisition.live.clock_fit import ClockFit

# The rate, the samples in a packet, and the number that BrainFlow's driver gives packet n.
BOARDS = {
    "cyton": (250, 1, lambda n: n % 256),
    "cyton_daisy": (125, 1, lambda n: 2 * n % 256),
    "unicorn": (250, 1, lambda n: n + 1),
    "neuropawn_knight": (125, 1, lambda n: n % 256),
    "ganglion_native": (200, 2, lambda n: 100 + n % 100),
    "muse_2": (256, 12, lambda n: (65400 + n) % 65536),
}


@pytest.mark.parametrize("name", BOARDS)
@given(dropped=st.sets(st.integers(1, 298), max_size=5), chunk=st.integers(1, 40))
def test_each_lost_sample_is_a_nan_in_its_place_however_the_counter_wraps(name, dropped, chunk):
    rate, size, number_of = BOARDS[name]
    samples = np.arange(300 * size)
    kept = samples[~np.isin(samples // size, list(dropped))]
    packets, sent = Packets(rate, MAKES[name].counter), []
    for first in range(0, len(kept), chunk):
        part = kept[first : first + chunk]
        sent.append(packets.add(part[None] * 1.0, number_of(part // size) * 1.0, part[-1] / rate)[0])
    np.testing.assert_array_equal(np.hstack(sent)[0], np.where(np.isin(samples, kept), samples, np.nan))
    assert packets.lost == size * len(dropped)


def test_an_older_ganglions_numbers_show_no_loss():
    numbers = np.array([0, *np.repeat(np.arange(101, 201), 2)] * 3, dtype=float)
    packets = Packets(200, MAKES["ganglion_native"].counter)
    assert (packets.add(numbers[None], numbers, 0.0)[0].shape[1], packets.lost) == (603, 0)


def test_a_unicorns_count_may_run_out_of_digits():
    packets = Packets(250, MAKES["unicorn"].counter)
    numbers = (2**24 - 4 + np.arange(20)).astype(np.float32).astype(float)
    assert (packets.add(np.arange(20.0)[None], numbers, 0.0)[0].shape[1], packets.lost) == (20, 0)


@pytest.mark.parametrize("chunk", [1, 2, 5])
def test_a_daisys_row_that_repeats_its_number_is_half_stale_and_counts_as_lost(chunk):
    numbers, eeg = np.array([0.0, 2, 2, 8, 10]), np.array([[0.0, 1, 3, 4, 5]])
    packets = Packets(125, MAKES["cyton_daisy"].counter)
    sent = [packets.add(eeg[:, at : at + chunk], numbers[at : at + chunk], at / 125)[0] for at in range(0, 5, chunk)]
    np.testing.assert_array_equal(np.hstack(sent)[0], [0, 1, np.nan, np.nan, 4, 5])


def test_a_garbled_number_invents_no_loss():
    packets = Packets(250, MAKES["cyton"].counter)
    packets.add(np.ones((1, 1)), np.array([9.0]), 0.0)
    assert packets.add(np.arange(3.0)[None], np.array([10.0, 140, 12]), 0.012)[0].shape[1] == 3


@pytest.mark.parametrize("true_rate", [249.5, 250.5])
def test_packets_in_late_bursts_get_even_stamps(true_rate):
    random, packets, clock = np.random.default_rng(0), Packets(250, MAKES["unicorn"].counter), ClockFit(250)
    arrival, fitted = 0.0, []
    for numbers in np.arange(10_000.0).reshape(-1, 10):
        true = 100 + numbers / true_rate
        arrival = max(arrival, true[-1] + random.exponential(0.02))
        samples, stamp = packets.add(true[None], numbers, arrival)
        fitted += clock.add(samples, stamp - np.arange(10)[::-1] / 250, arrival)
    errors = np.concatenate([times - true[0] for true, times in fitted[len(fitted) // 4 :]])
    assert np.abs(errors).max() < 0.005
    assert clock.lost < 10


@pytest.mark.parametrize(("set_by", "expected"), [(0, 49.995), (3600, 50), (-3600, 50), (-0.1, 50), (np.nan, 50)])
def test_setting_the_computers_clock_moves_no_stamp_by_more_than_a_look(set_by, expected):
    assert arrival_time(1.7e9, 1.7e9 + 0.005 + set_by, now=50, last_look=49.98) == pytest.approx(expected, abs=1e-5)
