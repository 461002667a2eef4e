"""Puts a live session together from a subject, a source and settings. The window and the commands both use this."""

import contextlib
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from acquisition.errors import SpellerError, explain
from acquisition.live.receiver import Acquisition
from acquisition.live.threads import WatchedThread
from acquisition.markers import Presentation, Stopping
from acquisition.text.plain_values import to_plain
from acquisition.words import Safe, Words, joined
from processing.model import Model
from speller.contact.setting_up import call_sinks, message_sinks, usable_addresses
from speller.conversation.calls import CALIBRATION_LOST
from speller.conversation.state import State
from speller.conversation.tasks import Copying, Task
from speller.outputs.chosen import open_outputs
from speller.outputs.events import CallCarer
from speller.outputs.power import PowerWatch
from speller.outputs.sinks import Sink
from speller.session.flashing.stimulus import Grid
from speller.session.flashing.warnings import typing_grids
from speller.session.laboratory.connections import Laboratory
from speller.session.listening.listener import Listener
from speller.session.live.keepers import FlashNotices, ModelKeeper, PredictionNotice, SettingsKeeper
from speller.session.live.partner import Partner
from speller.session.live.saving import Saving
from speller.session.live.session import LiveSession
from speller.session.starting.plans import Plan
from speller.session.starting.spelling import (
    conversation_for,
    layout_notes,
    load_predictor,
    practice_for,
    presentation_of,
    topics_of,
)
from speller.session.threads import SessionFiles, SessionThreads, task_header
from speller.session.unattended.damage import keep_spares, usable_model
from speller.store.journal import Journal, move_older_messages
from speller.store.leave import opened
from speller.store.log import log
from speller.store.past_sessions import Kind
from speller.store.settings import Settings
from speller.store.subjects import Subject

_UNCALIBRATED = '"{name}" has no calibration, so the first letters are slow, and may change.'
_STARTED = "A {kind} session, on {channels} channels at {rate:g} Hz, with {pattern} flashes."
_FIRST_THRESHOLD = 0.95  # for the rest of a session that started without calibration, whose model is still rough
_MODEL_PATIENCE = 0.5  # share of the pause for which the language model is waited for; the rest is for reading the keys


def launch(
    subject: Subject,
    source: Acquisition,
    plan: Plan,
    companions: Sequence[WatchedThread] = (),
    threads_type: type[SessionThreads] = SessionThreads,
) -> LiveSession:
    """The session is ready to be started. When it is closed, it frees the subject and stops the `companions`."""
    calibrating = plan.kind is Kind.CALIBRATION
    count = plan.repetitions or (plan.settings.calibration_repetitions if calibrating else None)
    settings = replace(plan.settings, max_repetitions=count) if count else plan.settings
    notes: list[Words] = []
    faults = list(plan.damage)  # which stand on the screen
    with contextlib.ExitStack() as cleanup:
        for companion in companions:
            cleanup.callback(companion.stop)
        laboratory = plan.laboratory or cleanup.enter_context(Laboratory(plan.publish_as))
        require_markers(source, laboratory)
        cleanup.enter_context(subject.create().locked())
        model_path, model, damage = (None, None, []) if calibrating else _first_model(subject, plan)
        uncalibrated = model is None and not calibrating
        if uncalibrated:
            notes.append(Words(_UNCALIBRATED, name=subject.name))
        if uncalibrated and damage:  # any keys are better than none
            settings = replace(settings, layout=Settings().layout, central=False)
        threshold = None if count else settings.threshold or (model.summary.threshold if model else _FIRST_THRESHOLD)
        learns = settings.learning and not calibrating
        is_mismatched = model is not None and model.summary.simulated != source.description.simulated
        predictor = None
        if plan.experiment and plan.copy_with_prior:  # the same for everybody, however busy the computer is
            predictor = load_predictor(settings, None, notes.append)
        elif plan.kind is Kind.FREE or plan.copy_with_prior or plan.is_practice:
            predictor = load_predictor(settings, subject, notes.append, _MODEL_PATIENCE * settings.pause_s)
        sinks = list(plan.sinks)
        if predictor:
            cleanup.callback(predictor.close)
            sinks.append(PredictionNotice(predictor))
        task: Task
        saving = None
        if plan.kind is Kind.FREE:
            journal = Journal(subject)
            addresses = usable_addresses(subject, faults.append)
            state = _state_in(journal, subject, notes)
            notes += layout_notes(settings)
            topics = topics_of(settings, subject, notes.append)
            task = conversation_for(settings, predictor, threshold, state, plan.resume, topics, addresses)
            sinks += [*call_sinks(subject, addresses), *message_sinks(subject, addresses, state.mail.answered_at)]
            presentation, grids = presentation_of(settings), typing_grids(settings)
            language = None if is_mismatched else settings.language
            saving = Saving(task, journal, subject, language, threads_type.new_queue("journal"))
            sinks += [PowerWatch(), *open_outputs(settings, task.text.cleared + task.text.value, notes.append)]
        elif plan.is_practice:
            if uncalibrated:
                raise SpellerError("Practice needs a calibration. Calibrate first.")
            task = practice_for(settings, plan.goal, predictor, threshold, topics_of(settings, subject, notes.append))
            presentation, grids = presentation_of(settings), typing_grids(settings)
        else:
            presentation = Presentation.CENTRE if settings.central else plan.presentation
            grids = {Grid.of(plan.matrix)} if presentation is Presentation.LINES else set()
            task = Copying(plan.goal, plan.matrix, Stopping(threshold), predictor, presentation, plan.aids)
        if uncalibrated and presentation is not Presentation.LINES:
            raise SpellerError(f'"{subject.name}" has no calibration, which keys that flash one at a time need.')
        header = {
            "kind": plan.kind,
            "subject": subject.name,
            "source": source.description.name,
            "setup": to_plain(source.setup),
            "model": model_path and model_path.name,
            "learns": learns,
            "uncalibrated": uncalibrated,
            "settings": to_plain(settings),
            "continues": [path.name for path in plan.continues],
        }
        if plan.experiment:
            header |= {"experiment": to_plain(plan.experiment), "aids": to_plain(plan.aids)}
        files = SessionFiles(subject, source, header | task_header(task))
        sinks.append(flash_notices := FlashNotices(grids, stops_early=not count))
        notes[:0] = flash_notices.news(settings, model)  # first, since the screen shows one notice in each pause
        if is_mismatched:
            notes.append(
                Words("Only one of the model and the stream is simulated, so nothing will be learned or kept.")
            )
        elif not calibrating:
            sinks += _keepers(subject, plan, model)
        threads = threads_type(source, model, files, laboratory, companions, learns=learns, uncalibrated=uncalibrated)
        failure = threads.disk_writer and threads.disk_writer.failure
        if failure and calibrating:
            raise SpellerError("{failure} A calibration needs its recording.", failure=failure)
        if failure and plan.experiment:
            raise SpellerError(f"{failure} An experiment needs its recordings.")
        channels, pattern = len(source.montage.names), Safe(settings.pattern)
        log(Words(_STARTED, kind=Safe(plan.kind), channels=channels, rate=source.rate, pattern=pattern))
        session = LiveSession(
            threads,
            settings,
            task,
            saving=saving,
            sinks=sinks,
            partner=Partner(Listener(settings.language) if settings.listen and saving else None),
            is_over=plan.is_over,
            unable_since=plan.unable_since,
            warning=joined(*faults, *damage),
            cleanup=cleanup.pop_all(),
        )
    for note in notes:
        session.tell(note)
    if uncalibrated and damage:
        session.command(CallCarer(CALIBRATION_LOST))
    if saving and not (faults or damage):
        keep_spares(subject)
    return session


def require_markers(source: Acquisition, laboratory: Laboratory) -> None:
    if source.description.detail("speller/watches") and laboratory.markers is None:
        raise SpellerError("The simulated subject sees the flashes through the marker stream. Add --publish.")


def _first_model(subject: Subject, plan: Plan) -> tuple[Path | None, Model | None, list[Words]]:
    """With what was found damaged. A carer who is there is better served by the error than by no calibration."""
    if plan.model:
        return plan.model, opened(subject.model(plan.model)), []
    path, model, damage = usable_model(subject, only_ours=plan.is_unattended)
    if model is None and damage and not plan.is_unattended:
        raise SpellerError("{damage} Put back a copy, or calibrate again.", damage=joined(*damage))
    return path, model and opened(model), damage


def _state_in(journal: Journal, subject: Subject, notes: list[Words]) -> State:
    state = journal.read()
    notes += filter(None, [journal.problem])
    try:
        move_older_messages(subject, state)
    except SpellerError as error:  # they stay in the journal
        notes.append(explain(error))
    return state


def _keepers(subject: Subject, plan: Plan, model: Model | None) -> list[Sink]:
    """What a model that was given by name learns is not the subject's to keep."""
    keepers: list[Sink] = [] if plan.model else [ModelKeeper(subject, model)]
    return [*keepers, SettingsKeeper(subject)] if plan.kind is Kind.FREE else keepers
