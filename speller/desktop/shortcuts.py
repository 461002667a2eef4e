"""Ways to start the speller without a terminal: on the desktop, in the start menu, and with the computer."""

import contextlib
import ctypes
import os
import platform
import plistlib
import re
import shlex
import subprocess
import sys
import uuid
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import platformdirs

NAME = "P300 Speller"
_ID = "p300-speller"
_STARTUP_APPS = r"Software\Microsoft\Windows\CurrentVersion\Explorer\StartupApproved\StartupFolder"
_TURNED_OFF = re.compile(rb"^(Hidden *= *true|X-GNOME-Autostart-enabled *= *false)", re.MULTILINE)
# macOS ends or refuses a program that uses one of these without having said why.
_REASONS = {
    "NSBluetoothAlwaysUsageDescription": "To receive the headset's signal.",
    "NSLocalNetworkUsageDescription": "To receive a headset's signal over the network.",
    "NSMicrophoneUsageDescription": "To hear the other person, and so predict the answer. No sound is stored or sent.",
}

_SHELL_LINK = "00021401-0000-0000-c000-000000000046"
_I_SHELL_LINK = "000214f9-0000-0000-c000-000000000046"
_I_PERSIST_FILE = "0000010b-0000-0000-c000-000000000046"
# Places in the interfaces' tables of methods.
_QUERY_INTERFACE, _RELEASE = 0, 2
_SET_ARGUMENTS, _SET_ICON_LOCATION, _SET_PATH = 11, 17, 20
_SAVE = 6


def own_command(*arguments: str, console: bool = False) -> list[str]:
    """The command line that runs the speller, on Windows without a console unless one is asked for."""
    python = Path(sys.executable)
    windowed = python.with_name("pythonw.exe")
    return [str(windowed if windowed.exists() and not console else python), "-P", "-m", "speller", *arguments]


def make_shortcuts(home: Path, *arguments: str) -> list[Path]:
    """Writes the desktop's and the menu's shortcut, and returns them. The speller's folder `home` gets the icon."""
    desktop = platformdirs.user_desktop_path()
    if sys.platform == "win32":
        paths = [desktop / f"{NAME}.lnk", _start_menu() / f"{NAME}.lnk"]
    elif sys.platform == "darwin":
        paths = [desktop / f"{NAME}.app", Path.home() / "Applications" / f"{NAME}.app"]
    else:
        paths = [folder / f"{_ID}.desktop" for folder in (desktop, platformdirs.user_data_path() / "applications")]
    for path in paths:
        _write(path, own_command(*arguments), home)
    return paths


def autostart_path() -> Path:
    if sys.platform == "win32":
        return _start_menu() / "Startup" / f"{NAME}.lnk"
    if sys.platform == "darwin":
        return Path.home() / "Library" / "LaunchAgents" / f"org.{_ID}.plist"
    return platformdirs.user_config_path() / "autostart" / f"{_ID}.desktop"


def is_autostart_on() -> bool:
    """The system's own list of such programs turns one off and leaves its file. That of macOS cannot be read."""
    path = autostart_path()
    if not path.exists():
        return False
    if sys.platform == "win32":
        import winreg

        with contextlib.suppress(OSError), winreg.OpenKey(winreg.HKEY_CURRENT_USER, _STARTUP_APPS) as key:
            state = winreg.QueryValueEx(key, path.name)[0]
            return not (isinstance(state, bytes) and state and state[0] % 2)  # an odd first byte means off
        return True
    return not _TURNED_OFF.search(path.read_bytes())


def set_autostart(on: bool, home: Path, *arguments: str) -> None:
    if on:
        _write(autostart_path(), own_command(*arguments, "unattended"), home)
    else:
        autostart_path().unlink(missing_ok=True)
    if sys.platform == "win32":
        import winreg

        with (
            contextlib.suppress(FileNotFoundError),
            winreg.OpenKey(winreg.HKEY_CURRENT_USER, _STARTUP_APPS, access=winreg.KEY_SET_VALUE) as key,
        ):
            winreg.DeleteValue(key, autostart_path().name)  # or Windows would keep the new link turned off


def copy_icon(path: Path) -> Path:
    """Puts the program's icon there, in the format that the name ends in: .ico, .icns or .png."""
    path.write_bytes((Path(__file__).parent / "icons" / f"icon{path.suffix}").read_bytes())
    return path


def _start_menu() -> Path:
    return Path(os.environ.get("APPDATA") or Path.home() / "AppData/Roaming", "Microsoft/Windows/Start Menu/Programs")


def _write(path: Path, command: Sequence[str], home: Path) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    if sys.platform == "win32":
        _write_link(path, command, copy_icon(home / "icon.ico"))
    elif path.suffix == ".plist":
        # Opened as an app, it can ask for Bluetooth and the microphone, and is not throttled as launchd's jobs are.
        bundle = home / "unattended" / f"{NAME}.app"
        _write_bundle(bundle / "Contents", command)
        job = {"Label": path.stem, "ProgramArguments": ["/usr/bin/open", "-n", str(bundle)], "RunAtLoad": True}
        path.write_bytes(plistlib.dumps(job))
    elif path.suffix == ".app":
        _write_bundle(path / "Contents", command)
    else:
        icon = str(copy_icon(home / "icon.png")).replace("\\", "\\\\")
        entry = {"Type": "Application", "Name": NAME, "Exec": " ".join(map(_quoted, command)), "Icon": icon}
        entry |= {"Terminal": "false", "Categories": "Utility;Accessibility;"}
        path.write_text("[Desktop Entry]\n" + "".join(f"{k}={v}\n" for k, v in entry.items()), encoding="utf-8")
        path.chmod(0o755)


def _write_bundle(contents: Path, command: Sequence[str]) -> None:
    for folder in ("MacOS", "Resources"):
        (contents / folder).mkdir(parents=True, exist_ok=True)
    copy_icon(contents / "Resources" / "icon.icns")
    about = {"CFBundleName": NAME, "CFBundleExecutable": _ID, "CFBundleIconFile": "icon", "CFBundlePackageType": "APPL"}
    about |= {"CFBundleIdentifier": f"org.{_ID}", **_REASONS}
    # macOS would run a bundle that holds only a script as an Intel program, in which ARM's wheels cannot load.
    (contents / "Info.plist").write_bytes(plistlib.dumps(about | {"LSArchitecturePriority": [platform.machine()]}))
    script = contents / "MacOS" / _ID
    script.write_text(f"#!/bin/sh\nexec {shlex.join(command)}\n", encoding="utf-8")
    script.chmod(0o755)


def _quoted(argument: str) -> str:
    """By the Desktop Entry Specification: quoted for the command, and that escaped as a value."""
    escaped = re.sub(r'(["`$\\])', r"\\\1", argument).replace("\\", "\\\\")
    return '"' + escaped.replace("%", "%%").replace("\n", "\\n") + '"'


if sys.platform == "win32":

    def _write_link(path: Path, command: Sequence[str], icon: Path) -> None:
        """Through the shell's IShellLinkW. The usual WScript.Shell cannot hold a name such as Łukasz."""
        ctypes.windll.ole32.CoInitialize(None)
        link, file = ctypes.c_void_p(), ctypes.c_void_p()
        ctypes.oledll.ole32.CoCreateInstance(_id(_SHELL_LINK), None, 1, _id(_I_SHELL_LINK), ctypes.byref(link))
        try:
            _call(link, _SET_PATH, ctypes.c_wchar_p(command[0]))
            _call(link, _SET_ARGUMENTS, ctypes.c_wchar_p(subprocess.list2cmdline(command[1:])))
            _call(link, _SET_ICON_LOCATION, ctypes.c_wchar_p(str(icon)), ctypes.c_int(0))
            _call(link, _QUERY_INTERFACE, ctypes.c_char_p(_id(_I_PERSIST_FILE)), ctypes.pointer(file))
            _call(file, _SAVE, ctypes.c_wchar_p(str(path)), ctypes.c_int(1))
        finally:
            for interface in filter(None, (file, link)):
                _call(interface, _RELEASE)

    def _id(text: str) -> bytes:
        return uuid.UUID(text).bytes_le

    def _call(interface: ctypes.c_void_p, place: int, *arguments: Any) -> None:
        """Raises OSError if it fails."""
        table = ctypes.cast(interface, ctypes.POINTER(ctypes.POINTER(ctypes.c_void_p)))[0]
        ctypes.WINFUNCTYPE(ctypes.HRESULT, ctypes.c_void_p, *map(type, arguments))(table[place])(interface, *arguments)
