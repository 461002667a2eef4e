"""Into a real editor, on a real X server."""

import importlib.util
import json
import shutil
import sys

import pytest

from acquisition.errors import SpellerError
from speller.outputs.chosen import open_outputs
from speller.outputs.keystrokes import Keystrokes
from speller.store.settings import Settings
from tests.children import script_as_child
from tests.displays import needs_xvfb, under_xvfb

pytestmark = pytest.mark.live

EDITOR = """
import json, subprocess, sys, threading
from PyQt5.QtTest import QTest
from PyQt5.QtWidgets import QApplication, QPlainTextEdit
from Xlib import X, display
from acquisition.errors import SpellerError
from speller.outputs.keystrokes import Keystrokes

application, server = QApplication([]), display.Display()
CAPS_LOCK, CONTROL, MENU = 66, 37, 135

def key(code, *kinds):
    for kind in kinds:
        server.xtest_fake_input(kind, code)
    server.sync()

def free_keys():
    return sum(not any(symbols) for symbols in server.get_keyboard_mapping(8, 248))

def send(*texts):
    keystrokes = Keystrokes()
    for text in texts:
        key(CONTROL, X.KeyPress if text == "with Ctrl" else X.KeyRelease)
        try:
            keystrokes(text)
        except SpellerError as error:
            problems.append(str(error))

editor, problems, results = QPlainTextEdit(), [], []
editor.show()
editor.activateWindow()
QTest.qWaitForWindowActive(editor)
for layouts, locks, texts in json.loads(sys.argv[1]):
    subprocess.run(["setxkbmap", layouts, "-option", "grp:menu_toggle"], check=True)
    for lock in locks:
        key(globals()[lock], X.KeyPress, X.KeyRelease)
    editor.clear()
    editor.insertPlainText(">")
    before = free_keys(), server.screen().root.query_pointer().mask
    (sending := threading.Thread(target=send, args=texts)).start()
    while sending.is_alive():
        QTest.qWait(10)
    for _ in range(200):
        if editor.toPlainText()[1:] != texts[-1]:
            QTest.qWait(50)
    results.append([editor.toPlainText(), before == (free_keys(), server.screen().root.query_pointer().mask)])
print(json.dumps([results, problems]))
"""


@needs_xvfb
@pytest.mark.skipif(not importlib.util.find_spec("Xlib"), reason="the keystrokes extra is not installed")
@pytest.mark.skipif(not shutil.which("setxkbmap"), reason="needs setxkbmap")
def test_the_editor_gets_the_persons_letters_whatever_the_layout_and_the_keyboard_is_left_as_it_was():
    cases = [
        ("us", [], ["he", "help ", "he", "with Ctrl", "Hello, <you>!\nשלום こんにちは 🙂"]),  # noqa: RUF001
        ("us,ru", [], ["Да, съешь же ещё этих мягких французских булок"]),  # more letters than there are free keys
        ("de", ["CAPS_LOCK"], ["Zyklus, süß é ж"]),
        ("us,ru", ["MENU"], ["Yes", "Yeah, да"]),  # with Russian active
    ]
    results, problems = json.loads(under_xvfb(EDITOR, json.dumps(cases)))
    assert results == [[f">{texts[-1]}", True] for *_, texts in cases]
    assert ["held down" in problem for problem in problems] == [True]


@pytest.fixture
def document(tmp_path, monkeypatch):
    """Of a program that gets every key but the snowman, by a library that chatters, and hangs at an hourglass."""
    path = tmp_path / "document.txt"
    path.write_text("Dear Ann, ")
    script = f"""
import time
from pathlib import Path
from speller.outputs import keystrokes_process as process

def press(key, path=Path({str(path)!a})):
    print("Xlib.xauth: warning", 7, end="")
    if key == "\\N{{HOURGLASS}}":
        time.sleep(600)
    if key == "\\N{{SNOWMAN}}":
        raise process.NotPressedError("untypable")
    path.write_text(path.read_text()[:-1] if key == "\\b" else path.read_text() + key)

print("Xlib.xauth: warning, no xauthority details available\\n[1, 2]")
process._open_keyboard = lambda cleanup: press
process.main()
"""
    monkeypatch.setattr("speller.outputs.keystrokes.ChildProcess", lambda module: script_as_child(script))
    for name in ("XDG_SESSION_TYPE", "WAYLAND_DISPLAY"):
        monkeypatch.delenv(name, raising=False)
    return path


def test_erasing_what_could_not_be_typed_spares_the_documents_own_text(document):
    keystrokes = Keystrokes()
    with pytest.raises(SpellerError, match="cannot type"):
        keystrokes("a ☃ melts")
    assert document.read_text() == "Dear Ann, a "
    keystrokes("hi")
    assert document.read_text() == "Dear Ann, hi"


def test_erasing_a_resumed_text_spares_a_document_that_never_got_it(document):
    keystrokes = Keystrokes("I need watr")
    keystrokes("I need watrr")
    with pytest.raises(SpellerError, match="is not erased"):
        keystrokes("I need ")
    keystrokes("I need tea")
    assert document.read_text() == "Dear Ann, tea"


def test_waylands_limit_is_told_once_and_the_keys_are_still_sent(document, monkeypatch):
    monkeypatch.setenv("XDG_SESSION_TYPE", "wayland")
    keystrokes = Keystrokes()
    with pytest.raises(SpellerError, match="Wayland"):
        keystrokes("h")
    keystrokes("hi")
    assert document.read_text() == "Dear Ann, hi"


def test_after_a_key_that_hangs_nothing_more_is_pressed(document, monkeypatch):
    keystrokes = Keystrokes()
    keystrokes("hi")
    monkeypatch.setattr("speller.outputs.keystrokes._TIMEOUT", 0.5)
    for text in ("hi\N{HOURGLASS}", ""):
        with pytest.raises(SpellerError, match="have stopped"):
            keystrokes(text)
    assert document.read_text() == "Dear Ann, hi"


@pytest.mark.parametrize("program", ["import time; time.sleep(600)", "print('no JSON')", None])
def test_a_process_that_hangs_ends_or_cannot_start_keeps_nobody_from_typing(tmp_path, monkeypatch, program):
    child, told = script_as_child(program or ""), []
    if program is None:
        monkeypatch.setattr(sys, "executable", str(tmp_path / "absent"))
    monkeypatch.setattr("speller.outputs.keystrokes.ChildProcess", lambda module: child)
    monkeypatch.setattr("speller.outputs.keystrokes._TIMEOUT", 0.5)
    assert len(open_outputs(Settings(keystrokes=True, text_file=str(tmp_path / "text")), "", told.append)) == 1
    assert told == ["Keystrokes have stopped. Start the session again."]
    assert child.process is None or child.exit_status is not None
