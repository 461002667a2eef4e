import random

from speller.session.flashing.stimulus import Timing, timing_warning
from speller.store.settings import Settings
from tests.simulated import model


def test_timing_is_rounded_to_whole_frames_and_may_be_jittered():
    timing, generator = Timing.of(Settings(gap_ms=125, jitter_ms=50), 60), random.Random(0)
    assert (timing.flash_frames, timing.gap_frames) == (4, 8)
    assert {round(timing.interval(generator) * 60, 6) for _ in range(99)} == {12, 13, 14, 15}


def test_a_model_at_another_timing_than_its_own_says_so():
    assert timing_warning(model(), 0.07) is None
    assert "66 ms apart, and these are 125 ms" in timing_warning(model(), 0.125)
