"""Files in other programs' formats, built byte by byte from their published descriptions."""

import struct

import numpy as np

RATE = 128
CODES = [3, 8, 1, 12, 5, 7, 2, 10, 6, 9, 4, 11]
ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"]


def speller_states(targets=((2, 9), (6, 7)), codes=CODES, repetitions=2):
    """Per-sample flash codes and target flags, with a flash every 24 samples and a pause between letters."""
    code, is_target = [], []
    for target in targets:
        code += [0] * 200
        for flash in list(codes) * repetitions:
            code += [flash] * 8 + [0] * 16
        is_target += [value in target for value in code[len(is_target) :]]
    return np.array(code + [0] * 200), np.array(is_target + [False] * 200)


def eeg(channels, samples):
    return np.random.default_rng(0).integers(-200, 200, (channels, samples))


def dat_file(signal, code, is_target, sample_format="int16", rows=6, columns=6, gain="0.5muV"):
    labels = "ABCDEFGHIJKLMNOPQRSTUVWXYZ123456789_"[: rows * columns]
    body = (
        "\r\n[ State Vector Definition ] \r\nRunning 1 0 0 0\r\nStimulusCode 16 0 0 3\r\nStimulusType 1 0 2 3\r\n"
        "[ Parameter Definition ] \r\n"
        f"Source float SamplingRate= {RATE}Hz // rate\r\n"
        f"Source floatlist SourceChGain= {len(signal)} {f'{gain} ' * len(signal)}\r\n"
        f"Source floatlist SourceChOffset= {len(signal)} {'10 ' * len(signal)}\r\n"
        "Source list ChannelNames= 2 cz T5\r\n"
        f"Application intlist NumMatrixRows= 1 {rows}\r\nApplication intlist NumMatrixColumns= 1 {columns}\r\n"
        f"Application matrix TargetDefinitions= {len(labels)} {{ Display Enter }} "
        f"{' '.join(f'{k} {k}' for k in labels)}\r\n\r\n"
    )
    version, kind = ("", "") if sample_format == "int16" else ("BCI2000V= 1.1 ", f" DataFormat= {sample_format}")
    first = f"{version}HeaderLen= {{:6}} SourceCh= {len(signal)} StatevectorLen= 3{kind}"
    header = first.format(len(first.format(0)) + len(body)) + body
    states = (1 | code << 3 | is_target.astype(int) << 19).astype("<u4").view("u1").reshape(-1, 4)[:, :3]
    values = np.ascontiguousarray(signal.T, dtype=sample_format).view("u1")
    return header.encode() + np.hstack([values, states]).tobytes()


def gdf_file(signal, events):
    """GDF 1.25 with one sample a record, as OpenViBE writes it. Events are (sample, code)."""
    count, samples = signal.shape
    head = b"GDF 1.25" + b"X X".ljust(80) + b"X".ljust(80) + b"2020010112000000"
    head += struct.pack("<q", 256 * (count + 1)) + bytes(44) + struct.pack("<qIII", samples, 1, RATE, count)
    head += b"".join(name.ljust(16) for name in [b"Cz", b"Pz", b"Oz"][:count]) + b" " * 80 * count + b"uV      " * count
    for form, value in (("<d", -1000), ("<d", 1000), ("<q", -1000), ("<q", 1000)):
        head += struct.pack(form, value) * count
    head += b" " * 80 * count + struct.pack("<I", 1) * count + struct.pack("<I", 17) * count + bytes(32 * count)
    places, codes = zip(*events, strict=True)
    table = b"\x01" + RATE.to_bytes(3, "little") + struct.pack("<I", len(events))
    table += (np.array(places) + 1).astype("<u4").tobytes() + np.array(codes, "<u2").tobytes()
    return head + signal.T.astype("<f8").tobytes() + table


def labrecorder_file(signal, markers, offset=1000.0):
    """EEG on another machine's clock, stamped once a chunk, and text markers as (time, text)."""

    def chunk(tag, content):
        return b"\x04" + struct.pack("<IH", len(content) + 2, tag) + content

    def header(number, name, kind, count, rate, form, description=""):
        xml = (
            f"<info><name>{name}</name><type>{kind}</type><channel_count>{count}</channel_count><nominal_srate>{rate}"
            f"</nominal_srate><channel_format>{form}</channel_format><desc>{description}</desc></info>"
        )
        return chunk(2, struct.pack("<I", number) + xml.encode())

    listing = "".join(
        f"<channel><label>{name}</label><unit>mV</unit><type>EEG</type></channel>" for name in ("Cz", "Pz")
    )
    content = b"XDF:" + chunk(1, b"<info><version>1.0</version></info>")
    content += header(1, "amp", "EEG", 2, RATE, "float32", f"<channels>{listing}</channels>")
    content += header(2, "stimuli", "Markers", 1, 0, "string")
    for first in range(0, signal.shape[1], 32):
        rows = signal[:, first : first + 32].T.astype("<f4")
        body = b"\x08" + struct.pack("<d", first / RATE + offset) + b"\x00".join(row.tobytes() for row in rows)
        content += chunk(3, struct.pack("<IBB", 1, 1, len(rows)) + body)
    for time, text in markers:
        content += chunk(3, struct.pack("<IBBBdBB", 2, 1, 1, 8, time, 1, len(text)) + text.encode())
    for time in (0.0, 5.0, 10.0):
        content += chunk(4, struct.pack("<Idd", 1, time + offset, -offset)) + chunk(4, struct.pack("<Idd", 2, time, 0))
    return content


def edf_plus_file(signal, annotations, form="EDF+C", left_out=(), labels=(b"Cz", b"Pz"), unit=b"uV"):
    """Records of a second, but for those `left_out`, as by a pause. Annotations are (seconds, bytes)."""
    seconds = [second for second in range(signal.shape[1] // RATE) if second not in left_out]
    signals = [(label, b"", unit, -1000, 1000, -1000, 1000, b"", RATE, b"") for label in labels]
    signals.append((b"EDF Annotations", b"", b"", -1, 1, -32768, 32767, b"", 200, b""))

    def field(value, width):
        return (value if isinstance(value, bytes) else str(value).encode()).ljust(width)

    general = (0, "X X X X", "Startdate X X X X", "01.01.20", "12.00.00", 256 * (len(signals) + 1), form, len(seconds))
    content = b"".join(map(field, (*general, 1, len(signals)), (8, 80, 80, 8, 8, 8, 44, 8, 8, 4)))
    for values, width in zip(zip(*signals, strict=True), (16, 80, 8, 8, 8, 8, 8, 80, 8, 32), strict=True):
        content += b"".join(field(value, width) for value in values)
    for second in seconds:
        own = [b"+%.6f\x14%s\x14\0" % (time, text) for time, text in annotations if int(time) == second]
        content += signal[:, second * RATE :][:, :RATE].astype("<i2").tobytes()
        content += b"".join([b"+%d\x14\x14\0" % second, *own]).ljust(400, b"\0")
    return content


def xdf_file(*streams):
    """Each stream is a dict: `times`, `values` (an array of channels by samples, or texts) and any of its header."""

    def chunk(tag, number, content):
        return b"\x04" + struct.pack("<IHI", len(content) + 6, tag, number) + content

    content = b"XDF:\x01\x25\x01\x00<info><version>1.0</version></info>"
    for number, stream in enumerate(streams, 1):
        header = dict(stream)
        times, values = header.pop("times"), header.pop("values")
        if isinstance(values, list):
            usual = {"name": "codes", "type": "Markers", "nominal_srate": 0, "channel_format": "string"}
            usual["channel_count"] = 1
            rows = [bytes([1, len(text.encode())]) + text.encode() for text in values]
        else:
            usual = {"name": "amp", "type": "EEG", "nominal_srate": RATE, "channel_format": "double64"}
            usual["channel_count"] = len(values)
            usual["desc"] = channels_xml(["Cz", "Pz"], unit="microvolts")
            rows = [row.astype("<f8").tobytes() for row in values.T]
        xml = "".join(f"<{tag}>{value}</{tag}>" for tag, value in (usual | header).items())
        samples = b"".join(struct.pack("<Bd", 8, time) + row for time, row in zip(times, rows, strict=True))
        content += chunk(2, number, f"<info>{xml}</info>".encode())
        content += chunk(3, number, struct.pack("<BI", 4, len(rows)) + samples)
    return content


def channels_xml(labels, **shared):
    rest = "".join(f"<{tag}>{value}</{tag}>" for tag, value in shared.items())
    return f"<channels>{''.join(f'<channel><label>{label}</label>{rest}</channel>' for label in labels)}</channels>"


def dat_file_with(parameters, **states):
    """One channel of noise in BCI2000's format 1.0, with two bytes for each state."""
    lines = ["", "[ State Vector Definition ] ", *(f"{name} 16 0 {2 * n} 0" for n, name in enumerate(states))]
    lines += ["[ Parameter Definition ] ", f"Source int SamplingRate= {RATE}", "Source list ChannelNames= 1 Cz"]
    lines += ["Source floatlist SourceChGain= 1 1", *parameters, "", ""]
    header = f"HeaderLen= 000000 SourceCh= 1 StatevectorLen= {2 * len(states)}" + "\r\n".join(lines)
    table = np.array(list(states.values()))
    rows = np.vstack([eeg(1, table.shape[1]), table]).T.astype("<i2")
    return header.replace("000000", f"{len(header):6}", 1).encode() + rows.tobytes()
