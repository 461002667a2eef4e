"""MAT files of the public P300 data sets, told apart by the variables that they hold."""

import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from scipy.io import loadmat, whosmat

from acquisition.amplifiers.description import Channel, StreamDescription
from acquisition.amplifiers.montage import Montage
from acquisition.arrays import FloatArray, IntArray
from acquisition.channels import check_shape
from acquisition.errors import SpellerError, listed
from acquisition.formats.bci2000 import DEFAULT_GAIN, speller_markers
from acquisition.formats.bci2000_parameters import Parameters
from acquisition.formats.flash_codes import keys_of_codes, onsets_of, selection_markers
from acquisition.formats.options import ReadOptions, parsing
from acquisition.formats.trigger_codes import code_meanings
from acquisition.markers import Marker
from acquisition.matrix import Matrix
from acquisition.recording import Recording

_WADSWORTH_RATE = 240.0
_WADSWORTH = (
    "FC5 FC3 FC1 FCz FC2 FC4 FC6 C5 C3 C1 Cz C2 C4 C6 CP5 CP3 CP1 CPz CP2 CP4 CP6 Fp1 Fpz Fp2 AF7 AF3 AFz AF4 "
    "AF8 F7 F5 F3 F1 Fz F2 F4 F6 F8 FT7 FT8 T7 T8 T9 T10 TP7 TP8 P7 P5 P3 P1 Pz P2 P4 P6 P8 PO7 PO3 POz PO4 "
    "PO8 O1 Oz O2 Iz"
)
_BNCI = "Fz Cz P3 Pz P4 PO7 Oz PO8"
_UAM = "Fz C3 Cz C4 P3 Pz P4 PO7 PO8 Oz"
_UAM_MATRIX = Matrix.of(["ABCDEF", "GHIJKL", "MNOPQR", "STUVWX", "YZ_123", "456789"])
_EPFL = (
    "Fp1 AF3 F7 F3 FC1 FC5 T7 C3 CP1 CP5 P7 P3 Pz PO3 O1 Oz O2 PO4 P4 P8 CP6 CP2 C4 T8 FC6 FC2 F4 F8 AF4 Fp2 "
    "Fz Cz EX1 EX2"
)
_EPFL_RATE = 2048.0
_EPFL_FIRST_FLASH = 0.4
_MAX_COMPRESSION = 1100  # the most that zlib achieves


def read(path: Path, options: ReadOptions) -> Recording:
    with parsing("MAT"), path.open("rb") as file:
        if b"7.3" in file.read(16):
            raise SpellerError("it is a MAT file of version 7.3. Save it in MATLAB with -v7")
        file.seek(0)
        for name, shape, _ in whosmat(file):
            if math.prod(shape) > _MAX_COMPRESSION * path.stat().st_size:
                raise SpellerError(f"its variable {name} declares the size {shape}, more than the file can hold")
        file.seek(0)
        found = {name: value for name, value in loadmat(file, simplify_cells=True).items() if name[0] != "_"}
        for runs in found.values():
            if isinstance(runs, dict) and {"train", "test"} & set(runs):
                return _bnci(runs[options.choose_part(list(runs))], options)
        options.refuse_part()
        for needs, reader in (
            ({"signal", "Flashing", "StimulusCode"}, _competition2),
            ({"Signal", "Flashing", "StimulusCode"}, _competition3),
            ({"signal", "states"}, _bci2000_export),
            ({"data", "events", "stimuli"}, _epfl),
        ):
            if needs <= set(found):
                return reader(found, options)
    raise SpellerError(
        f"its variables ({listed(found)}) are not those of BCI Competition II or III, BNCI 003-2015, "
        "the UAM p300db or EPFL's data"
    )


def _recording(
    options: ReadOptions,
    signal: FloatArray,
    rate: float,
    labels: list[str],
    markers: tuple[Marker, ...],
    times: FloatArray | None = None,
    reference: str | None = None,
    notes: Sequence[str] = (),
) -> Recording:
    check_shape(len(signal), rate)
    labels = labels if len(labels) == len(signal) else [""] * len(signal)
    source = StreamDescription(options.name, rate, tuple(map(Channel, labels)))
    montage = Montage(source, replace(options.setup, reference=options.setup.reference or reference))
    times = np.arange(signal.shape[1]) / rate if times is None else times
    return Recording(options.name, montage.apply(signal), times, rate, montage.names, markers, warnings=tuple(notes))


def _flashes(
    options: ReadOptions, times: FloatArray, code: IntArray, flashing: Any, is_target: Any
) -> tuple[Marker, ...]:
    """Without --codes, the columns come first."""
    matrix = options.matrix_or()
    onsets = onsets_of(flashing * code)
    codes = code[onsets].astype(int)
    if options.codes is None:
        lit = keys_of_codes(codes, matrix, columns_first=True)
    else:
        meanings = code_meanings(options.codes, matrix)[0]
        if strays := sorted({number for number in codes.tolist() if str(number) not in meanings}):
            raise SpellerError(f'it has the flash codes {listed(strays)}, which --codes "{options.codes}" lacks')
        lit = [meanings[str(number)] for number in codes.tolist()]
    return selection_markers(matrix, times[onsets], lit, None if is_target is None else is_target[onsets] > 0)


def _wadsworth_rate(options: ReadOptions, channels: int, code: IntArray) -> tuple[float, list[str]]:
    """The rate, and what is assumed. Other labs copy the competitions' variable names, but not their set-up."""
    codes = np.unique(code[code != 0]).astype(int).tolist()
    has_matrix = options.codes is not None or options.matrix is not None
    if (codes != list(range(1, 13)) and not has_matrix) or (channels != 64 and options.rate is None):
        raise SpellerError(
            f"it has the variables of the BCI Competitions, but {channels} channels and the flash codes "
            f"{listed(codes)}, where they have 64 and 1 to 12. It stores neither its rate nor its keys, so give "
            "them, as in --rate 256 --codes keys=1-7 --matrix ABCDEFG, or --codes columns=1-6,rows=7-12"
        )
    assumed = [] if options.rate else [f"{_WADSWORTH_RATE:g} Hz (--rate)"]
    assumed += [] if has_matrix else ["a 6x6 matrix whose codes 1-6 are columns (--codes, --matrix)"]
    assumed += ["the competitions' channel names (--cap)"] if channels == 64 and not options.setup.cap else []
    assumed += [] if options.setup.unit else ["their scale (--unit)"]
    notes = [f"The file does not say, so as in the BCI Competitions this is assumed: {listed(assumed)}."]
    return options.rate or _WADSWORTH_RATE, notes if assumed else []


def _bnci(rows: FloatArray, options: ReadOptions) -> Recording:
    if rows.ndim != 2 or len(rows) != 11:
        raise SpellerError(f"its runs should have 11 rows, but one has the shape {rows.shape}")
    rate = float(round(1 / np.median(np.diff(rows[0]))))
    code = np.rint(rows[9]).astype(int)
    markers = _flashes(options, np.arange(rows.shape[1]) / rate, code, code, rows[10])
    return _recording(options, rows[1:9], rate, _BNCI.split(), markers)


def _competition2(found: dict[str, Any], options: ReadOptions) -> Recording:
    signal = found["signal"].T * np.float32(1.0 if options.setup.unit else DEFAULT_GAIN)  # the true gain is unknown
    rate, notes = _wadsworth_rate(options, len(signal), found["StimulusCode"])
    times = np.arange(signal.shape[1]) / rate
    markers = _flashes(options, times, found["StimulusCode"], found["Flashing"], found.get("StimulusType"))
    return _recording(options, signal, rate, _WADSWORTH.split(), markers, notes=notes)


def _competition3(found: dict[str, Any], options: ReadOptions) -> Recording:
    """Each letter is stored apart, so each gets its own stretch of time, with a gap before the next."""
    letters, length = np.atleast_2d(found["Flashing"]).shape
    signal = found["Signal"].reshape(letters * length, -1).T
    rate, notes = _wadsworth_rate(options, len(signal), found["StimulusCode"])
    times = (np.arange(length) + np.arange(letters)[:, None] * (length + 2 * rate)).ravel() / rate
    is_target = found["StimulusType"].ravel() if "StimulusType" in found else None
    markers = _flashes(options, times, found["StimulusCode"].ravel(), found["Flashing"].ravel(), is_target)
    return _recording(options, signal, rate, _WADSWORTH.split(), markers, times, notes=notes)


def _bci2000_export(found: dict[str, Any], options: ReadOptions) -> Recording:
    """What BCI2000's load_bcidat returns, as in the UAM p300db, whose set-up stands in for missing parameters."""
    parameters = Parameters(
        _parameter_line(name, entry["Value"]) for name, entry in found.get("parameters", {}).items()
    )
    rate = parameters.rate() if "SamplingRate" in parameters else options.rate or 256.0
    signal = found["signal"].T
    if signal.dtype.kind == "i":
        gains = parameters.gains()[: len(signal)] or [DEFAULT_GAIN]
        signal = signal * np.array(gains, dtype=np.float32)[:, None]
    states: dict[str, IntArray] = {
        name: np.asarray(values).astype(np.int64) for name, values in found["states"].items()
    }
    markers = speller_markers(states, parameters.menus() or [options.matrix_or(_UAM_MATRIX)], rate)
    return _recording(options, signal, rate, parameters.values("ChannelNames") or _UAM.split(), markers)


def _parameter_line(name: str, value: Any) -> str:
    cells = np.array(value, dtype=object) if np.size(value) else np.array([])
    tokens = [cell.replace("%", "%%").replace(" ", "%20") if isinstance(cell, str) else "" for cell in cells.ravel()]
    size = " ".join(map(str, cells.shape or (1,)))
    return f"- {'matrix' if cells.ndim == 2 else 'list'} {name}= {size} {' '.join(t or '%' for t in tokens)}"


def _epfl(found: dict[str, Any], options: ReadOptions) -> Recording:
    """One run is one choice among six images, each flashed alone."""
    recorded = np.flatnonzero(found["data"].any(axis=0))  # the files end in zeros
    signal = found["data"][:, : recorded[-1] + 1]
    stimuli = found["stimuli"].astype(int)
    clock = found["events"][: len(stimuli), 3:6] @ np.array([3600.0, 60.0, 1.0])
    times = (clock - clock[0]) % 86400 + _EPFL_FIRST_FLASH
    if not set(stimuli.tolist()) <= set(range(1, 7)):
        raise SpellerError("its stimuli are not the numbers 1 to 6")
    markers = selection_markers(
        Matrix.of(["12", "34", "56"]),
        times,
        [frozenset({number - 1}) for number in stimuli.tolist()],
        stimuli == found["target"] if "target" in found else None,
        np.zeros(len(stimuli), dtype=int),
    )
    return _recording(options, signal, _EPFL_RATE, _EPFL.split(), markers, reference="EX1,EX2")
