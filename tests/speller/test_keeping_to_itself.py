"""Outside its own two folders the speller leaves nothing, and no library reports on it."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from speller.language.models.files import SMALL
from speller.outputs.voice.voices import DEFAULT_VOICE
from tests.sound import downloaded

pytestmark = pytest.mark.live

ROOT = Path(__file__).parents[2]
# Nothing else is passed on: ONNX Runtime also keeps quiet where a variable shows that it runs in CI.
PASSED_ON = ("PATH", "SYSTEMROOT", "TEMP", "TMP", "LSLAPICFG", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS")
PASSED_ON += ("SPELLER_HOME", "SPELLER_CACHE", "SPEECHD_ADDRESS", "SPEECHD_CMD")

SESSION = """
import sys
from dataclasses import replace
from speller.cli.screens import run_session
from speller.measuring.reports.session import session_report
from speller.session.starting.demo import launch_simulated
from speller.session.starting.plans import Plan
from speller.store.past_sessions import Kind, PastSession
from speller.store.subjects import Subject

subject = Subject.existing("sim")
settings = replace(subject.settings(), language_model=sys.argv[1])
session = launch_simulated(subject, Plan(Kind.FREE, settings), "Hi", strength=10.0)
run_session(session, headless=True)
session_report(PastSession.read(session.threads.recording))
print(session.view.text, "onnxruntime" in sys.modules)
"""
VOICE = """
from acquisition.live.child_process import ChildProcess
from speller.outputs.voice.voices import DEFAULT_VOICE

voice = ChildProcess("speller.outputs.voice.process")
print(voice.ask({"voice": DEFAULT_VOICE.name}) == {})
voice.close()
"""


@pytest.fixture
def as_new_user(tmp_path):
    """Runs Python with an empty home folder. Gives what it printed, and what it left there."""
    folder = tmp_path / "user"
    folder.mkdir()

    def run(*arguments, **variables):
        environment = {name: os.environ[name] for name in PASSED_ON if name in os.environ}
        environment |= dict.fromkeys(("HOME", "USERPROFILE", "LOCALAPPDATA", "APPDATA"), str(folder))
        environment["PYTHONIOENCODING"] = "utf-8"  # on Windows a pipe would get the code page
        command = [sys.executable, *map(str, arguments)]
        done = subprocess.run(command, env=environment | variables, cwd=ROOT, capture_output=True, encoding="utf-8")
        assert done.returncode == 0, done.stderr
        return done.stdout, [path.relative_to(folder).as_posix() for path in folder.rglob("*")]

    return run


@pytest.mark.parametrize("variables", [{}, {"ORT_DISABLE_TELEMETRY": "0"}, {"ORT_DISABLE_TELEMETRY": ""}])
@pytest.mark.parametrize("first", ["speller", "installer.inside"])
def test_onnx_runtime_makes_no_device_id_whatever_the_environment_says(as_new_user, first, variables):
    """It is imported only if the switch is set, so that this test sends nothing even when it fails."""
    script = f"import {first}, os; assert os.environ['ORT_DISABLE_TELEMETRY'] == '1'; import onnxruntime"
    assert as_new_user("-c", script, **variables)[1] == []


def test_a_session_with_its_report_leaves_an_empty_home_folder_empty(as_new_user, subject):
    printed, left = as_new_user("-c", SESSION, "none")
    assert (printed.split()[0], left) == ("Hi", [])


def test_so_does_one_with_the_language_model_and_the_natural_voice(as_new_user, subject):
    with downloaded(SMALL, DEFAULT_VOICE.files):
        models = str(SMALL.folder.parent)
    printed, left = as_new_user("-c", SESSION + VOICE, "small", SPELLER_CACHE=models)
    assert (printed.split(), left) == (["Hi", "True", "True"], [])
