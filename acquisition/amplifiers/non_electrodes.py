"""Which of a source's channels are no electrodes: by their type, name and unit, and by their samples."""

import re

import numpy as np

from acquisition.amplifiers.description import Channel, StreamDescription
from acquisition.arrays import FloatArray
from acquisition.channels import is_scalp_position, microvolts_per, tidy_name

_TRIGGER = re.compile(r"(?i)status|sti(?![a-z])|stim|digital|event|mrk|trg|ttl|.*(trig|marker)")
_SENSOR = re.compile(
    r"(?i)aux|exg?[ _-]?\d|[hvlri]?eog|ecg|ekg|emg|gsr|eda\b|resp|temp(?!oral)|plet|ppg|spo2|pulse|erg\d|photo"
    r"|acc|gyr|mag(net|[ _.-]?[xyz])|quat|.*\b(aux|eog|ecg|emg)\b"
)
_HOUSEKEEPING = re.compile(
    r"(?i)time|sample|seq|frame|epoch|pack(et|age)|cnt|idx|clock|sync|valid|cq|eq[._]|imp(ed|[ _.-])|rssi|crc"
    r"|.*(count|stamp|index|interpolat|batt|quality|checksum|impedance)"
)
_OTHER_QUANTITY = re.compile(
    r"(?i)m?s|(milli|micro)?sec(ond)?s?|g|mg|m/s.*|deg.*|rad.*|°.*|c|celsius|%|percent|k?ohms?|k?Ω|hz|bpm|[uµμ]s"
    r"|code|bool(ean)?|samples?|mod\(.*"
)
# The limits in this module lie far from any EEG, which is noisy.
_FEWEST_SAMPLES = 16  # fewer could look regular by chance
_LONG = 2.0  # seconds in which EEG is sure to fall as well as rise
_JUDGED = 30.0  # seconds: long enough to hold flashes, and so a marker's codes
_MOST_CODES = 64  # room for a matrix's rows and columns, each with and without a target mark


def is_trigger(channel: Channel) -> bool:
    kind = channel.type.casefold()
    return bool(_TRIGGER.match(kind) or (kind in ("eeg", "", "misc") and _TRIGGER.match(tidy_name(channel.label))))


def is_electrode(channel: Channel, source: StreamDescription) -> bool:
    if channel.type.casefold() not in ("eeg", ""):
        return False
    if is_scalp_position(channel.label):
        return True
    if any(names.match(tidy_name(channel.label)) for names in (_TRIGGER, _SENSOR, _HOUSEKEEPING)):
        return False
    if microvolts_per(channel.unit):
        return True
    return not _OTHER_QUANTITY.fullmatch(channel.unit) and not any(
        microvolts_per(other.unit) and other.type.casefold() in ("eeg", "") and not _SENSOR.match(other.label)
        for other in source.channels
    )


def doubted_inputs(source: StreamDescription) -> list[int]:
    """Those taken for no electrodes, although the source calls them EEG or does not say plainly what they are."""

    def is_plain(channel: Channel) -> bool:
        if channel.type:
            return channel.type.casefold() != "eeg"
        return bool(is_trigger(channel) or _SENSOR.match(channel.label) or _OTHER_QUANTITY.fullmatch(channel.unit))

    return [row for row, one in enumerate(source.channels) if not is_plain(one) and not is_electrode(one, source)]


def counts(values: FloatArray, rate: float) -> bool:
    """Whether it is a counter or a clock: it moves in equal steps, or only ever rises until it wraps."""
    values = values.astype(float)
    if len(values) < _FEWEST_SAMPLES or not (np.abs(values) < 1e30).all():
        return False
    steps = np.diff(values)
    usual = float(np.median(steps))
    if usual and np.mean(np.abs(steps - usual) <= 0.01 * abs(usual)) > 0.6:
        return True
    rises, falls = steps[steps > 0], -steps[steps < 0]
    if len(rises) < 4 * max(len(falls), 1) or (falls < np.ptp(values) / 2).any():
        return False
    # For a moment, an amplifier that settles only rises too.
    keeps_time = any(0.8 < steps.mean() * rate / unit < 1.25 for unit in (1, 1e3, 1e6))
    return len(values) >= _LONG * rate or keeps_time or np.ptp(rises) <= 0.01 * rises.max()


def holds_codes(values: FloatArray) -> bool:
    """Whether it is a marker channel: it rests at zero, and steps to a few whole numbers."""
    levels = np.unique(values)
    if len(values) < _FEWEST_SAMPLES or not 2 <= len(levels) <= _MOST_CODES:
        return False
    is_whole = levels[0] == 0 and levels[-1] < 2**16 and (levels == np.rint(levels)).all()
    return bool(is_whole and np.mean(values[1:] == values[:-1]) > 0.8)


def counting_rows(raw: FloatArray, rate: float) -> list[int]:
    """Of (channels, samples), those that count, keep time or hold codes. The middle of a long signal is judged."""
    first = max(round((raw.shape[1] - _JUDGED * rate) / 2), 0)
    judged = raw[:, first : raw.shape[1] - first]
    return [row for row, values in enumerate(judged) if counts(values, rate) or holds_codes(values)]
