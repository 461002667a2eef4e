"""Real processes. Where it can, Python forks them from one that has done the slow imports."""

import contextlib
import json
import multiprocessing
import os
import signal
import sys
import threading
import time
from dataclasses import dataclass
from unittest import mock

import psutil

if "forkserver" in multiprocessing.get_all_start_methods():
    _context = multiprocessing.get_context("forkserver")
    _context.set_forkserver_preload(["tests.preloaded"])
else:
    _context = multiprocessing.get_context("spawn")


@dataclass(frozen=True)
class Finished:
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out)

    @property
    def problem(self):
        """The one message of a command that failed as it should."""
        assert self.status == 1, self
        assert not self.out
        assert "Traceback" not in self.err
        assert "Unexpected" not in self.err, self.err
        return self.err


def wait_until(is_met, seconds=90):
    """The limits only end a test that hangs. Under Wine a process may take a minute to start."""
    deadline = time.monotonic() + seconds
    while not (result := is_met()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.02)
    return result


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def _interrupt_when_told(path):
    while not path.exists():
        time.sleep(0.05)
    signal.raise_signal(signal.SIGINT)


def _main(folder, arguments, environment, before):
    from speller.cli import main

    os.environ.clear()
    os.environ.update(environment)
    for number, name in ((1, "out"), (2, "err")):
        os.dup2(os.open(folder / name, os.O_WRONLY | os.O_APPEND), number)
    if sys.platform == "win32":
        sys.stdout, sys.stderr = (open(n, "w", 1, "utf-8", closefd=False) for n in (1, 2))  # noqa: SIM115
        threading.Thread(target=_interrupt_when_told, args=(folder / "interrupt",), daemon=True).start()
    if before:
        before()
    if callable(arguments[0]):
        arguments[0](*arguments[1:])
    else:
        sys.argv = ["speller", *map(str, arguments)]
        main()


class Program:
    def __init__(self, folder, arguments, before=None):
        self._folder = folder
        folder.mkdir()
        for name in ("out", "err"):
            (folder / name).touch()
        self.process = _context.Process(target=_main, args=(folder, arguments, dict(os.environ), before))
        self.process.start()

    @property
    def err(self):
        return (self._folder / "err").read_text("utf-8", "replace")

    def says(self, words, times=1, seconds=180):
        def has_said():
            alive = self.process.is_alive()
            assert alive or self.err.count(words) >= times, self.err
            return self.err.count(words) >= times

        wait_until(has_said, seconds)
        return self

    def interrupt(self):
        """Ctrl-C. Windows would send it to the whole console, the tests included, so there it is raised from within."""
        if sys.platform == "win32":
            (self._folder / "interrupt").touch()
        else:
            os.kill(self.process.pid, signal.SIGINT)
        return self

    def freeze(self):
        psutil.Process(self.process.pid).suspend()

    def thaw(self):
        psutil.Process(self.process.pid).resume()

    def kill_children(self):
        with contextlib.suppress(psutil.NoSuchProcess):
            for child in psutil.Process(self.process.pid).children(recursive=True):
                child.kill()

    def wait(self, seconds=240):
        self.process.join(seconds)
        assert not self.process.is_alive(), self.err
        return Finished(self.process.exitcode, (self._folder / "out").read_text("utf-8"), self.err)

    def kill(self):
        if self.process.is_alive():
            self.kill_children()
        self.process.kill()
        self.process.join()


def without_report():
    """For `before`, as the fixture `no_report` is for the test's own process."""
    mock.patch("speller.measuring.reports.calibration.calibration_report", return_value="").start()
