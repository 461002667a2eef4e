"""The chance of each key before any flash."""

from collections.abc import Collection, Mapping
from dataclasses import replace

import numpy as np

from acquisition.matrix import Action, Key, Matrix
from speller.language.predictor import Predictor
from speller.language.words import WORD

FLOOR = 0.06  # shared evenly among all keys, so that names and nonsense can be typed
_OTHER_KEY = 0.01


def fill_slots(matrix: Matrix, action: Action, values: list[str]) -> Matrix:
    """Puts the values on the empty keys of that kind, in reading order."""
    left = iter(values)

    def filled(key: Key) -> Key:
        if key.action is not action or key.value:
            return key
        value = next(left, "")
        return Key(value, action, value)

    return replace(matrix, keys=tuple(map(filled, matrix.keys)))


def key_prior(
    matrix: Matrix,
    predictor: Predictor | None,
    text: str,
    doubt: float = 0.05,
    passed_over: Collection[str] = (),
    factors: Mapping[Key, float] | None = None,
) -> tuple[Matrix, tuple[float, ...]]:
    """The matrix with its word keys filled, and the prior. `doubt` is the chance that the last key was wrong."""
    letters = [k.value for k in matrix.keys if k.action is Action.TYPE and (k.value == " " or WORD.fullmatch(k.value))]
    chances: dict[tuple[Action, str], float] = {}
    words: list[str] = []
    if predictor and letters:
        prediction = predictor.predict(text, letters, sum(k.action is Action.WORD for k in matrix.keys), passed_over)
        words = list(prediction.words)
        chances = {(Action.TYPE, letter): chance for letter, chance in prediction.letters.items()}
        chances |= {(Action.WORD, word): chance for word, chance in prediction.words.items()}
    matrix = fill_slots(matrix, Action.WORD, words)
    live = np.array([bool(key.label) and key.action is not Action.NONE for key in matrix.keys])
    if not live.any():
        return matrix, (1.0,) * len(live)
    total = sum(chances.values()) or 1.0
    prior = live * np.array([chances.get((key.action, key.value), _OTHER_KEY * total) for key in matrix.keys])
    prior *= [(factors or {}).get(key, 1.0) for key in matrix.keys]
    erasing = np.array([key.action is Action.BACKSPACE for key in matrix.keys])
    if predictor and erasing.any() and prior[~erasing].any():
        prior[erasing] = prior[~erasing].sum() * doubt / (1 - doubt) / erasing.sum() * bool(text)
    prior = (1 - FLOOR) * prior / prior.sum() + FLOOR * live / live.sum()
    return matrix, tuple(round(float(chance), 6) for chance in prior)
