"""What keys of several words, the smaller model and the partner's words do to the speed of whole simulated sessions."""

import functools
from dataclasses import dataclass

import numpy as np
from joblib import Parallel, delayed

from acquisition.simulated.stand_in import ErpTemplate
from benchmarks.people import PEOPLE, SHARED
from benchmarks.tables import print_table
from benchmarks.typing_speed import THINK
from benchmarks.typists import TYPING, lines_of, new_tasks, settings_for
from processing import calibrate
from processing.model import Model
from speller.conversation.typist import Typist, typists_for
from speller.language.models.whisper import Recogniser
from speller.measuring.speed.sizing import likeness_for
from speller.measuring.speed.typing_speed import Pace, Simulation, Typed, dialogue_typists
from speller.outputs.voice.natural import NaturalVoice

SHARES = 3  # each person types every third dialogue, so each dialogue is typed by two people
PASSES = 2  # over the sentences
THINKING = 9  # answers of each person, typed once more with a pause after every word


@dataclass(frozen=True)
class Case:
    partner: str | None = None  # "untold", "told" or "heard"; None for the sentences
    long_keys: bool = True
    language_model: str = "default"


GROUPS = (  # each group runs in one process, which asks the model about each text once
    {
        "Dialogues: the partner's words are not known": Case("untold"),
        "Sentences, single words on the keys": Case(long_keys=False),
        "Sentences: **the default**": Case(),
        "Sentences, the small model": Case(language_model="small"),
    },
    {
        "Dialogues: they are typed, and single words on the keys": Case("told", long_keys=False),
        "Dialogues: they are typed": Case("told"),
        "Dialogues: they are spoken by the voice and heard": Case("heard"),
    },
)


@functools.cache
def _heard(turn: str) -> str:
    voice, recogniser = _voice_and_recogniser()
    return recogniser.text(voice.samples(turn), voice.sample_rate)


@functools.cache
def _voice_and_recogniser() -> tuple[NaturalVoice, Recogniser]:
    return NaturalVoice(seed=0), Recogniser("en")


def _typists(case: Case, share: int) -> list[Typist]:
    if case.partner is None:
        return typists_for(lines_of("sentences.txt"), TYPING)
    known = {"untold": lambda turn: "", "told": str, "heard": _heard}[case.partner]
    typists = dialogue_typists((SHARED / "dialogues.txt").read_text("utf-8").splitlines()[share::SHARES], TYPING)
    for typist in typists:
        typist.earlier = tuple(turn if place % 2 else known(turn) for place, turn in enumerate(typist.earlier))
    return typists


def _typed(case: Case, model: Model, likeness: ErpTemplate, share: int) -> tuple[Typed, Typed]:
    tasks = new_tasks(model, case.language_model, long_keys=case.long_keys)
    simulation, typists = Simulation(model, likeness, settings_for(model), tasks), _typists(case, share)
    typed = simulation.type_phrases(typists, 1 if case.partner else PASSES, Pace())
    thinks = case.partner in ("told", "heard") and case.long_keys
    return typed, simulation.type_phrases(typists[:THINKING], int(thinks), Pace(think=THINK))


def _group(cases: dict[str, Case], people: list[tuple[Model, ErpTemplate]]) -> list[list[object]]:
    rows: list[list[object]] = []
    for label, case in cases.items():
        order = sorted(range(len(people)), key=lambda place: place % SHARES)  # while the answers are remembered
        results = {place: _typed(case, *people[place], place % SHARES) for place in order}
        speeds = [results[place][0].characters_per_minute for place in range(len(people))]
        typed, thinking = (sum(each, Typed()) for each in zip(*results.values(), strict=True))
        pauses = f"{thinking.typed_in_pauses} of {thinking.pauses}" if thinking.pauses else ""
        rows.append([label, np.mean(speeds), f"{len(typed.selections) / typed.characters:.3f}", pauses, *speeds])
    return rows


def main() -> None:
    models = {name: calibrate(person.train()) for name, person in PEOPLE.items()}
    people = [(model, likeness_for(model, PEOPLE[name].test())) for name, model in models.items()]
    first, second = Parallel(-1, "multiprocessing")(delayed(_group)(cases, people) for cases in GROUPS)
    header = ("Characters a minute, uncorrected", "Mean", "Selections a character", "Typed in pauses", *PEOPLE)
    print_table(header, [*first[1:], first[0], *second])
