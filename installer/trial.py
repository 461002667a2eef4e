"""Tries the setup program under Wine, from installing to uninstalling. The EEG is simulated."""

import json
import os
import subprocess
import sys
import time
from pathlib import Path
from typing import Any

from installer.build import CONDA, HERE, setup_program, version
from installer.wine import USER, TrialError, Wine, expect, fresh_wine, output_of, wait_until

_LISTING = r"HKCU\Software\Microsoft\Windows\CurrentVersion\Uninstall\p300-speller"
_IN_USE = 3  # the setup program's status
_MATRIX = "P300 Speller: matrix"
_WARNING = "P300 Speller: .*"


class Trial:
    """Each step leaves what the next ones start from."""

    def __init__(self, wine: Wine) -> None:
        self._wine = wine
        self._folder = wine.profile / "AppData/Local/Programs/P300 Speller"
        self._python = self._folder / "python/python.exe"
        self._data = wine.profile / "AppData/Local/p300-speller"
        self._entry = wine.profile / "AppData/Roaming/Microsoft/Windows/Start Menu/Programs/P300 Speller.lnk"
        self._autostart = self._entry.parent / "StartUp" / self._entry.name  # as Wine spells it on disk

    def _speller(self, *arguments: str) -> str:
        return self._wine.run(self._folder / "speller.cmd", *arguments)

    def _inside(self, *arguments: object) -> str:
        return self._wine.run(self._python, HERE / "inside.py", *arguments).strip()

    def _open(self, link: Path, title: str) -> None:
        def unheard() -> int:
            return self._log().count("without standard streams")

        before = unheard()
        self._inside("open_link", link)
        wait_until(lambda: self._wine.windows(title), f'{link.name} opens "{title}"', 120)
        expect(unheard() > before, "it was started without standard handles")

    def _close(self, title: str) -> None:
        self._wine.press(title, "Escape")
        wait_until(lambda: "pythonw.exe" not in self._wine.run("tasklist"), "Esc ends the speller", 60)

    def _log(self) -> str:
        log = self._data / "logs/speller.log"
        return log.read_text(encoding="utf-8") if log.exists() else ""

    def _stored(self) -> dict[Path, bytes]:
        files = (file for file in self._data.rglob("*") if file.is_file() and file.parent.name != "logs")
        return {file: file.read_bytes() for file in files}

    def install(self) -> None:
        self._wine.run(setup_program(), "/S")
        expect(self._python.exists(), f"it is in the profile of {USER}")
        expect(self._speller("--version").strip() == version(), "speller.cmd prints the version")
        expect(version() in self._wine.run("reg", "query", _LISTING), "Windows lists it among its programs")
        licences = (self._folder / "licences.txt").read_text(encoding="utf-8-sig").casefold()
        for part in ("\nopenssl ", "\nvc14_runtime ", "\npyqt5-qt5 ", "\nbrainflow ", "subtlex"):
            expect(part in licences, f"the licences include {part.strip()}")

    def import_everything(self) -> None:
        self._inside("modules")

    def run_onnx_and_piper_after_qt(self) -> None:
        self._inside("after_qt")

    def send_keystrokes(self) -> None:
        self._inside("keystrokes")

    def notice_a_lock_policy(self) -> None:
        self._inside("lock_policy")

    def bridge_a_headset(self) -> None:
        command = ("-m", "speller", "bridge", "brainflow", "--board", "synthetic", "--name", "Trial")
        with self._wine.running(self._python, *command) as bridge:

            def is_seen() -> bool:
                if bridge.poll() is not None:
                    raise TrialError(output_of(bridge)[1].decode(errors="replace"))
                return '"Trial"' in self._speller("streams", "--json")

            wait_until(is_seen, "BrainFlow's synthetic board is on LSL", 120)

    def load_a_makers_library(self) -> None:
        """A Muse's stick needs a second library, and no radio is searched while its port is absent."""
        command = ("-u", "-m", "speller", "bridge", "brainflow", "--board", "muse_2_bled", "--serial-port", "COM99")
        with self._wine.running(self._python, *command) as bridge:
            output: Any = bridge.stderr
            os.set_blocking(output.fileno(), False)
            said = bytearray()

            def is_refused() -> bool:
                said.extend(output.read() or b"")
                return b"(BrainFlow:" in said

            wait_until(is_refused, "the bridge is refused", 120)
        expect(b"COM99 cannot be opened" in said, f"the driver gets as far as the port: {said!r}")

    def open_from_the_start_menu(self) -> None:
        self._open(self._entry, _WARNING)
        expect(self._wine.windows("P300 Speller"), "the window is behind the warning")
        self._close(_WARNING)

    def type_with_simulated_eeg(self) -> None:
        typed = json.loads(self._speller("demo", "--headless", "--text", "HI", "--json"))["text"]
        expect(typed == "HI", f"the simulated person types HI: {typed}")

    def start_with_the_computer(self) -> None:
        self._speller("autostart")
        self._inside("remember_demo", "Headset")
        sessions = len(list(self._data.rglob("*.xdf")))
        self._open(self._autostart, _MATRIX)
        headset = ("stream", "replay_data/simulated_calibration.xdf", "--name", "Headset", "--loop")
        with self._wine.running(self._python, "-m", "speller", *headset):

            def flashes() -> int:
                recordings = sorted(self._data.rglob("*.xdf"), key=lambda file: file.name)[sessions:]
                return sum(file.read_bytes().count(b'"flash"') for file in recordings)

            wait_until(lambda: flashes() > 10, "the keys flash once the headset is on", 120)
            self._wine.run(setup_program(), "/S", status=_IN_USE)
            in_place = r"_?=C:\users"  # so that it gives its status; NSIS wants a folder here, which we overrule
            self._wine.run(self._folder / "uninstall.exe", "/S", in_place, status=_IN_USE)
            self._wine.press(_MATRIX, "F9", "q", "z")  # the first key would only answer a call
            wait_until(lambda: "qz" in self._inside("last_text").lower(), "it types on after both were refused", 60)
            self._close(_MATRIX)
        expect("started again" not in self._log(), "it never crashed")

    def outlive_an_upgrade_that_is_cut_off(self) -> None:
        with self._wine.running(setup_program(), "/S") as setup:
            wait_until(lambda: (self._folder / "new/Lib").exists() or setup.poll() is not None, "the upgrade begins")
            expect(setup.poll() is None, f"the upgrade is under way: it ended with {setup.returncode}")
        expect(self._speller("--version").strip() == version(), "the old speller still runs")

    def upgrade(self) -> None:
        stale = self._python.with_name("stale.py")
        stale.touch()
        stored = self._stored()
        self._wine.run(setup_program(), "/S")
        expect(not stale.exists(), "the old files are gone")
        expect([path.name for path in self._folder.iterdir() if path.is_dir()] == ["python"], "no copy is left over")
        expect(self._stored() == stored, "the data are unchanged")
        self._open(self._autostart, _MATRIX)
        self._close(_MATRIX)

    def uninstall(self) -> None:
        self._speller("shortcut")
        links = [self._entry, self._autostart, self._wine.profile / "Desktop" / self._entry.name]
        expect(all(link.exists() for link in links), f"these are there: {links}")
        (self._data / "Cache").mkdir(exist_ok=True)
        (self._data / "Cache" / "model.onnx").write_text("in place of a download", encoding="utf-8")
        stored = self._stored()
        expect(any(file.suffix == ".model" for file in stored), "there is a calibration to keep")
        self._wine.run(self._folder / "uninstall.exe", "/S")
        wait_until(lambda: not self._folder.exists(), "the program's folder goes", 120)
        wait_until(lambda: version() not in self._wine.run("reg", "query", _LISTING, status=None), "it is unlisted", 20)
        expect(not any(link.exists() for link in links), "the links are gone")
        expect(self._stored() == stored, "the data and the models stay")


def main() -> None:
    """Arguments name the steps to take after installing; without any, it takes them all."""
    c_runtime = CONDA / "ucrtbase.dll"
    if not (setup_program().exists() and c_runtime.exists()):
        raise SystemExit("There is no setup program to try. Run `make installer` first.")
    steps = [name for name in vars(Trial) if not name.startswith("_")]
    if unknown := set(sys.argv[1:]) - set(steps):
        raise SystemExit(f"There is no step {', '.join(unknown)}. The steps are {', '.join(steps)}.")
    failures = 0
    with fresh_wine(c_runtime) as wine:
        trial = Trial(wine)
        for step in ["install", *sys.argv[1:]] if sys.argv[1:] else steps:
            began, outcome = time.monotonic(), "passed"
            try:
                getattr(trial, step)()
            except (TrialError, OSError, subprocess.TimeoutExpired) as error:
                failures += 1
                outcome = f"FAILED. {error}"
            print(f"{step} ({time.monotonic() - began:.0f} s): {outcome}", flush=True)
    sys.exit(f"{failures} of the steps failed." if failures else 0)


if __name__ == "__main__":
    main()
