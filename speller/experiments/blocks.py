"""From a protocol to one participant's blocks, each the plan of a session. Whatever could go wrong is found here."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from acquisition.errors import SpellerError, listed
from acquisition.markers import Presentation
from acquisition.words import Words
from processing.model import Model
from speller.conversation.keys.built_in import BUILT_IN
from speller.conversation.tasks import Aids
from speller.experiments.order import ordered
from speller.experiments.protocol import Calibration, Condition, Part, Protocol, within
from speller.measuring.calibration.method import Method
from speller.outputs.sinks import TERMINAL
from speller.session.flashing.stimulus import Grid, Timing, timing_warning
from speller.session.flashing.warnings import Occasion, warnings_on
from speller.session.live.guidance import SETTLE
from speller.session.starting.plans import CALIBRATION_TEXT, Drill, ExperimentBlock, Plan
from speller.session.starting.spelling import load_predictor
from speller.store.layout_files import load_layout
from speller.store.past_sessions import Kind
from speller.store.settings import DECLARATIONS, Settings, Style

_NEUTRAL = Settings(layout="classic", pattern="rows-and-columns", learning=False)
_OF_THE_WINDOW = ("display", "full_screen", "carer_language")
_LOOK = ("style", "picture", "size", "central", "high_contrast", "background_colour", "key_colour", "flash_colour")
_PACE = ("flash_ms", "gap_ms", "jitter_ms")
_OF_DECODING = ("threshold", "max_repetitions", "learning", "language_model")
_OTHERS = ("calibration_repetitions", "language", "layout", "pattern", "pause_s", "seed")
_OF_A_BLOCK = (*_LOOK, *_PACE, *_OF_DECODING, *_OTHERS)


@dataclass(frozen=True)
class Block:
    number: int  # from 1, in the order run
    part: Part
    plan: Plan

    @property
    def most_minutes(self) -> float:
        """If no letter ends early."""
        plan, settings = self.plan, self.plan.settings
        usual = settings.calibration_repetitions if plan.kind is Kind.CALIBRATION else settings.max_repetitions
        drill = Drill(plan.matrix, plan.presentation, "", "", "")
        return drill.minutes(plan.goal, replace(settings, calibration_repetitions=plan.repetitions or usual))


class Experiment:
    """A protocol whose every condition is known to be able to run.

    Of the person's `own` settings it takes the languages and the display, so that all participants get the same keys.
    `changes` are the command line's. Files are looked for from the protocol's `folder`.
    """

    def __init__(self, protocol: Protocol, folder: Path, own: Settings, changes: Mapping[str, Any]) -> None:
        self.protocol = protocol
        self.changes = {name: value for name, value in changes.items() if name not in _OF_THE_WINDOW}
        self._own = own
        self._folder = folder
        _require_effect([*protocol.settings, *changes], (*_OF_A_BLOCK, *_OF_THE_WINDOW))
        personal = replace(_NEUTRAL, **{name: getattr(own, name) for name in ("language", *_OF_THE_WINDOW)})
        self.settings = self._changed(personal, protocol.settings).updated(changes)
        self._plans: dict[str, Plan] = {}
        for part in (*protocol.calibrations, *protocol.conditions):
            with within(part.title):
                self._plans[part.name] = self._plan(part)

    def blocks(self, participant: int) -> list[Block]:
        """The calibrations come first, in the order in which the conditions need them."""
        protocol = self.protocol
        places = ordered(protocol.order, len(protocol.conditions), participant, protocol.passes)
        conditions = [protocol.conditions[place] for place in places]
        needed = {each.name: each for each in map(protocol.calibration_of, conditions) if each}
        blocks = []
        for number, part in enumerate([*needed.values(), *conditions], 1):
            plan = self._plans[part.name]
            goal = plan.goal or protocol.copy[(number - len(needed) - 1) % len(protocol.copy)]
            settings = plan.settings
            if settings.seed >= 0 and "seed" not in part.settings:  # or every block would have the same flashes
                settings = replace(settings, seed=(settings.seed + number) % 2**31)
            place = ExperimentBlock(protocol.name, participant, number, part.name)
            blocks.append(Block(number, part, replace(plan, goal=goal, settings=settings, experiment=place)))
        return blocks

    def warnings(self, own_model: Model | None) -> list[str]:
        """What may be meant, but should be known before anyone sits down."""
        found = []
        if unused := _differences(self._own, Settings(), _LOOK):
            found.append(f"The subject's own settings of {unused} are not used. To use one, give it with --set.")
        for part in (*self.protocol.calibrations, *self.protocol.conditions):
            plan = self._plans[part.name]
            grids = [Grid.of(plan.matrix)] if plan.presentation is Presentation.LINES else []
            occasion = Occasion(Words("in its blocks"), grids, can_choose=isinstance(part, Condition))
            own = [str(warning) for warning in warnings_on(plan.settings, [occasion])]
            if isinstance(part, Condition) and (calibration := self.protocol.calibration_of(part)):
                if differing := _differences(plan.settings, self._plans[calibration.name].settings, _LOOK + _PACE):
                    own.append(f"It differs from {calibration.title} in {differing}, so the model may suit it less.")
            elif own_model:
                timing = Timing.of(plan.settings, TERMINAL.refresh_rate)
                if grids and (warning := timing_warning(own_model, timing.mean_interval)):
                    own.append(warning)
            found += [f"{part.title}: {warning}" for warning in own]
        return found

    def _changed(self, settings: Settings, changes: Mapping[str, Any]) -> Settings:
        """A layout's own timing comes first, as with --layout."""
        changes = dict(changes)
        for name in ("picture", "layout"):
            file = changes.get(name)
            if isinstance(file, str) and Path(file).suffix and file.casefold() not in BUILT_IN:
                changes[name] = str(self._folder / file)
        if isinstance(changes.get("layout"), str):
            timing = load_layout(changes["layout"]).timing
            settings = settings.updated({name: timing[name] for name in timing if name not in self.changes})
        return settings.updated(changes)

    def _plan(self, part: Part) -> Plan:
        """Its goal is empty if the text depends on the block's place."""
        _require_effect(list(part.settings), _OF_A_BLOCK)
        if both := [name for name in part.settings if name in self.changes]:
            raise SpellerError(f"it has its own {listed(both)}, which the command line therefore cannot set")
        settings = self._changed(self.settings, part.settings)
        if settings.style is Style.PICTURE and not Path(settings.picture).is_file():
            raise SpellerError(f'there is no picture "{settings.picture}"')
        for name, style in (("picture", Style.PICTURE), ("flash_colour", Style.COLOUR)):
            if settings.style is not style:
                _refuse(part, [name], f'it lacks style = "{style}"')
        layout = load_layout(settings.layout)
        matrix, presentation = layout.pages[layout.first], layout.presentation(settings.central)
        aids = Aids(lasting_cue=part.cue_while_flashing, notices=False, repair=False, last_look_s=SETTLE)
        plan = Plan(Kind.COPY, settings, part.copy, matrix, presentation, repetitions=part.repetitions, aids=aids)
        if isinstance(part, Calibration):
            plan = replace(plan, kind=Kind.CALIBRATION, goal=part.copy or CALIBRATION_TEXT)
            _check_calibration(part, plan)
        elif isinstance(part, Condition):
            plan = replace(plan, copy_with_prior=part.prior, aids=replace(aids, feedback=part.feedback))
            _check_condition(part, settings)
        for text in [plan.goal] if plan.goal else self.protocol.copy:
            matrix.keys_for(text)
        return plan


def _check_calibration(calibration: Calibration, plan: Plan) -> None:
    _refuse(calibration, _OF_DECODING, "a calibration decodes nothing")
    if "pattern" in calibration.settings and plan.settings.pattern == "adaptive":
        raise SpellerError("flashes cannot be chosen before there is a model, so a calibration shuffles them")
    if len(plan.goal) < 2:
        raise SpellerError("a calibration needs at least two letters to copy")
    Method(calibration.pipeline).find()


def _check_condition(condition: Condition, settings: Settings) -> None:
    _refuse(condition, ["calibration_repetitions"], "it is no calibration")
    if condition.repetitions:
        _refuse(condition, ["threshold", "max_repetitions"], "with repetitions, no letter ends early")
        if settings.pattern == "adaptive":
            raise SpellerError("with repetitions the flashes are shuffled, so its pattern cannot be adaptive")
    if not condition.prior:
        _refuse(condition, ["language_model"], "it lacks prior = true")
    elif predictor := load_predictor(settings, None, _raise):
        predictor.close()
    else:
        raise SpellerError("it has a prior, but the language is none")


def _raise(problem: Words) -> None:
    raise SpellerError(f"its prior would not be the one that it names. {problem.values.get('error', problem)}")


def _refuse(part: Part, names: Sequence[str], reason: str) -> None:
    if given := [name for name in names if name in part.settings]:
        raise SpellerError(f"{listed(given)} would do nothing, since {reason}")


def _require_effect(names: Sequence[str], effective: Sequence[str]) -> None:
    for name in names:
        if name in _OF_THE_WINDOW and name not in effective:
            raise SpellerError(f"all blocks share one window, so {name} belongs in the protocol's own settings")
        if name in DECLARATIONS and name not in effective:
            raise SpellerError(f"the setting {name} would do nothing, since an experiment only copies")


def _differences(one: Settings, other: Settings, names: Sequence[str]) -> str:
    differing = [name for name in names if getattr(one, name) != getattr(other, name)]
    return listed(differing) if differing else ""
