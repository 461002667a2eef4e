import numpy as np
import pytest
import pywt
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy.signal import hilbert

from processing import (
    LiftingArea,
    Mets,
    SemblanceWindow,
    WaveletShrinkage,
    dot_product,
    mean_resultant_length,
    semblance,
)
from processing.wavelets.classifiers import lift
from processing.wavelets.mets import THRESHOLDS, minimax_threshold, sure_threshold
from processing.wavelets.semblance import dws_window, morlet, sews_window
from processing.wavelets.transform import level_for

TIMES = np.arange(256) / 256


def noise(*shape):
    return np.random.default_rng(0).normal(size=shape)


def test_mean_resultant_length_of_phases_that_agree_oppose_and_are_square():
    coefficients = np.array([[1j, 1, 3, 0], [5j, -1, 4j, 0]])
    assert mean_resultant_length(coefficients)[0] == pytest.approx([1, 0, 5 / 7, 0])


@pytest.mark.parametrize("literal", [False, True])
def test_mets_is_the_papers_algorithm_done_step_by_step(literal):
    epoch = noise(4, 256) + noise(1, 256)
    bands = pywt.wavedec(hilbert(epoch), "coif3", level=3)
    agreement = [np.abs(band.sum(axis=0)) / np.abs(band).sum(axis=0) for band in bands]
    kept = [
        band.real * ((share >= 0.8) | (n == 0 and not literal))
        for n, (band, share) in enumerate(zip(bands, agreement, strict=True))
    ]
    assert Mets(256, threshold=0.8, literal=literal).fit_transform(epoch[None])[0] == pytest.approx(
        pywt.waverec(kept, "coif3")
    )


def test_mets_keeps_a_burst_shared_by_all_channels_and_drops_one_that_is_not():
    envelope = np.exp(-(((TIMES - 0.5) / 0.08) ** 2))
    shared = np.outer([1, 2, 3, 4], envelope * np.sin(2 * np.pi * 45 * TIMES))
    scattered = envelope * np.sin(2 * np.pi * 45 * TIMES + np.array([[0], [1], [2], [4]]))
    kept, dropped = Mets(256).fit_transform(np.array([shared, scattered]))
    assert kept == pytest.approx(shared, abs=1e-6)
    assert np.abs(dropped).max() < 0.05


def test_the_literal_threshold_erases_what_the_default_keeps():
    slow = 10 * np.sin(2 * np.pi * 3 * TIMES + noise(1, 8, 1))
    assert Mets(256).fit_transform(slow).std() == pytest.approx(slow.std(), rel=0.01)
    assert Mets(256, literal=True).fit_transform(slow).std() < 0.01 * slow.std()


def test_cross_validation_lowers_the_threshold_when_the_response_needs_it():
    labels = np.arange(240) % 3 == 0
    epochs = noise(240, 4, 64) + 0.9 * labels[:, None, None] * np.sin(2 * np.pi * 5 * TIMES[:64])
    assert Mets(256, threshold="auto", literal=True).fit(epochs, labels).threshold_ <= sorted(THRESHOLDS)[1]


def test_the_level_follows_the_rate():
    assert [level_for(rate) for rate in (128, 240, 256, 2048)] == [2, 3, 3, 6]


@pytest.mark.parametrize("shift", [0, np.pi / 3, np.pi])
def test_semblance_is_the_cosine_of_the_phase_shift(shift):
    long = np.arange(1024) / 256
    first, second = (morlet(np.sin(2 * np.pi * 4 * long + phase), 256)[10] for phase in (0, shift))
    assert semblance(first, second)[400:600] == pytest.approx(np.cos(shift), abs=0.02)
    assert dot_product(3 * first, second) == pytest.approx(3 * (first * second.conj()).real)


def test_windows_on_worked_curves_with_a_missing_crossing_and_a_minimum_at_the_edge():
    assert dws_window(np.array([[1, 0.95, 0.5, 0, 0.8, 0.92, 1]]), 0.9) == (1, 5)
    assert dws_window(np.array([[0, 0.5, 1, 0.2]]), 0.9) == (0, 2)
    assert dws_window(np.array([[1, 0.2, 0, 0.5]]), 0.9) == (0, 3)
    assert sews_window(np.array([[0, 0.05, 0.5, 0, 1, 0], [0] * 6]), 0.1) == (2, 4)
    assert sews_window(np.ones((2, 6)), 0.1) == (0, 5)


@pytest.mark.parametrize("rule", ["dws", "sews"])
def test_each_channels_window_holds_the_time_at_which_its_averages_differ(rule):
    since = np.arange(1024) / 256 - [[1], [3]]
    bumps = np.exp(-((since / 0.03) ** 2)) * np.cos(2 * np.pi * 6 * since)
    window = SemblanceWindow(256, rule, per_channel=True).fit(np.array([-bumps, bumps]), [0, 1])
    kept = window.transform(np.ones((1, 2, 1024)))[0]
    assert kept[:, [256, 768]].tolist() == [[1, 0], [0, 1]]


def test_visushrink_matches_pywavelets_own_thresholding():
    signal = noise(256) + 8 * (TIMES > 0.4)
    bands = pywt.wavedec(signal, "coif3", level=3)
    limit = np.median(np.abs(bands[-1])) / 0.6745 * np.sqrt(2 * np.log(256))
    expected = pywt.waverec([bands[0], *(pywt.threshold(band, limit, "soft") for band in bands[1:])], "coif3")
    assert WaveletShrinkage(256, "universal").fit_transform(signal[None, None])[0, 0] == pytest.approx(
        expected, abs=1e-3
    )


def test_sure_minimises_steins_risk_and_minimax_follows_the_published_table():
    values = noise(128) + 4 * (np.arange(128) % 3 == 0)
    risks = {
        t: 128 - 2 * (np.abs(values) <= t).sum() + (np.minimum(np.abs(values), t) ** 2).sum() for t in np.abs(values)
    }
    assert sure_threshold(values)[0] == pytest.approx(min(risks, key=risks.get))
    assert sure_threshold(noise(128))[0] == pytest.approx(np.sqrt(2 * np.log(128)))
    assert [minimax_threshold(count) for count in (256, 1024)] == pytest.approx([1.860, 2.232], abs=0.01)


def unlift(approximation, details, largest):
    """The inverse of `lift`."""
    part = np.minimum if largest else np.maximum
    for detail in reversed(details):
        pairs = np.stack([approximation + part(detail, 0), approximation + part(-detail, 0)], axis=-1)
        approximation = pairs.reshape(*detail.shape[:-1], -1)
    return approximation


@given(arrays(float, 16, elements=st.integers(-1000, 1000)), st.integers(1, 4), st.booleans())
def test_lifting_reconstructs_perfectly(signal, levels, largest):
    assert unlift(*lift(signal, levels, largest), largest).tolist() == signal.tolist()


def test_the_area_of_a_worked_case_keeps_the_two_cascades_apart():
    epoch = np.array([[[9, 9, 9, 9, 0, 0, 0, 8.0]]])  # the window's mean is 2, but (max + min) / 2 is 4
    area = LiftingArea(8, weight=0.5, start=0.5, stop=1.0).fit(np.vstack([epoch, -epoch]), [1, 0])
    assert area.decision_function(epoch) == pytest.approx([4 * 0.5])


def test_the_lifting_weight_leans_to_the_minimum_where_noise_spikes_upwards():
    labels, spikes = np.arange(60) % 2, np.tile([6.0, -2, -2, -2], 32)
    epochs = spikes + (labels[:, None, None] - 0.5) * np.ones((60, 1, 128))
    area = LiftingArea(240).fit(epochs, labels)
    assert area.weight_ < 0.35
    assert area.score(epochs, labels) == 1
