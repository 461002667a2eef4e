"""A program of ours in a process of its own: `ChildProcess` for the parent, and the functions below it for the child.

They exchange messages as lines of JSON. The chime starts through this module, so it imports nothing heavy.
"""

import contextlib
import faulthandler
import io
import json
import os
import queue
import signal
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator, Mapping
from typing import Any, NoReturn

from acquisition.words import Safe, Words

Message = dict[str, Any]  # its values are JSON's, and `Words`

FIRST_PAUSE = 0.5  # seconds before a program that has ended is started again
HUNG = 20.0  # seconds; far longer than any step of a child that has started
_MARK = b"\x1e"  # begins a message, as in RFC 7464, and so tells it from whatever a library prints
_ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}  # no child may take the cores from the flashes


class ChildProcess:
    """Runs `python -m MODULE ARGUMENT...`, any number of times. No method raises, and any thread may stop it.

    `environment` is added to ours. With `shares_console` the child gets our console and our stderr, and all that it
    prints is passed on. Otherwise that is thrown away.
    """

    def __init__(
        self, module: str, *arguments: str, environment: Mapping[str, str] | None = None, shares_console: bool = False
    ) -> None:
        self._command = ["-P", "-m", module, *arguments]
        self._environment = _ONE_THREAD | dict(environment or {})
        self._shares_console = shares_console
        self.process: subprocess.Popen[bytes] | None = None  # of the latest run
        self.start_error: Exception | None = None  # why the latest start failed
        self._messages: queue.SimpleQueue[Message | None] = queue.SimpleQueue()  # None follows a run's last one
        self._is_running = False
        self._closed = threading.Event()
        self._changing = threading.Lock()
        self._asking = threading.Lock()

    @property
    def exit_status(self) -> int | None:
        """Of the latest run. None while it goes on, and if it could not start. Certain only after `stop`."""
        return self.process.poll() if self.process else None

    @property
    def has_ended(self) -> bool:
        """Whether no further message can come: the run was stopped, could not start, or has been read to its end."""
        return not self._is_running

    @property
    def is_closed(self) -> bool:
        return self._closed.is_set()

    def start(self) -> bool:
        """Ends any earlier run, and begins a new one. Returns whether it could, which it never can after `close`."""
        self.stop()
        with self._changing:
            if self.is_closed:
                return False
            self.process, self.start_error = None, None
            try:
                self._messages = queue.SimpleQueue()
                self.process = subprocess.Popen(
                    [sys.executable, *self._command],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    stderr=None if self._shares_console else subprocess.DEVNULL,
                    bufsize=0,
                    env=os.environ | self._environment,
                    creationflags=0 if self._shares_console else getattr(subprocess, "CREATE_NO_WINDOW", 0),
                )
                run = (self.process, self._messages)
                threading.Thread(target=self._read, args=run, name="child's messages", daemon=True).start()
                self._is_running = True
            except Exception as error:  # as when memory is short, or a virus scanner holds the program
                self.start_error = error
                if self.process:
                    with self.process:  # which closes the pipes that no thread reads
                        self.process.kill()
                self.process = None
            return self._is_running

    def send(self, message: Message) -> None:
        """Does nothing if the child has ended."""
        with contextlib.suppress(OSError, ValueError):
            if (process := self.process) and process.stdin:
                process.stdin.write(_encoded(message))

    def receive(self, timeout: float | None = None) -> Message | None:
        """The next message. None if the run has ended, or if `timeout` seconds pass first."""
        if self.has_ended:
            return None
        try:
            message = self._messages.get(timeout=timeout)
        except queue.Empty:
            return None
        if message is None:
            self._is_running = False
        return message

    def ask(self, request: Message, timeout: float | None = None) -> Message | None:
        """The answer to a request, from a child that is started if need be. None if it ends, or answers too late."""
        if not self._asking.acquire(timeout=timeout or -1):
            return None
        try:
            if self.has_ended or self.exit_status is not None:
                self.start()
            self.send(request)
            answer = self.receive(timeout)
            if answer is None:
                self.stop()  # or a late answer would pass for that to the next request
            return answer
        finally:
            self._asking.release()

    def keep_running(self, follow: Callable[["ChildProcess"], bool], longest_pause: float = FIRST_PAUSE) -> None:
        """Starts the program again and again, until `close`.

        `follow` receives the messages of one run, also after a failed start, and returns whether the run did any good.
        While none does, the pause between two doubles, up to `longest_pause` seconds.
        """
        pause = FIRST_PAUSE
        while not self.is_closed:
            self.start()
            try:
                if follow(self):
                    pause = FIRST_PAUSE
            finally:
                self.stop()
            self._closed.wait(pause)
            pause = min(2 * pause, longest_pause)

    def stop(self, grace: float = 0.0) -> None:
        """Ends the run as our own death would, by closing the pipes, and kills what is left after `grace` seconds."""
        with self._changing, contextlib.suppress(OSError):
            self._is_running = False
            self._messages.put(None)
            if self.process and self.process.stdin:
                self.process.stdin.close()  # on Windows the process that we can kill may be only a launcher
                with contextlib.suppress(subprocess.TimeoutExpired):
                    self.process.wait(grace)
                self.process.kill()
                self.process.wait()

    def close(self, grace: float = 0.0) -> None:
        """Stops the program, and keeps it from being started again."""
        self._closed.set()
        self.stop(grace)

    def _read(self, process: Any, messages: "queue.SimpleQueue[Message | None]") -> None:
        try:
            with io.BufferedReader(process.stdout) as lines:
                for line in lines:
                    printed, is_marked, _ = line.partition(_MARK)
                    if printed and self._shares_console:
                        with contextlib.suppress(OSError):  # nobody reads our own output
                            os.write(1, printed)
                    if is_marked and process.stdin.closed:
                        return  # the run was stopped, which a child that reads no input learns from the broken pipe
                    if is_marked:
                        with contextlib.suppress(ValueError):  # its death cut the line short
                            messages.put(_decoded(line))
        finally:
            messages.put(None)


def serve(main: Callable[..., object]) -> NoReturn:
    """Calls a child's `main` with its arguments, and ends at once: a lost device or a driver's thread may never end."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to act on
    try:
        main(*sys.argv[1:])
        os._exit(0)
    finally:
        os._exit(1)


def tell_parent(**message: Any) -> bool:
    """Sends a message. Returns whether the parent still listens."""
    try:
        os.write(1, _encoded(message))
    except OSError:
        return False
    return True


def from_parent() -> Iterator[Message]:
    """The parent's messages, until it stops this process or dies."""
    with open(0, "rb", buffering=0, closefd=False) as lines:  # the lock of a buffer would keep Python from ending
        yield from map(_decoded, lines)


def end_with_parent(take: Callable[[Message], None] = lambda message: None) -> None:
    """Starts a thread that hands the parent's messages to `take`, and ends this process when they end.

    Import first. On Windows, loading a library can hang while another thread waits on the input (numpy/numpy#24290).
    """

    def follow() -> None:
        try:
            for message in from_parent():
                take(message)
        finally:
            os._exit(0)

    threading.Thread(target=follow, daemon=True).start()


def requests() -> Iterator[Message]:
    """As `from_parent`, but the process ends even in the middle of a request, and waiting for one is no hang."""
    waiting: queue.SimpleQueue[Message] = queue.SimpleQueue()
    end_with_parent(waiting.put)
    while True:
        faulthandler.cancel_dump_traceback_later()
        yield waiting.get()


def end_if_hung(seconds: float = HUNG) -> None:
    """Ends this process unless it is called again in time. It works even while a library holds Python's lock."""
    faulthandler.dump_traceback_later(seconds, exit=True, file=2)


def _encoded(message: Message) -> bytes:
    return _MARK + json.dumps(_plain(message), default=str).encode() + b"\n"


def _decoded(line: bytes) -> Any:
    return json.loads(line.rpartition(_MARK)[2], object_hook=_worded)


def _plain(value: Any) -> Any:
    """JSON would keep only the string of `Words` and `Safe`."""
    if isinstance(value, Words):
        return {"$template": value.template, "in_window": value.in_window, "values": _plain(value.values)}
    if isinstance(value, Safe):
        return {"$safe": str(value)}
    return {name: _plain(inner) for name, inner in value.items()} if isinstance(value, dict) else value


def _worded(fields: dict[str, Any]) -> Any:
    if "$template" in fields:
        return Words(fields["$template"], in_window=fields["in_window"], **fields["values"])
    return Safe(fields["$safe"]) if "$safe" in fields else fields
