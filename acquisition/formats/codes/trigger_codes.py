"""Flashes from trigger codes, whose meaning the user gives."""

import re
from collections.abc import Sequence

import numpy as np

from acquisition.arrays import FloatArray
from acquisition.errors import SpellerError, counted, listed
from acquisition.formats.codes.events import (
    SAME_MOMENT,
    Event,
    are_near,
    code_of,
    letters_by_pauses,
    selection_markers,
    tally,
    target_label,
)
from acquisition.formats.codes.openvibe import openvibe_markers
from acquisition.formats.options import CODES, MATRIX, ReadOptions
from acquisition.markers import Marker
from acquisition.matrix import CLASSIC, MAX_KEYS, Matrix
from acquisition.recording import UNKNOWN_KEYS
from acquisition.words import Words, joined

_FEWEST_BLOCKS = 5  # into which flashes without pauses are cut, since calibration cross-validates over selections
_USAGE = (
    'Write it as "rows=1-6,columns=7-12" or "keys=1-6", with "target=+100" or "target=CODE" if marked; '
    'or as "target=2,nontarget=1" if the flashes have no keys'
)
_KINDS = {"target": frozenset({0}), "nontarget": frozenset({1})}  # as keys of UNKNOWN_KEYS


def coded_markers(events: Sequence[Event], options: ReadOptions) -> tuple[Marker, ...]:
    """The flashes among the events, or none if nothing says what the codes mean. Unused events are counted."""
    events = sorted(events, key=lambda event: event.time)
    if options.codes is None:
        markers = openvibe_markers(events, options) or _worded_markers(events, options)
        if events and not markers:
            cause = Words("no --codes explains them", in_window="“Trigger codes” under Advanced is empty")
            unread = counted(len(events), "event")
            options.note("{unread} not read, as {cause}: {codes}.", unread=unread, cause=cause, codes=tally(events))
        return markers
    matrix = options.matrix_or(CLASSIC)
    plain, target = code_meanings(options.codes, matrix)
    raised = {}
    if target.startswith("+"):
        raised = {str(int(code) + int(target)): keys for code, keys in plain.items() if code.isdecimal()}
    lit = plain | raised
    flashes, others = _split(events, lit, options)
    if not flashes:
        codes = listed(sorted({event.code for event in events}))
        raise SpellerError("none of its codes is in {given}. It has {own}", given=options.given_codes, own=codes)
    if names_no_keys(options.codes):
        _note_unseen(sorted(set(lit) - {flash.code for flash in flashes}), options)
        _note_unnamed([event for event in others if not target_label(event.code)], options)
        return keyless_markers(np.array([flash.time for flash in flashes]), [lit[f.code] for f in flashes], options)
    if not target and not any(target_label(event.code) for event in others):
        marked = [event.code for event in others if event.code.isdecimal() and str(int(event.code) - 100) in lit]
        if len(set(marked)) > 1 and len(marked) > len(flashes) / 10:  # real targets are a fifth of the others
            remedy = Words("Add target=+100 to {option}", option=CODES)
            raise SpellerError(joined(f"the codes {listed(sorted(set(marked)))} look like targets.", remedy))
    times = [flash.time for flash in flashes]
    labelled = [event for event in others if target_label(event.code) and event.code != target]
    others = [event for event in others if event.code == target or not target_label(event.code)]
    marks = [event.time for event in others if event.code == target]
    if not marks and not any(flash.code in raised for flash in flashes):
        marks = [event.time for event in labelled if target_label(event.code) == "target"]
    is_target = np.array([flash.code in raised for flash in flashes]) | are_near(times, marks)
    if stray := are_near(marks, times).count(False):
        options.tell(f"{stray} of {len(marks)} target marks are left out, as no flash is within {SAME_MOMENT:g} s.")
    if target and not is_target.any() and not marks:
        options.note("No event matches target={target} of {option}.", target=target, option=CODES)
    shown = {lit[flash.code] for flash in flashes}
    _note_unseen([code for code, keys in plain.items() if keys not in shown], options)
    if unknown := [event for event in others if event.code not in (target, "0")]:  # 0 is a trigger's return to rest
        some, codes = counted(len(unknown), "event"), tally(unknown)
        options.note("{some} left out, matching nothing in {option}: {codes}.", some=some, option=CODES, codes=codes)
    return selection_markers(options, matrix, np.array(times), [lit[flash.code] for flash in flashes], is_target)


def _worded_markers(events: Sequence[Event], options: ReadOptions) -> tuple[Marker, ...]:
    """From events that are called Target and NonTarget, if there are both."""
    flashes = [event for event in events if target_label(event.code)]
    flashes = [event for event in flashes if event.origin == flashes[0].origin]
    lit = [_KINDS[target_label(flash.code)] for flash in flashes]
    if len(set(lit)) < len(_KINDS):
        return ()
    markers = keyless_markers(np.array([flash.time for flash in flashes]), lit, options)
    _note_unnamed([event for event in events if not target_label(event.code)], options)
    return markers


def _note_unseen(codes: Sequence[str], options: ReadOptions) -> None:
    if codes:
        options.note("No event has the code {codes} of {option}.", codes=listed(codes), option=CODES)


def _note_unnamed(events: Sequence[Event], options: ReadOptions) -> None:
    if others := [event for event in events if event.code != "0"]:
        options.tell(f"{counted(len(others), 'event')} left out, being neither target nor nontarget: {tally(others)}.")


def keyless_markers(times: FloatArray, lit: Sequence[frozenset[int]], options: ReadOptions) -> tuple[Marker, ...]:
    """Many public data sets say only whether each flash was a target. That is enough to calibrate, and for an AUC."""
    if missing := [kind for kind, keys in _KINDS.items() if keys not in lit]:
        kind, given = missing[0], options.given_codes
        fault = Words("none of its flashes is a {kind} by {given}, and both are needed", kind=kind, given=given)
        raise SpellerError(fault)
    if options.matrix:
        options.note("Its flashes have no keys, so {option} is not used.", option=MATRIX)
    options.note(
        "It says which flashes were targets, but not which keys they lit. The AUC holds, but no figure for letters, "
        "bits or typing does. If it has codes for the keys too, give their meaning with {option}.",
        option=CODES,
    )
    letters = letters_by_pauses(times)
    if letters[-1] < _FEWEST_BLOCKS:
        letters = letters + np.arange(len(times)) * _FEWEST_BLOCKS // len(times)
    return selection_markers(options, UNKNOWN_KEYS, times, lit, None, letters, np.zeros(len(times), dtype=int))


def _split(
    events: Sequence[Event], lit: dict[str, frozenset[int]], options: ReadOptions
) -> tuple[list[Event], list[Event]]:
    """The flashes, each once although a file may hold it in several ways, and the other events."""
    codes: dict[str, set[str]] = {}
    for event in events:
        codes.setdefault(event.origin, set()).update({event.code} - {"0"})
    # A button or a single trigger line has one code, which is no flash's even if it is the same number.
    origins = {origin for origin, found in codes.items() if len(found) > 1} or set(codes)
    flashes: list[Event] = []
    others = []
    repeated = 0
    for event in events:
        if event.code not in lit or event.origin not in origins:
            others.append(event)
        elif flashes and flashes[-1].code == event.code and event.time - flashes[-1].time < SAME_MOMENT:
            repeated += 1 if flashes[-1].origin == event.origin else 0
        else:
            flashes.append(event)
    options.note_doubled(repeated)
    return _without_echoes(flashes, events, lit, options), others


def _without_echoes(
    flashes: list[Event], events: Sequence[Event], lit: dict[str, frozenset[int]], options: ReadOptions
) -> list[Event]:
    """A marker stream and a trigger channel may both hold every flash, with a delay between them."""
    held = {
        origin: [event for event in events if event.origin == origin and event.code in lit]
        for origin in dict.fromkeys(flash.origin for flash in flashes)
    }
    if len(held) < 2:
        return flashes
    fullest = max(held, key=lambda origin: len(held[origin]))
    if len(flashes) > 1.5 * len(held[fullest]) and all(
        [event.code for event in own] == [event.code for event in held[fullest]] for own in held.values()
    ):
        options.tell(f"The same flashes are in {listed(held)}, at different times; those of {fullest} are used.")
        return held[fullest]
    if len(flashes) > len(held[fullest]):
        options.tell(f"The flashes are put together from {listed(held)}.")
    return flashes


def flash_codes(options: ReadOptions) -> set[str]:
    """Those that --codes names, without the raised ones of targets."""
    return set(code_meanings(options.codes or "", options.matrix_or(CLASSIC))[0])


def code_column(codes: str | None) -> str | None:
    """The column of a table that --codes says its codes are in."""
    named = re.search(r"(?:^|,)\s*column\s*=([^,]*)", (codes or "").casefold())
    return named[1].strip() if named else None


def names_no_keys(codes: str | None) -> bool:
    """Whether --codes only tells targets from the other flashes."""
    return bool(re.search(r"(?:^|,)\s*nontarget\s*=", (codes or "").casefold()))


def code_meanings(text: str, matrix: Matrix) -> tuple[dict[str, frozenset[int]], str]:
    """The keys that each code lights, and how targets are marked besides."""
    if names_no_keys(text):
        return _kinds_of_codes(text), ""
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
            target = value if value.startswith("+") else code_of(value)
        elif name in groups and (codes := _expand(value)):
            if len(codes) != len(groups[name]):
                fault = f"lists {len(codes)} {name}, but the matrix has {len(groups[name])}."
                raise SpellerError(joined(CODES, fault, Words("Give the matrix with {option}", option=MATRIX)))
            _add_meanings(lit, dict(zip(codes, groups[name], strict=True)))
        elif name != "column" or not value or re.fullmatch(r"\d+-\d+", value):  # the last is a slip for "columns"
            unclear = Words('"{part}" in {option} is not understood.', part=part, option=CODES)
            raise SpellerError(joined(unclear, _USAGE))
    if target and not lit:
        raise SpellerError(joined(CODES, "names the targets, but not the other flashes.", _USAGE))
    return lit, target


def _kinds_of_codes(text: str) -> dict[str, frozenset[int]]:
    lit: dict[str, frozenset[int]] = {}
    for part in text.casefold().split(","):
        name, _, value = (piece.strip() for piece in part.partition("="))
        if name in _KINDS and not value.startswith("+") and (codes := _expand(value)):
            _add_meanings(lit, dict.fromkeys(codes, _KINDS[name]))
        elif name != "column" or not value:
            fault = Words('"{part}" in {option} is not understood together with nontarget=.', part=part, option=CODES)
            raise SpellerError(joined(fault, _USAGE))
    if _KINDS["target"] not in lit.values():
        raise SpellerError(joined(CODES, "names the other flashes, but not the targets.", _USAGE))
    return lit


def _add_meanings(lit: dict[str, frozenset[int]], more: dict[str, frozenset[int]]) -> None:
    if twice := sorted(set(more) & set(lit)):
        raise SpellerError("{option} gives {codes} two meanings", option=CODES, codes=listed(twice))
    lit |= more


def _expand(value: str) -> list[str]:
    """ "1-3", "row1-row3" or "a|b|c"."""
    if span := re.fullmatch(r"(\D*)(\d{1,9})-\1(\d{1,9})", value):
        numbers = range(int(span[2]), int(span[3]) + 1)[: MAX_KEYS + 1]
        return [code_of(f"{span[1]}{number}") for number in numbers]
    return [code_of(code) for code in value.split("|") if code]
