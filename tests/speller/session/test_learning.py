"""Learning while typing."""

from dataclasses import asdict, replace

import pytest

from acquisition.formats.xdf_writer import write_recording
from speller.conversation.calls import NEEDS_CALIBRATION
from speller.conversation.keys.layouts import SPECIAL_KEYS
from speller.measuring.reports.session import session_report
from speller.outputs.events import Press
from speller.session.live.guidance import CANNOT_SLEEP, FOUND
from speller.session.starting.plans import Plan
from speller.store.past_sessions import Kind, PastSession
from speller.store.subjects import Subject
from tests.replays import replayed_alike
from tests.simulated import QUICK, STRONG, drive, recording, stepped, to_the_end


def typed(subject, text, **changes):
    session = stepped(subject, Plan(Kind.FREE, replace(QUICK, **changes)), text, STRONG)
    return session, to_the_end(session)


def replayed(cli, session):
    result = replayed_alike(cli, session.threads.recording)
    return result["text"], result["selections"]


@pytest.mark.slow
def test_what_is_learned_is_there_next_time_replays_alike_and_can_be_given_up(subject, cli):
    calibrated = subject.model_path().read_bytes()
    first, second = typed(subject, "we go")[0], typed(subject, "so")[0]
    assert subject.model().adaptation.selections == len(first.choices) + len(second.choices)
    for session in (first, second):
        assert replayed(cli, session) == (session.view.text, [asdict(choice) for choice in session.choices])
    assert "How the model changed" in session_report(PastSession.read(second.threads.recording))
    shown = cli("subjects", "show", "sim", "--json").json
    assert (len(shown["models"]), "learned from" in shown["learned"]["about"]) == (1, True)
    cli("subjects", "use", "sim", 1)
    typed(subject, "a", learning=False)
    assert (subject.model().adaptation, subject.model_path().read_bytes()) == (None, calibrated)


@pytest.mark.slow
def test_a_new_subject_types_at_once_and_no_unsure_letter_leaves_the_screen(cli, tmp_path):
    subject = Subject.named("sim")
    session, views = typed(subject, "we can go now", calibration_repetitions=5, text_file=str(tmp_path / "out.txt"))
    assert session.view.text.strip() == (tmp_path / "out.txt").read_text().strip() == "we can go now"
    assert {view.text for view in views if view.unsure} == {""}
    assert FOUND in [notice.message for notice in session.notices]
    assert (len(subject.models()), subject.model().adaptation is not None) == (1, True)
    assert replayed(cli, session)[0] == session.view.text


@pytest.mark.live
def test_a_stand_in_for_a_recording_types_as_an_amplifier(subject, spawn, tmp_path):
    write_recording(recording(), tmp_path / "person.xdf")
    spawn("simulated-subject", "--like", tmp_path / "person.xdf", "--text", "hi", "--strength", 2).says("Sending")
    options = ("--headless", "--publish", "--wait", "--language", "none", "--selections", 2, "--json")
    assert spawn("run", "--subject", "sim", *options).wait().json["text"] == "Hi"


@pytest.mark.slow
def test_a_start_that_finds_no_response_cannot_be_put_to_sleep_and_calls_the_carer():
    settings = replace(QUICK, calibration_repetitions=1, pause_s=0.1)
    session = stepped(Subject.named("sim"), Plan(Kind.FREE, settings), "no", strength=0.0)
    session.start()
    try:
        session.command(Press(SPECIAL_KEYS["<sleep>"]))
        drive(session, lambda: session.view.call, seconds=120)
    finally:
        session.close()
    assert (session.view.call, session.view.asleep, session.view.text) == (NEEDS_CALIBRATION, False, "")
    assert CANNOT_SLEEP in [notice.message for notice in session.notices]
