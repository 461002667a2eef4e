"""BrainVision: a header that names a file of samples and a file of markers.

MNE reads wrong values from a file of samples that is cut short or has a header of its own, and finds no renamed part.
"""

import re
from datetime import datetime
from pathlib import Path, PureWindowsPath

import numpy as np

from acquisition.amplifiers.description import Channel, StreamDescription
from acquisition.arrays import FloatArray
from acquisition.channels import check_shape
from acquisition.errors import SpellerError, listed
from acquisition.formats.assembly import coded_recording
from acquisition.formats.codes.events import Event, code_of, with_pauses
from acquisition.formats.options import ReadOptions, parsing
from acquisition.recording import Recording
from acquisition.text.files import read_text

_MAX_MEGABYTES = 64  # of a header or marker file; room for about a million markers
_ENDINGS = {"DataFile": (".eeg", ".dat", ".seg"), "MarkerFile": (".vmrk", ".amrk")}
_HEADERS = (".vhdr", ".ahdr")
_BINARY_FORMATS = {"INT_16": "<i2", "UINT_16": "<u2", "INT_32": "<i4", "IEEE_FLOAT_32": "<f4"}
_SUPPORTED = {
    "DataFormat": ("BINARY", "ASCII"),
    "DataOrientation": ("MULTIPLEXED", "VECTORIZED", ""),
    "DataType": ("TIMEDOMAIN", ""),
    "UseBigEndianOrder": ("NO", ""),
    "ChannelOffset": ("0", ""),
    "SegmentHeaderSize": ("0", ""),
    "TrailerSize": ("0", ""),
}


def read(path: Path, options: ReadOptions) -> Recording:
    doubts: list[str] = []
    header = read_text(path, _MAX_MEGABYTES, doubts.append).partition("[Comment]")[0]
    if "header file" not in header[:80].casefold():
        raise SpellerError("a BrainVision recording is opened by its .vhdr file")
    with parsing("BrainVision"):
        count, rate = _whole_number(header, "NumberOfChannels"), _rate(header)
        check_shape(count, rate)
        _check_supported(header)
        fields = _channel_fields(header, count)
        # The format says that no unit means microvolts.
        channels = tuple(Channel(name.replace(r"\1", ","), "", unit or "µV") for name, _, _, unit in fields)
        if not all(channel.label.isascii() for channel in channels):
            options.notes.extend(doubts)
        samples = _part(path, header, "DataFile", options)
        if samples is None:
            named, own = _entry(header, "DataFile"), path.with_suffix(".eeg").name
            raise SpellerError(f'its samples, "{named}", are missing. Put them beside it as "{own}"')
        stored = count + 1 if path.suffix.casefold() == ".ahdr" else count  # one more, of no use
        raw = _read_samples(samples, header, stored, options)[:count]
        if lost := [channel.label for channel in channels[len(raw) :]]:
            options.tell(
                f"The file is cut short, and as it holds one channel after another, it has lost {listed(lost)}."
            )
            channels = channels[: len(raw)]
        raw *= np.array([float(resolution or 1) for _, _, resolution, _ in fields])[: len(raw), None]
        marker_file = _part(path, header, "MarkerFile", options)
        marks = _marks(marker_file, options)
        if marker_file is None and (named := _entry(header, "MarkerFile")):
            own = path.with_suffix(".vmrk").name
            options.tell(f'Its markers, "{named}", are missing. Put them beside it as "{own}".')
        times = _times(raw.shape[1], rate, marks, options)
        events = []
        for kind, text, sample, _ in marks:
            if kind.casefold() != "new segment":
                nearest = min(max(sample, 0), len(times) - 1)
                events.append(Event(times[nearest] + (sample - nearest) / rate, _code(kind, text, options), "markers"))
        return coded_recording(options, StreamDescription(options.name, rate, channels), raw, times, events)


def _code(kind: str, text: str, options: ReadOptions) -> str:
    """A marker goes by its description alone, unless --codes gives its type too, or it would pass for a stimulus."""
    has_type = f"{kind}/".casefold() in (options.codes or "").casefold()
    is_other_number = kind.casefold() == "response" and code_of(text).isdecimal()
    return code_of(f"{kind}/{text}" if has_type or is_other_number or not text else text)


def _entry(header: str, name: str) -> str:
    found = re.search(rf"(?im)^[ \t]*{name}[ \t]*=(.*)", header)
    return found[1].strip() if found else ""


def _channel_fields(header: str, count: int) -> list[list[str]]:
    """Each channel's name, reference, resolution and unit."""
    section = re.search(r"(?ims)^\[Channel Infos\](.*?)(?=^\[|\Z)", header)
    listing = section[1] if section else ""
    lines = {int(number): line for number, line in re.findall(r"(?im)^Ch(\d{1,4})\s*=(.*)", listing)}
    if missing := [number for number in range(1, count + 1) if number not in lines]:
        raise SpellerError(f"its header does not describe channel {missing[0]}")
    return [[field.strip() for field in (lines[row + 1] + ",,,").split(",")[:4]] for row in range(count)]


def _part(path: Path, header: str, entry: str, options: ReadOptions) -> Path | None:
    """Renaming the files leaves the old names in the header, which may by now be another recording's."""
    given = _entry(header, entry).replace("$b", path.stem)
    named = PureWindowsPath(given).name
    if not named:
        return None
    endings = (PureWindowsPath(named).suffix.casefold(), *_ENDINGS[entry])
    beside = sorted(file for file in path.parent.iterdir() if file.is_file() and file != path)
    kind = [file for ending in dict.fromkeys(endings) for file in beside if file.suffix.casefold() == ending]
    own = [file for file in kind if file.stem == path.stem] or [f for f in kind if f.stem.lower() == path.stem.lower()]
    as_named = [file for file in kind if file.name == named] or [f for f in kind if f.name.lower() == named.lower()]
    if as_named and (not own or as_named[0] in own):
        return as_named[0]
    if not own and (path.parent / given).is_file():
        return path.parent / given
    is_only_header = not any(file.suffix.casefold() in _HEADERS for file in beside)
    strays = [file for file in kind if file.suffix.casefold() == endings[0]]
    found = own[0] if own else strays[0] if is_only_header and len(strays) == 1 else None
    if found:
        options.tell(f'The header names "{named}"; "{found.name}" is taken to be that file, renamed.')
    return found


def _check_supported(header: str) -> None:
    for name, supported in _SUPPORTED.items():
        if (given := _entry(header, name)).upper() not in supported:
            raise SpellerError(
                f'its {name} is "{given}", and only {listed(filter(None, supported))} can be read. '
                "Export it again as binary time-domain data"
            )


def _whole_number(header: str, name: str) -> int:
    given = _entry(header, name) or "0"
    if not re.fullmatch(r"[0-9]{1,15}", given):
        raise SpellerError(f"its {name} is {given[:40]!r}, which is no number")
    return int(given)


def _rate(header: str) -> float:
    """The interval is written with few digits, so 240 Hz would come back as 239.99998."""
    given = _entry(header, "SamplingInterval")
    if not re.fullmatch(r"[0-9]*[.,]?[0-9]+\.?([eE][-+]?[0-9]{1,2})?", given) or not float(given.replace(",", ".")):
        raise SpellerError(f"its SamplingInterval is {given[:40]!r}, which is no time between samples")
    rate = 1e6 / float(given.replace(",", "."))
    return float(round(rate)) if abs(rate - round(rate)) < 2e-6 * rate else rate


def _marks(file: Path | None, options: ReadOptions) -> list[tuple[str, str, int, str]]:
    """Each marker's type, description, sample and date."""
    doubts: list[str] = []
    lines = re.findall(r"(?im)^Mk\d+\s*=(.*)", read_text(file, _MAX_MEGABYTES, doubts.append)) if file else []
    if not all(map(str.isascii, lines)):
        options.notes.extend(doubts)
    rows = [[field.strip().replace(r"\1", ",") for field in (line + ",,,,,").split(",")] for line in lines]
    marks = [(row[0], row[1], int(row[2]) - 1, row[5]) for row in rows if re.fullmatch(r"\d{1,12}", row[2])]
    if len(marks) < len(rows):
        options.tell(f"Left out as malformed: {len(rows) - len(marks)} of its markers.")
    return marks


def _times(count: int, rate: float, marks: list[tuple[str, str, int, str]], options: ReadOptions) -> FloatArray:
    """A new segment begins wherever the recording was paused, and may say when."""
    dates = {sample: _date(date) for kind, _, sample, date in marks if kind.casefold() == "new segment"}
    pauses: dict[int, float | None] = {}
    before = 0
    for sample in sorted(sample for sample in dates if 0 < sample < count):
        start, resumed = dates.get(before), dates[sample]
        pause = (resumed - start).total_seconds() - (sample - before) / rate if start and resumed else -1.0
        pauses[sample] = None if pause < -1 / rate else max(pause, 0.0)
        before = sample
    return with_pauses(np.arange(count) / rate, pauses, options)


def _date(text: str) -> datetime | None:
    try:
        return datetime.strptime(text, "%Y%m%d%H%M%S%f")
    except ValueError:
        return None


def _read_samples(file: Path, header: str, channels: int, options: ReadOptions) -> FloatArray:
    """(channels, samples), in steps. A file by channel that is cut short may lack the last channels."""
    points = _whole_number(header, "DataPoints")  # of each channel; 0 if the header does not say
    is_by_channel = _entry(header, "DataOrientation").upper() == "VECTORIZED"  # all of one, and then the next
    if _entry(header, "DataFormat").upper() == "ASCII":
        values, is_torn = _from_text(file, header, channels, points if is_by_channel else channels), False
    else:
        form, skip = _entry(header, "BinaryFormat").upper() or "INT_16", _whole_number(header, "DataOffset")
        if form not in _BINARY_FORMATS:
            raise SpellerError(f'its BinaryFormat is "{form}", and only {listed(_BINARY_FORMATS)} can be read')
        count, rest = divmod(max(file.stat().st_size - skip, 0), np.dtype(_BINARY_FORMATS[form]).itemsize)
        values = np.fromfile(file, _BINARY_FORMATS[form], count, offset=skip) if count else np.zeros(0)
        is_torn = rest > 0
    length, rest = divmod(len(values), channels)
    if not length:
        raise SpellerError(f'"{file.name}" holds no samples')
    is_torn = is_torn or rest > 0
    if length > points > 0:
        if is_by_channel:
            raise SpellerError(f'its DataPoints is {points}, but "{file.name}" holds {length} of each channel')
        options.tell(f'Its DataPoints is {points}, but all {length} samples of "{file.name}" are read.')
    if not is_by_channel:
        if is_torn or length < points:
            options.note_cut_short()
        return values[: length * channels].reshape(length, -1).T.astype(float, order="C")
    if is_torn and not points:
        raise SpellerError(f'"{file.name}" is cut short, and without DataPoints nothing says where each channel starts')
    return _by_channel(values.astype(float), points or length, channels, options)


def _by_channel(values: FloatArray, points: int, channels: int, options: ReadOptions) -> FloatArray:
    """Of a cut file, the whole channels or the start of all of them, whichever holds more."""
    whole, rest = divmod(len(values), points)
    if whole == channels - 1 and rest * channels > whole * points:
        options.note_cut_short()
        return np.array([values[row * points :][:rest] for row in range(channels)])
    if not whole:
        raise SpellerError(f"its DataPoints is {points}, but its samples end before those of the first channel do")
    return values[: whole * points].reshape(whole, points)


def _from_text(file: Path, header: str, channels: int, width: int) -> FloatArray:
    """Every line but the last must have `width` values, or as many as the first, lest all after it be misplaced."""
    skip_lines, skip_columns = _whole_number(header, "SkipLines"), _whole_number(header, "SkipColumns")
    rows = []
    with file.open(encoding="latin-1") as lines:
        for number, line in enumerate(lines, 1):
            if number > skip_lines and line.strip():
                is_listed = "." in line or len(line.split()) == 1  # otherwise its commas are decimal ones
                cells = line.replace(",", " " if is_listed and channels > 1 else ".").split()
                rows.append((number, np.array(cells[skip_columns:], dtype=float)))
    wanted = len(rows[0][1]) if rows and not width else width
    for number, row in rows:
        if len(row) > wanted or (len(row) < wanted and number != rows[-1][0]):
            raise SpellerError(f'line {number} of "{file.name}" has {len(row)} values, and needs {wanted}')
    return np.concatenate([[], *(row for _, row in rows)])
