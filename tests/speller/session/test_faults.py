"""Things that break, with real processes and real LSL."""

import functools
import random
import re
import signal
import sys
import threading
import time
from dataclasses import asdict, replace

import pytest
import pyxdf
from hypothesis import settings

from acquisition import read_recording
from acquisition.lsl.discovery import choose_stream
from acquisition.lsl.library import now
from acquisition.lsl.outlets import MARKER_SOURCE, Outlet, unique_id
from acquisition.simulated import amplifier, brain
from acquisition.simulated.brain import CHANNELS
from processing import load_model, save_model
from speller.cli.screens import run_session
from speller.conversation.keys.layouts import SPECIAL_KEYS
from speller.outputs.events import Press
from speller.session.starting.demo import launch_simulated
from speller.session.starting.launch import launch
from speller.session.starting.plans import Plan, calibration_plan
from speller.session.starting.sources import open_source
from speller.session.view import Phase
from speller.store.journal import Journal
from speller.store.log import log_path
from speller.store.past_sessions import Kind, PastSession, unfinished_calibration
from speller.store.subjects import Subject
from tests.programs import wait_until, without_report
from tests.replays import replayed_alike
from tests.simulated import QUICK, STRONG, calibrated_subject, drive

LIVE = ("--subject", "sim", "--headless", "--publish", "--json")
GOAL = "ABCDEF"
pytestmark = pytest.mark.live


def start_amplifier(spawn, before=None):
    return spawn("simulated-subject", "--strength", STRONG, before=before).says("Sending")


def rename_two_channels():
    brain.CHANNELS = ("F3", "F4", *CHANNELS[2:])


def reverse_the_channels():
    brain.CHANNELS, send = CHANNELS[::-1], Outlet.send
    Outlet.send = lambda outlet, samples, stamps: send(outlet, samples[::-1], stamps)


def test_the_amplifier_stalls_dies_and_comes_back_with_other_channels(subject, spawn, cli):
    source = start_amplifier(spawn)
    session = launch(
        subject, open_source(choose_stream(None)), Plan(Kind.COPY, QUICK, GOAL, publish_as=unique_id(MARKER_SOURCE))
    )
    session.start()

    def interrupt(fault, letters):
        drive(session, lambda: len(session.view.text) >= letters and session.view.lit)
        fault()
        flashes = session.observations.flashes
        drive(session, lambda: session.view.phase is Phase.WAITING)
        assert session.observations.flashes - flashes <= 15  # a second's worth
        # A killed simulator also stops watching the markers, and either loss may be noticed first.
        drive(session, lambda: session.view.message == session.threads.acquisition.problem)
        return session.view.message

    try:
        assert "sends nothing" in interrupt(source.freeze, 1)
        source.thaw()
        assert "has gone" in interrupt(source.kill, 2)
        drive(session, lambda: session.view.selections == len(session.choices) and session._rounds.loop is None)
        typed = session.view.text
        session.command(Press(SPECIAL_KEYS["<backspace>"]))  # the carer does not have to wait for the amplifier
        drive(session, lambda: session.view.text == typed[:-1])
        source = start_amplifier(spawn, rename_two_channels)
        assert not any(view.lit for view in drive(session, lambda: "needs Fz and Cz" in session.view.message))
        source.kill()
        start_amplifier(spawn, reverse_the_channels)
        drive(session, lambda: session.view.phase is Phase.FINISHED)
    finally:
        session.close()
    assert session.view.text == GOAL
    assert session.threads.lost > 256
    replayed = replayed_alike(cli, session.threads.recording)
    assert (replayed["text"], replayed["selections"]) == (GOAL, [asdict(choice) for choice in session.choices])


def test_a_slow_start_does_not_shift_the_clock(subject):
    """As while a language model loads, or the first warning is read."""
    session = launch_simulated(subject, Plan(Kind.COPY, QUICK, "HI"), strength=STRONG)
    wait_until(lambda: session.threads.acquisition._connection.inlet.samples_available() > 2.5 * brain.RATE)
    run_session(session, headless=True)
    others = [notice for notice in session.notices if "15 times a second" not in notice.message]
    assert (session.view.text, others) == ("HI", [])


def test_a_connection_that_breaks_is_made_again_to_the_same_stream(running):
    running(amplifier.SimulatedSubject())
    source = running(open_source(choose_stream(None)))
    wait_until(lambda: source.ring.written)
    source._connection.inlet = None  # as after any error of the connection
    written = wait_until(lambda: source.problem and source.ring.written)
    wait_until(lambda: source.ring.written > written + 64 and source.problem is None)


def fill_the_disk():
    import resource

    signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000))


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no limit on a file's size to fill the disk with")
def test_with_a_full_disk_the_person_types_on_under_a_warning(subject, spawn):
    start_amplifier(spawn)
    done = spawn("run", *LIVE, "--copy", "ABC", before=fill_the_disk).wait()
    assert done.json["text"] == "ABC"
    assert "Warning: Nothing is being recorded" in done.err
    assert read_recording(done.json["recordings"][0]).duration > 0.5  # the markers take a varying share of the room


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no limit on a file's size to fill the disk with")
def test_the_text_survives_a_kill_after_the_recording_has_failed(subject, spawn):
    spawn("simulated-subject", "--strength", STRONG, "--text", "good day to all of you").says("Sending")
    typing = spawn("run", *LIVE, "--set", "language=none", before=fill_the_disk).says("Nothing is being recorded")
    typing.says("ood d").kill()
    assert spawn("run", *LIVE, "--resume", "--selections", 1).wait().json["text"].lower().startswith("good d")


def test_with_a_folder_that_cannot_be_written_the_warning_stands(subject):
    (subject.folder / "sessions").write_text("in the way, which stops root too")
    session = launch_simulated(subject, Plan(Kind.FREE, QUICK), "it", STRONG)
    session.start()
    try:
        views = drive(session, lambda: session.view.phase is Phase.FINISHED)
    finally:
        session.close()
    assert session.view.text.strip() == "it"
    assert all("Nothing is being recorded" in view.warning for view in views[1:])
    assert Journal(subject).read().message.text.value.strip() == "it"


def break_a_thread(name):
    import importlib

    module, owner, method = name.rsplit(".", 2)
    setattr(getattr(importlib.import_module(module), owner), method, lambda *arguments: 1 / 0)


@pytest.mark.parametrize(
    "method",
    [
        "acquisition.live.clock_fit.ClockFit.add",
        "processing.decoding.posterior.Posterior.add",
        "acquisition.formats.xdf_writer.XdfWriter.write_samples",
        "speller.session.signal_check.SignalCheck._report_channels",
        "speller.conversation.tasks.Copying.offer",
    ],
)
def test_an_exception_in_any_thread_reaches_the_user(subject, spawn, method):
    start_amplifier(spawn)
    done = spawn("run", *LIVE, "--copy", GOAL, before=functools.partial(break_a_thread, method)).wait()
    assert done.status == 1
    assert "Unexpected error (ZeroDivisionError" in done.err
    assert "Traceback" not in done.err
    assert "ZeroDivisionError: …\nTraceback" in log_path().read_text("utf-8")


def test_a_second_instance_is_turned_away_and_ctrl_c_ends_the_first_cleanly(subject, spawn, cli):
    start_amplifier(spawn)
    first = spawn("run", *LIVE, "--copy", GOAL * 5).says("flashes")
    assert "is in use" in cli("run", *LIVE).problem
    assert "is in use" in cli("subjects", "delete", "sim", "--yes").problem
    result = first.interrupt().wait().json
    past = PastSession.read(subject.sessions()[0])
    assert (past.crashed, past.text) == (False, result["text"])
    assert len(pyxdf.load_xdf(result["recording"])[0]) == 2


def say_when_eeg_arrives(session):
    wait_until(lambda: session.threads.acquisition.ring.written)
    sys.stderr.write(f"EEG since {now()}\n")
    sys.stderr.flush()


def work_until_killed(name, kind):
    subject, quick = Subject.named(name), replace(QUICK, language="none", calibration_repetitions=1)
    if kind == "saving":
        model = subject.model()
        print("started", file=sys.stderr, flush=True)
        while True:
            save_model(model, path := subject.new_model_path())
            subject.use_model(path)
            subject.save_settings(replace(QUICK, phrases=("x" * 50_000,)))
            time.sleep(0.001)
    plan = Plan(Kind.FREE, quick) if kind == "typing" else calibration_plan(quick)
    session = launch_simulated(subject, plan, "a long text that is never done", STRONG)
    print("started", file=sys.stderr, flush=True)
    threading.Thread(target=say_when_eeg_arrives, args=(session,), daemon=True).start()
    run_session(session, headless=True)


@pytest.mark.parametrize("batch", range(max(settings().max_examples // 200, 2)))
def test_sigkill_at_a_random_moment_loses_nothing(spawn, batch):
    """Two batches of five moments, and ten under the profile that fuzzes."""
    generator, kinds = random.Random(batch), ["saving", "calibrating", "typing", "typing", "typing"]
    victims = [
        (kind, calibrated_subject(f"s{n}"), spawn(work_until_killed, f"s{n}", kind)) for n, kind in enumerate(kinds)
    ]
    moments = []
    for kind, _, program in victims:
        program.says("started")
        if kind == "saving":
            time.sleep(generator.uniform(0.02, 0.2))
            program.kill()
        moments.append(now() + generator.uniform(0.5, 7) * (kind != "saving"))
    killed = {}
    for moment, (_, subject, program) in sorted(zip(moments, victims, strict=True), key=lambda pair: pair[0]):
        time.sleep(max(moment - now(), 0))
        killed[subject] = now()
        program.kill()
    eeg_lost = []
    for kind, subject, program in victims:
        assert all(load_model(path).channels == CHANNELS for path in subject.models())
        assert subject.settings().flash_ms == QUICK.flash_ms
        with subject.locked():
            assert subject.model_path() in subject.models()
        if kind == "saving":
            continue
        past, lines = (
            PastSession.read(subject.sessions()[0]),
            [line for line in program.err.split("\n")[:-1] if " flashes " in line],
        )
        assert past.crashed
        first_eeg = re.search(r"EEG since (.+)", program.err)
        if first_eeg and killed[subject] - float(first_eeg[1]) > 1:
            eeg_lost.append(killed[subject] - read_recording(past.path).times[-1])
        if kind == "calibrating":
            assert (unfinished_calibration(subject) is not None) == any(s.complete for s in past.selections)
        elif lines:
            message, seen = Journal(subject).read().message, lines[-1].split("%   ")[-1]
            assert message.is_open
            assert seen in (message.text.value, message.text.value[:-1]) or seen[:-1] == message.text.value
    assert max(eeg_lost) < 1


def test_after_a_kill_the_text_and_the_calibration_are_resumed(subject, spawn):
    spawn("simulated-subject", "--strength", STRONG, "--text", "good day").says("Sending")
    spawn("run", *LIVE).says("flashes").kill()
    text = Journal(subject).read().message.text.value
    false_start = spawn("run", *LIVE, "--set", "pause_s=60").says("add --resume")
    wait_until(lambda: len(subject.sessions()) == 2 and subject.sessions()[1].stat().st_size > 10_000)
    assert false_start.interrupt().wait().json["text"] == ""
    resumed = spawn("run", *LIVE, "--resume", "--selections", 1).wait().json["text"]
    assert resumed.startswith(text)
    assert len(resumed) > len(text)

    cut_off = spawn("calibrate", *LIVE, "--text", "ABCD")
    wait_until(lambda: (past := unfinished_calibration(subject)) and past.letters_left == "CD")
    cut_off.kill()
    assert spawn("calibrate", *LIVE, "--resume", before=without_report).wait().json["verdict"] == "good"
    assert subject.model().summary.letters in (4, 5)  # with the one that was cut short
    assert unfinished_calibration(subject) is None
