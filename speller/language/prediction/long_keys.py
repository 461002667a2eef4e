"""Keys of several words. One is offered only where the time that it should save is more than the time to read it."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass

from acquisition.matrix import END_MARKS
from speller.language.models.neural import MARKS

# Seconds. A selection takes about this long beside the time that its improbability costs, which a longer key does not
# save (fitted to the recorded people). The time to read a word is assumed; benchmark `conversation` shows the outcome.
_SELECTION = 3.6
_READING = 0.2
_FURTHER_WORD = 0.5  # selections that each word after the second saves; less than 1, as the next keys might hold two
_LEAST_LIKELY = 0.07  # below this no key could pay
_WORTH_ASKING = 0.12  # a beginning that is less likely seldom has a sequel above that
_ASKED_AT_ONCE = 3  # beginnings; each costs the neural model's time
_MOST_WORDS = 4
_LONGEST = 24  # characters that stay easy to read on a key
_LEAST_ENDING = 0.15  # for the rest of an earlier sentence, which would get its key a word later anyway
_LONGEST_ENDING = 40  # characters of it: two lines of a key
_MOST_KEYS = 3  # so that single words keep most of the keys

# From each beginning, the probabilities of the words that go on with it, and of the marks.
Sequel = Callable[[tuple[str, ...]], Sequence[Mapping[str, float]]]


@dataclass(frozen=True, slots=True)
class Keys:
    offered: dict[str, float]  # each with the probability that it is the one to take
    displaced: dict[str, float]  # the same for those that have lost their key


def likely_phrases(words: Mapping[str, float], sequel: Sequel, passed_over: Collection[str]) -> dict[str, float]:
    """Each with the probability that the text goes on with it. Nothing goes on from one that was passed over."""
    phrases: dict[str, float] = {}
    newest = {word: probability for word, probability in words.items() if not word.endswith("'")}
    for _ in range(_MOST_WORDS - 1):
        likely = [start for start in newest if newest[start] >= _WORTH_ASKING and start not in passed_over]
        starts = tuple(sorted(sorted(likely, key=lambda start: -newest[start])[:_ASKED_AT_ONCE]))
        if not starts:
            break
        longer = {
            start + ("" if piece in MARKS else " ") + piece: newest[start] * probability
            for start, pieces in zip(starts, sequel(starts), strict=True)
            for piece, probability in pieces.items()
        }
        newest = {phrase: each for phrase, each in longer.items() if each >= _LEAST_LIKELY and len(phrase) <= _LONGEST}
        phrases |= newest
        newest = {phrase: each for phrase, each in newest.items() if not phrase.endswith(END_MARKS)}
    return phrases


def likely_endings(of_word: float, endings: Mapping[str, float]) -> list[tuple[str, float]]:
    """Those of the person's earlier sentences that may be worth a key, given the probability of their first word."""
    found = ((ending, of_word * probability) for ending, probability in endings.items())
    return [(ending, each) for ending, each in found if each >= _LEAST_ENDING and len(ending) <= _LONGEST_ENDING]


def with_phrases(
    keys: Mapping[str, float], count: int, phrases: Mapping[str, float], passed_over: Collection[str], overlooked: float
) -> Keys:
    """`keys` are words and marks, which share `count` places with the phrases. People take the longest that fits."""
    offered, displaced = dict(keys), {}
    taken = {phrase: probability for phrase, probability in phrases.items() if phrase in passed_over}
    for phrase, probability in taken.items():
        offered = _without(offered, phrase, (1 - overlooked) * probability)
    for _ in range(min(_MOST_KEYS, count // 2)):
        best, most_saved = None, 0.0
        for phrase in sorted(phrases.keys() - taken.keys()):
            share = (1 - overlooked) * (phrases[phrase] - _covered(phrase, taken))
            tried = _without(offered, phrase, share)
            weakest = min(tried, key=tried.__getitem__) if len(tried) >= count else ""
            saved = _SELECTION * (share * _selections_saved(phrase, offered) - tried.get(weakest, 0.0))
            saved -= _READING * (phrase.count(" ") - weakest.count(" "))
            if saved > most_saved:
                best, most_saved = (phrase, tried | {phrase: share}, weakest), saved
        if best is None:
            break
        phrase, offered, weakest = best
        taken[phrase] = phrases[phrase]
        if weakest:
            left = offered.pop(weakest)
            if shorter := _longest_beginning(weakest, offered):
                offered[shorter] += left
            else:
                displaced[weakest] = left
    return Keys(dict(sorted(offered.items(), key=lambda entry: -entry[1])), displaced)


def _begins(start: str, phrase: str) -> bool:
    return phrase.startswith(tuple(start + after for after in f" {MARKS}"))


def _longest_beginning(phrase: str, keys: Collection[str]) -> str:
    return max((key for key in keys if _begins(key, phrase)), key=len, default="")


def _without(keys: Mapping[str, float], phrase: str, probability: float) -> dict[str, float]:
    """The key that would have served for this phrase gives up that much."""
    shorter = _longest_beginning(phrase, keys)
    return {key: max(each - probability, 0.0) if key == shorter else each for key, each in keys.items()}


def _covered(phrase: str, taken: Mapping[str, float]) -> float:
    """The part of its probability that longer phrases have."""
    longer = [other for other in taken if _begins(phrase, other)]
    return sum(taken[other] for other in longer if not _longest_beginning(other, longer))


def _selections_saved(phrase: str, keys: Collection[str]) -> float:
    rest = phrase[len(_longest_beginning(phrase, keys)) :]
    return 1 + _FURTHER_WORD * (sum(map(rest.count, f" {MARKS}")) - 1)
