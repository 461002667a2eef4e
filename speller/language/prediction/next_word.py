"""The probability of each word that may come next: the language's, the neural model's and the person's own, mixed."""

import itertools
import re
import time
from collections import Counter
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from acquisition.errors import SpellerError
from acquisition.words import Safe, Words
from speller.language.lexicon.frequencies import Frequencies
from speller.language.lexicon.spellings import Spellings
from speller.language.models.loading import WordGuesser
from speller.language.models.neural import MARKS, Guess
from speller.language.own.vocabulary import START, Vocabulary
from speller.language.own.words import Component, Habits, OwnWords, pieces_of, weighed
from speller.language.sentences import begins_sentences, ends_in_unit, split_sentences
from speller.language.talk import Talk
from speller.language.words import WORD, WordProbabilities, capitalised, lower, sentence_so_far, word_before

_REMEMBERED = 32  # answers, so that the letters of a word, or erasing a few words, ask nothing anew
_MOST_MISSES = 5  # in a row; more than a busy moment causes
_TOO_SLOW = Words(
    "The language model is too slow for this computer, so the word keys are poorer than they could be. In Settings, "
    "choose a longer time to read the keys, or under Advanced the language model “small”."
)

_NEURAL_SHARE = 0.95  # it predicts far better than the word pairs, which only keep it from ruling a word out
_UNLISTED = 1e-5  # the probability of a word that the list lacks, and the least of any
_ON_A_KEY = 0.4  # that of a word which the model was not asked about, since it came on one key with the word before
_PAIRS_TRUST = 0.7  # the power of a probability by word pairs, which take everyday talk for rarer than it is
_NUMERAL = re.compile(r"[\d\u00b2\u00b3\u00b9\u00bc-\u00be\u2150-\u215e]")  # with powers and fractions
_TELLING = 8  # words of a sentence, after which no beginning is likely enough to matter
_OWN_SPELLING = 0.9  # the share of the person's own last spelling, which may have been a slip
_OWN_AFTER_WORD = 0.8  # the same for a common word, after the same word; too little for a space to give the capital
_SECOND = 0.3  # the most that a common word's capitals get without such a reason, so that the small form comes first
_MODEL_IS_SURE = 0.9  # the share from which the neural model may take a common word for a name, as "May" or "Bill"
_EVERYDAY = 2e-4  # the frequency of "hope" and "may", which are seldom names even to one who knows a Hope or a May
_BEFORE_NOUNS = {"en": ("a", "an", "the", "my", "your", "his", "our", "their", "this")}  # and so not before names
_HEARD = (0.15, 1)  # as in own/words.py, for the words of a question; the neural model needs no such help
_TOPICAL = 1e-4  # the frequency below which a word says what a question is about
_QUESTION_WORDS = {
    "en": "what what's where where's when who who's why how how's which can could will would shall should may "
    "do does did is isn't are aren't was were have has am",
    "es": "qué dónde cuándo quién cómo cuál cuánto puedes",
    "fr": "est qu où quand qui comment pourquoi quel quelle combien peux pouvez",
    "de": "was wo wann wer wie warum welche kannst können ist bist hast haben gibt",
}
# For talk in sentences of about six words.
_ENDS_AFTER = (0.0, 0.04, 0.08, 0.14, 0.2, 0.25)  # the probability that a sentence ends, by its words so far
_COMMA = 0.02  # after any word; short sentences have few


class BackgroundModel:
    """The neural model on a thread, which one set of keys waits for only `patience` seconds; None is endless."""

    def __init__(self, model: WordGuesser | None, patience: float | None) -> None:
        self.problem = ""  # for the carer
        self._model = model
        self._misses = 0
        self._patience = patience
        self._began = 0.0
        self._thread = ThreadPoolExecutor(1, "language model")
        self._asked: dict[tuple[object, ...], Future[Any]] = {}

    def close(self) -> None:
        self._thread.shutdown(cancel_futures=True)

    def after(self, talk: Talk) -> Guess | None:
        """The guess at the next word, or None if it is late. It is the first question for a set of keys."""
        self._began = time.monotonic()
        if not (self._model and self._model.is_ready):
            return None
        guess: Guess | None = self._answer(self._model.after, talk)
        self._misses = 0 if guess else self._misses + 1
        if self._misses == _MOST_MISSES:
            self.problem = _TOO_SLOW
        return guess

    def remembered(self, talk: Talk) -> Guess | None:
        asked = self._asked.get((talk,))
        return asked.result() if asked and asked.done() and not asked.exception() else None

    def following(self, talk: Talk, phrases: tuple[str, ...]) -> list[dict[str, float]]:
        """The words that may follow each phrase. Ask only where `after` was answered."""
        answer = self._answer(self._model.following, talk, phrases) if self._model else None
        return answer or [{} for _ in phrases]

    def _answer(self, method: Callable[..., Any], *question: object) -> Any:
        asked = self._asked.pop(question, None) or self._thread.submit(method, *question)
        self._asked[question] = asked
        if len(self._asked) > _REMEMBERED:
            del self._asked[next(iter(self._asked))]  # the one that was used longest ago
        try:
            return asked.result(None if self._patience is None else self._began + self._patience - time.monotonic())
        except TimeoutError:
            if asked.cancel():  # or a slow computer would fall further behind with every word
                del self._asked[question]
        except Exception as error:
            if self._patience is None:  # nobody is typing, and a measurement would be of something else
                raise
            failed = Words("The language model failed ({kind}).", kind=Safe(type(error).__name__))
            cause = error if isinstance(error, SpellerError) else failed
            self._model, self.problem = None, Words("{cause} Going on with word pairs.", cause=cause)
        return None


def likely_marks(sentence: list[str], language: str) -> dict[str, float]:
    """The probability of each mark after these words, for where no neural model says."""
    ends = _ENDS_AFTER[min(len(sentence), len(_ENDS_AFTER) - 1)]
    is_question = bool(sentence) and sentence[0] in _QUESTION_WORDS.get(language, "").split()
    asks = 0.9 if is_question else 0.15  # the first word is a good sign and no sure one
    return {".": ends * (1 - asks), "?": ends * asks, ",": _COMMA if sentence else 0.0}


@dataclass(frozen=True, eq=False, kw_only=True)
class NextWord:
    """What may come at one place in the text, and how each word would be spelled there."""

    probabilities: WordProbabilities
    marks: dict[str, float]  # the probability that each comes first
    frequencies: Frequencies
    guess: Guess | None
    habits: Habits
    previous: str  # the word before, as written; empty at the start of a sentence
    after_unit: bool  # as after "5 ml. ", where the next word decides whether a sentence has ended

    def spellings(self, word: str) -> Spellings:
        language = self.frequencies.language
        if self.after_unit and begins_sentences(word, language):
            return {capitalised(word, language): 1.0}
        found = self._usual_spellings(word)
        own, own_share = self._own_spelling(word)
        if own:
            found = {spelling: (1 - own_share) * share for spelling, share in found.items()}
            found[own] = found.get(own, 0.0) + own_share
        return found

    def likeliest_spelling(self, word: str, previous: str) -> str:
        """The spelling of a word further on in the sentence, where the neural model's guess does not reach."""
        spellings = replace(self, guess=None, previous=previous, after_unit=False).spellings(word)
        return max(spellings, key=spellings.__getitem__)

    def endings(self, word: str) -> dict[str, float]:
        """The rest of each earlier sentence that went on with this word here, and its probability if the word comes.

        None holds a number, since today's dose or time may differ by one digit that is easily overlooked.
        """
        language = self.frequencies.language
        found = self.habits.sentences.endings(lower(word, language))
        of_word = max(self.probabilities.of(lower(word, language)), sum(found.values()))
        return {
            word + ending[len(word) :]: probability / of_word
            for ending, probability in found.items()
            if not (_NUMERAL.search(ending) or self.habits.used_once.has_slip_in(lower(ending, language)))
        }

    def sequels(self, phrase: str) -> dict[str, float]:
        """The probability that an earlier sentence brings each piece after this phrase. The rest is for a new one."""
        pieces = pieces_of(lower(phrase, self.frequencies.language))
        odds = self.habits.sentences.sequels(pieces)
        as_new = max(self.probabilities.of(pieces[0]) - self.habits.sentences.sequels().get(pieces[0], 0.0), _UNLISTED)
        total = sum(odds.values()) + as_new * _ON_A_KEY ** (len(pieces) - 1)
        return {piece: each / total for piece, each in odds.items()}

    def _own_spelling(self, word: str) -> tuple[str | None, float]:
        here = next(filter(None, (each.after(self.previous, word) for each in self.habits.capitals)), None)
        last = next(filter(None, (each.last(word) for each in self.habits.capitals)), None)
        if not (here or last) or not self.frequencies.orthography.is_common_word(word):
            return here or last, _OWN_SPELLING
        if here:
            return here, _OWN_AFTER_WORD
        if self.frequencies.of(word) >= _EVERYDAY or self.previous in _BEFORE_NOUNS.get(self.frequencies.language, ()):
            return last, _SECOND / 2  # beside what the dictionary or the model gives it
        is_name = (
            self.frequencies.orthography.may_be_name(word)
            or max(each.contexts(word) for each in self.habits.capitals) > 1
        )
        return last, _OWN_AFTER_WORD if is_name else _SECOND / 2

    def _usual_spellings(self, word: str) -> Spellings:
        language, place = self.frequencies.language, self.frequencies.lexicon.index.get(word)
        orthography = self.frequencies.orthography
        if place is None:
            return {word: 1.0}
        if self.guess is None or language != "en":
            return orthography.spellings(word)
        shares = self.guess.forms[:, place].astype(float) + 1e-30
        shares /= shares.sum()
        capitals = shares[1:].sum()
        if self.previous and capitals > _SECOND and orthography.is_common_word(word):  # a model copies what it has read
            is_name = capitals > _MODEL_IS_SURE and orthography.may_be_name(word) and not self.after_unit
            if not is_name:
                shares = np.array([1 - _SECOND, *(_SECOND * shares[1:] / capitals)])
        found: Spellings = {}
        for form, share in zip((word, capitalised(word), word.upper()), shares, strict=True):
            found[form] = found.get(form, 0.0) + float(share)
        return found


class WordModel:
    def __init__(self, frequencies: Frequencies, vocabulary: Vocabulary, background: BackgroundModel) -> None:
        self._frequencies = frequencies
        self._own = OwnWords(frequencies, vocabulary)
        self._background = background

    def after(self, talk: Talk) -> NextWord:
        text, language = talk.text, self._frequencies.language
        sentence = sentence_so_far(text, language)
        general = self._frequencies.after(sentence)
        marks = likely_marks(sentence, language)
        if guess := self._background.after(talk):
            general = _NEURAL_SHARE * guess.forms.sum(axis=0) + (1 - _NEURAL_SHARE) * general
            marks = {
                mark: _NEURAL_SHARE * probability + (1 - _NEURAL_SHARE) * marks.get(mark, 0.0)
                for mark, probability in guess.marks.items()
            }
        under_way = split_sentences(text[-400:], language)[1]
        beginning = tuple(pieces_of(lower(under_way, language)))
        own = self._own.after(
            talk,
            sentence[-1] if sentence else START,
            beginning,
            self._chance_of(talk, under_way),
            is_neural=bool(guess),
        )
        parts = ((self._frequencies.lexicon, general), *own.parts, *([] if guess else [self._heard(talk)]))
        return NextWord(
            probabilities=WordProbabilities(parts),
            marks=marks,
            frequencies=self._frequencies,
            guess=guess,
            habits=own,
            previous=word_before(text, language),
            after_unit=ends_in_unit(text),
        )

    def further(self, talk: Talk, coming: NextWord, phrases: tuple[str, ...]) -> list[dict[str, float]]:
        """The likeliest words after each phrase, as they would be typed, and the marks. Own sentences count first."""
        language = self._frequencies.language
        guesses = self._background.following(talk, phrases) if coming.guess else [{} for _ in phrases]
        answers = []
        for phrase, guessed in zip(phrases, guesses, strict=True):
            previous = word_before(talk.text + phrase, language)
            own = coming.sequels(phrase)
            left = _NEURAL_SHARE * (1 - sum(own.values()))
            found: dict[str, float] = {}
            for piece in sorted({*own, *(lower(form, language) for form in guessed)}):
                if piece in set(MARKS) or (WORD.fullmatch(piece) and piece not in coming.habits.used_once):
                    spelling = coming.likeliest_spelling(piece, previous)
                    found[spelling] = own.get(piece, 0.0) + left * guessed.get(spelling, 0.0)
            answers.append(found)
        return answers

    def _chance_of(self, talk: Talk, under_way: str) -> float:
        """The probability that a new sentence begins as this one has. The neural model is asked nothing anew."""
        language, index = self._frequencies.language, self._frequencies.lexicon.index
        start, chance, sentence = len(talk.text) - len(under_way), 1.0, list[str]()
        for found in itertools.islice(WORD.finditer(under_way), _TELLING):
            word = lower(found[0], language)
            if word not in index:
                chance *= _UNLISTED
            elif guess := self._background.remembered(talk.up_to(start + found.start())):
                chance *= max(float(guess.forms[:, index[word]].sum()), _UNLISTED)
            elif self._background.remembered(talk):
                chance *= _ON_A_KEY
            else:
                chance *= max(float(self._frequencies.after(sentence)[index[word]]), _UNLISTED) ** _PAIRS_TRUST
            sentence.append(word)
        return chance

    def _heard(self, talk: Talk) -> Component:
        """The question's topical words. Only those of the language, so that nothing misheard gets a key."""
        words = WORD.findall(lower(talk.last_heard, self._frequencies.language))
        return weighed(Counter(word for word in words if 0 < self._frequencies.of(word) < _TOPICAL), *_HEARD)
