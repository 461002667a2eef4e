"""The parts of the trial that run in the installed Python. Usage: inside.py NAME [ARGUMENT]..."""

import importlib
import importlib.util
import os
import pkgutil
import sys
from pathlib import Path

import speller  # noqa: F401  first, since it turns off ONNX Runtime's telemetry


def _expect(found: object, wanted: object) -> None:
    if found != wanted:
        raise SystemExit(f"Wanted {wanted!a}, and found {found!a}.")


def modules() -> None:
    """Every module of ours can be imported, and all that this loads has bytecode for this Python."""
    for package in map(importlib.import_module, ("acquisition", "processing", "speller")):
        for found in pkgutil.walk_packages(package.__path__, f"{package.__name__}."):
            if not found.name.endswith("__main__"):
                importlib.import_module(found.name)
    shipped = importlib.util.MAGIC_NUMBER + (1).to_bytes(4, "little")  # one compiled just now has other flags
    caches = [vars(module).get("__cached__") for module in list(sys.modules.values()) if hasattr(module, "__dict__")]
    _expect([cache for cache in filter(None, caches) if Path(cache).read_bytes()[:8] != shipped], [])
    for name in ("bz2", "lzma", "pyexpat", "sqlite3", "ssl", "huggingface_hub", "miniaudio", "mne_bids", "tokenizers"):
        importlib.import_module(name)
    apprise = importlib.import_module("apprise")  # it finds its plug-ins by listing their folder
    addresses = ("json://localhost", "mailto://me:secret@localhost.localdomain", "hassio://localhost/token")
    _expect([address for address in addresses if apprise.Apprise.instantiate(address) is None], [])


def after_qt() -> None:
    """ONNX Runtime and Piper work in a process that has loaded Qt, and so Qt's C++ runtime, first."""
    importlib.import_module("PyQt5.QtWidgets")
    import numpy as np
    import onnx.parser
    import onnxruntime
    from piper.phonemize_espeak import ESPEAK_DATA_DIR, EspeakPhonemizer

    graph = '<ir_version: 9, opset_import: ["" : 17]> g (float[2] x) => (float[2] y) { y = Mul(x, x) }'
    session = onnxruntime.InferenceSession(onnx.parser.parse_model(graph).SerializeToString())
    _expect(session.run(None, {"x": np.array([2, 3], np.float32)})[0].tolist(), [4, 9])
    os.chdir(ESPEAK_DATA_DIR.parent)  # eSpeak cannot open a path outside the code page
    _expect(EspeakPhonemizer(ESPEAK_DATA_DIR.name).phonemize("en-us", "no")[0][0], "n")


def keystrokes() -> None:
    from PyQt5.QtTest import QTest
    from PyQt5.QtWidgets import QPlainTextEdit

    from speller.outputs.keystrokes import Keystrokes
    from speller.ui.application import qt_application

    qt_application()
    editor = QPlainTextEdit()
    editor.show()
    editor.activateWindow()
    QTest.qWaitForWindowActive(editor)  # type: ignore[call-overload]
    send = Keystrokes()
    for text in ("Help", "Hello,\n" + "мне больно 田中"):
        send(text)
    for _ in range(200):
        if editor.toPlainText() != text:
            QTest.qWait(50)  # type: ignore[call-arg, arg-type]
    _expect(editor.toPlainText(), text)


def lock_policy() -> None:
    if sys.platform == "win32":
        import winreg

        from speller.desktop.screen_on import is_locked, lock_warning

        _expect((lock_warning(), is_locked()), ("", False))
        policies = r"Software\Microsoft\Windows\CurrentVersion\Policies\System"
        with winreg.CreateKey(winreg.HKEY_LOCAL_MACHINE, policies) as key:
            winreg.SetValueEx(key, "InactivityTimeoutSecs", 0, winreg.REG_DWORD, 900)
            warning = lock_warning()
            winreg.DeleteValue(key, "InactivityTimeoutSecs")
        _expect("after 15 minutes" in warning, True)


def remember_demo(source: str) -> None:
    """As if the demo's person had typed with that headset, and the carer had accepted the warning."""
    from speller.measuring.calibration.fitting import DEMO_SUBJECT
    from speller.store.home import remember

    remember(subject=DEMO_SUBJECT, source=source, warned=True, unwarned=())


def last_text() -> None:
    from speller.store.home import recall
    from speller.store.journal import Journal
    from speller.store.subjects import Subject

    print(Journal(Subject.named(recall().subject)).read().last_message.text.value)


def _read_link(path: Path) -> tuple[bytes, str]:
    """Its target, as a list of the shell's IDs, and its arguments. The format is Microsoft's MS-SHLLINK."""
    with path.open("rb") as link:

        def number(size: int) -> int:
            return int.from_bytes(link.read(size), "little")

        parts = link.read(76)[20]
        target = link.read(number(2))
        if parts & 0x02:  # the target again, as a path
            link.read(number(4) - 4)
        texts = {part: link.read(2 * number(2)) for part in (0x04, 0x08, 0x10, 0x20) if parts & part}
    return target, texts[0x20].decode("utf-16-le").rstrip("\0")


def open_link(path: str) -> None:
    """As Explorer does, which has no standard handles to pass on. Wine's own way loses letters of the user's name."""
    if sys.platform == "win32":
        import ctypes

        target, arguments = _read_link(Path(path))
        program = ctypes.create_unicode_buffer(260)
        ctypes.windll.shell32.SHGetPathFromIDListW(target, program)
        _expect(program.value, str(Path(sys.executable).with_name("pythonw.exe")))
        for handle in (-10, -11, -12):
            ctypes.windll.kernel32.SetStdHandle(handle, None)
        os.startfile(program.value, arguments=arguments)


if __name__ == "__main__":
    globals()[sys.argv[1]](*sys.argv[2:])
