import random

from speller.session.flashing.stimulus import Timing, timing_warning
from speller.session.starting.spelling import conversation_for
from speller.store.settings import Settings
from tests.simulated import model


def test_timing_is_rounded_to_whole_frames_and_may_be_jittered():
    timing, generator = Timing.of(Settings(gap_ms=125, jitter_ms=50), 60), random.Random(0)
    assert (timing.flash_frames, timing.gap_frames) == (4, 8)
    assert {round(timing.interval(generator) * 60, 6) for _ in range(99)} == {12, 13, 14, 15}


def test_a_model_at_another_timing_than_its_own_says_so():
    assert timing_warning(model(), 0.07) is None
    assert "66 ms apart, and these are 125 ms" in timing_warning(model(), 0.125)


def test_in_the_middle_sentences_come_more_slowly_than_letters():
    settings = Settings(central=True)
    conversation, timing = conversation_for(settings, None, None), Timing.of(settings, 60)
    intervals = []
    for _ in range(3):  # the letters, the menu, and a topic
        offer = conversation.offer()
        intervals.append(round(timing.for_offer(offer).mean_interval, 2))
        ways = [key for key in offer.matrix.keys if key.label in ("menu", "breathing")]
        conversation.press(ways[0] if ways else offer.matrix.keys[0])
    assert intervals == [0.2, 0.2, 0.5]
