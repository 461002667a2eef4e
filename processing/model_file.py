"""A model on disk: a zip of JSON and NumPy arrays. Nothing in it can run code."""

import io
import json
import math
import os
import zipfile
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from acquisition.channels import check_shape
from acquisition.errors import SpellerError
from acquisition.text.files import write_atomically
from acquisition.text.plain_values import from_plain, to_plain
from acquisition.words import Safe, Words
from processing.classifiers.toeplitz import Experience
from processing.epochs.cutting import Preprocessing
from processing.epochs.repair import Repair
from processing.evidence import Evidence, auc_of, d_prime_of, over_rest
from processing.foreign.classifier import not_named
from processing.foreign.source import Source, name_of
from processing.model import Adaptation, Model, Summary
from processing.pipelines import STORED_STAGES

FORMAT_VERSION = 4
_CHOSEN_LOWERING = 0.27  # of the d-prime that release 2 believed: 45 % of the flashes were targets, with overlap 0.6
_HEADER = "model.json"
_MAX_BYTES = 128 * 2**20  # far above any real model, against a zip that unpacks without end
_STAGES: dict[str, Any] = {stage.__name__: stage for stage in STORED_STAGES}


def save_model(model: Model, path: str | os.PathLike[str]) -> None:
    """Writes a model to a file, which it replaces whole or not at all.

    Raises `SpellerError`, and writes nothing, if the model could not be loaded again or would then score differently.

    Parameters
    ----------
    model : Model
        From `calibrate` or `load_model`.
    path : path-like
        By custom, its name ends in ".model".
    """
    if model.foreign:
        model.foreign.pack()
    try:
        content = _content(model)
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            again = _model(archive, Path(path))
        if not (model.foreign or math.isclose(_trial_score(again), _trial_score(model), rel_tol=1e-4, abs_tol=1e-6)):
            raise ValueError("it would score differently")
    except Exception as error:  # as in reading
        raise SpellerError("The model is not saved, as it could not be loaded again: {why}.", why=error) from error
    write_atomically(Path(path), content)


def _content(model: Model) -> bytes:
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:

        def stored(prefix: str, fields: dict[str, Any]) -> dict[str, Any]:
            for name, value in fields.items():
                if isinstance(value, np.ndarray):
                    with archive.open(f"{prefix}/{name}.npy", "w") as file:
                        np.save(file, value, allow_pickle=False)
            return {name: value for name, value in fields.items() if not isinstance(value, np.ndarray)}

        stored("repair", vars(model.repair))
        stages = [
            {
                "kind": type(stage).__name__,
                "settings": stage.get_params(),
                "fitted": stored(str(index), {k: v for k, v in vars(stage).items() if k.endswith("_")}),
            }
            for index, stage in enumerate(model.stages)
        ]
        plain = {
            name: to_plain(getattr(model, name))
            for name in ("channels", "preprocessing", "evidence", "summary", "adaptation")
        }
        plain["experience"] = model.experience and stored("experience", vars(model.experience))
        header = json.dumps({"format_version": FORMAT_VERSION, **plain, "stages": stages}, indent=1)
        undated = zipfile.ZipInfo(_HEADER)  # a zip refuses the date of a clock that was reset to 1970
        archive.writestr(undated, header, zipfile.ZIP_DEFLATED)
    return content.getvalue()


def load_model(path: str | os.PathLike[str], pipeline: Source | None = None) -> Model:
    """Reads a model file of any version so far, and raises `SpellerError` if it is damaged.

    Parameters
    ----------
    path : path-like
        A file from `save_model`, or one that the speller calibrated or learned.
    pipeline : str, classifier or callable, optional
        For a model of your own classifier, what `calibrate` was given. The file may hold only such types as that
        makes, and without it the model is refused. Other models do not need it.
    """
    return with_code(read_model(Path(path)), pipeline)


def with_code(model: Model, pipeline: Source | None) -> Model:
    """A model from `read_model`, ready to score."""
    if model.foreign is None:
        return model
    if pipeline is None:
        raise not_named(model.summary.pipeline)
    try:
        return replace(model, stages=(model.foreign.opened(pipeline),))
    except Exception as error:  # skops raises whatever it meets
        raise SpellerError(
            '{model} does not open with "{name}": {why}. If the code or a library has changed, put it back, or fit the '
            "model again: `speller calibrate --refit --pipeline MODULE:FUNCTION`.",
            model=model.name,
            name=name_of(pipeline),
            why=str(error).rstrip("."),
        ) from error


def read_model(path: Path) -> Model:
    """All that the file says. The user's own classifier stays packed, and refuses to score."""
    try:
        with path.open("rb") as file:
            try:
                with zipfile.ZipFile(file) as archive, np.errstate(all="raise", under="ignore"):
                    return _model(archive, path)
            except SpellerError as error:
                raise SpellerError('The model "{path}" cannot be used: {why}.', path=path, why=error) from error
            except Exception as error:  # a damaged zip, JSON or array can raise nearly anything
                damaged = 'The model "{path}" is damaged ({why}). Use an earlier one, or calibrate again.'
                raise SpellerError(damaged, path=path, why=str(error)[:120]) from error
    except OSError as error:
        message = Words('Cannot read the model "{path}": {why}.', path=path, why=Safe(error.strerror))
        raise SpellerError(message) from error


def _model(archive: zipfile.ZipFile, path: Path) -> Model:
    if sum(entry.file_size for entry in archive.infolist()) > _MAX_BYTES:
        raise SpellerError("it unpacks to more than the limit of {limit} MB", limit=_MAX_BYTES // 2**20)
    header = json.loads(archive.read(_HEADER))
    if header["format_version"] > FORMAT_VERSION:
        newer = "it has format version {its}, from a newer program, and this one reads up to {own}. Update the program"
        raise SpellerError(newer, its=header["format_version"], own=FORMAT_VERSION)
    stages = []
    for index, entry in enumerate(header["stages"]):
        if entry["kind"] not in _STAGES:
            raise SpellerError('it has a stage "{kind}" that this program does not know', kind=entry["kind"])
        stages.append(_STAGES[entry["kind"]](**entry["settings"]))
        fitted = entry["fitted"] | _arrays(archive, str(index))
        vars(stages[-1]).update({name: value for name, value in fitted.items() if name[0] != "_" and name[-1] == "_"})
    typed = header.get("experience")
    model = Model(
        name=f'The model "{path.name}"',
        channels=from_plain(tuple[str, ...], header["channels"]),
        preprocessing=from_plain(Preprocessing, header["preprocessing"]),
        repair=Repair(**_arrays(archive, "repair")),
        stages=tuple(stages),
        evidence=from_plain(Evidence, header["evidence"]),
        summary=from_plain(Summary, header["summary"]),
        adaptation=from_plain(Adaptation, header["adaptation"]) if header.get("adaptation") else None,
        experience=Experience(**typed, **_arrays(archive, "experience")) if typed else None,
    )
    _try_out(model)
    return _with_true_background(model) if header["format_version"] < 3 else model


def _with_true_background(model: Model) -> Model:
    """Release 2 learned its background from flashes that the targets beside them had lowered.

    So it took rest for a response, and the response for larger than it is. The file does not say how the keys were
    flashed. Chosen flashes were the default and lower the others most, so taking those errs on the side of care.
    """
    known = model.adaptation
    if known is None:
        return model
    believed = d_prime_of(known.auc)
    true_over_rest = believed * (1 - _CHOSEN_LOWERING)
    mean = known.mean + known.spread * (believed - true_over_rest)
    known = replace(known, mean=mean, auc=auc_of(true_over_rest / over_rest(1.0)))
    return replace(model, adaptation=known, evidence=known.evidence)


def _arrays(archive: zipfile.ZipFile, prefix: str) -> dict[str, Any]:
    arrays = {}
    for name in archive.namelist():
        if name.startswith(f"{prefix}/"):
            file = io.BytesIO(archive.read(name))
            np.lib.format.read_magic(file)
            shape, by_column, kind = np.lib.format.read_array_header_1_0(file)
            values = np.frombuffer(file.read(), kind)  # not np.load, which allocates what the header claims
            if not np.isfinite(values).all():
                raise ValueError(f"{name} is not finite")
            arrays[Path(name).stem] = values.reshape(shape, order="F" if by_column else "C")
    return arrays


def _try_out(model: Model) -> None:
    """Checks the settings and scores one epoch: better to fail now than in the middle of a sentence."""
    grid = model.preprocessing
    count = len(model.channels)
    check_shape(count, grid.rate)
    if not (
        2 <= grid.samples <= 1024
        and -1 <= grid.start < grid.end <= 3
        and 0 < grid.low < grid.high
        and {grid.high_pass_order, grid.low_pass_order} <= set(range(1, 13))
        and 0 < model.summary.threshold < 1
    ):
        raise ValueError("its settings are out of range")
    if model.repair.covariance.shape != (count, count):
        raise ValueError("its arrays do not match its channels")
    if model.foreign:
        if len(model.stages) > 1 or model.foreign.probes_.shape[1:] != (count, grid.samples):
            raise ValueError("its classifier does not match its epochs")
    elif not math.isfinite(_trial_score(model)):
        raise ValueError("it gives no score")


def _trial_score(model: Model) -> float:
    shape = (len(model.channels), model.preprocessing.samples)
    epoch = np.random.default_rng(0).normal(size=shape) * model.repair.size[:, None]
    model.repair.find_bad(epoch)
    return model.score(epoch)
