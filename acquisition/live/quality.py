"""A verdict and a remedy for each channel, from a few seconds of raw EEG."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from acquisition.amplifiers.montage import PICK, counts, holds_codes
from acquisition.arrays import BoolArray, FloatArray
from acquisition.words import Safe, Words, joined

# In microvolts RMS. Scalp EEG has 5 to 30 between 1 and 40 Hz, and the limits are set around that.
_FLAT = 0.2  # no more than an amplifier's own noise
_NOISY = 60.0  # twice the largest EEG
_MAINS = 20.0  # as large as the EEG itself; the decoder filters hum out, but it shows poor contact
_BRIDGED = 0.5  # of the difference between two channels, which is then little but amplifier noise
_SAME = 0.05  # of that difference, where not even an amplifier's noise tells the two apart
_RAIL = 500.0  # a constant value further from zero is the end of the amplifier's range
_AT_THE_RAIL = 0.1  # share of samples; live EEG hardly ever repeats its extreme


class Condition(StrEnum):
    GOOD = "good"
    FLAT = "flat"
    RAILING = "railing"
    NOISY = "noisy"
    MAINS = "mains"
    BRIDGED = "bridged"
    BROKEN = "broken"
    COUNTER = "counter"


_FAULTS = {
    Condition.FLAT: Words("flat"),
    Condition.RAILING: Words("railing"),
    Condition.NOISY: Words("noisy"),
    Condition.MAINS: Words("mains"),
    Condition.BRIDGED: Words("bridged"),
    Condition.BROKEN: Words("broken"),
    Condition.COUNTER: Words("counter"),
}
REMEDIES: dict[Condition, str] = {
    Condition.GOOD: "",
    Condition.FLAT: Words("Check that the electrode is plugged in, and that the unit is right."),
    Condition.RAILING: Words("The electrode has lost contact or is not connected. Reseat it and add gel."),
    Condition.NOISY: Words(
        "Add gel, keep the cable still, and let the jaw and neck relax. If all are, check the unit."
    ),
    Condition.MAINS: Words("Add gel, check the ground electrode, and move power cables away."),
    Condition.BRIDGED: Words("Wipe away the gel between the two electrodes, and check that both are plugged in."),
    Condition.BROKEN: Words(
        "The amplifier sends values that are no numbers. Restart its connector.",
        in_window="The headset sends values that are no numbers. Turn it off and on, and start its program again.",
    ),
    Condition.COUNTER: Words(
        "This is a counter, a clock or a marker, and no electrode. Choose the others with {option}.", option=PICK
    ),
}


@dataclass(frozen=True, slots=True)
class ChannelQuality:
    name: str
    condition: Condition
    microvolts: float  # RMS between 1 and 40 Hz
    detail: str = ""

    @property
    def verdict(self) -> str:
        return f"{self.condition} {self.detail}".strip()

    @property
    def remedy(self) -> str:
        return REMEDIES[self.condition]


def judge_channels(signal: FloatArray, rate: float, names: Sequence[str]) -> list[ChannelQuality]:
    """Judges a second or more of (channels, samples). Measures are medians over seconds, so a blink does no harm."""
    size = min(round(rate), signal.shape[1])
    raw = signal[: len(names), signal.shape[1] % size :]
    finite = np.abs(raw) < 1e12
    arrived = finite.any(axis=0)  # a lost packet is no fault of an electrode
    seconds = bridged(raw, finite).reshape(len(names), -1, size)
    window = np.hanning(size + 2)[1:-1]
    spectra = np.fft.rfft((seconds - seconds.mean(axis=2, keepdims=True)) * window)
    spectra *= np.sqrt(2 / (size * (window**2).sum()))
    frequencies = np.fft.rfftfreq(size, 1 / rate)

    def level(low: float, high: float) -> FloatArray:
        band = spectra[:, :, (frequencies >= low) & (frequencies <= high)]
        return np.sqrt(np.median((np.abs(band) ** 2).sum(axis=2), axis=1))

    sizes = level(1.5, 40)
    mains = {hertz: level(hertz - 1.5, hertz + 1.5) for hertz in (50, 60)}
    eeg = spectra[:, :, (frequencies >= 1.5) & (frequencies <= 40)].reshape(len(names), -1)
    products = (eeg @ eeg.conj().T).real / seconds.shape[1]
    is_open = only_the_reference(products)
    distances = _distances(products)
    distances[:, sizes < _FLAT] = np.inf
    np.fill_diagonal(distances, np.inf)

    def judge(row: int) -> tuple[Condition, str]:
        values = seconds[row]
        hertz = max(mains, key=lambda hertz: mains[hertz][row])
        if arrived.mean() < 0.5 or finite[row, arrived].mean() < 0.9:
            return Condition.BROKEN, ""
        if counts(values.ravel(), rate):
            return Condition.COUNTER, ""
        if any(abs(end) > _RAIL and np.mean(values == end) > _AT_THE_RAIL for end in (values.min(), values.max())):
            return Condition.RAILING, ""
        if sizes[row] < _FLAT:
            return Condition.FLAT, ""
        if holds_codes(values.ravel()):
            return Condition.COUNTER, ""
        if is_open[row]:
            return Condition.RAILING, ""
        if mains[hertz][row] > max(_MAINS, sizes[row] / 2):
            return Condition.MAINS, Words("at {hertz} Hz", hertz=hertz)
        if sizes[row] > _NOISY:
            return Condition.NOISY, ""
        if distances[row].min() < min(_BRIDGED, sizes[row] / 10):
            return Condition.BRIDGED, Words("to {electrode}", electrode=Safe(names[distances[row].argmin()]))
        return Condition.GOOD, ""

    verdicts = map(judge, range(len(names)))
    return [
        ChannelQuality(name, condition, float(size), detail)
        for name, size, (condition, detail) in zip(names, sizes, verdicts, strict=True)
    ]


def only_the_reference(products: FloatArray) -> BoolArray:
    """Which channels are unconnected inputs, from the mean products (channels, channels) of the filtered signal.

    Such an input stands still, but once a reference is subtracted it shows that reference upside down, which can pass
    for EEG. What gives it away is that all such inputs are the same. Two may be one electrode that is sent twice.
    """
    sizes = np.sqrt(products.diagonal())
    is_same = _distances(products) < np.minimum(_SAME, sizes / 100)[:, None]  # the share, in case the unit is wrong
    return is_same.sum(axis=1) > 2


def _distances(products: FloatArray) -> FloatArray:
    """The RMS difference of each two channels."""
    return np.sqrt(np.abs(np.add.outer(products.diagonal(), products.diagonal()) - 2 * products))


def bridged(raw: FloatArray, finite: BoolArray) -> FloatArray:
    """With straight lines across what is no number. Zeros would make an offset look like noise."""
    signal = np.where(finite, raw, 0.0)
    for row in np.flatnonzero(finite.any(axis=1) & ~finite.all(axis=1)):
        signal[row] = np.interp(np.arange(raw.shape[1]), np.flatnonzero(finite[row]), raw[row, finite[row]])
    return signal


def faults_in_words(channels: Sequence[ChannelQuality], most: int = 4) -> Words:
    faults = [
        joined(Safe(f"{channel.name}:"), _FAULTS[channel.condition], channel.detail)
        for channel in channels
        if channel.condition is not Condition.GOOD
    ]
    if len(faults) > most:
        faults[most:] = [Words("and {count} more", count=len(faults) - most)]
    return joined(*faults, between="; ")


def lost_share(times: FloatArray, rate: float, signal: FloatArray | None = None) -> float:
    """The share of the samples between the first and the last stamp that are missing, or NaN all through `signal`."""
    steps = np.diff(times) * rate
    missing = float((steps[steps > 1.5] - 1).sum())
    blank = 0 if signal is None else int(np.isnan(signal[:, np.isnan(signal[0])]).all(axis=0).sum())
    return (missing + blank) / (missing + len(times)) if len(times) else 0.0
