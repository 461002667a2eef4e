"""The events.tsv of another program, in which some column holds codes or tells targets from the rest."""

import math
from collections.abc import Sequence

from acquisition.amplifiers.option_names import CODES
from acquisition.arrays import FloatArray
from acquisition.errors import SpellerError, counted, listed
from acquisition.formats.bids.sidecars import Sidecar
from acquisition.formats.codes.events import Event, code_of, target_answer, target_label
from acquisition.formats.codes.trigger_codes import code_column, flash_codes
from acquisition.formats.options import ReadOptions
from acquisition.words import Words, joined

# In the order of trust. MNE-BIDS numbers `value` anew, and keeps the recording's own code in `trial_type`.
_CODE_COLUMNS = ("trial_type", "value", "event_value", "event_type", "stimulus_code", "stimuluscode", "code", "trigger")
_YES_OR_NO_COLUMNS = ("target", "is_target", "istarget", "stimulustype", "stimulus_type")


def table_events(table: Sidecar, moments: FloatArray, own: Sequence[Event], options: ReadOptions) -> list[Event]:
    """The table's events, or the recording's `own` if only these have the codes that the user has named."""
    if undated := sum(map(math.isnan, moments)):
        options.tell(f'''{counted(undated, "event")} of "{table.name}" left out, having no onset.''')

    def events(cells: Sequence[str], origin: str) -> list[Event]:
        timed = zip(moments.tolist(), cells, strict=True)
        return [Event(time, code_of(cell), origin) for time, cell in timed if cell and not math.isnan(time)]

    labels = _labels(table, has_codes=options.codes is not None)
    marks = events(labels, f'the targets of "{table.name}"')
    column = _column(table, options)
    if column is None and options.codes is not None:
        if not _has_most({event.code for event in own}, flash_codes(options)):
            found = [
                f"{name} has {listed(_distinct(table, name), 8)}" for name in _CODE_COLUMNS if name in table.columns
            ]
            has = "; ".join(found) or "it has no trial_type"
            fault = Words(
                '"{table}" does not have the codes of {given}: {has}.',
                table=table.name,
                given=options.given_codes,
                has=has,
            )
            remedy = Words(
                "If another of its columns ({columns}) has them, add column=NAME to {option}",
                columns=listed(table.columns),
                option=CODES,
            )
            raise SpellerError(joined(fault, remedy))
        options.note(
            '"{table}" does not have the codes of {option}, so the events in the recording are used.',
            table=table.name,
            option=CODES,
        )
        return [*own, *marks]
    if column is None:
        return marks or list(own)
    cells = table.columns[column]
    if options.codes is None:  # each flash once, as a target or not
        return [*events(["" if label else cell for cell, label in zip(cells, labels, strict=True)], table.name), *marks]
    return [*events(["" if target_label(cell) else cell for cell in cells], table.name), *marks]


def _column(table: Sidecar, options: ReadOptions) -> str | None:
    if named := code_column(options.codes):
        if named not in table.columns:
            raise SpellerError(f'"{table.name}" has no column "{named}". It has {listed(table.columns)}')
        return named
    usual = [name for name in _CODE_COLUMNS if any(table.columns.get(name, ()))]
    if options.codes is None:
        return next(iter(usual), None)
    wanted = flash_codes(options)
    column = next((name for name in usual if _has_most(set(_distinct(table, name)), wanted)), None)
    if column and column != "trial_type" and "trial_type" in usual:
        pairs = set(zip(table.columns[column], table.columns["trial_type"], strict=True))
        if len(pairs) == len(_distinct(table, "trial_type")):
            meanings = listed((f'{code} is "{kind[:30]}"' for code, kind in sorted(pairs)), 4)
            options.note(
                'The codes are taken from the column {column} of "{table}", where {meanings}. They may have been '
                "numbered anew; {option} can name the trial types instead.",
                column=column,
                table=table.name,
                meanings=meanings,
                option=CODES,
            )
    return column


def _has_most(found: set[str], wanted: set[str]) -> bool:
    """So that the 1 and 2 of "target" and "nontarget" do not pass for two rows."""
    return len(found & wanted) > len(wanted) / 2


def _distinct(table: Sidecar, column: str) -> list[str]:
    return [code_of(cell) for cell in dict.fromkeys(table.columns[column]) if cell]


def _labels(table: Sidecar, has_codes: bool) -> list[str]:
    """For each row "target", "nontarget" or nothing. Where codes give the flashes, the targets alone will do."""
    only_targets = []
    for name, cells in table.columns.items():
        meanings = {cell: target_label(cell) for cell in set(cells)}
        if name in _YES_OR_NO_COLUMNS and all(target_answer(cell) for cell in meanings if cell):
            meanings = {cell: target_answer(cell) for cell in meanings}
        if {"target", "nontarget"} <= set(meanings.values()):
            return [meanings[cell] for cell in cells]
        if has_codes and set(meanings.values()) == {"target", ""}:
            only_targets.append([meanings[cell] for cell in cells])
    return only_targets[0] if only_targets else [""] * len(table.lines)
