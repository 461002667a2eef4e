"""The computer's battery."""

from dataclasses import dataclass

import psutil


@dataclass(frozen=True, slots=True)
class Battery:
    is_plugged_in: bool
    percent: float


def battery() -> Battery | None:
    """The battery's state now. None where there is no battery, or the system does not say. It never raises."""
    try:
        state = psutil.sensors_battery()
    except Exception:  # some systems lack the function, and a driver may report anything
        return None
    # Linux gives None for a supply that it does not know, and Windows 255 for a charge that it does not know.
    if state is None or state.power_plugged is None or state.percent == 255:
        return None
    return Battery(is_plugged_in=state.power_plugged, percent=min(float(state.percent), 100.0))
