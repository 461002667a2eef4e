import configparser
import plistlib
import shlex
import shutil
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import psutil
import pytest

from speller.desktop.shortcuts import autostart_path, make_shortcuts, set_autostart
from tests.displays import needs_xvfb, under_xvfb
from tests.programs import has_ended, wait_until


@pytest.fixture
def user(tmp_path, monkeypatch):
    folder = tmp_path / "Łukasz & co 100%"
    monkeypatch.setenv("SPELLER_HOME", str(folder / "speller"))
    monkeypatch.setenv("HOME", str(folder))
    for name in ("APPDATA", "XDG_DATA_HOME", "XDG_CONFIG_HOME"):
        monkeypatch.setenv(name, str(folder / name))
    monkeypatch.setattr("platformdirs.user_desktop_path", lambda: folder / "Desktop")  # Windows would give the real one
    return folder


def test_shortcuts_have_an_icon_no_console_and_the_spellers_folder(user, cli):
    paths = list(map(Path, cli("shortcut", "--json").json["shortcuts"]))
    assert [user in path.parents and path.exists() for path in paths] == [True, True]
    if sys.platform == "win32":
        for part in ("-m speller", str(user / "speller"), "icon.ico"):
            assert part.encode("utf-16-le") in paths[0].read_bytes()
        assert b"pythonw.exe" in paths[0].read_bytes()
    elif sys.platform == "linux":
        parser = configparser.ConfigParser(interpolation=None)
        parser.read(paths[0], encoding="utf-8")
        entry = parser["Desktop Entry"]
        assert (entry["Terminal"], Path(entry["Icon"]).exists()) == ("false", True)
        assert shlex.split(entry["Exec"].replace("%%", "%"))[-3:] == ["speller", "--home", str(user / "speller")]


def test_starting_with_the_computer_can_be_turned_on_and_off(user, cli):
    path = Path(cli("autostart").out.strip())
    assert user in path.parents
    assert b"unattended" in path.read_bytes().replace(b"\0", b"")
    cli("autostart", "--off")
    assert not path.exists()


@pytest.mark.parametrize("machine", ["arm64", "x86_64"])
def test_on_macos_it_starts_as_the_installed_architecture_and_is_not_throttled(user, monkeypatch, machine):
    monkeypatch.setattr("speller.desktop.shortcuts.sys", SimpleNamespace(platform="darwin", executable="/bin/python"))
    monkeypatch.setattr("platform.machine", lambda: machine)
    monkeypatch.setenv("USERPROFILE", str(user))
    bundle = make_shortcuts(user)[0]
    assert plistlib.loads((bundle / "Contents/Info.plist").read_bytes())["LSArchitecturePriority"] == [machine]
    set_autostart(True, user)
    job = plistlib.loads(autostart_path().read_bytes())
    assert (job["ProcessType"], job["LegacyTimers"], job["ProgramArguments"][-1]) == ("Interactive", True, "unattended")


WATCHED = """
import ctypes, subprocess, sys, time
from speller.desktop.screen_on import ScreenOn

x11, saver = ctypes.CDLL("libX11.so.6"), ctypes.CDLL("libXss.so.1")
x11.XOpenDisplay.restype = ctypes.c_void_p
display = ctypes.c_void_p(x11.XOpenDisplay(None))

def is_covered():
    info = (ctypes.c_ulong * 8)()
    saver.XScreenSaverQueryInfo(display, ctypes.c_ulong(x11.XDefaultRootWindow(display)), info)
    return info[1] & 0xFF == 1

(screen_on := ScreenOn(print)).start()
subprocess.run(["xset", "s", "2", "s", "reset"], check=True)
time.sleep(3.2)  # longer than the saver's time is the point
print(is_covered())
screen_on.stop()
while not is_covered():
    time.sleep(0.1)
"""


@needs_xvfb
@pytest.mark.skipif(not shutil.which("xset"), reason="needs xset")
@pytest.mark.live
def test_the_x_servers_own_screen_saver_waits_until_the_session_has_ended():
    assert under_xvfb(WATCHED).split() == ["False"]


@pytest.mark.live
def test_a_child_ends_with_the_speller_even_if_that_is_killed():
    script = "from speller.outputs.alarm import alarm; alarm().ring(True); print(flush=True); input()"
    with subprocess.Popen([sys.executable, "-c", script], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as parent:
        parent.stdout.readline()
        wait_until(psutil.Process(parent.pid).children)
        children = psutil.Process(parent.pid).children(recursive=True)
        parent.kill()
    assert children
    wait_until(lambda: all(map(has_ended, children)))
