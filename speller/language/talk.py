"""A conversation so far, with both sides, written out for a neural model to go on with."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from speller.language.sentences import split_sentences
from speller.language.words import capitalised

# Model-written talk that goes first, or the model expects an article. "B" is the person. It names no illness,
# since it stands before the words of every person.
_EXAMPLES = """\
A: What have you been up to?
B: Not much. I watched a movie last night.
A: Was it any good?
B: Yes, I really enjoyed it.

A: Do you want to come to the store with me?
B: No, I'm too tired.
A: Can I get you anything?
B: Sure, some orange juice would be nice.

A: Who left the stove on?
B: It wasn't me.
A: Well, somebody did.
B: Why don't you ask your dad?

A: Are you comfortable?
B: Not really, my neck is stiff.
A: How is that?
B: Good, thanks.

B: Hi, how are you doing today?
B: Would you mind closing the door?
B: My feet are freezing.
B: I haven't seen them for ages.
B: When do we have to leave?
B: Please move my arm.
B: It's supposed to rain again tomorrow.
B: I want to ask you a question.
B: Can you help me with this?
B: Sorry, I was half asleep.
B: The sheets feel damp.
B: Is there any soup?
B: I'm worried about Tom.
B: Let me know when you get home.
B: That sounds like a lot of fun.
B: I need to rest for a while.
"""
# Characters. Each costs time and memory, and a start that moved with every word would have all read anew each time.
_WINDOW = 800
_OVERLAP = 160  # that are kept when the window starts anew: a question and its answer
LONGEST_TURN = 240  # of the partner's; the end of a speech is what gets answered


@dataclass(frozen=True, slots=True)
class Turn:
    """Words that were spoken and not typed."""

    words: str
    at: int = 0  # characters of the person's text that came before it
    by_partner: bool = True  # if not, it was a quick answer or a phrase of the person's


@dataclass(frozen=True, slots=True)
class Talk:
    text: str  # the person's: earlier messages, a line each, and this one up to the cursor
    turns: tuple[Turn, ...] = ()
    goes_on: bool = False  # after the cursor, as when a word is being mended
    disowned: tuple[str, ...] = ()  # words that the person withdrew, or that the carer had a hand in

    @property
    def last_heard(self) -> str:
        return next((turn.words for turn in reversed(self.turns) if turn.by_partner), "")

    def up_to(self, end: int) -> "Talk":
        """With only so much of the person's text."""
        turns = tuple(replace(turn, at=min(turn.at, end)) for turn in self.turns)
        return replace(self, text=self.text[:end], turns=turns)


def last_words(text: str, most: int) -> str:
    """At most so many characters, and no end of a word that the limit has cut."""
    return text if len(text) <= most else re.sub(r"\A\S*\s+(?=\S)", "", text[-most - 1 :])[-most:]


class Prompt:
    """Remembers where its window on the talk began, so that the next text mostly goes on from the last."""

    def __init__(self, language: str) -> None:
        self._language = language
        self._opening = ""

    def of(self, talk: Talk) -> str:
        script = self._windowed("\n".join(self._lines(talk)).rstrip(" "))
        if self._language != "en":
            return script or "."
        return _EXAMPLES + ("\n" if script.startswith("A:") else "") + re.sub(r"\bi\b", "I", script)

    def _lines(self, talk: Talk) -> Iterator[str]:
        partner, person = ("A: ", "B: ") if self._language == "en" else ("", "")
        cuts = [0, *(self._sentence_start(talk.text, turn.at) for turn in talk.turns), len(talk.text)]
        turns: Sequence[Turn | None] = [*talk.turns, None]
        for (start, end), turn in zip(pairwise(cuts), turns, strict=True):
            *messages, last = talk.text[max(start, end - 2 * _WINDOW) : end].split("\n")
            yield from (person + self._with_capitals(line) for line in messages if line.strip())
            if last.strip() or turn is None:
                yield person + self._with_capitals(last)
            if turn:
                words = last_words(" ".join(turn.words.split()), LONGEST_TURN)
                yield partner + words if turn.by_partner else person + self._with_capitals(words)

    def _sentence_start(self, text: str, place: int) -> int:
        """Words that were heard in the middle of a sentence go before it, since the person will finish it."""
        before = text[:place]
        return len(before) - len(split_sentences(before[-_WINDOW:], self._language)[1])

    def _with_capitals(self, line: str) -> str:
        finished, rest = split_sentences(line, self._language)
        return " ".join(capitalised(sentence.strip(), self._language) for sentence in (*finished, rest)).rstrip()

    def _windowed(self, script: str) -> str:
        if len(script) <= _WINDOW:
            return script
        start = script.find(self._opening, len(script) - _WINDOW) if self._opening else -1
        if start < 0:
            line = script.rfind("\n", len(script) - 2 * _OVERLAP, len(script) - _OVERLAP)
            start = line + 1 if line >= 0 else len(script) - len(last_words(script, _OVERLAP))
            self._opening = script[start : start + _OVERLAP // 2]
        return script[start:]
