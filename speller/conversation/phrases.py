"""Phrases by topic, and which of them call the carer. A topic has a key on the menu, and a page of its own."""

import functools
import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from speller.conversation.utterances import sentences_of
from speller.language.translations import for_translation as N_
from speller.language.translations import translated_languages, translator
from speller.language.words import fold

LONGEST_PHRASE = 160  # characters that a key can show whole and still be read
LONGEST_NAME = 24  # of a topic, on one key of the menu
MOST_ON_A_PAGE = 20  # a topic with more gets a second key
MOST_PAGES = 24  # with these the menu has eight rows
OWN = N_("my phrases")  # the name of those in the setting `phrases`, and of the sentences that are typed often


@dataclass(frozen=True, slots=True)
class Topic:
    name: str
    phrases: tuple[str, ...]


# Model-written, and not checked by a clinician or by a person who uses such a device.
_STARTER = {
    N_("pain"): (
        N_("I am in pain."),
        N_("The pain is very bad."),
        N_("It hurts a little."),
        N_("My head hurts."),
        N_("My neck hurts."),
        N_("My chest hurts."),
        N_("My stomach hurts."),
        N_("My back hurts."),
        N_("My arm hurts."),
        N_("My leg hurts."),
        N_("I would like something for the pain."),
        N_("The pain is better now."),
    ),
    N_("position"): (
        N_("Please turn me onto my left side."),
        N_("Please turn me onto my right side."),
        N_("Please turn me onto my back."),
        N_("Please sit me up."),
        N_("Please lay me down."),
        N_("Please move my head."),
        N_("Please move my arms."),
        N_("Please move my legs."),
        N_("Please move my pillow."),
        N_("Something is pressing on me."),
        N_("I cannot see the screen well."),
        N_("That is comfortable."),
    ),
    N_("suction"): (
        N_("I need suction now."),
        N_("Please suction my mouth."),
        # Translators: The tracheostomy tube.
        N_("Please suction my tube."),
        N_("Please suction once more."),
        N_("Please stop the suction."),
        N_("I need help to cough."),
        N_("Please wipe my mouth."),
        N_("My mouth is dry."),
        # Translators: The airway, after suction.
        N_("It is clear now."),
    ),
    N_("breathing"): (
        N_("I cannot breathe. Get help now."),
        N_("I am choking."),
        N_("I am short of breath."),
        # Translators: The breathing machine.
        N_("Please check the ventilator."),
        # Translators: The tracheostomy tube.
        N_("Please check my tube."),
        N_("My mask is leaking."),
        N_("My mask is too tight."),
        N_("Please put my mask on."),
        N_("My nose is blocked."),
        N_("I can breathe well now."),
    ),
    N_("toilet"): (
        N_("I need to pass water."),
        N_("I need to open my bowels."),
        N_("It is urgent."),
        # Translators: A wet or soiled pad or clothing.
        N_("Please change me."),
        # Translators: The urinary catheter.
        N_("Please check my catheter."),
        N_("Please wash me."),
        N_("I would like some privacy."),
        N_("I need more time."),
        N_("I have finished."),
    ),
    N_("warmth"): (
        N_("I am cold."),
        N_("I am too hot."),
        N_("My hands are cold."),
        N_("My feet are cold."),
        N_("Please put a blanket on me."),
        N_("Please take the blanket off."),
        N_("Please open the window."),
        N_("Please close the window."),
        N_("The temperature is fine now."),
    ),
    N_("talk"): (
        N_("Hello."),
        N_("Thank you."),
        N_("Goodbye."),
        N_("I don't know."),
        N_("That is not what I meant."),
        N_("Please say that again."),
        N_("Please ask me yes or no questions."),
        N_("Please speak to me directly."),
        N_("Please stay with me."),
        N_("I would like to rest."),
        # Translators: Nausea.
        N_("I feel sick."),
        N_("My eyes are sore."),
        # Translators: To anybody dear, and not only to a partner.
        N_("I love you."),
        N_("Please hold my hand."),
        N_("I am afraid."),
    ),
    # Translators: Everyday wishes.
    N_("needs"): (
        N_("I would like a drink."),
        N_("I am hungry."),
        N_("That is enough, thank you."),
        N_("I have an itch."),
        N_("Please put my glasses on."),
        N_("Please take my glasses off."),
        N_("Please turn the television on."),
        N_("Please turn the television off."),
        N_("Please change the channel."),
        N_("It is too loud."),
        N_("Please turn the light on."),
        N_("Please turn the light off."),
        # Translators: The EEG cap, as in the next two.
        N_("The cap hurts."),
        N_("The cap has slipped."),
        N_("Please take the cap off."),
    ),
}
# They also call the carer. Those that say that all is well, or ask for less, do not.
ALWAYS_URGENT = (
    "I cannot breathe. Get help now.",
    "I am choking.",
    "I am short of breath.",
    "Please check the ventilator.",
    "Please check my tube.",
    "My mask is leaking.",
    "Please put my mask on.",
    "I need suction now.",
    "Please suction my mouth.",
    "Please suction my tube.",
    "Please suction once more.",
    "I need help to cough.",
    "I need help",
)


def starter_topics(language: str) -> list[Topic]:
    """The topics of a new person, in English where the language has no catalogue."""
    translate = translator(language)
    return [Topic(translate(name), tuple(map(translate, phrases))) for name, phrases in _STARTER.items()]


def pages_of(topics: Sequence[Topic]) -> list[Topic]:
    """A long topic is dealt evenly onto several pages, so that no phrase is further away than another."""
    pages = []
    for topic in topics:
        phrases = tuple(dict.fromkeys(topic.phrases))
        count = math.ceil(len(phrases) / MOST_ON_A_PAGE)
        for part in range(count):
            size = math.ceil(len(phrases) / count)
            pages.append(Topic(f"{topic.name} {part + 1}" if part else topic.name, phrases[part * size :][:size]))
    return pages


def _plain(sentences: Iterable[str]) -> str:
    """A line for each sentence, without its capitals, accents and marks."""
    return "\n" + "".join("".join(re.findall(r"\w", fold(sentence))) + "\n" for sentence in sentences)


@functools.cache
def _starters() -> frozenset[str]:
    """The urgent starter phrases in every language, since stored pages keep theirs. Each sentence is urgent alone."""
    return frozenset(
        _plain([sentence])
        for language in ("en", *translated_languages())
        for phrase in ALWAYS_URGENT
        for sentence in sentences_of(translator(language)(phrase), language)
    )


class Urgency:
    """Which words call the carer, whatever key said them: the ALWAYS_URGENT, and those that the carer has `marked`."""

    def __init__(self, marked: Sequence[str] = (), language: str = "en") -> None:
        self._language = language
        self._phrases = _starters() | {self._lines(phrase) for phrase in marked}

    def is_urgent(self, words: str) -> bool:
        """Whether an urgent phrase is among its sentences. "I am choking" is not in "Ask if I am choking"."""
        lines = self._lines(words)
        return any(phrase in lines for phrase in self._phrases)

    def _lines(self, words: str) -> str:
        sentences = sentences_of(words, self._language)
        return _plain(sentences) if sentences else f"\n{words.strip()}\n"  # such as an emoji
