"""A recording played into a session: over LSL with its flashes shown, or straight through the decoder."""

import contextlib
from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path

from acquisition.amplifiers.known import imitate
from acquisition.amplifiers.montage import Setup
from acquisition.bci2000.bridge import Bridge
from acquisition.bci2000.sender import SharingSender
from acquisition.channels import find_channels
from acquisition.errors import SpellerError
from acquisition.live.player import Player, Sink
from acquisition.live.receiver import Acquisition, Stamps
from acquisition.lsl.discovery import find_own
from acquisition.lsl.marker_inlet import MarkerInlet
from acquisition.lsl.outlets import Outlet, unique_id
from acquisition.markers import CarerKey, Flash, Marker, SelectionEnd, SelectionStart, Stopping
from acquisition.recording import Recording
from processing.decoding.decoder import Decision, Decoder, Event
from processing.epochs.cutting import pieces
from processing.model import Model
from speller.keyboard.prior import key_prior
from speller.keyboard.text import Text
from speller.language.predictor import Predictor
from speller.session.base import POLL, Choice, Session, choice_of
from speller.session.rig import Rig
from speller.session.view import PAUSED, Phase
from speller.store.settings import Settings
from speller.store.subjects import Subject

MAX_SPEED = 32.0  # over LSL
_LEAD = 0.5  # seconds by which markers are sent ahead, so that no speed lets the EEG outrun them
_DRAIN = 0.4  # seconds without new samples after which the last ones have arrived


def model_for(subject: Subject, recording: Recording) -> Path | None:
    """The model that a session used, if the subject still has it, so that its replay gives the same text."""
    used = (recording.session or {}).get("model")
    return next((path for path in subject.models() if path.name == used), subject.model_path())


class Script:
    """Gives the recorded selections their stopping rule and prior, and keeps the text that comes of them."""

    def __init__(
        self, recording: Recording, model: Model, repetitions: int | None = None, predictor: Predictor | None = None
    ) -> None:
        self.recording, self.model = recording.require_flashes(), model
        find_channels(model.channels, recording.channels, model.name, f'"{recording.name}"')
        self.text = Text(str((recording.session or {}).get("text", "")))
        self.decided = 0
        self._repetitions, self._predictor = repetitions, predictor
        self._waiting: deque[Marker] = deque()
        self._started, self._has_ended = 0, False

    def release(self, arrived: Iterable[Marker] = ()) -> Iterator[Marker]:
        """A selection that needs a prior waits for the letter before it."""
        self._waiting += arrived
        while self._waiting:
            if isinstance(self._waiting[0], SelectionStart):
                if self._predictor and self._has_ended and self.decided < self._started:
                    return
                self._started, self._has_ended = self._started + 1, False
            marker = self._waiting.popleft()
            self._has_ended |= isinstance(marker, SelectionEnd)
            yield self._ruled(marker) if isinstance(marker, SelectionStart) else marker

    def _ruled(self, start: SelectionStart) -> SelectionStart:
        stopping, prior = start.stopping, start.prior
        if self._repetitions:
            stopping = replace(stopping or Stopping(), threshold=None, max_flashes=self._repetitions * start.repetition)
        elif stopping is None or not (self.recording.session or {}).get("model"):
            stopping = Stopping(self.model.summary.threshold)
        if prior is None and self._predictor:
            prior = key_prior(start.matrix, self._predictor, self.text.value)[1]
        return replace(start, stopping=stopping, prior=prior)

    def take(self, event: Event) -> None:
        if isinstance(event, CarerKey):
            self.text.press(event.key)
        elif isinstance(event, Decision):
            self.decided += 1
            if event.outcome.key is not None:
                self.text.press(event.start.matrix.keys[event.outcome.key])


def replay_at_once(script: Script) -> list[Choice]:
    recording, choices = script.recording, []
    decoder = Decoder(script.model, recording.channels, recording.rate)

    def take(events: list[Event]) -> None:
        for event in events:
            script.take(event)
            if isinstance(event, Decision) and (choice := choice_of(event)):
                choices.append(choice)

    arrived = recording.markers
    for piece in pieces(recording.signal, recording.times, recording.rate):
        for marker in script.release(arrived):
            take(decoder.add_marker(marker))
        take(decoder.add_samples(*piece))
        arrived = ()
    take(decoder.finish())
    return choices


class ReplaySession(Session):
    def __init__(self, script: Script, settings: Settings, speed: float = 1.0, amplifier: str | None = None) -> None:
        self.script = script
        recording, imitation = script.recording, imitate(script.recording, amplifier)
        source_id, bridges = unique_id("replay"), []
        with contextlib.ExitStack() as cleanup:
            sink: Sink
            if amplifier == "bci2000":
                bridges.append(Bridge(port=0, clock=lambda: self.player.sent))
                bridges[0].start()
                cleanup.callback(bridges[0].stop)
                source_id = bridges[0].source_id
                sink = SharingSender(imitation.description, imitation.block_size, bridges[0].port)
            else:
                sink = Outlet(replace(imitation.description, source_id=source_id))
            self.player = Player(recording, imitation, sink, min(speed, MAX_SPEED), _LEAD)
            cleanup.callback(self.player.stop)
            stamps = Stamps.REPLAYED if amplifier else Stamps.EXACT
            setup = Setup(cap=imitation.cap, pick=None if amplifier else ",".join(recording.channels))
            source = Acquisition(find_own(source_id), setup, stamps)
            self._markers = MarkerInlet(find_own(self.player.markers.description.source_id).info)
            super().__init__(Rig(source, script.model), settings)
            self.rig.companions += [self.player, *bridges]
            self.cleanup = cleanup.pop_all()
        self._to_show: deque[Marker] = deque()
        self._flash_length = min(settings.flash_ms / 1000, recording.flash_interval / 2) or 0.05
        self._dark_at = self._quiet_since = 0.0
        self._written = self._letters = 0
        self._show(matrix=recording.selections[0].start.matrix, goal=recording.target or "", text=script.text.value)

    def start(self, refresh_rate: float = 60.0) -> None:
        super().start()
        self.player.start()

    def set_paused(self, paused: bool) -> None:
        super().set_paused(paused)
        self.player.playhead.change(paused=paused)

    def set_speed(self, speed: float) -> None:
        self.player.playhead.change(speed=min(speed, MAX_SPEED))

    def _step(self) -> float:
        played, arrived = self.player.has_played.is_set(), self._markers.pull()
        self._to_show += arrived
        for marker in self.script.release(arrived):
            self.rig.decode(marker)
        self._take_results()
        if arrived or self.rig.acquisition.ring.written != self._written or not played:
            self._written, self._quiet_since = self.rig.acquisition.ring.written, self._now
        if self._now - self._quiet_since > _DRAIN:
            if self.rig.worker.reader.lost:
                raise SpellerError("The decoder could not keep up with the replay. Use a lower --speed, or max.")
            self._show(phase=Phase.FINISHED, progress=1.0)
            return self._now
        return self._follow(self.player.playhead.position())

    def _follow(self, position: float) -> float:
        """Sped up, the flashes would be at the rates most apt to cause a seizure, so they are left out."""
        speed, lit = self.player.playhead.speed, self.view.lit
        while self._to_show and self._to_show[0].time <= position:
            marker = self._to_show.popleft()
            if isinstance(marker, SelectionStart):
                self._show(matrix=marker.matrix, cue=marker.target, position=self._letters)
            elif isinstance(marker, SelectionEnd):
                self._letters += not marker.interrupted
            elif isinstance(marker, Flash):
                self.observations.flashes += 1
                lit, self._dark_at = marker.keys, marker.time + self._flash_length
                self._show(cue=None)
        lit = lit if position < self._dark_at and speed <= 1 and not self.paused else frozenset()
        source = "Replay of simulated EEG" if self.script.recording.simulated else "Replay"
        self._show(
            phase=Phase.PAUSED if self.paused else Phase.FLASHING,
            lit=lit,
            message=PAUSED if self.paused else f"{source} at {speed:g}x" + ", flashes hidden" * (speed > 1),
            progress=round(min((position - self.player.start_time) / self.script.recording.duration, 1.0), 2),
        )
        upcoming = self._dark_at if lit else self._to_show[0].time if self._to_show else float("inf")
        return self._now + (POLL if self.paused or speed > 1 else min((upcoming - position) / speed, POLL))

    def _conclude(self) -> None:
        self._take_results()

    def _take_results(self) -> None:
        for event in self._results():
            self.script.take(event)
        self._show(text=self.script.text.value, selections=len(self.choices))
