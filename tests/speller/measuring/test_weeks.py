import contextlib
from dataclasses import replace
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pytest
from scipy.stats import binom

from acquisition.markers import Call, CarerKey, Means, ModelChange, Outcome, OwnKey, Reason, SelectionStart, Stopping
from acquisition.matrix import Action, Key, Matrix
from speller.conversation.calls import BY_THE_PERSON, SIGNAL_GONE
from speller.measuring import weeks
from speller.measuring.weeks import MISTAKES, SIGNAL, SPEED, Course, Tally, Weeks, tally_of, weeks_of
from speller.outputs.events import CallCarer
from speller.session.starting.plans import Plan
from speller.store.past_sessions import Kind, PastSession
from tests.simulated import QUICK, drive, stepped

END = date(2027, 3, 1)
PHRASE, BACK = Key("phrase", Action.SAY, "A long phrase that takes a single key."), Key("⌫", Action.BACKSPACE)
KEYS = Matrix(1, 2, (PHRASE, BACK))


def made_up(random, ages=range(56), seconds=8.0, mistakes=0.08, auc=0.85):
    """Days that vary as a whole, beyond what their 100 keys would by chance. The given values are those of late."""
    days = {}
    for age in ages:
        usual, form = (seconds, mistakes, auc) if age < 14 else (8.0, 0.08, 0.85), random.lognormal(0, 0.2)
        wrong, clarity = random.binomial(100, usual[1] * form), usual[2] + random.normal(0, 0.03)
        days[END - timedelta(age)] = Tally(keys=100, seconds=100 * usual[0] * form, taking_back=wrong, auc=clarity)
    return Weeks(END, days, [])


def courses(found):
    return [found.trend(measure).course for measure in (SPEED, MISTAKES, SIGNAL)]


@pytest.mark.slow
def test_chance_alone_seldom_gives_any_verdict():
    most = binom.ppf(0.99, 200, 0.05)
    random = np.random.default_rng(0)
    assert sum(courses(made_up(random)) != [Course.UNCLEAR] * 3 for _ in range(200)) <= most


def test_each_measure_knows_which_way_is_better_and_needs_five_days_on_each_side():
    random = np.random.default_rng(0)
    assert courses(made_up(random, seconds=5, mistakes=0.02, auc=0.93)) == [Course.BETTER] * 3
    assert courses(made_up(random, seconds=12, mistakes=0.2, auc=0.75)) == [Course.WORSE] * 3
    for ages in (range(18), range(10, 56), ()):
        assert courses(made_up(random, ages, seconds=30)) == [Course.TOO_EARLY] * 3


def test_a_phrase_is_one_key_and_neither_rest_nor_the_carer_counts():
    def round_(time, seconds, key, reason=Reason.SURE, stopping=None):
        return SelectionStart(time, KEYS, 2, stopping=stopping), Outcome(time + seconds, key, 10, 0.99, reason)

    markers = (
        *round_(100, 6, 0),
        *round_(110, 4, 1),
        *round_(120, 30, None, Reason.IDLE),
        *round_(150, 50, 0, stopping=Stopping(only=0)),
        CarerKey(201, BACK),
        OwnKey(201, BACK, Means.SWITCH),
        OwnKey(201, BACK, Means.CLICK),
        ModelChange(202, 0.0, 0.8, 2),
        *(Call(220, SIGNAL_GONE), Call(230, BY_THE_PERSON), Call(265, ""), Call(400, BY_THE_PERSON)),
    )
    tally = tally_of(PastSession(Path("20270301T100000.000Z-0000-free.xdf"), {}, markers))
    assert [measure.of(tally) for measure in (SPEED, MISTAKES, SIGNAL)] == pytest.approx([5, 100, 60])
    assert [(call.time[17:19], call.seconds) for call in tally.calls] == [("00", 45), ("10", 35), ("00", None)]


@pytest.mark.slow
def test_sessions_are_read_once_a_call_is_listed_once_and_an_unreadable_file_is_counted(subject, monkeypatch):
    monkeypatch.setattr(weeks, "LEAST_KEYS", 2)
    session = stepped(subject, Plan(Kind.FREE, replace(QUICK, language="none")), "hi")
    with contextlib.closing(session):
        session.start()
        drive(session, lambda: session.view.text.casefold() == "hi")
        session.command(CallCarer(SIGNAL_GONE))
        drive(session, lambda: session.view.call)
    with contextlib.closing(again := stepped(subject, Plan(Kind.FREE, session.settings), "hi")):  # it rings on
        again.start()
        drive(again, lambda: again.view.lit)
    assert PastSession.read(subject.sessions()[1]).call == SIGNAL_GONE
    first = weeks_of(subject)
    assert [day.keys for day in first.days.values()] == [len(session.choices)]
    assert [call.reason for call in first.calls] == [SIGNAL_GONE]
    subject.new_session_path(Kind.FREE).write_bytes(b"")
    read = []
    assert (weeks_of(subject, read.append), len(read)) == (replace(first, unreadable=1), 1)
