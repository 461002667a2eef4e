"""BCI2000 .dat files, formats 1.0 and 1.1."""

import re
from pathlib import Path

import numpy as np

from acquisition.amplifiers.description import Channel, StreamDescription
from acquisition.amplifiers.montage import Montage
from acquisition.arrays import FloatArray, IntArray
from acquisition.channels import check_shape
from acquisition.errors import SpellerError
from acquisition.formats.bci2000_parameters import Parameters
from acquisition.formats.flash_codes import keys_of_codes, onsets_of, selection_markers
from acquisition.formats.options import CUT_SHORT, ReadOptions
from acquisition.markers import Marker
from acquisition.matrix import Action, Matrix
from acquisition.recording import Recording

DEFAULT_GAIN = 0.033  # microvolts a step, which BCI2000 itself assumes
_TYPES = {"int16": "<i2", "int32": "<i4", "float32": "<f4"}
_MAX_HEADER = 16 * 2**20
_MAX_STATE_BYTES = 2**16
_STATES = ("StimulusCode", "StimulusType", "StimulusBegin", "PhaseInSequence", "SelectedTarget")


def read(path: Path, options: ReadOptions) -> Recording:
    options.refuse_part()
    size = path.stat().st_size
    with path.open("rb") as file:
        first_line = dict(re.findall(r"(\w+)=\s*(\S+)", file.readline(256).decode("latin-1").lower()))
        header_length, channels, state_bytes, sample_type = _layout(first_line, size)
        file.seek(0)
        header = file.read(header_length).decode("latin-1")
        state_lines, _, parameter_lines = header.partition("[ Parameter Definition ]")
        parameters = Parameters(parameter_lines.split("\n"))
        rate = parameters.rate()
        check_shape(channels, rate)
        row = np.dtype([("values", sample_type, (channels,)), ("states", "u1", (state_bytes,))])
        count, left_over = divmod(size - header_length, row.itemsize)
        rows = np.fromfile(file, row, count)
    offsets = _padded(parameters.numbers("SourceChOffset"), channels, 0.0)
    gains = _padded(parameters.gains(), channels, DEFAULT_GAIN)
    with np.errstate(all="ignore"):  # samples that are not finite are the decoder's to void
        signal = (rows["values"].T.astype(np.float32) - offsets) * gains
    labels = [str(label) for label in parameters.values("ChannelNames")] + [""] * channels
    source = StreamDescription(options.name, rate, tuple(map(Channel, labels[:channels])))
    montage = Montage(source, options.setup)
    return Recording(
        options.name,
        montage.apply(signal),
        np.arange(count) / rate,
        rate,
        montage.names,
        speller_markers(_states(state_lines, rows["states"]), parameters.menus(), rate),
        warnings=(CUT_SHORT,) if left_over else (),
    )


def _layout(first_line: dict[str, str], size: int) -> tuple[int, int, int, str]:
    try:
        header_length = int(first_line["headerlen"])
        channels = int(first_line["sourcech"])
        state_bytes = int(first_line.get("statevectorlen") or first_line["statevectorlength"])
        sample_type = _TYPES[first_line.get("dataformat", "int16")]
    except (KeyError, ValueError) as error:
        raise SpellerError(f"its first line is not a BCI2000 header (at {error})") from error
    if not 0 < header_length <= min(size, _MAX_HEADER):
        raise SpellerError(f"it declares a header of {header_length} bytes in a file of {size}")
    if not 0 <= state_bytes <= _MAX_STATE_BYTES:
        raise SpellerError(f"it declares {state_bytes} bytes of states for each sample")
    return header_length, channels, state_bytes, sample_type


def _padded(values: list[float], channels: int, default: float) -> FloatArray:
    return np.array((values + [default] * channels)[:channels], dtype=np.float32)[:, None]


def _states(definitions: str, state_bytes: IntArray) -> dict[str, IntArray]:
    states = {}
    for name, *numbers in re.findall(r"(?m)^(\w+) (\d{1,9}) \d+ (\d{1,9}) (\d{1,9})\s*$", definitions):
        if name not in _STATES:
            continue
        length, byte, bit = map(int, numbers)
        end = byte + (bit + length + 7) // 8
        if length > 32 or bit > 7 or end > state_bytes.shape[1]:
            raise SpellerError(f"its state {name} lies outside the state vector")
        packed = state_bytes[:, byte:end].astype(np.int64) @ (256 ** np.arange(end - byte))
        states[name] = (packed >> bit) & (2**length - 1)
    return states


def speller_markers(states: dict[str, IntArray], menus: list[Matrix], rate: float) -> tuple[Marker, ...]:
    """The flashes of a P3Speller run. Codes count rows first."""
    if not menus or "StimulusCode" not in states:
        return ()
    code = states["StimulusCode"]
    onsets = onsets_of(code)
    if "StimulusBegin" in states:  # with no gap between them, equal codes merge
        begins = onsets_of(states["StimulusBegin"])
        onsets = np.union1d(onsets, begins[code[begins] != 0])
    letters = None
    if "PhaseInSequence" in states and (sequences := onsets_of(states["PhaseInSequence"] == 2)).size:
        letters = np.searchsorted(sequences, onsets, side="right")
    shown = _menus_shown(menus, states.get("SelectedTarget"), onsets)
    lit = [keys_of_codes(code[at : at + 1], menu, False)[0] for at, menu in zip(onsets, shown, strict=True)]
    is_target = states["StimulusType"][onsets] > 0 if "StimulusType" in states else None
    return selection_markers(shown, onsets / rate, lit, is_target, letters)


def _menus_shown(menus: list[Matrix], selected: IntArray | None, onsets: IntArray) -> list[Matrix]:
    """The menu on the screen at each flash, found by following the recorded selections."""
    if len(menus) == 1 or selected is None:
        return [menus[0]] * len(onsets)
    choices = onsets_of(selected)
    history = [menus[0]]
    for number in selected[choices].tolist():
        menu = history[-1]
        key = menu.keys[min(number, len(menu.keys)) - 1]
        turns = key.action is Action.PAGE and 1 <= int(key.value) <= len(menus)
        history.append(menus[int(key.value) - 1] if turns else menu)
    return [history[index] for index in np.searchsorted(choices, onsets, side="left")]
