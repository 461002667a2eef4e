import sys

import pytest

from acquisition.brainflow.board import Board
from acquisition.errors import SpellerError
from speller.store.home import remember_board
from speller.ui.carer import chooser


@pytest.fixture
def chosen(qtbot, monkeypatch):
    monkeypatch.setattr(chooser, "serial_ports", lambda: {"COM7": ("COM7: USB Serial Port", True)})

    def choose(title, entry=""):
        qtbot.addWidget(choice := chooser.HeadsetChooser())
        choice.make.setCurrentText(title)
        choice.identifier.setText(entry)
        return choice

    return choose


@pytest.mark.parametrize(
    ("title", "entry", "board"),
    [
        ("Muse 2", " Muse-1A2B ", Board("muse_2", serial_number="Muse-1A2B")),
        ("Enophone", "F40E11757678", Board("enophone", mac_address="F4:0E:11:75:76:78")),
        ("Enophone", "f4-0e-11-75-76-78", Board("enophone", mac_address="f4:0e:11:75:76:78")),
        ("BrainBit with a BLED112 stick", "", Board("brainbit_bled", serial_port="COM7")),
        ("OpenBCI Cyton", "left from another make", Board("cyton", serial_port="COM7")),
    ],
)
def test_the_entry_goes_to_the_field_that_the_driver_reads(chosen, title, entry, board):
    choice = chosen(title, entry)
    assert (choice.board(), choice.identifier.isHidden()) == (board, board.name == "cyton")


@pytest.mark.parametrize("entry", ["Explore_1A2B", "F4:0E:11:75:76", *([""] if sys.platform == "linux" else [])])
def test_what_is_no_address_is_refused(chosen, entry):
    with pytest.raises(SpellerError, match="Bluetooth address"):
        chosen("Enophone", entry).board()


def test_a_make_that_left_the_window_is_still_there_for_whoever_has_used_it(chosen):
    board = Board("ganglion", serial_port="COM7", mac_address="aa:bb:cc:dd:ee:ff")
    assert chosen(board.stream_name).board() is None
    remember_board(board)
    assert chosen(board.stream_name).board() == board


@pytest.mark.skipif(sys.platform == "win32", reason="makes a link")
def test_a_stick_is_known_by_the_link_that_follows_it(tmp_path, monkeypatch):
    monkeypatch.setattr(chooser, "_BY_ID", tmp_path / "by-id")
    port = tmp_path / "ttyUSB0"
    assert chooser.lasting_name(str(port)) == str(port)
    port.touch()
    (tmp_path / "by-id").mkdir()
    (link := tmp_path / "by-id/usb-FTDI_DM00").symlink_to("../ttyUSB0")
    assert [chooser.lasting_name(name) for name in (str(port), str(link), "COM3")] == [str(link), str(link), "COM3"]
