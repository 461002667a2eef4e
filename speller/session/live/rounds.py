"""The rounds of a live session: their flashes, stamped as they are shown, and what the watch learns from them."""

from dataclasses import replace

from acquisition.markers import Flash, Outcome, Reason
from processing.decoding.events import Event, Scored
from processing.epochs.repair import Resemblance
from speller.conversation.calls import SIGNAL_UNUSABLE
from speller.conversation.keys.layouts import Offer
from speller.session.flashing.stimulus import Timing
from speller.session.selection_loop import Flashing, SelectionLoop
from speller.session.threads import SessionThreads
from speller.session.watch import UsableFlashes, Watch
from speller.store.settings import Settings

_NEXT_FLASH = 2.0  # seconds beyond their interval in which the next flash should be scored, after any dark beats


class Rounds:
    """`loop` is that of the round that is open, if one is."""

    def __init__(self, threads: SessionThreads, settings: Settings, watch: Watch) -> None:
        self.loop: SelectionLoop | None = None
        self.refresh_rate = 60.0
        self.unstamped: Flash | None = None  # lit in the view, and not yet on the screen
        self.onset = 0.0  # of the last flash that was shown
        self.flashing = Flashing(None if settings.seed < 0 else settings.seed)
        self._threads = threads
        self._watch = watch

    @property
    def are_usable(self) -> bool:
        """Whether the recent flashes of this round are."""
        return self._usable.are_enough

    def timing_for(self, offer: Offer, settings: Settings) -> Timing:
        return Timing.of(settings, self.refresh_rate).for_offer(offer, self._threads.model)

    def open(self, offer: Offer, settings: Settings, text: str, now: float, first_flash: float) -> SelectionLoop:
        model = self._threads.model
        if self._threads.is_uncalibrated:
            settings = replace(settings, max_repetitions=settings.calibration_repetitions)
        self.loop = SelectionLoop(offer, settings, model, self.flashing, now, text)
        self.timing = self.timing_for(offer, settings)
        self._usable = UsableFlashes(self.loop.showing_time)
        self._resemblance = Resemblance(model.repair, model.preprocessing.rate) if model else None
        self._next_flash = 2 * self.timing.mean_interval + _NEXT_FLASH
        self._threads.decode(self.loop.start)
        self._watch.spare_pause(first_flash + self._next_flash)
        return self.loop

    def stamp(self, time: float, can_guess: bool) -> Flash | None:
        """The flash that has just been shown, if any. Without a model, it is usable while the decoder `can_guess`."""
        due, self.unstamped = self.unstamped, None
        if due is None:
            return None
        self.onset = time
        self.flashing.recent.appeared(time)
        flash = replace(due, time=time, lateness=round(time - due.time, 5))
        self._threads.decode(flash)
        if self._resemblance is None:
            self._count(time, can_guess and self._threads.signal_check.is_mostly_eeg, time)
        return flash

    def take(self, event: Event, now: float) -> None:
        if self.loop is None:
            return
        self.loop.take(event)
        if isinstance(event, Scored) and event.start is self.loop.start and self._resemblance:
            self._count(event.flash.time, event.epoch is not None and self._resemblance.holds_for(event.epoch), now)

    def _count(self, onset: float, is_usable: bool, now: float) -> None:
        self._usable.add(onset, is_usable)
        if self._usable.are_poor:
            self._watch.hinder(SIGNAL_UNUSABLE)
        if is_usable and self._usable.are_a_chance:
            self._watch.had_chance(now)
        if is_usable and self._usable.are_enough:
            self._watch.spare_flashes(now + self._next_flash)

    def end_flashing(self, now: float, interrupted: bool) -> None:
        if self.loop and not self.loop.has_ended:
            self._threads.decode(self.loop.end(now, interrupted))

    def close(self, now: float) -> tuple[Offer, Outcome] | None:
        """A round without usable EEG is no rest, so it neither puts the speller to sleep nor lets a sentence go."""
        loop, self.loop = self.loop, None
        if loop is None or (outcome := loop.outcome) is None:
            return None
        if outcome.reason is Reason.INTERRUPTED:
            self._watch.hinder()
        elif outcome.reason is Reason.SURE or self._usable.are_enough:
            self._watch.had_chance(now)
        else:
            self._watch.hinder(SIGNAL_UNUSABLE)
            if outcome.reason is Reason.IDLE:
                outcome = replace(outcome, reason=Reason.NO_SIGNAL)
        return loop.offer, outcome
