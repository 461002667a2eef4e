"""The program behind `Speaker`. It says each JSON line of its input in turn, and ends if it cannot."""

import faulthandler
import html
import json
import os
import queue
import sys
import threading
import time
from collections.abc import Callable
from typing import Any

from PyQt5.QtCore import QCoreApplication, QLocale
from PyQt5.QtTextToSpeech import QTextToSpeech

_TO_BEGIN = 10.0  # seconds
_FOR_A_CHARACTER = 0.5
_HUNG = 20.0
# Linux's speech-dispatcher starts by listing thousands of voices, which is slow on a busy computer.
_TO_START = 120.0 if sys.platform == "linux" else _HUNG


def as_plain_speech(text: str, platform: str = sys.platform) -> str:
    """Windows reads XML; macOS and espeak-ng take what stands in double brackets for commands."""
    return html.escape(text, quote=False) if platform == "win32" else text.replace("[[", "[ [ ")


def choose_voice(engine: QTextToSpeech, language: str, name: str, usual: str) -> list[str]:
    """The named voice, or the `usual` one if it speaks the language. Returns the language's voices."""
    system = QLocale.system()
    wishes = [locale for locale in (QLocale(language), system, QLocale("en")) if locale != QLocale.c()]
    for wanted in wishes:
        found = []
        for locale in (each for each in engine.availableLocales() if each.language() == wanted.language()):
            engine.setLocale(locale)
            found += [(locale, voice) for voice in engine.availableVoices()]
        if found:
            break
    else:
        return []

    def rank(pair: tuple[QLocale, Any]) -> tuple[bool | int, ...]:
        """Left alone, speech-dispatcher takes the first in its list. Its novelty voices have a "+"."""
        locale, called = pair[0], pair[1].name()
        return (called != name, "+" in called, called != usual, locale != system, locale != wanted, len(called))

    found.sort(key=rank)
    engine.setLocale(found[0][0])
    engine.setVoice(found[0][1])
    return list(dict.fromkeys(voice.name() for _, voice in found)) if wanted == wishes[0] else []


def _wait(is_met: Callable[[], Any], seconds: float) -> bool:
    deadline = time.monotonic() + seconds
    while not is_met() and time.monotonic() < deadline:
        QCoreApplication.processEvents()
        time.sleep(0.01)
    return bool(is_met())


def _listen(requests: "queue.SimpleQueue[dict[str, Any]]") -> None:
    """Without Python's buffered stdin, whose lock would keep the process from ending."""
    received = b""
    while block := os.read(0, 65536):
        *lines, received = (received + block).split(b"\n")
        for line in lines:
            requests.put(json.loads(line))
    os._exit(0)


def _end_after(seconds: float) -> None:
    """An engine that hangs holds the interpreter's lock, so that no thread of ours could end the process."""
    faulthandler.dump_traceback_later(seconds, exit=True, file=2)


def main() -> None:
    requests: queue.SimpleQueue[dict[str, Any]] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(requests,), daemon=True).start()
    if plugins := os.environ.get("SPELLER_QT_PLUGINS"):
        QCoreApplication.addLibraryPath(plugins)
    application = QCoreApplication([])
    _end_after(_TO_START)
    engine = QTextToSpeech(application)
    if engine.state() == QTextToSpeech.State.BackendError or not engine.availableLocales():
        return
    usual = engine.voice().name()
    states: list[QTextToSpeech.State] = []
    engine.stateChanged.connect(states.append)
    voices: list[str] = []
    chosen = None
    while True:
        faulthandler.cancel_dump_traceback_later()
        request = requests.get()
        patience = _TO_BEGIN + _FOR_A_CHARACTER * len(request["text"])
        _end_after(patience + _HUNG)
        if chosen != (request["language"], request["voice"]):
            chosen = (request["language"], request["voice"])
            voices = choose_voice(engine, *chosen, usual)
        engine.setRate(request["rate"])
        engine.setVolume(request["volume"])
        states.clear()
        engine.say(as_plain_speech(request["text"]))
        # A second `say` would cut the first one off.
        if not _wait(lambda: QTextToSpeech.State.Speaking in states, _TO_BEGIN):
            return
        if not _wait(lambda: states[-1] == QTextToSpeech.State.Ready, patience):
            return
        if request.get("answer"):
            print(json.dumps({"voices": voices}), flush=True)


if __name__ == "__main__":
    try:
        main()
    finally:
        os._exit(1)  # an engine's threads may never end
