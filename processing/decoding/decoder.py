"""The one decoder: samples and markers in, scores and decisions out. It has no thread, clock or I/O."""

from collections.abc import Iterable, Iterator, Sequence

from acquisition.channels import find_channels
from acquisition.markers import CarerKey, Flash, Marker, SelectionEnd, SelectionStart
from acquisition.recording import Recording
from processing.decoding.events import Event, Scored
from processing.decoding.feed import AT_ONCE, Feed
from processing.decoding.selection_decoder import SelectionDecoder, fits
from processing.model import Model


class Decoder(Feed):
    """Takes markers strictly in their order, and gives one Decision for each SelectionStart.

    A marker waits for its EEG, and may come up to five seconds after it. Nothing depends on chunk sizes.
    `channels` and `rate` are those of the samples, and `source` names them in errors.
    """

    def __init__(self, model: Model, channels: Sequence[str], rate: float, source: str = "the EEG") -> None:
        super().__init__(model.preprocessing, find_channels(model.channels, channels, model.name, source), rate)
        self._model = model
        self._grid = model.preprocessing.times
        self._selection: SelectionDecoder | None = None

    def _needs(self, marker: Marker) -> float:
        return marker.time + float(self._grid[-1]) if isinstance(marker, Flash) else AT_ONCE

    def _handle(self, marker: Marker, is_abandoned: bool) -> Iterator[Event]:
        if isinstance(marker, Flash):
            if self._selection and fits(marker, self._selection.start):
                yield from self._selection.score(marker, self._epocher.cut(marker.time, self._grid), is_abandoned)
        elif isinstance(marker, SelectionEnd):
            yield from self._close(marker.time, marker.interrupted)
        elif isinstance(marker, SelectionStart):
            yield from self._close(marker.time, interrupted=True)
            self._selection = SelectionDecoder(self._model, marker)
        elif isinstance(marker, CarerKey):
            yield marker

    def _conclude(self) -> Iterator[Event]:
        return self._close(self._epocher.newest, interrupted=True)

    def _close(self, time: float, interrupted: bool) -> Iterator[Event]:
        if self._selection:
            yield from self._selection.close(time, interrupted)
        self._selection = None


def decode(model: Model, recording: Recording) -> Iterator[Event]:
    """A whole recording through the decoder, as fast as it goes."""
    yield from Decoder(model, recording.channels, recording.rate, f'"{recording.name}"').run_through(recording)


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
