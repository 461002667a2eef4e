"""What weeks of the person's own sentences do to new ones, and to those that they say again."""

import math
import random
from collections.abc import Callable, Sequence

import numpy as np

from acquisition.markers import Outcome, Reason
from acquisition.matrix import Action
from benchmarks.people import PEOPLE, SHARED
from benchmarks.tables import print_table
from benchmarks.typing_speed import THINK
from benchmarks.typists import TYPING, lines_of, new_tasks, settings_for
from processing import calibrate
from speller.conversation.conversation import Conversation
from speller.conversation.typist import Typist, typists_for
from speller.measuring.speed.sizing import likeness_for
from speller.measuring.speed.typing_speed import Pace, Simulation, Typed

NAMES = [name for name in PEOPLE if name != "s6"]  # whose stand-in says nothing of the person's speed
REPEATS = 420  # of sentences from history.txt, by Zipf's law: with the rest, some thirty messages a day for four weeks
TYPED = 12  # sentences in a session, as in `typing_speed`
THINKING = 6  # sentences that are typed once more, with a pause after every word


def histories() -> dict[str, tuple[str, ...]]:
    care = lines_of("history.txt")
    repeats = random.Random(0).choices(care, [1 / rank for rank in range(1, len(care) + 1)], k=REPEATS)
    talk = (SHARED / "dialogues.txt").read_text("utf-8").replace("\t", "\n").splitlines()
    weeks = (*care, *repeats, *talk)
    if not set(weeks).isdisjoint(lines_of("sentences.txt")):
        raise ValueError("The history holds a test sentence.")
    return {
        "New, with no history": (),
        "New, after four weeks": weeks,
        "New, after the dialogues alone": tuple(talk),
        "Said once before in those weeks": (*weeks, *lines_of("sentences.txt")),
    }


def without_mistakes(new_task: Callable[[], Conversation], typists: Sequence[Typist]) -> list[int]:
    """The selections, their bits under the prior, and the further words to read. No chance has a part in these."""
    selections, bits, words = 0, 0.0, 0
    for typist in typists:
        task = new_task()
        while not typist.is_done(task.text.value):
            offer = task.offer()
            key = typist.wanted_key(task.text.before_cursor, offer.matrix)
            selections += 1
            bits -= math.log2(offer.prior[key])
            words += sum(each.value.count(" ") for each in offer.matrix.keys if each.action is Action.WORD)
            task.take(offer, Outcome(0.0, key, 1, 0.95, Reason.SURE))
    return [selections, round(bits), words]


def main() -> None:
    models = {name: calibrate(PEOPLE[name].train()) for name in NAMES}
    people = [(model, likeness_for(model, PEOPLE[name].test())) for name, model in models.items()]
    typists = typists_for(lines_of("sentences.txt"), TYPING)
    sessions, counts = [], []
    for label, history in histories().items():
        speeds, thinking = [], Typed()
        for model, likeness in people:
            simulation = Simulation(model, likeness, settings_for(model), new_tasks(model, history=history))
            speeds.append(simulation.type_phrases(typists[:TYPED], 1, Pace()).characters_per_minute)
            thinking += simulation.type_phrases(typists[:THINKING], 1, Pace(think=THINK))
        sessions.append([label, np.mean(speeds), f"{thinking.typed_in_pauses} of {thinking.pauses}", *speeds])
        counts.append([label, *without_mistakes(new_tasks(model, history=history), typists)])
    print_table(("Characters a minute, uncorrected", "Mean", "Typed in pauses", *NAMES), sessions)
    print_table(("A typist without mistakes", "Selections", "Bits", "Further words to read"), counts)
