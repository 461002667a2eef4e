"""What the user adds to a file that does not say it, and what is assumed where nobody says."""

import contextlib
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, LiteralString

from acquisition.amplifiers.montage import PICK, Setup
from acquisition.errors import SpellerError, counted, listed
from acquisition.matrix import CLASSIC, Matrix
from acquisition.text.files import decode_each
from acquisition.words import Safe, Words

CODES = Words("--codes", in_window="“Trigger codes” under Advanced")
MATRIX = Words("--matrix", in_window="“Keys” under Advanced")
RATE = Words("--rate", in_window="“Sampling rate” under Advanced")


class SeveralParts(SpellerError):
    """The file can be read once one of its `parts` is picked, as in "FILE#PART"."""

    def __init__(self, message: str, parts: Sequence[str] = ()) -> None:
        super().__init__(message)
        self.parts = tuple(parts)


@dataclass(frozen=True, slots=True)
class ReadOptions:
    path: Path
    part: str | None = None
    codes: str | None = None
    matrix: str | None = None
    setup: Setup = field(default_factory=Setup)
    rate: float | None = None
    notes: list[str] = field(default_factory=list)  # the reader's answer: what it assumed, or left out

    @property
    def name(self) -> str:
        return self.path.name + (f"#{self.part}" if self.part else "")

    @property
    def given_codes(self) -> Words:
        return Words('--codes "{codes}"', in_window="“Trigger codes” under Advanced ({codes})", codes=self.codes)

    def note(self, template: LiteralString, /, **values: Any) -> None:
        """Adds a warning to the recording. The arguments are those of `Words`."""
        self.notes.append(Words(template, **values))

    def tell(self, warning: str) -> None:
        """Adds a warning that names no option, and so reads alike in a terminal and a window."""
        self.notes.append(warning)

    def note_cut_short(self) -> None:
        self.note("The file is cut short or damaged near its end; the whole part before that was read.")

    def note_bad(self, channels: Sequence[str]) -> None:
        if channels and not self.setup.pick:
            names = Safe(listed(channels))
            self.note("Marked as bad, but used: {names}. Choose the others with {option}.", names=names, option=PICK)

    def note_doubled(self, flashes: int) -> None:
        if flashes:
            self.note("{some} marked twice at the same moment, and counted once.", some=counted(flashes, "flash"))

    def decoded(self, what: str, parts: list[bytes]) -> list[str]:
        """The labels of `what` as text, with a warning if their encoding is in doubt."""
        labels, doubt = decode_each(parts)
        if doubt:
            self.tell(f"The text of its {what} {doubt}.")
        return labels

    def note_unused(self) -> None:
        """Notes the options that have no effect, as the file stores its flashes' keys itself."""
        for option, given in ((CODES, self.codes), (MATRIX, self.matrix)):
            if given:
                self.note("The file says itself which keys flashed, so {option} is not used.", option=option)

    def matrix_or(self, default: Matrix = CLASSIC) -> Matrix:
        """The matrix given as "ABC/DEF", or as "A B C/Yes No ?" for longer labels."""
        if self.matrix is None:
            return default
        rows = [row.split() if " " in self.matrix else list(row) for row in self.matrix.split("/")]
        if len({len(row) for row in rows}) != 1:
            given = Words('of --matrix "{keys}"', in_window="in “Keys” under Advanced ({keys})", keys=self.matrix)
            raise SpellerError("the rows {given} differ in length", given=given)
        return Matrix.of(rows)

    def choose_part(self, parts: Sequence[str]) -> str:
        chosen = [part for part in parts if self.part is None or part.casefold() == self.part.casefold()]
        if len(chosen) != 1:
            example = f"{self.path.name}#{parts[0]}"
            raise SeveralParts(f'it holds the parts {listed(parts)}. Pick one, as in "{example}"', parts)
        return chosen[0]

    def refuse_part(self) -> None:
        if self.part is not None:
            raise SpellerError(f'it holds one run only, so leave out "#{self.part}"')


@contextlib.contextmanager
def parsing(kind: str) -> Iterator[None]:
    """Libraries fail on a damaged file with any exception at all; the user gets the cause."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (SpellerError, MemoryError):
        raise
    except FileNotFoundError as error:
        if error.filename:
            raise SpellerError(f'its part "{Path(error.filename).name}" is missing') from error
        raise SpellerError(f"a part is missing ({error})") from error
    except Exception as error:
        raise SpellerError(f"it is a damaged {kind} file ({str(error)[:200] or type(error).__name__})") from error
