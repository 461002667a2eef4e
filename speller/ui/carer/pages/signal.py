"""Check the signal, and name the channels."""

import contextlib
from collections.abc import Sequence

from PyQt5.QtCore import QTimer
from PyQt5.QtWidgets import QFormLayout, QLineEdit, QWidget

from acquisition.amplifiers.caps import scalp_positions
from acquisition.amplifiers.montage import Setup
from acquisition.errors import listed
from acquisition.live.quality import ChannelQuality, Condition, judge_channels, lost_share
from acquisition.live.receiver import Acquisition
from acquisition.live.threads import WatchedThread
from acquisition.recording import Recording
from speller.session.signal_check import SignalCheck
from speller.session.starting.sources import open_source
from speller.ui.carer.charts.maps import HeadMap
from speller.ui.carer.charts.plots import MOST_TRACES, TRACE_SECONDS, Traces
from speller.ui.carer.sources import Source
from speller.ui.carer.state import Page, WindowState
from speller.ui.carer.widgets import Table, button, column, label, row

_FIELDS = {
    "cap": ("&Electrodes", "biosemi32, biosemi64, a file, or Fz,Cz,…"),
    "pick": ("&Inputs", "those marked as EEG"),
    "reference": ("&Reference", "as the amplifier says"),
    "unit": ("&Unit", "as the amplifier says"),
}
_MOST_NOTICES = 6


def _warnings_of(recordings: Sequence[Recording]) -> list[str]:
    """Each once, with the files that it is about unless that is all of them."""
    files: dict[str, list[str]] = {}
    for recording in recordings:
        for warning in recording.warnings:
            files.setdefault(warning, []).append(recording.name)
    return [words if len(names) == len(recordings) else f"{listed(names)}: {words}" for words, names in files.items()]


class _Preview:
    def __init__(self, source: Source, changes: Setup) -> None:
        self.threads: list[WatchedThread] = []
        with contextlib.ExitStack() as cleanup:
            cleanup.callback(self.close)
            self.source: Acquisition = open_source(source.find(self._start), changes)
            self.signal_check = SignalCheck(self.source)
            scalp_positions(self.source.montage.names)  # loads MNE here, and not on the Qt thread
            self._start(self.source)
            self._start(self.signal_check)
            cleanup.pop_all()

    def _start(self, thread: WatchedThread) -> None:
        self.threads.append(thread)
        thread.start()

    def close(self) -> None:
        while self.threads:
            self.threads.pop().stop()


class SignalPage(Page):
    def __init__(self, state: WindowState) -> None:
        super().__init__(state)
        self._preview: _Preview | None = None
        self._traces = Traces()
        self._head = HeadMap()
        self.channels = Table("Channels", ("Electrode", "µV", "Signal"))
        self.summary = label()
        self.fields = {name: QLineEdit() for name in _FIELDS}
        forms = (QFormLayout(), QFormLayout())
        for number, (name, (title, example)) in enumerate(_FIELDS.items()):
            self.fields[name].setPlaceholderText(example)
            self.fields[name].returnPressed.connect(self._apply)
            forms[number // 2].addRow(title, self.fields[name])
        self.apply = button("&Apply", self._apply)
        self._setup = QWidget()
        self._setup.setLayout(layout := row(*forms, self.apply))
        layout.setContentsMargins(0, 0, 0, 0)
        self._timer = QTimer(self)
        self._timer.timeout.connect(self._refresh)
        self.next = button("&Next: calibrate", lambda: state.go.emit("Calibrate"), primary=True)
        self._skip = button("Go to &typing", lambda: state.go.emit("Spell"))
        panels = row(self._traces, column(self._head, self.channels))
        panels.setStretch(0, 3)
        panels.setStretch(1, 2)
        lead = "Every electrode should be good. The person should sit still, with eyes open."
        self.compose("Is the signal good?", lead, panels, self.summary, self._setup, row(None, self._skip, self.next))

    def enter(self) -> None:
        source = self.state.source or Source()
        self._setup.setVisible(source.has_setup)
        self._skip.setVisible(bool(self.state.user.models()))
        self._show_quality([], "")
        if not source.recordings:
            self._connect(Setup())
            return
        recording = source.recordings[0]
        middle = recording.signal[:, len(recording.times) // 2 :][:, : round(TRACE_SECONDS * recording.rate)]

        def judge(_: object) -> list[ChannelQuality]:
            scalp_positions(recording.channels)
            return judge_channels(middle, recording.rate, recording.channels)

        self._traces.display(middle[:MOST_TRACES], recording.rate, recording.channels[:MOST_TRACES])
        lost = lost_share(recording.times, recording.rate)
        facts = f"The middle of {recording.name}: {recording.rate:g} Hz, {lost:.1%} of samples lost."
        warnings = _warnings_of(source.recordings)
        self.state.jobs.run("Judging…", judge, lambda found: self._show_quality(found, " ".join([facts, *warnings])))

    def leave(self) -> None:
        self._timer.stop()
        if self._preview:
            self._preview.close()
        self._preview = None

    def _apply(self) -> None:
        self._connect(Setup(**{name: field.text().strip() for name, field in self.fields.items()}))  # type: ignore[arg-type]

    def _connect(self, changes: Setup) -> None:
        self.leave()
        source = self.state.source or Source()
        self.state.jobs.run("Connecting…", lambda _: _Preview(source, changes), self._watch, _Preview.close)

    def _watch(self, preview: _Preview) -> None:
        self._preview = preview
        for name, field in self.fields.items():
            field.setText(getattr(preview.source.setup, name) or "")
        self._timer.start(150)
        self.next.setFocus()

    def _refresh(self) -> None:
        if self._preview is None:
            return
        source = self._preview.source
        for thread in self._preview.threads:
            thread.check()
        names = source.montage.names[:MOST_TRACES]
        self._traces.display(
            source.ring.latest(round(TRACE_SECONDS * source.rate), range(len(names)))[0], source.rate, names
        )
        loss = source.lost / max(source.lost + source.ring.written, 1)
        notices = list(dict.fromkeys(list(source.notices)))[-_MOST_NOTICES:]
        facts = [source.problem or f"{source.true_rate:.1f} Hz, {loss:.1%} of samples lost.", *notices]
        self._show_quality(self._preview.signal_check.channels, " ".join([*facts, source.warning]).strip())

    def _show_quality(self, channels: Sequence[ChannelQuality], facts: str) -> None:
        faulty = [channel for channel in channels if channel.condition is not Condition.GOOD]
        self._head.display(channels)
        self.channels.fill(
            [(c.name, f"{c.microvolts:.0f}", c.verdict) for c in [*faulty, *(c for c in channels if c not in faulty)]]
        )
        advice = " ".join({c.condition: f"{c.condition.capitalize()}: {c.remedy}" for c in faulty}.values())
        if channels and not faulty:
            advice = "All electrodes are good."
        self.summary.setText(f"{facts} {advice}")
