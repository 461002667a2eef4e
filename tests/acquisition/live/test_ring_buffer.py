import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from acquisition.live.ring_buffer import RingBuffer, RingReader


@given(st.integers(1, 20), st.lists(st.tuples(st.integers(0, 45), st.booleans()), max_size=30))
def test_a_reader_gets_the_newest_samples_in_order_and_counts_the_rest_as_lost(capacity, steps):
    ring, written, unread, lost = RingBuffer(2, capacity), 0, [], 0
    reader = RingReader(ring, 0)
    for count, reads in steps:
        numbers = np.arange(written, written + count, dtype=float)
        ring.write(np.array([numbers, -numbers]), numbers)
        written, unread = written + count, unread + numbers.tolist()
        if reads:
            samples, times = reader.read()
            assert times.tolist() == samples[0].tolist() == (-samples[1]).tolist() == unread[-capacity:]
            lost, unread = lost + max(len(unread) - capacity, 0), []
            assert reader.lost == lost


def test_an_alarm_rings_once_when_its_sample_is_in():
    ring, rung = RingBuffer(1, 8), []
    ring.call_at(2.0, lambda: rung.append(ring.newest))
    for time in (1.0, 2.5, 3.0):
        ring.write(np.zeros((1, 1)), np.array([time]))
    assert rung == [2.5]
