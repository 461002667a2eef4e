import time

import numpy as np
import pytest

from acquisition.amplifiers.description import Channel, StreamDescription
from acquisition.amplifiers.montage import Setup
from acquisition.live.clock_fit import ClockFit, FlowMeter, LossCounter
from acquisition.live.quality import Condition, judge_channels, lost_share
from acquisition.live.receiver import Acquisition
from acquisition.lsl.discovery import choose_stream
from acquisition.lsl.library import now
from acquisition.lsl.outlets import Outlet
from tests.programs import wait_until
from tests.simulated import recording


def measured(rate, size=1, kept=lambda number: True):
    """Five seconds of a stream that declares 250 Hz, stamped as it is sent."""
    random, meter, clock, count = np.random.default_rng(0), FlowMeter(250), ClockFit(250), 0
    for number in filter(kept, range(round(5 * rate / size))):
        stamps = 100 + (number * size + np.arange(size)) / rate + random.exponential(0.00005)
        meter.add(stamps, arrival := stamps[-1] + random.exponential(0.001))
        count += sum(len(times) for _, times in clock.add(stamps[None], stamps, arrival))
    return meter.flow(1 / clock.period, clock.lost / (clock.lost + count), 0)


@pytest.mark.parametrize("size", [1, 8])
@pytest.mark.parametrize("rate", [125, 200, 235, 243, 250, 256, 265, 500])
def test_the_rate_is_the_true_one_whatever_was_declared(rate, size):
    flow = measured(rate, size)
    assert (flow.rate, flow.loss) == (pytest.approx(rate, rel=0.01), pytest.approx(0, abs=0.005))
    assert bool(flow.rate_warning) == (rate != 250)


@pytest.mark.parametrize("one_in", [2, 10, 40])
def test_lost_packets_are_not_taken_for_a_wrong_rate(one_in):
    flow = measured(250, 8, lambda number: number % one_in != 1)
    assert (flow.rate_warning, flow.loss) == ("", pytest.approx(1 / one_in, abs=0.015))
    assert "is lost" in flow.loss_warning


def test_packets_of_nan_are_loss_and_no_fault_of_the_electrodes():
    signal = recording().signal[:, :1280] + 30_000
    signal[:, np.arange(1280) % 64 < 12] = np.nan
    assert {channel.condition for channel in judge_channels(signal, 256, recording().channels)} == {Condition.GOOD}
    assert lost_share(np.arange(1280) / 256, 256, signal) == 12 / 64


@pytest.mark.live
def test_the_receiver_counts_nan_as_lost_and_leaves_a_single_one_to_be_bridged(running):
    outlet = Outlet(StreamDescription("amp", 250, (Channel("Cz"), Channel("Pz")), source_id="amp"))
    source = running(Acquisition(choose_stream("amp"), Setup()))
    wait_until(lambda: (outlet.send(np.ones((2, 5)), now()), source.ring.written)[1])
    wait_until(lambda: source.problem)
    before, missing = source.lost, source._connection.clock.lost
    samples = np.ones((2, 50))
    samples[:, [10, 20, 21, 22]] = samples[0, 30] = np.nan
    outlet.send(samples, now())
    wait_until(lambda: np.isnan(source.ring.latest(50)[0]).sum() == 5)
    assert source.lost - before - (source._connection.clock.lost - missing) == 4
    outlet.close()


def test_an_outage_counts_as_loss_only_while_it_is_recent():
    losses = LossCounter(250, electrodes=1)
    for second in range(15):
        missing = 1000 if second >= 2 else 0
        losses.add(np.ones((1, 250)), second + np.arange(250) / 250, missing)
        share = 1000 / (1000 + 250 * min(second + 1, 10)) if 2 <= second < 12 else 0
        assert losses.recent_shares(missing) == (pytest.approx(share), 0)


@pytest.mark.live
def test_samples_that_the_clock_fit_drops_are_no_signal(running):
    description = StreamDescription("amp", 250, (Channel("Cz"),), source_id="amp")
    outlet = Outlet(description)
    source = running(Acquisition(choose_stream("amp"), Setup()))

    def problem_after(stamp):
        outlet.send(np.ones((1, 5)), stamp)
        return source.problem

    wait_until(lambda: problem_after(now()) is None and source.ring.written)
    outlet.close()
    wait_until(lambda: "has gone" in (source.problem or ""))
    outlet, written = Outlet(description), source.ring.written
    wait_until(lambda: "time stamps that cannot be used" in problem_after(1000 * time.time()))  # and is never None
    assert source.ring.written == written
    wait_until(lambda: problem_after(now()) is None)
    assert source.ring.written > written
    outlet.close()
