"""Units of voltage, as files and streams spell them."""

import re

_PREFIXES = {"": 1e6, "m": 1e3, "milli": 1e3, "u": 1.0, "μ": 1.0, "mu": 1.0, "micro": 1.0, "n": 1e-3, "nano": 1e-3}
_NUMBER = r"(?:\d+[.,]?\d*|[.,]\d+)(?:e[-+]?\d{1,2})?"
_UNIT = re.compile(rf"(?:({_NUMBER})(?:/({_NUMBER}))?[*x]?)?({'|'.join(_PREFIXES)})-?v(?:olts?)?")
_POWERS_OF_TEN = {"0": 1e6, "-3": 1e3, "-6": 1.0, "-9": 1e-3}  # of a volt, as MNE-LSL gives its units


def _parts(unit: str) -> re.Match[str] | None:
    return _UNIT.fullmatch("".join(unit.split()).strip("[]()").casefold())  # this folds the micro sign to mu


def microvolts_per(unit: str) -> float | None:
    """Of "mV", "microvolts", "0.1 µV" and the like. None for anything that is no voltage."""
    if not (parts := _parts(unit)):
        return _POWERS_OF_TEN.get(unit.strip())
    factor, divisor = (float((number or "1").replace(",", ".")) for number in parts.group(1, 2))
    return factor / divisor * _PREFIXES[parts[3]] if factor and divisor else None


def has_factor(unit: str) -> bool:
    return bool((parts := _parts(unit)) and parts[1])
