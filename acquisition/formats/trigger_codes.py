"""Flashes from trigger codes, whose meaning the user gives."""

import re
from collections.abc import Sequence

import numpy as np

from acquisition.arrays import FloatArray
from acquisition.errors import SpellerError, listed
from acquisition.formats.flash_codes import selection_markers
from acquisition.formats.options import ReadOptions
from acquisition.markers import Marker
from acquisition.matrix import CLASSIC, MAX_KEYS, Matrix

_USAGE = 'Write it as "rows=1-6,columns=7-12" or "keys=1-6", with "target=+100" or "target=CODE" if marked'
_SAME_MOMENT = 0.02

# OpenViBE's stimulation identifiers
_FIRST_LABEL = 0x8101
_TRIAL_START = 0x8005
_TRIAL_STOP = 0x8006
_TARGET = 0x8205
_OPENVIBE_MATRIX = Matrix.of(["ABCDEF", "GHIJKL", "MNOPQR", "STUVWX", "YZ1234", "567890"])


def coded_markers(times: FloatArray, labels: Sequence[str], options: ReadOptions) -> tuple[Marker, ...]:
    """No markers if nothing says what the codes mean."""
    codes = [_code(label) for label in labels]
    if options.codes is None:
        is_openvibe = {str(_TRIAL_START), str(_FIRST_LABEL), str(_FIRST_LABEL + 1)} <= set(codes)
        return _openvibe(times, codes, options.matrix_or(_OPENVIBE_MATRIX)) if is_openvibe else ()
    matrix = options.matrix_or(CLASSIC)
    lit, target = code_meanings(options.codes, matrix)
    raised = {}
    if target.startswith("+"):
        raised = {str(int(code) + int(target)): keys for code, keys in lit.items() if code.isdecimal()}
    lit |= raised
    flashes = [index for index, code in enumerate(codes) if code in lit]
    if not flashes:
        raise SpellerError(f'none of its codes is in --codes "{options.codes}". It has {listed(sorted(set(codes)))}')
    if not target:
        marked = {code for code in codes if code.isdecimal() and code not in lit and str(int(code) - 100) in lit}
        if len(marked) > 1 and sum(code in marked for code in codes) > len(flashes) / 10:
            raise SpellerError(f"the codes {listed(sorted(marked))} look like targets. Add target=+100 to --codes")
    is_target = np.array([codes[index] in raised for index in flashes])
    for index in (index for index, code in enumerate(codes) if target and code == target):
        is_target |= np.abs(times[flashes] - times[index]) < _SAME_MOMENT
    return selection_markers(matrix, times[flashes], [lit[codes[index]] for index in flashes], is_target)


def _code(label: str) -> str:
    """BrainVision's "Stimulus/S  7" and a stream's "7.0" are both "7"."""
    number = re.fullmatch(r"(?:Stimulus/)?S? *0*(\d+)(?:\.0*)?", label.strip())
    return number[1] if number else label.strip().casefold()


def code_meanings(text: str, matrix: Matrix) -> tuple[dict[str, frozenset[int]], str]:
    groups = {
        "rows": matrix.lines()[: matrix.rows],
        "columns": matrix.lines()[matrix.rows :],
        "keys": [frozenset({key}) for key in range(len(matrix.keys))],
    }
    lit: dict[str, frozenset[int]] = {}
    target = ""
    for part in text.casefold().split(","):
        name, _, value = (piece.strip() for piece in part.partition("="))
        if name == "target" and re.fullmatch(r"\+\d{1,9}|[^+].*", value):
            target = value
        elif name in groups and (codes := _expand(value)):
            if len(codes) != len(groups[name]):
                raise SpellerError(
                    f"--codes lists {len(codes)} {name}, but the matrix has {len(groups[name])}. "
                    "Give the matrix with --matrix"
                )
            if twice := sorted(set(codes) & set(lit)):
                raise SpellerError(f"--codes gives {listed(twice)} two meanings")
            lit |= dict(zip(codes, groups[name], strict=True))
        else:
            raise SpellerError(f'"{part}" in --codes is not understood. {_USAGE}')
    return lit, target


def _expand(value: str) -> list[str]:
    """ "1-3", "row1-row3" or "a|b|c"."""
    if span := re.fullmatch(r"(\D*)(\d{1,9})-\1(\d{1,9})", value):
        numbers = range(int(span[2]), int(span[3]) + 1)[: MAX_KEYS + 1]
        return [_code(f"{span[1]}{number}") for number in numbers]
    return [_code(code) for code in value.split("|") if code]


def _openvibe(times: FloatArray, codes: Sequence[str], matrix: Matrix) -> tuple[Marker, ...]:
    """Labels inside a trial are flashes; the row and column label sent before it name its target."""
    lines = {str(_FIRST_LABEL + index): keys for index, keys in enumerate(matrix.lines())}
    marked = times[[code == str(_TARGET) for code in codes]]
    flashes = []
    letters = []
    is_target = []
    cued: list[frozenset[int]] = []
    letter = 0
    in_trial = False
    for index, code in enumerate(codes):
        if code == str(_TRIAL_START):
            letter = letter + 1
            in_trial = True
        elif code == str(_TRIAL_STOP):
            cued = []
            in_trial = False
        elif code in lines and not in_trial:
            cued.append(lines[code])
        elif code in lines:
            flashes.append(index)
            letters.append(letter)
            is_target.append(lines[code] in cued[-2:] or bool((abs(marked - times[index]) < _SAME_MOMENT).any()))
    lit = [lines[codes[index]] for index in flashes]
    return selection_markers(matrix, times[flashes], lit, np.array(is_target), np.array(letters))
