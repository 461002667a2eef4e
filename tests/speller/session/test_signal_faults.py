"""Faults in the samples and in their stamps, over real LSL."""

import numpy as np
import pytest

from acquisition.lsl.outlets import Outlet
from acquisition.simulated.brain import SimulatedBrain
from speller.cli.screens import run_session
from speller.session.starting.demo import launch_simulated
from speller.session.starting.plans import Plan
from speller.store.past_sessions import Kind
from tests.simulated import QUICK, STRONG

pytestmark = pytest.mark.live


def spoil_the_samples(fault, monkeypatch):
    """From the 24th flash on, in the middle of the first letter."""
    send, see_flash, flashes = Outlet.send, SimulatedBrain.see_flash, []

    def counted(person, time, attended):
        flashes.append(max(time, person.time))
        see_flash(person, time, attended)

    def spoiled(outlet, samples, stamp):
        since = stamp - flashes[23] if len(flashes) > 23 else -1
        moment = 0 <= since < 0.4
        if fault == "clock jump" and since >= 0:
            stamp -= 100
        elif fault == "drift":
            stamp += 2e-4 * since
        elif fault in ("flat", "wild") and since >= 0:
            samples[3] = np.random.default_rng(int(1000 * since)).normal(0, 3000 * (fault == "wild"), 8)
        elif fault == "not finite" and moment:
            samples[:4], samples[4:] = np.nan, np.inf
        elif fault == "a volt" and moment:
            samples += 1e6
        if not (fault == "dropped chunks" and moment):
            send(outlet, samples, stamp)

    monkeypatch.setattr(Outlet, "send", spoiled)
    monkeypatch.setattr(SimulatedBrain, "see_flash", counted)


@pytest.mark.parametrize(
    ("fault", "told"),
    [
        ("dropped chunks", "samples were lost"),
        ("not finite", "voided"),
        ("a volt", "voided"),
        ("clock jump", "clock jumped by -100"),
        ("drift", "flashes"),
        ("flat", "Pz"),
        ("wild", "Leaving out Pz"),
    ],
)
def test_typing_goes_on_through_a_fault_in_the_signal_and_the_operator_is_told(
    subject, monkeypatch, capsys, fault, told
):
    spoil_the_samples(fault, monkeypatch)
    session = launch_simulated(subject, Plan(Kind.COPY, QUICK, "ABC", repetitions=4), strength=STRONG)
    run_session(session, headless=True)
    assert session.view.text == "ABC"
    assert told in capsys.readouterr().err
