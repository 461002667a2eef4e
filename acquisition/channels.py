"""Electrode names: one spelling for each, and matching by name."""

import re
from collections.abc import Sequence

from acquisition.errors import SpellerError, listed
from acquisition.words import Safe, Words, joined

MAX_CHANNELS = 1024  # a bound against damaged headers; by judgement, four times an ActiveTwo's inputs
MAX_RATE = 50_000.0  # likewise, above a g.USBamp's fastest 38,400 Hz
STANDARD_MONTAGE = "spherical_1005"
CHECK_CONNECTOR = Words("Check its connector.", in_window="Check the program that sends the headset's signal.")

_RATE_TOLERANCE = 0.02  # by judgement: far beyond a clock's drift, yet it tells 250 Hz from 256
_REMEDY = Words(
    "If these are the same electrodes, name them with --cap; otherwise calibrate on these channels.",
    in_window="If these are the same electrodes, press “Name the electrodes” on the Signal page. Otherwise calibrate "
    "on these channels.",
)
_OLD_NAMES = {"T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8"}
_POSITION = re.compile(r"(FP|AF|F|FT|FC|T|C|TP|CP|P|PO|O|I|N)(Z|\d{1,2})")


def tidy_name(label: str) -> str:
    """ "EEG_po7." is PO7 and "T5" is P7. A label that is no scalp position stays as it is."""
    bare = re.sub(r"(?i)^EEG[ _-]+|[ -]+REF$|\.+$", "", label.strip())
    position = _POSITION.fullmatch(_OLD_NAMES.get(bare.upper(), bare.upper()))
    return position[1].replace("FP", "Fp") + position[2].lower() if position else bare


def is_scalp_position(label: str) -> bool:
    return bool(_POSITION.fullmatch(tidy_name(label).upper()))


def name_key(label: str) -> str:
    return tidy_name(label).casefold()


def distinct_names(labels: Sequence[str]) -> tuple[str, ...]:
    """Tidy names. An empty label becomes its number, and a repeated one gets "-2", "-3"."""
    names: dict[str, str] = {}
    for number, label in enumerate(labels, 1):
        name = first = tidy_name(label) or str(number)
        copy = 1
        while name.casefold() in names:
            copy += 1
            name = f"{first}-{copy}"
        names[name.casefold()] = name
    return tuple(names.values())


def find_channels(
    wanted: Sequence[str], offered: Sequence[str], user: str, source: str, remedy: str = _REMEDY
) -> list[int]:
    """Where each wanted channel is among those offered. `user` and `source` name both sides in the error."""
    places = {name_key(name): index for index, name in reversed(list(enumerate(offered)))}
    missing = [name for name in wanted if name_key(name) not in places]
    if missing:
        needed, present = Safe(listed(missing, 64)), Safe(listed(offered, 64))
        fault = Words(
            "{user} needs {needed}, but {source} has {present}.",
            user=user,
            needed=needed,
            source=source,
            present=present,
        )
        raise SpellerError(joined(fault, remedy))
    return [places[name_key(name)] for name in wanted]


def check_shape(channels: int, rate: float) -> None:
    if not 1 <= channels <= MAX_CHANNELS:
        raise SpellerError(f"it declares {channels} channels, and 1 to {MAX_CHANNELS} are supported")
    if not 0 < rate <= MAX_RATE:
        raise SpellerError(f"it declares a rate of {rate:g} Hz, and up to {MAX_RATE:g} Hz is supported")


def wrong_rate(declared: float, measured: float) -> str:
    """A warning if they differ by more than an amplifier's clock would."""
    if abs(measured / declared - 1) <= _RATE_TOLERANCE:
        return ""
    return Words(
        "The source declares {declared:g} Hz, but its time stamps give {measured:.1f} Hz. {remedy}",
        declared=declared,
        measured=measured,
        remedy=CHECK_CONNECTOR,
    )
