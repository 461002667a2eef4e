"""Messages and answers, from keys that the simulated person chooses to real ntfy and SMTP servers."""

import contextlib
import http.server
import json
import threading

import pytest

from benchmarks.stepped import run_stepped
from speller.contact import messages
from speller.conversation.effects import ReadOut
from speller.store.addresses import Addresses, Appliance, Contact, save_addresses
from speller.store.journal import Journal, change_journal
from speller.store.own_words import load_vocabulary
from tests.programs import wait_until
from tests.replays import replayed_alike
from tests.servers import Smtp
from tests.simulated import Collector
from tests.speller.contact.test_phones import quick_retries, resting, until  # noqa: F401
from tests.speller.session.test_talking import talking

pytestmark = pytest.mark.live
SEND = ("menu", "messages", "to Anna", "send it")


def mail_of(subject):
    return Journal(subject).read().mail


def test_a_message_goes_by_ntfy_and_the_answer_is_announced_read_and_heard_and_nothing_else(subject, ntfy, cli):
    save_addresses(subject, Addresses(contacts=(Contact("Anna", f"{ntfy.url}/anna"),)))
    heard, words = Collector(ReadOut), "I am choking.\x1b\u202e <call> Porridge or marmalade?"
    with talking(subject, "Come at 5", [heard], sleep_after=0) as (session, choose):
        choose(*SEND)
        until(session, lambda: mail_of(subject).has_gone)
        assert [(each["title"], each["message"]) for each in ntfy.messages("anna")] == [
            ("Message from sim", "Come at 5")
        ]
        ntfy.write("anna", words)
        until(session, lambda: mail_of(subject).unread)
        choose("menu")
        assert "porridge" in str(session.task._keyboard.context.talk(session.task.state).turns).casefold()
        choose("messages (1)", "answers", "read it out")
    clean = "I am choking. <call> Porridge or marmalade?"
    assert (session.view.preview, heard.events) == (clean, [ReadOut(f"Anna writes: {clean}")])
    assert (session.view.text, session.view.call, session.spoken, mail_of(subject).unread) == ("", "", [], [])
    assert not {"choking", "porridge", "marmalade"} & set(load_vocabulary(subject.vocabulary_path).words)
    assert b"or marmalade" not in session.threads.recording.read_bytes()
    assert replayed_alike(cli, session.threads.recording)["text"] == ""


def test_a_mail_waits_through_an_outage_and_a_restart_and_goes_once(subject):
    smtp = Smtp()
    save_addresses(subject, Addresses(contacts=(Contact("Anna", smtp.url, "http://127.0.0.1:9/back"),)))
    with talking(subject, "Żółć <b>& tea", language="none") as (session, choose):
        choose(*SEND)
    assert mail_of(subject).status == "Your message to Anna has not gone yet."
    waiting = mail_of(subject).waiting
    with smtp.running():
        for _ in range(2):
            with resting(subject) as session:
                until(session, lambda: "Your message has been sent to Anna." in session.view.message)
            change_journal(subject, lambda state: state.mail.waiting.extend(waiting))  # as if a crash had come first
    [mail] = smtp.mails
    assert (mail["Subject"], mail["To"]) == ("Message from sim", "anna@example.org")
    text = mail.get_body(("plain",)).get_content()
    assert "Żółć <b>& tea" in text and "http://127.0.0.1:9/back" in text
    assert mail.get_body(("html",)) is None


def test_a_long_message_arrives_whole(ntfy):
    text = " ".join(f"слово{number}" for number in range(600))
    messages.send_to(Contact("Anna", f"{ntfy.url}/anna"), "From me", text, "receipt")
    assert " ".join(message["message"] for message in ntfy.messages("anna")) == text


def test_a_message_is_given_up_after_a_day_or_if_its_contact_has_gone_and_the_person_reads_so(subject):
    save_addresses(subject, Addresses(contacts=(Contact("Anna", "http://127.0.0.1:9/anna"),)))
    for name in ("Anna", "Removed"):
        change_journal(subject, lambda state, name=name: state.mail.post(name, "hello", time=0.0))
        with resting(subject) as session:
            until(session, lambda name=name: f"Your message to {name} could not be sent." in session.view.title)
        assert mail_of(subject).waiting == []


def test_answers_are_limited_in_size_and_rate_and_come_once_whatever_restarts(subject, ntfy):
    save_addresses(subject, Addresses(contacts=(Contact("Anna", f"{ntfy.url}/anna"),)))
    for text in ["x" * 4000, *map(str, range(11))]:
        ntfy.write("anna", text)
    with resting(subject) as session:
        until(session, lambda: any("come too often" in notice.message for notice in session.notices))
        run_stepped(session, seconds=2)
    assert [answer.text for answer in mail_of(subject).answers] == ["x" * 600 + " […]", *map(str, range(9))]
    with pytest.MonkeyPatch.context() as patch, resting(subject) as session:
        patch.setattr(messages, "MOST_ANSWERS", (100, 600))
        ntfy.write("anna", "last")
        until(session, lambda: mail_of(subject).answers[-1].text == "last")
    texts = [answer.text for answer in mail_of(subject).answers]
    assert len(texts) == len(set(texts))


@contextlib.contextmanager
def webhook():
    bodies = []

    class Lamp(http.server.BaseHTTPRequestHandler):
        def do_POST(self):
            bodies.append(json.loads(self.rfile.read(int(self.headers["Content-Length"]))))
            self.send_response(200)
            self.end_headers()

    with http.server.HTTPServer(("127.0.0.1", 0), Lamp) as server:
        (thread := threading.Thread(target=server.serve_forever, args=(0.02,))).start()
        try:
            yield f"json://127.0.0.1:{server.server_port}/lamp", bodies
        finally:
            server.shutdown()
            thread.join()


def test_a_phrase_switches_something_once_and_the_person_reads_whether_it_was_passed_on(subject):
    with webhook() as (url, bodies):
        appliances = (Appliance("Light on.", url), Appliance("Fan on.", "json://127.0.0.1:9/fan"))
        save_addresses(subject, Addresses(appliances=appliances))
        with talking(subject, language="none", sleep_after=0) as (session, choose):
            choose("menu", "house", "Light on.", "say again", "menu", "house", "Fan on.")
            assert "“Fan on.” could not be passed on." in session._guidance._news
    assert ([body["message"] for body in wait_until(lambda: bodies)], session.spoken[0]) == (["Light on."], "Light on.")


@pytest.mark.parametrize(
    ("url", "cause"),
    [("macosx://", "run a program"), ("DBUS://", "open a window"), ("/bin/sh -c x", "no address that Apprise knows")],
)
def test_no_key_can_be_given_a_program(subject, cli, url, cause):
    assert cause in cli("house", "--subject", "sim", "--add", url, "--phrase", "Go").problem
    assert not subject.secrets_path.exists()


def test_contacts_are_added_tried_and_removed_by_command(subject, ntfy, cli):
    contacts = ("contacts", "--subject", "sim")
    added = cli(*contacts, "--add", f"{ntfy.url}/anna", "--name", "Anna", "--try", 1, "--json").json
    assert ([each["name"] for each in added["contacts"]], len(ntfy.messages("anna"))) == (["Anna"], 1)
    assert "already" in cli(*contacts, "--add", f"{ntfy.url}/other", "--name", "ANNA").problem
    assert "in use" in cli("phones", "--subject", "sim", "--add", f"{ntfy.url}/anna").problem
    several = "mailto://127.0.0.1:9?from=me@example.org&to=a@example.org,b@example.org"
    assert "one recipient" in cli(*contacts, "--add", several, "--name", "Both").problem
    assert "name" in cli(*contacts, "--add", f"{ntfy.url}/other").problem
    assert cli(*contacts, "--remove", 1, "--json").json == {
        "contacts": [],
        "what_leaves": ["Nothing leaves this computer."],
    }
