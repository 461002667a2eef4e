"""What each round teaches, and which of the keys the person has since taken back."""

from collections import deque
from dataclasses import dataclass, field

import numpy as np
from scipy.special import softmax

from acquisition.arrays import BoolArray, FloatArray
from acquisition.matrix import Action
from processing.classifiers.toeplitz import Experience

_TAKEN_BACK = -4.0  # such a key's log odds against the best other hypothesis; finite, as erasing can be wrong
_REMEMBERED = 12  # changes of the text; older lessons have been settled anyway
_WRITING = (Action.TYPE, Action.WORD, Action.MARK, Action.PHRASE, Action.INSERT, Action.REOPEN)
_ENDING = (Action.CLEAR, Action.FINISH, Action.SEND)


@dataclass(eq=False)
class Lesson:
    """One round, kept open so that a correction can change what it teaches. A key without EEG has an empty one."""

    key: int | None = None  # that was chosen
    epochs: FloatArray = field(default_factory=lambda: np.empty(0))  # past the calibrated METS
    is_row: BoolArray = field(default_factory=lambda: np.empty(0, bool))
    attended: FloatArray = field(default_factory=lambda: np.empty((0, 0)))  # (flashes, keys), if that key was meant
    log_probabilities: FloatArray | None = None  # of the keys, and last of nobody attending; None if surely nobody did
    is_taken_back: bool = False
    experience: Experience | None = None  # worked out from the rest

    @property
    def probabilities(self) -> FloatArray:
        """The probability that each flash was a target."""
        if self.log_probabilities is None:
            return np.zeros(len(self.epochs))
        logs = self.log_probabilities.copy()
        if self.is_taken_back and self.key is not None:
            logs[self.key] = min(logs[self.key], np.delete(logs, self.key).max()) + _TAKEN_BACK
        return (self.attended @ softmax(logs)[:-1]).clip(0, 1)

    def take_back(self, is_taken_back: bool = True) -> None:
        self.is_taken_back = is_taken_back
        self.experience = None


@dataclass(frozen=True, slots=True)
class _KeyPress:
    action: Action
    lesson: Lesson
    erased: Lesson | None  # the key that it took back


class Corrections:
    """Finds the keys that were taken back, from the keys alone: a decoder's markers hold only the end of the text.

    It has to agree with the speller's `Text`, which cannot be imported here. test_lessons.py checks every action.
    """

    def __init__(self) -> None:
        self._changes: deque[_KeyPress] = deque(maxlen=_REMEMBERED)

    def follow(self, action: Action, lesson: Lesson, has_text: bool = True) -> None:
        """`lesson` is that of the key itself. Erasing where there is no text changes nothing."""
        was_cleared = bool(self._changes) and self._changes[-1].action in _ENDING
        if action is Action.UNDO or (action is Action.BACKSPACE and was_cleared):
            self._undo()
        elif action in _WRITING or (action in _ENDING and has_text):
            self._changes.append(_KeyPress(action, lesson, None))
        elif action in (Action.BACKSPACE, Action.DELETE_WORD) and has_text:
            erased = self._last_written()
            if erased:
                erased.take_back()
            self._changes.append(_KeyPress(action, lesson, erased))
        elif action is Action.MOVE:  # what is erased from here on is not what was chosen last
            self._changes.clear()

    def _undo(self) -> None:
        """The key that is undone was not meant, and so one that it erased was."""
        if self._changes:
            change = self._changes.pop()
            change.lesson.take_back()
            if change.erased:
                change.erased.take_back(False)

    def _last_written(self) -> Lesson | None:
        """None beyond a deleted word or a clearing, which remove keys that cannot be counted."""
        for change in reversed(self._changes):
            if change.action in (Action.DELETE_WORD, *_ENDING):
                return None
            if change.action in _WRITING and not change.lesson.is_taken_back:
                return change.lesson
        return None
