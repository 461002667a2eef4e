"""Whether a model still holds, from two copied letters."""

import numpy as np

from processing.metrics import auc
from speller.session.live.session import LiveSession

_CHECK_TOLERANCE = 0.12  # of AUC; two letters measure it to about 0.05


def model_still_holds(session: LiveSession) -> tuple[bool, str]:
    """The verdict of a two-letter check."""
    if session.task.position < len(session.task.goal) or session.threads.model is None:
        return False, "The check was not finished."
    scores, is_target = map(np.array, zip(*session.observations.recent, strict=True))
    today = auc(scores, is_target)
    then = session.threads.model.auc
    holds = session.task.text.value == session.task.goal and today >= then - _CHECK_TOLERANCE
    typed = session.task.text.value
    goal = session.task.goal
    facts = f'It typed "{typed}" for "{goal}"; AUC {today:.2f}, and {then:.2f} in calibration.'
    return (
        holds,
        f"The model still holds. {facts}" if holds else f"The model no longer fits well: calibrate again. {facts}",
    )
