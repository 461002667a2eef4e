"""The text in a file, as it is typed."""

import unicodedata
from pathlib import Path

from acquisition.text.files import read_text, write_atomically
from speller.outputs.screen import TERMINAL, Screen


class TextFile:
    """Keeps this session's text at the end of the file, after whatever else is there by now."""

    def __init__(self, path: Path, resumed: str = "") -> None:
        self._path = path.expanduser().resolve()
        self._written = f"{resumed}\n" if resumed else ""

    def __call__(self, text: str, screen: Screen = TERMINAL, cleared: str = "") -> None:
        text = cleared + text
        before = (read_text(self._path, 20) if self._path.exists() else "").removesuffix(self._written)
        if before and not before.endswith("\n"):
            before += "\n"
        write_atomically(self._path, f"{before}{text}\n")
        self._written = unicodedata.normalize("NFC", f"{text}\n")
