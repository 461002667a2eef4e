"""BCI2000 .dat files, formats 1.0 and 1.1.

MNE's `read_raw_bci2k` will not do: it ignores the channels' gains, and knows nothing of the speller's keys and menus.
"""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from acquisition.amplifiers.description import Channel, StreamDescription
from acquisition.arrays import FloatArray, IntArray
from acquisition.channels import check_shape
from acquisition.errors import SpellerError, counted
from acquisition.formats.assembly import assemble
from acquisition.formats.bci2000.parameters import Parameters
from acquisition.formats.codes.events import Event, keys_of_codes, letters_by_phase, onsets_of, selection_markers
from acquisition.formats.codes.trigger_codes import coded_markers
from acquisition.formats.options import ReadOptions
from acquisition.markers import Marker
from acquisition.matrix import Action, Matrix
from acquisition.recording import Recording
from acquisition.text.files import decode
from acquisition.words import Words, joined

DEFAULT_GAIN = 0.033  # microvolts a step, which BCI2000 itself assumes
_TYPES = {"int16": "<i2", "int32": "<i4", "float32": "<f4"}
_MAX_HEADER = 16 * 2**20  # this and the next are bounds against damage, far above any real file
_MAX_STATE_BYTES = 2**16
_STATES = ("StimulusCode", "StimulusType", "StimulusBegin", "PhaseInSequence", "SelectedTarget", "SpellerMenu")


def read(path: Path, options: ReadOptions) -> Recording:
    size = path.stat().st_size
    with path.open("rb") as file:
        first_line = dict(re.findall(r"(\w+)=\s*(\S+)", file.readline(256).decode("latin-1").lower()))
        header_length, channels, state_bytes, sample_type = _layout(first_line, size)
        file.seek(0)
        header = decode(file.read(header_length))
        state_lines, _, parameter_lines = header.text.partition("[ Parameter Definition ]")
        parameters = Parameters(parameter_lines.split("\n"), options.notes.append)
        rate = parameters.rate()
        check_shape(channels, rate)
        row = np.dtype([("values", sample_type, (channels,)), ("states", "u1", (state_bytes,))])
        count, left_over = divmod(size - header_length, row.itemsize)
        rows = np.fromfile(file, row, count)
    if left_over:
        options.note_cut_short()
    if header.doubt and re.search(r"(ChannelNames|TargetDefinitions)=((?!//).)*[^\0-\x7f]", parameter_lines):
        options.tell(f"Its header {header.doubt}.")
    labels = [str(label) for label in parameters.values("ChannelNames")] + [""] * channels
    source = StreamDescription(options.name, rate, tuple(Channel(label, "") for label in labels[:channels]))
    signal = calibrated(rows["values"].T, parameters, options)
    states = _states(state_lines, rows["states"])
    markers = speller_markers(states, parameters, rate, options)
    return assemble(options, source, signal, np.arange(count) / rate, markers, may_stop_early(states, parameters))


def calibrated(steps: FloatArray, parameters: Parameters, options: ReadOptions) -> FloatArray:
    """In microvolts, or with --unit and no gains, as they are."""
    gains = parameters.gains()
    default = 1.0 if options.setup.unit and not gains else DEFAULT_GAIN
    if len(gains) < len(steps) and default == DEFAULT_GAIN:
        lacking = counted(len(steps) - len(gains), "channel")
        fault = f"SourceChGain lacks {lacking}; {default} µV a step is assumed, as BCI2000 does."
        advice = Words("Give another as in --unit 0.1uV.", in_window="Give another in “Unit” under Advanced, as 0.1uV.")
        options.tell(fault if gains else joined(fault, advice))
    offsets = _padded(parameters.numbers("SourceChOffset"), len(steps), 0.0)
    with np.errstate(all="ignore"):  # samples that are not finite are the decoder's to void
        return (steps.astype(np.float32) - offsets) * _padded(gains, len(steps), default)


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


def may_stop_early(states: dict[str, IntArray], parameters: Parameters) -> bool:
    """Whether it marks where each selection's flashes ended, and does not promise the same number for all."""
    marks_ends = "PhaseInSequence" in states and bool((states["PhaseInSequence"] == 3).any())
    return marks_ends and "NumberOfSequences" not in parameters


def speller_markers(
    states: dict[str, IntArray], parameters: Parameters, rate: float, options: ReadOptions, matrix: Matrix | None = None
) -> tuple[Marker, ...]:
    """The flashes of a P3Speller run, whose codes count rows first. `matrix` stands in for missing parameters."""
    if "StimulusCode" not in states:
        return ()
    code = states["StimulusCode"]
    onsets = onsets_of(code)
    if "StimulusBegin" in states:  # with no gap between them, equal codes merge
        begins = onsets_of(states["StimulusBegin"])
        onsets = np.union1d(onsets, begins[code[begins] != 0])
    is_target = states["StimulusType"][onsets] > 0 if "StimulusType" in states else None
    if menus := parameters.menus():
        options.note_unused()
    elif matrix is None or options.codes:  # another application's stimuli
        events = [Event(at / rate, str(code[at]), "StimulusCode") for at in onsets]
        if options.codes and is_target is not None and is_target.any() and "target" not in options.codes.casefold():
            events += [Event(at / rate, "stimulustype", "StimulusType") for at in onsets[is_target]]
            options = replace(options, codes=f"{options.codes},target=StimulusType")
        return coded_markers(events, options)
    else:
        menus = [matrix]
    letters = letters_by_phase(states["PhaseInSequence"], onsets, options) if "PhaseInSequence" in states else None
    shown = [menus[index] for index in _menus_shown(menus, parameters, states, onsets, options)]
    lit = [keys_of_codes(code[at : at + 1], menu, False)[0] for at, menu in zip(onsets, shown, strict=True)]
    return selection_markers(options, shown, onsets / rate, lit, is_target, letters)


def _menus_shown(
    menus: list[Matrix], parameters: Parameters, states: dict[str, IntArray], onsets: IntArray, options: ReadOptions
) -> list[int]:
    """The index of the menu at each flash: from its state, or in older files by following the selections."""
    if len(menus) == 1:
        return [0] * len(onsets)
    if "SpellerMenu" in states and (numbers := states["SpellerMenu"][onsets]).all():
        if numbers.max(initial=1) > len(menus):
            raise SpellerError(f"it shows menu {numbers.max()}, but defines {len(menus)}")
        return [number - 1 for number in numbers.tolist()]
    opened = [parameters.first_menu() - 1]
    if "SelectedTarget" not in states:
        options.tell(f"It does not say which menu was shown; menu {opened[0] + 1} is assumed throughout.")
        return opened * len(onsets)
    choices = onsets_of(states["SelectedTarget"])
    back_keys = parameters.back_keys()
    history = [opened[-1]]
    for number in states["SelectedTarget"][choices].tolist():
        keys = menus[opened[-1]].keys
        index = min(number, len(keys)) - 1
        page = keys[index].value if keys[index].action is Action.PAGE else keys[index].page
        if (opened[-1], index) in back_keys:
            opened = opened[:-1] or opened
        elif page and 1 <= int(page) <= len(menus) and int(page) - 1 != opened[-1]:
            opened.append(int(page) - 1)
        history.append(opened[-1])
    return [history[index] for index in np.searchsorted(choices, onsets, side="left")]
