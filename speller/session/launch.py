"""Puts a live session together from a subject, a source and settings. The window and the commands both use this."""

import contextlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path

from acquisition.errors import SpellerError
from acquisition.formats.xdf_writer import XdfWriter
from acquisition.live.receiver import Acquisition
from acquisition.live.threads import WatchedThread
from acquisition.lsl.outlets import MarkerOutlet
from acquisition.markers import Stopping
from acquisition.matrix import CLASSIC, Matrix
from acquisition.text.plain_values import to_plain
from speller.keyboard.free_spelling import FreeSpelling
from speller.keyboard.tasks import Copying, Task
from speller.language.frequencies import require_language
from speller.language.loading import load_neural_model
from speller.language.predictor import Predictor
from speller.language.vocabulary import Vocabulary
from speller.outputs.chosen import open_outputs
from speller.session.live import LiveSession, Observer
from speller.session.rig import Rig
from speller.session.word_learning import WordLearning
from speller.store.layout_files import load_layout
from speller.store.past_sessions import Kind, PastSession, unfinished_text
from speller.store.settings import Settings
from speller.store.subjects import Subject
from speller.store.vocabulary_file import load_vocabulary

CALIBRATION_TEXT = "BRIGHT_WAVES_27"  # touches every row and column
_MODEL_PATIENCE = 0.5  # share of the pause for which the language model is waited for


@dataclass(frozen=True)
class Plan:
    kind: Kind
    settings: Settings
    goal: str = ""
    matrix: Matrix = CLASSIC  # for copying
    copy_with_prior: bool = False
    repetitions: int | None = None  # a fixed count, with no early stopping
    text: str = ""  # to go on from
    continues: tuple[Path, ...] = ()  # recordings of the same calibration
    model: Path | None = None
    max_selections: int | None = None
    publish_as: str | None = None  # the marker stream's source id
    is_typed: Callable[[str], bool] = lambda text: False  # ends the session
    observers: tuple[Observer, ...] = ()

    def is_over(self, session: LiveSession) -> bool:
        has_enough = self.max_selections is not None and len(session.choices) >= self.max_selections
        return has_enough or self.is_typed(session.task.text.value)


def calibration_plan(
    settings: Settings,
    earlier: Sequence[Path] = (),
    resumed: PastSession | None = None,
    text: str | None = None,
    repetitions: int | None = None,
) -> Plan:
    """The goal is empty if a resumed calibration lacks only its fit."""
    goal = resumed.letters_left if resumed else text or CALIBRATION_TEXT
    CLASSIC.keys_for(goal)
    continues = dict.fromkeys([*earlier, *(resumed.recordings if resumed else ())])
    return Plan(Kind.CALIBRATION, settings, goal, repetitions=repetitions, continues=tuple(continues))


def check_plan(settings: Settings) -> Plan:
    return Plan(Kind.COPY, settings, "OK", repetitions=8)


def load_predictor(
    settings: Settings, subject: Subject | None, tell: Callable[[str], None], patience: float | None = None
) -> Predictor | None:
    """Neither a damaged vocabulary nor a missing language model keeps a person from typing."""
    if not settings.predicts:
        return None
    require_language(settings.language)
    vocabulary, neural = Vocabulary(), None
    try:
        vocabulary = load_vocabulary(subject.vocabulary_path) if subject else vocabulary
    except SpellerError as error:
        tell(f"{error} Going on without the person's own words.")
    try:
        neural = load_neural_model(settings.language_model, settings.language)
    except SpellerError as error:
        tell(f"{error} Going on with word pairs.")
    return Predictor(settings.language, vocabulary, neural, patience)


def free_spelling(
    settings: Settings, predictor: Predictor | None, threshold: float | None, text: str = ""
) -> FreeSpelling:
    layout = load_layout(settings.layout)
    return FreeSpelling(layout, predictor, threshold, settings.sleep_after, settings.phrases, text, settings.capitals)


def launch(subject: Subject, source: Acquisition, plan: Plan, companions: Sequence[WatchedThread] = ()) -> LiveSession:
    """The session is ready to be started. When it is closed, it frees the subject and stops the `companions`."""
    if source.description.detail("speller/watches") and plan.publish_as is None:
        raise SpellerError("The simulated subject sees the flashes through the marker stream. Add --publish.")
    calibrating = plan.kind is Kind.CALIBRATION
    count = plan.repetitions or (plan.settings.calibration_repetitions if calibrating else None)
    settings = replace(plan.settings, max_repetitions=count) if count else plan.settings
    model_path = None if calibrating else plan.model or subject.model_path()
    model = None if calibrating else subject.model(model_path)
    threshold = None if count or model is None else settings.threshold or model.summary.threshold
    with contextlib.ExitStack() as cleanup:
        for companion in companions:
            cleanup.callback(companion.stop)
        cleanup.enter_context(subject.create().locked())
        notes: list[str] = []
        learned = plan.text if plan.text and not unfinished_text(subject) else ""  # a crash learns nothing
        predictor = None
        if plan.kind is Kind.FREE or plan.copy_with_prior:
            predictor = load_predictor(settings, subject, notes.append, _MODEL_PATIENCE * settings.pause_s)
        if predictor:
            cleanup.callback(predictor.close)
        task: Task
        if plan.kind is Kind.FREE:
            task = free_spelling(settings, predictor, threshold, plan.text)
        else:
            task = Copying(plan.goal, plan.matrix, Stopping(threshold), predictor)
        outputs = open_outputs(settings, plan.text, notes.append) if plan.kind is Kind.FREE else []
        header = {
            "kind": plan.kind,
            "subject": subject.name,
            "started": datetime.now().astimezone().isoformat(timespec="seconds"),
            "source": source.description.name,
            "setup": to_plain(source.setup),
            "model": model_path and model_path.name,
            "settings": to_plain(settings),
            "goal": task.goal,
            "text": plan.text,
            "continues": [path.name for path in plan.continues],
        }

        def open_writer() -> tuple[Path, XdfWriter]:
            path = subject.new_session_path(plan.kind)
            return path, XdfWriter(path, source.montage.names, source.rate, header, source.description.simulated)

        if model and model.summary.simulated != source.description.simulated:
            notes.append("Only one of the model and the stream is simulated, so the selections will mean nothing.")
        outlet = MarkerOutlet(source_id=plan.publish_as) if plan.publish_as else None
        rig = Rig(source, model, open_writer, outlet, companions, notes)
        if calibrating and rig.disk_writer and rig.disk_writer.failure:
            raise SpellerError(f"{rig.disk_writer.failure} A calibration needs its recording.")
        observers = [*plan.observers, WordLearning(subject, learned)] if plan.kind is Kind.FREE else plan.observers
        return LiveSession(
            rig, settings, task, outputs=outputs, observers=observers, is_over=plan.is_over, cleanup=cleanup.pop_all()
        )
