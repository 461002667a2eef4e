"""The annotations of EDF+ and BDF+, and the times of their records. MNE takes every record to follow the last."""

import re
from collections.abc import Sequence

import numpy as np

from acquisition.arrays import FloatArray
from acquisition.errors import SpellerError, counted
from acquisition.formats.codes.events import Event, code_of
from acquisition.formats.options import ReadOptions
from acquisition.text.encodings import decode_each

_LIST = re.compile(rb"([-+]\d{1,12}(?:[.,]\d*)?)(?:\x15[^\x14]*)?\x14(.*)", re.DOTALL)


def read_annotations(
    records: Sequence[bytes], samples: int, rate: float, is_discontinuous: bool, options: ReadOptions
) -> tuple[FloatArray, list[Event]]:
    """Each sample's time and the events, from the annotation bytes of each record of so many `samples`."""
    starts = []
    texts: list[tuple[float, bytes]] = []
    malformed = 0
    for record in records:
        found = [_LIST.fullmatch(part) for part in record.split(b"\0") if part.strip()]
        lists = [(float(one[1].replace(b",", b".")), one[2]) for one in found if one]
        malformed += len(found) - len(lists)
        if lists and lists[0][1][:1] in (b"\x14", b""):  # a first annotation that is empty keeps the time
            starts.append(lists[0][0])
        texts += [(time, text) for time, body in lists for text in body.split(b"\x14") if text.strip()]
    if malformed:
        options.note("Left out as malformed: {annotations}.", annotations=counted(malformed, "annotation"))
    labels, doubt = decode_each([text for _, text in texts])
    options.doubt("The text of its annotations", doubt)
    zero = starts[0] if starts else 0.0
    events = [Event(time - zero, code_of(label), "annotations") for (time, _), label in zip(texts, labels, strict=True)]
    times = np.arange(len(records) * samples) / rate
    if len(starts) < len(records):
        if is_discontinuous:
            raise SpellerError("it is marked as discontinuous, but does not say when each of its records starts")
        return times, events
    pauses = np.diff(starts) - samples / rate
    pauses[np.abs(pauses) < 0.5 / rate] = 0  # the rounding of the starts
    if (pauses < 0).any():
        if is_discontinuous:
            raise SpellerError(f"its record {np.flatnonzero(pauses < 0)[0] + 2} starts before the one before has ended")
        options.note("Its records overlap by their own times, and are taken to follow each other.")
        return times, events
    if pauses.any() and not is_discontinuous:
        options.note("It is marked as continuous, but its records have pauses between them, which are kept.")
    return times + np.repeat(np.cumsum([0, *pauses]), samples), events
