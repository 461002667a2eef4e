"""The names of models and sessions, which sort in the order in which they were made."""

import contextlib
import re
import uuid
from collections.abc import Iterable
from datetime import UTC, datetime, timedelta
from pathlib import Path

_TIME = re.compile(r"\d{8}T\d{6}\.\d{3}Z")
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


def new_name(earlier: Iterable[Path]) -> str:
    """Sorts after the `earlier` ones, and differs between two programs that save in the same instant.

    It begins with the time. If the clock has been set back, a time just after the newest name's stands before that.
    """
    now = datetime.now(UTC)
    name = f"{_written(now)}-{uuid.uuid4().hex[:4]}"
    for other in sorted((path.name for path in earlier), reverse=True):
        if times := _times_in(other):
            first_free = times[0] + timedelta(milliseconds=1)
            return name if now >= first_free else f"{_written(first_free)}-{name}"
    return name


def made_at(path: Path) -> datetime:
    """When the file was made, by the clock of that moment and in local time."""
    times = _times_in(path.name)
    try:
        return (times[-1] if times else _EPOCH + timedelta(seconds=path.stat().st_mtime)).astimezone()
    except (OSError, OverflowError, ValueError):  # Windows has no local time before 1970
        return times[-1] if times else _EPOCH


def _written(time: datetime) -> str:
    return f"{time:%Y%m%dT%H%M%S.%f}"[:-3] + "Z"


def _times_in(name: str) -> list[datetime]:
    """The times that `new_name` wrote into it. A name that the user gave has none."""
    with contextlib.suppress(ValueError):
        if _TIME.match(name):
            return [datetime.strptime(time, "%Y%m%dT%H%M%S.%f%z") for time in _TIME.findall(name)]
    return []
