"""An ideal person who wants a given text: takes a word key that holds the word, and repairs with backspace."""

from collections import deque
from collections.abc import Callable

from acquisition.errors import SpellerError
from acquisition.matrix import Action, Key, Matrix
from speller.keyboard.layouts import Layout
from speller.keyboard.text import CLOSING_MARKS
from speller.language.words import WORD, lower, unfinished_word


class Typist:
    def __init__(self, goal: str, layout: Layout) -> None:
        self.goal = " ".join(lower(goal).split())
        self._layout = layout
        offered = {k.value.lower() for page in layout.pages.values() for k in page.keys if k.action is Action.TYPE}
        if missing := sorted(set(self.goal) - offered):
            raise SpellerError(f'The layout has no key for "{missing[0]}", which "{goal[:60]}" needs.')

    def is_done(self, text: str) -> bool:
        return text.lower() in (self.goal, f"{self.goal} ")

    def wanted_key(self, text: str, matrix: Matrix) -> int | None:
        """None when done, or when no key would help."""
        text = text.lower()
        if self.is_done(text):
            return None
        if (wake := _find(matrix, lambda key: key.action is Action.WAKE)) is not None:
            return wake
        start = len(text) - len(unfinished_word(text))
        word = WORD.match(self.goal, start) if self.goal.startswith(text[:start]) else None
        if word and self._may_end_word(word.end()):
            holder = _find(matrix, lambda key: key.action is Action.WORD and key.value == word[0])
            if holder is not None:
                return holder
        if text.endswith(" ") and self.goal.startswith(text[:-1]) and self._may_end_word(len(text) - 1):
            text = text if self.goal.startswith(text) else text[:-1]  # a closing mark goes before the space
        if not self.goal.startswith(text):
            return self._towards(matrix, lambda key: key.action is Action.BACKSPACE)
        return self._towards(
            matrix, lambda key: key.action is Action.TYPE and key.value.lower() == self.goal[len(text)]
        )

    def _may_end_word(self, end: int) -> bool:
        """Whether the space that a word key adds is wanted."""
        rest = f"{self.goal[end:]}  "
        return rest[0] == " " or (rest[0] in CLOSING_MARKS and rest[1] == " ")

    def _towards(self, matrix: Matrix, is_wanted: Callable[[Key], bool]) -> int | None:
        """The key itself, or the first turn of the page on the shortest way to it."""
        ways: deque[tuple[Matrix, int | None]] = deque([(matrix, None)])
        seen = set()
        while ways:
            page, first = ways.popleft()
            if (found := _find(page, is_wanted)) is not None:
                return found if first is None else first
            for index, key in enumerate(page.keys):
                if key.action is Action.PAGE and key.value not in seen:
                    seen.add(key.value)
                    ways.append((self._layout.pages[key.value], index if first is None else first))
        return None


def _find(matrix: Matrix, is_wanted: Callable[[Key], bool]) -> int | None:
    return next((index for index, key in enumerate(matrix.keys) if is_wanted(key)), None)
