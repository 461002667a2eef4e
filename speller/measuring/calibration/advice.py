"""What a calibration means: how typing will go, whether it replaces the model in use, and whether it still holds."""

import contextlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from acquisition import Recording, SpellerError, read_recording
from acquisition.channels import name_key
from acquisition.errors import listed
from acquisition.markers import Presentation
from acquisition.words import Safe, Words, joined
from processing.learning.calibration import Calibration
from processing.learning.diagnosis import NO_RESPONSE, Finding, is_clearly_worse, promise
from processing.metrics import auc
from processing.model import Grade, Model, Summary
from speller.session.flashing.stimulus import timing_warning
from speller.session.live.session import LiveSession
from speller.session.starting.spelling import presentation_of
from speller.store.catalogue import source_path
from speller.store.settings import Settings
from speller.store.subjects import Subject

_WITH_SINGLE_KEYS = {
    Grade.GOOD: Words("The response is clear. A choice should take a few seconds."),
    Grade.FAIR: Words("The response can be used. A choice may take a quarter of a minute."),
    Grade.POOR: Words(
        "The response is weak. A choice may take a minute, and may be wrong: ask twice about what matters."
    ),
}
_CHECK_TOLERANCE = 0.12  # of AUC; two letters measure it to about 0.05

_REMEDY = Words(
    "Calibrate in full, or choose this one among the subject's models.",
    in_window="Calibrate in full, or choose this one in History.",
)


def outlook(summary: Summary, settings: Settings) -> str:
    """What to expect. The calibration's forecast is for the matrix alone, and far too hopeful for a weak response."""
    if summary.auc < NO_RESPONSE:
        return Words("No response was found this time, so the keys would be chosen by chance.")
    if presentation_of(settings) is not Presentation.LINES:
        return _WITH_SINGLE_KEYS[summary.grade]
    if summary.grade is Grade.POOR:
        return Words("The response is weak, so typing would be slow and often wrong.")
    return promise(summary)


def model_still_holds(session: LiveSession) -> tuple[bool, Words]:
    """The verdict of a check in which two letters were copied."""
    task, model = session.task, session.threads.model
    if task.position < len(task.goal) or model is None:
        return False, Words("The check was not finished.")
    scores, is_target = map(np.array, zip(*session.observations.recent, strict=True))
    today = auc(scores, is_target)
    holds = task.text.value == task.goal and today >= model.auc - _CHECK_TOLERANCE
    if holds:
        verdict = Words("The model still holds.", in_window="The calibration still holds.")
    else:
        verdict = Words(
            "The model no longer fits well: calibrate again.",
            in_window="The calibration no longer fits well: calibrate again.",
        )
    facts = Words(
        'It typed "{typed}" for "{goal}"; AUC {today:.2f}, and {then:.2f} in calibration.',
        in_window="It typed “{typed}” for “{goal}”.",
        typed=task.text.value,
        goal=task.goal,
        today=today,
        then=model.auc,
    )
    return holds, joined(verdict, facts)


@dataclass(frozen=True)
class Comparison:
    earlier: Path  # the model that was in use, with what typing had taught it
    earlier_auc: float
    earlier_fit_auc: float  # of its calibration, before typing taught it
    is_worse: bool  # the new calibration, clearly
    keeps_earlier: bool
    finding: Finding | None  # says so, if either is true
    misfits: tuple[str, ...]  # why the earlier model may not serve any longer, however good it was


def compare_with_model_in_use(
    subject: Subject,
    new: Calibration,
    recordings: Sequence[Recording],
    *,
    is_partial: bool,
    keeps_better: bool,
    is_refit: bool = False,
) -> Comparison | None:
    """None if there is no model that can be read. Without `keeps_better`, being worse is told and no more.

    A refit is measured against the earlier fit of the same recordings, since neither has learned from typing.
    """
    in_use = _model_in_use(subject)
    if in_use is None:
        return None
    path, old = in_use
    summary = new.model.summary
    rival = replace(old, adaptation=None) if is_refit else old
    is_worse = summary.simulated == old.summary.simulated and is_clearly_worse(new, rival)
    why_kept = ""
    if summary.simulated and not old.summary.simulated:
        why_kept = Words("This calibration is of simulated EEG, so the person's own model stays in use.")
    elif is_worse and keeps_better:
        why_kept = Words("This calibration is clearly worse than the earlier one, which stays in use.")
    elif is_partial and summary.grade is Grade.POOR and old.summary.grade is not Grade.POOR:
        why_kept = Words("This calibration is poor and incomplete, so the earlier, better model stays in use.")
    finding = Finding(why_kept, _REMEDY) if why_kept else None
    if is_worse and not why_kept:
        cause = Words("This calibration is clearly worse than the earlier model, and has replaced it.")
        finding = Finding(cause, Words("Calibrate again, or go back to the earlier one."))
    misfits = _misfits(subject, old, new, recordings[-1]) if finding else ()
    return Comparison(
        path, old.auc, old.summary.auc, is_worse, keeps_earlier=bool(why_kept), finding=finding, misfits=misfits
    )


def _model_in_use(subject: Subject) -> tuple[Path, Model] | None:
    """As a session would choose it: the calibration stands in for a learned model that is damaged."""
    for find in (subject.learned_path, subject.model_path):
        with contextlib.suppress(SpellerError):
            if path := find():
                return path, subject.model(path)
    return None


def _misfits(subject: Subject, old: Model, new: Calibration, newest: Recording) -> tuple[str, ...]:
    misfits: list[str] = []
    working = set(map(name_key, newest.channels)) - set(map(name_key, new.trials.left_out))
    if missing := [name for name in old.channels if name_key(name) not in working]:
        needs = "The earlier calibration needs {channels}, and this time had no signal from there."
        misfits.append(Words(needs, channels=Safe(listed(missing))))
    then = _calibrated_with(subject, old)
    if then and then is not new.trials.selections[-1].start.presentation:
        misfits.append(Words("The earlier calibration was made with another way of flashing the keys."))
    elif timing_warning(old, new.model.summary.flash_interval):
        misfits.append(Words("The earlier calibration was made at another speed of flashing."))
    return tuple(misfits)


def _calibrated_with(subject: Subject, model: Model) -> Presentation | None:
    """How the keys flashed in its calibration. None if that recording is gone."""
    if not model.summary.sources:
        return Presentation.LINES  # the only way to start without calibration
    with contextlib.suppress(SpellerError, IndexError):
        recording = read_recording(source_path(subject, model.summary.sources[-1]))
        return recording.selections[-1].start.presentation
    return None
