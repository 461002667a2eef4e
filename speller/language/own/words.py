"""What the person's stored words and this session's text add to the probability of the next word."""

import bisect
import functools
import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from acquisition.arrays import FloatArray
from speller.language.lexicon.frequencies import RARE, Frequencies
from speller.language.own.vocabulary import OwnCapitals, Vocabulary
from speller.language.talk import Talk, last_words
from speller.language.words import WORD, Lexicon, fold, wording

# No real person's slips have been counted for these numbers.
_BROKEN_OFF = 100  # times as frequent as its beginning: "the" is so beside "th", but not "think" beside "thin"
_MEANT = 10  # times as frequent as the slip, so that a rare word is not taken for a slip of one as rare
_ONE_LETTER = 1e-3  # the frequency from which a letter is a word: "a" and "I" have over ten times that
_LETTERS = 60  # the commonest, which is a whole alphabet with its accents, and bounds the time for Chinese

Component = tuple[Lexicon, FloatArray]  # of a mixture: words, and their weights

# The largest share of each part, and the count at which half of that is reached.
_OWN_WORDS = (0.15, 200)  # slowly, as a few sentences say little about which words a person favours
_OWN_PAIRS = (0.4, 6)  # quickly, as people repeat their phrases
_BESIDE_NEURAL = 0.2  # what the neural model, which sees the whole sentence, leaves of those two shares
_OWN_NAMES = (0.02, 3)  # small, yet two uses lift a name far above its frequency in the language
_USED_ONCE = (0.005, 10)  # a few such words each weigh as much as an everyday word, and a book's thousands little
_RECENT = 3000  # characters of this session that count as the person's own already
_CAPITALISES_NOUNS = ("de",)  # so that a capital is no sign of a name
_PIECE = re.compile(rf"{WORD.pattern}|\d+|\S")
# A sentence is either new, and as likely as the language says, or an earlier one. Benchmark `history` tests these.
_NEW_TO_OLD = 3.0  # the odds of that; no real person's have been counted
_FEWEST_SENTENCES = 50  # that share the old ones' part, so that the first few do not have it all
_VARIED = 0.2  # the odds that an old beginning goes on in a new way, however rare it is
_REPEATS = 0.5  # the power of a sentence's uses, or a few favourites would be offered all the time


class Typos:
    """Which of the person's words may be slips. It remembers its answers, as every selection asks for the same."""

    def __init__(self, frequencies: Frequencies) -> None:
        self._frequencies = frequencies
        self._letters = frequencies.letters[:_LETTERS]
        self.is_doubtful = functools.cache(self._is_doubtful)
        self.is_likely = functools.cache(self._is_likely)

    def _is_doubtful(self, word: str) -> bool:
        """Whether one use is too little to show that the word was meant."""
        entry = self._entry(word)
        frequency = self._frequencies.of(entry)
        return frequency < RARE or self.is_stray(word) or self._commonest_from(entry) > _BROKEN_OFF * frequency

    def is_stray(self, word: str) -> bool:
        """Whether it is a lone letter that is no word. In a script without capitals, one sign often is."""
        return len(word) == 1 and word.upper() != word and self._frequencies.of(word) < _ONE_LETTER

    def _is_likely(self, word: str) -> bool:
        """Whether it is the beginning of a much commoner word, or one slip away from one."""
        entry = self._entry(word)
        meant = max(self._commonest_from(entry), *map(self._frequencies.of, self._one_slip_from(entry)))
        return meant > _MEANT * self._frequencies.of(entry)

    def _entry(self, word: str) -> str:
        """As the list would have it: "straße" as "strasse", and "l'eau" as "eau"."""
        head, _, tail = word.partition("'")
        return (tail if tail and self._frequencies.orthography.is_elided(head) else word).casefold()

    def _commonest_from(self, beginning: str) -> float:
        span = self._frequencies.lexicon.starting_with(fold(beginning))
        return float(self._frequencies.overall[span].max(initial=0.0))

    def _one_slip_from(self, word: str) -> Iterator[str]:
        """With a letter left out, swapped with the next, added or changed."""
        for place in range(len(word) + 1):
            head, tail = word[:place], word[place:]
            yield head + tail[1:]
            yield head + tail[1:2] + tail[:1] + tail[2:]
            for letter in self._letters:
                yield head + letter + tail
                yield head + letter + tail[1:]


def pieces_of(text: str) -> list[str]:
    """Its words, numbers and marks."""
    return _PIECE.findall(text)


class OwnSentences:
    """How the person's earlier sentences went on from the same beginning. They are in small letters."""

    def __init__(self, known: Vocabulary) -> None:
        self.capitals = known.capitals
        weights = {sentence: uses**_REPEATS for sentence, uses in known.sentences.items()}
        self.weight = sum(weights.values())
        self._sorted = sorted(((*pieces_of(each), "."), each, weight) for each, weight in weights.items())

    def beginning_with(self, beginning: tuple[str, ...]) -> Iterator[tuple[tuple[str, ...], str, float]]:
        """Each one's pieces with the full stop that it is stored without, and its text and weight."""
        for place in range(bisect.bisect_left(self._sorted, (beginning,)), len(self._sorted)):
            if self._sorted[place][0][: len(beginning)] != beginning:
                break
            if len(self._sorted[place][0]) > len(beginning):
                yield self._sorted[place]


class EarlierSentences:
    """Those that began as the present one does. The less likely that beginning is, the surer it is one of them."""

    def __init__(
        self, groups: Sequence[OwnSentences], disowned: Collection[str], beginning: tuple[str, ...], chance: float
    ) -> None:
        """`disowned` are wordings, and `chance` is the probability that a new sentence begins so."""
        self._place = len(beginning)
        as_new = chance * _NEW_TO_OLD * (sum(group.weight for group in groups) + _FEWEST_SENTENCES) + _VARIED
        self._found = [
            (pieces, sentence, weight / as_new, group.capitals)
            for group in groups
            for pieces, sentence, weight in group.beginning_with(beginning)
            if not (disowned and wording(sentence) in disowned)
        ]

    def sequels(self, passed: Sequence[str] = ()) -> dict[str, float]:
        """The odds of each next piece after these further ones, against the sentence being new."""
        place, odds = self._place + len(passed), defaultdict[str, float](float)
        for pieces, _, each, _ in self._found:
            if pieces[self._place : place] == tuple(passed) and place < len(pieces):
                odds[pieces[place]] += each
        return odds

    def endings(self, word: str) -> dict[str, float]:
        """The same for each whole way to go on with this word, as it would be typed."""
        odds = defaultdict[str, float](float)
        for pieces, sentence, each, capitals in self._found:
            if pieces[self._place] == word:
                start = list(_PIECE.finditer(sentence))[self._place].start()
                odds[capitals.restored(sentence)[start:] + ("." if sentence[-1].isalnum() else "")] += each
        return odds


@dataclass(frozen=True, eq=False)
class UsedOnce:
    """The doubtful words that have had one use: names, but slips too."""

    groups: tuple[list[str], ...]  # this session's and the stored ones, each in the order of use
    names: tuple[OwnCapitals, ...]  # a name is known as such by its capital
    typos: Typos

    def starting_with(self, prefix: str) -> Iterator[tuple[str, float]]:
        """The latest first, with their probabilities, and without those that look like slips."""
        most, half = _USED_ONCE
        for words in self.groups:
            for word in reversed(words):
                if fold(word).startswith(prefix) and not self._looks_like_a_slip(word):
                    yield word, most / (len(words) + half)

    def has_slip_in(self, text: str) -> bool:
        return any(word in self and self._looks_like_a_slip(word) for word in WORD.findall(text))

    def __contains__(self, word: str) -> bool:
        return any(word in words for words in self.groups)

    def _looks_like_a_slip(self, word: str) -> bool:
        is_name = any(capitals.last(word) for capitals in self.names)
        return self.typos.is_stray(word) or (not is_name and self.typos.is_likely(word))


@dataclass(frozen=True, eq=False)
class Habits:
    """What the person's own words say about one place in the text."""

    parts: tuple[Component, ...]
    capitals: tuple[OwnCapitals, ...]  # this session's, then the stored ones
    used_once: UsedOnce  # these are in none of the parts
    sentences: EarlierSentences


class OwnWords:
    def __init__(self, frequencies: Frequencies, stored: Vocabulary) -> None:
        self._frequencies = frequencies
        self._stored = stored
        self._typos = Typos(frequencies)
        self._stored_sentences = OwnSentences(stored)
        self._stored_once = self._doubtful(stored)
        words = _without(stored.words, set(self._stored_once))
        self._stored_parts = {trust: self._parts(words, trust) for trust in (1.0, _BESIDE_NEURAL)}

    def after(self, talk: Talk, previous: str, beginning: tuple[str, ...], chance: float, *, is_neural: bool) -> Habits:
        """`previous` is the last word of the sentence so far, `beginning` all its pieces, and `chance` theirs."""
        stored, language = self._stored, self._frequencies.language
        recent = Vocabulary().learn(last_words(talk.text, _RECENT), language)
        recent_once = [word for word in self._doubtful(recent) if not self._had_another_use(word, recent)]
        stored_once = [word for word in self._stored_once if word not in recent.words]
        once = {*recent_once, *stored_once}
        followers = stored.followers.get(previous, Counter()) + recent.followers.get(previous, Counter())
        disowned = Vocabulary().learn("".join(f"{words}\n" for words in talk.disowned), language).sentences
        unwanted = set(map(wording, disowned))
        sentences = EarlierSentences((self._stored_sentences, OwnSentences(recent)), unwanted, beginning, chance)
        trust = _BESIDE_NEURAL if is_neural else 1.0
        parts = (
            *self._stored_parts[trust],
            *self._parts(_without(recent.words, once), trust),
            weighed(_without(followers, once), *_OWN_PAIRS, trust),
            _as_before(sentences, once),
        )
        capitals = (recent.capitals, stored.capitals)
        names = () if language in _CAPITALISES_NOUNS else capitals
        return Habits(parts, capitals, UsedOnce((recent_once, stored_once), names, self._typos), sentences)

    def _doubtful(self, known: Vocabulary) -> list[str]:
        return [word for word, count in known.words.items() if count == 1 and self._typos.is_doubtful(word)]

    def _had_another_use(self, word: str, recent: Vocabulary) -> bool:
        """A resumed text may be stored already, so one stored use after the same word is taken for the same use."""
        if self._stored.words[word] != 1:
            return self._stored.words[word] > 1
        previous = next(previous for previous, counts in recent.followers.items() if word in counts)
        return word not in self._stored.followers.get(previous, ())

    def _parts(self, words: Counter[str], trust: float) -> list[Component]:
        names = Counter({word: count for word, count in words.items() if self._frequencies.of(word) < RARE})
        return [weighed(words, *_OWN_WORDS, trust), weighed(names, *_OWN_NAMES)]


def _as_before(sentences: EarlierSentences, once: set[str]) -> Component:
    odds = sentences.sequels()
    lexicon = Lexicon(piece for piece in odds if WORD.fullmatch(piece) and piece not in once)
    return lexicon, np.array([odds[word] for word in lexicon.words])


def _without(counts: Counter[str], words: set[str]) -> Counter[str]:
    return Counter({word: count for word, count in counts.items() if word not in words})


def weighed(counts: Counter[str], most: float, half: float, trust: float = 1.0) -> Component:
    """Weighed against general probabilities that add up to 1."""
    lexicon = Lexicon(counts)
    share = trust * most * counts.total() / (counts.total() + half)
    return lexicon, np.array([counts[word] for word in lexicon.words]) / max(counts.total(), 1) * share / (1 - share)
