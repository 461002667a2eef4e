"""The ways in for people whom the matrix fails: on stand-ins, and on real recordings of single keys."""

import functools
import itertools
from collections.abc import Iterator, Sequence

import numpy as np
from joblib import Parallel, delayed

from acquisition import Recording
from acquisition.markers import Flash, Outcome, SelectionStart
from benchmarks.people import BUTTON_PEOPLE, PEOPLE, WEEKS_LATER
from benchmarks.tables import print_table
from benchmarks.typing_speed import THINK
from benchmarks.typists import lines_of, predictor_of, settings_for
from processing import calibrate
from processing.decoding.decoder import score_selections
from processing.decoding.events import Scored
from processing.decoding.posterior import Posterior
from processing.model import Likelihood, Model
from speller.conversation.keys.layouts import Offer
from speller.conversation.typist import typists_for
from speller.measuring.speed.sizing import likeness_for
from speller.measuring.speed.typing_speed import Pace, Simulation, Typed
from speller.session.selection_loop import Flashing, SelectionLoop
from speller.session.starting.spelling import conversation_for, layout_of

ANSWERS = ["yes", "no"] * 30
PHRASES = 6
WAYS = {"`large`": {"layout": "large"}, "`typing`, in the middle": {"central": True}, "`typing`, as a matrix": {}}
REAL_PEOPLE = BUTTON_PEOPLE | {"A, weeks later": WEEKS_LATER}


def _stand_in(name: str) -> dict[str, Typed]:
    """The model is frozen where nothing else is said, since a stand-in is easier to learn than its person."""
    model = calibrate(PEOPLE[name].train())
    likeness = likeness_for(model, PEOPLE[name].test())

    def typed(lines: list[str], think: float = 0.0, **changes: object) -> Typed:
        settings = settings_for(model, **{"learning": False} | changes)
        new_task = functools.partial(conversation_for, settings, predictor_of("default"), model.summary.threshold)
        typists = typists_for(lines, layout_of(settings))
        return Simulation(model, likeness, settings, new_task).type_phrases(typists, 1, Pace(think=think))

    results = {"answers": typed(ANSWERS, layout="yes-no"), "thinking": typed(ANSWERS, THINK, layout="yes-no")}
    results |= {
        "answers, learning": typed(ANSWERS, layout="yes-no", learning=True),
        "thinking, learning": typed(ANSWERS, THINK, layout="yes-no", learning=True),
    }
    return results | {way: typed(lines_of("phrases.txt")[:PHRASES], **changes) for way, changes in WAYS.items()}


def _outcome(model: Model, offer: Offer, flashes: Sequence[Scored], keys: dict[int, int]) -> Outcome:
    """`keys` gives our key for each recorded button that has one. The other buttons' flashes are dark beats."""
    began = flashes[0].flash.time - 1.5
    rule = SelectionLoop(offer, settings_for(model), model, Flashing(0), began, "").start
    posterior = Posterior(
        SelectionStart(began, offer.matrix, 1, None, offer.prior, rule.stopping, "", rule.presentation),
        model.trusted_d_prime,
    )
    likelihood = Likelihood(model, against_rest=True)
    for scored in flashes:
        if lit := frozenset(keys[button] for button in scored.flash.keys if button in keys):
            weight = likelihood.weigh(lit, scored.epoch, scored.score)
            posterior.add(Flash(scored.flash.time, lit), weight, likelihood.standard(scored.score))
            if outcome := posterior.early_outcome(scored.flash.time + model.preprocessing.end - began):
                return outcome
    return posterior.final_outcome(flashes[-1].flash.time + model.preprocessing.end - began)


def _trials(model: Model, test: Sequence[Recording], layout: str) -> Iterator[tuple[int | None, Outcome]]:
    """Each recorded block with its button as each of the first keys in turn, and each turn of the other buttons."""
    settings = settings_for(model, layout=layout)
    offer = conversation_for(settings, None, model.summary.threshold).offer()
    size = len(offer.matrix.keys)
    for block in (block for recording in test for block in score_selections(model, recording)):
        target, buttons = block[0].start.target, len(block[0].start.matrix.keys)
        others = [button for button in range(buttons) if button != (target or 0)]
        for wanted, turn in itertools.product(range(2), range(len(others))):
            order = (others[turn:] + others[:turn])[: size - 1]
            order.insert(wanted, target or 0)
            keys = {button: key for key, button in enumerate(order)}
            yield (None if target is None else wanted), _outcome(model, offer, block, keys)


def _real(name: str) -> dict[str, list[tuple[int | None, Outcome]]]:
    model = calibrate(REAL_PEOPLE[name].train())
    return {layout: list(_trials(model, REAL_PEOPLE[name].test(), layout)) for layout in ("yes-no", "large")}


def _real_row(label: str, trials: list[tuple[int | None, Outcome]]) -> list[object]:
    attended = [(wanted, outcome) for wanted, outcome in trials if wanted is not None]
    made = [(wanted, outcome) for wanted, outcome in attended if outcome.key is not None]
    idle = [outcome.key is not None for wanted, outcome in trials if wanted is None]
    right = 100 * np.mean([outcome.key == wanted for wanted, outcome in made])
    return [label, 100 * len(made) / len(attended), right, np.mean([o.time for _, o in made]), 100 * np.mean(idle)]


def main() -> None:
    parallel = Parallel(-1, "multiprocessing", batch_size=1)
    people = parallel(map(delayed(_stand_in), PEOPLE))
    rows = []
    for kind, ending in (("learning", ", learning"), ("frozen", "")):
        answers = [person[f"answers{ending}"] for person in people]
        rows += [
            [f"Right, %: {kind}", *(100 * (typed.accuracy() or 0) for typed in answers)],
            ["Seconds an answer", *(typed.seconds / (len(ANSWERS) - typed.given_up) for typed in answers)],
            [f"Given up, of {len(ANSWERS)}", *(typed.given_up for typed in answers)],
            [f"Said in {len(ANSWERS)} pauses", *(person[f"thinking{ending}"].typed_in_pauses for person in people)],
        ]
    print_table(("`yes-no`, stand-ins", *PEOPLE), rows)
    rows = []
    for way in WAYS:
        speeds = [person[way].characters_per_minute for person in people]
        rows.append(
            [way, 100 * (sum((person[way] for person in people), Typed()).accuracy() or 0), np.mean(speeds), *speeds]
        )
    print_table(("Characters a minute, stand-ins, uncorrected", "Selections right, %", "Mean", *PEOPLE), rows)
    real = dict(zip(REAL_PEOPLE, parallel(map(delayed(_real), REAL_PEOPLE)), strict=True))
    header = ("Real flashes of single keys", "A key was chosen, %", "Right, %", "Seconds", "Idle blocks that chose, %")
    print_table(
        header,
        (_real_row(f"`{layout}`, {name}", real[name][layout]) for layout in ("yes-no", "large") for name in real),
    )
