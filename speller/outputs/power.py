"""Tells the carer when the computer runs on its battery, and calls while there is still time to plug it in."""

from acquisition.words import Words
from speller.conversation.calls import BATTERY_LOW
from speller.desktop.power import Battery, battery
from speller.outputs.events import CallCarer, Event, Pulse
from speller.outputs.sinks import Sink

_LOW = 20.0  # per cent; systems go to sleep at 5 to 10
_LOOK_EVERY = 10  # pulses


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
