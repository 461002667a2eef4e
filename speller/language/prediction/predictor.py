"""From the text so far to the words and marks to offer, and a probability for each key."""

import functools
import re
import tomllib
from collections import Counter
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from importlib import resources

from acquisition.matrix import has_end_mark
from speller.language.lexicon.frequencies import RARE, Frequencies, alphabet, frequencies
from speller.language.models.loading import WordGuesser
from speller.language.own.vocabulary import Vocabulary
from speller.language.prediction.long_keys import likely_endings, likely_phrases, with_phrases
from speller.language.prediction.next_word import BackgroundModel, NextWord, WordModel, likely_marks
from speller.language.sentences import starts_sentence
from speller.language.talk import Talk
from speller.language.words import WORD, fold, lower, other_case, sentence_so_far, unfinished_word

# No real person's typing has been measured for these numbers.
_OVERLOOKED = 0.05  # the probability that a person spells on although a key holds the word
_UNKNOWN_WORD = 0.01  # the probability of a word that no list has, so that names can be spelled
_UNKNOWN_LETTER = 0.1  # what each letter leaves of that: more than 1 in 26, as names are not random letters
_UNKNOWN_END = 5  # times the probability of one more letter of an unknown word
_SURE_OF_CAPITAL = 0.9  # share of a word's uses; high, since a space gives the capital unasked
_OTHER_CASE = 0.01  # of a word that has been spelled to its end: enough for a key only where few words are left
_WHOLE_WORD = 3  # letters; fewer are more often a beginning, even if they make a word
_WITHHELD = 8  # more words are looked at than there are keys, as some may not be offered
_MEANT = re.compile("['\u00e0-\u024f]")
_MEANT_IN_ENGLISH = re.compile("['\u0131]")
_AMONG_OTHERS = 30  # times as many after an apostrophe or an accent, which few of the words found have
_KEY_WORD = re.compile(rf"{WORD.pattern}(?:'\Z)?")

# Model-written, from the lists' entries that mostly stand beside an apostrophe. No rule tells them from words: the
# dictionary has "didn", and "don" and "haven" mostly stand there too.
_BEFORE_NOT = "ain aren couldn daren didn doesn hadn hasn isn mightn mustn needn oughtn shan shouldn wasn weren wouldn"
_ENGLISH_ENDINGS = "d ll m re s t ve"
_ENGLISH_RUN_TOGETHER = (
    "cant wont dont hes im itll ive shes thats theres theyll theyre theyve weve whats whos youd youll youre youve"
)
_OTHERS = {
    "fr": "aujourd hui jusqu lorsqu presqu puisqu quelqu quoiqu",
    "it": "all anch coll com cos dall dell dev dov mezz nell nient quand quant quell quest sant senz sull tant trent "
    "tutt vent",
    "ca": "ls ns",
    "nl": "m n s t z",
    "tr": "daki deki nda ndan nde nden nin nun n\u0131n nü nün taki teki yi y\u0131 \u0131n",
}


@dataclass(frozen=True, slots=True)
class Prediction:
    words: dict[str, float]  # as they would be typed, likeliest first; no two differ only in letter case
    marks: dict[str, float]
    letters: dict[str, float]  # with " " for the end of the word
    spelt: str  # what a space should make of the word so far: "i" becomes "I"


class Predictor:
    """Predicts words, marks and letters. It waits `patience` seconds for the neural model, or with None for ever."""

    def __init__(
        self,
        language: str,
        vocabulary: Vocabulary,
        neural: WordGuesser | None = None,
        patience: float | None = None,
        long_keys: bool = True,
        ends_sentences: bool = True,
    ) -> None:
        self.language = language.casefold()
        self.vocabulary = vocabulary
        self.neural = neural
        self._long_keys = long_keys
        self._ends_sentences = ends_sentences  # whether a long key may
        self._background = BackgroundModel(neural, patience)
        self._frequencies = frequencies(self.language)
        self._fragments = Fragments(self._frequencies)
        self._words = WordModel(self._frequencies, vocabulary, self._background)

    @property
    def problem(self) -> str:
        """Why the neural model is of no use, if it is not."""
        return self._background.problem

    def close(self) -> None:
        self._background.close()

    def may_offer(self, words: str, text: str = "") -> bool:
        """Whether a key may hold this word, or all of these words. `text` is what the person has typed of late.

        Hidden words and fragments never get a key. Obscene words, and those in letters that the language's layouts
        lack, get one once the person has used them.
        """
        return all(self._may_offer(word, text) for word in _KEY_WORD.findall(words.replace("\u2019", "'")))

    def predict(
        self,
        talk: Talk | str,
        letters: Sequence[str],
        count: int,
        passed_over: Collection[str] = (),
        cased: Callable[[str], str] = lambda word: word,
    ) -> Prediction:
        """Words and marks share `count` keys. `passed_over` were offered for this word already.

        `cased` gives a word the capitals that its place in the text calls for.
        """
        talk = Talk(talk) if isinstance(talk, str) else talk
        text = talk.text
        typed = self._word_so_far(text)
        before = text[: len(text) - len(typed)]
        prefix = fold(typed)
        talk = talk.up_to(len(before))
        coming = self._words.after(talk)
        if typed[:1].islower() and starts_sentence(before, self.language):
            coming = replace(coming, guess=None)  # the model would give every word the capital that was just declined
        unknown = _UNKNOWN_WORD * _UNKNOWN_LETTER ** len(prefix) / max(len(letters), 1)
        candidates = self._candidates(coming, before, typed, 2 * count + len(passed_over), cased)
        ends = coming.probabilities.spelt(prefix) + _UNKNOWN_END * unknown if prefix else 0.0
        spelt = _spelt(typed, candidates, self.language)
        candidates.pop(spelt, None)
        marks = self._marks(text, coming, ends if spelt == typed else 0.0)

        weights = {
            word: probability * (_OVERLOOKED if word in passed_over else 1) for word, probability in candidates.items()
        }
        if typed and (other := cased(self._other_case(typed))) != spelt and self._may_offer(other, before):
            is_known = coming.probabilities.spelt(prefix) > 0
            weights.setdefault(other, ends * (_OTHER_CASE if is_known else 0.5))
        weights = self._in_one_case(weights) | marks
        offered = sorted(weights, key=lambda entry: -weights[entry])[:count]
        shown = {self._small(word) for word in offered}
        seen = {*shown, *map(self._small, (typed, *passed_over))}
        name, of_name = self._used_once(coming, before, prefix, seen, cased)
        if name and count and (len(offered) < count or of_name > weights[offered[-1]]):
            offered = offered[: count - 1]  # only ever the last key, so that it moves no other word
            weights[name] = min([of_name, *(weights[entry] for entry in offered)])
            offered.append(name)
            of_name -= weights[name]
        words = {word: weights[word] for word in offered if word not in marks}

        shown = {self._small(word) for word in words}
        taken: Counter[str] = Counter()  # what the word keys leave to no letter
        for word, probability in candidates.items():
            if word in passed_over or self._small(word) in shown:
                taken[fold(word)] += (1 - _OVERLOOKED) * probability  # type: ignore[assignment]
        found = {}
        for letter in letters:
            longer = prefix + fold(letter)
            if letter == " ":
                known = ends - taken[prefix]
            else:
                on_keys = sum(taken[word] for word in taken if word.startswith(longer))
                known = coming.probabilities.starting_with(longer) - on_keys
                known += of_name if fold(name).startswith(longer) else 0.0
            found[letter] = max(known, 0.0) + unknown
        prediction = Prediction(words, {mark: marks[mark] for mark in offered if mark in marks}, found, spelt)
        if not self._long_keys or talk.goes_on or before.endswith("'"):
            return prediction
        return self._with_long_keys(prediction, talk, coming, prefix, count, passed_over, cased)

    def _with_long_keys(
        self,
        single: Prediction,
        talk: Talk,
        coming: NextWord,
        prefix: str,
        count: int,
        passed_over: Collection[str],
        cased: Callable[[str], str],
    ) -> Prediction:
        def within_phrase(word: str) -> str:
            return cased(f"a {word}").partition(" ")[2]

        def sequel(phrases: tuple[str, ...]) -> list[dict[str, float]]:
            answers = self._words.further(talk, coming, phrases)
            return [
                {within_phrase(word): each[word] for word in each if self.may_offer(word, talk.text)}
                for each in answers
            ]

        total = sum(sum(part.values()) for part in (single.words, single.marks, single.letters))
        shares = {key: probability / total for key, probability in (single.words | single.marks).items()}
        phrases = likely_phrases({word: shares[word] for word in single.words}, sequel, passed_over)
        for word in single.words:
            for ending, probability in likely_endings(shares[word], coming.endings(word)):
                if self.may_offer(ending, talk.text):
                    ending = word + within_phrase(ending)[len(word) :]
                    phrases[ending] = max(phrases.get(ending, 0.0), probability)
        if not self._ends_sentences:
            phrases = {phrase: each for phrase, each in phrases.items() if not has_end_mark(phrase)}
        keys = with_phrases(shares, count, phrases, passed_over, _OVERLOOKED)
        letters = dict(single.letters)
        for key in keys.displaced.keys() - single.marks.keys():  # it will be spelled on
            if letter := next((each for each in letters if f"{fold(key)} ".startswith(prefix + fold(each))), None):
                letters[letter] += total * keys.displaced[key]
        words = {key: total * share for key, share in keys.offered.items() if key not in single.marks}
        marks = {mark: single.marks[mark] for mark in single.marks if mark in keys.offered}
        return Prediction(words, marks, letters, single.spelt)

    def _word_so_far(self, text: str) -> str:
        """Without an elided word before it: "l'e" goes on as "eau"."""
        word = unfinished_word(text)
        head, apostrophe, tail = word.partition("'")
        if not apostrophe:
            return word
        lexicon = self._frequencies.lexicon
        alike = [*lexicon.words[lexicon.starting_with(fold(word))], *self.vocabulary.words]
        is_one_word = any(self._small(word) == known[: len(word)] for known in alike)
        return tail if self._frequencies.orthography.is_elided(lower(head)) or not is_one_word else word

    def _candidates(
        self, coming: NextWord, before: str, typed: str, count: int, cased: Callable[[str], str]
    ) -> dict[str, float]:
        found: dict[str, float] = {}
        for word in self._likeliest(coming, typed, count + _WITHHELD + min(len(self.vocabulary.hidden), 50)):
            for spelling, share in coming.spellings(word).items():
                if self._may_offer(spelling, before) and not self._is_far_fetched(spelling, typed, coming):
                    found[cased(spelling)] = found.get(cased(spelling), 0.0) + share * coming.probabilities.of(word)
        return found

    def _is_far_fetched(self, spelling: str, typed: str, coming: NextWord) -> bool:
        """A rare noun or name waits for one more letter where small letters already make a word, as "weh" does.

        The neural model and the person's own use are better reasons than this.
        """
        word = self._small(spelling)
        if coming.guess or len(typed) < _WHOLE_WORD or word in (spelling, typed):
            return False
        is_rare = self._frequencies.of(word) < RARE and not any(own.last(word) for own in coming.habits.capitals)
        return is_rare and typed.islower() and self._frequencies.orthography.is_common_word(typed)

    def _likeliest(self, coming: NextWord, typed: str, count: int) -> list[str]:
        """Lookup does without apostrophes and accents, which are on other pages. Whoever types one means it."""
        pattern = _MEANT_IN_ENGLISH if self.language == "en" else _MEANT  # whose word list is careless of accents
        meant = {found.start(): found[0] for found in pattern.finditer(self._small(typed).replace("ß", "ss"))}
        words = coming.probabilities.likeliest(fold(typed), _AMONG_OTHERS * count if meant else count)
        return [word for word in words if all(word.replace("ß", "ss").startswith(meant[at], at) for at in meant)][
            :count
        ]

    def _other_case(self, typed: str) -> str:
        """Only Aa gives a capital to a common word that is no name."""
        orthography = self._frequencies.orthography
        if typed.islower() and orthography.is_common_word(typed) and not orthography.may_be_name(typed):
            return typed
        return other_case(typed, self.language)

    def _used_once(
        self, coming: NextWord, before: str, prefix: str, seen: Collection[str], cased: Callable[[str], str]
    ) -> tuple[str, float]:
        """The latest such word that the letters so far begin, and its probability. Before any letter there is none."""
        for word, probability in coming.habits.used_once.starting_with(prefix) if prefix else ():
            spellings = coming.spellings(word)
            spelling = cased(max(spellings, key=spellings.__getitem__))
            if self._may_offer(spelling, before) and self._small(spelling) not in seen:
                return spelling, probability
        return "", 0.0

    def _in_one_case(self, weights: dict[str, float]) -> dict[str, float]:
        """The likeliest of the spellings that differ only in letter case gets the weight of them all."""
        likeliest: dict[str, str] = {}
        merged: dict[str, float] = {}
        for word in sorted(weights, key=lambda word: -weights[word]):
            kept = likeliest.setdefault(self._small(word), word)
            merged[kept] = merged.get(kept, 0.0) + weights[word]
        return merged

    def _small(self, word: str) -> str:
        return lower(word, self.language)

    def _may_offer(self, spelling: str, text: str) -> bool:
        if fold(spelling) in self.vocabulary.hidden or spelling in self._fragments:
            return False
        word = self._small(spelling)
        is_foreign = not word.isascii() and not alphabet(self.language).can_write(word)
        return not (is_foreign or is_obscene(word, self.language)) or self._has_used(word, text)

    def _has_used(self, word: str, text: str) -> bool:
        """After an elided word too, as the list has "l'eau" as two."""
        forms = {word, *(f"{elided}'{word}" for elided in self._frequencies.orthography.elided)}
        is_stored = any(form in self.vocabulary.words for form in forms)
        return is_stored or not forms.isdisjoint(WORD.findall(self._small(text)))

    def _marks(self, text: str, coming: NextWord, ends: float) -> dict[str, float]:
        """On the scale of the words' probabilities. `ends` is that of the word so far being whole."""
        if unfinished_word(text):
            sentence = sentence_so_far(text, self.language)
            return {mark: ends * probability for mark, probability in likely_marks(sentence, self.language).items()}
        last = text.rstrip(" ")[-1:]
        if not last.isalnum():
            return {}
        words = max(1 - sum(coming.marks.values()), 0.02)  # so that the marks never leave the words nothing
        within_numbers = ".," if last.isdigit() else ""  # whose key would put a space into "2.5"
        return {mark: chance / words for mark, chance in coming.marks.items() if mark not in within_numbers}


def _spelt(typed: str, candidates: dict[str, float], language: str) -> str:
    """With a capital if it nearly always has one. A capital that the person typed stays."""
    forms = {word: probability for word, probability in candidates.items() if lower(word, language) == typed}
    best = max(forms, key=forms.__getitem__, default=typed)
    return best if forms and forms[best] > _SURE_OF_CAPITAL * sum(forms.values()) else typed


class Fragments:
    """Entries that are no words: what text leaves behind where it has lost an apostrophe."""

    def __init__(self, frequencies: Frequencies) -> None:
        self._language = frequencies.language
        self._orthography = frequencies.orthography
        negations = [head + ending for head in _BEFORE_NOT.split() for ending in ("", "t")]
        english = {*negations, *_ENGLISH_ENDINGS.split(), *_ENGLISH_RUN_TOGETHER.split()}
        if frequencies.language != "en":  # every list has some English, but "ve" is a common word in Turkish
            english = {word for word in english if frequencies.of(word) < RARE}
        self._listed = english | set(_OTHERS.get(frequencies.language, "").split())

    def __contains__(self, spelling: str) -> bool:
        """As a key would type it: in French "qu'" is a word and "qu" is not, and "wasn'" is one nowhere."""
        word = lower(spelling, self._language)
        if word.endswith("'"):
            return not self._orthography.is_elided(word[:-1])
        return word in self._listed or self._orthography.is_elided(word)


def is_obscene(word: str, language: str) -> bool:
    """Accents count, as they tell the Turkish for "often" from an obscenity. An apostrophe hides no word."""
    listed, excepted = _patterns(language)
    parts = lower(word, language).casefold().split("'")
    return any(listed.fullmatch(part) and not excepted.fullmatch(part) for part in parts)


@functools.lru_cache(maxsize=4)
def _patterns(language: str) -> tuple[re.Pattern[str], re.Pattern[str]]:
    lists = tomllib.loads(resources.files("speller.language.lexicon").joinpath("obscene_words.toml").read_text("utf-8"))
    entries = f"{lists['everywhere']} {lists.get(language, '')}".casefold().replace("*", ".*").split()
    listed = [entry for entry in entries if not entry.startswith("!")]
    excepted = [entry[1:] for entry in entries if entry.startswith("!")]
    return re.compile("|".join(listed)), re.compile("|".join(excepted))
