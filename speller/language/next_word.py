"""The probability of each word that may come next: the language's, the neural model's and the person's own, mixed."""

from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass

from speller.language.frequencies import Frequencies
from speller.language.neural import Guess, NeuralModel
from speller.language.own_words import OwnWords, UsedOnce
from speller.language.punctuation import likely_marks
from speller.language.spellings import Spellings
from speller.language.vocabulary import START, Vocabulary
from speller.language.words import WordProbabilities, capitalised, sentence_so_far

# The numbers in this module are by judgement; benchmark `typing_speed` shows what they give together.
_NEURAL_SHARE = 0.95  # it predicts far better than the word pairs, which only keep it from ruling a word out
_OWN_SPELLING = 0.9  # the share of the person's own last spelling, which may have been a slip
_REMEMBERED = 24  # answers of the neural model, so that erasing a few words asks nothing anew


@dataclass(frozen=True, eq=False)
class NextWord:
    probabilities: WordProbabilities
    marks: dict[str, float]  # the probability that each comes first
    frequencies: Frequencies
    own_spellings: dict[str, str]
    guess: Guess | None
    used_once: UsedOnce  # these add nothing to `probabilities`

    def spellings(self, word: str) -> Spellings:
        found = self._usual_spellings(word)
        if own := self.own_spellings.get(word):
            found = {spelling: (1 - _OWN_SPELLING) * share for spelling, share in found.items()}
            found[own] = found.get(own, 0.0) + _OWN_SPELLING
        return found

    def _usual_spellings(self, word: str) -> Spellings:
        language, place = self.frequencies.language, self.frequencies.lexicon.index.get(word)
        if place is None:
            return {word: 1.0}
        if self.guess is None or language != "en":
            return self.frequencies.orthography.spellings(word)
        shares = self.guess.forms[:, place].astype(float) + 1e-30
        found: Spellings = {}
        for form, share in zip((word, capitalised(word), word.upper()), shares / shares.sum(), strict=True):
            found[form] = found.get(form, 0.0) + float(share)
        return found


class WordModel:
    """`patience` is the seconds for which the neural model is waited for; None waits until it answers."""

    def __init__(
        self, frequencies: Frequencies, vocabulary: Vocabulary, neural: NeuralModel | None, patience: float | None
    ) -> None:
        self._frequencies = frequencies
        self._own = OwnWords(frequencies, vocabulary)
        self._neural = neural
        self._patience = patience
        self._thread = ThreadPoolExecutor(1, "language model")
        self._asked: dict[str, Future[Guess]] = {}

    def close(self) -> None:
        self._thread.shutdown(cancel_futures=True)

    def after(self, text: str) -> NextWord:
        language = self._frequencies.language
        sentence = sentence_so_far(text, language)
        general = self._frequencies.after(sentence)
        marks = likely_marks(sentence, language)
        if guess := self._ask(text):
            general = _NEURAL_SHARE * guess.forms.sum(axis=0) + (1 - _NEURAL_SHARE) * general
            marks = {
                mark: _NEURAL_SHARE * probability + (1 - _NEURAL_SHARE) * marks.get(mark, 0.0)
                for mark, probability in guess.marks.items()
            }
        own = self._own.after(text, sentence[-1] if sentence else START)
        probabilities = WordProbabilities(((self._frequencies.lexicon, general), *own.parts))
        return NextWord(probabilities, marks, self._frequencies, own.spellings, guess, own.used_once)

    def _ask(self, text: str) -> Guess | None:
        if self._neural is None:
            return None
        asked = self._asked.pop(text, None) or self._thread.submit(self._neural.after, text)
        self._asked = dict(list(self._asked.items())[-_REMEMBERED:]) | {text: asked}
        try:
            return asked.result(self._patience)
        except TimeoutError:
            return None
