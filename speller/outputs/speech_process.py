"""The program behind the system's voice. It says the text of each request and answers, or ends if it cannot."""

import html
import os
import sys
import time
from collections.abc import Callable
from typing import Any

from PyQt5.QtCore import QCoreApplication, QLocale
from PyQt5.QtTextToSpeech import QTextToSpeech

from acquisition.live.child_process import HUNG, end_if_hung, requests, serve, tell_parent
from speller.desktop.environment import qt_plugin_folder

_TO_BEGIN = 10.0  # seconds
_FOR_A_LETTER = 0.5
_FOR_A_SIGN = 3.0  # a digit in a long number may be "seven hundred" or "seven trillion", and an emoji has a name
_SLOWEST = 3  # times as long, on Windows; espeak-ng takes twice
# Linux's speech-dispatcher starts by listing thousands of voices, which is slow on a busy computer.
_TO_START = 120.0 if sys.platform == "linux" else HUNG


def as_plain_speech(text: str, platform: str = sys.platform) -> str:
    """Windows reads XML; macOS and espeak-ng take what stands in double brackets for commands."""
    return html.escape(text, quote=False) if platform == "win32" else text.replace("[[", "[ [ ")


def seconds_allowed(text: str, rate: float) -> float:
    """The time for saying a text, after which an engine counts as hung. `rate` goes from -1 to 1."""
    usual = sum(_FOR_A_LETTER if character.isalpha() or character.isspace() else _FOR_A_SIGN for character in text)
    return float(_TO_BEGIN + usual * _SLOWEST ** max(-rate, 0))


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
        locale, voice = pair
        called = voice.name()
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


def main() -> None:
    if sys.platform == "darwin":  # whose engine reports the end of a sentence only to a native run loop
        os.environ["QT_EVENT_DISPATCHER_CORE_FOUNDATION"] = "1"
    if plugins := qt_plugin_folder():
        QCoreApplication.addLibraryPath(str(plugins))
    application = QCoreApplication([])
    end_if_hung(_TO_START)
    engine = QTextToSpeech(application)
    if engine.state() == QTextToSpeech.State.BackendError or not engine.availableLocales():
        return
    usual = engine.voice().name()
    states: list[QTextToSpeech.State] = []
    engine.stateChanged.connect(states.append)
    voices: list[str] = []
    chosen = None
    for request in requests():
        patience = seconds_allowed(request["text"], request["rate"])
        end_if_hung(patience + HUNG)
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
        tell_parent(voices=voices)


if __name__ == "__main__":
    serve(main)
