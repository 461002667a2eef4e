"""Fitting a subject's model: from new recordings, again from the stored ones, or from the demo's simulated person."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from acquisition import Recording, SpellerError, read_recording
from acquisition.arrays import FloatArray
from acquisition.errors import explain, listed
from acquisition.formats.xdf_writer import write_recording
from acquisition.simulated.brain import simulated_recording
from acquisition.text.files import write_atomically
from acquisition.words import Words, joined
from processing.learning.calibration import Calibration, Progress, distinct, gather_trials
from processing.learning.cold_start import self_labelled
from processing.learning.diagnosis import Diagnosis, Finding, diagnose
from processing.model import Grade, Model, Summary
from processing.model_file import save_model
from speller.measuring.calibration.advice import Comparison, compare_with_model_in_use
from speller.measuring.calibration.method import Method
from speller.outputs.sinks import TERMINAL
from speller.session.flashing.stimulus import Timing
from speller.session.live.session import LiveSession
from speller.session.starting.demo import launch_simulated, wanting
from speller.session.starting.plans import CALIBRATION_TEXT, Plan
from speller.session.starting.spelling import layout_of
from speller.store.catalogue import source_path
from speller.store.log import log_error
from speller.store.past_sessions import Kind
from speller.store.settings import Settings
from speller.store.subjects import Subject

_NO_RESPONSE = Finding("Without labels, no response could be told from chance.", "Calibrate with cues.")
_LONGEST_CAUSE = 300  # characters; some libraries' errors fill a page

DEMO_SUBJECT = "Simulated demo"


@dataclass(frozen=True, eq=False)
class Response:
    """The averages at the channel where they differ most."""

    channel: str
    times: FloatArray
    target: FloatArray
    other: FloatArray

    @classmethod
    def of(cls, model: Model, averages: dict[bool, FloatArray]) -> "Response":
        row = int(model.contrast(averages[True], averages[False]).argmax())
        return cls(model.channels[row], model.preprocessing.times, averages[True][row], averages[False][row])


@dataclass(frozen=True)
class Trained:
    path: Path
    report: Path | None  # None if it failed, which a finding then says
    summary: Summary
    diagnosis: Diagnosis
    response: Response
    comparison: Comparison | None  # with the model that was in use


def sources_of_model(subject: Subject, to_be: str = "extended") -> list[Path]:
    """The recordings behind the calibration in use."""
    paths = [source_path(subject, name) for name in subject.model().summary.sources]
    if missing := [path.name for path in paths if not path.exists()]:
        raise SpellerError(
            f'The calibration cannot be {to_be}, as its recording "{missing[0]}" is gone. Calibrate anew instead.'
        )
    return paths


def recordings_of(session: LiveSession, earlier: Sequence[Path]) -> list[Path]:
    """What to fit after a calibration session."""
    paths = [*earlier, *session.threads.recordings_with_flashes]
    if not paths:
        raise SpellerError("The calibration was stopped before its first flash, so there is nothing to fit.")
    return paths


def train(
    subject: Subject,
    stored: Sequence[Path],
    others: Sequence[Recording] = (),
    method: Method = Method(),
    progress: Progress = lambda share: None,
    *,
    is_partial: bool = False,
    keeps_better: bool = False,
    is_refit: bool = False,
    method_before: Method | None = None,
    only_stores: bool = False,
) -> Trained:
    """Fits and saves a model. It comes into use unless the comparison with the one in use says otherwise.

    `stored` are in the subject's folder. The `others` are copied there, so that the calibration can be extended.
    `method_before` is that of the calibration that this one extends or resumes. With `only_stores`, a model that is
    in use stays so.
    """
    is_found = True
    if method.unlabelled:
        others, labelling = self_labelled(others, method.channels)
        is_found = labelling.found
    recordings = distinct([*map(read_recording, stored), *others])
    calibration = method.fit(recordings, lambda share: progress(0.6 * share))
    if not is_found:  # labels that were fitted to noise pass a cross-validation
        summary = replace(calibration.model.summary, auc=0.5, grade=Grade.POOR, accuracy=0.0, letters_per_minute=0.0)
        calibration = replace(calibration, model=replace(calibration.model, summary=summary))
    try:
        diagnosis = diagnose(calibration, recordings, lambda share: progress(0.6 + 0.2 * share))
    except Exception as error:  # advice is not worth a model
        progress(0.8)  # raises again if this was a cancelling
        diagnosis = Diagnosis([], [_failure(Words("The signal could not be judged"), error)])
    if not is_found:
        diagnosis.findings.insert(0, _NO_RESPONSE)
    if repeats := [recording.name for recording in others if recording not in recordings]:
        cause = Words("Given before, and used only once: {names}.", names=listed(repeats))
        diagnosis.findings.append(Finding(cause, "Nothing is lost."))
    if method_before and (differences := method.differences_from(method_before)):
        diagnosis.findings.append(Finding(differences, "Nothing is lost."))
    is_partial = is_partial or not is_found
    comparison = compare_with_model_in_use(
        subject, calibration, recordings, is_partial=is_partial, keeps_better=keeps_better, is_refit=is_refit
    )
    if comparison and comparison.finding:
        diagnosis.findings.append(comparison.finding)
    keeps_earlier = comparison is not None and (only_stores or comparison.keeps_earlier)
    progress(0.8)
    copies = [_keep_copy(subject, each, calibration.model.channels) for each in others if each in recordings]
    summary = replace(calibration.model.summary, sources=tuple(path.name for path in (*stored, *copies)))
    in_use, learned = (subject.model_path(), subject.learned_path()) if comparison else (None, None)
    if keeps_earlier and in_use:
        subject.use_model(in_use, learned)  # by name, or the newest would be taken
    path = subject.new_model_path()
    save_model(replace(calibration.model, summary=summary), path)
    if not keeps_earlier:
        subject.use_model(path)
    response = Response.of(calibration.model, calibration.trials.averages)
    report = _write_report(path, subject, calibration, diagnosis, recordings)
    try:
        progress(1.0)
    except Exception:  # cancelled meanwhile, which has to leave all as it was
        if in_use:
            subject.use_model(in_use, learned)
        for made in (path, path.with_suffix(".html"), *copies):
            made.unlink(missing_ok=True)
        raise
    return Trained(path, report, summary, diagnosis, response, comparison)


def _keep_copy(subject: Subject, recording: Recording, channels: Sequence[str]) -> Path:
    path = subject.new_session_path(Kind.IMPORTED)
    header = {"kind": Kind.IMPORTED, "subject": subject.name, "source": recording.name}
    write_recording(replace(recording.pick(channels), session=header), path)
    return path


def _write_report(
    model: Path, subject: Subject, calibration: Calibration, diagnosis: Diagnosis, recordings: Sequence[Recording]
) -> Path | None:
    """Whatever goes wrong here becomes a finding, since the model has been saved by now."""
    path = model.with_suffix(".html")
    try:
        from speller.measuring.reports.calibration import calibration_report

        write_atomically(path, calibration_report(subject, calibration, diagnosis, recordings, model.name))
    except Exception as error:
        diagnosis.findings.insert(0, _failure(Words("The report could not be made"), error))
        return None
    return path


def _failure(what: Words, error: Exception) -> Finding:
    log_error(error)
    cause = explain(error)
    start = cause.partition("\n")[0][:_LONGEST_CAUSE]
    message = joined(what, cause if start == cause else start, between=": ")
    return Finding(message, "Go on as usual. The calibration itself is saved.")


def response_behind(subject: Subject) -> Response:
    """The response in the recordings of the calibration in use."""
    model = subject.model(subject.model_path())
    trials = gather_trials(list(map(read_recording, sources_of_model(subject))), model.preprocessing, model.channels)
    return Response.of(model, trials.averages)


def refit_calibration(
    subject: Subject, method: Method | None = None, progress: Progress = lambda share: None
) -> Trained:
    """Fits the stored recordings again, by the calibration's own method as this release has it, or by another.

    The new model comes into use unless it is clearly worse than the earlier fit of the same recordings.
    """
    old = subject.model(subject.model_path())
    if not old.summary.sources:
        raise SpellerError(f'"{subject.name}" began without a calibration, so there is none to fit again. Calibrate.')
    if old.summary.accuracy == 0:  # labels that were fitted to noise would pass a cross-validation
        raise SpellerError("This calibration found no response, and a new fit cannot mend that. Calibrate again.")
    stored = sources_of_model(subject, "fitted again")
    learned = subject.learned_path()
    trained = train(subject, stored, (), method or Method.of(old), progress, keeps_better=True, is_refit=True)
    if learned and subject.model_path() == trained.path:
        cause = "What typing had taught the speller is not in this new fit, so typing may be slower at first."
        trained.diagnosis.findings.append(Finding(cause, "Type on, and it learns again. The earlier model is kept."))
    return trained


def prepare_demo(subject: Subject, settings: Settings, text: str, progress: Progress) -> LiveSession:
    wanting(text, layout_of(settings))  # refuses a text that cannot be typed, before the wait
    interval = Timing.of(settings, TERMINAL.refresh_rate).mean_interval
    train(subject, [], [simulated_recording(CALIBRATION_TEXT, interval=interval)], progress=progress)
    subject.vocabulary_path.unlink(missing_ok=True)  # or a second demo would know the text
    return launch_simulated(subject, Plan(Kind.FREE, settings, max_selections=5 * len(text) + 20), text)
