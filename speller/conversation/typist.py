"""An ideal person who wants a given text: takes a word key that holds the word, and repairs with backspace."""

from collections import deque
from collections.abc import Callable, Iterable

from acquisition.errors import SpellerError, listed
from acquisition.matrix import Action, Key, Matrix
from speller.conversation.keys.layouts import Layout
from speller.conversation.keys.prior import characters_behind
from speller.conversation.text import CLOSING_MARKS, Text, common_start
from speller.language.words import WORD, capitalised, lower, unfinished_word

_ANYTHING = (Action.TYPE, Action.PAGE, Action.SAY, Action.BACKSPACE)


class Typist:
    """`exact` says whether letter case counts, and `predicts` whether the word keys get words."""

    def __init__(self, goal: str, layout: Layout, exact: bool = False, predicts: bool = True) -> None:
        self.earlier: tuple[str, ...] = ()  # turns of the dialogue that the goal answers
        self._seen: Callable[[str], str] = str if exact else lower
        self.goal = self._seen(" ".join(goal.replace("\u2019", "'").split()))
        self._layout = layout
        self._shifting_at: str | None = None  # the text at which a letter was found in the wrong case
        keys = layout.keys
        self._has_word_keys = predicts and any(key.action is Action.WORD for key in keys)
        offered = {self._seen(key.value) for key in keys if key.action is Action.TYPE}
        offered |= {character for key in keys for character in characters_behind(key)}
        if layout.has_shift:
            offered |= {capitalised(letter) for letter in offered}
        self.is_answer = not offered and any(map(self._says_it, keys))  # where nothing can be typed
        if not self.is_answer and (missing := sorted(set(self.goal) - offered)):
            answers = listed(f'"{key.value}"' for key in keys if key.action is Action.SAY)
            remedy = "" if offered else f" It has only {answers}."
            raise SpellerError(f'The layout has no key for "{missing[0]}", which "{goal[:60]}" needs.{remedy}')

    def _says_it(self, key: Key) -> bool:
        return key.action is Action.SAY and lower(key.value) == lower(self.goal)

    def is_done(self, text: str) -> bool:
        return self._seen(text) in (self.goal, f"{self.goal} ")

    def right_characters(self, text: str) -> int:
        return common_start(self.goal, self._seen(text))

    def wanted_key(self, text: str, matrix: Matrix, sees: Callable[[Key], bool] = lambda key: True) -> int | None:
        """The key to attend to; None when done, or when none would help. `sees` tells if a word key is noticed."""
        if self.is_done(text):
            return None
        if (wake := _find(matrix, lambda key: key.action is Action.WAKE)) is not None:
            return wake
        if not any(key.action in _ANYTHING for key in matrix.keys):  # a call that nobody wanted asks to be confirmed
            return _find(matrix, lambda key: key.action is Action.NONE and bool(key.label))
        if self.is_answer:
            return _find(matrix, lambda key: self._says_it(key) or key.value == self._layout.first)
        if (end := _find(matrix, _is_end)) is not None and _find(matrix, _is_letter) is not None:
            return end  # the cursor was moved by mistake
        text = self._seen(text)
        if text.endswith(". ") and self._has_digit_after(text):  # or that digit might take the point
            return self._towards(matrix, lambda key: key.value == " " or " " in characters_behind(key))
        if text.endswith(".  ") and self._has_digit_after(text[:-1]):
            text = text[:-1]
        elif text.endswith(". ") and self._has_digit_after(f"{text[:-2]} ."):
            text = f"{text[:-2]} ."
        longest_first = sorted(enumerate(matrix.keys), key=lambda entry: -_reach(entry[1]))
        for place, key in longest_first:
            if self._is_shortcut(text, key) and sees(key):
                return place
        if text.endswith(" ") and self.goal.startswith(text[:-1]) and self._may_end_word(len(text) - 1):
            text = text if self.goal.startswith(text) else text[:-1]  # a closing mark goes before the space
        if self._lacks_only_a_capital(text):
            if not WORD.match(self.goal, len(text)) and self.goal[len(text) : len(text) + 1] != "'":
                return self._towards(matrix, _is_shift)
            text = self.goal[: len(text)]  # a word key will bring it
        if not self.goal.startswith(text):
            return self._towards(matrix, lambda key: key.action is Action.BACKSPACE)
        return self._next_character(text, matrix)

    def key_at(self, place: int, matrix: Matrix) -> int | None:
        """For spelling on whatever the screen shows, and from the start again at the end."""
        wanted = lower(f"{self.goal} "[place % (len(self.goal) + 1)])
        return _find(matrix, lambda key: key.action is Action.TYPE and lower(key.value) == wanted)

    def _has_digit_after(self, text: str) -> bool:
        return self.goal.startswith(text) and self.goal[len(text) :][:1].isdigit()

    def _is_shortcut(self, text: str, key: Key) -> bool:
        if key.action not in (Action.WORD, Action.MARK) or not key.value:
            return False
        tried = Text(text)
        tried.press(key)
        result = self._seen(tried.value).removesuffix(" ")
        is_whole = key.value.endswith("'") or self._may_end_word(len(result))
        return self.goal.startswith(result) and is_whole and len(result) >= len(text.rstrip(" "))

    def _lacks_only_a_capital(self, text: str) -> bool:
        start = len(text) - len(unfinished_word(text))
        return (
            start < len(text)
            and self._may_wait(start)
            and self.goal.startswith(text[:start] + capitalised(text[start:]))
            and not self.goal.startswith(text)
        )

    def _may_wait(self, start: int) -> bool:
        """Whether the word that starts here can get its capital from a word key."""
        word = WORD.match(self.goal, start)
        if not self._has_word_keys or word is None:
            return False
        return word[0][1:] == lower(word[0][1:]) and self._may_end_word(word.end())

    def _next_character(self, text: str, matrix: Matrix) -> int | None:
        wanted = self.goal[len(text)]

        def types_it(key: Key) -> bool:
            is_its_key = key.action is Action.TYPE and lower(key.value) == lower(wanted)
            return is_its_key or lower(wanted) in characters_behind(key)

        found = _find(matrix, types_it)
        if found is not None and matrix.keys[found].action is Action.PAGE:
            return found
        if self._shifting_at == text and (shift := _find(matrix, _is_shift)) is not None:
            self._shifting_at = None
            return shift
        if found is None:
            is_taken = wanted == " " and any(key.is_space for key in matrix.keys)  # it would add a capital
            return self._towards(matrix, _is_shift if is_taken else types_it)
        can_wait = wanted.isupper() and not unfinished_word(text) and self._may_wait(len(text))
        if self._seen(matrix.keys[found].value) == wanted or can_wait:
            self._shifting_at = None
            return found
        if _find(matrix, _is_shift) is None:
            self._shifting_at = text
        return self._towards(matrix, _is_shift)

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
                if key.action is Action.PAGE and key.value in self._layout.pages and key.value not in seen:
                    seen.add(key.value)
                    ways.append((self._layout.pages[key.value], index if first is None else first))
        return None


def _find(matrix: Matrix, is_wanted: Callable[[Key], bool]) -> int | None:
    return next((index for index, key in enumerate(matrix.keys) if is_wanted(key)), None)


def _reach(key: Key) -> int:
    """The words after its first, and a mark with which it ends the sentence."""
    return key.value.count(" ") + (1 if key.ends_sentence else 0)


def _is_end(key: Key) -> bool:
    return key.action is Action.MOVE and key.value == "end"


def _is_letter(key: Key) -> bool:
    return (key.action is Action.TYPE and key.value.isalpha()) or characters_behind(key).isalpha()


def _is_shift(key: Key) -> bool:
    return key.action is Action.SHIFT


def typists_for(lines: Iterable[str], layout: Layout, predicts: bool = True) -> list[Typist]:
    """Letter case counts if any line has a capital, and the layout can type both."""
    phrases = [line for line in lines if line.strip()]
    exact = layout.has_shift and any(phrase != lower(phrase) for phrase in phrases)
    return [Typist(phrase, layout, exact, predicts) for phrase in phrases]
