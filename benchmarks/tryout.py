"""How often the trial of paces and looks finds a difference: where there is none, and where there is one."""

import random
from collections import Counter
from collections.abc import Iterator, Sequence

from acquisition import Recording
from acquisition.recording import Selection
from acquisition.simulated.brain import simulated_recording
from benchmarks.people import PEOPLE, TEN_PEOPLE
from benchmarks.recalibrating import REPETITIONS, calibration_of, labelled_letters
from benchmarks.tables import print_table
from speller.measuring.calibration.method import Method
from speller.measuring.calibration.tryout import Standing, Tried, standing
from speller.session.starting.plans import SHORT_CALIBRATION_TEXT

DRAWS = 12
SIMULATED_RUNS = 20


def same_way(letters: Sequence[tuple[Recording, Selection]], seed: int) -> Standing:
    """Four parts of three letters in a row, dealt to two ways as the trial orders them."""
    chance = random.Random(seed)
    chosen = [letters[place] for place in sorted(chance.sample(range(len(letters)), 12))]
    sides = [chosen[:3] + chosen[9:], chosen[3:9]]
    chance.shuffle(sides)
    return standing(*(Tried.of(calibration_of(side)) for side in sides))


def simulated(strength: float, seed: int) -> Tried:
    return Tried.of(Method().fit([simulated_recording(2 * SHORT_CALIBRATION_TEXT, REPETITIONS, 0.125, seed, strength)]))


def cases() -> Iterator[tuple[str, list[Standing]]]:
    for name, person in TEN_PEOPLE.items():
        letters = labelled_letters([*person.train(), *person.test()])
        if len(letters) >= 12:
            yield (
                f"{name}, the same way twice",
                [same_way(letters, seed) for seed in range(DRAWS if name in PEOPLE else 4)],
            )
    present = [simulated(1.0, seed) for seed in range(SIMULATED_RUNS)]
    for times in (1.0, 1.25, 1.5):
        others = [simulated(times, 100 + seed) for seed in range(SIMULATED_RUNS)]
        yield f"Simulated, a response {times:g} times as large", list(map(standing, others, present))


def main() -> None:
    rows = ([name, len(found), *(Counter(found)[each] for each in Standing)] for name, found in cases())
    print_table(("The other way", "Trials", "Better", "Worse", "May be chance", "No response"), rows)
