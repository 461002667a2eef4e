"""Channels as files and streams describe them: electrodes' names, units of voltage, and rates."""

import re
from collections.abc import Sequence

from acquisition.errors import SpellerError, listed
from acquisition.words import Safe, Words, joined

MAX_CHANNELS = 1024  # a bound against damaged headers; four times an ActiveTwo's inputs
MAX_RATE = 50_000.0  # likewise, above a g.USBamp's fastest 38,400 Hz
STANDARD_MONTAGE = "spherical_1005"
CHECK_CONNECTOR = Words("Check its connector.", in_window="Check the program that sends the headset's signal.")

_RATE_TOLERANCE = 0.02  # far beyond a clock's drift, yet it tells 250 Hz from 256
_REMEDY = Words(
    "If these are the same electrodes, name them with --cap; otherwise calibrate on these channels.",
    in_window="If these are the same electrodes, press “Name the electrodes” on the Signal page. Otherwise calibrate "
    "on these channels.",
)
_OLD_NAMES = {"T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8"}
_POSITION = re.compile(r"(FP|AF|F|FT|FC|T|C|TP|CP|P|PO|O|I|N)(Z|\d{1,2})")
_PREFIXES = {"": 1e6, "m": 1e3, "milli": 1e3, "u": 1.0, "μ": 1.0, "mu": 1.0, "micro": 1.0, "n": 1e-3, "nano": 1e-3}
_NUMBER = r"(?:\d+[.,]?\d*|[.,]\d+)(?:e[-+]?\d{1,2})?"
_UNIT = re.compile(rf"(?:({_NUMBER})(?:/({_NUMBER}))?[*x]?)?({'|'.join(_PREFIXES)})-?v(?:olts?)?")
_POWERS_OF_TEN = {"0": 1e6, "-3": 1e3, "-6": 1.0, "-9": 1e-3}  # of a volt, as MNE-LSL gives its units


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
    if missing := [name for name in wanted if name_key(name) not in places]:
        some, own = Safe(listed(missing, 64)), Safe(listed(offered, 64))
        fault = Words("{user} needs {some}, but {source} has {own}.", user=user, some=some, source=source, own=own)
        raise SpellerError(joined(fault, remedy))
    return [places[name_key(name)] for name in wanted]


def check_shape(channels: int, rate: float) -> None:
    if not 1 <= channels <= MAX_CHANNELS:
        raise SpellerError(f"it declares {channels} channels, and 1 to {MAX_CHANNELS} are supported")
    if not 0 < rate <= MAX_RATE:
        raise SpellerError(f"it declares a rate of {rate:g} Hz, and up to {MAX_RATE:g} Hz is supported")


def wrong_rate(declared: float, measured: float) -> Words:
    """A warning if they differ by more than an amplifier's clock would."""
    if abs(measured / declared - 1) <= _RATE_TOLERANCE:
        return Words("")
    odd = Words("The source declares {own:g} Hz, but its time stamps give {real:.1f} Hz.", own=declared, real=measured)
    return joined(odd, CHECK_CONNECTOR)


def _unit_parts(unit: str) -> re.Match[str] | None:
    return _UNIT.fullmatch("".join(unit.split()).strip("[]()").casefold())  # this folds the micro sign to mu


def microvolts_per(unit: str) -> float | None:
    """Of "mV", "microvolts", "0.1 µV" and the like. None for anything that is no voltage."""
    if not (parts := _unit_parts(unit)):
        return _POWERS_OF_TEN.get(unit.strip())
    factor, divisor = (float((number or "1").replace(",", ".")) for number in parts.group(1, 2))
    return factor / divisor * _PREFIXES[parts[3]] if factor and divisor else None


def has_factor(unit: str) -> bool:
    return bool((parts := _unit_parts(unit)) and parts[1])
