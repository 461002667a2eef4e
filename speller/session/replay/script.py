"""What a recording's selections come to with a given model, and a replay straight through the decoder."""

from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from acquisition.channels import find_channels
from acquisition.errors import SpellerError
from acquisition.markers import CarerKey, Marker, Outcome, OwnKey, Reason, SelectionEnd, SelectionStart, Stopping
from acquisition.recording import Recording
from acquisition.text.plain_values import from_plain
from acquisition.words import Words, joined
from processing.decoding.decoder import Decoder
from processing.decoding.events import Decision, Event, Guesses
from processing.epochs.cutting import pieces
from processing.model import Model
from speller.conversation.keys.prior import key_prior
from speller.conversation.text import Text
from speller.language.prediction.predictor import Predictor
from speller.language.talk import Talk
from speller.outputs.events import Choice
from speller.session.observations import choices_of
from speller.store.leave import opened
from speller.store.past_sessions import PastSession, plain_letters, typed_by
from speller.store.subjects import Subject

_LATER_PART = Words("This file is a later part of it, and lacks what the model had learned before.")
_AS_IT_WAS = Words("The text and the selections shown are those that it had.")


def model_for(subject: Subject, recording: Recording) -> Path | None:
    """The model that a session began with, if the subject still has it, so that its replay gives the same text."""
    used = (recording.session or {}).get("model")
    known = (*subject.models(), *subject.learned_models())
    return next((path for path in known if path.name == used), subject.learned_path() or subject.model_path())


def script_for(
    subject: Subject,
    recording: Recording,
    chosen: Path | None = None,
    repetitions: int | None = None,
    predictor: Predictor | None = None,
    learn: bool = False,
) -> "Script":
    """A session as it was, unless its model or its rules are changed. One that began without a model gets none."""
    header = recording.session or {}
    if chosen is None and header.get("uncalibrated"):
        model, has_own_model = None, True
    else:
        path = chosen or model_for(subject, recording)
        model, has_own_model = opened(subject.model(path)), path is not None and path.name == header.get("model")
    if has_own_model and not (repetitions or predictor or (learn and not header.get("learns"))):
        return RecordedScript(recording, model)
    return Script(recording, model, repetitions, predictor, learn)


class Script:
    """Gives the recorded selections their stopping rule and prior, and keeps the text that comes of them."""

    def __init__(
        self,
        recording: Recording,
        model: Model | None,
        repetitions: int | None = None,
        predictor: Predictor | None = None,
        learn: bool = False,
    ) -> None:
        self.recording = recording.require_flashes()
        self.model = model
        if model:
            find_channels(model.channels, recording.channels, model.name, f'"{recording.name}"')
        header = recording.session or {}
        self.learns = learn or header.get("learns") is True
        self._has_rules = bool(header.get("model") or header.get("uncalibrated"))
        self.text = self._first_text(header)
        self.decided = 0
        self._repetitions = repetitions
        self._predictor = predictor
        self._waiting: deque[Marker] = deque()
        self._started = 0
        self._has_ended = False

    @property
    def difference(self) -> str:
        """What the user has to be told of the text, if anything."""
        return ""

    def release(self, arrived: Iterable[Marker] = ()) -> Iterator[Marker]:
        """The markers that can go to the decoder now. A selection that needs a prior waits for the letter before it."""
        self._waiting += arrived
        while self._waiting:
            if isinstance(self._waiting[0], SelectionStart):
                if self._predictor and self._has_ended and self.decided < self._started:
                    return
                self._started += 1
                self._has_ended = False
            marker = self._waiting.popleft()
            self._has_ended |= isinstance(marker, SelectionEnd)
            yield self._ruled(marker) if isinstance(marker, SelectionStart) else marker

    def _ruled(self, start: SelectionStart) -> SelectionStart:
        stopping = start.stopping
        prior = start.prior
        if self._repetitions:
            stopping = replace(stopping or Stopping(), threshold=None, max_flashes=self._repetitions * start.repetition)
        elif self.model and (stopping is None or not self._has_rules):
            stopping = Stopping(self.model.summary.threshold)
        if prior is None and self._predictor:
            prior = key_prior(start.matrix, self._predictor, Talk(self.text.before_cursor))[1]
        return replace(start, stopping=stopping, prior=prior)

    def _first_text(self, header: dict[str, Any]) -> Text:
        fields = {"value": str(header.get("text", "")), "joins_marks": header.get("format_version") != 1}
        try:
            return from_plain(Text, {**header.get("undo", {}), **fields})
        except (ValueError, TypeError) as error:
            raise SpellerError(f"The session's header is damaged: {error}.") from error

    def follow(self, events: Iterable[Event], is_cut_short: bool = False) -> Iterator[Event]:
        """Takes each of the decoder's events once, and gives those to show.

        `is_cut_short` says that the replay was stopped, so that the decoder may lack the EEG for these.
        """
        for event in events:
            if isinstance(event, CarerKey | OwnKey):
                self.text.press(event.key)
            elif isinstance(event, Guesses) and event.sure:
                for key in filter(None, event.keys):
                    self.text.press(key)
            elif isinstance(event, Decision):
                self.decided += 1
                if event.outcome.key is not None:
                    self.text.press(event.start.matrix.keys[event.outcome.key])
            yield event


class RecordedScript(Script):
    """A session as it was. Its text is the person's, so today's decoder is only compared with what was recorded."""

    def __init__(self, recording: Recording, model: Model | None) -> None:
        self._header = recording.session or {}
        self._transcript = PastSession(Path(recording.name), self._header, recording.markers).transcript
        super().__init__(recording, model)
        self._guesses: Guesses | None = None  # today's, if they became sure in this round
        self._differences = 0

    @property
    def difference(self) -> str:
        if not self._differences:
            return ""
        differing, rounds = self._differences, self.decided
        found = Words("Today's decoder would end {n} of this session's {of} rounds otherwise.", n=differing, of=rounds)
        return joined(found, _LATER_PART if "follows" in self._header else "", _AS_IT_WAS)

    def _first_text(self, header: dict[str, Any]) -> Text:
        return self._text_before(0)

    def _text_before(self, coming: int) -> Text:
        text = self._transcript.text_before(coming)
        has_cursor = "undo" in self._header
        behind = self._transcript.behind(text.text, coming) if has_cursor else 0
        return Text(text.text, behind=behind, by_carer=text.by_carer)

    def follow(self, events: Iterable[Event], is_cut_short: bool = False) -> Iterator[Event]:
        for event in () if is_cut_short else events:
            if isinstance(event, Guesses):
                self._guesses = event if event.sure else None
            elif isinstance(event, Decision):
                yield from self._as_recorded(event)
            else:
                yield event

    def _as_recorded(self, today: Decision) -> Iterator[Event]:
        recorded = self._transcript.rounds[self.decided]
        guesses, self._guesses = self._guesses, None
        agrees = typed_by(guesses.keys if guesses else ()) == plain_letters(recorded.settled)
        if not agrees:  # otherwise today's have the probabilities, which were not recorded
            settled = self._transcript.settled_in(self.decided)
            decisions = tuple(Decision(each.start, each.outcome) for each in settled if each.outcome)
            guesses = Guesses(decisions, sure=True, rounds=self.decided + 1)
        if recorded.outcome and not (agrees and recorded.outcome.key == today.outcome.key):
            self._differences += 1
        self.decided += 1
        self.text = self._text_before(self.decided)
        if guesses:
            yield guesses
        outcome = recorded.outcome or Outcome(0.0, None, 0, 0.0, Reason.INTERRUPTED)
        if outcome.flashes in (0, today.outcome.flashes):  # the marker has the later time at which the session acted
            outcome = replace(outcome, time=today.outcome.time)
        yield Decision(today.start, outcome)


def replay_at_once(script: Script) -> list[Choice]:
    recording = script.recording
    choices: list[Choice] = []
    decoder = Decoder(
        script.model, recording.channels, recording.rate, simulated=recording.simulated, learn=script.learns
    )

    def take(events: list[Event]) -> None:
        for event in script.follow(events):
            choices.extend(choices_of(event))

    arrived = recording.markers
    for piece in pieces(recording.signal, recording.times, recording.rate):
        for marker in script.release(arrived):
            take(decoder.add_marker(marker))
        take(decoder.add_samples(*piece))
        arrived = ()
    take(decoder.finish())
    return choices
