import configparser
import contextlib
import plistlib
import shlex
import shutil
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import psutil
import pytest

from speller.desktop.shortcuts import autostart_path, is_autostart_on, make_shortcuts, set_autostart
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
def test_on_macos_it_starts_as_the_installed_architecture_and_may_ask_for_bluetooth(user, monkeypatch, machine):
    monkeypatch.setattr("speller.desktop.shortcuts.sys", SimpleNamespace(platform="darwin", executable="/bin/python"))
    monkeypatch.setattr("platform.machine", lambda: machine)
    monkeypatch.setenv("USERPROFILE", str(user))
    set_autostart(True, user)
    program, *_, at_login = plistlib.loads(autostart_path().read_bytes())["ProgramArguments"]
    assert (program, is_autostart_on()) == ("/usr/bin/open", True)
    for bundle, last in ((make_shortcuts(user)[0], "speller"), (Path(at_login), "unattended")):
        about = plistlib.loads((bundle / "Contents/Info.plist").read_bytes())
        assert (about["LSArchitecturePriority"], about["CFBundleIdentifier"]) == ([machine], "org.p300-speller")
        assert about["NSBluetoothAlwaysUsageDescription"] and about["NSMicrophoneUsageDescription"]
        assert (bundle / "Contents/MacOS" / about["CFBundleExecutable"]).read_text().split()[-1] == last


@pytest.mark.skipif(sys.platform != "linux", reason="a desktop entry")
@pytest.mark.parametrize("line", ["Hidden=true", "X-GNOME-Autostart-enabled=false"])
def test_a_start_that_the_desktop_has_turned_off_is_off_until_it_is_set_again(user, line):
    user.mkdir()
    set_autostart(True, user)
    autostart_path().write_bytes(autostart_path().read_bytes() + line.encode())
    assert not is_autostart_on()
    set_autostart(True, user)
    assert is_autostart_on()


@pytest.mark.parametrize(("first_byte", "is_on"), [(2, True), (3, False), (6, True), (7, False)])
def test_a_start_that_windows_has_turned_off_is_off_until_it_is_set_again(user, monkeypatch, first_byte, is_on):
    values = {}

    def value(name):
        if name not in values:
            raise FileNotFoundError
        return values[name]

    registry = SimpleNamespace(
        HKEY_CURRENT_USER=1,
        KEY_SET_VALUE=2,
        OpenKey=lambda hive, key, access=0: contextlib.nullcontext(),
        QueryValueEx=lambda key, name: (value(name), 3),
        DeleteValue=lambda key, name: value(name) and values.pop(name),
    )
    monkeypatch.setitem(sys.modules, "winreg", registry)
    monkeypatch.setattr("speller.desktop.shortcuts.sys", SimpleNamespace(platform="win32", executable="python"))
    monkeypatch.setattr("speller.desktop.shortcuts._write_link", lambda path, *_: path.touch(), raising=False)
    assert not is_autostart_on()
    set_autostart(True, user)
    values["P300 Speller.lnk"] = bytes([first_byte]) + bytes(11)
    assert is_autostart_on() == is_on
    set_autostart(True, user)
    assert (is_autostart_on(), values) == (True, {})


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
