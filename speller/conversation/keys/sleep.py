"""The page that a sleeping speller shows. Only waking and calling can be chosen, and both have to be sure."""

from dataclasses import replace

from acquisition.markers import Stopping
from acquisition.matrix import Action, Key, Matrix
from speller.conversation.tasks import Offer

WAKE = Key("wake", Action.WAKE)
ASK_TO_CALL = "call?"  # the page on which a call, or its end, is chosen a second time
_SURE = Stopping(threshold=0.99, idle_prior=0.5, min_evidence=4.5, late_start=True)
_DOT = Key("·", Action.NONE)


def sleeping(page: Matrix, call: Key) -> Offer:
    return _offer(page, {0: WAKE, len(page.keys) - 1: Key(call.label, Action.PAGE, ASK_TO_CALL)})


def confirming(page: Matrix, call: Key) -> Offer:
    """In another place, so that eyes which merely rest on the corner do not call."""
    return _offer(page, {(page.rows - 1) // 2 * page.columns + (page.columns - 1) // 2: call})


def _offer(page: Matrix, keys: dict[int, Key]) -> Offer:
    """The other keys still flash, so that a stray look at the screen is taken for one of them."""
    places = range(len(page.keys))
    dots = max(len(places) - len(keys), 1)
    prior = tuple(0.5 / len(keys) if place in keys else 0.5 / dots for place in places)
    matrix = replace(page, keys=tuple(keys.get(place, _DOT) for place in places))
    return Offer(matrix, replace(_SURE, only=min(keys), also=max(keys)), prior)
