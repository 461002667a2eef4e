"""The one rule by which nobody is left alone. It asks how much of the last while was usable, not what went wrong."""

import math
import time
from collections import deque

from acquisition.words import Words, joined
from speller.conversation.calls import NO_CHANCE, SIGNAL_UNUSABLE, during_a_rest
from speller.language.translations import for_translation as N_
from speller.outputs.events import Pulse

GRACE = 8.0  # seconds; healthy rounds prove a chance about this often, so no trouble calls before its full time
LONG_PAUSE = 15 * 60.0  # seconds; enough for a wash or a meal
_PULSE_EVERY = 1.0  # seconds
_KEPT_EVERY = 5  # seconds without a chance, between entries in the journal
_USABLE_SHARE = 0.5  # of the flashes, as the decoder asks for before it chooses a key in doubt
_STRETCH = 8.0  # seconds of flashes over which that share is taken
_TELLING = 3.0  # seconds of flashes before they can be called poor, since a blink or a cough spoils fewer

CALLING = Words(N_("The carer is being called."))
CALLING_IN_SILENCE = Words(N_("The call makes no sound, so the carer may not know."))
ANSWERED = Words(N_("The carer has answered the call."))
_POOR = Words(N_("The signal is poor."))
_NOBODY = Words(N_("Nobody is being called."))
_RESTING = N_("The keys come back in {minutes} min, at {time}.")
_CHOSE_TO_REST = "The person has chosen to rest until {time}. F2 or a pause ends that."
_SOON = N_("If this lasts {seconds} seconds, the carer is called.")
_LATER = N_("If this lasts {minutes} minutes, the carer is called.")


class ChosenRest:
    """A time without flashing. It is over when either clock says so: the session's may stand still while the computer
    is suspended, and the time of day may be set back.
    """

    def __init__(self, minutes: int, now: float) -> None:
        self._end = now + 60 * minutes
        self._unix_end = time.time() + 60 * minutes
        self._time_of_day = time.strftime("%H:%M", time.localtime(self._unix_end))
        self.for_the_carer = Words(_CHOSE_TO_REST, time=self._time_of_day)

    def seconds_left(self, now: float) -> float:
        return min(self._end - now, self._unix_end - time.time())

    def message(self, now: float, has_switch: bool) -> Words:
        minutes = max(math.ceil(self.seconds_left(now) / 60), 1)
        return joined(Words(_RESTING, minutes=minutes, time=self._time_of_day), during_a_rest(has_switch))


class Watch:
    """A call is due once the person has had no fair chance to choose a key for `patience` seconds; 0 means never.

    Only a fair chance, or a carer who is seen to be there, starts that time anew. Anything that `hinders` the person
    only gives the call its reason, so a mishap that nobody has thought of calls too.
    """

    def __init__(self, patience: float, unable_since: float = math.inf, kept_s: float = 0.0) -> None:
        """It goes on from another process's `unable_since`, by `time.monotonic`, or from the seconds in the journal."""
        self.patience = patience
        self.last_chance = math.inf  # until it is given its owner's clock
        self._earlier = (unable_since, kept_s)
        self._hindrance = ""  # the latest since the last chance
        self._is_hindered = False  # just now
        self.news = ""  # of the call, from the phones
        self.rest: ChosenRest | None = None
        self._leave = 0.0  # seconds that the carer has asked for
        self._is_answered = False
        self._spared_until = -math.inf
        self._may_spare_a_pause = True
        self._next_pulse = -math.inf

    @property
    def due(self) -> float:
        """The time of the call. It waits for flashes that are going well, until they prove a chance or are cut off."""
        if not self.patience:
            return math.inf
        return max(self.last_chance + max(self.patience, self._leave) + GRACE, self._spared_until)

    @property
    def reason(self) -> str:
        return self._hindrance or NO_CHANCE

    def begin(self, now: float) -> None:
        """Does nothing once it has begun."""
        if self.last_chance == math.inf:
            unable_since, kept_s = self._earlier
            self.last_chance = now - max(time.monotonic() - unable_since, kept_s)

    def follow_rest(self, now: float, is_wanted: bool) -> None:
        """The person has given up their chance for so long, and the time to a call counts from the end of that."""
        if self.rest and is_wanted and self.rest.seconds_left(now) > 0:
            self.had_chance(now)
        else:
            self.rest = None

    def pulse(self, now: float, is_calling: bool) -> Pulse | None:
        """If one is due."""
        if now < self._next_pulse:
            return None
        self._next_pulse = now + _PULSE_EVERY
        return Pulse(now - self.last_chance, math.inf if is_calling else self.due - now)

    def seconds_to_keep(self, now: float, kept: int) -> int:
        """Since the last chance, for the journal. It seldom changes, and never rises among usable flashes."""
        seconds = int(min(now - self.last_chance, self.patience + GRACE) // _KEPT_EVERY * _KEPT_EVERY)
        return min(seconds, kept) if now < self._spared_until or not self.patience else seconds

    def had_chance(self, now: float) -> None:
        self.carer_came(now)
        self._hindrance, self._leave = "", 0.0
        self._is_hindered = self._is_answered = False

    def carer_came(self, now: float, to_answer: bool = False) -> None:
        self.last_chance = now
        self._is_answered |= to_answer
        self._may_spare_a_pause = True

    def grant_leave(self, seconds: float) -> None:
        self._leave, self._is_answered = seconds, False

    def hinder(self, reason: str = "") -> None:
        """The flashes have stopped, or are of no use."""
        self._hindrance = reason or self._hindrance
        self._is_hindered |= bool(reason)
        self._spared_until = -math.inf

    def spare_pause(self, until: float) -> None:
        """For reading the keys. Only once after each chance, or rounds that never get far would put off the call."""
        self._is_hindered &= self._hindrance == SIGNAL_UNUSABLE  # any other is over, or no round would begin
        if self._may_spare_a_pause:
            self._spared_until, self._may_spare_a_pause = until, False

    def spare_flashes(self, until: float) -> None:
        self._spared_until, self._is_hindered = until, False

    def status(self, is_calling: bool, is_silent: bool) -> str:
        """Whether help is coming, for the person to read."""
        if is_calling:
            return joined(CALLING_IN_SILENCE if is_silent else CALLING, self.news)
        if not self._is_hindered:
            return ""
        return joined(_POOR if self._hindrance == SIGNAL_UNUSABLE else "", self._prospect())

    def _prospect(self) -> Words:
        if self._is_answered:
            return ANSWERED
        if not self.patience:
            return _NOBODY
        if self._leave > self.patience:
            return Words(_LATER, minutes=round(self._leave / 60))
        return Words(_SOON, seconds=round(self.patience))


class UsableFlashes:
    """Those of one round, over a sliding stretch. A round that is cut off takes its evidence with it, and so counts
    as a fair chance only if it has lasted the `needed` seconds in which this person's response shows.
    """

    def __init__(self, needed: float) -> None:
        self._needed = needed
        self._recent: deque[tuple[float, bool]] = deque()
        self._first = math.inf
        self._seconds = 0.0

    def add(self, time: float, is_usable: bool) -> None:
        self._first = min(self._first, time)
        self._seconds = time - self._first
        self._recent.append((time, is_usable))
        while self._recent[0][0] < time - _STRETCH:
            self._recent.popleft()

    @property
    def are_enough(self) -> bool:
        usable = sum(is_usable for _, is_usable in self._recent)
        return usable > 0 and usable >= _USABLE_SHARE * len(self._recent)

    @property
    def are_poor(self) -> bool:
        return self._seconds >= _TELLING and not self.are_enough

    @property
    def are_a_chance(self) -> bool:
        return self._seconds >= self._needed and self.are_enough
