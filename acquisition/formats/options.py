"""What the user adds to a file that does not say it, and what is assumed where nobody says."""

import contextlib
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, LiteralString

from acquisition.amplifiers.montage import Setup
from acquisition.amplifiers.option_names import CODES, MATRIX, PICK
from acquisition.errors import SpellerError, counted, listed
from acquisition.matrix import CLASSIC, Matrix
from acquisition.words import Safe, Words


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

    def doubt(self, what: str, doubt: str) -> None:
        """Notes the doubt about the encoding of `what`, if there is one."""
        if doubt:
            self.note("{what} {doubt}.", what=Safe(what), doubt=doubt)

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
            raise SpellerError(
                Words(
                    'the rows of --matrix "{matrix}" differ in length',
                    in_window="the rows in “Keys” under Advanced ({matrix}) differ in length",
                    matrix=self.matrix,
                )
            )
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
