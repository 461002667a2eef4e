"""The one decoder: samples and markers in, scores and decisions out. It has no thread, clock or I/O."""

import math
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from acquisition.arrays import FloatArray
from acquisition.channels import find_channels
from acquisition.markers import CarerKey, Flash, Marker, Outcome, OwnKey, Reason, SelectionEnd, SelectionStart
from acquisition.recording import Recording
from processing.decoding.events import Decision, Event, Guesses, Learned, Scored
from processing.decoding.foresight import YOUNGEST, Foresight
from processing.decoding.posterior import Posterior
from processing.epochs.cutting import Epocher, pieces
from processing.learning.cold_start import ColdStart
from processing.learning.learner import Learner
from processing.model import Likelihood, Model, is_row_of

_AT_ONCE = -math.inf  # what a marker needs that waits for nothing
_LONGEST_WAIT = 4.8  # seconds for the next flash, as from a frozen screen; after that an epoch's EEG would be gone
_MOST_FLASHES = 400  # of one selection that are learned from, which bounds time and memory


@dataclass(eq=False)
class _Selection:
    """What the decoder holds of a selection, from its start until it has been learned from."""

    start: SelectionStart
    posterior: Posterior | None = None  # this and the next only once there is a model
    likelihood: Likelihood | None = None
    foresight: Foresight | None = None  # if the stopping rule asks for it, and until the outcome
    outcome: Outcome | None = None
    is_open: bool = True
    uncut: deque[Flash] = field(default_factory=deque)  # whose epochs for learning are not complete yet
    flashes: list[Flash] = field(default_factory=list)
    epochs: list[FloatArray] = field(default_factory=list)


class Decoder:
    """Takes EEG and markers piece by piece, and gives a `Scored` for each flash and a `Decision` for each selection.

    Markers are taken strictly in their order. Each waits for its EEG, and may come up to four seconds after it.
    The events follow from the samples and the markers alone, however those are cut, so a replay gives the same.

    Parameters
    ----------
    model : Model or None
        From `calibrate` or `load_model`. With None, the first selections are guessed until they give a model.
    channels : sequence of str
        The name of each row of the samples. The model's channels are found among them.
    rate : float
        The sampling rate, in Hz.
    source : str
        What errors call the EEG.
    learn : bool
        Whether to learn from each selection when the next is announced, by which time its decision is out.
    simulated : bool
        Whether a model that is made from this EEG is marked as simulated.
    """

    def __init__(
        self,
        model: Model | None,
        channels: Sequence[str],
        rate: float,
        source: str = "the EEG",
        *,
        learn: bool = False,
        simulated: bool = False,
    ) -> None:
        self._cold_start = ColdStart(channels, rate, simulated)
        first = model or self._cold_start
        rows = find_channels(first.channels, channels, first.name, source)
        self._rows = slice(len(rows)) if list(rows) == list(range(len(rows))) else list(rows)
        self._model_rows: slice | list[int] = slice(None)  # among those, as a cold start may leave some out
        self._rate = rate
        self._epocher = Epocher(first.preprocessing, len(rows), rate)
        self._grid = first.preprocessing.times
        self._model = model
        self._learns = learn
        self._learner = Learner(model) if model and learn else None
        self._waiting: deque[tuple[Marker, float]] = deque()  # each with the time at which its EEG stopped
        self._selection: _Selection | None = None

    @property
    def due(self) -> float:
        """The stamp that has to arrive before anything more can happen."""
        if not self._waiting:
            return math.inf
        marker, until = self._waiting[0]
        if isinstance(marker, Flash) and not self._foreseen_after(marker)[1]:
            return math.inf
        needed = self._needs(marker)
        return _AT_ONCE if needed > until else needed

    def add_marker(self, marker: Marker) -> list[Event]:
        """Takes the next marker, and returns the events that have become ready."""
        until = math.inf
        if isinstance(marker, SelectionEnd) and marker.signal_until is not None:
            until = marker.signal_until
            self._waiting = deque((other, min(stopped, until)) for other, stopped in self._waiting)
        self._waiting.append((marker, until))
        return list(self._advance(self._epocher.newest))

    def add_samples(self, samples: FloatArray, times: FloatArray) -> list[Event]:
        """Takes (channels, samples) in microvolts with their times, and returns the events that have become ready."""
        events: list[Event] = []
        samples = samples.astype(np.float32, copy=False)  # as it is recorded, so that a replay gives the same
        for piece, stamps in pieces(samples, times, self._rate):
            self._epocher.push(piece[self._rows], stamps)
            events += self._advance(self._epocher.newest)
        return events

    def finish(self) -> list[Event]:
        """Returns the last events, when no more samples will come for the markers so far."""
        events = [*self._advance(math.inf), *self._close(self._epocher.newest, interrupted=True)]
        self._cut_until(self._epocher.newest)
        return [*events, *self._learn()]

    def run_through(self, recording: Recording) -> Iterator[Event]:
        for marker in recording.markers:
            yield from self.add_marker(marker)
        for samples, times in pieces(recording.signal, recording.times, recording.rate):
            yield from self.add_samples(samples, times)
        yield from self.finish()

    def _advance(self, newest: float) -> Iterator[Event]:
        while self._waiting and (self.due <= newest or self._is_overdue(self._waiting[0][0], newest)):
            marker, until = self._waiting.popleft()
            yield from self._handle(marker, is_abandoned=self._needs(marker) > until)

    def _is_overdue(self, marker: Marker, newest: float) -> bool:
        latest = marker.time + float(self._grid[0]) + _LONGEST_WAIT
        return isinstance(marker, Flash) and max(self._needs(marker), latest) <= newest

    @property
    def _learning_grid(self) -> FloatArray:
        return self._learner.grid if self._learner else self._grid

    def _needs(self, marker: Marker) -> float:
        """The stamp that the next marker waits for."""
        if isinstance(marker, Flash):
            return marker.time + float(self._grid[-1])
        if isinstance(marker, SelectionStart) and self._selection and self._selection.uncut:
            return self._selection.uncut[-1].time + float(self._learning_grid[-1])
        return _AT_ONCE

    def _foreseen_after(self, flash: Flash) -> tuple[list[Flash], bool]:
        """The flashes that have something to say when this one's epoch is complete, and whether all are known.

        To go by those that happen to have come would make a replay differ.
        """
        if not (self._selection and self._selection.foresight):
            return [], True
        later: list[Flash] = []
        for marker, _ in self._waiting:
            if isinstance(marker, SelectionEnd | SelectionStart):
                return later, True
            if isinstance(marker, Flash) and marker.time > flash.time + float(self._grid[-1]) - YOUNGEST:
                return later, True
            if isinstance(marker, Flash) and marker.time > flash.time and _fits(marker, self._selection.start):
                later.append(marker)
        return later, False

    def _handle(self, marker: Marker, is_abandoned: bool) -> Iterator[Event]:
        """`is_abandoned` if the EEG that it needed never came."""
        if isinstance(marker, Flash):
            selection = self._selection
            if selection and selection.is_open and _fits(marker, selection.start):
                if not is_abandoned:
                    self._keep_for_learning(selection, marker)
                yield from self._score(selection, marker, is_abandoned)
        elif isinstance(marker, SelectionEnd):
            yield from self._close(marker.time, marker.interrupted)
        elif isinstance(marker, SelectionStart):
            yield from self._close(marker.time, interrupted=True)
            if not is_abandoned:
                self._cut_until(math.inf)
            yield from self._learn()
            self._open(marker)
        elif isinstance(marker, CarerKey | OwnKey):
            yield from self._learn()  # first, as the key may take that selection back
            if self._learner:
                self._learner.press(marker.key)
            yield marker

    def _open(self, start: SelectionStart) -> None:
        self._selection = _Selection(start)
        if self._model:
            against_rest = start.stopping is not None and start.stopping.late_start
            self._selection.posterior = Posterior(start, self._model.trusted_d_prime)
            self._selection.likelihood = Likelihood(self._model, against_rest)
            if start.stopping and start.stopping.foresight:
                self._selection.foresight = Foresight(self._model)

    def _score(self, selection: _Selection, flash: Flash, is_abandoned: bool) -> Iterator[Event]:
        model, likelihood, posterior = self._model, selection.likelihood, selection.posterior
        if not (model and likelihood and posterior):
            return
        cut = self._epocher.cut(flash.time, self._grid)[self._model_rows]
        bad = model.repair.find_bad(cut)
        epoch = cut if not is_abandoned and model.repair.mend(cut, bad) else None
        score = None if epoch is None else model.score(epoch, is_row_of(flash.keys, selection.start.matrix))
        if selection.outcome is None:
            posterior.add(flash, likelihood.weigh(flash.keys, epoch, score), likelihood.standard(score))
        if selection.foresight and epoch is not None and (later := self._foreseen_after(flash)[0]):
            posterior = posterior.foreseen(selection.foresight.glimpses(self._epocher, self._model_rows, flash, later))
        names = tuple(model.channels[row] for row in bad.nonzero()[0])
        yield Scored(selection.start, flash, epoch, score, posterior.probabilities, names)
        if selection.outcome is None and (outcome := posterior.early_outcome(flash.time + model.preprocessing.end)):
            selection.outcome, selection.posterior, selection.foresight = outcome, posterior, None
            yield Decision(selection.start, outcome)

    def _close(self, time: float, interrupted: bool) -> Iterator[Event]:
        selection = self._selection
        if selection is None or not selection.is_open:
            return
        selection.is_open = False
        if not (self._model and selection.posterior):
            yield from self._guess(selection, time, interrupted)
        elif selection.outcome is None:
            time = max(time, selection.start.time) + self._model.preprocessing.end
            selection.outcome = selection.posterior.final_outcome(time, interrupted)
            yield Decision(selection.start, selection.outcome)

    def _guess(self, selection: _Selection, time: float, interrupted: bool) -> Iterator[Event]:
        """Ends a selection while there is no model, and takes up the one that the guesses may give."""
        cold_start = self._cold_start
        if selection.flashes and not interrupted:
            guessed = cold_start.add(selection.start, selection.flashes, np.array(selection.epochs))
            decisions = tuple(Decision(start, outcome) for start, outcome in guessed)
            yield Guesses(decisions, sure=cold_start.model is not None, rounds=cold_start.tried)
        if model := cold_start.model:
            self._model = model
            self._learner = Learner(model) if self._learns else None
            if model.channels != cold_start.channels:
                self._model_rows = [cold_start.channels.index(name) for name in model.channels]
            yield Learned(model)
        reason = Reason.INTERRUPTED if interrupted else Reason.UNSURE
        yield Decision(selection.start, Outcome(time, None, len(selection.flashes), 0.0, reason))

    def _keep_for_learning(self, selection: _Selection, flash: Flash) -> None:
        is_wanted = self._learns or self._model is None
        if is_wanted and len(selection.flashes) + len(selection.uncut) < _MOST_FLASHES:
            selection.uncut.append(flash)
        self._cut_until(flash.time + float(self._grid[-1]))

    def _cut_until(self, time: float) -> None:
        """Cuts the epochs for learning that are complete by this time. A learner's are longer than the model's."""
        selection, grid = self._selection, self._learning_grid
        while selection and selection.uncut and selection.uncut[0].time + float(grid[-1]) <= time:
            flash = selection.uncut.popleft()
            selection.flashes.append(flash)
            selection.epochs.append(self._epocher.cut(flash.time, grid)[self._model_rows])

    def _learn(self) -> Iterator[Event]:
        """Learns from a selection that has ended, and forgets it."""
        selection, learner = self._selection, self._learner
        if selection is None or selection.is_open:
            return
        self._selection = None
        if learner and selection.outcome and selection.epochs:
            epochs = np.array(selection.epochs)
            has_learned = learner.learn(selection.start, selection.flashes, epochs, selection.outcome)
            self._model = learner.model
            self._grid = learner.model.preprocessing.times
            if has_learned:
                yield Learned(learner.model, lasting=not learner.is_coping)


def _fits(flash: Flash, start: SelectionStart) -> bool:
    return 0 <= max(flash.keys, default=-1) < len(start.matrix.keys)


def decode(model: Model, recording: Recording, *, learn: bool = False) -> Iterator[Event]:
    """Runs a whole recording through a `Decoder`, as fast as it goes.

    Parameters
    ----------
    model : Model
        From `calibrate` or `load_model`.
    recording : Recording
        With the model's channels, at any rate.
    learn : bool
        Whether the model learns from each selection, as in live use.

    Yields
    ------
    event
        A `Scored` for each flash and a `Decision` for each selection. Other events may come between.
    """
    decoder = Decoder(model, recording.channels, recording.rate, f'"{recording.name}"', learn=learn)
    yield from decoder.run_through(recording)


def by_selection(events: Iterable[Event]) -> list[list[Scored]]:
    selections: list[list[Scored]] = []
    for event in events:
        if isinstance(event, Scored):
            if not selections or selections[-1][0].start is not event.start:
                selections.append([])
            selections[-1].append(event)
    return selections


def score_selections(model: Model, recording: Recording) -> list[list[Scored]]:
    """Every flash of the recording, selection by selection."""
    return by_selection(decode(model, recording))
