"""SignalSharing's messages, from and to bytes. Every length is bounded before it is believed."""

import math
import os
import re
import struct
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from multiprocessing import resource_tracker, shared_memory
from urllib.parse import quote

import numpy as np

from acquisition.arrays import FloatArray
from acquisition.channels import MAX_CHANNELS, microvolts_per
from acquisition.errors import SpellerError
from acquisition.formats.bci2000.parameters import take_labels, unescape
from acquisition.text.files import decode

DEFAULT_PORT = 1897
MAX_MESSAGE = 16 * 2**20  # a second of 1024 channels at 2048 Hz, far above any real block
PARAMETER = (2, 0)
COMMAND = (6, 0)
PROPERTIES = (4, 3)
BLOCK = (4, 1)
SHARED = 64  # added to a block's type when its values are in shared memory
_LONG = 0xFFFF  # in place of a length, which then follows as text
_TYPES = {0: "<i2", 1: "<i2,i1", 2: "<f4", 3: "<i4"}  # 1 is float24: a mantissa and a power of ten
_MOST_OPEN = 8  # a sender needs two, for the signal and the states; a bound on one that names ever more
created_here: set[str] = set()


@dataclass(frozen=True, slots=True)
class Properties:
    source: str
    labels: tuple[str, ...]
    rate: float | None
    gains: tuple[float, ...]  # to microvolts
    offsets: tuple[float, ...]
    has_unit: bool


@dataclass(frozen=True, slots=True, eq=False)
class SignalBlock:
    source: str
    shape: tuple[int, int]
    values: FloatArray | None
    shared_name: str = ""


def _take_length(data: bytes | bytearray, at: int) -> tuple[int, int] | None:
    """A length and where it ends, or None if it is not all there yet."""
    if len(data) < at + 2:
        return None
    length = int.from_bytes(data[at : at + 2], "little")
    if length != _LONG:
        return length, at + 2
    text = bytes(data[at + 2 : at + 14])
    if re.fullmatch(rb"\d{0,11}", text):
        return None
    digits = re.match(rb"(\d+)\0", text)
    if not digits or int(digits[1]) > MAX_MESSAGE:
        raise SpellerError(f"a length is malformed or above the limit of {MAX_MESSAGE} bytes")
    return int(digits[1]), at + 2 + digits.end()


def take_messages(received: bytearray) -> list[tuple[tuple[int, int], bytes]]:
    """Removes the whole messages from the front, as their kind and payload."""
    messages = []
    while (found := _take_length(received, 2)) and len(received) >= sum(found):
        messages.append(((received[0], received[1]), bytes(received[found[1] : sum(found)])))
        del received[: sum(found)]
    return messages


def _split_source(payload: bytes) -> tuple[str, bytes]:
    if not payload.startswith(b"\xff"):
        return "", payload[1:]
    name, _, rest = payload[1:].partition(b"\0")
    return name.decode("latin-1"), rest


def parse_properties(payload: bytes) -> Properties:
    source, text = _split_source(payload)
    try:
        tokens = deque(re.findall(r"[^ \t\r\n\0]+", decode(text).text))
        tokens.popleft()  # the signal's name
        labels = take_labels(tokens)
        take_labels(tokens)
        step, symbol = float(tokens[7]), tokens[8]  # after the type, the channel unit and an offset
        # Then each channel's unit, as in "{0 1e-06 V -100 100 }". BCI2000 writes braces, and reads brackets too.
        units = " ".join(list(tokens)[11:]).strip("{}[]").split()
        offsets = [float(word) for word in units[::5]]
        gains = [float(word) for word in units[1::5]]
        sizes = [microvolts_per(unescape(name)) for name in units[2::5]]
        gains = [gain * (size or 1.0) for gain, size in zip(gains, sizes, strict=True)]
        rate = 1 / step if symbol == "s" and step else None
    except (IndexError, ValueError) as error:
        raise SpellerError("the signal's properties are malformed") from error
    if len(labels) > MAX_CHANNELS or not all(map(math.isfinite, [*gains, *offsets])):
        raise SpellerError(f"the signal's properties have more than {MAX_CHANNELS} channels, or no finite unit")

    def for_each(values: list[float], default: float) -> tuple[float, ...]:
        return tuple((values + (values[-1:] or [default]) * len(labels))[: len(labels)])

    return Properties(source, tuple(labels), rate, for_each(gains, 1.0), for_each(offsets, 0.0), any(sizes))


def parse_block(payload: bytes) -> SignalBlock:
    source, rest = _split_source(payload)
    channels = _take_length(rest, 1)
    elements = channels and _take_length(rest, channels[1])
    if not channels or not elements or rest[0] % SHARED not in _TYPES:
        raise SpellerError("a block's header is malformed")
    shape = (channels[0], elements[0])
    data = rest[elements[1] :]
    kind = np.dtype(_TYPES[rest[0] % SHARED])
    if shape[0] > MAX_CHANNELS or 8 * math.prod(shape) > MAX_MESSAGE:
        raise SpellerError(f"a block of {shape[0]} by {shape[1]} values is above the limit")
    if rest[0] >= SHARED:
        return SignalBlock(source, shape, None, data.partition(b"\0")[0].decode("latin-1"))
    if len(data) != math.prod(shape) * kind.itemsize:
        raise SpellerError(f"a block of {shape[0]} by {shape[1]} values has {len(data)} bytes")
    values = np.frombuffer(data, kind).reshape(shape)
    with np.errstate(all="ignore"):
        return SignalBlock(source, shape, values["f0"] * 10.0 ** values["f1"] if kind.names else values.astype(float))


def _length(number: int) -> bytes:
    return struct.pack("<H", number) if number < _LONG else struct.pack("<H", _LONG) + b"%d\0" % number


def message(kind: tuple[int, int], payload: bytes) -> bytes:
    return bytes(kind) + _length(len(payload)) + payload


def properties_message(source: str, labels: Sequence[str], elements: int, rate: float, unit: str) -> bytes:
    names = " ".join(quote(label, safe="[]") or "%" for label in labels)
    text = (
        f"{source} {{ {names} }} {elements} float32 0 1 % 0 {len(labels) - 1} "
        f"0 {1 / rate!r} s 0 {elements - 1} {{{unit} }}"
    )
    return message(PROPERTIES, b"\xff" + source.encode() + b"\0" + text.encode())


def block_message(source: str, values: FloatArray, shared_name: str | None = None) -> bytes:
    kind, data = (2 + SHARED, shared_name.encode() + b"\0") if shared_name else (2, values.astype("<f4").tobytes())
    head = b"\xff" + source.encode() + b"\0" + bytes([kind]) + b"".join(map(_length, values.shape))
    return message(BLOCK, head + data)


class SharedBlocks:
    """Reads the memory in which BCI2000 leaves each block for a receiver on the same machine."""

    def __init__(self) -> None:
        self._open: dict[str, shared_memory.SharedMemory] = {}

    def copy(self, name: str, shape: tuple[int, int]) -> FloatArray:
        """At once, as the next block overwrites it without warning."""
        name = name.rpartition("/")[2]
        if name not in self._open:
            if len(self._open) >= _MOST_OPEN:
                self.close()
            self._open[name] = _attach(name)
        memory = self._open[name]
        size = 8 * math.prod(shape)
        if memory.buf is None or memory.size < size:
            raise SpellerError(f"its shared memory has {memory.size} bytes for a block of {size}")
        return np.frombuffer(bytes(memory.buf[:size]), np.float64).reshape(shape)

    def close(self) -> None:
        while self._open:
            self._open.popitem()[1].close()


def _attach(name: str) -> shared_memory.SharedMemory:
    try:
        if not re.fullmatch(r"[\w{}\\-][\w.{}\\-]{0,200}", name):
            raise ValueError(name)
        memory = shared_memory.SharedMemory(name)
    except (OSError, ValueError) as error:
        raise SpellerError(f"its shared memory {name[:60]!r} cannot be opened") from error
    if os.name == "posix" and name not in created_here:  # or Python would delete BCI2000's memory at exit
        resource_tracker.unregister(f"/{name}", "shared_memory")
    return memory
