import random

from speller.session.flashing import Timing
from speller.store.settings import Settings


def test_timing_is_rounded_to_whole_frames_and_may_be_jittered():
    timing, chance = Timing.of(Settings(jitter_ms=50), 60), random.Random(0)
    assert (timing.flash_frames, timing.gap_frames) == (4, 8)
    assert {round(timing.interval(chance) * 60, 6) for _ in range(99)} == {12, 13, 14, 15}
