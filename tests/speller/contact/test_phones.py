"""Calls on phones, from whole sessions to a real ntfy server."""

import contextlib
import http.server
import sys
import threading
import time
import zipfile
from dataclasses import replace

import psutil
import pytest

from acquisition import SpellerError
from acquisition.matrix import Action, Key
from benchmarks.stepped import run_stepped
from speller.contact import ntfy as client
from speller.contact import phones, remote
from speller.contact.ntfy import Topic, publish
from speller.conversation import calls
from speller.conversation.keys.layouts import CALL
from speller.outputs.events import CallCarer, CarerIsHere, Press, Pulse, Stop
from speller.outputs.sinks import Dispatcher
from speller.session.standby import Standby
from speller.session.starting.demo import launch_simulated
from speller.session.starting.plans import Plan
from speller.session.unattended import link
from speller.store.addresses import Addresses, Phone, load_addresses, record, save_addresses
from speller.store.home import remember
from speller.store.log import logging_to_file
from speller.store.past_sessions import Kind
from tests.programs import wait_until
from tests.simulated import QUICK, STRONG, Collector, drive, stepped

pytestmark = pytest.mark.live
PLAN = Plan(Kind.FREE, replace(QUICK, language="none", sleep_after=0, learning=False), resume=True)
CRY = Key("I am choking.", Action.SAY, "I am choking.")


@pytest.fixture(autouse=True)
def quick_retries(monkeypatch):
    monkeypatch.setattr(remote, "_FIRST_RETRY", 0.02)
    monkeypatch.setattr(client, "_RECONNECT", (0.05, 0.05))


def with_phones(subject, server, *topics, **choices):
    save_addresses(subject, Addresses(tuple(Phone(f"{server}/{topic}", topic.title()) for topic in topics), **choices))


@contextlib.contextmanager
def resting(subject, plan=PLAN):
    session = stepped(subject, plan)
    session.threads.acquisition.attention = lambda start: None
    with contextlib.closing(session):
        session.start()
        yield session


def until(session, is_met):
    """The server's time is the real one."""
    return wait_until(lambda: run_stepped(session, seconds=1.1) and is_met())


def calls_on(ntfy, topic):
    return [message for message in ntfy.messages(topic) if "actions" in message]


def reads(session, news):
    until(session, lambda: news in session.view.call_status)


def test_a_phone_shows_a_call_in_the_carers_language_and_the_journal_keeps_the_english(subject, ntfy):
    with_phones(subject, ntfy.url, "ann")
    replace(subject.settings(), carer_language="de").save(subject.settings_path)
    with resting(subject) as session:
        session.command(Press(CALL))
        until(session, lambda: calls_on(ntfy, "ann"))
        [call] = calls_on(ntfy, "ann")
        assert session.task.call == "The person is calling."
    assert (call["title"], call["message"]) == ("Die Person braucht Hilfe", "Die Person ruft.")
    assert call["actions"][0]["label"] == "Ich komme"


@pytest.mark.parametrize("sends_words", [False, True])
def test_a_call_has_its_reason_and_the_persons_words_only_if_that_was_chosen(subject, ntfy, sends_words):
    with_phones(subject, ntfy.url, "ann", "bob", sends_words=sends_words)
    with resting(subject) as session:
        session.command(Press(CRY))
        reads(session, phones.SENT)
        [call] = calls_on(ntfy, "ann")
        assert (call["message"], call["priority"]) == (calls.BY_THE_PERSON + "\n“I am choking.”" * sends_words, 5)
        assert ntfy.messages("bob") == []


def test_what_the_person_says_during_a_call_follows_it_at_once(subject, ntfy):
    with_phones(subject, ntfy.url, "ann", sends_words=True)
    with resting(subject) as session:
        session.command(CallCarer(calls.BATTERY_LOW))
        reads(session, phones.SENT)
        session.command(Press(CRY))
        until(session, lambda: len(calls_on(ntfy, "ann")) == 2)
        assert "I am choking." in calls_on(ntfy, "ann")[-1]["message"]


def test_only_a_cry_rings_again_after_someone_is_coming_and_it_is_not_called_sent_before_it_is(subject, ntfy):
    with_phones(subject, ntfy.url, "ann", sends_words=True)
    with resting(subject) as session:
        session.command(Press(CALL))
        ntfy.press(until(session, lambda: calls_on(ntfy, "ann"))[0])
        reads(session, "I am coming")
        session.command(Press(Key("yes", Action.SAY, "yes")))
        run_stepped(session, seconds=10)
        assert (session.spoken, len(calls_on(ntfy, "ann"))) == (["yes"], 1)
        ntfy.stop()
        session.command(Press(CRY))
        reads(session, phones.NOT_SENT)
        ntfy.start()
        reads(session, phones.SENT)
        assert "I am choking." in calls_on(ntfy, "ann")[-1]["message"]


def test_a_press_of_long_ago_is_not_shown_and_keeps_no_phone_from_ringing(subject, ntfy, monkeypatch):
    with_phones(subject, ntfy.url, "ann")
    with resting(subject) as session:
        session.command(Press(CALL))
        ntfy.press(until(session, lambda: calls_on(ntfy, "ann"))[0])
        monkeypatch.setattr(phones, "_TIME_TO_COME", -10.0)
        sink = next(lane.sink for lane in session._sinks._lanes if isinstance(lane.sink, phones.Phones))
        wait_until(lambda: sink._answers)
        run_stepped(session, seconds=3)
        assert (phones.SENT in session.view.call_status, list(sink._answers)) == (True, [])


def test_it_repeats_and_goes_on_to_the_next_phone_until_one_is_coming_which_does_not_end_it(subject, ntfy, monkeypatch):
    monkeypatch.setattr(phones, "ROUNDS", (0.01, 100.0))
    with_phones(subject, ntfy.url, "ann", "bob", "cy")
    with resting(subject) as session:
        session.command(Press(CALL))
        until(session, lambda: calls_on(ntfy, "bob"))
        assert [len(calls_on(ntfy, topic)) for topic in ("ann", "bob", "cy")] == [2, 1, 0]
        ntfy.press(calls_on(ntfy, "bob")[0])
        reads(session, "Bob: “I am coming.”")
        assert session.view.call == calls.BY_THE_PERSON
        session.command(CarerIsHere(answers=True))
        until(session, lambda: "answered" in ntfy.messages("bob")[-1]["message"])
        assert (session.view.call_status, ntfy.messages("cy")) == ("", [])


def test_someone_who_said_that_they_were_coming_and_did_not_is_rung_again(subject, ntfy, monkeypatch):
    monkeypatch.setattr(phones, "_TIME_TO_COME", 0.3)
    with_phones(subject, ntfy.url, "ann")
    with resting(subject) as session:
        session.command(Press(CALL))
        ntfy.press(until(session, lambda: calls_on(ntfy, "ann"))[0])
        until(session, lambda: len(calls_on(ntfy, "ann")) == 2)
        reads(session, phones.SENT)


def test_a_restart_goes_on_with_the_call_and_an_old_answer_never_counts_for_a_new_one(subject, ntfy):
    with_phones(subject, ntfy.url, "ann")
    with resting(subject) as session:
        session.command(Press(CALL))
        [first] = until(session, lambda: calls_on(ntfy, "ann"))
        session.error = RuntimeError("as in a crash")
    ntfy.press(first)
    with resting(subject) as session:
        reads(session, "I am coming")
        assert calls_on(ntfy, "ann") == [first]
        for command in (CarerIsHere(answers=True), Press(CALL)):
            session.command(command)
        second = until(session, lambda: calls_on(ntfy, "ann")[1:])[0]
        ntfy.press(first)
        ntfy.write("ann-answers", "I am coming")
        sink = next(lane.sink for lane in session._sinks._lanes if isinstance(lane.sink, phones.Phones))
        wait_until(lambda: any(answer["message"] == "I am coming" for answer in list(sink._answers)))
        run_stepped(session, seconds=3)
        assert phones.SENT in session.view.call_status
        ntfy.press(second)
        reads(session, "I am coming")


def test_a_call_that_never_reached_the_journal_lends_nothing_to_the_next(subject, ntfy):
    with_phones(subject, ntfy.url, "ann")
    record(subject.folder / ".call.json", phones._Call(number=1, token="old", rung=[0], coming=0))
    with resting(subject) as session:
        until(session, lambda: ntfy.messages("ann"))
        session.command(Press(CALL))
        assert "old" not in until(session, lambda: calls_on(ntfy, "ann"))[0]["actions"][0]["body"]


@pytest.mark.parametrize("trouble", ["cannot be reached", "takes no more"])
def test_a_call_waits_out_a_server_that_is_down_or_refuses_and_the_screen_says_so(subject, ntfy, trouble):
    with_phones(subject, ntfy.url, "ann")
    if trouble == "takes no more":
        ntfy.start("--visitor-message-daily-limit", "1")
        ntfy.write("other", "the last one of the day")
    else:
        ntfy.stop()
    with resting(subject) as session:
        session.command(Press(CALL))
        reads(session, phones.NOT_SENT)
        run_stepped(session, seconds=5)
        ntfy.start()
        reads(session, phones.SENT)
        assert sum("to phone 1" in each.message and trouble in each.message for each in session.notices) == 1
        ntfy.start()  # the answer comes after a break of the connection
        ntfy.press(calls_on(ntfy, "ann")[0])
        reads(session, "I am coming")


def test_a_phone_whose_server_is_down_is_passed_over_at_once(subject, ntfy):
    save_addresses(subject, Addresses((Phone("http://127.0.0.1:9/ann"), Phone(f"{ntfy.url}/bob"))))
    with resting(subject) as session:
        session.command(Press(CALL))
        run_stepped(session, seconds=0.5)
        assert len(calls_on(ntfy, "bob")) == 1


def test_a_server_that_hangs_holds_up_neither_the_keys_nor_the_end_of_the_session(subject, ntfy):
    with_phones(subject, ntfy.url, "ann")
    psutil.Process(ntfy.process.pid).suspend()
    before = set(threading.enumerate())
    session = launch_simulated(subject, PLAN, "hi", STRONG)
    with contextlib.closing(session):
        session.start()
        session.command(Press(CALL))
        drive(session, lambda: session.view.text and session.view.call)
    waiting = {thread for thread in threading.enumerate() if thread.name.startswith("Phones")} - before
    assert waiting and phones.SENT not in session.view.call_status
    psutil.Process(ntfy.process.pid).resume()
    assert wait_until(lambda: calls_on(ntfy, "ann"))
    wait_until(lambda: set(threading.enumerate()) <= before)


def test_a_call_that_an_error_makes_reaches_the_phone_too(subject, ntfy):
    with_phones(subject, ntfy.url, "ann")
    with resting(subject) as session:
        session.error = RuntimeError()
    Standby.after(session).close()
    assert wait_until(lambda: calls_on(ntfy, "ann"))[0]["message"] == calls.STOPPED_BY_ERROR


def test_a_sign_in_page_is_not_taken_for_a_server_that_has_the_call():
    class Portal(http.server.BaseHTTPRequestHandler):
        def do_POST(self):
            self.rfile.read(int(self.headers["Content-Length"]))
            self.send_response(200)
            self.end_headers()
            self.wfile.write(b"<html>Welcome</html>")

    with http.server.HTTPServer(("127.0.0.1", 0), Portal) as portal:
        threading.Thread(target=portal.handle_request).start()
        with pytest.raises(SpellerError, match="did not take it"):
            publish(Topic.at(f"http://127.0.0.1:{portal.server_port}/ann"), "calls", message="help")


def test_the_call_for_a_dead_computer_is_kept_once_through_restarts_and_only_an_orderly_stop_cancels_it(subject, ntfy):
    with_phones(subject, ntfy.url, "ann")
    waiting = []
    for _ in range(3):
        with resting(subject) as session:
            run_stepped(session, seconds=3)
        waiting += ntfy.messages("ann", delayed=True)
    assert waiting == waiting[:1] * 3
    assert waiting[0]["time"] - time.time() == pytest.approx(1125, abs=120)
    with resting(subject) as session:
        run_stepped(session, seconds=3)
        session.command(Stop())
    assert ntfy.messages("ann", delayed=True) == []


def test_it_is_put_off_while_the_session_lives_and_rings_once_that_is_killed(subject, ntfy, spawn):
    with_phones(subject, ntfy.url, "ann", heartbeat_s=10)
    program = spawn("run", "--subject", "sim", "--wait", "--headless", "--stream", "none", before=beat_quickly)
    first = wait_until(lambda: ntfy.messages("ann", delayed=True))[0]
    wait_until(lambda: [each["time"] > first["time"] for each in ntfy.messages("ann", delayed=True)] == [True])
    assert ntfy.messages("ann") == []
    program.kill()
    [call] = wait_until(lambda: ntfy.messages("ann"))
    assert ("stopped answering" in call["message"], call["priority"]) == (True, 5)


@pytest.mark.parametrize("end", ["Ctrl+C", "shutdown"])
def test_unattended_cancels_it_only_if_somebody_stops_it(subject, ntfy, spawn, monkeypatch, end):
    if end == "shutdown" and sys.platform == "win32":
        pytest.skip("Windows has no SIGTERM")
    with_phones(subject, ntfy.url, "ann")
    remember(subject="sim", source="none", warned=True)
    program = spawn("unattended", "--headless")
    wait_until(lambda: ntfy.messages("ann", delayed=True))
    if end == "Ctrl+C":
        program.interrupt()
    else:
        program.process.terminate()
    assert program.wait().status == 0
    assert len(ntfy.messages("ann", delayed=True)) == (1 if end == "shutdown" else 0)


@pytest.mark.parametrize(("events", "told"), [([], [{"is_between_sessions": True}]), ([Stop()], [])])
def test_a_session_that_the_carer_stops_does_not_ask_the_supervisor_to_keep_the_watch(monkeypatch, events, told):
    """That watch would set the call for a dead computer anew."""
    messages = []
    monkeypatch.setenv(link.SUPERVISED, "{}")
    monkeypatch.setattr(link, "tell_parent", lambda **message: messages.append(message))
    sink = link.SupervisorLink()
    for event in events:
        sink.take(event)
    sink.close()
    assert messages == told


def test_pulses_do_not_pile_up_behind_a_server_that_hangs():
    hanging, sink = threading.Event(), Collector(Pulse, Stop)
    sink.is_remote, take = True, sink.take
    sink.take = lambda event: hanging.wait() and take(event)
    (dispatcher := Dispatcher(print)).add([sink])
    for event in [*[Pulse(0, 0)] * 100, Stop()]:
        dispatcher.send(event)
    hanging.set()
    wait_until(lambda: Stop() in sink.events)
    dispatcher.close()
    assert sink.events == [Pulse(0, 0), Stop()]


def beat_quickly():
    """Ten seconds is the least delay that a server takes."""
    from speller.store import addresses

    Addresses.death_call_s = 11
    addresses.HEARTBEAT_LIMITS = (1, 3600)
    renew = phones.Heartbeat.__init__
    phones.Heartbeat.__init__ = lambda sink, subject, given: renew(sink, subject, replace(given, heartbeat_s=1))


def test_a_day_of_heartbeats_and_a_night_of_calling_fit_into_the_public_servers_limit():
    first_rounds = sum(min(number + 1, 4) for number in range(len(phones.ROUNDS)))
    assert 24 * 3600 / Addresses().heartbeat_s + first_rounds + 12 * 3600 / phones._REMINDER_EVERY < 200


def test_on_the_public_server_other_messages_leave_room_for_calls(ntfy, monkeypatch):
    monkeypatch.setattr(client, "PUBLIC_SERVER", ntfy.url)
    monkeypatch.setitem(client.ROOM_FOR, "messages", 2)
    topic = Topic.at(f"{ntfy.url}/ann")
    for kind in ("heartbeats", "messages"):
        publish(topic, kind, message=kind)
    with pytest.raises(SpellerError, match="kept for calls"):
        publish(topic, "messages", message="one too many")
    publish(topic, "calls", message="calls")
    assert [message["message"] for message in ntfy.messages("ann")] == ["heartbeats", "messages", "calls"]


def test_a_topic_and_its_login_are_in_no_file_output_or_export_but_the_one_that_is_asked_to_hold_them(
    subject, ntfy, cli, home, tmp_path
):
    secret = "s3cret" + "topic"
    url = ntfy.url.replace("//", f"//me:{secret}-word@") + f"/{secret}"
    said = [cli("phones", "--subject", "sim", "--add", url, "--name", "Ann", "--try", 1, "--json")]
    assert said[0].json["phones"] == [{"name": "Ann", "server": f"127.0.0.1:{ntfy.port}"}]
    assert "trial" in ntfy.messages(secret)[0]["title"]
    with logging_to_file(), resting(subject) as session:
        session.command(Press(CALL))
        reads(session, phones.SENT)
        ntfy.stop()
        session.command(CarerIsHere(answers=True))
        until(session, lambda: any("cannot be reached" in notice.message for notice in session.notices))
    for arguments in (("--try", 1), ("--add", url), ("--add", f"{url}/x y"), ("--remove", 2), ()):
        said.append(cli("phones", "--subject", "sim", *arguments))
    assert [each.status for each in said] == [0, 1, 1, 1, 1, 0]
    said += [
        cli("settings", "--subject", "sim"),
        cli("subjects", "show", "sim"),
        session.notices,
        load_addresses(subject),
    ]
    assert secret not in repr(said)
    holding = {path.name for path in home.rglob("*") if path.is_file() and secret.encode() in path.read_bytes()}
    assert holding == {"secrets.json", ".good-secrets.json"}
    for name, options in (("plain.zip", ()), ("whole.zip", ("--with-secrets",))):
        assert cli("subjects", "export", "sim", tmp_path / name, *options).status == 0
        with zipfile.ZipFile(tmp_path / name) as archive:
            assert any(secret.encode() in archive.read(each) for each in archive.namelist()) == bool(options)
    cli("phones", "--subject", "sim", "--remove", 1)
    assert not any(secret.encode() in path.read_bytes() for path in home.rglob("*") if path.is_file())


def test_damaged_addresses_keep_nobody_from_typing_and_the_screen_says_that_no_phone_is_called(subject):
    subject.secrets_path.write_text('{"phones": "https://example.invalid/s3cret"}')
    with resting(subject) as session:
        drive(session, lambda: session.view.lit)
    assert "No phone is called" in session.view.warning and "s3cret" not in session.view.warning
