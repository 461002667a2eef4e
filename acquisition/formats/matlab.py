"""MAT files of EEGLAB and of the public P300 data sets, told apart by the variables that they hold."""

import math
import re
import string
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import numpy as np

from acquisition.amplifiers.description import Channel, StreamDescription
from acquisition.arrays import FloatArray, IntArray
from acquisition.channels import check_shape
from acquisition.errors import SpellerError, listed
from acquisition.formats.assembly import assemble, coded_recording
from acquisition.formats.bci2000.parameters import Parameters
from acquisition.formats.bci2000.reader import DEFAULT_GAIN, calibrated, may_stop_early, speller_markers
from acquisition.formats.codes.events import keys_of_codes, onsets_of, selection_markers
from acquisition.formats.codes.trigger_codes import code_meanings, keyless_markers, names_no_keys
from acquisition.formats.eeglab import data_set, eeglab_recording
from acquisition.formats.options import ReadOptions, parsing
from acquisition.markers import Marker
from acquisition.matrix import Matrix
from acquisition.recording import Recording
from acquisition.words import Words, joined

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
_COLUMNS_FIRST = "that the first codes are columns"
_CLASSIC_KEYS = "the classic 6x6 matrix"
_RATE_NAME = re.compile(r"(?i)fs|s_?rate|sfreq|rate|sampl(e|ing)_?(rate|freq(uency)?)")
_EPFL_RATE = 2048.0
_EPFL_FIRST_FLASH = 0.4
_MAX_COMPRESSION = 1100  # the most that zlib achieves


def read(path: Path, options: ReadOptions) -> Recording:
    with parsing("MAT"):
        found = variables_of(path)
        if fields := data_set(found):
            options.refuse_part()
            return eeglab_recording(fields, options)
        for runs in found.values():
            if isinstance(runs, dict) and {"train", "test"} & set(runs):
                return _bnci(runs[options.choose_part(list(runs))], options)
        options.refuse_part()
        for needs, reader in (
            ({"signal", "Flashing", "StimulusCode"}, _competition2),
            ({"Signal", "Flashing", "StimulusCode"}, _competition3),
            ({"signal", "states"}, _bci2000_export),
            ({"data", "events", "stimuli"}, _epfl),
            ({"y", "trig", "fs"}, _gtec),
        ):
            if needs <= set(found):
                return reader(found, options)
    raise SpellerError(
        f"its variables ({listed(found)}) are not those of EEGLAB, BCI Competition II or III, BNCI 003-2015, "
        "the UAM p300db, EPFL's data or g.tec's examples. Save its EEG and a column of trigger codes as CSV, with a "
        "row for each sample, and open that"
    )


def _recording(
    options: ReadOptions,
    signal: FloatArray,
    rate: float,
    labels: list[str],
    markers: tuple[Marker, ...],
    times: FloatArray | None = None,
    reference: str | None = None,
    stops_early: bool = False,
) -> Recording:
    check_shape(len(signal), rate)
    labels = labels if len(labels) == len(signal) else [""] * len(signal)
    source = StreamDescription(options.name, rate, tuple(Channel(label, "") for label in labels))
    options = replace(options, setup=replace(options.setup, reference=options.setup.reference or reference))
    times = np.arange(signal.shape[1]) / rate if times is None else times
    return assemble(options, source, signal, times, markers, stops_early)


def _assume(options: ReadOptions, data_set: str, **assumptions: str | None) -> None:
    """Notes the assumptions that the user has not replaced. Each keyword is the option that would replace it."""
    given = {**asdict(options.setup), "rate": options.rate, "codes": options.codes, "matrix": options.matrix}
    if assumed := {option: what for option, what in assumptions.items() if what and not given[option]}:
        what = Words(
            "{with_flags}.",
            in_window="{assumed}. It can be changed under Advanced.",
            assumed=listed(assumed.values()),
            with_flags=listed(f"{what} (--{option})" for option, what in assumed.items()),
        )
        options.tell(joined(f"The file does not say, so as in {data_set} this is assumed:", what))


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
            own, given = listed(strays), options.given_codes
            raise SpellerError("it has the flash codes {own}, which {given} lacks", own=own, given=given)
        lit = [meanings[str(number)] for number in codes.tolist()]
        if names_no_keys(options.codes):
            return keyless_markers(times[onsets], lit, options)
    return selection_markers(options, matrix, times[onsets], lit, None if is_target is None else is_target[onsets] > 0)


def _wadsworth_rate(found: dict[str, Any], options: ReadOptions, channels: int, unit: str) -> float:
    """Other labs copy the competitions' variable names, but not their set-up."""
    codes = np.unique(found["StimulusCode"][found["StimulusCode"] != 0]).astype(int).tolist()
    rates = [value for name, value in found.items() if _RATE_NAME.fullmatch(name) and isinstance(value, int | float)]
    rate = float(rates[0]) if rates and rates[0] else options.rate
    lacks_keys = codes != list(range(1, 13)) and options.codes is None and options.matrix is None
    if lacks_keys or (channels != 64 and rate is None):
        fault = f"{channels} channels and the flash codes {listed(codes)}, where they have 64 and 1 to 12"
        remedy = Words(
            "Give what it does not store, as in {example}",
            in_window="Give its trigger codes, keys and sampling rate under Advanced",
            example=_example_options(codes if lacks_keys else [], has_rate=bool(rate)),
        )
        raise SpellerError(joined(f"it has the variables of the BCI Competitions, but {fault}.", remedy))
    _assume(
        options,
        "the BCI Competitions",
        rate=None if rate else f"{_WADSWORTH_RATE:g} Hz",
        codes=_COLUMNS_FIRST,
        matrix=_CLASSIC_KEYS,
        cap="their channel names" if channels == 64 else None,
        unit=unit,
    )
    return rate or _WADSWORTH_RATE


def _example_options(codes: list[int], has_rate: bool) -> str:
    """Options that fit these flash codes: as single keys, and as the columns and rows of a square matrix."""

    def span(part: list[int]) -> str:
        is_run = part == list(range(part[0], part[0] + len(part)))
        return f"{part[0]}-{part[-1]}" if is_run else '"' + "|".join(map(str, part)) + '"'

    rate = "" if has_rate else "--rate 256"
    keys = string.ascii_uppercase + string.digits + string.ascii_lowercase + "@+"
    if not 2 <= len(codes) <= len(keys):
        return rate or "--codes and --matrix"
    examples = [f"--codes keys={span(codes)} --matrix {keys[: len(codes)]}"]
    columns, rows = codes[: len(codes) // 2], codes[len(codes) // 2 :]
    if len(columns) > 1 and len(columns) * len(rows) <= len(keys):
        matrix = "/".join(keys[row * len(columns) :][: len(columns)] for row in range(len(rows)))
        examples.append(f"--codes columns={span(columns)},rows={span(rows)} --matrix {matrix}")
    return ", or ".join(f"{rate} {example}".strip() for example in examples)


def _bnci(rows: FloatArray, options: ReadOptions) -> Recording:
    if rows.ndim != 2 or len(rows) != 11:
        raise SpellerError(f"its runs should have 11 rows, but one has the shape {rows.shape}")
    rate = float(round(1 / np.median(np.diff(rows[0]))))
    cap = f"the channels {_BNCI}"
    _assume(options, "BNCI 003-2015", codes=_COLUMNS_FIRST, matrix=_CLASSIC_KEYS, cap=cap, unit="microvolts")
    code = np.rint(rows[9]).astype(int)
    markers = _flashes(options, np.arange(rows.shape[1]) / rate, code, code, rows[10])
    return _recording(options, rows[1:9], rate, _BNCI.split(), markers)


def _competition2(found: dict[str, Any], options: ReadOptions) -> Recording:
    signal = found["signal"].T * np.float32(1.0 if options.setup.unit else DEFAULT_GAIN)  # the true gain is unknown
    rate = _wadsworth_rate(found, options, len(signal), f"{DEFAULT_GAIN} µV a step")
    times = np.arange(signal.shape[1]) / rate
    markers = _flashes(options, times, found["StimulusCode"], found["Flashing"], found.get("StimulusType"))
    return _recording(options, signal, rate, _WADSWORTH.split(), markers)


def _competition3(found: dict[str, Any], options: ReadOptions) -> Recording:
    """Each letter is stored apart, so each gets its own stretch of time, with a gap before the next."""
    letters, length = np.atleast_2d(found["Flashing"]).shape
    signal = found["Signal"].reshape(letters * length, -1).T
    rate = _wadsworth_rate(found, options, len(signal), "microvolts")
    times = (np.arange(length) + np.arange(letters)[:, None] * (length + 2 * rate)).ravel() / rate
    is_target = found["StimulusType"].ravel() if "StimulusType" in found else None
    markers = _flashes(options, times, found["StimulusCode"].ravel(), found["Flashing"].ravel(), is_target)
    return _recording(options, signal, rate, _WADSWORTH.split(), markers, times)


def _bci2000_export(found: dict[str, Any], options: ReadOptions) -> Recording:
    """What BCI2000's load_bcidat returns, as in the UAM p300db, whose set-up stands in for missing parameters."""
    lines = (_parameter_line(name, entry["Value"]) for name, entry in found.get("parameters", {}).items())
    parameters = Parameters(lines, options.notes.append)
    rate = parameters.rate() if "SamplingRate" in parameters else options.rate or 256.0
    signal = found["signal"].T
    is_in_steps = signal.dtype.kind == "i"
    names = parameters.values("ChannelNames")
    _assume(
        options,
        "the UAM p300db",
        rate=None if "SamplingRate" in parameters else "256 Hz",
        matrix=None if parameters.menus() or options.codes else "its 6x6 matrix, rows first",
        cap=None if names or len(signal) != len(_UAM.split()) else f"the channels {_UAM}",
        unit=None if is_in_steps else "microvolts",
    )
    signal = calibrated(signal, parameters, options) if is_in_steps else signal
    states: dict[str, IntArray] = {
        name: np.asarray(values).astype(np.int64) for name, values in found["states"].items()
    }
    markers = speller_markers(states, parameters, rate, options, options.matrix_or(_UAM_MATRIX))
    return _recording(
        options, signal, rate, names or _UAM.split(), markers, stops_early=may_stop_early(states, parameters)
    )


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
    _assume(
        options,
        f"EPFL's data, whose first flash comes {_EPFL_FIRST_FLASH:g} s after the start,",
        rate=f"{_EPFL_RATE:g} Hz",
        cap="its channel names",
        unit="microvolts",
        reference="the last two channels as the reference",
    )
    options.note_unused()
    markers = selection_markers(
        options,
        Matrix.of(["12", "34", "56"]),
        times,
        [frozenset({number - 1}) for number in stimuli.tolist()],
        stimuli == found["target"] if "target" in found else None,
        np.zeros(len(stimuli), dtype=int),
    )
    return _recording(options, signal, options.rate or _EPFL_RATE, _EPFL.split(), markers, reference="EX1,EX2")


def _gtec(found: dict[str, Any], options: ReadOptions) -> Recording:
    """What the codes mean differs among g.tec's examples, so --codes has to say."""
    trigger, rate = np.ravel(found["trig"]), float(found["fs"])
    signal = np.atleast_2d(found["y"])
    signal = signal.T if len(signal) == len(trigger) else signal
    if signal.ndim != 2 or signal.shape[1] != len(trigger):
        raise SpellerError(f"its y has the shape {np.shape(found['y'])}, but its trig has {len(trigger)} samples")
    check_shape(len(signal), rate)
    source = StreamDescription(options.name, rate, (*[Channel("", "")] * len(signal), Channel("trig", "Trigger")))
    return coded_recording(options, source, np.vstack([signal, trigger]), np.arange(len(trigger)) / rate, ())


def variables_of(path: Path) -> dict[str, Any]:
    """Those of a MAT file of any version. Structs are dictionaries, and arrays have no dimension of length 1."""
    with path.open("rb") as file:
        if b"7.3" in file.read(16):
            return _from_hdf5(path)
        from scipy.io import loadmat, whosmat

        file.seek(0)
        for name, shape, _ in whosmat(file):
            _check_size(name, shape, path)
        file.seek(0)
        return {name: value for name, value in loadmat(file, simplify_cells=True).items() if name[0] != "_"}


def _from_hdf5(path: Path) -> dict[str, Any]:
    import h5py
    from pymatreader import read_mat

    with h5py.File(path, "r") as file:  # a group has no shape
        file.visititems(lambda name, item: _check_size(name, getattr(item, "shape", None) or (), path))
    return {name: value for name, value in read_mat(path).items() if name[0] != "#"}


def _check_size(name: str, shape: tuple[int, ...], path: Path) -> None:
    if math.prod(shape) > _MAX_COMPRESSION * path.stat().st_size:
        raise SpellerError(f"its variable {name} declares the size {shape}, more than the file can hold")
