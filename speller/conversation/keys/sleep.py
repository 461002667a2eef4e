"""The page that a sleeping speller shows: a few keys, of which only waking and calling can be chosen."""

from dataclasses import replace

from acquisition.markers import Presentation, Stopping
from acquisition.matrix import BLANK, Action, Key, Matrix
from speller.conversation.keys.layouts import CALL, CANCEL_CALL, in_language
from speller.conversation.keys.offer import Offer
from speller.language.translations import for_translation as N_

WAKE = Key(N_("wake"), Action.WAKE)
# They flash too, so that the wanted key stays a rare one, and a stray look at the screen is taken for one of them.
MOON, STAR = Key("☾", Action.NONE), Key("✦", Action.NONE)
# The pages on which a call, or its end, is chosen a second time.
_ASK_TO_CALL = "call?"
_ASK_TO_CANCEL = "cancel call?"
_SURE = Stopping(threshold=0.98, idle_prior=0.5, min_evidence=4.2, late_start=True)  # see the `rest` benchmark
_SIDE = 3
_TOP_LEFT, _TOP_RIGHT, _MIDDLE, _BOTTOM_LEFT, _BOTTOM_RIGHT = 0, 2, 4, 6, 8
_FOR_NO_KEY = 0.2  # share of the prior, for the moon and the star; by judgement
_FOR_THE_CALL = 0.25  # beside waking, which is wanted more often


def sleeping(page: str, is_calling: bool, language: str, presentation: Presentation) -> Offer:
    """The second choice is in another place, so that eyes which merely rest on the corner do not call.

    It is always the one that the first choice asked for, whatever has become of the call meanwhile.
    """
    if page in (_ASK_TO_CALL, _ASK_TO_CANCEL):
        keys = {_MIDDLE: CALL if page == _ASK_TO_CALL else CANCEL_CALL}
    else:
        label, question = (CANCEL_CALL.label, _ASK_TO_CANCEL) if is_calling else (CALL.label, _ASK_TO_CALL)
        keys = {_TOP_LEFT: WAKE, _BOTTOM_RIGHT: Key(label, Action.ASK, question)}
    others = {_TOP_RIGHT: MOON, _BOTTOM_LEFT: STAR}
    shown = {place: in_language(key, language) for place, key in keys.items()} | others
    shares = dict.fromkeys(keys, (1 - _FOR_NO_KEY) / len(keys)) | dict.fromkeys(others, _FOR_NO_KEY / len(others))
    if len(keys) > 1:
        shares |= {_TOP_LEFT: 1 - _FOR_NO_KEY - _FOR_THE_CALL, _BOTTOM_RIGHT: _FOR_THE_CALL}
    places = range(_SIDE**2)
    return Offer(
        Matrix(_SIDE, _SIDE, tuple(shown.get(place, BLANK) for place in places)),
        replace(_SURE, only=min(keys), also=max(keys)),
        tuple(shares.get(place, 0.0) for place in places),
        presentation=Presentation.CENTRE if presentation is Presentation.CENTRE else Presentation.SINGLE,
        is_resting=True,
    )
