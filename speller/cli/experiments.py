"""experiment."""

import contextlib
import functools
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer import Option

from speller.cli import options as o
from speller.cli.terminal import answer, columns, say, warn
from speller.desktop.environment import require_display

if TYPE_CHECKING:
    from speller.experiments.blocks import Block, Experiment
    from speller.experiments.record import Record
    from speller.experiments.running import Stage
    from speller.store.subjects import Subject

app = typer.Typer()


@app.command()
@o.with_groups
def experiment(
    file: Annotated[Path, typer.Argument(metavar="FILE.toml", help="The protocol.")],
    live: o.Live,
    lab: o.Lab,
    showing: o.Showing,
    subject: Annotated[str | None, Option("--subject", metavar="NAME", help="The person.")] = None,
    participant: Annotated[
        int | None, Option(min=1, max=10**6, metavar="N", help="From 1. It picks the order of the conditions.")
    ] = None,
    check: Annotated[bool, Option("--check", help="Only check the protocol, and list the blocks.")] = False,
    restart: Annotated[bool, Option("--restart", help="Begin again, and set the earlier answers aside.")] = False,
    pipeline: o.Leave = None,
    as_json: o.Json = False,
) -> None:
    """Run a protocol of conditions and questions, or go on with one that was cut off."""
    from speller.experiments.blocks import Experiment
    from speller.experiments.protocol import load_protocol, within
    from speller.experiments.record import Record
    from speller.store.leave import require_use
    from speller.store.subjects import Subject

    if not check and (subject is None or participant is None):
        raise typer.BadParameter("Give --subject and --participant, or only check the protocol with --check.")
    protocol = load_protocol(file)
    find = Subject.named if protocol.calibrations else Subject.existing
    person = None if subject is None else find(subject)
    own, changes = o.settings_of(person), _changes(showing)
    with within(f'Cannot use the protocol "{file}"'):
        checked = Experiment(protocol, file.absolute().parent, own, changes)
    model = person.model() if person and not protocol.calibrations else None
    if model or protocol.calibrations:
        require_use([model.summary.pipeline] if model else [each.pipeline for each in protocol.calibrations])
    record = Record(checked, person, participant, restart) if person and participant else None
    warnings = [*checked.warnings(model), *(record.namesakes() if record else ())]
    for warning in warnings:
        warn(warning)
    if check or record is None:
        _answer_check(as_json, checked, participant or 1, warnings)
    else:
        _answer_run(as_json, _run(checked, record, live, lab, showing))


def _changes(showing: o.Showing) -> dict[str, Any]:
    """The settings that the command line gives."""
    from acquisition.text.plain_values import to_plain

    names = [change.partition("=")[0].strip().casefold().replace("-", "_") for change in showing.changes or ()]
    flags = {"display": showing.display, "full_screen": showing.windowed, "seed": showing.seed is not None}
    given = to_plain(showing.settings(None))
    return {name: given[name] for name in [*names, *filter(flags.get, flags)]}


def _run(checked: "Experiment", record: "Record", live: o.Live, lab: o.Lab, showing: o.Showing) -> "Record":
    """Returns the record, which for a trial is the stand-in's."""
    from acquisition.channels import find_channels
    from speller.experiments.record import Record
    from speller.experiments.running import Run, Stopped
    from speller.measuring.calibration.method import Method
    from speller.session.starting.launch import launch, require_markers
    from speller.session.starting.sources import remember_source
    from speller.store.leave import opened

    person, participant = record.subject, record.progress.participant
    blocks = checked.blocks(participant)
    if record.progress.finished:
        say(f"Participant {participant} has finished this experiment. To run it again, add --restart.")
        record.write_answers(warn)
        return record
    if not showing.headless:
        require_display()
    source = live.open()
    if source.description.simulated and person.is_real():
        say(f'The stream is simulated, so this is a trial: nothing of "{person.name}" is changed.')
        record = Record(checked, person.trial(), participant, record.restarts)
    else:
        remember_source(person.create(), source.description, live.stream)
    model = None if checked.protocol.calibrations else record.model_of(person)
    needed = [name for calibration in checked.protocol.calibrations for name in calibration.channels]
    needed += opened(person.model(model)).channels if model else ()
    find_channels(
        list(dict.fromkeys(needed)), source.montage.names, "The experiment", f'stream "{source.description.name}"'
    )
    for calibration in checked.protocol.calibrations:
        Method(calibration.pipeline, channels=calibration.channels).rehearse(source.montage.names)
    if done := len(record.progress.blocks):
        say(f"Going on after block {done} of {len(blocks)}.")
    with contextlib.ExitStack() as cleanup:
        laboratory = cleanup.enter_context(lab.open(person))
        require_markers(source, laboratory)
        laboratory.wait_for_recorders()  # or one that stayed connected through a crash would miss the block's start
        cleanup.enter_context(record.begun())
        source.start()
        cleanup.callback(source.stop)
        stage = cleanup.enter_context(_stage(checked, blocks, record.subject, showing))
        run = Run(checked, record, model, stage, laboratory, functools.partial(launch, record.subject, source), say)
        try:
            run.go_on()
        except (Stopped, KeyboardInterrupt):
            say(f"Stopped with {len(record.progress.blocks)} of {len(blocks)} blocks done. The same command goes on.")
    return record


def _stage(
    checked: "Experiment", blocks: "list[Block]", person: "Subject", showing: o.Showing
) -> "contextlib.AbstractContextManager[Stage]":
    from speller.cli.screens import Narrator
    from speller.cli.stage import TerminalStage

    if showing.headless:
        return contextlib.nullcontext(TerminalStage())
    from speller.ui.stage import window_stage

    settings = [checked.settings, *(block.plan.settings for block in blocks)]
    return window_stage(person, settings, showing.operator, lambda: [Narrator()], say)


def _answer_check(as_json: bool, checked: "Experiment", participant: int, warnings: list[str]) -> None:
    blocks = checked.blocks(participant)
    minutes = sum(block.most_minutes for block in blocks) + (len(blocks) - 1) * checked.protocol.break_s / 60
    rows = [(block.number, block.part.title, block.plan.goal) for block in blocks]
    lines = [
        f'The protocol "{checked.protocol.name}" can be run. Participant {participant} gets:',
        columns(("Block", "Is", "Copies"), rows),
        f"If no letter ends early, that takes about {minutes:.0f} min, without the instructions and the questions.",
    ]
    listing = [{"block": each.number, "condition": each.part.name, "copy": each.plan.goal} for each in blocks]
    answer(as_json, {"blocks": listing, "minutes": minutes, "warnings": warnings}, lines)


def _answer_run(as_json: bool, record: "Record") -> None:
    from acquisition.text.plain_values import to_plain

    progress = record.progress
    blocks = [{"condition": each.condition, "text": each.text} for each in progress.blocks]
    recordings = [path for each in progress.blocks for path in record.recordings(each.block)]
    table = record.answers_path if progress.answers else None
    fields = {"blocks": blocks, "recordings": recordings, "answers": to_plain(progress.answers), "answers_csv": table}
    rows = [(each.block, each.condition, each.text) for each in progress.blocks]
    lines = [columns(("Block", "Condition", "Typed"), rows) if rows else ""]
    lines += [*(f"Recording: {path}" for path in recordings), f"Answers:   {table}" if table else ""]
    answer(as_json, fields | {"finished": progress.finished}, lines)
