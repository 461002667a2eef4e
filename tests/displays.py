"""A real X server with no screen."""

import contextlib
import os
import shutil
import subprocess
import sys
from unittest import mock

import pytest

needs_xvfb = pytest.mark.skipif(not shutil.which("xvfb-run"), reason="needs Xvfb, an X server")


def _server():
    number = 100 + os.getpid() % 5000  # apart from that of a test in another process
    return ["xvfb-run", "-n", str(number), "-a", "-s", "-screen 0 800x600x24 -nolisten tcp"]


def _for_qt(opengl):
    return {"QT_QPA_PLATFORM": "xcb", "SPELLER_OPENGL": str(int(opengl))}


def under_xvfb(script, *arguments, opengl=True):
    """In a new Python."""
    command = [*_server(), sys.executable, "-c", script, *arguments]
    done = subprocess.run(command, env=os.environ | _for_qt(opengl), capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def spawned_under_xvfb(spawn, script, *arguments, opengl=True):
    """Quicker for a script that runs a session, since `spawn` has done its imports."""
    with _display() as variables, mock.patch.dict(os.environ, variables | _for_qt(opengl)):
        done = spawn(_run, script, *arguments).wait()
    assert done.status == 0, done.err
    return done.out


@contextlib.contextmanager
def _display():
    """Gives the variables that lead to it. It lasts until `cat` has its input closed."""
    command = [*_server(), "sh", "-c", "printenv DISPLAY XAUTHORITY; cat"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as server:
        yield {name: server.stdout.readline().strip() for name in ("DISPLAY", "XAUTHORITY")}


def _run(script, *arguments):
    sys.argv[1:] = arguments
    exec(script, _script_globals)


_script_globals = {}  # which keep the script's Qt application until the process ends
