"""Hands the text to the outputs, in order, and off the thread that draws."""

from collections import deque
from collections.abc import Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor

from acquisition.errors import SpellerError
from speller.conversation.text import Text
from speller.outputs.screen import Output, Screen


class Deliveries:
    def __init__(self, outputs: Sequence[Output]) -> None:
        self._outputs = outputs
        self._thread = ThreadPoolExecutor(1, "outputs")
        self._under_way: deque[Future[None]] = deque()

    def send(self, text: Text, screen: Screen) -> None:
        self._under_way += [self._thread.submit(output, text.value, screen, text.cleared) for output in self._outputs]

    def failures(self) -> Iterator[str]:
        while self._under_way and self._under_way[0].done():
            try:
                self._under_way.popleft().result()
            except SpellerError as error:
                yield str(error)

    def finish(self) -> None:
        self._thread.shutdown()
