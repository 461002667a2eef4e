"""What a live session is to do."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from itertools import cycle, islice
from pathlib import Path
from string import ascii_uppercase

from acquisition.markers import Presentation, Stopping
from acquisition.matrix import CLASSIC, Key, Matrix
from acquisition.words import Words
from speller.conversation.keys.layouts import Offer
from speller.conversation.tasks import Aids
from speller.language.translations import for_translation as N_
from speller.language.translations import translated_languages, translator
from speller.outputs.sinks import TERMINAL, Sink
from speller.session.flashing.stimulus import Timing
from speller.session.laboratory.connections import Laboratory
from speller.session.live.session import LiveSession
from speller.session.starting.spelling import layout_of, presentation_of
from speller.store.past_sessions import Kind, PastSession
from speller.store.settings import Settings
from speller.store.subjects import Subject

# Translators: copied to calibrate. Fifteen keys of the classic matrix, which touch every row and column.
CALIBRATION_TEXT = N_("BRIGHT_WAVES_27")
# Translators: the same, with three letters that share no row or column.
SHORT_CALIBRATION_TEXT = N_("HOW")  # about a minute, for a model that then goes on learning
# A key that flashes alone does so half as often as one in a row and a column, so there are more letters to copy.
_SINGLE_LETTERS = (6, 24)  # short and full
_CENTRAL_SHAPE = (2, 4)  # enough letters that the wanted one is rare, and few enough that it soon comes again


@dataclass(frozen=True)
class Drill:
    """What is copied to calibrate or check a model. The keys flash as they will in typing."""

    matrix: Matrix
    presentation: Presentation
    short: str
    full: str
    check: str

    @classmethod
    def of(cls, settings: Settings) -> "Drill":
        presentation = presentation_of(settings)
        if presentation is Presentation.LINES:
            short, full = map(translator(settings.language), (SHORT_CALIBRATION_TEXT, CALIBRATION_TEXT))
            return cls(CLASSIC, presentation, short, full, "OK")
        layout = layout_of(settings)
        page = layout.pages[layout.first]
        is_own_shape = presentation is Presentation.SINGLE and len(page.keys) <= len(ascii_uppercase)
        rows, columns = (page.rows, page.columns) if is_own_shape else _CENTRAL_SHAPE
        letters = ascii_uppercase[: rows * columns]
        short, full = ("".join(islice(cycle(letters[::2] + letters[1::2]), count)) for count in _SINGLE_LETTERS)
        return cls(Matrix(rows, columns, tuple(map(Key.character, letters))), presentation, short, full, short[:4])

    def minutes(self, text: str, settings: Settings) -> float:
        offer = Offer(self.matrix, Stopping(), presentation=self.presentation)
        flashes = len(self.matrix.lines() if self.presentation is Presentation.LINES else self.matrix.keys)
        interval = Timing.of(settings, TERMINAL.refresh_rate).for_offer(offer).mean_interval
        return len(text) * (flashes * settings.calibration_repetitions * interval + settings.pause_s + 1) / 60


@dataclass(frozen=True, slots=True)
class ExperimentBlock:
    """A session's place in an experiment, as its recording's header has it."""

    name: str  # of the experiment
    participant: int
    block: int  # from 1, in the order run
    condition: str


@dataclass(frozen=True)
class Plan:
    kind: Kind
    settings: Settings
    goal: str = ""
    matrix: Matrix = CLASSIC  # for copying
    presentation: Presentation = Presentation.LINES  # for copying; the setting `central` overrules it
    aids: Aids = field(default_factory=Aids)  # for copying
    copy_with_prior: bool = False
    is_practice: bool = False  # copying on the person's own keyboard, and not on `matrix`
    repetitions: int | None = None  # a fixed count, with no early stopping
    resume: bool = False  # go on with the last text
    continues: tuple[Path, ...] = ()  # recordings of the same calibration
    model: Path | None = None
    max_selections: int | None = None
    laboratory: Laboratory | None = None  # the caller's, which outlasts the session
    publish_as: str | None = None  # without one, the source id of a marker stream that ends with the session
    is_typed: Callable[[str, Sequence[str]], bool] = lambda text, spoken: False  # ends the session
    sinks: tuple[Sink, ...] = ()
    is_unattended: bool = False
    unable_since: float = math.inf  # by `time.monotonic`, if the person has been waiting for the keys
    damage: tuple[Words, ...] = ()  # that the start has gone round; it stands on the screen
    experiment: ExperimentBlock | None = None

    def is_over(self, session: LiveSession) -> bool:
        has_enough = self.max_selections is not None and len(session.choices) >= self.max_selections
        return has_enough or self.is_typed(session.task.text.value, session.spoken)


def calibration_plan(
    settings: Settings,
    earlier: Sequence[Path] = (),
    resumed: PastSession | None = None,
    text: str | None = None,
    repetitions: int | None = None,
) -> Plan:
    """The goal is empty if a resumed calibration lacks only its fit."""
    drill = Drill.of(settings)
    goal = resumed.letters_left if resumed else text or drill.full
    drill.matrix.keys_for(goal)
    continues = dict.fromkeys([*earlier, *(resumed.recordings if resumed else ())])
    return Plan(
        Kind.CALIBRATION,
        settings,
        goal,
        drill.matrix,
        drill.presentation,
        repetitions=repetitions,
        continues=tuple(continues),
    )


def check_plan(settings: Settings) -> Plan:
    drill = Drill.of(settings)
    return Plan(
        Kind.COPY, replace(settings, learning=False), drill.check, drill.matrix, drill.presentation, repetitions=8
    )


def practice_plan(settings: Settings, goal: str) -> Plan:
    return Plan(Kind.COPY, settings, goal, is_practice=True)


def practice_text(settings: Settings) -> str:
    """Something short to begin with. Empty for a language or a layout for which we have nothing."""
    translate = translator(settings.language)
    if settings.layout.casefold() == "yes-no":
        return ", ".join(map(translate, ("yes", "no", "no", "yes")))
    is_known = settings.language.casefold() in ("en", "none", *translated_languages())
    return translate("I am cold.") if is_known and settings.layout.casefold() in ("typing", "large") else ""


def as_trial(plan: Plan, subject: Subject) -> Plan:
    """For a stand-in of the subject, with their model."""
    model = plan.model or subject.learned_path() or subject.model_path()
    return replace(plan, settings=plan.settings.without_outputs(), model=model)
