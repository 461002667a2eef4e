"""The phones that are called, the person's contacts, and the phrases that switch something in the house."""

import io
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import segno
from PyQt5.QtCore import Qt
from PyQt5.QtGui import QPixmap
from PyQt5.QtWidgets import QCheckBox, QFormLayout, QLayout, QRadioButton, QTabWidget, QWidget

from acquisition.errors import SpellerError, explain
from speller.contact import setting_up
from speller.contact.ntfy import PUBLIC_SERVER, Topic, new_topic_name
from speller.contact.phones import try_phone
from speller.language.translations import for_translation as N_
from speller.store.addresses import Addresses, Appliance, Contact, Phone, load_addresses, save_addresses
from speller.ui.carer.dialogs import Confirmation, Dialog
from speller.ui.carer.jobs import JobBar
from speller.ui.carer.language import tr
from speller.ui.carer.state import Page, WindowState
from speller.ui.carer.widgets import Part, Table, button, column, label, line_edit, panel, row, show_or_hide, warning

_QR_SIDE = 220  # pixels
_HOW_TO_SUBSCRIBE = N_(
    "Install the app “ntfy” on the phone. On Android, scan this code. On an iPhone, or if the code opens nothing, "
    "press + in the app and type the topic, and the server if it is not ntfy.sh. The topic is a password."
)
_APPRISE = N_("Apprise's, such as mailtos://USER:PASSWORD@example.org?to=ADDRESS")


class _NewTopic(QWidget):
    """A random topic on a server that the carer may change, with its QR code."""

    def __init__(self) -> None:
        super().__init__()
        self._name = new_topic_name()
        self.server = line_edit(name=tr("Server"))
        self.code, self.topic = label(), label(self._name, "text")
        self.code.setFixedSize(_QR_SIDE, _QR_SIDE)
        self.code.setAccessibleName(tr("The topic's QR code"))
        self.topic.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.server.textChanged.connect(self._draw)
        self.server.setText(PUBLIC_SERVER)
        fields = _form({tr("Topic"): self.topic, tr("Server"): self.server})
        self.setLayout(layout := row(self.code, column(label(tr(_HOW_TO_SUBSCRIBE)), fields, None)))
        layout.setContentsMargins(0, 0, 0, 0)

    @property
    def url(self) -> str:
        server = self.server.text().strip().rstrip("/")
        return f"{server if '://' in server else f'https://{server}'}/{self._name}"

    def _draw(self) -> None:
        picture = QPixmap()
        if (topic := Topic.if_at(self.url)) and len(topic.app_link) < _QR_SIDE:
            code, file = segno.make(topic.app_link, micro=False), io.BytesIO()
            code.save(file, kind="png", scale=_QR_SIDE // int(code.symbol_size()[0]))
            picture.loadFromData(file.getvalue())
        self.code.setPixmap(picture)


def _form(fields: dict[str, QWidget]) -> QLayout:
    form = QFormLayout()
    for title, widget in fields.items():
        form.addRow(title, widget)
    return form


class _Adding(Dialog):
    """Nothing is sent before *Try it*, and nothing is kept before *Add*. A subclass says what its `entry` is."""

    add_to: Callable[[Addresses, Any], Addresses]
    try_out: Callable[[Any], None]

    def __init__(self, page: "PhonesPage", title: str, *parts: Part) -> None:
        super().__init__(page)
        self._page = page
        self.readers, self.outcome, self.jobs = label(role="quiet"), label(), JobBar()
        self.jobs.failed.connect(lambda error: self.outcome.setText(warning(explain(error))))
        self.trial, self.add = button(tr("&Try it"), self._try), button(tr("&Add"), self._add, primary=True)
        actions = row(self.trial, None, button(tr("Cancel"), self.reject), self.add)
        self.compose(
            title, label(title[:1].upper() + title[1:], "title"), *parts, self.readers, self.outcome, self.jobs, actions
        )
        self.setMinimumWidth(760)
        self.finished.connect(self.jobs.cancel)
        self.open()

    def entry(self) -> Any:
        raise NotImplementedError

    def _try(self) -> None:
        entry, addresses = self.entry(), self._page.addresses

        def work(_: object) -> None:
            self.add_to(addresses, entry)
            self.try_out(entry)

        self.outcome.clear()
        self.jobs.run(tr("Sending…"), work, lambda _: self.outcome.setText(tr(_SENT)))

    def _add(self) -> None:
        entry, addresses = self.entry(), self._page.addresses
        self.jobs.run(tr("Checking…"), lambda _: self.add_to(addresses, entry), self._keep)

    def _keep(self, addresses: Addresses) -> None:
        self.accept()
        self._page.save(addresses)


_SENT = N_("It has been sent. Now see whether it has arrived, and whether it can be heard.")


class AddPhone(_Adding):
    add_to, try_out = staticmethod(setting_up.with_phone), staticmethod(lambda phone: try_phone(phone, tr))

    def __init__(self, page: "PhonesPage") -> None:
        self.name, self.topic = line_edit(tr("For the person to read, when this phone answers")), _NewTopic()
        super().__init__(page, tr("add a phone"), _form({tr("Whose phone"): self.name}), self.topic)
        self.readers.setText(
            tr(
                "Calls and their reasons will leave this computer. "
                "Whoever runs the server, or knows the topic, can read them."
            )
        )

    def entry(self) -> Phone:
        return Phone(self.topic.url, self.name.text().strip())


class AddContact(_Adding):
    add_to, try_out = staticmethod(setting_up.with_contact), staticmethod(setting_up.try_contact)

    def __init__(self, page: "PhonesPage") -> None:
        self.name, self.url, self.topic = (
            line_edit(tr("As it will stand on a key")),
            line_edit(tr(_APPRISE)),
            _NewTopic(),
        )
        self.by_ntfy, self.by_apprise = (
            QRadioButton(tr("In the ntfy app")),
            QRadioButton(tr("By e-mail or another service")),
        )
        self.may_answer = QCheckBox(tr("They can answer through a link to ntfy, which each message holds"))
        self._other_way = panel(column(_form({tr("Address"): self.url}), self.may_answer), margins=False)
        self.by_ntfy.setChecked(True)
        ways = row(self.by_ntfy, self.by_apprise, None)
        super().__init__(page, tr("add a contact"), _form({tr("Name"): self.name}), ways, self._other_way, self.topic)
        self.readers.setText(
            tr("What the person sends will leave this computer with their name. Whoever runs the service can read it.")
        )
        for choice in (self.by_ntfy, self.may_answer):
            choice.toggled.connect(self._show_way)
        self._show_way()

    def _show_way(self) -> None:
        self._other_way.setVisible(self.by_apprise.isChecked())
        self.topic.setVisible(self.by_ntfy.isChecked() or self.may_answer.isChecked())
        self.adjustSize()

    def entry(self) -> Contact:
        name = self.name.text().strip()
        if self.by_ntfy.isChecked():
            return Contact(name, self.topic.url)
        return Contact(name, self.url.text().strip(), self.topic.url if self.may_answer.isChecked() else "")


class AddAppliance(_Adding):
    add_to, try_out = staticmethod(setting_up.with_appliance), staticmethod(setting_up.try_appliance)

    def __init__(self, page: "PhonesPage") -> None:
        self.phrase = line_edit(tr("Such as: Light on, please."))
        self.url = line_edit(tr("An Apprise address, such as json://homeassistant.local:8123/api/webhook/ID"))
        super().__init__(
            page, tr("add a phrase for the house"), _form({tr("Phrase"): self.phrase, tr("Address"): self.url})
        )
        self.readers.setText(
            tr("The phrase will go to that address. Use it for nothing that could harm if chosen by mistake.")
        )

    def entry(self) -> Appliance:
        return Appliance(self.phrase.text().strip(), self.url.text().strip())


class _Entries(QWidget):
    """One of the lists in `Addresses`, by the name of its field."""

    def __init__(self, page: "PhonesPage", field: str, adding: Any, lead: str, header: list[str], *more: Part) -> None:
        super().__init__()
        self._page, self._field, self._adding = page, field, adding
        self.table = Table(field, header)
        self.add = button(tr("&Add…"), lambda: adding(page), primary=True)
        self.trial, self.remove = button(tr("&Try it"), self._try), button(tr("&Remove"), self._remove)
        self.first = button(tr("Call it &earlier"), self._move_up)
        self.table.itemSelectionChanged.connect(self._enable)
        self.setLayout(column(label(lead), self.table, *more, row(self.add, self.trial, self.first, None, self.remove)))
        self.first.setVisible(field == "phones")

    @property
    def _entries(self) -> list[Any]:
        return list(getattr(self._page.addresses, self._field))

    def fill(self) -> None:
        names = [each.phrase if isinstance(each, Appliance) else each.name or tr("A phone") for each in self._entries]
        self.table.fill(
            [(name, setting_up.service_of(each.url)) for name, each in zip(names, self._entries, strict=True)]
        )
        if names and self.table.chosen < 0:
            self.table.choose(0)
        self._enable()

    def _enable(self) -> None:
        for control in (self.trial, self.remove):
            control.setEnabled(self.table.chosen >= 0)
        self.first.setEnabled(self.table.chosen > 0)

    def _keep(self, entries: list[Any]) -> None:
        changes: dict[str, Any] = {self._field: tuple(entries)}
        self._page.save(replace(self._page.addresses, **changes))

    def _try(self) -> None:
        entry, outcome = self._entries[self.table.chosen], self._page.outcome
        outcome.hide()
        self._page.state.jobs.run(
            tr("Sending…"), lambda _: self._adding.try_out(entry), lambda _: show_or_hide(outcome, tr(_SENT))
        )

    def _move_up(self) -> None:
        entries, place = self._entries, self.table.chosen
        entries.insert(place - 1, entries.pop(place))
        self._keep(entries)
        self.table.choose(place - 1)

    def _remove(self) -> None:
        entries = self._entries
        del entries[self.table.chosen]
        Confirmation(tr("Remove it? Its address is forgotten."), tr("&Remove"), self, lambda: self._keep(entries))


class PhonesPage(Page):
    def __init__(self, state: WindowState) -> None:
        super().__init__(state)
        self.addresses = Addresses()
        self.words = QCheckBox(tr("Send what the person has just said with a call"))
        self.words.clicked.connect(lambda is_on: self.save(replace(self.addresses, sends_words=is_on)))
        order = tr("A call goes to the first phone, and to one more each time that nobody answers.")
        order += " " + tr("“I am coming” shows on the person's screen, but only someone at the bedside ends the call.")
        self.phones = _Entries(self, "phones", AddPhone, order, [tr("Phone"), tr("Server")], self.words)
        writing = tr("The person finds them under “messages” in the menu, and is asked before anything is sent.")
        self.contacts = _Entries(self, "contacts", AddContact, writing, [tr("Name"), tr("Through")])
        switching = tr("The phrase is spoken and passed on. If no topic has it yet, it is under “house” in the menu.")
        self.appliances = _Entries(self, "appliances", AddAppliance, switching, [tr("Phrase"), tr("Through")])
        self.tabs = QTabWidget()
        for title, entries in (
            (tr("Phones"), self.phones),
            (tr("Contacts"), self.contacts),
            (tr("House"), self.appliances),
        ):
            self.tabs.addTab(entries, title)
        self.outcome, self.leaves = label(), label(role="state")
        what_leaves = column(label(tr("What leaves this computer, and who can read it"), "heading"), self.leaves)
        self.compose(tr("Phones and messages"), tr(setting_up.NO_NURSE_CALL), self.tabs, self.outcome, what_leaves)

    def enter(self) -> None:
        """A damaged file is never written over."""
        try:
            self.addresses, problem = load_addresses(self.state.subject), ""
        except SpellerError as error:
            self.addresses, problem = Addresses(), warning(error)
        self.tabs.setEnabled(not problem)
        show_or_hide(self.outcome, problem)
        self.words.setChecked(self.addresses.sends_words)
        self.leaves.setText("\n".join(setting_up.what_leaves(self.addresses, tr)))
        for entries in (self.phones, self.contacts, self.appliances):
            entries.fill()

    def save(self, addresses: Addresses) -> None:
        try:
            save_addresses(self.state.subject, addresses)
        finally:
            self.enter()
