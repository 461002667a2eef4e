"""The time to go on with a conversation after a crash, and to save it after a key, by how much had been typed."""

import math
import timeit

from acquisition.matrix import Action, Key
from acquisition.text.plain_values import to_plain
from benchmarks.tables import print_table
from benchmarks.typists import lines_of
from speller.conversation.conversation import Conversation
from speller.conversation.state import State
from speller.session.starting.spelling import conversation_for
from speller.store.journal import Journal
from speller.store.settings import Settings
from speller.store.subjects import Subject

CHARACTERS_AN_HOUR = 2200  # the fastest of the six people, without a rest


def _row(hours: int) -> list[object]:
    subject = Subject.named(f"{hours} hours").create()

    def resume() -> Conversation:
        return conversation_for(Settings(), None, None, Journal(subject).read())

    journal = Journal(subject)
    sentences = " ".join(lines_of("sentences.txt")) + " "
    text = sentences * math.ceil(hours * CHARACTERS_AN_HOUR / len(sentences))
    conversation = conversation_for(Settings(), None, None, State.of(text))
    for word in sentences.split():  # for undo to remember
        conversation.press(Key("", Action.WORD, word))
    saving = timeit.repeat(lambda: journal.write(to_plain(conversation.state)), number=1, repeat=9)
    return [hours, len(resume().text.value), 1000 * max(timeit.repeat(resume, number=1)), 1000 * sorted(saving)[4]]


def main() -> None:
    print_table(("Hours of typing", "Characters", "Resuming, worst ms", "Saving, median ms"), map(_row, (1, 16)))
