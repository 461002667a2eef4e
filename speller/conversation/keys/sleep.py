"""The page that a sleeping speller shows. Only waking and calling can be chosen, and both have to be sure."""

from dataclasses import replace

from acquisition.markers import Stopping
from acquisition.matrix import Action, Key, Matrix
from speller.conversation.keys.layouts import CALL, CANCEL_CALL
from speller.conversation.keys.offer import Offer

WAKE = Key("wake", Action.WAKE)
# The pages on which a call, or its end, is chosen a second time.
_ASK_TO_CALL = "call?"
_ASK_TO_CANCEL = "cancel call?"
_SURE = Stopping(threshold=0.99, idle_prior=0.5, min_evidence=4.5, late_start=True)  # see the `idle` benchmark
_DOT = Key("·", Action.NONE)


def sleeping(first_page: Matrix, page: str, is_calling: bool) -> Offer:
    """The second choice is in another place, so that eyes which merely rest on the corner do not call.

    It is always the one that the first choice asked for, whatever has become of the call meanwhile.
    """
    middle = (first_page.rows - 1) // 2 * first_page.columns + (first_page.columns - 1) // 2
    if page in (_ASK_TO_CALL, _ASK_TO_CANCEL):
        return _offer(first_page, {middle: CALL if page == _ASK_TO_CALL else CANCEL_CALL})
    label, question = (CANCEL_CALL.label, _ASK_TO_CANCEL) if is_calling else (CALL.label, _ASK_TO_CALL)
    return _offer(first_page, {0: WAKE, len(first_page.keys) - 1: Key(label, Action.PAGE, question)})


def _offer(page: Matrix, keys: dict[int, Key]) -> Offer:
    """The other keys still flash, so that a stray look at the screen is taken for one of them."""
    places = range(len(page.keys))
    dots = max(len(places) - len(keys), 1)
    prior = tuple(0.5 / len(keys) if place in keys else 0.5 / dots for place in places)
    matrix = replace(page, keys=tuple(keys.get(place, _DOT) for place in places))
    return Offer(matrix, replace(_SURE, only=min(keys), also=max(keys)), prior)
