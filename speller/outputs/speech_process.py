"""The program behind `Speaker`. It says each JSON line of [text, language] on its input, and ends if it cannot."""

import json
import queue
import sys
import threading

from PyQt5.QtCore import QCoreApplication, QLocale, QTimer
from PyQt5.QtTextToSpeech import QTextToSpeech


def choose_voice(engine: QTextToSpeech, language: str, usual: str) -> None:
    """The `usual` voice if it speaks the language. Left alone, speech-dispatcher takes the first in its list."""
    system = QLocale.system()
    for wanted in (locale for locale in (QLocale(language), system, QLocale("en")) if locale != QLocale.c()):
        if locales := [locale for locale in engine.availableLocales() if locale.language() == wanted.language()]:
            engine.setLocale(min(locales, key=lambda locale: (locale != system, locale != wanted)))
            break
    # espeak-ng names its novelty variants as in "German+grandma".
    engine.setVoice(min(engine.availableVoices(), key=lambda v: ("+" in v.name(), v.name() != usual, len(v.name()))))


def main() -> None:
    application = QCoreApplication([])
    engine = QTextToSpeech()
    if engine.state() == QTextToSpeech.State.BackendError or not engine.availableLocales():
        return
    usual = engine.voice().name()
    sentences: queue.SimpleQueue[list[str]] = queue.SimpleQueue()

    def listen() -> None:
        for line in sys.stdin:
            sentences.put(json.loads(line))

    def step() -> None:
        if engine.state() == QTextToSpeech.State.BackendError or not listener.is_alive():
            application.quit()
        elif not sentences.empty():
            text, language = sentences.get()
            choose_voice(engine, language, usual)
            engine.say(text.replace("<", " "))  # Windows would take it for markup

    listener = threading.Thread(target=listen, daemon=True)
    timer = QTimer()
    listener.start()
    timer.timeout.connect(step)
    timer.start(50)
    application.exec()


if __name__ == "__main__":
    main()
