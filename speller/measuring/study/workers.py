"""Runs a study's jobs, in processes on this computer or on a Dask cluster. A worker that dies costs only its job."""

import contextlib
import importlib
import logging
import multiprocessing
import queue
import time
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, CancelledError
from typing import Any

from pebble import CONSTS, ProcessExpired, ProcessPool

from acquisition.errors import SpellerError

Answers = Generator[tuple[int, Any], None, None]  # each job's number, and its result or why there is none, as text

_CONNECT_SECONDS = 10  # a scheduler that is there answers at once
_WAKE_SECONDS = 1.0  # between looks at whether the workers are still there; on Windows, Ctrl-C does not end a wait
_LESS_MEMORY = "If the memory ran out, use fewer --jobs or --channels."


class _Died(str):
    """Why a job has no result, if the cause is that its worker died."""


def in_processes(count: int, work: Callable[[Any], Any], jobs: Sequence[Any]) -> Answers:
    """Answers in the order in which they finish. Closing the generator ends the processes."""

    def attempt(numbers: Sequence[int]) -> Answers:
        pool = ProcessPool(
            min(count, len(numbers)),
            initializer=importlib.import_module,  # or each worker would hold the pool's lock during its slow imports
            initargs=(work.__module__,),
            context=multiprocessing.get_context("spawn"),  # as on Windows; a fork would copy the log's thread and locks
        )
        running: dict[Any, int] = {}
        try:
            running = {pool.schedule(work, (jobs[number],)): number for number in numbers}
            for future in _as_completed(running):
                if future is None and not pool.active:
                    raise BrokenExecutor
                if future is not None:
                    result = _result_of_process(future)
                    yield running.pop(future), result
        except BrokenExecutor:  # Pebble gives up if a worker dies while no job runs
            for number in running.values():
                yield number, _Died(f"Its process died before the job began. {_LESS_MEMORY}")
        finally:
            pool.stop()
            for future in running:
                future.cancel()  # or it would keep the error of a broken-off write, on which Python 3.11 can crash
            time.sleep(2 * CONSTS.sleep_unit)  # Windows complains if `join` closes a pipe that the pool still reads
            pool.join()

    return _with_one_retry(attempt, len(jobs))


def _result_of_process(future: Any) -> Any:
    try:
        return future.result()
    except ProcessExpired as error:
        return _Died(f"Its process died 2 times, last with status {error.exitcode}. {_LESS_MEMORY}")


def on_cluster(address: str, tell: Callable[[str], None], work: Callable[[Any], Any], jobs: Sequence[Any]) -> Answers:
    """Answers in the order in which they finish. Dask itself gives a dead worker's jobs to another, a few times."""

    def attempt(numbers: Sequence[int]) -> Answers:
        running = {client.submit(work, jobs[number], pure=False): number for number in numbers}
        has_told = False
        for future in _as_completed(running):
            if future is not None:
                has_told = False
                yield running.pop(future), _result_of_cluster(future)
                future.release()
            elif client.status != "running":
                raise ConnectionError("the connection has closed")
            elif not has_told and not client.nthreads():
                tell("The cluster has no worker. Waiting for one; Ctrl-C stops, and keeps the finished work.")
                has_told = True

    with _connected(address) as client:
        try:
            yield from _with_one_retry(attempt, len(jobs))
        except (CancelledError, OSError) as error:
            raise SpellerError(
                f'The scheduler "{address}" was lost, or cancelled the study. Finished work is kept. '
                "See its log, and that it has this program installed. Then give the command again."
            ) from error


def _result_of_cluster(future: Any) -> Any:
    from distributed import KilledWorker

    try:
        return future.result()
    except KilledWorker:
        return _Died("Every worker that ran it died. If the memory ran out, give them more, or use fewer --channels.")
    except (CancelledError, OSError):
        raise
    except Exception as error:
        return f"The cluster could not run it ({type(error).__name__}: {error})."


def _with_one_retry(attempt: Callable[[Sequence[int]], Answers], count: int) -> Answers:
    """Tries all jobs, and then each one whose worker died by itself.

    The death may have been another's doing, such as its hunger for memory, and Dask also blames jobs that only waited.
    """
    suspects = []
    with contextlib.closing(attempt(range(count))) as answers:
        for number, result in answers:
            if isinstance(result, _Died):
                suspects.append(number)
            else:
                yield number, result
    for number in suspects:
        yield from attempt([number])


def _as_completed(futures: Iterable[Any]) -> Iterator[Any]:
    """Each future once it is done, and None whenever a while passes without one."""
    done: queue.SimpleQueue[Any] = queue.SimpleQueue()
    waiting = set(futures)
    for future in waiting:
        future.add_done_callback(done.put)
    while waiting:
        try:
            future = done.get(timeout=_WAKE_SECONDS)
        except queue.Empty:
            future = None
        waiting.discard(future)
        yield future


@contextlib.contextmanager
def _connected(address: str) -> Iterator[Any]:
    if not address.strip():  # Dask would start a cluster of its own
        raise SpellerError("--scheduler needs an address, such as tcp://127.0.0.1:8786.")
    try:
        from distributed import Client
        from distributed.comm import resolve_address
    except ImportError as error:
        raise SpellerError('--scheduler needs Dask. Install the extra "cluster", or use --jobs.') from error
    try:
        resolve_address(address)  # a Client that fails on a malformed one holds up the exit for 20 s
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise SpellerError(
            f'Cannot reach a Dask scheduler at "{address}" ({error}). Give the address that `dask scheduler` prints.'
        ) from error
    logger = logging.getLogger("distributed.client")
    logger.addFilter(_is_no_traceback)
    try:
        with contextlib.closing(client):
            yield client
    finally:
        logger.removeFilter(_is_no_traceback)


def _is_no_traceback(record: logging.LogRecord) -> bool:
    """Dask prints a long one when the scheduler is lost, which the study tells of in its own words."""
    return not record.exc_info
