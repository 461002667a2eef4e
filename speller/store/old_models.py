"""Models that releases 1 to 3 fitted with their default pipeline, and whether to offer a new fit."""

import contextlib
from enum import StrEnum
from pathlib import Path

from acquisition.errors import SpellerError
from speller.store.subjects import Subject, model_header


class Refit(StrEnum):
    POSSIBLE = "possible"
    NO_RECORDING = "no-recording"
    TRIED = "tried"  # and the old model was kept, or someone went back to it


def refit_state(subject: Subject) -> Refit | None:
    """None unless the model in use is such a one. It loads no model, so it delays no start."""
    with contextlib.suppress(SpellerError, LookupError, TypeError):  # damage is reported where the model is needed
        in_use = subject.model_path()
        header = model_header(in_use)
        sources = header["summary"]["sources"]
        if header["summary"]["pipeline"] != "default" or header["stages"][0]["kind"] != "Mets":
            return None
        later = (model_header(path) for path in subject.models() if in_use and path > in_use)
        if sources and any(each.get("summary", {}).get("sources") == sources for each in later):
            return Refit.TRIED
        is_stored = sources and all(source_path(subject, name).exists() for name in sources)
        return Refit.POSSIBLE if is_stored else Refit.NO_RECORDING
    return None


def source_path(subject: Subject, name: str) -> Path:
    """Of a recording that a model's summary names."""
    return subject.folder / "sessions" / Path(name).name
