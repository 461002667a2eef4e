"""Choose a headset's make, and the port of one that has a USB stick or cable."""

import re
from dataclasses import replace
from pathlib import Path

from PyQt5.QtCore import pyqtSignal
from PyQt5.QtWidgets import QComboBox, QFormLayout, QLabel, QWidget

from acquisition.brainflow.board import MAKES, Board
from acquisition.errors import SpellerError
from acquisition.words import Words
from speller.language.translations import for_translation as N_
from speller.store.home import recall
from speller.ui.carer.language import tr, worded
from speller.ui.carer.widgets import line_edit

_OWN_PROGRAM = N_("Choose the make, unless the headset is in the list below")
_NO_PORT = N_("Nothing is plugged in yet")
_BY_ID = Path("/dev/serial/by-id")


def lasting_name(port: str) -> str:
    """On Linux a stick may come back under another number, but a link that is named after it follows it."""
    return next((str(link) for link in _BY_ID.glob("*") if link.resolve() == Path(port).resolve()), port)


def serial_ports() -> dict[str, tuple[str, bool]]:
    """By the name that opens each: how the system describes it, and whether it is on USB."""
    from PyQt5.QtSerialPort import QSerialPortInfo

    ports = {}
    for port in QSerialPortInfo.availablePorts():
        name = port.portName()
        if not name.startswith("tty."):  # macOS lists each twice, and BrainFlow needs the one named cu
            words = f"{name}: {port.description()}" if port.description() else name
            location = name if name.startswith("COM") else lasting_name(port.systemLocation())
            ports[location] = (words, port.hasVendorIdentifier())
    return ports


class HeadsetChooser(QWidget):
    changed = pyqtSignal()

    def __init__(self) -> None:
        super().__init__()
        self._ports: dict[str, tuple[str, bool]] | None = None
        self.make = QComboBox()
        self.port = QComboBox()
        self.identifier = line_edit()
        self._identifier_title = QLabel()
        self._identifier_title.setBuddy(self.identifier)
        self.make.setMaxVisibleItems(16)
        self.make.addItem(tr(_OWN_PROGRAM), None)
        known = {board.stream_name: board for board in recall().boards}
        for name, make in MAKES.items():
            self.make.addItem(make.title, known.pop(make.title, Board(name)))
        for stream, board in known.items():  # set up on the command line
            self.make.addItem(stream, board)
        self._form = QFormLayout(self)
        self._form.setContentsMargins(0, 0, 0, 0)
        self._form.addRow(tr("&Make"), self.make)
        self._form.addRow(tr("&Plugged into"), self.port)
        self._form.addRow(self._identifier_title, self.identifier)
        if last := recall().board_of(recall().source):
            self.make.setCurrentText(last.stream_name)
        self.make.currentIndexChanged.connect(self._show_make)
        self._show_make()

    @property
    def kind(self) -> Board | None:
        """As it was last used. None for a headset that another program sends."""
        board: Board | None = self.make.currentData()
        return board

    @property
    def _needs_port(self) -> bool:
        return self.kind is not None and "serial_port" in self.kind.make.needs

    def _show_make(self) -> None:
        for widget in (self.port, self._form.labelForField(self.port)):
            widget.setVisible(self._needs_port)  # type: ignore[union-attr]
        self._show_identifier()
        self._ports = None
        self.port.clear()
        self.look_for_ports()
        self.changed.emit()

    def _show_identifier(self) -> None:
        told_by = self.kind.make.told_by if self.kind else None
        for widget in (self.identifier, self._identifier_title):
            widget.setVisible(told_by is not None)
        if self.kind and told_by:
            when = (
                tr("Needed on this computer")
                if told_by.field in self.kind.make.needs
                else tr("Only if another is nearby")
            )
            self._identifier_title.setText(worded(told_by.title))
            self.identifier.setPlaceholderText(
                tr("{when}. Enter it {example}.").format(when=when, example=worded(told_by.example))
            )
            self.identifier.setText(getattr(self.kind, told_by.field))

    def look_for_ports(self) -> None:
        """Takes the port that has just appeared, else the last one, else the only one on USB."""
        if not (self.kind and self._needs_port) or (ports := serial_ports()) == self._ports:
            return
        new = [name for name in ports if self._ports is not None and name not in self._ports]
        last = [name for name in (self.port.currentData(), lasting_name(self.kind.serial_port)) if name in ports][:1]
        likeliest = new or last or [name for name, (_, is_usb) in ports.items() if is_usb]
        self._ports = ports
        self.port.clear()
        self.port.addItem(tr("Choose…") if ports else tr(_NO_PORT), "")
        for name, (words, _) in ports.items():
            self.port.addItem(words, name)
        self.port.setCurrentIndex(self.port.findData(likeliest[0]) if len(likeliest) == 1 else 0)

    def board(self) -> Board | None:
        if self.kind is None:
            return None
        if self._needs_port and not self.port.currentData():
            raise SpellerError(tr("Plug the headset's USB stick or cable in, and choose it under “Plugged into”."))
        port = self.port.currentData() if self._needs_port else self.kind.serial_port
        board, told_by, entry = replace(self.kind, serial_port=port), self.kind.make.told_by, self.identifier.text()
        if told_by is None:
            return board
        if told_by.field == "serial_number":
            return replace(board, serial_number=entry.strip())
        digits = re.sub(r"[\s:-]", "", entry)  # Windows shows an address without its colons
        if (digits or told_by.field in board.make.needs) and not re.fullmatch("[0-9a-fA-F]{12}", digits):
            raise SpellerError(Words(N_("Enter the headset's Bluetooth address, {example}."), example=told_by.example))
        return replace(board, mac_address=":".join(re.findall("..", digits)))
