"""Fitting a subject's model from recordings."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from acquisition import Recording, SpellerError, read_recording
from acquisition.arrays import FloatArray
from acquisition.errors import listed
from acquisition.formats.xdf_writer import write_recording
from acquisition.text.files import write_atomically
from processing.learning.calibration import Progress, distinct, gather_trials
from processing.learning.diagnosis import Diagnosis, Finding, diagnose
from processing.learning.unlabelled import self_labelled
from processing.model import Grade, Model, Summary
from processing.model_file import save_model
from speller.measuring.calibration.comparison import Comparison, compare_with_model_in_use
from speller.measuring.calibration.method import Method
from speller.session.live.session import LiveSession
from speller.store.past_sessions import Kind
from speller.store.subjects import Subject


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
    comparison: Comparison | None  # with the model that was in use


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
    *,
    is_partial: bool = False,
    keeps_better: bool = False,
    method_before: Method | None = None,
) -> Trained:
    """Fits and saves a model. It comes into use unless the comparison with the one in use says otherwise.

    `stored` are in the subject's folder. The `others` are copied there, so that the calibration can be extended.
    `method_before` is that of the calibration that this one extends or resumes.
    """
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
    if method_before and (differences := method.differences_from(method_before)):
        diagnosis.findings.append(Finding(differences, "Nothing is lost."))
    comparison = compare_with_model_in_use(subject, calibration, recordings, is_partial or not is_found, keeps_better)
    if comparison and comparison.finding:
        diagnosis.findings.append(comparison.finding)
    keeps_earlier = comparison is not None and comparison.keeps_earlier
    progress(0.8)
    report = calibration_report(subject.name, calibration, diagnosis)
    progress(0.98)
    copies = []
    for recording in (recording for recording in others if recording in recordings):
        copies.append(subject.new_session_path(Kind.IMPORTED))
        header = {"kind": Kind.IMPORTED, "subject": subject.name, "source": recording.name}
        write_recording(replace(recording.pick(calibration.model.channels), session=header), copies[-1])
    summary = replace(calibration.model.summary, sources=tuple(path.name for path in (*stored, *copies)))
    if keeps_earlier and (in_use := subject.model_path()):
        subject.use_model(in_use, subject.learned_path())  # by name, or the newest would be taken
    path = subject.new_model_path()
    write_atomically(path.with_suffix(".html"), report)
    save_model(replace(calibration.model, summary=summary), path)
    if not keeps_earlier:
        subject.use_model(path)
    response = Response.of(calibration.model, calibration.trials.averages)
    return Trained(path, path.with_suffix(".html"), summary, diagnosis, response, comparison)


def response_behind(subject: Subject) -> Response:
    """From the recordings of the calibration in use."""
    model = subject.model(subject.model_path())
    trials = gather_trials(list(map(read_recording, sources_of_model(subject))), model.preprocessing, model.channels)
    return Response.of(model, trials.averages)
