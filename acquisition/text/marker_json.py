"""Markers as one line of JSON each, as they travel over LSL and stand in XDF."""

import json
from typing import Any

from acquisition import markers
from acquisition.errors import SpellerError
from acquisition.markers import Flash, Marker, SelectionStart
from acquisition.matrix import MAX_KEYS
from acquisition.text.plain_values import from_plain, to_plain

MAX_LENGTH = 1_000_000  # characters; about a thousand for each key of the largest matrix

_KINDS: dict[str, type[Any]] = {
    "selection-start": SelectionStart,
    "flash": Flash,
    "selection-end": markers.SelectionEnd,
    "outcome": markers.Outcome,
    "carer-key": markers.CarerKey,
    "text-edit": markers.TextEdit,
    "speech": markers.Speech,
    "notice": markers.Notice,
    "model-change": markers.ModelChange,
    "call": markers.Call,
    "heard": markers.Heard,
    "session-end": markers.SessionEnd,
}
_NAMES = {kind: name for name, kind in _KINDS.items()}


def encode_marker(marker: Marker) -> str:
    """The time is left out: it travels as the sample's stamp."""
    fields = to_plain(marker)
    del fields["time"]
    return json.dumps({"event": _NAMES[type(marker)], **fields}, separators=(",", ":"))


def decode_marker(text: str, time: float) -> Marker | None:
    """None for anything that is not a well-formed marker of ours."""
    if len(text) > MAX_LENGTH:
        return None
    try:
        fields = json.loads(text)
        marker: Marker = from_plain(_KINDS[fields["event"]], {**fields, "time": float(time)})
    except (ValueError, TypeError, KeyError, RecursionError, SpellerError):
        return None
    return marker if is_sound(marker) else None


def is_sound(marker: Marker) -> bool:
    if isinstance(marker, Flash):
        return bool(marker.keys) and all(0 <= key < MAX_KEYS for key in marker.keys)
    if not isinstance(marker, SelectionStart):
        return True
    size = len(marker.matrix.keys)
    prior = marker.prior
    stopping = marker.stopping or markers.Stopping()
    return (
        marker.repetition > 0
        and all(
            key is None or 0 <= key < size for key in (marker.target, stopping.only, stopping.also, *stopping.careful)
        )
        and (prior is None or (len(prior) == size and min(prior) >= 0 and sum(prior) > 0))
        and (stopping.threshold is None or 0 < stopping.threshold < 1)
        and (stopping.max_flashes is None or stopping.max_flashes > 0)
        and 0 <= stopping.idle_prior < 1
        and (stopping.idle_prior > 0 or not stopping.late_start)
    )
