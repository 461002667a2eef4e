from dataclasses import replace

import pytest

from processing.model import Grade
from speller.measuring.calibration.advice import outlook, recommendation
from speller.store.settings import Settings
from tests.simulated import model


@pytest.mark.parametrize(
    ("grade", "layout", "advised"),
    [
        (Grade.GOOD, "typing", None),
        (Grade.FAIR, "typing", "large"),
        (Grade.FAIR, "large", None),
        (Grade.POOR, "typing", "yes-no"),
        (Grade.POOR, "large", "yes-no"),
        (Grade.POOR, "yes-no", None),
    ],
)
def test_a_weak_calibration_leads_to_fewer_keys(grade, layout, advised):
    summary, settings = replace(model().summary, grade=grade), Settings(layout=layout)
    advice = recommendation(summary, settings)
    assert (advice and advice.layout) == advised
    assert ("letters a minute" in outlook(summary, settings)) == (layout == "typing" and grade is not Grade.POOR)
