"""Channel maps: which electrode is on which input."""

import functools
import math
import os
import re
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

from acquisition.amplifiers.cap_tables import table_entries
from acquisition.channels import MAX_CHANNELS, STANDARD_MONTAGE, name_key, tidy_name
from acquisition.errors import SpellerError, listed
from acquisition.text.files import read_text

_LONGEST_MAP = 200 * MAX_CHANNELS  # characters; room for a long remark on every channel
BIOSEMI_CAPS = ("biosemi32", "biosemi64", "biosemi128")
_SAME_PLACE = 0.012  # metres; the 128 cap's holes are about 25 mm apart


def biosemi_pins(count: int) -> list[str]:
    return [f"{'ABCDEFGH'[index // 32]}{index % 32 + 1}" for index in range(count)]


def pin_name(pin: str) -> str:
    """Pin C3 is not scalp position C3, and must not pass for it."""
    return f"pin {pin}" if re.fullmatch(r"[CF]\d+", pin) else pin


def are_biosemi_pins(labels: Iterable[str]) -> bool:
    """A1 alone could be an earlobe."""
    return {"A1", "A32"} <= set(labels)


def read_cap(cap: str, inputs: Sequence[str], electrodes: Sequence[str] = ()) -> dict[str, str]:
    """Input label to electrode name, from a BioSemi cap's name, a file, or the entries themselves.

    Entries are "input=name", or bare names for the `inputs` in order, where "-" skips one.
    As many bare names as there are `electrodes` among the inputs are for those.
    """
    if cap.casefold() in BIOSEMI_CAPS:
        return _biosemi_cap(cap.casefold())
    if os.path.isfile(cap):  # noqa: PTH113  unlike Path's, it takes a list of names of any length
        text = read_text(Path(cap))
        if len(text) > _LONGEST_MAP:
            raise SpellerError(f'The cap "{cap}" is too long for a map of up to {MAX_CHANNELS} channels.')
        entries = table_entries(text, inputs)
    elif re.search(r"[,=]", cap):
        entries = [[part.strip() for part in entry.split("=")] for entry in cap.split(",")]
    else:
        raise SpellerError(
            f'The cap "{cap}" is not one of {listed(BIOSEMI_CAPS)}, not a file, and not a list such as Fz,Cz,Pz.'
        )
    if len(entries) > MAX_CHANNELS:
        raise SpellerError(f"The cap has {len(entries)} entries, and the limit is {MAX_CHANNELS}.")
    if {len(entry) for entry in entries} == {1}:
        if len(entries) == len(electrodes) and ["-"] not in entries:
            inputs = electrodes
        if len(entries) > len(inputs):
            raise SpellerError(f"The cap names {len(entries)} electrodes, but there are {len(inputs)} inputs.")
        entries = [[label, *entry] for label, entry in zip(inputs, entries, strict=False)]
    if odd := [" ".join(entry) for entry in entries if len(entry) != 2]:
        raise SpellerError(
            f'The cap\'s entry "{odd[0]}" should be an input and a name, as in "A1 = Fz". '
            'A file with more columns needs a first line that names them, as in "input,name,remarks".'
        )
    labels = [name_key(label) for label, _ in entries]
    if twice := sorted({label for label, _ in entries if labels.count(name_key(label)) > 1}):
        raise SpellerError(f"The cap has the input {listed(twice)} more than once.")
    names = {label: tidy_name(name) for label, name in entries if name not in ("", "-")}
    keys = [name_key(name) for name in names.values()]
    if twice := sorted({name for name in names.values() if keys.count(name_key(name)) > 1}):
        raise SpellerError(f"The cap has {listed(twice)} more than once.")
    if not names:
        raise SpellerError("The cap names no electrode.")
    return names


def _biosemi_cap(cap: str) -> dict[str, str]:
    from mne.channels import make_standard_montage

    places = make_standard_montage(cap).get_positions()["ch_pos"]
    if cap != "biosemi128":
        return dict(zip(biosemi_pins(len(places)), map(tidy_name, places), strict=True))
    # This cap is not laid out by the 10-20 system; the pins that lie on a standard position get its name.
    names = {pin: pin_name(pin) for pin in places}
    pins = list(places)
    for name, position in make_standard_montage("biosemi64").get_positions()["ch_pos"].items():
        distances = np.linalg.norm(np.array(list(places.values())) - position, axis=1)
        if distances.min() < _SAME_PLACE:
            names[pins[int(distances.argmin())]] = tidy_name(name)
    return names


@functools.cache
def _flat_positions() -> dict[str, tuple[float, float]]:
    from mne.channels import make_standard_montage

    positions = {}
    for name, (x, y, z) in make_standard_montage(STANDARD_MONTAGE).get_positions()["ch_pos"].items():
        radius = math.atan2(math.hypot(x, y), z) / (math.pi / 2)
        angle = math.atan2(y, x)
        positions[name_key(name)] = (radius * math.cos(angle), radius * math.sin(angle))
    return positions


def scalp_positions(names: Sequence[str]) -> dict[str, tuple[float, float]]:
    """Of the names that are standard positions, seen from above: the nose is up, and the ears are at 1."""
    return {name: _flat_positions()[name_key(name)] for name in names if name_key(name) in _flat_positions()}
