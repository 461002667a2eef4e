from types import SimpleNamespace
from unittest import mock

import pytest

from speller.outputs.power import Battery, battery


@pytest.mark.parametrize(
    ("reported", "expected"),
    [
        (SimpleNamespace(percent=12, power_plugged=False), Battery(is_plugged_in=False, percent=12.0)),
        (SimpleNamespace(percent=103.2, power_plugged=True), Battery(is_plugged_in=True, percent=100.0)),
        (SimpleNamespace(percent=255, power_plugged=False), None),
        (SimpleNamespace(percent=40.0, power_plugged=None), None),
        (None, None),
        (FileNotFoundError("/sys/class/power_supply"), None),
    ],
)
def test_the_battery_is_reported_only_where_the_system_knows_its_state(monkeypatch, reported, expected):
    monkeypatch.setattr("psutil.sensors_battery", mock.Mock(side_effect=[reported]))
    assert battery() == expected
