"""Loudspeakers and microphones, for the processes that use them."""

from typing import Any

import miniaudio

STALLED = 3.0  # seconds in which a device neither takes nor gives sound; a Bluetooth loudspeaker may take two to wake
REAL_BACKENDS = [backend for backend in miniaudio.Backend if backend.name not in ("NULL", "CUSTOM")]


def has_only_a_dummy(microphones: bool = False) -> bool:
    """Without a device, PulseAudio and PipeWire supply an output that plays nothing, and list it as an input too."""
    try:
        devices = miniaudio.Devices(REAL_BACKENDS)
        if devices.backend != "PulseAudio":
            return False
        found = devices.get_captures() if microphones else devices.get_playbacks()
        names = [miniaudio.ffi.string(miniaudio.ffi.cast("char *", device["id"])) for device in found]
    except Exception:  # not knowing must never keep a call from sounding
        return False
    return all(name in (b"auto_null", b"auto_null.monitor") for name in names)


def open_loudspeaker(sample_rate: int, **options: Any) -> miniaudio.PlaybackDevice | None:
    """The default output, with one channel. None if there is no real one."""
    if has_only_a_dummy():
        return None
    try:
        return miniaudio.PlaybackDevice(nchannels=1, sample_rate=sample_rate, backends=REAL_BACKENDS, **options)
    except miniaudio.MiniaudioError:
        return None
