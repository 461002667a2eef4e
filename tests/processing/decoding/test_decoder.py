from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import resample_poly

from acquisition import SpellerError
from acquisition.markers import Flash, Reason, SelectionEnd, SelectionStart, Stopping
from acquisition.matrix import CLASSIC
from processing import Decision, Decoder, Scored, decode
from processing.decoding.posterior import Posterior
from processing.evidence import Evidence
from tests.simulated import model, recording


def scores(events):
    return np.array([np.nan if e.score is None else e.score for e in events if isinstance(e, Scored)])


def text(events):
    outcomes = [event.outcome for event in events if isinstance(event, Decision)]
    return "".join("-" if outcome.key is None else CLASSIC.keys[outcome.key].value for outcome in outcomes)


def spoiled(damage):
    signal = recording().signal.copy()
    damage(signal, int(recording().selections[1].flashes[10].time * 256))
    return list(decode(model(), replace(recording(), signal=signal)))


@given(
    st.lists(st.integers(1, 600), min_size=1, max_size=6).filter(lambda sizes: sum(sizes) > 5 * len(sizes)),
    st.floats(-3, 1.5),
)
@pytest.mark.slow
def test_scores_do_not_depend_on_chunk_sizes_or_on_when_markers_arrive(sizes, lateness):
    short = recording("HI", repetitions=1)
    signal = short.signal.copy()
    signal[2, 400], signal[:, 1000:1003] = np.nan, 1e6
    short = replace(short, signal=signal)
    decoder, waiting, events, first = Decoder(model(), short.channels, 256), list(short.markers), [], 0
    while first < len(short.times):
        sizes = sizes[1:] + sizes[:1]
        chunk, first = slice(first, first + sizes[0]), first + sizes[0]
        events += decoder.add_samples(signal[:, chunk], short.times[chunk])
        while waiting and (waiting[0].time + lateness < short.times[chunk][-1] or first >= len(short.times)):
            events += decoder.add_marker(waiting.pop(0))
    assert np.array_equal(scores(events), scores(decode(model(), short)), equal_nan=True)


def test_the_text_is_the_same_without_the_target_labels():
    assert text(decode(model(), recording().with_target(None))) == text(decode(model(), recording())) == "SPELL"


def test_a_model_carries_across_sampling_rates_and_channel_order():
    original = recording()
    signal = resample_poly(original.signal, 125, 32, axis=1)[::-1]
    other = replace(
        original, signal=signal, times=np.arange(signal.shape[1]) / 1000, rate=1000, channels=original.channels[::-1]
    )
    assert np.corrcoef(scores(decode(model(), other)), scores(decode(model(), original)))[0, 1] > 0.995


def test_epochs_are_found_by_time_when_the_true_rate_differs():
    assert text(decode(model(), replace(recording(), rate=250))) == "SPELL"


def test_a_model_lists_the_channels_that_a_source_lacks():
    with pytest.raises(SpellerError, match="needs PO7 and PO8, but the EEG has Fz"):
        Decoder(model(), ["Fz", "Cz", "P3", "Pz", "P4", "Oz"], 256)


@pytest.mark.parametrize("value", [np.nan, np.inf, 1e6], ids=["NaN", "infinite", "a volt"])
def test_a_broken_moment_voids_its_epochs_only_and_the_filter_recovers(value):
    found = scores(events := spoiled(lambda signal, at: signal[:, at : at + 5].fill(value)))
    assert 7 <= np.isnan(found).sum() <= 11
    assert found[72:] == pytest.approx(scores(decode(model(), recording()))[72:], abs=0.05)
    assert text(events) == "SPELL"


@pytest.mark.parametrize("fault", [0.0, np.nan, "wild"])
def test_an_electrode_that_fails_is_left_out_and_typing_goes_on(fault):
    def fail(signal, at):
        signal[3, at:] = np.random.default_rng(0).normal(0, 3000, signal[3, at:].shape) if fault == "wild" else fault

    events = spoiled(fail)
    assert [event.bad_channels for event in events if isinstance(event, Scored)][-1] == ("Pz",)
    assert text(events) == "SPELL"


def test_a_blink_does_not_spoil_a_selection():
    def blink(signal, at):
        signal[:, at : at + 90] += np.outer([300, 150, 60, 60, 60, 20, 20, 20], np.hanning(90))

    assert text(spoiled(blink)) == "SPELL"


def test_a_wrong_unit_gives_no_letters():
    assert text(decode(model(), replace(recording(), signal=recording().signal * 1e-6))) == "-----"


def test_no_letter_comes_from_a_gap():
    flashes = recording().selections[2].flashes
    kept = (recording().times < flashes[12].time) | (recording().times > flashes[-1].time + 0.5)
    assert (
        text(decode(model(), replace(recording(), signal=recording().signal[:, kept], times=recording().times[kept])))
        == "SP-LL"
    )


def test_stamps_that_go_backwards_are_dropped():
    order = np.r_[:3000, 2900:3000, 3000 : len(recording().times)]
    repeated = replace(recording(), signal=recording().signal[:, order], times=recording().times[order])
    assert np.array_equal(scores(decode(model(), repeated)), scores(decode(model(), recording())))


def test_flashes_outside_a_selection_or_its_matrix_cannot_type():
    strays = (
        Flash(1.0, frozenset({1})),
        SelectionEnd(1.1),
        SelectionStart(1.2, CLASSIC, 12),
        Flash(2.0, frozenset({99})),
        SelectionEnd(2.1),
    )
    assert text(decode(model(), replace(recording(), markers=strays))) == "-"


def posterior(stopping, prior=None, **evidence):
    counted = Posterior(SelectionStart(0.0, CLASSIC, 12, None, prior, stopping))
    for line, ratio in evidence.items():
        counted.add(Flash(0.0, CLASSIC.row(0) if line == "row" else CLASSIC.column(0)), ratio)
    return counted


def test_the_posterior_follows_bayes_rule_and_stops_at_the_threshold():
    counted = posterior(Stopping(0.6), row=np.log(20), column=np.log(30))
    assert counted.probabilities[0] == pytest.approx(600 / (600 + 5 * 20 + 5 * 30 + 25))
    assert (counted.early_outcome(0).key, counted.early_outcome(0).reason) == (0, Reason.SURE)
    assert posterior(Stopping(0.7), row=np.log(20), column=np.log(30)).early_outcome(0) is None


def test_no_prior_can_select_a_key_that_the_evidence_does_not_fit():
    counted = posterior(Stopping(0.9, idle_prior=0.01, min_evidence=1.5), (0.9999, *[1e-6] * 35), row=0.2, column=0.1)
    assert counted.probabilities[0] > 0.98
    assert counted.early_outcome(0) is None
    assert counted.final_outcome(0).reason is Reason.IDLE


def test_evidence_is_cautious_and_bounded():
    is_target = np.arange(60_000) % 6 == 0
    evidence = Evidence.fit(np.random.default_rng(0).normal(2 * is_target), is_target)
    assert evidence(1.0) == pytest.approx(0, abs=0.03)
    assert 0.75 * 2 < evidence(2.0) < 2  # the true ratio there is 2
    assert evidence(1e9) == pytest.approx(np.log(99))
