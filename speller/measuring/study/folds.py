"""A study's recordings, parted into what trains a model and what tests it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from acquisition.channels import name_key
from acquisition.errors import SpellerError, counted, listed
from acquisition.formats.bids.layout import BidsRun
from acquisition.markers import Marker, SelectionStart
from acquisition.recording import Recording, Selection
from processing.epochs.cutting import Preprocessing
from speller.measuring.study.design import BLOCKS, Holdout

_FEWEST_LETTERS = 3  # one to test, and the two that a calibration needs
_MARGIN = 2  # samples, as an epoch is interpolated from those on both sides of it


@dataclass(frozen=True, slots=True)
class Fold:
    train: list[Recording]
    test: list[Recording]
    selections: tuple[int, ...] = ()  # the numbers of those that test, from 1, if they are only a part of a run


def across_runs(recordings: Mapping[BidsRun, Recording], split: Holdout) -> Iterator[Fold]:
    for held in split.tests(list(recordings)):
        yield Fold([one for run, one in recordings.items() if run not in held], [recordings[run] for run in held])


def within_runs(recordings: Sequence[Recording], longest: Preprocessing, warnings: list[str]) -> Iterator[Fold]:
    """Each block of successive letters tests in turn, and the rest of its run trains. Adds to the `warnings`."""
    is_any = False
    for recording in recordings:
        letters = {n: s for n, s in enumerate(recording.selections, 1) if s.complete and s.start.target is not None}
        if len(letters) < _FEWEST_LETTERS:
            warnings.append(f'"{recording.name}" has only {counted(len(letters), "letter")}, and is left out.')
            continue
        is_any = True
        for block in np.array_split(list(letters), min(BLOCKS, len(letters))):
            train, test = _parted(recording, [letters[number] for number in block], longest)
            yield Fold([train], [test], tuple(block.tolist()))
    if not is_any:
        raise SpellerError(f"No run has the {_FEWEST_LETTERS} letters with targets that a split within it needs.")


def _parted(recording: Recording, held: Sequence[Selection], longest: Preprocessing) -> tuple[Recording, Recording]:
    """The run without these selections, and with only them.

    Their EEG is cut out of the first, and not only their markers. So nothing of it reaches the model, even through
    a filter's memory, and a training epoch that would overlap a test epoch is voided, as at any gap.
    """
    markers: dict[bool, list[Marker]] = {False: [], True: []}
    is_held = False
    for marker in recording.markers:
        if isinstance(marker, SelectionStart):
            is_held = any(marker is selection.start for selection in held)
        markers[is_held].append(marker)
    first = held[0].flashes[0].time + longest.start - _MARGIN / recording.rate
    last = held[-1].flashes[-1].time + longest.end + _MARGIN / recording.rate
    kept = (recording.times < first) | (recording.times > last)
    train = replace(
        recording, signal=recording.signal[:, kept], times=recording.times[kept], markers=tuple(markers[False])
    )
    return train, replace(recording, markers=tuple(markers[True]))


def across_people(person: str, everyone: Mapping[str, Sequence[Recording]]) -> Iterator[Fold]:
    """All of this person's runs test, and those of the others train."""
    train = [recording for other, own in everyone.items() if other != person for recording in own]
    if not train:
        raise SpellerError("There is nobody else with usable EEG to train on. Add a person, or use another --split.")
    _require_same_channels(everyone)
    yield Fold(train, list(everyone[person]))


def _require_same_channels(everyone: Mapping[str, Sequence[Recording]]) -> None:
    """Which channels to give up, or which people, is the researcher's choice."""
    caps: dict[frozenset[str], tuple[tuple[str, ...], set[str]]] = {}  # the names as written, and who has them
    for person in sorted(everyone):
        for recording in everyone[person]:
            _, people = caps.setdefault(frozenset(map(name_key, recording.channels)), (recording.channels, set()))
            people.add(f"sub-{person}")
    if len(caps) == 1:
        return
    account = "; ".join(f"{','.join(names)} ({listed(sorted(people))})" for names, people in caps.values())
    names, _ = next(iter(caps.values()))
    shared = [name for name in names if all(name_key(name) in cap for cap in caps)]
    remedy = f"For those that everyone has, give --channels {','.join(shared)}" if shared else "None is in all of them"
    raise SpellerError(
        f"A model of other people needs the same channels from all, but they are {account}. {remedy}. "
        "Whoever lacks one that --channels names is left out."
    )
