"""Puts a live session together from a subject, a source and settings. The window and the commands both use this."""

import contextlib
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from pathlib import Path

from acquisition.errors import SpellerError
from acquisition.formats.xdf_writer import XdfWriter
from acquisition.live.receiver import Acquisition
from acquisition.live.threads import WatchedThread
from acquisition.lsl.outlets import MarkerOutlet
from acquisition.markers import Stopping
from acquisition.text.plain_values import to_plain
from processing.model import Model
from speller.conversation.tasks import Copying, Task
from speller.outputs.chosen import open_outputs
from speller.session.flashing.look import Grid
from speller.session.flashing.warnings import typing_grids
from speller.session.live.observers import FlashNotices, ModelKeeping, Observer, TimingKeeping
from speller.session.live.session import LiveSession
from speller.session.starting.plans import Plan
from speller.session.starting.spelling import free_spelling, layout_of, load_predictor
from speller.session.threads import SessionThreads
from speller.session.word_learning import WordLearning
from speller.store.past_sessions import Kind, unfinished_text
from speller.store.subjects import Subject

_FIRST_THRESHOLD = 0.95  # for the rest of a session that started without calibration
_MODEL_PATIENCE = 0.5  # share of the pause for which the language model is waited for


def launch(subject: Subject, source: Acquisition, plan: Plan, companions: Sequence[WatchedThread] = ()) -> LiveSession:
    """The session is ready to be started. When it is closed, it frees the subject and stops the `companions`."""
    if source.description.detail("speller/watches") and plan.publish_as is None:
        raise SpellerError("The simulated subject sees the flashes through the marker stream. Add --publish.")
    calibrating = plan.kind is Kind.CALIBRATION
    count = plan.repetitions or (plan.settings.calibration_repetitions if calibrating else None)
    settings = replace(plan.settings, max_repetitions=count) if count else plan.settings
    notes: list[str] = []
    with contextlib.ExitStack() as cleanup:
        for companion in companions:
            cleanup.callback(companion.stop)
        cleanup.enter_context(subject.create().locked())
        model_path, model = (None, None) if calibrating else _first_model(subject, plan, notes)
        uncalibrated = model is None and not calibrating
        threshold = None if count else settings.threshold or (model.summary.threshold if model else _FIRST_THRESHOLD)
        task = _task(subject, replace(plan, settings=settings), threshold, notes, cleanup)
        learns = settings.learning and not calibrating
        header = {
            "kind": plan.kind,
            "subject": subject.name,
            "started": datetime.now().astimezone().isoformat(timespec="seconds"),
            "source": source.description.name,
            "setup": to_plain(source.setup),
            "model": model_path and model_path.name,
            "learns": learns,
            "uncalibrated": uncalibrated,
            "settings": to_plain(settings),
            "goal": task.goal,
            "text": plan.text,
            "continues": [path.name for path in plan.continues],
        }

        def open_writer() -> tuple[Path, XdfWriter]:
            path = subject.new_session_path(plan.kind)
            return path, XdfWriter(path, source.montage.names, source.rate, header, source.description.simulated)

        grids = typing_grids(settings) if plan.kind is Kind.FREE else {Grid.of(plan.matrix)}
        flash_notices = FlashNotices(grids, stops_early=not count)
        notes[:0] = flash_notices.news(settings, model)  # first, since the screen shows one notice in each pause
        observers = [*plan.observers, flash_notices]
        if model and model.summary.simulated != source.description.simulated:
            notes.append("Only one of the model and the stream is simulated, so nothing will be learned or kept.")
        elif not calibrating:
            observers += _learners(subject, plan, model)
        outputs = open_outputs(settings, plan.text, notes.append) if plan.kind is Kind.FREE else []
        outlet = MarkerOutlet(source_id=plan.publish_as) if plan.publish_as else None
        threads = SessionThreads(source, model, open_writer, outlet, companions, notes, learns, uncalibrated)
        if calibrating and threads.disk_writer and threads.disk_writer.failure:
            raise SpellerError(f"{threads.disk_writer.failure} A calibration needs its recording.")
        return LiveSession(
            threads,
            settings,
            task,
            outputs=outputs,
            observers=observers,
            is_over=plan.is_over,
            call=plan.call,
            cleanup=cleanup.pop_all(),
        )


def _first_model(subject: Subject, plan: Plan, notes: list[str]) -> tuple[Path | None, Model | None]:
    if plan.model is None and (learned := subject.learned_path()):
        try:
            return learned, subject.model(learned)
        except SpellerError as error:
            notes.append(f"{error} Going on from the calibration.")
    path = plan.model or subject.model_path()
    if path is None:
        notes.append(f'"{subject.name}" has no calibration, so the first letters are slow, and may change.')
        return None, None
    return path, subject.model(path)


def _task(
    subject: Subject, plan: Plan, threshold: float | None, notes: list[str], cleanup: contextlib.ExitStack
) -> Task:
    settings = plan.settings
    predictor = None
    if plan.kind is Kind.FREE or plan.copy_with_prior:
        predictor = load_predictor(settings, subject, notes.append, _MODEL_PATIENCE * settings.pause_s)
    if predictor:
        cleanup.callback(predictor.close)
    if plan.kind is Kind.FREE:
        if not layout_of(settings).can_always_call:
            notes.append("This layout lacks a call key within two selections. The person can call only while asleep.")
        return free_spelling(settings, predictor, threshold, plan.text)
    return Copying(plan.goal, plan.matrix, Stopping(threshold), predictor)


def _learners(subject: Subject, plan: Plan, model: Model | None) -> list[Observer]:
    """What a model that was given by name learns is not the subject's to keep."""
    observers: list[Observer] = [] if plan.model else [ModelKeeping(subject, model)]
    if plan.kind is Kind.FREE:
        learned = plan.text if plan.text and not unfinished_text(subject) else ""  # a crash learns nothing
        observers += [WordLearning(subject, learned, plan.settings.language), TimingKeeping(subject)]
    return observers
