"""The command `study`."""

import functools
import os
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Argument, Option

from acquisition.errors import SpellerError, listed
from speller.cli import options as o
from speller.cli.options import with_groups
from speller.cli.terminal import answer, columns, progress_bar, say
from speller.measuring.study.design import Design, Holdout, runs_by_person

if TYPE_CHECKING:
    from speller.measuring.study.running import Study, Workers

app = typer.Typer()
_OUTPUT = Path("derivatives", "p300-speller")  # where BIDS keeps what is computed from a data set
_CSV = "study.csv"
_REPORT = "study.html"
_INTERRUPTED = 130


@app.command()
@with_groups
def study(
    folder: Annotated[Path, Argument(metavar="FOLDER", help="A BIDS data set.")],
    reading: o.Reading,
    pipelines: o.Pipelines = None,
    split: Annotated[Holdout, Option(case_sensitive=False, help="Which of a person's runs test.")] = Holdout.LAST_RUN,
    tasks: Annotated[list[str] | None, Option("--task", metavar="NAME", help="Use only this task. Repeats.")] = None,
    channels: o.Channels = None,
    tune: o.Tune = None,
    troubles: o.Troubles = None,
    against: Annotated[str | None, Option(metavar="NAME", help="Test only the pairs with this pipeline.")] = None,
    jobs: Annotated[int | None, Option(min=-1, metavar="N", help="Processes at a time; -1 for every core.")] = None,
    scheduler: Annotated[str | None, Option(metavar="ADDRESS", help="Work on this Dask cluster.")] = None,
    output: Annotated[
        Path | None, Option(metavar="FOLDER", help=f"For the results, in place of FOLDER/{_OUTPUT.as_posix()}.")
    ] = None,
    as_json: o.Json = False,
) -> None:
    """Compare pipelines over every person of a BIDS data set."""
    if jobs is not None and scheduler is not None:
        raise typer.BadParameter("give --jobs for this computer or --scheduler for a cluster, but not both")
    root = Path(os.path.abspath(folder))  # noqa: PTH100  # a link stays one: the workers may know only that name
    runs = runs_by_person(root, tasks or ())

    from acquisition.amplifiers.montage import split_names
    from acquisition.simulated.trouble import Trouble
    from processing.pipelines import PIPELINES, find_pipelines
    from speller.measuring.study.running import run_study

    names = tuple(find_pipelines(PIPELINES if "all" in (pipelines or ()) else pipelines or ["default"], tune or ()))
    against = against and against.casefold()
    if against is not None and against not in names:
        raise SpellerError(f'--against "{against}" is not among the pipelines of this study: {listed(names, 99)}.')
    options = {name: value for name, value in vars(reading).items() if value is not None}
    if reading.cap and os.path.isfile(reading.cap):  # noqa: PTH113  # a list of names may be too long for Path
        options["cap"] = str(Path(reading.cap).absolute())
    trouble = o.trouble_names(troubles)
    Trouble.named(trouble)  # a bad file is refused once, and not for each person
    tasks_used, channels_used = tuple(tasks or ()), tuple(split_names(channels))
    design = Design(names, split, tasks_used, channels_used, tune=tuple(tune or ()), reading=options, trouble=trouble)
    output = output or folder / _OUTPUT
    _prepare(output)
    try:
        with progress_bar("Studying") as progress:
            found = run_study(runs, design, output, _workers(jobs, scheduler), say, progress)
    except KeyboardInterrupt:
        say("Stopped. The finished work is kept, and the same command goes on from there.")
        raise typer.Exit(_INTERRUPTED) from None
    _publish(root.name, found, against, output, as_json)


def _prepare(output: Path) -> None:
    from speller.measuring.study.running import FINISHED_FOLDER

    for file in (output / _CSV, output / _REPORT):
        if file.exists() and not (output / FINISHED_FOLDER).is_dir():
            raise SpellerError(f'"{file}" would be overwritten. Move it, or choose another folder with --output.')
    try:
        (output / FINISHED_FOLDER).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise SpellerError(f'Cannot write in "{output}": {error.strerror}. Choose a folder with --output.') from error


def _workers(jobs: int | None, scheduler: str | None) -> "Workers":
    from joblib import cpu_count

    from speller.measuring.study.workers import in_processes, on_cluster

    if scheduler is not None:
        return functools.partial(on_cluster, scheduler, say)
    return functools.partial(in_processes, cpu_count() if jobs == -1 else jobs or 1)


def _publish(name: str, found: "Study", against: str | None, output: Path, as_json: bool) -> None:
    from acquisition.simulated.trouble import describe_trouble
    from acquisition.text.files import write_atomically
    from speller.measuring.reports import study as report
    from speller.measuring.study.statistics import paired_tests, spreads, values_of

    for person, warnings in found.warnings.items():
        for warning in warnings:
            say(f"Warning for sub-{person}: {warning}")
    for person, pipelines, cause in report.failure_rows(found):
        say(f"{person} failed with {pipelines}: {cause}")
    if not found.people:  # and an earlier report is worth more than an empty one
        raise SpellerError("No person has a result, so no report was written.")
    measures = values_of(found.people, found.design.pipelines)
    tests = paired_tests(measures, against)
    write_atomically(output / _REPORT, report.study_report(name, found, measures, tests).encode(errors="replace"))
    write_atomically(output / _CSV, report.study_csv(found))
    people = {
        person: {
            pipeline: {"auc": f.auc, "accuracy": f.accuracy or None, "bits_per_minute": f.bits_per_minute or None}
            for pipeline, f in each.items()
        }
        for person, each in found.people.items()
    }
    fields = {
        "people": people,
        "failed": found.failed,
        "trouble": found.design.trouble,
        "warnings": found.warnings,
        "simulated": [person for person, figures in found.about.items() if figures.simulated],
        "split": found.design.split,
        "summary": {m: {name: asdict(s) for name, s in spreads(values).items()} for m, values in measures.items()},
        "tests": list(map(asdict, tests)),
        "reused": found.reused,
        "csv": output / _CSV,
        "report": output / _REPORT,
    }
    lines = [
        columns(report.SUMMARY_COLUMNS, report.summary_rows(measures)),
        *report.cautions(found),
        describe_trouble(found.design.trouble),
        f"Figures are missing for {listed(f'sub-{person}' for person in found.failed)}." if found.failed else "",
        f"Each person's figures: {output / _CSV}",
        f"The report, with the paired tests: {output / _REPORT}",
    ]
    answer(as_json, fields, lines)
