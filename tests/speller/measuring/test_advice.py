from dataclasses import replace
from itertools import product

import pytest

from acquisition.live.quality import Condition
from processing.model import Grade
from speller.measuring.calibration import ladder
from speller.measuring.calibration.advice import outlook
from speller.measuring.calibration.ladder import Attempt, steps_after
from speller.measuring.calibration.needs import Gaze, Sight, suited
from speller.session.flashing.warnings import flash_warnings
from speller.store.settings import Settings
from tests.simulated import model


class Flat:
    condition = Condition.FLAT


@pytest.mark.parametrize(
    ("grade", "layout", "steps"),
    [
        (Grade.GOOD, "typing", []),
        (Grade.FAIR, "typing", [ladder.LARGE]),
        (Grade.FAIR, "large", []),
        (Grade.FAIR, "yes-no", [ladder.SPELL]),
    ],
)
def test_a_usable_calibration_may_lead_to_other_keys(grade, layout, steps):
    summary, settings = replace(model().summary, grade=grade), Settings(layout=layout)
    assert steps_after(grade, settings, []) == steps
    assert ("letters a minute" in outlook(summary, settings)) == (layout == "typing")


@pytest.mark.parametrize(("sight", "gaze", "channels"), list(product(Sight, Gaze, [[], [Flat]])))
def test_from_any_start_the_ladder_tries_every_way_safely_and_ends(sight, gaze, channels):
    """Even if every calibration is cut short, and an electrode is never mended."""
    settings, tried, step = suited(Settings(), sight, gaze), [], None
    while step is not ladder.OTHER_WAYS:
        tried.append(Attempt(settings, 3))
        step = steps_after(Grade.POOR, settings, tried, channels)[0]
        assert step is (ladder.MEND if channels else ladder.FULL) or len(tried) > 1
        settings = settings.updated(step.changes)
        assert len(tried) <= 8 and flash_warnings(settings) == []
    assert (settings.layout, settings.central, settings.gap_ms) == ("yes-no", True, 125)


def test_a_step_that_was_taken_but_not_calibrated_is_still_the_next():
    settings = Settings().updated(ladder.FACE.changes)
    assert steps_after(Grade.POOR, settings, [Attempt(Settings(), 15)])[0] is ladder.FACE
