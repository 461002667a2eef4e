"""The simulated person does each task of the guide, by attending alone."""

import contextlib
from dataclasses import replace

import pytest

from acquisition import SpellerError, read_recording
from acquisition.markers import Presentation, Speech
from acquisition.text.plain_values import to_plain
from speller.conversation.calls import BY_THE_PERSON
from speller.conversation.effects import Copy, Ring, Say
from speller.conversation.state import State
from speller.language.translations import translator
from speller.measuring.calibration.fitting import recordings_of, train
from speller.outputs.events import CarerIsHere, Hear, Pause, Sounded
from speller.outputs.sinks import Screen, Sink
from speller.session.starting.plans import Drill, Plan, calibration_plan
from speller.store.journal import Journal, all_messages, remarks_on
from speller.store.past_sessions import Kind
from speller.store.subjects import Subject
from tests.replays import replayed_alike
from tests.simulated import QUICK, STRONG, Collector, drive, stepped, to_the_end


class Voice(Sink):
    takes = (Say,)

    def take(self, sentence):
        if sentence.is_last:
            self.command(Sounded(sentence.number, was_heard=True))


@contextlib.contextmanager
def talking(subject, text="", sinks=(), **changes):
    """Gives the session, and a function that has the person choose keys by their labels."""
    Journal(subject).write(to_plain(State.of(text)))
    plan = Plan(Kind.FREE, replace(QUICK, **changes), resume=True)
    session = stepped(subject, plan, "no" if plan.settings.layout == "yes-no" else "never typed", STRONG)
    wanted = []

    def attention(start):
        labels = [key.label for key in start.matrix.keys]
        left = wanted[len(session.choices) :]
        return labels.index(left[0]) if left and left[0] in labels else None

    def choose(*labels):
        wanted.extend(labels)
        session.command(Pause(False))
        drive(session, lambda: session.view.selections >= len(wanted), seconds=120)
        session.command(Pause())
        drive(session, lambda: session.view.phase == "paused")
        assert [choice.key for choice in session.choices] == wanted

    session.threads.acquisition.attention = attention
    session.start(Screen(sinks=sinks))
    with contextlib.closing(session):
        yield session, choose


@pytest.mark.slow
def test_answers_and_phrases_are_spoken_around_a_half_typed_word(subject):
    with talking(subject, "I wat") as (session, choose):
        choose("menu", "yes", "menu", "wait, I am typing", "menu", "warmth", "I am cold.", "menu", "speak")
    assert (session.spoken, session.view.text) == (["yes", "wait, I am typing", "I am cold.", "I wat"], "I wat")


@pytest.mark.slow
def test_a_cry_for_help_calls_and_its_words_and_keys_stay_until_the_carer_comes(subject):
    cry, rings = "I cannot breathe. Get help now.", Collector(Ring)
    with talking(subject, "I wat", [Voice(), rings], max_repetitions=6) as (session, choose):
        choose("menu", "breathing", cry)
        session.command(Pause(False))
        views = drive(session, lambda: session.task._empty_rounds >= session.settings.sleep_after)
        assert {(view.call, view.asleep) for view in views} == {(BY_THE_PERSON, False)}
        assert (session.view.said.words.text, session.view.said.sounded) == (cry, True)
        assert [(ring.reason, ring.number, ring.cry) for ring in rings.events] == [(BY_THE_PERSON, 1, cry)]
        choose("say again")
        session.command(CarerIsHere(answers=True))
        drive(session, lambda: not session.view.call)
    assert (" ".join(session.spoken), session.view.text) == (f"{cry} {cry}", "I wat")
    assert [(entry.text, remarks_on(entry)) for entry in all_messages(subject)] == [(cry, "said")]


@pytest.mark.slow
@pytest.mark.parametrize(("layout", "way"), [("typing", ["menu"]), ("yes-no", [])])
def test_an_answer_is_said_again_and_withdrawn_and_is_not_shown_as_said_without_a_voice(subject, cli, layout, way):
    with talking(subject, "I wat", layout=layout) as (session, choose):
        choose(*way, "yes", "say again", "withdraw")
        drive(session, lambda: session.view.said.withdrawn == "yes" and session.view.said.sounded is False)
    assert (session.spoken, session.view.text) == (["yes", "yes", "I take that back."], "I wat")
    history = [(entry.text, remarks_on(entry)) for entry in all_messages(subject)]
    assert history == [("I take that back.", "did not sound"), ("yes", "did not sound, withdrawn")]
    markers = read_recording(session.threads.recording).markers
    assert [marker.words for marker in markers if isinstance(marker, Speech)] == session.spoken
    assert replayed_alike(cli, session.threads.recording)["text"] == "I wat"


@pytest.mark.slow
def test_an_earlier_word_is_mended_and_the_session_replays_to_the_same_text(subject, cli):
    with talking(subject, "I wan tea") as (session, choose):
        choose("menu", "edit", "word back", "abc")
        assert session.view.behind == len(" tea")
        choose("want", "to end")
    assert (session.view.text, session.view.behind) == ("I want tea", 0)
    replayed = replayed_alike(cli, session.threads.recording)
    assert replayed["text"] == "I want tea"
    assert all(each.start.stopping.foresight for each in read_recording(session.threads.recording).selections)


@pytest.mark.slow
def test_a_message_is_finished_said_again_copied_kept_and_reopened(subject):
    copied = Collector(Copy)
    with talking(subject, "Fetch my glasses", [copied]) as (session, choose):
        choose("menu", "done", "menu", "history", "say again", "menu", "history", "copy")
        choose("menu", "keep as phrase", "menu", "history", "reopen")
    assert (session.spoken, copied.events) == (["Fetch my glasses"] * 2, [Copy("Fetch my glasses")])
    assert (session.view.text, subject.settings().phrases[-1]) == ("Fetch my glasses ", "Fetch my glasses")
    history = [(message.text, message.ending, message.time[:2]) for message in all_messages(subject)]
    assert history == [("Fetch my glasses", ending, "20") for ending in ("said", "finished")]


@pytest.mark.slow
def test_asleep_a_few_keys_flash_slowly_and_the_person_calls_and_wakes(subject):
    german = translator("de")
    with talking(subject, language="de") as (session, choose):
        choose(*map(german, ("menu", "sleep", "call", "call", "wake")))
    assert (bool(session.task.call), session.task.asleep, session.choices[0].key) == (True, False, "Menü")
    for selection in read_recording(session.threads.recording).selections:
        if selection.start.stopping.only is not None:
            times = [flash.time for flash in selection.flashes]
            assert {len(flash.keys) for flash in selection.flashes} == {1}
            assert (times[-1] - times[0]) / max(len(times) - 1, 1) > 0.24 or len(times) == 1


@pytest.mark.parametrize(
    ("changes", "text", "presentation"),
    [
        ({"layout": "yes-no"}, "no", Presentation.SINGLE),
        ({"layout": "large"}, "hi", Presentation.SINGLE),
        ({"central": True}, "hi", Presentation.CENTRE),
    ],
    ids=["yes-no", "large", "central"],
)
@pytest.mark.slow
def test_each_other_way_in_is_calibrated_on_and_then_used(changes, text, presentation):
    subject, settings = Subject.named("new"), replace(QUICK, calibration_repetitions=4, **changes)
    with pytest.raises(SpellerError, match="has no calibration"):
        stepped(subject, Plan(Kind.FREE, settings), text, STRONG)
    calibration = stepped(subject, calibration_plan(settings, text=Drill.of(settings).short), strength=STRONG)
    to_the_end(calibration)
    assert train(subject, recordings_of(calibration, [])).summary.grade == "good"
    to_the_end(session := stepped(subject, Plan(Kind.FREE, settings), text, STRONG))
    assert (session.view.text.strip() or session.spoken[0]) == text
    for path in subject.sessions():
        selections = read_recording(path).selections
        assert {selection.start.presentation for selection in selections} == {presentation}
        assert {len(flash.keys) for selection in selections for flash in selection.flashes} == {1}
    assert not any("calibrated with flashes" in notice.message for notice in session.notices)


@pytest.mark.slow
@pytest.mark.parametrize("keep_heard", [False, True])
def test_a_question_changes_the_keys_of_someone_who_waits_and_is_kept_only_if_asked(subject, home, keep_heard):
    with talking(subject, keep_heard=keep_heard, max_repetitions=100) as (session, choose):
        drive(session, lambda: session.view.phase == "flashing")
        session.command(Hear("Porridge or marmalade?"))
        drive(session, lambda: "porridge" in [key.label for key in session.view.matrix.keys], seconds=60)
        assert session.view.heard == "Porridge or marmalade?"
        choose("porridge")
    assert (session.view.text, session.spoken) == ("porridge ", [])
    assert read_recording(session.threads.recording).selections[0].outcome.reason == "interrupted"
    holding = [path for path in home.rglob("*") if path.is_file() and b"or marmalade" in path.read_bytes()]
    assert holding == [session.threads.recording] * keep_heard
