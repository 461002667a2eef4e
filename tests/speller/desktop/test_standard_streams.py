"""As under pythonw.exe. `make installer-trial` does the same with Windows' own Python."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from speller.session.unattended import SUPERVISED
from speller.store.log import log_path

pytestmark = pytest.mark.live

WRITER = """
import faulthandler, os, subprocess, sys, threading
from speller.cli import app, main
from speller.cli.terminal import answer, offer, progress_bar, say
from acquisition.live.child_process import ChildProcess

@app.command()
def write(path: str, child: bool = False):
    with open(path, "a") as recording:  # which would get the number of a missing stream
        say("Waiting.")
        offer("Go on?", "--resume")
        with progress_bar("Working") as progress:
            progress(0.5)
        faulthandler.dump_traceback()
        answer(False, {}, ["Typed."])
        sys.stderr.write("A library's warning. \\udc80")
        sys.stdout.buffer.write(b"A layout.")
        os.write(2, b"A warning from C.")
        recording.write("child " if child else "parent ")
    if not child:
        (session := ChildProcess("writer", "write", path, "--child", shares_console=True)).start()
        session.receive()
        session.stop(60)
        sys.exit(session.exit_status)

main()
"""
AS_EXPLORER = """
import ctypes, subprocess, sys
for handle in (-10, -11, -12):  # or the child would inherit them
    ctypes.windll.kernel32.SetStdHandle(handle, None)
sys.exit(subprocess.run(sys.argv[1:]).returncode)
"""


def without_streams(*arguments):
    if sys.platform == "win32":
        pythonw = Path(sys.executable).with_name("pythonw.exe")
        return subprocess.run([sys.executable, "-c", AS_EXPLORER, pythonw, *arguments]).returncode
    return subprocess.run(["sh", "-c", 'exec "$@" <&- >&- 2>&-', "sh", sys.executable, *arguments]).returncode


def test_without_standard_streams_a_command_and_its_supervised_child_write_freely(tmp_path, monkeypatch):
    (tmp_path / "writer.py").write_text(WRITER)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
    assert without_streams("-m", "writer", "write", tmp_path / "recording") == 0, log_path().read_text()
    assert (tmp_path / "recording").read_text() == "parent child "
    assert log_path().read_text().count("without standard streams") == 1


@pytest.mark.parametrize(("variables", "succeeds"), [({SUPERVISED: "{}"}, True), ({}, False)])
def test_output_that_nobody_reads_stops_no_notice_and_is_no_crash_under_the_supervisor(tmp_path, variables, succeeds):
    script = "from speller.cli.terminal import *; say('a'); say('b'); open(sys.argv[1], 'x'); answer(True, {}, [])"
    reading, writing = os.pipe()
    os.close(reading)
    environment = os.environ | variables
    command = [sys.executable, "-c", script, tmp_path / "went on"]
    done = subprocess.run(command, stdout=writing, stderr=writing, env=environment)
    os.close(writing)
    assert ((tmp_path / "went on").exists(), done.returncode == 0) == (True, succeeds)
