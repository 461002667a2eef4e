"""Check the signal, and name the electrodes."""

import contextlib
from collections.abc import Sequence

from PyQt5.QtCore import QTimer
from PyQt5.QtWidgets import QFormLayout, QLineEdit, QWidget

from acquisition.amplifiers.caps import placement_warning, scalp_positions
from acquisition.amplifiers.montage import Setup
from acquisition.errors import SpellerError, explain
from acquisition.live.quality import ChannelQuality, Condition, judge_channels, lost_share
from acquisition.recording import Recording
from speller.language.translations import for_translation as N_
from speller.session.traces import TRACE_SECONDS, Stretch, stretch_of
from speller.store.subjects import Subject
from speller.ui.carer.dialogs import ElectrodeNames
from speller.ui.carer.jobs import unseen_jobs
from speller.ui.carer.language import listed, tr, worded
from speller.ui.carer.pictures import HeadMap
from speller.ui.carer.plots import Traces
from speller.ui.carer.sources import HeadsetOff, Preview, Source, condition_in_words, electrode_advice
from speller.ui.carer.state import Page, WindowState
from speller.ui.carer.widgets import (
    Table,
    button,
    column,
    folded,
    label,
    panel,
    row,
    set_primary,
    show_or_hide,
    warning,
)

_FIELDS = {
    "cap": (N_("Electrode names"), N_("biosemi32, biosemi64, a file, or Fz,Cz,…")),
    "pick": (N_("&Inputs to use"), N_("those marked as EEG")),
    "reference": (N_("&Reference"), N_("as the amplifier says")),
    "unit": (N_("&Unit"), N_("as the amplifier says")),
}
_MOST_NOTICES = 6
_LEAD = N_("Every electrode should be good. The person should sit still, with eyes open.")
_BRIEFLY = N_(
    "This takes a few seconds. If all is well, the page for starting to type follows. The person should sit still."
)
_ALL_GOOD = N_("✓ All electrodes are good.")


def _warnings_of(recordings: Sequence[Recording]) -> list[str]:
    """Each once, with the files that it is about unless that is all of them."""
    files: dict[str, list[str]] = {}
    for recording in recordings:
        for message in recording.warnings:
            files.setdefault(worded(message), []).append(recording.name)
    return [words if len(names) == len(recordings) else f"{listed(names)}: {words}" for words, names in files.items()]


def _electrodes_needed(subject: Subject) -> Sequence[str]:
    with contextlib.suppress(SpellerError):  # a damaged model is told of where typing starts
        return subject.model().channels
    return ()


class SignalPage(Page):
    """Its buttons work whatever the signal is like, so that the check can keep nobody from typing."""

    def __init__(self, state: WindowState) -> None:
        super().__init__(state)
        self._preview: Preview | None = None
        self._changes = Setup()
        self._jobs = unseen_jobs(self)
        self._jobs.failed.connect(self._fail)
        self._timer = QTimer(self)
        self._timer.timeout.connect(self._refresh)
        self._traces = Traces()
        self._head = HeadMap()
        self._head.setMinimumSize(230, 230)
        self.channels = Table(tr("Electrodes"), (tr("Electrode"), tr("Signal")))
        self.summary = label(role="state")
        self.places = label(role="caution")
        self.details = label(role="quiet")
        self.name = button(tr("Name the &electrodes…"), self._ask_for_names)
        self.next = button(tr("&Next: calibrate"), lambda: state.go.emit("Calibrate"), primary=True)
        self.skip = button("", lambda: state.go.emit("Spell"))
        panels = row(self._traces, self._head, self.channels, stretch=(4, 3, 3))
        self._setup = self._setup_fields()
        advanced = folded(tr("&Advanced"), column(self._setup, self.details))
        actions = row(self.name, None, self.skip, self.next)
        self.compose(tr("Is the signal good?"), "", self.summary, self.places, panels, advanced, actions)
        self.body.setStretch(4, 1)

    def _setup_fields(self) -> QWidget:
        self.fields = {name: QLineEdit() for name in _FIELDS}
        forms = (QFormLayout(), QFormLayout())
        for number, (name, (title, example)) in enumerate(_FIELDS.items()):
            self.fields[name].setPlaceholderText(tr(example))
            self.fields[name].returnPressed.connect(self._apply)
            forms[number // 2].addRow(tr(title), self.fields[name])
        self.apply = button(tr("A&pply"), self._apply)
        return panel(row(*forms, self.apply), margins=False)

    def enter(self) -> None:
        source, is_brief = self.state.source or Source(), self.state.checks_briefly
        self.lead.setText(tr(_BRIEFLY) if is_brief else tr(_LEAD))
        self._setup.setVisible(source.has_setup)
        self.name.setVisible(source.has_setup)
        self.skip.setVisible(bool(self.state.user.models()))
        onward = tr("Go to &replay") if source.recordings else tr("Go to &typing")
        self.skip.setText(tr("&Type anyway") if is_brief else onward)
        self.next.setText(tr("&Calibrate again") if is_brief else tr("&Next: calibrate"))
        set_primary(self.skip, is_brief)
        set_primary(self.next, not is_brief)
        (self.skip if is_brief else self.next).setFocus()
        self._show_places(())
        self._traces.clear_lines()
        if source.recordings:
            self._judge(source.recordings)
        else:
            self._connect(Setup())

    def _judge(self, recordings: Sequence[Recording]) -> None:
        recording = recordings[0]
        start = len(recording.times) // 2
        middle = recording.signal[:, start : start + round(TRACE_SECONDS * recording.rate)]

        def judge(_: object) -> tuple[list[ChannelQuality], Stretch]:
            scalp_positions(recording.channels)  # loads MNE here, and not on the Qt thread
            return judge_channels(middle, recording.rate, recording.channels), stretch_of(recording)

        def show(found: tuple[list[ChannelQuality], Stretch]) -> None:
            channels, stretch = found
            self._traces.display(stretch)
            self._show(channels, electrode_advice(channels), [facts, *_warnings_of(recordings)])

        lost = lost_share(recording.times, recording.rate, recording.signal)
        facts = tr("The middle of {name}: {rate:g} Hz, {lost:.1%} of samples lost.").format(
            name=recording.name, rate=recording.rate, lost=lost
        )
        self._show([], [])
        self.details.clear()
        self._jobs.run("", judge, show)

    def leave(self) -> None:
        self._timer.stop()
        self._jobs.cancel()
        if self._preview:
            self._preview.close()
        self._preview = None

    def _apply(self) -> None:
        self._connect(Setup(**{name: field.text().strip() for name, field in self.fields.items()}))  # type: ignore[arg-type]

    def _ask_for_names(self) -> None:
        if self._preview:
            self.state.checks_briefly = False  # or the page would go on behind the question
            self.naming = ElectrodeNames(self._preview.source.montage.inputs, self)
            self.naming.accepted.connect(lambda: self._connect(Setup(cap=self.naming.cap)))
            self.naming.open()

    def _connect(self, changes: Setup) -> None:
        self._show([], [])
        self._keep_trying(changes)

    def _keep_trying(self, changes: Setup) -> None:
        self.leave()
        self._changes = changes
        self.name.setEnabled(False)
        source, user, is_brief = self.state.source or Source(), self.state.user, self.state.checks_briefly

        def connect(_: object) -> Preview:
            return Preview(source, changes, _electrodes_needed(user) if is_brief else ())

        self._jobs.run("", connect, self._watch, Preview.close)

    def _fail(self, error: Exception) -> None:
        if isinstance(error, HeadsetOff):
            self._show_silence()
            self._keep_trying(self._changes)
        else:
            self._show([], [explain(error)])

    def _show_silence(self) -> None:
        self.state.set_headset_off(True)
        self._show([], [" ".join([worded(self.state.why_silent()), tr("The speller keeps looking for it.")])])

    def _watch(self, preview: Preview) -> None:
        self._preview = preview
        for name, field in self.fields.items():
            field.setText(getattr(preview.source.setup, name) or "")
        self.name.setEnabled(True)
        self._show_places(preview.source.montage.names)
        self._timer.start(150)

    def _refresh(self) -> None:
        if (preview := self._preview) is None:
            return
        source = preview.source
        for thread in preview.threads:
            thread.check()
        if source.problem:
            self._show_silence()
            return
        self.state.set_headset_off(False)
        self._traces.display(preview.signal_check.tracer.stretch)
        flow, faults = source.flow, preview.faults()
        self.details.setText(
            tr("{rate:.1f} Hz measured ({declared:g} declared), {loss:.1%} of samples lost.").format(
                rate=flow.rate, declared=source.rate, loss=flow.loss
            )
        )
        notices = list(dict.fromkeys(list(source.notices)))[-_MOST_NOTICES:]
        self._show(preview.signal_check.channels if preview.has_judged else [], faults, notices)
        if self.state.checks_briefly and preview.has_judged and not faults:
            self.state.go.emit("Spell")

    def _show_places(self, names: Sequence[str]) -> None:
        advice = placement_warning(names) if names else ""
        show_or_hide(self.places, f"△ {worded(advice)}" if advice else "")

    def _show(self, channels: Sequence[ChannelQuality], faults: Sequence[str], notes: Sequence[str] = ()) -> None:
        self._head.display(channels)
        worst_first = sorted(channels, key=lambda channel: channel.condition is Condition.GOOD)
        self.channels.fill([(channel.name, condition_in_words(channel)) for channel in worst_first])
        lines = [warning(fault) for fault in faults] or [tr(_ALL_GOOD) if channels else tr("Looking at the signal…")]
        self.summary.setText("\n".join([*lines, *map(worded, notes)]))
