"""evaluate, simulate and study."""

import functools
import itertools
import math
import os
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Argument, Option

from acquisition.errors import SpellerError, listed
from acquisition.text.files import read_text, write_atomically
from speller.cli import options as o
from speller.cli.terminal import answer, columns, progress_bar, say, warn
from speller.measuring.study.design import Design, Holdout, runs_by_person

if TYPE_CHECKING:
    from speller.measuring.study.running import Study

app = typer.Typer()
_MAX_PHRASE_CHARACTERS = 50_000
_MOST_SPELLS = 20  # of looking away
_OUTPUT = Path("derivatives", "p300-speller")  # where BIDS keeps what is computed from a data set
_CSV = "study.csv"
_TIDY_CSV = "study_tidy.csv"
_REPORT = "study.html"
_INTERRUPTED = 130
_FIGURES = ("auc", "accuracy", "bits_per_minute", "fit_seconds", "score_seconds")  # of a result, in --json


@app.command()
@o.with_groups
def evaluate(
    split: o.Split,
    pipelines: o.Pipelines = None,
    tune: o.Tune = None,
    unlabelled: o.Unlabelled = False,
    learn: o.Learn = False,
    troubles: o.Troubles = None,
    scores: Annotated[Path | None, Option(metavar="CSV", help="Write every test flash's score.")] = None,
    plots: Annotated[Path | None, Option(metavar="HTML", help="Write the table with plots.")] = None,
    jobs: Annotated[int, Option(min=-1, help="Pipelines at a time; -1 for every core.")] = 1,
    as_json: o.Json = False,
) -> None:
    """Compare pipelines on recordings that they did not train on."""
    for path, ending in ((scores, ".csv"), (plots, ".html")):
        if path and (scores == plots or (path.exists() and path.stat().st_size and path.suffix.casefold() != ending)):
            raise SpellerError(f'"{path}" would be overwritten. Choose a name that ends in {ending}.')
        if path and not path.parent.is_dir():
            raise SpellerError(f'The folder of "{path}" does not exist.')
    names, trouble = _pipeline_names(pipelines, tune), o.trouble_names(troubles)
    seen, unseen = split.recordings()  # before the slow imports, so that a bad file is refused quickly

    from acquisition.amplifiers.montage import split_names
    from acquisition.simulated.trouble import Trouble, describe_trouble
    from processing.comparison import compare, stopped_early
    from speller.measuring.reports.comparison import COLUMNS, comparison_report, result_row, scores_csv

    unseen = list(map(Trouble.named(trouble).added_to, unseen))
    with progress_bar("Evaluating") as progress:
        results = compare(
            names,
            seen,
            unseen,
            channels=split_names(split.channels),
            tune=tune or (),
            unlabelled=unlabelled,
            learn=learn,
            jobs=jobs or 1,
            progress=progress,
        )
    if warning := stopped_early(unseen):
        warn(warning)
    if scores:
        write_atomically(scores, scores_csv(results, unseen))
    if plots:
        options = {
            "--tune": ", ".join(tune or ()),
            "--unlabelled": "The training files' targets were not used." if unlabelled else "",
            "--learn": "Each model learned from each test letter after scoring it." if learn else "",
            "--trouble": describe_trouble(trouble),
        }
        write_atomically(plots, comparison_report(results, seen, unseen, options))
    fields = {name: {key: getattr(result, key) for key in _FIGURES} for name, result in results.items()}
    table = columns(COLUMNS, [result_row(*entry) for entry in results.items()])
    answer(as_json, {"pipelines": fields, "trouble": trouble}, [table, describe_trouble(trouble)])


def _pipeline_names(pipelines: list[str] | None, tune: list[str] | None) -> list[str]:
    """Refuses a wrong setting before the files are read."""
    if not pipelines and not tune:
        return ["default"]
    from processing.pipelines import find_pipelines

    names = o.pipeline_names(pipelines)
    find_pipelines(names, tune or ())
    return names


@app.command()
@o.with_groups
def simulate(
    split: o.Split,
    predicting: o.Predicting,
    phrases: Annotated[Path | None, Option(metavar="FILE", help="Text to type, a phrase on each line.")] = None,
    dialogues: Annotated[
        Path | None, Option(metavar="FILE", help="A dialogue on each line, with tabs. Every second turn is typed.")
    ] = None,
    pipeline: o.Pipeline = "default",
    repetitions: o.Repetitions = None,
    changes: o.Changes = None,
    passes: Annotated[int, Option(min=1, max=1000, help="How often each phrase is typed.")] = 5,
    think: Annotated[
        float, Option(min=0, max=600, callback=o.finite, metavar="SECONDS", help="A pause after every word.")
    ] = 0.0,
    troubles: o.Troubles = None,
    seed: int = 0,
    as_json: o.Json = False,
) -> None:
    """Simulate typing with a stand-in for a recorded person."""
    from speller.store.settings import Settings

    # Before the slow imports, so that a bad file is refused quickly.
    lines, trouble = _test_text(phrases, dialogues), o.trouble_names(troubles)
    settings = o.session_settings(Settings(), changes, max_repetitions=repetitions, **vars(predicting))
    seen, unseen = split.recordings()

    from acquisition.amplifiers.montage import split_names
    from acquisition.simulated.trouble import Trouble, describe_trouble
    from processing.learning.calibration import calibrate
    from speller.conversation.typist import typists_for
    from speller.measuring.speed.sessions import fits_layout
    from speller.measuring.speed.sizing import likeness_for
    from speller.measuring.speed.typing_speed import OFFLINE_PASSES, Pace, Simulation, dialogue_typists
    from speller.session.starting.spelling import conversation_for, layout_of, load_predictor

    added = Trouble.named(trouble)
    pages = layout_of(settings)
    make_typists = dialogue_typists if dialogues else typists_for
    typists = make_typists(lines, pages.in_language(settings.language), settings.predicts)
    predictor = load_predictor(settings, None, say)
    can_correct = fits_layout(unseen, pages) and not settings.central
    spells = list(itertools.islice(itertools.cycle(typists), min(passes, _MOST_SPELLS)))
    shuffled_passes = math.ceil(passes / 2) if can_correct else 0
    steps = len(typists) * (passes + 1 + (1 + OFFLINE_PASSES) * shuffled_passes) + len(spells)
    done = itertools.count(1)
    with progress_bar("Typing") as progress:
        model = calibrate(seen, pipeline, split_names(split.channels))
        own_timing = Settings().flashing_every(model.summary.flash_interval)  # as a new subject gets it
        settings = o.session_settings(own_timing, changes, max_repetitions=repetitions, **vars(predicting))
        threshold = None if repetitions else settings.threshold or model.summary.threshold
        new_task = functools.partial(conversation_for, settings, predictor, threshold)
        simulation = Simulation(
            model,
            likeness_for(model, unseen),
            settings,
            new_task,
            seed,
            on_phrase=lambda: progress(next(done) / steps),
            trouble=added,
        )
        typed = simulation.type_phrases(typists, passes, Pace(think=think))
        cautious = simulation.type_cautiously(typists, Pace(think=think))
        correction = simulation.correction(unseen, typists, shuffled_passes) if can_correct else None
        false = simulation.look_away(spells)
    factor = correction.factor if correction else 1.0
    fields = {
        "characters_per_minute": factor * typed.characters_per_minute,
        "cautious_characters_per_minute": factor * cautious.characters_per_minute,
        "correction_for_drawing": factor,
        "offline_characters_per_minute": correction and correction.offline,
        "seconds_per_selection": typed.seconds / len(typed.selections) if typed.selections else None,
        "selection_accuracy": typed.accuracy() or 0.0,
        "selections": len(typed.selections),
        "accuracy_at_95": typed.accuracy(0.95),
        "empty_rounds": typed.empty_rounds,
        "phrases_given_up": typed.given_up,
        "pauses": typed.pauses,
        "typed_in_pauses": typed.typed_in_pauses,
        "false_selections_in_five_minutes": false,
        "threshold": threshold,
        "neural_model": bool(predictor and predictor.neural),
        "simulated_seconds": simulation.simulated_seconds,
        "trouble": trouble,
    }
    source = "simulated" if unseen[0].simulated else "real"
    report = [
        f"Simulation on {source} background EEG: {fields['characters_per_minute']:.1f} characters a minute.",
        describe_trouble(trouble),
        f"A key was typed in {typed.typed_in_pauses} of {typed.pauses} pauses of {think:g} s."
        if think
        else "The typist never stopped to think. To count what pauses type, add --think 10.",
        f"With a longer pause, and more word keys overlooked: {fields['cautious_characters_per_minute']:.1f}.",
        f"Both are multiplied by {factor:.2f}: with shuffled flashes, the recorded scores give "
        f"{correction.offline:.1f} (the offline estimate) and the stand-in {correction.stand_in:.1f}."
        if correction
        else "Neither is corrected by the recorded scores, as these keys flash otherwise than the recorded matrix did.",
        f"{typed.accuracy() or 0:.1%} of {len(typed.selections)} selections were right, and each took "
        f"{fields['seconds_per_selection'] or 0:.1f} s; "
        f"{typed.empty_rounds} rounds chose nothing.",
        f"{typed.given_up} of {len(typists) * passes} phrases were given up." if typed.given_up else "",
        f"Looking away for five minutes made {false:.2f} false selections (the mean of {len(spells)}).",
    ]
    answer(as_json, fields, report)


def _test_text(phrases: Path | None, dialogues: Path | None) -> list[str]:
    path = phrases or dialogues
    if path is None or (phrases and dialogues):
        raise typer.BadParameter("Give the text to type with either --phrases or --dialogues.")
    is_huge = path.is_file() and path.stat().st_size > 8 * _MAX_PHRASE_CHARACTERS  # in any encoding and line ending
    text = "" if is_huge else read_text(path)
    if not 0 < sum(len(" ".join(line.split())) for line in text.split("\n")) <= _MAX_PHRASE_CHARACTERS:
        raise SpellerError(f'"{path}" should hold 1 to {_MAX_PHRASE_CHARACTERS} characters of phrases.')
    return text.split("\n")


@app.command()
@o.with_groups
def study(
    folder: Annotated[Path, Argument(metavar="FOLDER", help="A BIDS data set.")],
    reading: o.Reading,
    pipelines: o.Pipelines = None,
    split: Annotated[Holdout, Option(case_sensitive=False, help="What is held out to test.")] = Holdout.LAST_RUN,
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

    from joblib import cpu_count

    from acquisition.amplifiers.montage import split_names
    from acquisition.simulated.trouble import Trouble
    from processing.foreign.source import name_of
    from processing.pipelines import find_pipelines
    from speller.measuring.study.running import FINISHED_FOLDER, run_study
    from speller.measuring.study.workers import in_processes, on_cluster

    names = tuple(find_pipelines(o.pipeline_names(pipelines), tune or ()))
    against = against and name_of(against)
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
    for file in (output / _CSV, output / _TIDY_CSV, output / _REPORT):
        if file.exists() and not (output / FINISHED_FOLDER).is_dir():
            raise SpellerError(f'"{file}" would be overwritten. Move it, or choose another folder with --output.')
    try:
        (output / FINISHED_FOLDER).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise SpellerError(f'Cannot write in "{output}": {error.strerror}. Choose a folder with --output.') from error
    workers = functools.partial(in_processes, cpu_count() if jobs == -1 else jobs or 1)
    if scheduler is not None:
        workers = functools.partial(on_cluster, scheduler, say)
    try:
        with progress_bar("Studying") as progress:
            found = run_study(runs, design, output, workers, say, progress)
    except KeyboardInterrupt:
        say("Stopped. The finished work is kept, and the same command goes on from there.")
        raise typer.Exit(_INTERRUPTED) from None
    _publish(root.name, found, against, output, as_json)


def _publish(name: str, found: "Study", against: str | None, output: Path, as_json: bool) -> None:
    from acquisition.simulated.trouble import describe_trouble
    from speller.measuring.reports import study as report
    from speller.measuring.reports.study_tables import tidy_csv, wide_csv
    from speller.measuring.study.statistics import paired_tests, spreads, values_of

    for whom, warning in report.warning_rows(found):
        say(f"Warning for {whom}: {warning}")
    for who, pipelines, cause in report.failure_rows(found):
        say(f"{who} failed with {pipelines}: {cause}")
    if not found.people:  # and an earlier report is worth more than an empty one
        raise SpellerError("No person has a result, so no report was written.")
    measures = values_of(found.people, found.design.pipelines)
    tests = paired_tests(measures, against)
    write_atomically(output / _REPORT, report.study_report(name, found, measures, tests).encode(errors="replace"))
    write_atomically(output / _CSV, wide_csv(found))
    write_atomically(output / _TIDY_CSV, tidy_csv(found))
    people = {
        person: {
            pipeline: {"auc": f.auc, "accuracy": f.accuracy or None, "bits_per_minute": f.bits_per_minute or None}
            | {"letters": f.letters or None, "flashes": f.flashes, "voided": f.voided}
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
        "tidy_csv": output / _TIDY_CSV,
        "report": output / _REPORT,
    }
    lines = [
        columns(report.SUMMARY_COLUMNS, report.summary_rows(measures)),
        *report.cautions(found),
        describe_trouble(found.design.trouble),
        f"Figures are missing for {listed(f'sub-{person}' for person in found.failed)}." if found.failed else "",
        f"Each person's figures: {output / _CSV}",
        f"Each fold's, as a tidy table: {output / _TIDY_CSV}",
        f"The report, with the paired tests: {output / _REPORT}",
    ]
    answer(as_json, fields, lines)
