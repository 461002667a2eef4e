"""Which of an XDF file's streams is the EEG, and its samples on one line of time."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np

from acquisition.amplifiers.description import StreamDescription, called, handle_of, in_words
from acquisition.amplifiers.option_names import RATE
from acquisition.arrays import FloatArray
from acquisition.channels import check_shape, wrong_rate
from acquisition.errors import SpellerError, counted, listed
from acquisition.formats.assembly import holes
from acquisition.formats.options import ReadOptions, SeveralParts
from acquisition.words import Words

_COULD_BE_EEG = ("eeg", "exg", "signal", "")
_MOST_STRAYS = 100  # more is no damage here and there, but a bad clock
_LONGEST_STRAY = 2.0  # seconds; a damaged stamp moves the unstamped samples after it, to the end of their chunk
_OVERLAP = 0.5  # seconds by which the stamps of a restarted stream may reach back; a few blocks


@dataclass(frozen=True, slots=True, eq=False)
class Stream:
    source: StreamDescription
    rows: Any  # one for each sample: an array of numbers, or lists of text
    times: FloatArray
    has_offsets: bool  # from its computer's clock to the recorder's


def choose_eeg(streams: Sequence[Stream], options: ReadOptions) -> Stream:
    """One stream, or the pieces of one that was restarted, joined."""
    streams = [_with_rate(stream, options) for stream in streams]
    signals = {id(stream.source): stream for stream in streams if stream.source.is_signal and len(stream.times)}
    sources = [stream.source for stream in signals.values()]
    if not signals:
        if any(_is_numeric_eeg(stream.source) and len(stream.times) for stream in streams):
            raise SpellerError(Words("its EEG stream declares no sampling rate. Give it with {option}", option=RATE))
        names = listed(f'"{stream.source.name}"' for stream in streams if len(stream.times))
        raise SpellerError(f"it holds no EEG samples (streams with data: {names})")

    def pieces(group: Sequence[StreamDescription]) -> list[Stream]:
        return sorted((signals[id(source)] for source in group), key=lambda stream: stream.times[0])

    def is_one(group: Sequence[StreamDescription]) -> bool:
        return all(_continues(earlier, later) for earlier, later in pairwise(pieces(group)))

    eeg = [source for source in sources if source.is_eeg] or sources
    chosen = eeg if options.part is None else called(options.part, sources)
    if not chosen or not is_one(chosen):
        handles = {handle_of(source, sources, is_one): source for source in chosen or sources}
        offers = "; ".join(f'"{options.file}#{handle}" for {in_words(source)}' for handle, source in handles.items())
        problem = "several streams that could be the EEG" if chosen else f'no stream called "{options.part}"'
        raise SeveralParts(f"it holds {problem}. Pick one: {offers}", list(handles))
    if options.part is None:
        _note_choice(chosen, [stream.source for stream in streams], options)
    if len(chosen) > 1:
        first = f"{options.file}#{handle_of(pieces(chosen)[0].source, sources)}"
        options.tell(
            f'Its {len(chosen)} streams "{chosen[0].name}" follow each other, and are joined as one that was '
            f'restarted. "{first}" is the first alone.'
        )
    check_shape(len(chosen[0].channels), chosen[0].rate)
    return _joined(pieces(chosen))


def _is_numeric_eeg(source: StreamDescription) -> bool:
    return source.numeric and source.type.casefold() == "eeg"


def _with_rate(stream: Stream, options: ReadOptions) -> Stream:
    source = stream.source
    lacks_rate = _is_numeric_eeg(source) and source.rate == 0
    return replace(stream, source=replace(source, rate=options.rate)) if lacks_rate and options.rate else stream


def _continues(earlier: Stream, later: Stream) -> bool:
    """Some connectors make a new id at each start, so that may differ."""
    is_alike = all(
        getattr(earlier.source, trait) == getattr(later.source, trait)
        for trait in ("name", "type", "rate", "channels", "host")
    )
    return is_alike and later.times[0] > earlier.times[-1] - _OVERLAP and later.times[0] > earlier.times[0] + _OVERLAP


def _note_choice(chosen: list[StreamDescription], sources: list[StreamDescription], options: ReadOptions) -> None:
    if not chosen[0].is_eeg:
        options.tell(f"No stream with samples is marked as EEG, so {in_words(chosen[0])} is taken for it.")
    others = [source for source in sources if source.is_signal and all(source is not one for one in chosen)]
    if doubted := [in_words(source) for source in others if source.type.casefold() in _COULD_BE_EEG]:
        options.tell(f"Not read, being empty or not marked as EEG: {listed(doubted)}.")


def _joined(pieces: list[Stream]) -> Stream:
    if len(pieces) == 1:
        return pieces[0]
    rows = np.vstack([piece.rows for piece in pieces])
    return replace(pieces[0], rows=rows, times=np.concatenate([piece.times for piece in pieces]))


def without_stray_stamps(stream: Stream, options: ReadOptions) -> Stream:
    """Without the samples whose stamps leap away and back again. One far ahead would make all that follow look late."""
    times = stream.times
    steps = np.diff(times)
    is_stray = np.zeros(len(times), dtype=bool)
    for back in np.flatnonzero(steps < -1 / stream.source.rate)[:_MOST_STRAYS].tolist():
        leaps = np.flatnonzero(np.abs(steps + steps[back]) < max(-steps[back] / 10, 2.5 / stream.source.rate))
        leaps = leaps[steps[leaps] > 1.5 / stream.source.rate]
        if leaps.size:
            first, last = sorted((back, int(leaps[np.abs(leaps - back).argmin()])))
            is_stray[first + 1 : last + 1] |= last - first <= _LONGEST_STRAY * stream.source.rate
    if not is_stray.any():
        return stream
    options.tell(f"{counted(int(is_stray.sum()), 'sample')} left out, as their time stamps are out of line.")
    return replace(stream, rows=stream.rows[~is_stray], times=times[~is_stray])


def in_order(stream: Stream, options: ReadOptions) -> Stream:
    """Without the samples that go back in time, and with a word on whatever else is odd about its stamps."""
    times, rate = stream.times, stream.source.rate
    is_later = times > np.maximum.accumulate(np.concatenate([[-np.inf], times[:-1]]))
    if not is_later.all():
        back = -np.diff(times).min()
        options.tell(
            f"The EEG's clock goes back by up to {back:.2f} s. {counted(int((~is_later).sum()), 'sample')} are left "
            "out, and later flashes are misplaced unless their clock did the same."
        )
        stream = replace(stream, rows=stream.rows[is_later], times=times[is_later])
    if len(stream.times) > rate and (odd := wrong_rate(rate, 1 / float(np.median(np.diff(stream.times))))):
        options.notes.append(odd)
    elif len(gaps := holes(stream.times, rate)):
        options.tell(
            f"The EEG's stamps have {counted(len(gaps), 'gap')}, of {np.diff(gaps).sum():.1f} s in all: samples were "
            "lost, or its clock jumped."
        )
    return stream
