"""The trial of paces and looks: a few short parts with rests between them, and then what they showed."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

from PyQt5.QtCore import Qt

from acquisition import read_recording
from acquisition.words import Words
from processing.learning.calibration import Progress, TooFewTrialsError
from processing.model import Grade
from speller.language.translations import for_translation as N_
from speller.measuring.calibration.fitting import Trained, train
from speller.measuring.calibration.method import Method
from speller.measuring.calibration.tryout import Standing, Tried, Way, order_of, standing, ways_to_try
from speller.session.live.session import LiveSession
from speller.session.starting.plans import Drill, ExperimentBlock, calibration_plan
from speller.store.settings import Settings
from speller.store.subjects import Subject
from speller.ui.carer.language import tr, worded
from speller.ui.carer.pages.calibrate import instructions
from speller.ui.carer.state import Page, Run, WindowState
from speller.ui.carer.widgets import button, card, label, link, row, set_grade, set_primary

_LEAD = N_(
    "Some people type faster with another pace or look of the flashes. This tries each twice, in about {minutes} "
    "minutes in all. The person can rest between the parts, and nothing changes until you choose."
)
_STANDINGS = {
    Standing.BETTER: (N_("Clearly faster than now"), "good"),
    Standing.WORSE: (N_("Clearly slower than now"), "fair"),
    Standing.CHANCE: (N_("Any difference may be chance"), ""),
    Standing.NO_RESPONSE: (N_("No usable response"), "poor"),
}
_BETTER = N_("If the person finds it comfortable, use it. The trial then serves as its calibration.")
_NONE_BETTER = N_(
    "No other way was clearly faster. So short a trial finds only a large difference. Keep things as they are, unless "
    "the person finds another way more comfortable."
)
_CUT_OFF = N_("The last part was stopped early, so it comes again.")


@dataclass
class _Sitting:
    """It holds for one person with one headset and one set of settings."""

    user: Subject
    source: object
    settings: Settings
    parts: list[list[Path]] = field(default_factory=list, compare=False)  # the recordings of each finished one
    was_cut_off: bool = field(default=False, compare=False)
    results: list[Tried | None] = field(default_factory=list, compare=False)  # None if too little EEG was sound

    @property
    def ways(self) -> list[Way]:
        return ways_to_try(self.settings)

    @property
    def order(self) -> list[Way]:
        return order_of(self.ways)

    def parts_of(self, way: Way) -> list[list[Path]]:
        return [part for part, each in zip(self.parts, self.order, strict=False) if each == way]

    def recordings_of(self, way: Way) -> list[Path]:
        return [path for part in self.parts_of(way) for path in part]

    def judge(self, progress: Progress) -> None:
        results: list[Tried | None] = []
        for place, way in enumerate(self.ways):
            progress(place / len(self.ways))
            try:
                results.append(Tried.of(Method().fit([read_recording(path) for path in self.recordings_of(way)])))
            except TooFewTrialsError:
                results.append(None)
        self.results = results


class WayCard:
    """One way: its name, how far it has come or what it showed, and the button that takes it into use."""

    def __init__(self, use: Callable[[], None]) -> None:
        self.name = label(role="heading")
        self.verdict = label(role="verdict")
        self.use = button(tr("Use this"), use)
        self.parts = (self.name, self.verdict, self.use)
        policy = self.use.sizePolicy()
        policy.setRetainSizeWhenHidden(True)
        self.use.setSizePolicy(policy)

    def display(self, words: str, grade: str = "", is_usable: bool = False) -> None:
        self.verdict.setText(words)
        set_grade(self.verdict, grade)
        self.use.setVisible(is_usable)


class TryoutPage(Page):
    def __init__(self, state: WindowState) -> None:
        super().__init__(state)
        self.cards = [WayCard(partial(self._use, place)) for place in range(3)]
        self.advice = label()
        self.advice.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.again = link(tr("Start the trial again"), self._forget)
        self.begin = button("", self._start, primary=True)
        self.keep = button(tr("Keep it as it is"), lambda: state.go.emit("Spell"))
        self._sitting: _Sitting | None = None
        rows = [row(*parts, stretch=(1, 1, 1)) for parts in zip(*(each.parts for each in self.cards), strict=True)]
        self.compose(
            tr("Paces and looks"), "", *rows, card(self.advice), None, row(self.again, None, self.keep, self.begin)
        )

    @property
    def sitting(self) -> _Sitting:
        present = _Sitting(self.state.user, self.state.source, self.state.user.settings())
        if self._sitting is None or self._sitting != present:
            self._sitting = present
        return self._sitting

    def enter(self) -> None:
        sitting = self.sitting
        is_over = len(sitting.parts) == len(sitting.order)
        drill = Drill.of(sitting.settings)
        minutes = sum(drill.minutes(drill.short, sitting.settings.updated(way.changes)) for way in sitting.order)
        self.lead.setText(tr(_LEAD).format(minutes=max(round(minutes), 2)))
        for place, way_card in enumerate(self.cards):
            for part in way_card.parts:
                part.setVisible(place < len(sitting.ways))
        for way_card, way in zip(self.cards, sitting.ways, strict=False):
            way_card.name.setText(worded(way.name))
            way_card.display(tr("{done} of 2 parts done").format(done=len(sitting.parts_of(way))))
        self.again.setVisible(bool(sitting.parts))
        self.begin.setVisible(not is_over)
        self.keep.setVisible(is_over)
        if not is_over:
            self._show_next(sitting)
        elif sitting.results:
            self._show_results(sitting)
        else:
            self.state.jobs.run(tr("Comparing…"), sitting.judge, lambda _: self._show_results(sitting))

    def _show_next(self, sitting: _Sitting) -> None:
        done = len(sitting.parts)
        lines = (tr(_CUT_OFF) if sitting.was_cut_off else "", instructions(sitting.settings))
        self.advice.setText("\n\n".join(filter(None, lines)))
        start = Words(
            "Start part {number} of {count}: {way}",
            number=done + 1,
            count=len(sitting.order),
            way=sitting.order[done].name,
        )
        self.begin.setText(worded(start))
        self.begin.setFocus()

    def _show_results(self, sitting: _Sitting) -> None:
        present, *others = sitting.results
        standings = [standing(other, present) for other in others]
        if present is None or present.grade is Grade.POOR:
            self.cards[0].display(tr(_STANDINGS[Standing.NO_RESPONSE][0]), "poor")
        else:
            self.cards[0].display(tr("A usable response"))
        for way_card, each in zip(self.cards[1:], standings, strict=False):
            words, grade = _STANDINGS[each]
            way_card.display(tr(words), grade, is_usable=each is not Standing.NO_RESPONSE)
        seconds = {
            way_card.use: tried.seconds
            for way_card, tried, each in zip(self.cards[1:], others, standings, strict=False)
            if tried and each is Standing.BETTER
        }
        self.advice.setText(tr(_BETTER if seconds else _NONE_BETTER))
        main = min(seconds, key=seconds.__getitem__, default=self.keep)
        for choice in (self.keep, *(way_card.use for way_card in self.cards)):
            set_primary(choice, choice is main)
        self.keep.setFocus()  # or the Enter that started each part would now change the person's keys

    def _forget(self) -> None:
        self._sitting = None
        self.enter()

    def _start(self) -> None:
        sitting = self.sitting
        way = sitting.order[len(sitting.parts)]
        plan = calibration_plan(sitting.settings.updated(way.changes), text=Drill.of(sitting.settings).short)
        plan = replace(plan, experiment=ExperimentBlock("Paces and looks", 1, len(sitting.parts) + 1, str(way.name)))

        def finish(session: LiveSession) -> None:
            sitting.was_cut_off = session.task.position < len(plan.goal)
            if not sitting.was_cut_off:
                sitting.parts.append(list(session.threads.recordings_with_flashes))
            self.enter()

        def prepare() -> Run:
            session = self.state.launch(plan)
            return Run(session, Words("Paces and looks"), lambda: finish(session))

        self.state.start(prepare)

    def _use(self, place: int) -> None:
        """The settings change only once there is a model for them."""
        sitting = self.sitting
        way = sitting.ways[place]

        def done(trained: Trained) -> None:
            sitting.user.save_settings(sitting.user.settings().updated(way.changes))
            self.state.trained = trained
            self.state.go.emit("Verdict")

        work = partial(train, sitting.user, sitting.recordings_of(way), (), Method())
        self.state.jobs.run(tr("Learning from the calibration…"), work, done)
