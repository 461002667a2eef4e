"""Tells the carer when the computer runs on its battery, and calls while there is still time to plug it in."""

from dataclasses import dataclass

import psutil

from acquisition.words import Words
from speller.conversation.calls import BATTERY_LOW
from speller.outputs.events import CallCarer, Event, Pulse
from speller.outputs.sinks import Sink

_LOW = 20.0  # per cent; systems go to sleep at 5 to 10
_LOOK_EVERY = 10  # pulses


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


class PowerWatch(Sink):
    """It calls again each time that the charge has halved."""

    takes = (Pulse,)

    def __init__(self) -> None:
        self._pulses = 0
        self._call_at: float | None = None  # per cent; None on the mains

    def take(self, event: Event) -> None:
        if self._pulses % _LOOK_EVERY == 0:
            self.see(battery())
        self._pulses += 1

    def see(self, state: Battery | None) -> None:
        if state is None or state.is_plugged_in:
            self._call_at = None
            return
        if self._call_at is None:
            self._call_at = _LOW
            self.tell(Words("The computer is running on its battery, which has {left:.0f} % left.", left=state.percent))
        if state.percent < self._call_at:
            self._call_at = state.percent / 2
            self.command(CallCarer(BATTERY_LOW))
