"""A real X server with no screen."""

import os
import shutil
import subprocess
import sys

import pytest

needs_xvfb = pytest.mark.skipif(not shutil.which("xvfb-run"), reason="needs Xvfb, an X server")


def under_xvfb(script, *arguments, opengl=True):
    number = 100 + os.getpid() % 5000  # apart from that of a test in another process
    server = ["xvfb-run", "-n", str(number), "-a", "-s", "-screen 0 800x600x24 -nolisten tcp"]
    environment = os.environ | {"QT_QPA_PLATFORM": "xcb", "SPELLER_OPENGL": str(int(opengl))}
    done = subprocess.run(
        [*server, sys.executable, "-c", script, *arguments], env=environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done.stdout
