"""What every session has: a view, commands in, events out, and an end that always cleans up."""

import contextlib
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any

from acquisition import markers
from acquisition.matrix import Key
from acquisition.words import Words
from processing.decoding import events as decoded
from speller.conversation.effects import Audience, Notice
from speller.language.translations import for_translation as N_
from speller.outputs.events import (
    Choice,
    Chosen,
    Command,
    FromAScript,
    FromASink,
    FromTheCarer,
    FromThePerson,
    Stop,
    Surroundings,
)
from speller.outputs.sinks import TERMINAL, Dispatcher, NewQueue, Screen, Sink, threaded_queue
from speller.session.observations import Observations
from speller.session.switch import STUCK, Switch
from speller.session.threads import SessionThreads
from speller.session.view import Phase, View
from speller.store.log import log
from speller.store.settings import Settings
from speller.store.subjects import Subject

POLL = 0.02  # seconds between ticks when nothing is scheduled: about a frame


class Session:
    """A screen calls `start`, then `tick` by the time that it last returned, then `close`.

    After drawing a view that differs from the last, it calls `shown` with the time of the frame swap.
    """

    def __init__(
        self,
        settings: Settings,
        sinks: Sequence[Sink] = (),
        cleanup: contextlib.ExitStack | None = None,
        new_queue: NewQueue = threaded_queue,
    ) -> None:
        """`cleanup` holds what has to be let go of when the session has ended."""
        self.settings = settings
        self.view = View()
        self.notices: deque[Notice] = deque(maxlen=200)
        self.error: Exception | None = None  # that ends the session
        self._surroundings = Surroundings()
        self._commands: deque[Command] = deque()
        self._now = 0.0
        self._sinks = Dispatcher(self.command, new_queue)
        self._sinks.add(sinks)
        self._cleanup = cleanup or contextlib.ExitStack()
        self._cleanup.callback(self._sinks.close)
        self._cleanup.callback(self._show, phase=Phase.FINISHED, lit=frozenset(), cue=None, about_to_flash=False)

    @property
    def subject(self) -> Subject | None:
        """Whose conversation and call it holds, if anyone's."""
        return None

    @property
    def person(self) -> Subject | None:
        """Who is in front of the keys, also while calibrating."""
        return self.subject

    @property
    def needs_to_be_seen(self) -> bool:
        """By a person, so that no other window may cover the keys."""
        return False

    @property
    def has_patch(self) -> bool:
        """For a photodiode."""
        return False

    @property
    def hint(self) -> str:
        return N_("Esc: stop")

    def start(self, screen: Screen = TERMINAL) -> None:
        self._sinks.add(screen.sinks)

    def command(self, command: Command) -> None:
        """From any thread. It acts at the next tick."""
        self._commands.append(command)

    def tell(self, message: Words, audience: Audience = Audience.CARER) -> None:
        self.command(Notice(message, audience))

    def tick(self, now: float) -> float:
        self._now = now
        try:
            self._obey_commands()
            self._sinks.retry(now)
            return self._step()
        except Exception as error:
            self.error = error
            raise

    def shown(self, time: float) -> None:
        """For sessions that stamp their flashes."""

    def close(self) -> None:
        self._cleanup.close()

    def _step(self) -> float:
        raise NotImplementedError

    def _obey_commands(self) -> None:
        while self._commands:
            command = self._commands.popleft()
            if isinstance(command, Notice):
                self._announce(command)
            elif isinstance(command, Surroundings):
                self._surroundings = command
                self._sinks.send(command)
            elif isinstance(command, Stop):
                self._sinks.send(command)
            elif isinstance(command, FromThePerson):
                self._obey_person(command)
            elif isinstance(command, FromAScript):
                self._obey_script(command)
            else:
                self._obey(command)

    def _obey(self, command: FromTheCarer | FromASink) -> None:
        """Each kind of session takes the commands that mean something to it."""

    def _obey_person(self, command: FromThePerson) -> None:
        """Apart from the carer's commands, since it never answers a call or shows that a carer is there."""

    def _obey_script(self, command: FromAScript) -> None:
        """It stands for neither the carer nor the person."""

    def _show_switch(self, switch: Switch, keys: Sequence[Key]) -> None:
        prospect = switch.prospect(self._now, self._surroundings.has_keyboard)
        self._show(scan=switch.scan(keys, self._now), switch=prospect)
        if switch.has_stuck(self._now):
            self.tell(STUCK)

    def _announce(self, notice: Notice) -> None:
        self.notices.append(notice)
        self._sinks.send(notice)
        log(notice.message)

    def _show(self, **changes: Any) -> None:
        """The view stays the same object unless something differs, which spares the screen a redraw."""
        if any(getattr(self.view, name) != value for name, value in changes.items()):
            self.view = replace(self.view, **changes)


class DecodingSession(Session):
    """A session with EEG, live or replayed."""

    speeds: tuple[float, ...] = ()  # that `SetSpeed` takes
    speed = 1.0

    def __init__(
        self, threads: SessionThreads, settings: Settings, sinks: Sequence[Sink], cleanup: contextlib.ExitStack | None
    ) -> None:
        super().__init__(settings, sinks, cleanup, threads.new_queue)
        self.threads = threads
        self.observations = Observations()
        self._cleanup.callback(self._end)

    @property
    def has_patch(self) -> bool:
        return self.threads.acquisition.montage.has_onsets

    @property
    def hint(self) -> str:
        return N_("Space or F5: pause · Esc: stop")

    @property
    def choices(self) -> list[Choice]:
        return self.observations.choices

    def start(self, screen: Screen = TERMINAL) -> None:
        super().start(screen)
        self.threads.start()

    def _obey_commands(self) -> None:
        self._commands += self.threads.take_notices()
        self._commands += self.threads.laboratory.take_commands()
        super()._obey_commands()

    def _announce(self, notice: Notice) -> None:
        super()._announce(notice)
        self.threads.note(markers.Notice(self._now, notice.message))

    def _results(self, events: Iterable[decoded.Event]) -> Iterator[decoded.Event]:
        for event in events:
            if fault := self.observations.see(event):
                self.tell(fault)
            yield event

    def _show_choices(self) -> None:
        """Once the view has the text that they gave."""
        for choice in self.choices[self.view.selections :]:
            self._sinks.send(Chosen(choice, self.view.text))
        self._show(selections=len(self.choices))

    def _conclude(self) -> None:
        """Takes the decoder's last events."""
        raise NotImplementedError

    def _end(self) -> None:
        try:
            self.threads.stop_decoding()
            self._conclude()
        finally:
            self.threads.close()
            counts = "Flashes: {flashes}, late: {late}, voided: {voided}. Samples lost: {lost}."
            seen = self.observations
            log(Words(counts, flashes=seen.flashes, late=seen.late, voided=seen.voided, lost=self.threads.lost))
        self.threads.check()
