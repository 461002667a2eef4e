"""One switch, worked by a small and unreliable movement. It has no clock, and never acts on a single press.

A first press stops the flashing and begins a *scan*: a few keys are offered in turn. A second press takes the one on
offer. Nothing depends on how long a press lasts, since many people cannot hold a switch, or cannot let go of it.
"""

import math
from collections.abc import Sequence

from acquisition.matrix import Key
from acquisition.words import Words
from speller.language.translations import for_translation as N_
from speller.session.view import Scan
from speller.store.settings import Settings

_STILL = 0.5  # of a key's time on offer: how long the switch has to be left alone before it is ready again
_BETWEEN = 0.25  # of that time, in which nothing is on offer, so that a late press does not take the next key
_REACTION = 0.25  # seconds; a press that comes sooner is no answer to what the screen shows
_PASSES = 2  # through the keys, before the flashing goes on
_RESTLESS = 5.0  # seconds, beyond a key's time, for which a scan waits for the switch to be left alone

READY = Words(N_("Switch: press to see your choices."))
NOT_READY = Words(N_("Switch: let go, and wait."))
SCANNING = Words(N_("Switch: press when your choice is shown."))
UNHEARD = Words(N_("The switch does not work while another program has the keyboard."))
STUCK = Words("The person's switch is stuck or keeps moving, so they cannot use it. Check how it sits.")


class Switch:
    def __init__(self, settings: Settings, is_wanted: bool = True) -> None:
        self.is_on = is_wanted and bool(settings.switch)
        self.is_scanning = False
        self._needs_keyboard = not settings.switch.casefold().startswith("mouse")
        self._on_offer = settings.switch_s
        self._still = _STILL * settings.switch_s
        self._is_down = False
        self._moved = -math.inf
        self._pressed = math.inf  # when the present movement began; infinite once the carer has been told of it
        self._keys: tuple[Key, ...] = ()
        self._turn = 0  # counts the offers of this scan
        self._offered: Key | None = None
        self._since = 0.0  # when that was offered, or withdrawn

    def move(self, is_down: bool, now: float) -> Key | None:
        """Returns the key that is taken. All the bounces and tremors of one movement count as its first press."""
        if not self.is_on or not (is_down or self._is_down):
            return None
        is_press = is_down and now - self._moved >= self._still + _REACTION
        self._is_down, self._moved = is_down, now
        if is_press:
            self._pressed = now
        if is_press and not self.is_scanning:
            self.is_scanning, self._keys, self._turn, self._since = True, (), 0, now
        elif offered := self._offered:
            is_taken = is_press and now - self._since >= _REACTION
            self.is_scanning, self._offered, self._since = not is_taken, None, now
            return offered if is_taken else None
        return None

    def scan(self, keys: Sequence[Key], now: float) -> Scan | None:
        """What the screen is to show. It takes one step at most, so no delay leads from one offer straight to another.

        `keys` are those that can be offered now. Without any it waits, and with other ones it starts anew.
        """
        if not self.is_scanning:
            return None
        waited = now - self._since
        if tuple(keys) != self._keys:
            self._keys, self._turn, self._offered = tuple(keys), 0, None
            self._since = now
        elif self._offered:
            if waited >= self._on_offer:
                self._turn, self._offered, self._since = self._turn + 1, None, now
        elif keys and self._is_ready(now) and waited >= _BETWEEN * self._on_offer:
            self.is_scanning = self._turn < _PASSES * len(keys)
            self._offered, self._since = keys[self._turn % len(keys)] if self.is_scanning else None, now
        elif waited >= _RESTLESS + self._on_offer:
            self.is_scanning = False
        return Scan(self._keys, self._offered) if self.is_scanning else None

    def prospect(self, now: float, has_keyboard: bool) -> str:
        """What a press would do now, for the person to read."""
        if not self.is_on:
            return ""
        if self._needs_keyboard and not has_keyboard:
            return UNHEARD
        if not self._is_ready(now):
            return NOT_READY
        return SCANNING if self.is_scanning else READY

    def has_stuck(self, now: float) -> bool:
        """True once for each movement that does not end."""
        if self._is_ready(now) or now - self._pressed < _RESTLESS + self._on_offer:
            return False
        self._pressed = math.inf
        return True

    def _is_ready(self, now: float) -> bool:
        return not self._is_down and now - self._moved >= self._still
