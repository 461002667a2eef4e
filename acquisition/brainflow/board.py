"""One headset as the user has described it, what BrainFlow does not say of its make, and the stream that it becomes."""

import ctypes
import dataclasses
import functools
import hashlib
import importlib.resources
import re
import socket
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from acquisition.amplifiers.description import Channel, StreamDescription
from acquisition.brainflow.left_out import why_left_out
from acquisition.errors import SpellerError, listed
from acquisition.words import Safe, Words, joined


@dataclass(frozen=True, slots=True)
class PacketCounter:
    """A board's packet number. It goes up by `step` for each packet of `samples`, and starts again at `wrap`."""

    wrap: int | None
    step: int = 1
    samples: int = 1


@dataclass(frozen=True, slots=True)
class Identifier:
    """What a driver goes by, to tell one headset from the others of its make."""

    field: str  # of `Board`
    title: str
    example: str


@dataclass(frozen=True, slots=True)
class Make:
    title: str
    hint: str = ""  # what a carer has to do first
    needs: tuple[str, ...] = ()  # fields of `Board`
    counter: PacketCounter | None = None  # only where the driver shows what it counts
    told_by: Identifier | None = None
    other_info: str = ""  # unless the user gives another
    commands: tuple[str, ...] = ()  # that switch its channels on, where BrainFlow does not


_DONGLE = Words("Plug in its USB stick, and turn it on.")
_BLUETOOTH = Words("Turn it on, and close any app that is connected to it. Bluetooth has to be on in this computer.")
_PAIRED = Words("Turn it on, and pair it in this computer's Bluetooth settings.")
_PAIRED_DONGLE = Words("Plug in its USB stick, turn it on, and pair it in this computer's Bluetooth settings.")
_CABLE = Words("Plug in its USB cable.")
_WIFI = Words("Turn it on, and put it on the same Wi-Fi network as this computer.")
_OSC = joined(
    _WIFI,
    Words("Turn on “OSC Raw Mode” in its settings at console.neurosity.co."),
    Words("This computer's firewall has to let UDP port 9000 in."),
)
_ONLY_ONE = joined(_DONGLE, Words("Turn off any other Ganglion nearby."))  # its driver takes the first that it finds
_SLOW_CABLE = joined(_CABLE, Words("It takes about 40 seconds to start."))
_PORT = ("serial_port",)
_ADDRESS_ON_LINUX = ("mac_address",) if sys.platform == "linux" else ()  # where the driver cannot search
_BYTE = PacketCounter(256)
_DAISY = PacketCounter(256, step=2)  # two packets make a sample
_GANGLION = PacketCounter(100, samples=2)  # 0 to 99 or 100 to 199, by its compression
_MUSE = PacketCounter(2**16, samples=12)
_SERIAL = Identifier("serial_number", Words("Serial number"), Words("as on its label"))
_DEVICE_ID = Identifier("serial_number", Words("Device ID"), Words("as under Device Info in its app"))
_NAME = Identifier("serial_number", Words("Bluetooth name"), Words("exactly as a phone lists it"))
_ADDRESS = Identifier("mac_address", Words("Bluetooth address"), Words("as in F4:0E:11:75:76:78"))
_DETECT = "fw:auto"  # or BrainFlow takes firmware 2's differences for samples, and never opens a Ganglion's stick
# Each channel at the gain that BrainFlow's scale assumes, and then into the bias drive (NeuroPawn/NeuroPawn-LSL).
_KNIGHT = tuple(command.format(channel) for command in ("chon_{}_12", "rldadd_{}") for channel in range(1, 9))

# By BrainFlow's names, in the order in which the window offers them.
MAKES = {
    "unicorn": Make("Unicorn Hybrid Black", _PAIRED_DONGLE, counter=PacketCounter(None), told_by=_SERIAL),
    "cyton": Make("OpenBCI Cyton", _DONGLE, _PORT, _BYTE),
    "cyton_daisy": Make("OpenBCI Cyton with Daisy", _DONGLE, _PORT, _DAISY),
    "ganglion_native": Make("OpenBCI Ganglion", _BLUETOOTH, counter=_GANGLION, told_by=_NAME, other_info=_DETECT),
    "galea": Make("OpenBCI Galea", _WIFI, told_by=_SERIAL),
    "crown": Make("Neurosity Crown", _OSC, told_by=_DEVICE_ID),
    "notion_1": Make("Neurosity Notion 1", _OSC, told_by=_DEVICE_ID),
    "notion_2": Make("Neurosity Notion 2", _OSC, told_by=_DEVICE_ID),
    "neuropawn_knight": Make("NeuroPawn Knight", _SLOW_CABLE, _PORT, _BYTE, commands=_KNIGHT),
    "neuropawn_knight_imu": Make("NeuroPawn Knight IMU", _SLOW_CABLE, _PORT, _BYTE, commands=_KNIGHT),
    "explore_4_chan": Make("Mentalab Explore with 4 electrodes", _PAIRED, _ADDRESS_ON_LINUX, told_by=_ADDRESS),
    "explore_8_chan": Make("Mentalab Explore with 8 electrodes", _PAIRED, _ADDRESS_ON_LINUX, told_by=_ADDRESS),
    "freeeeg32": Make("FreeEEG32", _CABLE, _PORT),
    "freeeeg128": Make("FreeEEG128", _CABLE, _PORT),
    "brainalive": Make("BrainAlive", _BLUETOOTH, told_by=_NAME),
    "brainbit": Make("BrainBit", _BLUETOOTH, told_by=_SERIAL),  # its packet number is the driver's own, and never skips
    "brainbit_bled": Make("BrainBit with a BLED112 stick", _DONGLE, _PORT, told_by=_ADDRESS),
    "enophone": Make("Enophone", _PAIRED, _ADDRESS_ON_LINUX, told_by=_ADDRESS),
    "muse_2": Make("Muse 2", _BLUETOOTH, counter=_MUSE, told_by=_NAME),
    "muse_s": Make("Muse S", _BLUETOOTH, counter=_MUSE, told_by=_NAME),
    "muse_s_athena": Make("Muse S Athena", _BLUETOOTH, told_by=_NAME),
    "muse_2016": Make("Muse 2016", _BLUETOOTH, counter=_MUSE, told_by=_NAME),
    "muse_2_bled": Make("Muse 2 with a BLED112 stick", _DONGLE, _PORT, told_by=_NAME),
    "muse_s_bled": Make("Muse S with a BLED112 stick", _DONGLE, _PORT, told_by=_NAME),
    "muse_2016_bled": Make("Muse 2016 with a BLED112 stick", _DONGLE, _PORT, told_by=_NAME),
    "synthetic": Make("Simulated test signal", Words("It needs no headset, and cannot type."), counter=_BYTE),
}
# These need more than a carer can be asked for.
_FOR_THE_COMMAND_LINE = {
    "ganglion": Make("OpenBCI Ganglion with its USB stick", _ONLY_ONE, _PORT, _GANGLION, other_info=_DETECT),
    "playback_file": Make("BrainFlow playback", needs=("file", "master_board")),
    "streaming": Make("BrainFlow stream", needs=("ip_address", "ip_port", "master_board")),
    "cyton_wifi": Make("OpenBCI Cyton with Wi-Fi", _WIFI, ("ip_port",)),
    "cyton_daisy_wifi": Make("OpenBCI Cyton with Daisy and Wi-Fi", _WIFI, ("ip_port",)),
    "ganglion_wifi": Make("OpenBCI Ganglion with Wi-Fi", _WIFI, ("ip_port",)),
}


def make_of(name: str) -> Make:
    return MAKES.get(name) or _FOR_THE_COMMAND_LINE.get(name) or Make(name.replace("_", " ").upper())


_WITH_A_MASTER = ("playback_file", "streaming")  # they pass on another board's rows


@dataclass(frozen=True, slots=True)
class Board:
    """The fields after `stream` are those of BrainFlow's BrainFlowInputParams."""

    name: str  # as `plain_name` gives it
    stream: str = ""
    serial_port: str = ""
    serial_number: str = ""
    mac_address: str = ""
    ip_address: str = ""
    ip_port: int = 0
    other_info: str = ""
    file: str = ""
    master_board: str = ""

    @property
    def make(self) -> Make:
        return make_of(self.name)

    @property
    def stream_name(self) -> str:
        return self.stream or self.make.title

    @property
    def layout(self) -> str:
        """The board whose rows it sends."""
        return self.master_board if self.name in _WITH_A_MASTER else self.name

    @property
    def source_id(self) -> str:
        """The same at each start, so that a session knows it again, and another on each computer."""
        return f"brainflow-{hashlib.sha256(ascii((socket.gethostname(), self)).encode()).hexdigest()[:12]}"


def library_folder() -> Path:
    """BrainFlow's package, on Windows by its short name if the disk keeps those.

    BrainFlow finds the makers' libraries from the path that it was loaded by, which it narrows to the system's code
    page. That loses letters of many a user's name, and short names have none of those.
    """
    folder = str(importlib.resources.files("brainflow"))
    if sys.platform == "win32" and not folder.isascii():
        short = ctypes.create_unicode_buffer(len(folder) * 4)
        ctypes.windll.kernel32.GetShortPathNameW(folder, short, len(short))
        folder = short.value or folder
    return Path(folder)


@functools.cache
def board_shim() -> Any:
    """The module brainflow.board_shim, with its library loaded."""
    try:
        from brainflow import board_shim as module

        # It looks for its library with files(__name__). Before Python 3.12 that takes only a package, and BrainFlow
        # then falls back on pkg_resources, which setuptools no longer has. The package's folder is the same one.
        module.files = lambda name: library_folder()
        module.BoardShim.disable_board_logger()
    except (ImportError, OSError) as error:
        fault = Words("BrainFlow, which drives the headset, cannot be loaded ({error}).", error=error)
        raise SpellerError(joined(fault, Words("Install the speller again."))) from error
    return module


def plain_name(name: str) -> str:
    """ "CYTON_DAISY_BOARD" and "Cyton-Daisy" are both cyton_daisy."""
    return "_".join(word for word in re.split(r"[\s_-]+", name.strip().casefold()) if word != "board")


def board_id(name: str) -> int:
    ids = {plain_name(member.name): int(member) for member in board_shim().BoardIds if member.name != "NO_BOARD"}
    if name not in ids:
        raise SpellerError(f'BrainFlow has no board "{name[:60]}". It has {listed(sorted(ids), len(ids))}.')
    return ids[name]


def rows_of(board: Board) -> dict[str, Any]:
    """BrainFlow's description of the default preset, which is where every board has its EEG."""
    rows: dict[str, Any] = board_shim().BoardShim.get_board_descr(board_id(board.layout))
    if not rows.get("eeg_channels"):
        raise SpellerError(f'The board "{board.layout}" sends no EEG, so the speller cannot use it.')
    return rows


def check_board(board: Board) -> None:
    """Refuses what no further try could mend. It touches no device."""
    if left_out := why_left_out(board.name):
        raise SpellerError(left_out)
    board_id(board.name)
    if missing := [f"--{field.replace('_', '-')}" for field in board.make.needs if not getattr(board, field)]:
        fault = Words(
            'The board "{name}" needs {options}.',
            in_window="Choose this headset again on the Headset page, and fill in its port or address.",
            name=Safe(board.name),
            options=Safe(listed(missing)),
        )
        raise SpellerError(fault)
    if board.master_board and board.name not in _WITH_A_MASTER:
        raise SpellerError(f"--master-board goes only with the boards {listed(_WITH_A_MASTER)}.")
    if board.file and not Path(board.file).is_file():
        raise SpellerError(f'There is no file "{board.file}".')
    rows_of(board)


def input_parameters(board: Board) -> Any:
    parameters = board_shim().BrainFlowInputParams()
    parameters.other_info = board.make.other_info
    for name, value in dataclasses.asdict(board).items():
        if value and name not in ("name", "stream"):
            setattr(parameters, name, board_id(value) if name == "master_board" else value)
    return parameters


def description_of(board: Board) -> StreamDescription:
    rows = rows_of(board)
    count = len(rows["eeg_channels"])
    names = rows.get("eeg_names", "").split(",")
    labels = names if len(names) == count and all(names) else [str(number + 1) for number in range(count)]
    unit = "" if board.layout.startswith("ant_neuro") else "microvolts"  # that driver passes the maker's values on
    details: dict[str, tuple[str, ...]] = {"acquisition/driver": ("BrainFlow",), "acquisition/model": (board.layout,)}
    if board.layout == "synthetic":
        details["speller/simulated"] = ("true",)
    channels = tuple(Channel(label, unit=unit) for label in labels)
    return StreamDescription(board.stream_name, rows["sampling_rate"], channels, "EEG", board.source_id, details)
