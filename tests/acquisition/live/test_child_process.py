import subprocess
import sys
import threading
from pathlib import Path

import psutil
import pytest

from acquisition.live import child_process
from acquisition.live.child_process import ChildProcess
from acquisition.words import Safe, Words, for_log, for_window
from tests.children import script_as_child
from tests.programs import has_ended, wait_until

pytestmark = pytest.mark.live

ECHO = """
import os, time
from acquisition.live.child_process import end_if_hung, requests, serve, tell_parent

def main(*arguments):
    for request in requests():
        print('{"from": "a library"}\\nand half a line', end="", flush=True)
        end_if_hung(request.get("limit", 60))
        time.sleep(request.get("seconds", 0))
        if "status" in request:
            os._exit(request["status"])
        tell_parent(**request, arguments=arguments, colour=os.environ.get("COLOUR"))

serve(main)
"""


@pytest.fixture
def child():
    children = []

    def make(script, *arguments, **options):
        children.append(script_as_child(script, *arguments, **options))
        return children[-1]

    yield make
    for each in children:
        each.close()


def test_a_child_gets_its_arguments_and_environment_and_what_a_library_prints_is_no_answer(child, capfd):
    echo = child(ECHO, "a", "ł b", environment={"COLOUR": "red"})
    assert echo.ask({"text": "é\n"}) == {"text": "é\n", "arguments": ["a", "ł b"], "colour": "red"}
    assert capfd.readouterr() == ("", "")


def test_words_keep_their_templates_on_the_way_there_and_back(child):
    remedy = Words("Add --cap.", in_window="Name the electrodes.")
    sent = Words(
        "{path} lacks {name}, {count:.1f}. {remedy}", path=Path("ann"), name=Safe("Cz"), count=2, remedy=remedy
    )
    words = child(ECHO).ask({"problem": sent})["problem"]
    assert words == "ann lacks Cz, 2.0. Add --cap."
    assert for_log(words) == "… lacks Cz, 2.0. Add --cap."
    assert for_window(words) == "ann lacks Cz, 2.0. Name the electrodes."


def test_a_child_that_crashes_hangs_or_is_late_gives_no_answer_and_the_next_request_starts_another(child):
    echo = child(ECHO)
    assert echo.ask({"status": 7}) is None
    assert echo.ask({"seconds": 600, "limit": 0.1}) is None
    assert echo.ask({"seconds": 600}, timeout=0.1) is None
    assert echo.ask({"number": 4})["number"] == 4
    echo.close()
    assert echo.ask({"number": 5}) is None
    assert echo.exit_status is not None


def test_a_failed_start_is_known_and_leaves_no_process(child, monkeypatch, tmp_path):
    def refuse(thread):
        raise RuntimeError("can't start new thread")

    echo, before = child(ECHO), psutil.Process().children()
    with monkeypatch.context() as patch:
        patch.setattr(sys, "executable", str(tmp_path / "absent"))
        assert (echo.ask({}), type(echo.start_error)) == (None, FileNotFoundError)
    with monkeypatch.context() as patch:
        patch.setattr(threading.Thread, "start", refuse)
        assert (echo.ask({}), type(echo.start_error)) == (None, RuntimeError)
    assert set(psutil.Process().children()) <= set(before)
    assert echo.ask({})
    assert echo.start_error is None


def test_a_child_that_shares_the_console_is_heard_and_its_status_is_known(child, capfd):
    program = child("import sys; print('{}'); print('Oh.', file=sys.stderr); sys.exit(3)", shares_console=True)
    program.start()
    assert (program.receive(), program.has_ended) == (None, True)
    program.stop(grace=60)
    assert (program.exit_status, *map(str.strip, capfd.readouterr())) == (3, "{}", "Oh.")


def test_a_child_that_reads_no_input_learns_of_a_stop_and_has_time_to_tidy_up(child):
    program = child("from acquisition.live.child_process import *\nwhile tell_parent(): pass\nos._exit(5)")
    assert program.ask({}) == {}
    program.stop(grace=60)
    assert program.exit_status == 5


def test_the_pause_doubles_while_runs_do_no_good(monkeypatch):
    def follow(program):
        if len(results) == 1:
            program.close()
        return results.pop(0)

    results, pauses = [False, False, False, False, True, False], []
    program = ChildProcess("absent")
    monkeypatch.setattr(program, "start", lambda: False)
    monkeypatch.setattr(program._closed, "wait", pauses.append)
    program.keep_running(follow, longest_pause=2.0)
    assert pauses == [0.5, 1.0, 2.0, 2.0, 0.5, 1.0]


def test_a_busy_child_ends_when_its_parent_is_killed():
    script = f"""
from tests.children import script_as_child
(echo := script_as_child({ECHO!a})).ask({{}})
echo.send({{"seconds": 600, "limit": 600}})
print(flush=True)
input()
"""
    with subprocess.Popen([sys.executable, "-c", script], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as parent:
        parent.stdout.readline()
        children = psutil.Process(parent.pid).children(recursive=True)
        parent.kill()
    assert children
    wait_until(lambda: all(map(has_ended, children)))


def test_it_imports_nothing_that_would_delay_the_chime():
    script = f"import sys, {child_process.__name__}; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0
