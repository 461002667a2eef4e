"""A session replayed as it was shows what it recorded, and says whether today's decoder agrees."""

from dataclasses import replace
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from acquisition import read_recording
from acquisition.markers import CarerKey, Outcome, Reason, SelectionStart, TextEdit
from acquisition.matrix import CLASSIC, Action, Key
from benchmarks.trouble import RELEASE_3
from processing.learning import cold_start
from speller.conversation.text import Authored, Text
from speller.outputs.events import Pause
from speller.session.replay.script import RecordedScript, replay_at_once
from speller.session.replay.session import ReplaySession
from speller.store.past_sessions import Transcript
from tests.simulated import QUICK, drive, model, recording

START = Path(__file__).parents[2] / "version_3" / "start_without_calibration.xdf"
BACKSPACE = Key("⌫", Action.BACKSPACE)


def session_with(keys, texts):
    """The EEG spells SPELL, whatever the markers say that came of it. A key of None has no outcome recorded."""
    markers, results = [], iter(zip(keys, texts, strict=True))
    for marker in recording().markers:
        markers.append(marker)
        if isinstance(marker, SelectionStart):
            key, after = next(results)
            if key:
                [index] = CLASSIC.keys_for(key)
                markers += [Outcome(marker.time, index, 7, 0.5, Reason.SURE), TextEdit(marker.time, 0, after)]
    return replace(recording(), markers=tuple(markers), session={"model": "own.model", "format_version": 3})


@pytest.mark.slow
@given(st.text("SPELX", min_size=5, max_size=5), st.lists(st.text(max_size=6), min_size=5, max_size=5))
def test_the_text_and_selections_are_the_recorded_ones_and_each_round_that_differs_is_counted(keys, texts):
    script = RecordedScript(session_with(keys, texts), model())
    assert [(choice.key, choice.flashes) for choice in replay_at_once(script)] == [(key, 7) for key in keys]
    assert script.text.value == texts[-1]
    others = sum(key != meant for key, meant in zip(keys, "SPELL", strict=True))
    assert f"would end {others} of this session's 5 rounds" in script.difference if others else not script.difference


def test_a_round_whose_outcome_a_crash_cut_off_types_nothing_and_is_no_difference():
    script = RecordedScript(session_with([*"SPEL", None], ["S", "SP", "SPE", "SPEL", ""]), model())
    assert (len(replay_at_once(script)), script.text.value, script.difference) == (4, "SPEL", "")


@pytest.mark.live
def test_a_replay_that_is_stopped_early_claims_neither_a_difference_nor_later_letters():
    script = RecordedScript(session_with("SPELL", ["S", "SP", "SPE", "SPEL", "SPELL"]), model())
    session = ReplaySession(script, QUICK, 2.0)
    session.start()
    try:
        drive(session, lambda: session.view.text)
        session.command(Pause())
        shown = session.view.text
    finally:
        session.close()
    assert (script.text.value, script.difference) == (shown, "")


@pytest.fixture
def as_in_release_3(monkeypatch):
    """Its pipeline, with which a start without calibration ends each round as the recorded one did."""
    monkeypatch.setattr(cold_start, "PIPELINE", RELEASE_3)


@pytest.mark.slow
def test_what_keys_do_today_does_not_alter_a_recorded_text(monkeypatch, as_in_release_3):
    monkeypatch.setattr(Text, "press", lambda text, key: setattr(text, "value", "changed"))
    script = RecordedScript(read_recording(START), None)
    replay_at_once(script)
    assert (script.text.value, script.difference) == ("We go home now ", "")


@pytest.mark.slow
def test_a_first_letter_that_today_would_be_guessed_otherwise_is_kept_and_told_of(as_in_release_3):
    start = read_recording(START)
    markers = [replace(m, added="a") if isinstance(m, TextEdit) and m.added == "e" else m for m in start.markers]
    script = RecordedScript(replace(start, markers=tuple(markers)), None)
    assert [choice.key for choice in replay_at_once(script)][:3] == ["W", "a", "space"]
    assert script.text.value == "Wa go home now "
    assert "would end 1 of" in script.difference


@pytest.mark.parametrize(
    ("carers", "text"),
    [
        ([TextEdit(5.1, 2, "x", frozenset({0})), CarerKey(5.0, Key.character("x"))], Authored("HIx", frozenset({2}))),
        ([TextEdit(5.0, 1, ""), CarerKey(5.0, BACKSPACE)], Authored("H")),
    ],
)
def test_the_carers_keys_are_not_taken_for_first_letters(carers, text):
    unsure = [SelectionStart(0.0, CLASSIC, 12), Outcome(5.0, None, 48, 0.0, Reason.UNSURE)]
    transcript = Transcript.of([*unsure, *unsure, TextEdit(5.0, 0, "HI"), *carers], Authored(""))
    assert [decision.outcome.key for decision in transcript.settled_in(1)] == list(CLASSIC.keys_for("HI"))
    assert transcript.text == text


def test_the_cursor_is_where_the_next_round_had_it():
    starts = [SelectionStart(0.0, CLASSIC, 12, text=head) for head in ("I wan", "", "I wan tea")]
    transcript = Transcript.of(starts, Authored("I wan tea"))
    assert [transcript.behind("I wan tea", coming) for coming in range(4)] == [4, 9, 0, 0]
