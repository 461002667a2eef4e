"""BrainVision: a header that names a file of samples and a file of markers.

MNE reads the samples, from a plain copy of the header: it would trip over renamed files and over code pages.
"""

import re
import tempfile
from datetime import datetime
from pathlib import Path, PureWindowsPath

import mne
import numpy as np

from acquisition.amplifiers.description import Channel, StreamDescription
from acquisition.arrays import FloatArray
from acquisition.channels import check_shape
from acquisition.errors import SpellerError
from acquisition.formats.coded_files import coded_recording
from acquisition.formats.events import Event, code_of
from acquisition.formats.options import CUT_SHORT, ReadOptions, parsing
from acquisition.recording import Recording
from acquisition.text.files import read_text

_MAX_MEGABYTES = 64  # of a header or marker file; by judgement, room for about a million markers
_ENDINGS = {"DataFile": (".eeg", ".dat", ".seg"), "MarkerFile": (".vmrk", ".amrk")}
_HEADERS = (".vhdr", ".ahdr")
_UNKNOWN_PAUSE = 2.0  # seconds; longer than an epoch, so that none reaches across


def read(path: Path, options: ReadOptions) -> Recording:
    options.refuse_part()
    doubts: list[str] = []
    header = read_text(path, _MAX_MEGABYTES, doubts.append).partition("[Comment]")[0]
    if "header file" not in header[:80].casefold():
        raise SpellerError("a BrainVision recording is opened by its .vhdr file")
    with parsing("BrainVision"):
        if not (count := _entry(header, "NumberOfChannels")).isdecimal():
            raise SpellerError(f"its NumberOfChannels is {count!r}, which is no number")
        check_shape(int(count), 1.0)
        channels = _channels(header)
        if not all(channel.label.isascii() for channel in channels):
            options.notes.extend(doubts)
        samples = _part(path, header, "DataFile", options)
        if samples is None:
            raise SpellerError(
                f'its samples, "{_entry(header, "DataFile")}", are missing. '
                f'Put them beside it as "{path.with_suffix(".eeg").name}"'
            )
        raw, rate = _samples(header, samples, path.suffix.casefold() == ".ahdr", options)
        marker_file = _part(path, header, "MarkerFile", options)
        marks = _marks(marker_file, options)
        if marker_file is None and _entry(header, "MarkerFile"):
            options.note(
                f'Its markers, "{_entry(header, "MarkerFile")}", are missing. '
                f'Put them beside it as "{path.with_suffix(".vmrk").name}".'
            )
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


def _section(header: str, name: str) -> str:
    found = re.search(rf"(?ims)^\[{name}\](.*?)(?=^\[|\Z)", header)
    return found[1] if found else ""


def _channel_fields(header: str) -> list[list[str]]:
    """Each channel's name, reference, resolution and unit."""
    listing = _section(header, "Channel Infos")
    lines = {int(number): line for number, line in re.findall(r"(?im)^Ch(\d{1,4})\s*=(.*)", listing)}
    count = int(_entry(header, "NumberOfChannels"))
    if missing := [number for number in range(1, count + 1) if number not in lines]:
        raise SpellerError(f"its header does not describe channel {missing[0]}")
    return [[field.strip() for field in (lines[row + 1] + ",,,").split(",")[:4]] for row in range(count)]


def _channels(header: str) -> tuple[Channel, ...]:
    """The format says that no unit means microvolts."""
    return tuple(Channel(name.replace(r"\1", ","), "", unit or "µV") for name, _, _, unit in _channel_fields(header))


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
        options.note(f'The header names "{named}"; "{found.name}" is taken to be that file, renamed.')
    return found


def _samples(header: str, file: Path, is_ahdr: bool, options: ReadOptions) -> tuple[FloatArray, float]:
    """In each channel's own unit."""
    if (form := _entry(header, "DataFormat")).upper() not in ("BINARY", "ASCII"):
        raise SpellerError(f'its DataFormat is "{form}", and should be BINARY or ASCII')
    common = re.sub(r"(?im)^[ \t]*(DataFile|MarkerFile|Codepage)[ \t]*=.*", "", _section(header, "Common Infos"))
    listing = [f"Ch{n}=c{n},,{fields[2] or 1},V" for n, fields in enumerate(_channel_fields(header), 1)]
    lines = ["Brain Vision Data Exchange Header File Version 1.0", "[Common Infos]", "Codepage=UTF-8"]
    lines += [f"DataFile={file.absolute()}", "MarkerFile=plain.vmrk", common.upper()]  # as MNE wants the keywords
    lines += ["[Binary Infos]", _section(header, "Binary Infos").upper()]
    lines += ["[ASCII Infos]", _section(header, "ASCII Infos")]
    if _entry(header, "UseBigEndianOrder").casefold() == "yes":
        raise SpellerError("its samples are big-endian. Export it again in Intel's byte order")
    with tempfile.TemporaryDirectory() as folder:
        plain = Path(folder, "plain.ahdr" if is_ahdr else "plain.vhdr")
        plain.write_text("\n".join([*lines, "[Channel Infos]", *listing, ""]), encoding="utf-8")
        plain.with_suffix(".vmrk").write_text(
            "Brain Vision Data Exchange Marker File, Version 1.0\n[Marker Infos]\n", encoding="utf-8"
        )
        raw = mne.io.read_raw_brainvision(plain, verbose="error")
    check_shape(len(raw.ch_names), raw.info["sfreq"])
    stored = file.stat().st_size
    if not 0 < raw.n_times * len(raw.ch_names) <= stored:
        raise SpellerError(f"it declares {raw.n_times} samples in {stored} bytes")
    if stored % raw.n_times and _entry(header, "DataFormat").casefold() == "binary":
        options.note(CUT_SHORT)
    return raw.get_data(verbose="error"), float(raw.info["sfreq"])


def _marks(file: Path | None, options: ReadOptions) -> list[tuple[str, str, int, str]]:
    """Each marker's type, description, sample and date."""
    doubts: list[str] = []
    lines = re.findall(r"(?im)^Mk\d+\s*=(.*)", read_text(file, _MAX_MEGABYTES, doubts.append)) if file else []
    if not all(map(str.isascii, lines)):
        options.notes.extend(doubts)
    rows = [[field.strip().replace(r"\1", ",") for field in (line + ",,,,,").split(",")] for line in lines]
    marks = [(row[0], row[1], int(row[2]) - 1, row[5]) for row in rows if re.fullmatch(r"\d{1,12}", row[2])]
    if len(marks) < len(rows):
        options.note(f"Left out as malformed: {len(rows) - len(marks)} of its markers.")
    return marks


def _times(count: int, rate: float, marks: list[tuple[str, str, int, str]], options: ReadOptions) -> FloatArray:
    """A new segment begins wherever the recording was paused, and may say when."""
    times = np.arange(count) / rate
    dates = {sample: _date(date) for kind, _, sample, date in marks if kind.casefold() == "new segment"}
    before = 0
    for sample in sorted(sample for sample in dates if 0 < sample < count):
        start, resumed = dates.get(before), dates[sample]
        pause = (resumed - start).total_seconds() - (sample - before) / rate if start and resumed else -1.0
        if pause < -1 / rate:
            options.note(f"It does not say how long it was paused; {_UNKNOWN_PAUSE:g} s are assumed each time.")
            pause = _UNKNOWN_PAUSE
        times[sample:] += max(pause, 0.0)
        before = sample
    return times


def _date(text: str) -> datetime | None:
    try:
        return datetime.strptime(text, "%Y%m%d%H%M%S%f")
    except ValueError:
        return None
