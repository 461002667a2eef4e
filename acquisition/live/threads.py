"""A background thread whose failure cannot go unseen."""

import threading


class WatchedThread(threading.Thread):
    """Runs `work` until it returns or `stopping` is set. The owner calls `check` to get its exception."""

    def __init__(self, name: str) -> None:
        super().__init__(name=name, daemon=True)
        self.stopping = threading.Event()
        self._error: Exception | None = None

    def work(self) -> None:
        raise NotImplementedError

    def wake(self) -> None:
        """Ends whatever wait `work` is in. For subclasses that wait on more than `stopping`."""

    def run(self) -> None:
        try:
            self.work()
        except Exception as error:
            self._error = error

    def check(self) -> None:
        error, self._error = self._error, None
        if error is not None:
            raise error

    def stop(self) -> None:
        self.stopping.set()
        self.wake()
        if self.is_alive():
            self.join(timeout=10)  # a hung disk or driver must not keep the program from ending
