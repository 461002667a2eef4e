"""Text to speech, from a process of its own: an engine takes seconds to start, and may hang or crash."""

import atexit
import contextlib
import functools
import json
import queue
import subprocess
import threading
from collections.abc import Callable
from typing import Any

from speller.outputs.alarm import has_sound_output
from speller.outputs.child import end_child, start_child
from speller.store.settings import Settings

MISSING = "Speech is not available. On Linux, install speech-dispatcher and espeak-ng, and check the sound output."
NO_SOUND = "This computer has no sound output, so neither the voice nor a call can be heard. Connect a loudspeaker."
_PATIENCE = 30.0  # seconds for a check, which holds up the start of a session; a sentence is given longer


class Speaker:
    """Starts with the first sentence, and again after a failure. Sentences wait their turn."""

    def __init__(self) -> None:
        self._child: subprocess.Popen[bytes] | None = None
        self._lock = threading.Lock()
        self._answers: queue.SimpleQueue[dict[str, Any]] = queue.SimpleQueue()
        self._asking = threading.Lock()
        self._on_failure: Callable[[str], None] = lambda message: None

    def say(self, text: str, settings: Settings, on_failure: Callable[[str], None]) -> None:
        """`on_failure` is called from another thread."""
        self._on_failure = on_failure
        self._send(_request(text, settings))

    def voices(self, settings: Settings) -> list[str] | None:
        """Those of the language, after saying a word without volume. None if that failed. Takes a while."""
        with self._asking:
            while not self._answers.empty():
                self._answers.get()
            self._send(_request("a", settings) | {"volume": 0, "answer": True})
            try:
                voices: list[str] | None = self._answers.get(timeout=_PATIENCE).get("voices")
            except queue.Empty:
                self.stop()
                return None
            return voices

    def problem(self, settings: Settings) -> str | None:
        """Why the person would not be heard. A muted loudspeaker cannot be seen from here."""
        if not has_sound_output():
            return NO_SOUND
        voices = self.voices(settings)
        if voices is None:
            return MISSING
        if settings.voice and settings.voice not in voices:
            return f'There is no voice "{settings.voice}" for this language, so the usual one speaks.'
        return None if voices else "This computer has no voice for the language, so another one speaks."

    def stop(self) -> None:
        with self._lock:
            child, self._child = self._child, None
        if child:
            end_child(child)

    def _send(self, request: dict[str, Any]) -> None:
        with self._lock:
            if self._child is None:
                self._child = start_child("speech_process.py")
                threading.Thread(target=self._listen, args=(self._child,), name="speech", daemon=True).start()
            with contextlib.suppress(OSError):  # it has ended, which the listener tells
                self._child.stdin.write(f"{json.dumps(request)}\n".encode())  # type: ignore[union-attr]

    def _listen(self, child: "subprocess.Popen[bytes]") -> None:
        with child.stdout as lines:  # type: ignore[union-attr]
            for line in lines:
                with contextlib.suppress(ValueError):  # an engine's own chatter
                    self._answers.put(json.loads(line))
        if child is self._child:
            self.stop()
            self._on_failure(MISSING)
        self._answers.put({})


def _request(text: str, settings: Settings) -> dict[str, Any]:
    return {
        "text": text,
        "language": settings.language,
        "voice": settings.voice,
        "rate": settings.voice_rate / 100,
        "volume": settings.voice_volume / 100,
    }


@functools.cache
def speaker() -> Speaker:
    shared = Speaker()
    atexit.register(shared.stop)
    return shared
