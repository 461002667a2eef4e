"""Whether a set of electrodes is where a P300 shows, and which inputs to use so that it is."""

import re
from collections.abc import Sequence

from acquisition.amplifiers.caps import BIOSEMI_CAPS, are_biosemi_pins, read_cap
from acquisition.channels import is_scalp_position, tidy_name
from acquisition.errors import SpellerError, listed
from acquisition.words import Safe, Words, joined

RECOMMENDED = ("Fz", "Cz", "P3", "Pz", "P4", "PO7", "Oz", "PO8")
_MOST_USEFUL_FIRST = ("Cz", "Pz", "PO7", "PO8", "Oz", "Fz", "P3", "P4")  # for fewer wires
_NEXT_BEST = {"PO7": "PO3", "PO8": "PO4"}  # on BioSemi's cap of 32
_NEARBY = re.compile(r"Cz|C[12]|CP[z1-4]|(P|PO|O)(z|\d+)")  # the crown and the back of the head
_ENOUGH = 4  # of the recommended


def best_places(inputs: Sequence[str]) -> dict[str, str]:
    """Input label to place. An input that is known to lie at one of them gets that one, and no other."""
    if are_biosemi_pins(inputs):
        return _best_pins(inputs)
    places = RECOMMENDED if len(inputs) >= len(RECOMMENDED) else _MOST_USEFUL_FIRST
    there = {label: tidy_name(label) for label in inputs if tidy_name(label) in places}
    free = [label for label in inputs if label not in there]
    return there | dict(zip(free, [place for place in places if place not in there.values()], strict=False))


def _best_pins(pins: Sequence[str]) -> dict[str, str]:
    """Each pin has its own hole in the standard cap, which is taken to have as many holes as there are pins."""
    cap = f"biosemi{len(pins)}"
    if cap not in BIOSEMI_CAPS:
        raise SpellerError(
            f"The speller knows BioSemi's caps of 32, 64 and 128 electrodes, but not one of {len(pins)}. "
            "Choose each wire's place from the cap's chart."
        )
    pin_at = {place: pin for pin, place in read_cap(cap, ()).items()}
    places = [place if place in pin_at else _NEXT_BEST[place] for place in RECOMMENDED]
    return {pin_at[place]: place for place in places}


def placement_warning(names: Sequence[str]) -> str:
    """Empty if the places will do. It goes by the names alone."""
    places = [tidy_name(name) for name in names if is_scalp_position(name)]
    recommended = [name for name in RECOMMENDED if name in places]
    if len(recommended) >= _ENOUGH:
        return ""
    if 2 * len(places) < len(names):
        fault = Words("The speller cannot tell where the electrodes are until they are named.")
    elif not any(map(_NEARBY.fullmatch, places)):
        fault = Words(
            "These electrodes are in poor places for typing: none is on the crown or the back of the head, where the "
            "brain answers a flash. Expect typing to be very slow, or not to work."
        )
    elif not recommended:
        fault = Words("No electrode is in one of the best places, so typing may be slower.")
    elif len(recommended) == 1:
        fault = Words("Only {name} is in one of the best places, so typing may be slower.", name=Safe(recommended[0]))
    else:
        fault = Words(
            "Only {few} are in one of the best places, so typing may be slower.", few=Safe(listed(recommended))
        )
    return joined(fault, Words("The best places are {places}.", places=Safe(listed(RECOMMENDED))))
