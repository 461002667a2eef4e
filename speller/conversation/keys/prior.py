"""The words and capitals on the keys at a place in the text, and the probability of each key before any flash."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from acquisition.matrix import Action, Key, Matrix
from processing.constants import OTHER_KEY_PRIOR, PRIOR_FLOOR
from speller.conversation.keys.layouts import group_of
from speller.language.prediction.predictor import Predictor
from speller.language.sentences import starts_sentence
from speller.language.talk import Talk
from speller.language.words import WORD, capitalised, lower, other_case, unfinished_word, upper

_MARK_ORDER = ".?,!"  # from the last word key backwards


@dataclass(frozen=True, slots=True)
class Capitals:
    typed: str  # of the word so far
    language: str
    is_due: bool  # a sentence begins
    in_words: bool  # whether words have the capitals of their own
    shifted: bool

    @classmethod
    def at(cls, text: str, language: str, for_sentences: bool, in_words: bool, shifted: bool) -> "Capitals":
        typed = unfinished_word(text)
        is_due = for_sentences and not typed and starts_sentence(text, language)
        return cls(typed.rpartition("'")[2] if language != "en" else typed, language, is_due, in_words, shifted)

    def word(self, word: str) -> str:
        word = word if self.in_words else lower(word, self.language)
        if len(self.typed) > 1 and self.typed.isupper() and "'" not in self.typed:
            word = upper(word, self.language)
        elif self.is_due or self.typed[:1].isupper():
            word = capitalised(word, self.language)
        return other_case(word, self.language) if self.shifted else word

    def on(self, matrix: Matrix) -> Matrix:
        """Each letter's key shows what it will type."""
        return replace(matrix, keys=tuple(map(self._key, matrix.keys)))

    def _key(self, key: Key) -> Key:
        if key.action is not Action.TYPE or len(key.value) != 1 or not key.value.islower():
            return key
        letter = capitalised(key.value, self.language) if self.is_due != self.shifted else key.value
        return Key(letter if key.label in (key.value, key.value.upper()) else key.label, key.action, letter)


def fill_slots(matrix: Matrix, action: Action, keys: Iterable[Key]) -> Matrix:
    """Puts the keys on the empty ones of that kind, in reading order."""
    left = iter(keys)
    filled = (next(left, key) if key.action is action and not key.value else key for key in matrix.keys)
    return replace(matrix, keys=tuple(filled))


def characters_behind(key: Key) -> str:
    """The characters that a key to a group of letters leads to."""
    return group_of(key.value) if key.action is Action.PAGE else ""


def _is_letter(text: str) -> bool:
    return text == " " or bool(WORD.fullmatch(text))


def _placed(offered: list[Key], slots: int) -> list[Key]:
    """Each mark has a place of its own among the word keys, so that it can be found without reading them."""
    places: dict[int, Key] = {}
    for key in offered:
        if key.action is Action.MARK and 0 <= _MARK_ORDER.find(key.value) < slots:
            places[slots - 1 - _MARK_ORDER.index(key.value)] = key
    others = iter(key for key in offered if key not in places.values())
    return [places.get(slot) or next(others, Key("", Action.WORD)) for slot in range(slots)]


def predicted(
    matrix: Matrix, predictor: Predictor, talk: Talk, passed_over: Collection[str], capitals: Capitals | None
) -> tuple[Matrix, dict[Key, float]]:
    """The matrix with its word keys filled, and the probabilities of the keys that the language has a say in."""
    letters = [key for key in matrix.keys if key.action is Action.TYPE and _is_letter(key.value)]
    groups = {key: list(filter(_is_letter, characters_behind(key))) for key in matrix.keys}
    groups = {key: characters for key, characters in groups.items() if characters}
    if not (letters or groups):
        return matrix, {}
    count = sum(key.action is Action.WORD for key in matrix.keys)
    cased = capitals.word if capitals else str
    characters = [*(key.value for key in letters), *(each for group in groups.values() for each in group)]
    prediction = predictor.predict(talk, characters, count, passed_over, cased)
    offered = {Key(word, Action.WORD, word): probability for word, probability in prediction.words.items()}
    offered |= {Key(mark, Action.MARK, mark): probability for mark, probability in prediction.marks.items()}
    probabilities = {key: prediction.letters[key.value] for key in letters}
    probabilities |= {key: sum(prediction.letters[each] for each in group) for key, group in groups.items()}
    typed = unfinished_word(talk.text)
    if capitals and capitals.shifted and typed:  # so that any word can get or lose its capital
        other = other_case(typed, predictor.language)
        offered = {key: each for key, each in offered.items() if key.value.casefold() != other.casefold()}
        offered = {Key(other, Action.WORD, other): max(probabilities.values())} | offered
    elif (count or groups) and not typed.endswith(prediction.spelt):
        spelt = prediction.spelt
        spaces = {key: Key(key.label, Action.WORD, spelt, is_space=True) for key in letters if key.value == " "}
        matrix = replace(matrix, keys=tuple(spaces.get(key, key) for key in matrix.keys))
        probabilities = {spaces.get(key, key): probability for key, probability in probabilities.items()}
    likeliest = sorted(offered, key=lambda key: -offered[key])[:count]
    filled = fill_slots(matrix, Action.WORD, _placed(likeliest, count))
    return filled, probabilities | {key: offered[key] for key in likeliest}


def key_prior(
    matrix: Matrix,
    predictor: Predictor | None,
    talk: Talk,
    doubt: float = 0.05,
    passed_over: Collection[str] = (),
    factors: Mapping[Key, float] | None = None,
    capitals: Capitals | None = None,
) -> tuple[Matrix, tuple[float, ...]]:
    """The matrix with its word keys filled, and the prior. `doubt` is the probability that the last key was wrong."""
    probabilities: dict[Key, float] = {}
    if predictor:
        matrix, probabilities = predicted(matrix, predictor, talk, passed_over, capitals)
    live = np.array([bool(key.label) and (key.action is not Action.NONE or bool(key.page)) for key in matrix.keys])
    if not live.any():
        return matrix, (1.0,) * len(live)
    total = sum(probabilities.values()) or 1.0
    prior = np.where(live, [probabilities.get(key, OTHER_KEY_PRIOR * total) for key in matrix.keys], 0.0)
    prior *= [(factors or {}).get(key, 1.0) for key in matrix.keys]
    erasing = np.array([key.action is Action.BACKSPACE for key in matrix.keys])
    if predictor and erasing.any() and prior[~erasing].any():
        odds = doubt / (1 - doubt) if talk.text else 0.0
        prior[erasing] = odds * prior[~erasing].sum() / erasing.sum()
    prior = (1 - PRIOR_FLOOR) * prior / prior.sum()
    prior[live] += PRIOR_FLOOR / live.sum()
    return matrix, tuple(round(float(probability), 6) for probability in prior)
