"""The files that a live session is recorded in. Each has a header with which it can be replayed by itself."""

from collections.abc import Sequence
from datetime import datetime
from pathlib import Path
from typing import Any

from acquisition.formats.xdf_writer import XdfWriter
from acquisition.live.receiver import Acquisition
from acquisition.text.plain_values import to_plain
from speller.conversation.tasks import Task
from speller.store.past_sessions import Kind
from speller.store.subjects import Subject


def task_header(task: Task) -> dict[str, Any]:
    """With the cursor, and what backspace and undo would take back, since the first key may be one of them."""
    names = ("behind", "language", "insertions", "changes", "by_carer", "moved_point")
    undo = {name: to_plain(getattr(task.text, name)) for name in names}
    return {"goal": task.goal[task.position :], "text": task.text.value, "undo": undo}


class SessionFiles:
    def __init__(self, subject: Subject, source: Acquisition, header: dict[str, Any]) -> None:
        self.folder = subject.folder
        self._subject = subject
        self._source = source
        self._header = header

    def going_on(self, task: Task, last: Path | None, flashed: Sequence[Path], uncalibrated: bool) -> dict[str, Any]:
        """What differs in the header of a later file. `follows` is empty if the first could not be written."""
        changes = task_header(task) | {"follows": last.name if last else "", "uncalibrated": uncalibrated}
        if self._header["kind"] is Kind.CALIBRATION:
            changes["continues"] = [*self._header["continues"], *(path.name for path in flashed)]
        return changes

    def open(self, changes: dict[str, Any]) -> tuple[Path, XdfWriter]:
        header = self._header | changes | {"started": datetime.now().astimezone().isoformat(timespec="seconds")}
        if self._header["uncalibrated"] and not header["uncalibrated"] and (found := self._subject.model_path()):
            header["model"] = found.name
        path = self._subject.new_session_path(header["kind"])
        source = self._source
        return path, XdfWriter(path, source.montage.names, source.rate, header, source.description.simulated)
