"""The pipeline that this command's --pipeline has named. A model or any other file can name one, but never run it."""

from collections.abc import Sequence

from acquisition.errors import SpellerError, listed
from processing.foreign.classifier import not_named
from processing.foreign.source import is_foreign, name_of
from processing.model import Model
from processing.model_file import with_code

_named: str | None = None


def give_leave(pipeline: str | None) -> None:
    global _named
    _named = pipeline and name_of(pipeline)


def require_leave(pipeline: str) -> None:
    if is_foreign(pipeline) and pipeline != _named:
        raise not_named(pipeline)


def require_use(pipelines: Sequence[str]) -> None:
    """Refuses a leave that none of these needs, or the user would take the results for their own classifier's."""
    if _named and _named not in pipelines and not (is_foreign(_named) and any(map(is_foreign, pipelines))):
        raise SpellerError(
            f'This would use {listed(dict.fromkeys(pipelines))}, and not "{_named}". Here --pipeline only lets that '
            "code run. To use it, calibrate with it, or name it in a protocol's calibration."
        )


def opened(model: Model) -> Model:
    """The model, ready to score."""
    return with_code(model, _named)
