"""What BrainFlow's descriptions of its boards leave out: how each is connected, and how it numbers its packets."""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class PacketCounter:
    """A board's packet number. It goes up by `step` for each packet of `samples`, and starts again at `wrap`."""

    wrap: int | None
    step: int = 1
    samples: int = 1


@dataclass(frozen=True, slots=True)
class Make:
    title: str
    hint: str = ""  # what a carer has to do first
    needs: tuple[str, ...] = ()  # fields of `Board`
    counter: PacketCounter | None = None  # only where the driver shows what it counts


_DONGLE = "Plug in its USB stick, and turn it on."
_BLUETOOTH = "Turn it on, and close any app that is connected to it. Bluetooth has to be on in this computer."
_PAIRED = "Turn it on, and pair it in this computer's Bluetooth settings."
_CABLE = "Plug in its USB cable."
_WIFI = "Turn it on, and put it on the same Wi-Fi network as this computer."
_PORT = ("serial_port",)
_BYTE = PacketCounter(256)
_GANGLION = PacketCounter(100, samples=2)  # 0 to 99 or 100 to 199, by its compression
_MUSE = PacketCounter(2**16, samples=12)

# By BrainFlow's names, in the order in which the window offers them.
MAKES = {
    "unicorn": Make(
        "Unicorn Hybrid Black",
        "Plug in its USB stick, turn it on, and pair it in this computer's Bluetooth settings.",
        counter=PacketCounter(None),
    ),
    "cyton": Make("OpenBCI Cyton", _DONGLE, _PORT, _BYTE),
    "cyton_daisy": Make(
        "OpenBCI Cyton with Daisy", _DONGLE, _PORT, PacketCounter(256, step=2)
    ),  # two packets make a sample
    "ganglion": Make("OpenBCI Ganglion with its USB stick", _DONGLE, _PORT, _GANGLION),
    "ganglion_native": Make("OpenBCI Ganglion", _BLUETOOTH, counter=_GANGLION),
    "galea": Make("OpenBCI Galea", _WIFI),
    "crown": Make("Neurosity Crown", _WIFI),
    "notion_1": Make("Neurosity Notion 1", _WIFI),
    "notion_2": Make("Neurosity Notion 2", _WIFI),
    "neuropawn_knight": Make("NeuroPawn Knight", _CABLE, _PORT),
    "neuropawn_knight_imu": Make("NeuroPawn Knight IMU", _CABLE, _PORT),
    "explore_4_chan": Make("Mentalab Explore with 4 electrodes", _PAIRED),
    "explore_8_chan": Make("Mentalab Explore with 8 electrodes", _PAIRED),
    "freeeeg32": Make("FreeEEG32", _CABLE, _PORT),
    "freeeeg128": Make("FreeEEG128", _CABLE, _PORT),
    "brainalive": Make("BrainAlive", _BLUETOOTH),
    "brainbit": Make("BrainBit", _BLUETOOTH),  # its number is the driver's own, and never skips
    "brainbit_bled": Make("BrainBit with a BLED112 stick", _DONGLE, _PORT),
    "enophone": Make("Enophone", _PAIRED),
    "muse_2": Make("Muse 2", _BLUETOOTH, counter=_MUSE),
    "muse_s": Make("Muse S", _BLUETOOTH, counter=_MUSE),
    "muse_s_athena": Make("Muse S Athena", _BLUETOOTH),
    "muse_2016": Make("Muse 2016", _BLUETOOTH, counter=_MUSE),
    "muse_2_bled": Make("Muse 2 with a BLED112 stick", _DONGLE, _PORT),
    "muse_s_bled": Make("Muse S with a BLED112 stick", _DONGLE, _PORT),
    "muse_2016_bled": Make("Muse 2016 with a BLED112 stick", _DONGLE, _PORT),
    "synthetic": Make("Simulated test signal", "It needs no headset, and cannot type.", counter=_BYTE),
}
# These need more than a carer can be asked for.
_FOR_THE_COMMAND_LINE = {
    "playback_file": Make("BrainFlow playback", needs=("file", "master_board")),
    "streaming": Make("BrainFlow stream", needs=("ip_address", "ip_port", "master_board")),
    "cyton_wifi": Make("OpenBCI Cyton with Wi-Fi", _WIFI, ("ip_port",)),
    "cyton_daisy_wifi": Make("OpenBCI Cyton with Daisy and Wi-Fi", _WIFI, ("ip_port",)),
    "ganglion_wifi": Make("OpenBCI Ganglion with Wi-Fi", _WIFI, ("ip_port",)),
}


def make_of(name: str) -> Make:
    return MAKES.get(name) or _FOR_THE_COMMAND_LINE.get(name) or Make(name.replace("_", " ").upper())
