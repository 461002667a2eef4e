import contextlib
import sys
from types import SimpleNamespace

import pytest

from speller.desktop.screen_on import ScreenOn, is_locked, lock_warning
from tests.programs import wait_until

NEW_WINDOWS = {"ScreenSaveActive": "1"}  # although it has no saver
SAVER = NEW_WINDOWS | {"ScreenSaveTimeOut": "600", "SCRNSAVE.EXE": "Bubbles.scr"}
LOCK = {"ScreenSaveActive": "1", "ScreenSaveTimeOut": "60", "ScreenSaverIsSecure": "1"}


@pytest.mark.parametrize(
    ("own", "imposed", "words"),
    [
        (NEW_WINDOWS, {}, ""),
        (NEW_WINDOWS | {"ScreenSaveTimeOut": "900", "ScreenSaverIsSecure": "0"}, {"InactivityTimeoutSecs": 0}, ""),
        (SAVER, {"ScreenSaveActive": "0"}, ""),
        (SAVER | {"ScreenSaveTimeOut": "soon"}, {}, ""),
        (SAVER, {}, "hide the keys after 10 minutes. Turn it off"),
        (LOCK, {}, "lock the screen after a minute. Turn it off"),
        (SAVER, LOCK, "lock the screen after a minute. Ask whoever"),
        (NEW_WINDOWS, {"InactivityTimeoutSecs": 900}, "lock the screen after 15 minutes"),
        (NEW_WINDOWS, {"InactivityTimeoutSecs": 900, "MaxInactivityTimeDeviceLock": 5}, "after 5 minutes"),
    ],
)
def test_a_saver_or_lock_that_windows_would_start_is_warned_of(own, imposed, words):
    warning = lock_warning(lambda key, name: (imposed if "Polic" in key else own).get(name))
    assert words in warning if words else warning == ""


@pytest.mark.parametrize(("session", "warnings"), [("x11", 0), ("wayland", 1)])
def test_resetting_the_x_servers_saver_is_enough_only_on_x11(monkeypatch, session, warnings):
    monkeypatch.setenv("XDG_SESSION_TYPE", session)
    monkeypatch.delenv("WAYLAND_DISPLAY", raising=False)
    monkeypatch.setattr("wakepy.keep.presenting", lambda on_fail: contextlib.nullcontext(SimpleNamespace(active=False)))
    monkeypatch.setattr("speller.desktop.screen_on._x_server", lambda cleanup: lambda: None)
    monkeypatch.setattr("speller.desktop.screen_on.lock_warning", lambda: "")
    told = []
    screen_on = ScreenOn(told.append)
    screen_on.stopping.set()
    screen_on.work()
    assert len(told) == warnings


@pytest.mark.skipif(sys.platform != "linux", reason="logind is Linux's")
@pytest.mark.live
def test_a_session_that_logind_calls_locked_is_locked(tmp_path, monkeypatch, running):
    monkeypatch.setenv("XDG_SESSION_TYPE", "wayland")
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setattr("wakepy.keep.presenting", lambda on_fail: contextlib.nullcontext(SimpleNamespace(active=True)))
    monkeypatch.setattr("speller.desktop.screen_on._EVERY", 0.02)
    assert not is_locked()
    (tmp_path / "loginctl").touch(0o755)
    (tmp_path / "loginctl").write_text("#!/bin/sh\necho no\n")
    assert not is_locked()
    (tmp_path / "loginctl").write_text("#!/bin/sh\necho yes\n")
    screen_on = running(ScreenOn(print))
    assert wait_until(lambda: screen_on.is_locked)
    screen_on.see_input()
    assert not screen_on.is_locked
