"""Epochs count before they are complete."""

import functools
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from acquisition.markers import SelectionEnd, SelectionStart, Stopping
from acquisition.simulated.brain import simulated_recording
from processing import Decision, Decoder, Scored, decode
from processing.decoding.foresight import Foresight
from processing.epochs.cutting import Epocher, pieces
from tests.simulated import model, recording

pytestmark = pytest.mark.slow


def typed_freely(copied, foresight):
    rule = Stopping(0.95, idle_prior=0.05, min_evidence=2.5, late_start=True, foresight=foresight)
    markers = (replace(each, stopping=rule) if isinstance(each, SelectionStart) else each for each in copied.markers)
    return replace(copied, markers=tuple(markers))


def outcomes(events):
    return [event.outcome for event in events if isinstance(event, Decision)]


def test_the_same_keys_are_chosen_sooner():
    copied = recording(repetitions=6)
    waiting, foreseeing = (outcomes(decode(model(), typed_freely(copied, each))) for each in (False, True))
    assert [each.key for each in foreseeing] == [selection.start.target for selection in copied.selections]
    assert np.mean([late.time - early.time for late, early in zip(waiting, foreseeing, strict=True)]) > 0.1


def test_a_classifier_that_needs_whole_epochs_decides_as_without():
    waiting, foreseeing = (outcomes(decode(model("swlda"), typed_freely(recording(), each))) for each in (False, True))
    assert waiting == foreseeing


@functools.cache
def short():
    spelt = typed_freely(recording("HI", repetitions=2), foresight=True)
    return spelt, list(decode(model(), spelt))


@settings(max_examples=10)
@given(st.integers(5, 300), st.floats(-3, 1.5))
def test_nothing_depends_on_chunk_sizes_or_on_when_markers_arrive(size, lateness):
    spelt, expected = short()
    decoder, waiting, events = Decoder(model(), spelt.channels, spelt.rate), list(spelt.markers), []
    for first in range(0, len(spelt.times), size):
        times = spelt.times[first : first + size]
        events += decoder.add_samples(spelt.signal[:, first : first + size], times)
        while waiting and (waiting[0].time + lateness < times[-1] or times[-1] == spelt.times[-1]):
            events += decoder.add_marker(waiting.pop(0))
    found, wanted = ([each.posterior for each in run if isinstance(each, Scored)] for run in (events, expected))
    assert np.array_equal(found, wanted)
    assert outcomes(events) == outcomes(expected)


def test_at_rest_a_glimpse_scatters_no_more_than_a_whole_epoch():
    """Or a pause would type."""
    idle = simulated_recording("REST", 8, 4 / 60, 5, 0.0)
    foresight, epocher = Foresight(model()), Epocher(model().preprocessing, len(idle.channels), idle.rate)
    chunks, flashes, glimpses = pieces(idle.signal, idle.times, idle.rate), idle.flashes, []
    for place, flash in enumerate(flashes):
        while epocher.newest < flash.time + model().preprocessing.end:
            epocher.push(*next(chunks))
        glimpses += foresight.glimpses(epocher, slice(None), flash, flashes[place + 3 : place + 4])
    whole = [
        (e.score - model().present.mean) / model().present.spread
        for e in decode(model(), idle)
        if isinstance(e, Scored)
    ]
    standards = [glimpse.standard for glimpse in glimpses]
    assert len(glimpses) > 300
    assert all(0.3 < glimpse.size < 1 for glimpse in glimpses)
    assert np.std(standards) < 1.15 * np.std(whole)
    assert np.mean(standards) < max(np.mean(whole), 0) + 0.2


def test_the_flashes_before_a_frozen_screen_are_scored_as_in_a_replay():
    spelt = typed_freely(recording(repetitions=6), foresight=True)
    start, flashes = spelt.selections[0].start, spelt.selections[0].flashes[:8]
    live, replay = (Decoder(model(), spelt.channels, spelt.rate) for _ in range(2))
    end = SelectionEnd(flashes[-1].time + 10, True)
    frozen = spelt.times < end.time
    assert not frozen.all()
    for marker in (start, *flashes):
        live.add_marker(marker)
        replay.add_marker(marker)
    eeg = spelt.signal[:, frozen], spelt.times[frozen]
    runs = live.add_samples(*eeg) + live.add_marker(end), replay.add_marker(end) + replay.add_samples(*eeg)
    found, wanted = ([each.posterior for each in run if isinstance(each, Scored)] for run in runs)
    assert len(found) == len(flashes)
    assert np.array_equal(found, wanted)
