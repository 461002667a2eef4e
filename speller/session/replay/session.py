"""A recording played into a session over LSL, with its flashes shown."""

import contextlib
from collections import deque
from dataclasses import replace

from acquisition.amplifiers.imitations import imitate
from acquisition.amplifiers.montage import Setup
from acquisition.bci2000.bridge import Bridge
from acquisition.bci2000.sender import SharingSender
from acquisition.errors import SpellerError
from acquisition.live.player import Player, SampleSink
from acquisition.live.receiver import Acquisition, Stamps
from acquisition.lsl.discovery import find_own
from acquisition.lsl.outlets import MarkerInlet, Outlet, unique_id
from acquisition.markers import Flash, Marker, Presentation, Reason, SelectionEnd, SelectionStart
from processing.decoding.events import Decision, Guesses
from speller.conversation.effects import Audience
from speller.outputs.events import FromASink, FromTheCarer, Pause, SetSpeed
from speller.outputs.sinks import TERMINAL, Screen
from speller.session.base import POLL, DecodingSession
from speller.session.flashing.warnings import replay_warnings
from speller.session.replay.script import Script
from speller.session.threads import SessionThreads
from speller.session.view import PAUSED, Phase
from speller.store.settings import Settings

MAX_SPEED = 32.0  # over LSL; so that the decoder keeps up
_SPEEDS = (0.5, 1, 2, 4, 8, 16)
_LEAD = 0.5  # seconds by which markers are sent ahead, so that no speed lets the EEG outrun them
_HELD_BACK = 0.5  # seconds at the end that the clock fit may keep: its 0.3 s, with room for a block
_DRAIN = 0.4  # seconds without new samples after which the last ones have arrived; many blocks
_GIVE_UP = 10.0  # the same, while some are known to be missing; long, for a busy computer


class ReplaySession(DecodingSession):
    def __init__(self, script: Script, settings: Settings, speed: float = 1.0, amplifier: str | None = None) -> None:
        self.script = script
        recording = script.recording
        imitation = imitate(script.recording, amplifier)
        source_id = unique_id("replay")
        bridges = []
        with contextlib.ExitStack() as cleanup:
            sink: SampleSink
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
            threads = SessionThreads(
                source,
                script.model,
                companions=[self.player, *bridges],
                learns=script.learns,
                uncalibrated=script.model is None,
            )
            super().__init__(threads, settings, (), cleanup.pop_all())
        self.speed = self.player.playhead.speed
        self.speeds = tuple(sorted({*_SPEEDS, self.speed}))
        self.has_played_all = False
        self.decisions: list[Decision] = []
        self._shows_flashes = False
        self._to_show: deque[Marker] = deque()
        self._flash_length = min(settings.flash_ms / 1000, recording.flash_interval / 2) or 0.05
        self._dark_at = self._quiet_since = 0.0
        self._written = self._letters = self._markers_seen = 0
        self._show(matrix=recording.selections[0].start.matrix, goal=recording.target or "")
        self._show_text()

    def start(self, screen: Screen = TERMINAL) -> None:
        super().start(screen)
        self._shows_flashes = screen.shows_flashes
        self._warn_of_flashes()
        self.player.start()

    def _obey(self, command: FromTheCarer | FromASink) -> None:
        if isinstance(command, Pause):
            self._show(is_paused=command.is_on)
            self.player.playhead.change(paused=command.is_on)
        elif isinstance(command, SetSpeed):
            self.speed = min(command.speed, MAX_SPEED)
            self.player.playhead.change(speed=self.speed)
            self._warn_of_flashes()

    def _warn_of_flashes(self) -> None:
        """A replay has no pauses of its own to show notices in, so the first one stands."""
        are_seen = self._shows_flashes and self.speed <= 1
        warnings = replay_warnings(self.settings, self.script.recording, self.speed) if are_seen else []
        for warning in warnings:
            self.tell(warning.words, Audience.OPERATOR)
        self._show(notice=warnings[0].words if warnings else "")

    def _step(self) -> float:
        self.threads.check()
        played = self.player.has_played.is_set()
        arrived = self._markers.pull()
        self._to_show += arrived
        self._markers_seen += len(arrived)
        for marker in self.script.release(arrived):
            self.threads.decode(marker)
        self._take_results()
        if arrived or self.threads.acquisition.ring.written != self._written or not played:
            self._written = self.threads.acquisition.ring.written
            self._quiet_since = self._now
        has_markers = self._markers_seen >= len(self.script.recording.markers)
        has_samples = self.threads.acquisition.ring.newest >= self.player.sent - _HELD_BACK
        if self._now - self._quiet_since > (_DRAIN if has_markers and has_samples else _GIVE_UP):
            if self.threads.worker.reader.lost:
                raise SpellerError("The decoder could not keep up with the replay. Use a lower --speed, or max.")
            self.has_played_all = True
            self._show(phase=Phase.FINISHED, progress=1.0)
            return self._now
        return self._follow(self.player.playhead.position())

    def _follow(self, position: float) -> float:
        """Sped up, the flashes would be at the rates most apt to cause a seizure, so they are left out."""
        speed = self.player.playhead.speed
        lit = self.view.lit
        while self._to_show and self._to_show[0].time <= position:
            marker = self._to_show.popleft()
            if isinstance(marker, SelectionStart):
                self._show(matrix=marker.matrix, presentation=marker.presentation, cue=marker.target)
                is_asleep = marker.stopping is not None and marker.stopping.only is not None
                self._show(position=self._letters, asleep=is_asleep and marker.presentation is not Presentation.LINES)
            elif isinstance(marker, SelectionEnd):
                self._letters += not marker.interrupted
            elif isinstance(marker, Flash):
                self.observations.flashes += 1
                lit = marker.keys
                self._dark_at = marker.time + self._flash_length
        lit = lit if position < self._dark_at and speed <= 1 and not self.view.is_paused else frozenset()
        source = "Replay of simulated EEG" if self.script.recording.simulated else "Replay"
        self._show(
            phase=Phase.PAUSED if self.view.is_paused else Phase.FLASHING,
            lit=lit,
            message=PAUSED
            if self.view.is_paused
            else f"{source} at {speed:g}x" + (", flashes hidden" if speed > 1 else ""),
            progress=round(min((position - self.player.start_time) / self.script.recording.duration, 1.0), 2),
        )
        upcoming = self._dark_at if lit else self._to_show[0].time if self._to_show else float("inf")
        return self._now + (POLL if self.view.is_paused or speed > 1 else min((upcoming - position) / speed, POLL))

    def _conclude(self) -> None:
        self._take_results(is_cut_short=self.view.phase is not Phase.FINISHED)
        self._obey_commands()

    def _take_results(self, is_cut_short: bool = False) -> None:
        for event in self._results(self.script.follow(self.threads.take_events(self._now), is_cut_short)):
            if isinstance(event, Decision) and event.outcome.reason is not Reason.UNSURE:
                self.decisions.append(event)
            elif isinstance(event, Guesses) and event.sure:
                self.decisions += event.decisions
        self._show_text()

    def _show_text(self) -> None:
        text = self.script.text
        self._show(text=text.value, behind=text.behind, by_carer=text.by_carer)
        self._show_choices()
