"""Fitting a subject's model from recordings."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from acquisition import Recording, SpellerError, read_recording
from acquisition.errors import listed
from acquisition.formats.xdf_writer import write_recording
from acquisition.text.files import write_atomically
from processing.learning.calibration import Calibration, Progress, distinct, run_calibration
from processing.learning.diagnosis import Diagnosis, Finding, diagnose
from processing.model import Grade, Summary
from processing.model_file import save_model
from processing.pipelines import find_recipe
from speller.session.live import LiveSession
from speller.store.past_sessions import Kind
from speller.store.subjects import Subject


@dataclass(frozen=True)
class Method:
    pipeline: str = "default"
    changes: Sequence[str] = ()
    channels: Sequence[str] = ()

    def fit(self, recordings: Sequence[Recording], progress: Progress = lambda share: None) -> Calibration:
        recipe = find_recipe(self.pipeline, self.changes)
        return run_calibration(recordings, recipe, self.pipeline.casefold(), self.channels, progress)


@dataclass(frozen=True)
class Trained:
    path: Path
    report: Path
    summary: Summary
    diagnosis: Diagnosis


def sources_of_model(subject: Subject) -> list[Path]:
    """The recordings behind the model in use, to extend its calibration."""
    paths = [subject.folder / "sessions" / Path(name).name for name in subject.model().summary.sources]
    if missing := [path.name for path in paths if not path.exists()]:
        raise SpellerError(f'The calibration cannot be extended, as its recording "{missing[0]}" is gone.')
    return paths


def recordings_of(session: LiveSession, earlier: Sequence[Path]) -> list[Path]:
    """What to fit after a calibration session."""
    path = session.rig.recording
    paths = [*earlier, path] if path and session.observations.flashes else [*earlier]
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
    from speller.report.calibration import calibration_report

    recordings = distinct([*map(read_recording, stored), *others])
    calibration = method.fit(recordings, lambda share: progress(0.6 * share))
    diagnosis = diagnose(calibration, recordings, lambda share: progress(0.6 + 0.2 * share))
    if repeats := [recording.name for recording in others if recording not in recordings]:
        diagnosis.findings.append(Finding(f"Given before, and used only once: {listed(repeats)}.", "Nothing is lost."))
    better = _usable_model(subject) if is_partial and calibration.model.summary.grade is Grade.POOR else None
    if better:
        cause = "This calibration was stopped early, so the earlier, better model stays in use."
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
    path = subject.new_model_path()
    write_atomically(path.with_suffix(".html"), report)
    save_model(replace(calibration.model, summary=summary), path)
    subject.use_model(better or path)
    return Trained(path, path.with_suffix(".html"), summary, diagnosis)


def _usable_model(subject: Subject) -> Path | None:
    try:
        return None if subject.model().summary.grade is Grade.POOR else subject.model_path()
    except SpellerError:
        return None
