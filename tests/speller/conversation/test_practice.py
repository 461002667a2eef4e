import contextlib
import random
from dataclasses import replace

import pytest

from acquisition.errors import SpellerError
from acquisition.markers import Outcome, Reason
from acquisition.matrix import Action
from acquisition.simulated.brain import SimulatedBrain
from benchmarks.stepped import Headset, launch_stepped
from speller.conversation.effects import Ring, Send
from speller.conversation.phrases import starter_topics
from speller.language.own.vocabulary import Vocabulary
from speller.language.prediction.predictor import Predictor
from speller.outputs.events import CarerIsHere
from speller.session.starting.plans import practice_plan, practice_text
from speller.session.starting.spelling import conversation_for, practice_for
from speller.store.journal import Journal
from speller.store.settings import Settings
from tests.simulated import QUICK, STRONG, Collector, drive


def practice(settings, goal=None, predicts=False):
    predictor = Predictor(settings.language, Vocabulary(), None) if predicts else None
    goal = practice_text(settings) if goal is None else goal
    return practice_for(settings, goal, predictor, 0.9, starter_topics(settings.language))


def choose(task, offer, place):
    return task.take(offer, Outcome(0.0, place, 10, 1.0, Reason.SURE))


@pytest.mark.slow
@pytest.mark.parametrize("predicts", [False, True])
@pytest.mark.parametrize("layout", ["typing", "large", "yes-no"])
@pytest.mark.parametrize("language", ["en", "de", "es", "fr"])
def test_the_frame_leads_to_the_text_after_any_mistakes_and_nothing_is_said(language, layout, predicts):
    settings = Settings(language=language, layout=layout)
    for seed in range(2 if predicts else 8):
        task, generator = practice(settings, predicts=predicts), random.Random(seed)
        assert task.first_page().matrix == conversation_for(settings, None, None).first_page().matrix
        for number in range(300):
            if (offer := task.offer()) is None:
                break
            keys = [place for place, key in enumerate(offer.matrix.keys) if key.label]
            is_wrong = number < 30 and generator.random() < 0.4
            effects = choose(task, offer, generator.choice(keys) if is_wrong else offer.target) + task.end_call()
            assert all(isinstance(effect, Send | Ring) for effect in effects)
        assert task.text.value.strip().casefold() == practice_text(settings).replace(",", "").casefold()
        assert (task.offer(), task.position) == (None, len(task.goal))


def test_the_call_key_rings_until_it_is_answered():
    task = practice(Settings(layout="yes-no"))
    offer = task.offer()
    place = [key.action for key in offer.matrix.keys].index(Action.CALL)
    assert Ring(task.call or "The person is calling.") in choose(task, offer, place)
    for _ in range(4):
        choose(task, offer := task.offer(), offer.target)
    assert task.position == len(task.goal) and task.offer() is not None
    assert (task.end_call(), task.call, task.offer()) == ([Ring("")], "", None)


@pytest.mark.parametrize(
    ("layout", "goal", "cause"), [("typing", " ", "no text"), ("typing", "a☃", "no key"), ("yes-no", "Hi", "has only")]
)
def test_a_text_that_cannot_be_copied_is_refused(layout, goal, cause):
    with pytest.raises(SpellerError, match=cause):
        practice(Settings(layout=layout), goal)


@pytest.mark.slow
def test_in_a_session_the_call_reaches_the_sinks_and_nothing_is_kept(subject):
    rings = Collector(Ring)
    plan = replace(practice_plan(replace(QUICK, layout="yes-no", language="none"), "yes"), sinks=(rings,))
    person = Headset(SimulatedBrain(1.0, 1, STRONG), lambda start: len(start.matrix.keys) - 1)
    with contextlib.closing(launch_stepped(subject, plan, person)) as session:
        session.start()
        drive(session, lambda: session.view.call)
        session.command(CarerIsHere(answers=True))
        drive(session, lambda: not session.view.call)
    assert [bool(ring.reason) for ring in rings.events][:2] == [True, False]
    assert not Journal(subject).exists and not subject.vocabulary_path.exists()
