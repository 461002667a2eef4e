"""Reading the recordings that the carer has chosen, and asking which parts of a file are meant."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from PyQt5.QtWidgets import QCheckBox, QWidget

from acquisition import Recording, read_recording
from acquisition.formats import split_part
from acquisition.formats.options import SeveralParts
from speller.ui.carer.dialogs import Dialog
from speller.ui.carer.headset.sources import FileSource, Source
from speller.ui.carer.state import Page, WindowState
from speller.ui.carer.widgets import button, label, row


class PartChooser(Dialog):
    """Nothing is ticked at first, since a calibration on every part would leave none to try it on."""

    def __init__(self, file: str, parts: Sequence[str], parent: QWidget) -> None:
        super().__init__(parent)
        self.ticks = {part: QCheckBox(part.replace("&", "&&")) for part in parts}
        self.use = button("&Use", self.accept, primary=True)
        self.use.setEnabled(False)
        for tick in self.ticks.values():
            tick.toggled.connect(lambda: self.use.setEnabled(bool(self.chosen)))
        question = label(f"“{file}” holds several recordings. Tick those that you want.")
        actions = row(None, button("Cancel", self.reject), self.use)
        self.compose("which part?", question, *self.ticks.values(), actions)

    @property
    def chosen(self) -> list[str]:
        return [part for part, tick in self.ticks.items() if tick.isChecked()]


@dataclass(frozen=True)
class _Undecided:
    place: int  # among the files
    parts: Sequence[str]


def use_source(state: WindowState, source: Source, then: str) -> None:
    """Forgets what belonged to the last source, and goes to the page `then`."""
    state.source = source
    state.is_headset_off = False
    state.trained = None
    state.go.emit(then)


def read_files(page: Page, files: Sequence[str], options: dict[str, Any], then: str) -> None:
    """Makes them the source, and goes to the page `then`. `options` are those of `read_recording`."""
    recordings: dict[str, Recording] = {}  # so that no file is read again after a question

    def read(files: Sequence[str], progress: Callable[[float], None]) -> FileSource | _Undecided:
        for place, file in enumerate(files):
            progress(place / len(files))
            try:
                if file not in recordings:
                    recordings[file] = read_recording(file, **options)
            except SeveralParts as error:
                return _Undecided(place, error.parts)
        return FileSource([recordings[file] for file in files])

    def start(files: Sequence[str]) -> None:
        page.state.jobs.run(
            "Reading…",
            lambda progress: read(files, progress),
            lambda found: use_source(page.state, found, then) if isinstance(found, FileSource) else ask(files, found),
        )

    def ask(files: Sequence[str], undecided: _Undecided) -> None:
        path = split_part(files[undecided.place])[0]
        earlier, later = files[: undecided.place], files[undecided.place + 1 :]
        chooser = PartChooser(path.name, undecided.parts, page)
        chooser.accepted.connect(lambda: start([*earlier, *(f"{path}#{part}" for part in chooser.chosen), *later]))
        chooser.finished.connect(chooser.deleteLater)
        chooser.open()

    start(files)
