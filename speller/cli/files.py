"""info, export, report, table and layout."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from acquisition.errors import SpellerError, listed
from acquisition.matrix import Matrix
from acquisition.text.files import write_atomically
from speller.cli import options as o
from speller.cli.terminal import answer, columns, warn

if TYPE_CHECKING:
    from acquisition import Recording

app = typer.Typer()


@app.command()
@o.with_groups
def info(file: o.File, reading: o.Reading, as_json: o.Json = False) -> None:
    """Describe a recording."""
    [recording] = reading.read([file])
    dead = _dead_channels(recording)
    for warning in dead:
        warn(warning)
    keys = recording.selections[0].start.matrix if recording.selections and recording.knows_keys else None
    fields = {
        "rate": recording.rate,
        "channels": recording.channels,
        "duration": recording.duration,
        "flashes": len(recording.flashes),
        "selections": len(recording.selections),
        "rows": keys and keys.rows,
        "columns": keys and keys.columns,
        "target": recording.target if keys else None,
        "simulated": recording.simulated,
        "warnings": (*recording.warnings, *dead),
    }
    rows = [
        ("Simulated EEG" if recording.simulated else "EEG", f"{recording.duration:.1f} s at {recording.rate:g} Hz"),
        (f"{len(recording.channels)} channels", listed(recording.channels, 64)),
    ]
    if keys:
        spacing = f"{1000 * recording.flash_interval:.0f} ms apart"
        counts = f"{fields['selections']} selections, {fields['flashes']} flashes {spacing}"
        rows.append(("Speller", f"{keys.rows}x{keys.columns}, {counts}"))
        rows.append(("Keys", " / ".join(_row_labels(keys, row) for row in range(keys.rows))))
        rows.append(("Intended text", recording.target or "not stored"))
    elif recording.selections:
        rows.append(("Speller", f"{fields['flashes']} flashes, marked as targets or not; their keys are unknown"))
    else:
        rows.append(("Speller", "no flashes found; if it has trigger codes, give their meaning with --codes"))
    answer(as_json, fields, [columns((), rows)])


def _dead_channels(recording: "Recording") -> list[str]:
    """A warning for each way in which channels hold no EEG, judged by the middle minute."""
    from acquisition.live.quality import Condition, judge_channels

    if recording.signal.shape[1] < recording.rate:
        return []
    first = max(round(recording.signal.shape[1] / 2 - 30 * recording.rate), 0)
    minute = recording.signal[:, first : first + round(60 * recording.rate)]
    channels = judge_channels(minute, recording.rate, recording.channels)
    faults = {Condition.FLAT: "Flat", Condition.RAILING: "At the rail or unconnected", Condition.BROKEN: "No numbers"}
    return [
        f"{fault} in the middle of the recording, and so without EEG: {listed(names)}. --pick leaves channels out."
        for condition, fault in faults.items()
        if (names := [channel.name for channel in channels if channel.condition is condition])
    ]


def _row_labels(matrix: Matrix, row: int) -> str:
    return " ".join(matrix.keys[key].label or "·" for key in sorted(matrix.row(row)))


@app.command()
@o.with_groups
def export(
    file: o.File,
    output: Annotated[
        Path,
        typer.Argument(help="Ends in .vhdr (BrainVision), .fif (Raw) or -epo.fif (Epochs). With --bids, a folder."),
    ],
    reading: o.Reading,
    bids: Annotated[
        bool, typer.Option("--bids", help="Add it to the BIDS data set in that folder, or start one.")
    ] = False,
    subject: Annotated[
        str | None, typer.Option(metavar="NAME", help="For BIDS: the person's code, such as 01.")
    ] = None,
    run: Annotated[int | None, typer.Option(metavar="N", help="For BIDS: the number of this run.")] = None,
    session: Annotated[
        str | None, typer.Option(metavar="NAME", help="For BIDS: the visit, if there are several.")
    ] = None,
    task: Annotated[str | None, typer.Option(metavar="NAME", help="For BIDS: p300 if not given.")] = None,
    text: Annotated[str | None, typer.Option(help="The intended text, if the file stores none.")] = None,
) -> None:
    """Write a recording, with its events, for other programs."""
    if not bids:
        if (subject, run, session, task) != (None, None, None, None):
            raise typer.BadParameter("--subject, --run, --session and --task need --bids.")
        from acquisition.formats.through_mne import export

        export(o.labelled(reading.read([file]), text)[0], output)
        print(output)
        return
    if subject is None or run is None:
        raise typer.BadParameter("--bids needs --subject and --run, as in --subject 01 --run 1.")
    from acquisition.formats.bids.writing import TASK, add_run, check_names

    subject, session, task = check_names(subject, run, session, TASK if task is None else task)
    [recording] = o.labelled(reading.read([file]), text)
    print(add_run(recording, output, subject, run, session=session, task=task, tell=warn))


@app.command()
def report(
    session: Annotated[Path, typer.Argument(help="A session's .xdf file.")],
    output: Annotated[Path | None, typer.Option(help="Where to write; beside the session if not given.")] = None,
    pipeline: o.Leave = None,
) -> None:
    """Write a session's HTML report."""
    from speller.measuring.reports.session import session_report
    from speller.store.past_sessions import PastSession

    past = PastSession.read(session)
    output = output or session.with_suffix(".html")
    if not past.header:
        raise SpellerError(f'"{session}" is not a session of this program.')
    if output.suffix.casefold() not in (".html", ".htm"):
        raise SpellerError(f'The report\'s name should end in .html, which "{output.name}" does not.')
    write_atomically(output, session_report(past))
    print(output)


@app.command()
def table(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="Sessions' .xdf files.")],
    output: Annotated[Path, typer.Option(metavar="FILE.csv", help="Where to write.")],
) -> None:
    """Write a tidy table of sessions, with a row for each selection."""
    from speller.measuring.reports.page import csv_table
    from speller.measuring.table import COLUMNS, rows_of
    from speller.store.past_sessions import PastSession

    if output.suffix.casefold() != ".csv":
        raise SpellerError(f'The table\'s name should end in .csv, which "{output.name}" does not.')
    rows = []
    for file in dict.fromkeys(file.resolve() for file in files):
        own = list(rows_of(PastSession.read(file)))
        if not own:
            warn(f'"{file.name}" has no selection.')
        rows += own
    write_atomically(output, csv_table(COLUMNS, rows))
    print(output)


@app.command()
def layout(name: Annotated[str, typer.Argument(help="typing, classic, or a .toml or BCI2000 .prm file.")]) -> None:
    """Print a layout as TOML, to save and edit."""
    from speller.store.layout_files import layout_as_toml, load_layout

    sys.stdout.buffer.write(layout_as_toml(load_layout(name)).encode())  # TOML is UTF-8, whatever the console is
