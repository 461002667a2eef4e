"""A new fit of the calibration in use, from its stored recordings."""

from pathlib import Path

from acquisition import SpellerError
from processing.learning.calibration import Progress
from processing.learning.diagnosis import Finding
from speller.measuring.calibration.fitting import Trained, sources_of_model, train
from speller.measuring.calibration.method import Method
from speller.store.subjects import Subject


def _recordings(subject: Subject) -> list[Path]:
    """Raises if a new fit is not possible."""
    summary = subject.model(subject.model_path()).summary
    if not summary.sources:
        raise SpellerError(f'"{subject.name}" began without a calibration, so there is none to fit again. Calibrate.')
    if summary.accuracy == 0:  # labels that were fitted to noise would pass a cross-validation
        raise SpellerError("This calibration found no response, and a new fit cannot mend that. Calibrate again.")
    return sources_of_model(subject, "fitted again")


def refit_calibration(
    subject: Subject, method: Method | None = None, progress: Progress = lambda share: None
) -> Trained:
    """With the calibration's own method, as this release has it, unless another is given.

    The new model comes into use unless it is clearly worse than the earlier fit of the same recordings.
    """
    stored = _recordings(subject)
    method = method or Method.of(subject.model(subject.model_path()))
    learned = subject.learned_path()
    trained = train(subject, stored, (), method, progress, keeps_better=True, is_refit=True)
    if learned and subject.model_path() == trained.path:
        cause = "What typing had taught the speller is not in this new fit, so typing may be slower at first."
        trained.diagnosis.findings.append(Finding(cause, "Type on, and it learns again. The earlier model is kept."))
    return trained
