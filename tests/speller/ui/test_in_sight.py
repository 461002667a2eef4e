"""With a real X server, a real window manager, and another program's window."""

import shutil

import pytest

from tests.displays import needs_xvfb, spawned_under_xvfb

SCRIPT = '''
import subprocess, sys
from dataclasses import replace
from PyQt5.QtTest import QTest
from speller.outputs.events import CarerIsHere
from speller.session import watch
from speller.session.starting.demo import launch_simulated
from speller.session.starting.plans import Plan
from speller.store.past_sessions import Kind
from speller.store.subjects import Subject
from speller.ui.application import qt_application
from speller.ui.person.driver import SessionDriver

OTHER = """
import sys
from PyQt5.QtCore import Qt, QTimer
from PyQt5.QtTest import QTest
from PyQt5.QtWidgets import QApplication, QWidget
application, window, timer = QApplication([]), QWidget(), QTimer()
if sys.argv[1] == "stubborn":
    window.setWindowFlags(Qt.X11BypassWindowManagerHint)
window.setGeometry(0, 0, 800, 600)
window.show()
window.activateWindow()
QTest.qWaitForWindowExposed(window)
print(flush=True)
application.exec()
"""

def wait(is_met):
    for _ in range(1800):
        if is_met():
            return
        QTest.qWait(50)
    raise SystemExit(f"waited in vain: {session.view}")

def cover(kind):
    programs.append(subprocess.Popen([sys.executable, "-c", OTHER, kind], stdout=subprocess.PIPE))
    programs[-1].stdout.readline()

def flashes_on():
    count = session.observations.flashes
    wait(lambda: session.observations.flashes > count + 30 and not driver.window.hidden_share())

programs = [subprocess.Popen(["openbox", "--startup", "echo"], stdout=subprocess.PIPE)]
programs[0].stdout.readline()
qt_application()
subject = Subject.named("sim")
settings = replace(subject.settings(), full_screen=sys.argv[1] == "full", call_after_s=2, language="none")
session = launch_simulated(subject, Plan(Kind.FREE, settings), "x" * 150)
type(session).needs_to_be_seen, watch.GRACE = True, 2.0
driver = SessionDriver(session)
try:
    driver.start()
    flashes_on()
    cover("ordinary")
    flashes_on()
    cover("stubborn")
    session.command(CarerIsHere(answers=True))  # on a busy computer the start may have taken that long
    wait(lambda: "covered" in session.view.call)
    print(session.view.call)
    programs[-1].kill()
    flashes_on()
finally:
    driver.stop()
    for program in programs:
        program.kill()
'''


@pytest.mark.live
@needs_xvfb
@pytest.mark.skipif(not shutil.which("openbox"), reason="needs Openbox, a window manager")
@pytest.mark.parametrize("size", ["full", "window"])
def test_the_keys_come_back_over_another_window_and_the_carer_is_called_if_they_cannot(subject, spawn, size):
    printed = spawned_under_xvfb(spawn, SCRIPT, size, opengl=False)
    assert printed == "The keys are covered, so the person cannot type.\n"
