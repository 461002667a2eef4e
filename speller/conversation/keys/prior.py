"""The probability of each key before any flash."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace

import numpy as np

from acquisition.matrix import Action, Key, Matrix
from speller.conversation.keys.capitals import Capitals
from speller.language.predictor import Predictor
from speller.language.words import WORD, other_case, unfinished_word

FLOOR = 0.06  # shared evenly among all keys, so that names and nonsense can be typed
_OTHER_KEY = 0.01


def fill_slots(matrix: Matrix, action: Action, keys: Iterable[Key]) -> Matrix:
    """Puts the keys on the empty ones of that kind, in reading order."""
    left = iter(keys)
    filled = (next(left, key) if key.action is action and not key.value else key for key in matrix.keys)
    return replace(matrix, keys=tuple(filled))


def _predicted(
    matrix: Matrix, predictor: Predictor, text: str, passed_over: Collection[str], capitals: Capitals | None
) -> tuple[Matrix, dict[Key, float]]:
    """The matrix with its word keys filled, and the probabilities of the keys that the language has a say in."""
    letters = [
        key for key in matrix.keys if key.action is Action.TYPE and (key.value == " " or WORD.fullmatch(key.value))
    ]
    if not letters:
        return matrix, {}
    count = sum(key.action is Action.WORD for key in matrix.keys)
    cased = capitals.word if capitals else str
    prediction = predictor.predict(text, [key.value for key in letters], count, passed_over, cased)
    offered = {Key(word, Action.WORD, word): probability for word, probability in prediction.words.items()}
    offered |= {Key(mark, Action.MARK, mark): probability for mark, probability in prediction.marks.items()}
    probabilities = {key: prediction.letters[key.value] for key in letters}
    typed = unfinished_word(text)
    if capitals and capitals.shifted and typed:  # so that any word can get or lose its capital
        other = other_case(typed, predictor.language)
        offered = {Key(other, Action.WORD, other): max(probabilities.values())} | offered
    elif count and not typed.endswith(prediction.spelt):
        spaces = {
            key: Key(key.label, Action.WORD, prediction.spelt, is_space=True) for key in letters if key.value == " "
        }
        matrix = replace(matrix, keys=tuple(spaces.get(key, key) for key in matrix.keys))
        probabilities = {spaces.get(key, key): probability for key, probability in probabilities.items()}
    in_order = sorted(offered, key=lambda key: -offered[key])[:count]
    return fill_slots(matrix, Action.WORD, in_order), probabilities | {key: offered[key] for key in in_order}


def key_prior(
    matrix: Matrix,
    predictor: Predictor | None,
    text: str,
    doubt: float = 0.05,
    passed_over: Collection[str] = (),
    factors: Mapping[Key, float] | None = None,
    capitals: Capitals | None = None,
) -> tuple[Matrix, tuple[float, ...]]:
    """The matrix with its word keys filled, and the prior. `doubt` is the probability that the last key was wrong."""
    probabilities: dict[Key, float] = {}
    if predictor:
        matrix, probabilities = _predicted(matrix, predictor, text, passed_over, capitals)
    live = np.array([bool(key.label) and (key.action is not Action.NONE or bool(key.page)) for key in matrix.keys])
    if not live.any():
        return matrix, (1.0,) * len(live)
    total = sum(probabilities.values()) or 1.0
    prior = live * np.array([probabilities.get(key, _OTHER_KEY * total) for key in matrix.keys])
    prior *= [(factors or {}).get(key, 1.0) for key in matrix.keys]
    erasing = np.array([key.action is Action.BACKSPACE for key in matrix.keys])
    if predictor and erasing.any() and prior[~erasing].any():
        prior[erasing] = prior[~erasing].sum() * doubt / (1 - doubt) / erasing.sum() * bool(text)
    prior = (1 - FLOOR) * prior / prior.sum() + FLOOR * live / live.sum()
    return matrix, tuple(round(float(probability), 6) for probability in prior)
