"""Where Qt's plugins are. It does not find them by itself under a path outside Latin-1 (pyinstaller#9003)."""

import importlib.util
import os
from pathlib import Path


def plugin_folder() -> Path | None:
    """None for a PyQt that uses the system's Qt."""
    found = importlib.util.find_spec("PyQt5")
    folder = Path(found.origin).parent / "Qt5" / "plugins" if found and found.origin else None
    return folder if folder and folder.is_dir() else None


def with_qt_plugins() -> dict[str, str]:
    """The environment for another process."""
    folder = plugin_folder()
    return {"SPELLER_QT_PLUGINS": str(folder or "")} | dict(os.environ)
