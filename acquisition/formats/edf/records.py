"""What EDF, BDF and GDF share: a header of fixed fields, and records that hold a stretch of every signal."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise
from typing import ClassVar

from acquisition.amplifiers.description import StreamDescription
from acquisition.amplifiers.non_electrodes import is_electrode
from acquisition.channels import MAX_CHANNELS, check_shape
from acquisition.errors import SpellerError, listed
from acquisition.formats.options import ReadOptions
from acquisition.words import Safe

_ABSURD_BYTES = 2**36  # a header that promises more, or longer, is damaged and not just cut short
_ABSURD_SECONDS = 14 * 86400
_MAX_EXPANSION = 16  # slow signals are brought up to the fastest rate


@dataclass(frozen=True, slots=True)
class Records:
    LONGEST_HEADER: ClassVar[int] = 256 * (MAX_CHANNELS + 1)

    start: int  # in bytes
    count: int  # as the header promises; negative if its writer did not finish
    seconds: float  # of one
    samples: list[int]  # of each signal in one
    widths: list[int]  # of each signal's samples, in bytes

    def __post_init__(self) -> None:
        if self.start < 256 * (len(self.samples) + 1) or not self.seconds > 0:
            raise SpellerError("its header contradicts itself")
        check_shape(len(self.samples), self.rate)

    @property
    def rate(self) -> float:
        return round(max(self.samples) / self.seconds, 9)

    @property
    def spans(self) -> list[tuple[int, int]]:
        """Each signal's bytes in a record."""
        sizes = (samples * width for samples, width in zip(self.samples, self.widths, strict=True))
        return list(pairwise([0, *accumulate(sizes)]))

    @property
    def size(self) -> int:
        return self.spans[-1][1]

    def whole(self, file_size: int) -> int:
        """How many there is room for in the file."""
        promised = self.count * self.size
        if promised > file_size and (promised > _ABSURD_BYTES or self.count * self.seconds > _ABSURD_SECONDS):
            raise SpellerError(f"its header promises {promised} bytes of samples in a file of {file_size}")
        whole = (file_size - self.start) // self.size
        if whole < 1:
            raise SpellerError(f"it holds no whole record of the {self.size} bytes that its header declares")
        if max(self.samples) * len(self.samples) > _MAX_EXPANSION * sum(self.samples):
            raise SpellerError("the sampling rates of its signals differ too much")
        return whole


def signal_count(head: bytes, number: Callable[[bytes], int]) -> int:
    """How many signals the header describes, once it is known to be whole. `number` reads that field."""
    count = number(head[252:256]) if len(head) >= 256 else 1
    check_shape(count, 1.0)
    if len(head) < 256 * (count + 1):
        raise SpellerError("it is cut off inside its header")
    return count


def note_slow(source: StreamDescription, samples: Sequence[int], options: ReadOptions) -> None:
    """`samples` are those of each channel in one record."""
    channels = zip(source.channels, samples, strict=True)
    if slow := [one.label for one, count in channels if count < max(samples) and is_electrode(one, source)]:
        names = Safe(listed(slow))
        options.tell(f"Recorded at a lower rate, and brought up to {source.rate:g} Hz: {names}.")


def fields(head: bytes, first: int, width: int, count: int) -> list[bytes]:
    return [head[at : at + width].partition(b"\0")[0].strip() for at in range(first, first + width * count, width)]


def unit_text(text: bytes) -> str:
    """The micro sign comes in UTF-8, Shift-JIS, Windows' code pages and DOS's."""
    for micro in (b"\xc2\xb5", b"\xce\xbc", b"\x83\xca", b"\xb5", b"\xe6"):
        text = text.replace(micro, b"u")
    return text.decode("latin-1")
