"""Sentences on their way through the voice, and whether they sounded."""

from collections import Counter, deque
from collections.abc import Iterator

from speller.conversation.effects import Say
from speller.outputs.screen import Screen


class Speaking:
    """What is said together has sounded only if each of its sentences has."""

    def __init__(self) -> None:
        self.sentences: list[str] = []  # all that the voice has been given
        self._under_way: Counter[int] = Counter()
        self._failed: set[int] = set()
        self._ended: deque[tuple[int, bool]] = deque()  # filled by the voice's thread

    def say(self, sentence: Say, screen: Screen) -> None:
        self.sentences.append(sentence.words)
        self._under_way[sentence.number] += 1
        screen.speak(sentence.words, lambda sounded: self._ended.append((sentence.number, sounded)))

    def finished(self) -> Iterator[tuple[int, bool]]:
        """The number of each utterance that the voice is done with, and whether it sounded."""
        while self._ended:
            number, sounded = self._ended.popleft()
            if not sounded:
                self._failed.add(number)
            self._under_way[number] -= 1
            if not self._under_way[number]:
                del self._under_way[number]
                yield number, number not in self._failed
                self._failed.discard(number)
