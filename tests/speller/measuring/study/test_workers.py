"""The jobs here are lines of Python, so that the processes need none of the slow imports."""

import functools
import multiprocessing
import subprocess
import sys

import psutil
import pytest

from speller.measuring.study.workers import in_processes
from tests.programs import has_ended, wait_until

pytestmark = pytest.mark.live

DIE = "__import__('time').sleep(0.1) or __import__('os')._exit(7)"  # Pebble has to learn whose job it is first
PROCESS = "__import__('os').getpid()"
HANG = "__import__('time').sleep(3600)"


def test_a_job_that_kills_its_process_costs_no_other_job():
    found = dict(in_processes(2, eval, ["1", DIE, "3", "4"]))
    assert found.pop(1).startswith("Its process died 2 times, last with status 7.")
    assert found == {0: 1, 2: 3, 3: 4}


def test_a_job_whose_process_died_once_is_tried_again(tmp_path):
    mark = f"__import__('pathlib').Path({str(tmp_path / 'tried')!r})"
    assert list(in_processes(1, eval, [f"5 if {mark}.exists() else {mark}.touch() or {DIE}"])) == [(0, 5)]


def test_a_process_that_is_killed_after_a_job_is_replaced():
    answers = in_processes(1, eval, [PROCESS, "2"])
    worker = psutil.Process(next(answers)[1])
    worker.kill()
    wait_until(lambda: has_ended(worker))
    assert list(answers) == [(1, 2)]


def test_processes_that_cannot_start_fail_the_jobs_and_do_not_hang():
    work = functools.partial(eval)
    work.__module__ = "no_such_module"
    [(_, cause)] = in_processes(1, work, ["1"])
    assert cause.startswith("Its process died before the job began.")


def test_processes_are_shared_by_the_jobs_and_end_with_them():
    before = set(multiprocessing.active_children())
    assert len({process for _, process in in_processes(2, eval, [PROCESS] * 6)}) <= 2
    more_than_a_pipe_holds = [HANG + " " * 10_000] * 50
    answers = in_processes(2, eval, ["1", *more_than_a_pipe_holds])
    assert next(answers) == (0, 1)
    answers.close()
    assert set(multiprocessing.active_children()) <= before


# Windows would send Ctrl-C to the whole console, the tests included, so it is raised from within.
STUDY = """
import signal, sys, threading
from speller.measuring.study.workers import in_processes
threading.Thread(target=lambda: sys.stdin.readline() and signal.raise_signal(signal.SIGINT), daemon=True).start()
try:
    for _, answer in in_processes(2, eval, sys.argv[1:]):
        print(answer, flush=True)
except KeyboardInterrupt:
    sys.exit(130)
"""


def study_of(*jobs):
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    return subprocess.Popen([sys.executable, "-c", STUDY, *jobs], text=True, **pipes)


def test_ctrl_c_ends_the_study_and_its_busy_processes_without_a_word():
    with study_of(PROCESS, *[HANG] * 500) as study:  # more than the pool's pipe holds
        worker = psutil.Process(int(study.stdout.readline()))
        _, complaints = study.communicate("now\n", timeout=90)
    assert (study.returncode, complaints, has_ended(worker)) == (130, "", True)


def test_a_study_that_is_killed_leaves_no_process_beyond_its_job(tmp_path):
    go = tmp_path / "go"
    wait = f"exec('import os, time\\nwhile not os.path.exists(go): time.sleep(0.02)', {{'go': {str(go)!r}}})"
    with study_of(wait, PROCESS) as study:
        study.stdout.readline()
        family = psutil.Process(study.pid).children(recursive=True)
        study.kill()
        go.touch()
        assert len(family) >= 2
        assert wait_until(lambda: all(map(has_ended, family)))
