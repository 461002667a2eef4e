"""Type live or play a recording through the speller, and take the text afterwards."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from PyQt5.QtCore import Qt, pyqtSignal
from PyQt5.QtGui import QGuiApplication
from PyQt5.QtWidgets import QFileDialog

from acquisition import Recording, SpellerError
from acquisition.matrix import Action, Key
from acquisition.words import Words
from speller.conversation.conversation import Conversation
from speller.conversation.state import Message
from speller.conversation.text import Authored
from speller.language.translations import for_translation as N_
from speller.measuring.calibration.advice import model_still_holds
from speller.measuring.reports.session import outcome_in_words, write_replay_report, write_session_report
from speller.outputs.speech import speaker
from speller.session.live.session import LiveSession
from speller.session.replay.script import script_for
from speller.session.replay.session import ReplaySession
from speller.session.starting.plans import Drill, Plan, check_plan, practice_plan, practice_text
from speller.store.journal import Journal
from speller.store.past_sessions import Kind, kind_of
from speller.store.subjects import Subject
from speller.ui.carer.dialogs import Listing
from speller.ui.carer.language import labelled, tr, worded
from speller.ui.carer.pictures import MatrixPreview
from speller.ui.carer.state import Page, Run, WindowState, open_report, read_files
from speller.ui.carer.widgets import (
    Table,
    button,
    card,
    column,
    label,
    line_edit,
    link,
    row,
    set_primary,
    show_or_hide,
    unfolder,
    warning,
)

_LIVE = N_("Nothing flashes until you start. Esc stops the flashing at once, and any key answers a call.")
_KEYBOARD = N_(
    "You can type on the keyboard as usual. F2 puts the speller to sleep or wakes it, F3 speaks, F4 takes what you "
    "said to the person, F5 pauses, and F6 pauses for long."
)
_FIRST_TIME = N_(
    "Practise first. Tell the person: “These are your keys. A frame shows which to choose next: count its flashes. "
    "Later you choose any key that you want in the same way.” Practice is not spoken, but the call key rings."
)
_NO_TEXT = N_("There is no unfinished text. Finished messages are in History.")
_PRACTISED = N_("This text was copied for practice. It is not the person's own words.")
_KEPT = N_("If you start a new text, the last one is kept in History.")
_SHOWN = 300  # characters
_REPLAY = N_(
    "A recording is played as if it were live, with the person's calibration, which stays as it is. "
    "Their own sessions are in History."
)
_NO_REPLAY = N_("What the recording types will stand here after the replay.")


def is_new_to_the_keys(subject: Subject) -> bool:
    """Whether they are calibrated, and have neither practised nor typed."""
    return bool(subject.models()) and not {Kind.FREE, Kind.COPY} & set(map(kind_of, subject.sessions()))


class _TextPage(Page):
    """Shows the text that a session has left, and offers its report."""

    def __init__(self, state: WindowState) -> None:
        super().__init__(state)
        self._text = Authored("")  # that is shown
        self._report: Path | None = None
        self.text = label(role="text")
        self.text.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.outcome = label()
        self.copy_text = link(tr("&Copy the text"), lambda: QGuiApplication.clipboard().setText(self._text.text))  # type: ignore[union-attr]
        self.report = link(tr("Open &report"), lambda: open_report(self._report))

    def _show(self, words: Authored, outcome: str = "") -> None:
        self._text = words
        show_or_hide(self.text, labelled(words.part(max(len(words.text) - _SHOWN, 0), len(words.text))))
        show_or_hide(self.outcome, outcome)
        self.copy_text.setVisible(bool(words.text))

    def _offer_report(self, path: Path | None) -> None:
        self._report = path
        self.report.setVisible(path is not None)


class SpellPage(_TextPage):
    _speech_failed = pyqtSignal(object)

    def __init__(self, state: WindowState) -> None:
        super().__init__(state)
        self._free_text = ""  # that free spelling would go on with
        self._owner: object = None
        self._speech_failed.connect(lambda problem: show_or_hide(self.outcome, warning(problem)))
        self.goal = line_edit(name=tr("A text to copy"))
        self.begin = button(tr("&Start typing"), self._start, primary=True)
        self.resume = button("", self._go_on, primary=True)
        self.check = button(
            tr("&Two-letter check"), lambda: self._spell(check_plan(state.user.settings()), is_check=True)
        )
        self.copy = button(tr("&Practise"), lambda: self._spell(practice_plan(state.user.settings(), self.goal.text())))
        self._speak_it = link(tr("Spea&k it"), self._speak)
        self._notices: list[str] = []
        self.notices = link("", self._list_notices)
        self.notices.hide()
        self.kept = label(role="quiet")
        self.kept.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)  # type: ignore[arg-type]
        state.messages_deleted.connect(self._forget)
        self._preview = MatrixPreview()
        after = (row(self.copy_text, self._speak_it, None), row(self.report, self.notices, None))
        last = (label(tr("The last text"), "heading"), self.text, self.outcome, *after)
        practice = card(label(tr("A text to copy")), self.goal, row(self.copy, self.check, None))
        keyboard = card(label(tr(_KEYBOARD)))
        self.practice = unfolder(tr("Practise, or check the c&alibration"), practice)
        more = (self.practice, practice, unfolder(tr("&Your keyboard during typing"), keyboard), keyboard)
        halves = row(column(*last, *more, None), self._preview.headed(), stretch=(1, 1))
        self.compose(tr("Type"), "", halves, row(self.kept, self.begin, self.resume, stretch=(1,)))
        self.body.setStretch(2, 1)

    def enter(self) -> None:
        settings = self.state.user.settings()
        self._preview.show_typing(settings)
        self.check.setText(tr("&Two-letter check") if len(Drill.of(settings).check) == 2 else tr("Four-le&tter check"))
        if not self.goal.isModified():
            self.goal.setText(practice_text(settings))
        self._offer_default()
        if self.state.types_next:
            self.state.types_next = False
            self._start(resume=bool(Journal(self.state.user).read().last_message.text.value.strip()))
        elif self._reopened:
            self._owner = None
            self._show(self._reopened, tr("This message is from History. The last text is kept there."))
        elif self._owner != (owner := (self.state.user, self.state.user.models()[:1])):  # a name can be used again
            self._report = None
            self._free_text = ""
            self._show(Authored(""))
            self.state.jobs.run(
                tr("Reading…"), lambda _: Journal(owner[0]).read().last_message, lambda last: self._recall(owner, last)
            )

    def leave(self) -> None:
        self.state.reopened = None

    @property
    def _reopened(self) -> Authored | None:
        owner, message = self.state.reopened or (None, None)
        return message if owner == self.state.user else None

    def _go_on(self) -> None:
        """A message from History comes back by the key that the person would use for it."""
        settings = self.state.user.settings()
        if message := self._reopened:
            key = Key(message.text, Action.REOPEN, message.text, by_carer=message.by_carer)
            self._spell(Plan(Kind.FREE, settings), first_key=key)
        else:
            self._spell(Plan(Kind.FREE, settings, resume=True))

    def _recall(self, owner: object, last: Message) -> None:
        self._owner = owner
        self._free_text = last.text.value
        if self._free_text:
            about = tr("The last session was cut off. Its text is safe.") if last.is_open else ""
            self._show(last.text.authored, about)

    def _forget(self) -> None:
        """The last text may have been among the deleted messages."""
        self._owner = None

    def _offer_default(self) -> None:
        """Going on is the default, so that a habit never displaces an unfinished message."""
        goes_on = bool(self._reopened or self._free_text.strip())
        self.resume.setText(tr("&Go on with this message") if self._reopened else tr("&Go on with the last text"))
        self.begin.setText(tr("Start a &new text") if goes_on else tr("&Start typing"))
        self.resume.setVisible(goes_on)
        self.kept.setText(tr(_KEPT) if goes_on else "")
        is_new = not goes_on and is_new_to_the_keys(self.state.user)
        self.lead.setText(tr(_FIRST_TIME) if is_new else tr(_LIVE))
        if is_new:
            self.practice.setChecked(True)
        main = self.resume if goes_on else self.copy if is_new else self.begin
        for each in (self.begin, self.copy):
            set_primary(each, each is main)
        main.setFocus()

    def _show(self, words: Authored, outcome: str = "") -> None:
        super()._show(words, outcome or ("" if words.text else tr(_NO_TEXT)))
        self.notices.hide()
        self._offer_default()
        self._speak_it.setVisible(bool(words.text))
        self._offer_report(self._report)

    def _list_notices(self) -> None:
        self.listing = Listing(tr("notices"), tr("The speller noted this during the session."), self._notices, self)
        self.listing.open()

    def _speak(self) -> None:
        speaker().say(self._text.text, self.state.user.settings(), self._speech_failed.emit)

    def _start(self, resume: bool = False) -> None:
        self._spell(Plan(Kind.FREE, self.state.user.settings(), resume=resume))

    def _spell(self, plan: Plan, is_check: bool = False, first_key: Key | None = None) -> None:
        def prepare() -> Run:
            session = self.state.launch(plan)
            title = Words("Practising") if plan.is_practice else Words("Typing")
            if is_check:
                title = Words("Checking the calibration")
            return Run(session, title, lambda: self._finish(session, is_check), first_key=first_key)

        self.state.start(prepare)

    def _finish(self, session: LiveSession, is_check: bool) -> None:
        self._report = None
        path = session.threads.recording
        text = session.task.text.authored
        self._owner = (self.state.user, self.state.user.models()[:1])
        state = session.task.state if isinstance(session.task, Conversation) else Journal(self.state.user).read()
        self._free_text = state.last_message.text.value
        self._notices = list(dict.fromkeys(worded(notice.message) for notice in session.notices))
        if is_check:
            self._show(self._text, worded(model_still_holds(session)[1]))
        elif isinstance(session.task, Conversation):
            self._show(text)
        else:
            self._show(text, tr(_PRACTISED) if text.text else "")
            self._speak_it.hide()
        self.notices.setText(tr("Notices: {count}").format(count=len(self._notices)))
        self.notices.setVisible(bool(self._notices))
        self.state.jobs.run(tr("Writing the report…"), lambda _: write_session_report(path), self._reported)

    def _reported(self, path: Path | None) -> None:
        self._offer_report(path)
        self._offer_default()  # the page could not take the focus while it was busy


class ReplayPage(_TextPage):
    def __init__(self, state: WindowState) -> None:
        super().__init__(state)
        self._listed: tuple[object, Sequence[Recording]] = (None, ())  # for whom, and what
        self.recordings = Table(
            tr("Recordings"), (tr("Recording"), tr("Minutes"), tr("Keys to choose"), tr("Text to copy"))
        )
        self.browse = button(tr("&Open recordings…"), self._browse)
        self.begin = button(tr("&Start the replay"), self._start, primary=True)
        after, actions = row(self.copy_text, self.report, None), row(self.browse, None, self.begin)
        self.compose(tr("Replay"), tr(_REPLAY), self.recordings, self.text, self.outcome, after, actions)

    def enter(self) -> None:
        recordings = self.state.recordings
        if self._listed[0] != self.state.subject or self._listed[1] is not recordings:
            self._listed = (self.state.subject, recordings)
            self.recordings.fill(
                [(r.name, f"{r.duration / 60:.1f}", str(len(r.selections)), r.target or "") for r in recordings]
            )
            self.recordings.choose(0)
            self._show(Authored(""), tr(_NO_REPLAY))
            self._offer_report(None)
        self.begin.setEnabled(bool(recordings))
        set_primary(self.browse, not recordings)
        (self.begin if recordings else self.browse).setFocus()

    def _browse(self) -> None:
        if files := QFileDialog.getOpenFileNames(self, tr("Choose recordings"))[0]:
            read_files(self, files, {}, then="Replay")

    def _start(self) -> None:
        if self.recordings.chosen < 0:
            raise SpellerError(tr("Choose a recording from the list."))
        subject, recording = self.state.user, self.state.recordings[self.recordings.chosen]

        def prepare() -> Run:
            settings = replace(subject.settings(), full_screen=False)
            session = ReplaySession(script_for(subject, recording), settings)
            return Run(
                session, Words("Replaying {name}", name=recording.name), lambda: self._finish(session), is_watched=True
            )

        self.state.start(prepare)

    def _finish(self, session: ReplaySession) -> None:
        subject = self.state.user
        self._show(session.script.text.authored, worded(outcome_in_words(session)))
        self._offer_report(None)
        self.state.jobs.run(
            tr("Writing the report…"), lambda _: write_replay_report(session, subject), self._offer_report
        )
