"""What the user adds to a file that does not say it, and what is assumed where nobody says."""

import contextlib
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from acquisition.amplifiers.montage import Setup
from acquisition.errors import SpellerError, listed
from acquisition.matrix import CLASSIC, Matrix

CUT_SHORT = "The file is cut short or damaged near its end; the whole part before that was read."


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
    def file(self) -> str:
        return self.path.name

    @property
    def name(self) -> str:
        return self.file + (f"#{self.part}" if self.part else "")

    def note(self, warning: str) -> None:
        self.notes.append(warning)

    def doubt(self, what: str, doubt: str) -> None:
        """Of an encoding, if there is one."""
        if doubt:
            self.note(f"{what} {doubt}.")

    def note_unused(self) -> None:
        """For a file that stores its flashes' keys itself."""
        if unused := [f"--{name}" for name in ("codes", "matrix") if getattr(self, name)]:
            self.note(f"The file says itself which keys flashed, so {listed(unused)} is not used.")

    def matrix_or(self, default: Matrix = CLASSIC) -> Matrix:
        """The matrix given as "ABC/DEF", or as "A B C/Yes No ?" for longer labels."""
        if self.matrix is None:
            return default
        rows = [row.split() if " " in self.matrix else list(row) for row in self.matrix.split("/")]
        if len({len(row) for row in rows}) != 1:
            raise SpellerError(f'the rows of --matrix "{self.matrix}" differ in length')
        return Matrix.of(rows)

    def choose_part(self, parts: Sequence[str]) -> str:
        chosen = [part for part in parts if self.part is None or part.casefold() == self.part.casefold()]
        if len(chosen) != 1:
            raise SeveralParts(f'it holds the parts {listed(parts)}. Pick one, as in "{self.file}#{parts[0]}"', parts)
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
        part = (
            f'its part "{Path(error.filename).name}" is missing' if error.filename else f"a part is missing ({error})"
        )
        raise SpellerError(part) from error
    except Exception as error:
        raise SpellerError(f"it is a damaged {kind} file ({str(error)[:200] or type(error).__name__})") from error
