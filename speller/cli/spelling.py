"""demo, calibrate, run and replay."""

import dataclasses
import math
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer import Option

from acquisition.errors import SpellerError, listed
from speller.cli import options as o
from speller.cli.subjects import command_to_use, refit_hint
from speller.cli.terminal import answer, offer, progress_bar, say, warn
from speller.desktop.environment import has_display, require_display
from speller.session.unattended import is_supervised

if TYPE_CHECKING:
    from acquisition.brainflow.board import Board
    from acquisition.brainflow.bridge import BrainFlowBridge
    from speller.measuring.calibration.fitting import Trained
    from speller.measuring.calibration.method import Method
    from speller.outputs.events import Choice
    from speller.session.live.session import LiveSession
    from speller.session.starting.plans import Plan
    from speller.store.settings import Settings
    from speller.store.subjects import Subject

app = typer.Typer()
_RESTORED = "The file {file} was damaged or gone, and has been restored. Check the person and the headset."


@app.command()
@o.with_groups
def demo(
    showing: o.Showing,
    text: Annotated[str, Option(help="What the simulated subject wants to type.")] = "hello world",
    as_json: o.Json = False,
) -> None:
    """Calibrate a simulated subject, who then spells live over LSL."""
    from speller.measuring.calibration.fitting import DEMO_SUBJECT, prepare_demo
    from speller.store.subjects import Subject

    subject = Subject.named(DEMO_SUBJECT)
    settings = dataclasses.replace(showing, windowed=True).settings(None)
    with progress_bar("Calibrating a simulated subject") as progress:
        session = prepare_demo(subject, settings, text, progress)
    summary = subject.model().summary
    say(f'Calibrated on simulated EEG: {summary.grade}, AUC {summary.auc:.2f}. Now spelling "{text}" live over LSL.')
    # A text all in capitals is typed in small letters, and a word key ends in a space.
    as_given = (lambda typed: typed.rstrip().upper()) if text.isupper() else str.rstrip
    _spell(session, showing.headless or not has_display(), showing.operator, as_json, as_given)


@app.command()
@o.with_groups
def calibrate(
    subject: o.SubjectName,
    reading: o.Reading,
    live: o.Live,
    lab: o.Lab,
    showing: o.Showing,
    files: Annotated[list[str] | None, typer.Argument(metavar="[FILE]...", help="Recordings; none means live.")] = None,
    pipeline: o.KeptPipeline = None,
    channels: o.Channels = None,
    tune: o.Tune = None,
    text: Annotated[str | None, Option(help="Live: what to copy. Files: their texts, if they store none.")] = None,
    repetitions: Annotated[int | None, Option(min=1, max=100, help="For each letter, live.")] = None,
    unlabelled: o.Unlabelled = False,
    short: Annotated[bool, Option("--short", help="Three letters, live; the model then learns while typing.")] = False,
    extend: Annotated[bool, Option("--extend", help="Add to the calibration of the model in use.")] = False,
    resume: Annotated[bool, Option("--resume", help="Go on with a calibration that was cut off.")] = False,
    refit: Annotated[bool, Option("--refit", help="Fit the calibration in use again, from its recording.")] = False,
    as_json: o.Json = False,
) -> None:
    """Fit and save a subject's model, from live copy-spelling or from files."""
    from acquisition.amplifiers.montage import split_names
    from speller.cli.screens import run_session
    from speller.measuring.calibration.fitting import recordings_of, refit_calibration, sources_of_model, train
    from speller.measuring.calibration.method import LearningCurve, Method, method_so_far
    from speller.session.starting.plans import Drill, calibration_plan
    from speller.store.past_sessions import unfinished_calibration
    from speller.store.subjects import Subject

    if refit:
        if files or live.stream or text or repetitions or unlabelled or short or extend or resume:
            raise typer.BadParameter("--refit takes the stored recording, so no files and no options for a new one.")
        person = Subject.existing(subject)
        method = Method.of(person.model(person.model_path())).but(pipeline, tune or (), split_names(channels))
        with progress_bar("Fitting again") as progress:
            trained = refit_calibration(person, method, progress)
        _answer_verdict(as_json, person, trained, showing.settings(person), is_refit=True)
        return
    if files and (live.stream or resume or short):
        raise typer.BadParameter("Files go with none of --stream, --resume and --short.")
    if unlabelled and (text or not files):
        raise typer.BadParameter("--unlabelled takes files and no --text. Live, `speller run` needs no calibration.")
    person = Subject.named(subject)
    stored = sources_of_model(Subject.existing(subject)) if extend else []
    past = None if files else unfinished_calibration(person)
    if resume and past is None:
        raise SpellerError(f'"{subject}" has no calibration that was cut off.')
    if past and not (resume or offer("A calibration was cut off. Go on with it?", "--resume")):
        past = None
    before = method_so_far(person, stored if extend else None, past)
    method = (before or Method()).but(pipeline, tune or (), split_names(channels))
    method = dataclasses.replace(method, unlabelled=unlabelled)
    method.find()
    if before or past:
        tuning = f", tuned with {', '.join(method.changes)}" if method.changes else ""
        used = listed(method.channels, 64) if method.channels else "all channels"
        say(f"Going on with the pipeline {method.pipeline}{tuning}, on {used}.")
    others = reading.read(files or ())
    is_partial = False
    settings = showing.settings(person)
    if not files:
        plan = calibration_plan(
            settings, stored, past, text or (Drill.of(settings).short if short else None), repetitions
        )
        stored = list(plan.continues)
        if plan.goal:
            curve = LearningCurve(stored, method)
            with lab.open(person) as laboratory:
                plan = dataclasses.replace(plan, sinks=(curve,), laboratory=laboratory)
                session = _launch(person, plan, live, showing.headless, method)
                run_session(session, showing.headless, showing.operator, curve)
            stored = recordings_of(session, stored)
            is_partial = session.task.position < len(session.task.goal)
    others = o.labelled(others, text) if files else []
    try:
        with progress_bar("Calibrating") as progress:
            trained = train(person, stored, others, method, progress, is_partial=is_partial, method_before=before)
    except SpellerError:
        if not files:
            paths = " ".join(f'"{path}"' for path in stored)
            say(f"The EEG is kept. To fit it again: speller calibrate --subject NAME --pipeline NAME {paths}")
        raise
    _answer_verdict(as_json, person, trained, settings)


def _answer_verdict(
    as_json: bool, subject: "Subject", trained: "Trained", settings: "Settings", is_refit: bool = False
) -> None:
    from speller.measuring.calibration.advice import outlook
    from speller.measuring.calibration.ladder import attempts, steps_after

    compared, ways_back = _compared(subject, trained, is_refit)
    summary = trained.summary
    findings = trained.diagnosis.findings
    fields = {"model": trained.path, "auc": summary.auc, "verdict": summary.grade, "report": trained.report}
    tried = attempts(subject, trained.path, settings)
    steps = steps_after(summary.grade, settings, tried, trained.diagnosis.channels)
    layout = next((step.changes["layout"] for step in steps if "layout" in step.changes), None)
    fields |= compared
    fields |= {"findings": list(map(dataclasses.asdict, findings)), "recommended_layout": layout}
    other_way: list[str] = [steps[0].words] if steps else []
    if steps and steps[0].changes:
        changes = " ".join(f"{name}={value}" for name, value in steps[0].changes.items())
        other_way.append(f"For that: speller settings --subject NAME {changes}")
    lines = [
        f"Verdict: {summary.grade} "
        f"(AUC {summary.auc:.3f} on {summary.letters} letters{' of simulated EEG' if summary.simulated else ''}).",
        outlook(summary, settings),
        *([] if compared["worse"] else other_way),  # the earlier model shows that the person can do better
        *(f"- {finding.cause} {finding.remedy}" for finding in findings),
        *ways_back,
        f"Model:  {trained.path}\nReport: {trained.report or 'none'}",
    ]
    answer(as_json, fields, lines)
    if as_json and compared["worse"]:  # whoever watches a script should see it too
        say("\n".join(["Warning: this calibration is clearly worse than the earlier model.", *ways_back]))


def _compared(subject: "Subject", trained: "Trained", is_refit: bool) -> tuple[dict[str, Any], list[str]]:
    """The JSON fields and the lines about the model that was in use."""
    comparison = trained.comparison
    if comparison is None:
        return {"in_use": True, "worse": False, "earlier": None}, []
    go_back = command_to_use(subject, comparison.earlier)
    earlier = {"model": comparison.earlier, "auc": comparison.earlier_auc, "command": go_back}
    fields = {"in_use": not comparison.keeps_earlier, "worse": comparison.is_worse, "earlier": earlier}
    if comparison.finding is None and not is_refit:
        return fields, []
    way = (
        f"To use the new one all the same: {command_to_use(subject, trained.path)}"
        if comparison.keeps_earlier
        else f"To go back: {go_back}"
    )
    before = f"The earlier model has an AUC of {comparison.earlier_auc:.3f}."
    if is_refit and comparison.earlier_auc != comparison.earlier_fit_auc:
        before += f" Before typing taught it, it had {comparison.earlier_fit_auc:.3f} on this same recording."
    return fields, [before, *comparison.misfits, way]


@app.command()
@o.with_groups
def run(
    subject: o.SubjectName,
    live: o.Live,
    lab: o.Lab,
    showing: o.Showing,
    predicting: o.Predicting,
    copy: Annotated[str | None, Option(metavar="TEXT", help="Copy this text on the classic matrix.")] = None,
    check: Annotated[bool, Option("--check", help="Copy two letters to see whether the model still holds.")] = False,
    resume: Annotated[bool, Option("--resume", help="Go on with the last session's text.")] = False,
    wait: Annotated[bool, Option("--wait", help="Wait for the stream however long it takes.")] = False,
    bci2000: Annotated[bool, Option("--bci2000", help="Run the bridge from BCI2000 too.")] = False,
    brainflow: Annotated[bool, Option("--brainflow", help="Drive the remembered BrainFlow headset too.")] = False,
    selections: Annotated[int | None, Option(min=1, help="Stop after this many selections.")] = None,
    repetitions: o.Repetitions = None,
    model: o.ModelFile = None,
    pipeline: o.Leave = None,
    as_json: o.Json = False,
) -> None:
    """Spell live. F5 pauses; Esc or Ctrl-C stops."""
    from acquisition.words import Safe, Words
    from speller.contact.setting_up import call_off
    from speller.measuring.calibration.advice import model_still_holds
    from speller.session.starting.plans import Plan, check_plan
    from speller.session.starting.sources import bridge_if, driving
    from speller.session.unattended.damage import usable_settings
    from speller.session.unattended.link import Handover
    from speller.store.catalogue import Refit, refit_state
    from speller.store.journal import Journal
    from speller.store.layout_files import load_layout
    from speller.store.leave import require_use
    from speller.store.past_sessions import Kind
    from speller.store.subjects import Subject

    if (copy is not None) + check + resume > 1:
        raise typer.BadParameter("Give only one of --copy, --check and --resume.")
    board = _remembered_board(subject, live.stream) if brainflow else None
    if board:
        live = dataclasses.replace(live, stream=board.source_id)  # by its id, as a neighbour's has the same name
    person = Subject.named(subject)
    if not person.exists and (others := [f'"{other.name}"' for other in Subject.all()]):
        say(f'"{person.name}" is a new subject. The others are {listed(others)}.')
    if check or model or pipeline:
        require_use([person.model(model).summary.pipeline])
    if model is None and refit_state(person) is Refit.POSSIBLE:
        say(refit_hint(person, Refit.POSSIBLE))
    settings, damage = (
        usable_settings(person) if is_supervised() else (showing.settings(person, **vars(predicting)), [])
    )
    handover = Handover.received()
    damage += [Words(_RESTORED, file=Safe(file)) for file in handover.restored]
    plan = Plan(Kind.FREE, settings, repetitions=repetitions, max_selections=selections)
    if check:
        plan = check_plan(settings)
    elif copy is not None:
        pages = load_layout(predicting.layout or "classic")
        plan = dataclasses.replace(
            plan,
            kind=Kind.COPY,
            goal=copy,
            matrix=pages.pages[pages.first],
            copy_with_prior=predicting.language is not None,
        )
        plan.matrix.keys_for(copy)
    last = Journal(person).read().last_message if plan.kind is Kind.FREE and not resume else None
    if last and last.is_open and last.text.value.strip():
        question = f'The last session was cut off at "{last.text.value[-40:]}". Go on with that text?'
        resume = offer(question, "--resume")
    plan = dataclasses.replace(plan, model=model, resume=resume, damage=tuple(damage))
    plan = dataclasses.replace(plan, is_unattended=is_supervised(), unable_since=handover.unable_since)
    with bridge_if(bci2000), driving(board) as headset, lab.open(person) as laboratory:
        plan = dataclasses.replace(plan, laboratory=laboratory)
        ready = _wait_for_stream(live.stream, person, plan, showing.headless, headset) if wait or board else plan
        if ready:
            session = _launch(person, ready, live, showing.headless)
            if (wait or board) and session.subject != person:  # a trial, or copying, which keeps no watch
                call_off(person, say)
            _spell(session, showing.headless, showing.operator, as_json, verdict=model_still_holds if check else None)


@app.command()
@o.with_groups
def replay(
    file: o.File,
    subject: o.SubjectName,
    reading: o.Reading,
    showing: o.Showing,
    speed: Annotated[str, Option(metavar="X|max", help="Times real time, up to 32. max skips LSL.")] = "1",
    repetitions: o.Repetitions = None,
    amplifier: o.Amplifier = None,
    learn: o.Learn = False,
    language: o.Language = None,
    model: o.ModelFile = None,
    pipeline: o.Leave = None,
    as_json: o.Json = False,
) -> None:
    """Play a recording as LSL streams into a session."""
    from speller.cli.screens import run_session
    from speller.session.flashing.stimulus import timing_warning
    from speller.session.replay.script import replay_at_once, script_for
    from speller.session.replay.session import ReplaySession
    from speller.session.starting.spelling import load_predictor
    from speller.store.leave import require_use

    pace = _pace(speed)
    [recording] = reading.read([file])
    person = o.existing_subject(subject)
    settings = showing.settings(person, language=language)
    if model is None and (recording.session or {}).get("model"):
        say("Using the model that this session began with, if it is still there. Choose another with --model.")
    predictor = load_predictor(settings, None, say) if language else None
    script = script_for(person, recording, model, repetitions, predictor, learn)
    require_use([script.model.summary.pipeline if script.model else "default"])
    if script.model and (warning := timing_warning(script.model, recording.flash_interval)):
        warn(warning)
    if pace == math.inf and amplifier is None:
        choices = replay_at_once(script)
    else:
        session = ReplaySession(script, settings, 8.0 if pace == math.inf else pace, amplifier)
        run_session(session, showing.headless or not has_display(), showing.operator)
        choices = session.choices
    if script.difference:
        say(script.difference)
    fields = {"target": recording.target, "decodes_differently": bool(script.difference)}
    _answer_text(as_json, script.text.value, choices, fields, [])


def _remembered_board(subject: str, stream: str | None) -> "Board":
    from speller.store.home import recall, remember_headset
    from speller.store.subjects import Subject

    own = recall().headset_of(Subject.named(subject).name)
    if own and own.board and not stream:
        remember_headset(own)
    last = recall()
    board = last.board_of(stream) if stream else last.board_of(last.source) or next(reversed(last.boards), None)
    if board is None:
        named = f' named "{stream}"' if stream else ""
        raise SpellerError(f"No headset{named} is remembered. Run `speller bridge brainflow` until it sends, once.")
    return board


def _wait_for_stream(
    name: str | None, subject: "Subject", plan: "Plan", headless: bool, headset: "BrainFlowBridge | None"
) -> "Plan | None":
    """However long it takes. Returns the plan with the watch's time, or None if someone gave up."""
    from speller.cli.screens import run_session
    from speller.session.starting.sources import standby_for

    say("Waiting for the amplifier.")
    with standby_for(name, subject, plan, headset) as standby:
        has_come = run_session(standby, headless)
    return dataclasses.replace(plan, unable_since=standby.unable_since) if has_come else None


def _pace(speed: str) -> float:
    try:
        pace = math.inf if speed.casefold() == "max" else float(speed)
    except ValueError:
        pace = 0.0
    if not pace >= 0.01:
        raise typer.BadParameter(f'"{speed}" is neither a positive number nor max.', param_hint="--speed")
    return pace


def _launch(
    subject: "Subject", plan: "Plan", live: o.Live, headless: bool, method: "Method | None" = None
) -> "LiveSession":
    from acquisition.channels import find_channels
    from speller.session.starting.launch import launch
    from speller.session.starting.plans import as_trial
    from speller.session.starting.sources import remember_source

    source = live.open()
    if method:
        find_channels(method.channels, source.montage.names, "The calibration", f'stream "{source.description.name}"')
        method.rehearse(source.montage.names)
    if not headless:
        require_display()
    if source.description.simulated and subject.is_real():
        say(f'The stream is simulated, so this is a trial: nothing of "{subject.name}" is changed.')
        subject, plan = subject.trial(), as_trial(plan, subject)
    else:
        remember_source(subject, source.description, live.stream)
    return launch(subject, source, plan)


def _spell(
    session: "LiveSession", headless: bool, operator: bool, as_json: bool, present: Any = str, verdict: Any = None
) -> None:
    from speller.cli.screens import run_session
    from speller.measuring.reports.session import write_session_report

    try:
        run_session(session, headless, operator)
    except Exception:
        say(f"The text so far: {session.task.text.value}")
        raise
    recording = session.threads.recording
    report = write_session_report(recording)
    fields: dict[str, Any] = {"recording": recording, "recordings": session.threads.recordings}
    fields |= {"report": report, "spoken": session.spoken}
    lines = [*(f"Recording: {path}" for path in session.threads.recordings), f"Report:    {report}" if report else ""]
    if verdict:
        fields["holds"], words = verdict(session)
        lines.insert(0, words)
    _answer_text(as_json, present(session.task.text.value), session.choices, fields, lines)


def _answer_text(as_json: bool, text: str, choices: "list[Choice]", fields: dict[str, Any], lines: list[str]) -> None:
    answer(as_json, {"text": text, "selections": list(map(dataclasses.asdict, choices)), **fields}, [text, *lines])
