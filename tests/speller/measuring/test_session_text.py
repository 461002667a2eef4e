from dataclasses import replace
from pathlib import Path

import pytest

from acquisition.markers import CarerKey, Flash, Notice, Outcome, Reason, SelectionEnd, SelectionStart, Speech, TextEdit
from acquisition.matrix import BLANK, Action, Key, Matrix
from speller.conversation.keys.layouts import SPECIAL_KEYS
from speller.conversation.text import Text, edit_between
from speller.measuring.reports.session import figures_of, session_report
from speller.store.catalogue import session_entries
from speller.store.past_sessions import Fate, PastSession
from speller.store.subjects import Subject

START = 90_000.0  # seconds since the computer started
SAID = Fate.SAID
KEYS = SPECIAL_KEYS | {"<withdraw>": Key("withdraw", Action.WITHDRAW)}


def recorded(steps, first="", by_carer=False):
    """A selection takes six seconds. The carer's keys all come before their edits, as they do on a slow disk."""
    text, markers, edits = Text(first), [Notice(0.0, "At the start.")], []
    for number, step in enumerate(steps.split()):
        key, time, before = KEYS.get(step) or Key.character(step), START + 6 * number, text.authored
        if by_carer:
            markers.append(CarerKey(time, key))
        else:
            markers += [SelectionStart(time, Matrix(1, 2, (key, BLANK)), 2), Flash(time + 1, frozenset({0}))]
            markers += [SelectionEnd(time + 5), Outcome(time + 6, 0, 1, 0.99, Reason.SURE)]
        text.press(key)
        if text.authored != before:
            (edits if by_carer else markers).append(edit_between(time + 6, before, text.authored))
    return PastSession(Path("a-free.xdf"), {"text": first}, (*markers, *edits))


@pytest.mark.parametrize(
    ("steps", "expected"),
    [
        ("h i <done> <yes> o <clear> k", [("hi", "finished"), ("yes", SAID), ("o", "cleared"), ("k", "left open")]),
        ("h i <done> <no> <undo> t <done>", [("no", SAID), ("hit", "finished")]),
        ("<yes> <withdraw> <no> a <withdraw>", [("yes", "withdrawn"), ("no", SAID), ("a", "left open")]),
        ("h <clear> <backspace> i", [("hi", "left open")]),
        ("a <done> a <done>", [("a", "finished"), ("a", "finished")]),
        ("<done> a <backspace>", []),
        ("a <done> b <done> <undo> <undo> <undo>", [("a", "left open")]),
    ],
)
def test_all_that_was_finished_cleared_or_said_counts_once(steps, expected):
    assert [(passage.text, passage.fate) for passage in recorded(steps).passages] == expected


def test_a_message_is_found_when_its_keys_come_before_their_edits():
    passages = recorded("h i <done> o <clear> k <backspace>", by_carer=True).passages
    assert [(passage.text, passage.fate) for passage in passages] == [("hi", "finished"), ("o", "cleared")]


def test_the_speed_counts_finished_messages_and_answers_but_not_the_text_gone_on_from():
    past = recorded("a b c <done> <yes> d e <done> f g", first="old ")
    assert figures_of(past).characters_per_minute == pytest.approx(10)


def test_a_carer_reads_the_time_for_a_key_and_no_rate_comes_from_one_phrase():
    for_carer, _, rest = session_report(recorded("a <backspace> <yes>")).partition("For a researcher")
    assert "Time for a key</td><td>6 seconds</td></tr><tr><td>Taken back</td><td>1 time<" in for_carer
    assert not any(words in for_carer for words in ("a minute", "AUC", "Bits"))
    assert "a minute" not in rest


def test_the_characters_of_phrases_are_not_in_the_reports_rate():
    report = session_report(recorded("a <yes> " * 10))
    assert "Characters a minute</td><td>5.0, without the 30 of answers" in report


def test_the_report_has_all_the_text_and_counts_time_from_the_first_real_stamp():
    report = session_report(recorded("< b <done> <no>"))
    assert "<td>0:18</td><td>&lt;b</td><td>finished</td>" in report
    assert "<td>0:24</td><td>no</td><td>an answer or a phrase</td>" in report
    assert "<td>0:00</td><td>At the start.</td>" in report


@pytest.mark.parametrize("places", [frozenset(range(4)), None], ids=["version 4", "version 3"])
def test_what_the_carer_typed_is_marked_in_the_report_and_is_not_the_persons_speed(places):
    past = recorded("a b")
    typed = (CarerKey(START + 20, Key.character("<b>x")), TextEdit(START + 20, 2, "<b>x", places))
    past = replace(past, markers=(*past.markers, *typed))
    assert (past.text, figures_of(past).characters_per_minute) == ("ab<b>x", pytest.approx(10))
    assert "ab[carer: &lt;b&gt;x]" in session_report(past)


def test_the_report_says_which_words_sounded():
    past = recorded("<yes> <no>")
    past = replace(past, markers=(*past.markers, Speech(START + 7, "yes", True), Speech(START + 13, "no", False)))
    assert "<td>0:07</td><td>yes</td><td>yes</td></tr><tr><td>0:13</td><td>no</td><td>no</td>" in session_report(past)


def test_the_line_of_a_session_has_its_messages(monkeypatch):
    subject = Subject.named("p")
    subject.new_session_path("free").touch()
    monkeypatch.setattr(PastSession, "read", lambda path: recorded("h i <done> <yes>"))
    assert session_entries(subject)[0].about.startswith("free: hi / yes")
