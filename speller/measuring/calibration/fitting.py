"""Fitting a subject's model from recordings."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from acquisition import Recording, SpellerError, read_recording
from acquisition.arrays import FloatArray
from acquisition.errors import listed
from acquisition.formats.xdf_writer import write_recording
from acquisition.text.files import write_atomically
from processing.learning.calibration import Calibration, Progress, distinct, gather_trials, run_calibration
from processing.learning.diagnosis import Diagnosis, Finding, diagnose
from processing.learning.unlabelled import self_labelled
from processing.model import Grade, Model, Summary
from processing.model_file import save_model
from processing.pipelines import find_recipe
from speller.session.live.session import LiveSession
from speller.store.past_sessions import Kind
from speller.store.subjects import Subject


@dataclass(frozen=True)
class Method:
    pipeline: str = "default"
    changes: Sequence[str] = ()
    channels: Sequence[str] = ()
    unlabelled: bool = False  # find the attended keys of the `others`, and read no cue

    def fit(self, recordings: Sequence[Recording], progress: Progress = lambda share: None) -> Calibration:
        recipe = find_recipe(self.pipeline, self.changes)
        return run_calibration(recordings, recipe, self.pipeline.casefold(), self.channels, progress)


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
    report: Path
    summary: Summary
    diagnosis: Diagnosis
    response: Response


def sources_of_model(subject: Subject) -> list[Path]:
    """The recordings behind the model in use, to extend its calibration."""
    paths = [subject.folder / "sessions" / Path(name).name for name in subject.model().summary.sources]
    if missing := [path.name for path in paths if not path.exists()]:
        raise SpellerError(f'The calibration cannot be extended, as its recording "{missing[0]}" is gone.')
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
    is_partial: bool = False,
) -> Trained:
    """`stored` are in the subject's folder. The `others` are copied there, so that the calibration can be extended."""
    from speller.measuring.reports.calibration import calibration_report

    is_found = True
    if method.unlabelled:
        others, labelling = self_labelled(others, method.channels)
        is_found = labelling.found
    recordings = distinct([*map(read_recording, stored), *others])
    calibration = method.fit(recordings, lambda share: progress(0.6 * share))
    if not is_found:  # labels that were fitted to noise pass a cross-validation
        summary = replace(calibration.model.summary, auc=0.5, grade=Grade.POOR, accuracy=0.0, letters_per_minute=0.0)
        calibration = replace(calibration, model=replace(calibration.model, summary=summary))
    diagnosis = diagnose(calibration, recordings, lambda share: progress(0.6 + 0.2 * share))
    if not is_found:
        diagnosis.findings.insert(
            0, Finding("Without labels, no response could be told from chance.", "Calibrate with cues.")
        )
    if repeats := [recording.name for recording in others if recording not in recordings]:
        diagnosis.findings.append(Finding(f"Given before, and used only once: {listed(repeats)}.", "Nothing is lost."))
    cause = _why_not_to_use(subject, calibration.model.summary, is_partial or not is_found)
    if cause:
        diagnosis.findings.append(Finding(cause, "Calibrate in full, or choose this one among the subject's models."))
    progress(0.8)
    report = calibration_report(subject.name, calibration, diagnosis)
    progress(0.98)
    copies = []
    for recording in (recording for recording in others if recording in recordings):
        copies.append(subject.new_session_path(Kind.IMPORTED))
        header = {"kind": Kind.IMPORTED, "subject": subject.name, "source": recording.name}
        write_recording(replace(recording.pick(calibration.model.channels), session=header), copies[-1])
    summary = replace(calibration.model.summary, sources=tuple(path.name for path in (*stored, *copies)))
    if cause and (in_use := subject.model_path()) and not subject.learned_path():
        subject.use_model(in_use)  # by name, or the newest would be taken
    path = subject.new_model_path()
    write_atomically(path.with_suffix(".html"), report)
    save_model(replace(calibration.model, summary=summary), path)
    if not cause:
        subject.use_model(path)
    return Trained(
        path, path.with_suffix(".html"), summary, diagnosis, Response.of(calibration.model, calibration.trials.averages)
    )


def _why_not_to_use(subject: Subject, new: Summary, is_partial: bool) -> str | None:
    try:
        old = subject.model().summary
    except SpellerError:
        return None
    if new.simulated and not old.simulated:
        return "This calibration is of simulated EEG, so the person's own model stays in use."
    if is_partial and new.grade is Grade.POOR and old.grade is not Grade.POOR:
        return "This calibration is poor and incomplete, so the earlier, better model stays in use."
    return None


def response_behind(subject: Subject) -> Response:
    """From the recordings of the calibration in use."""
    model = subject.model(subject.model_path())
    trials = gather_trials(list(map(read_recording, sources_of_model(subject))), model.preprocessing, model.channels)
    return Response.of(model, trials.averages)
