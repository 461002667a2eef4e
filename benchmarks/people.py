"""The people of the public recordings, with the split that every accuracy figure uses."""

import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from acquisition import Recording, read_recording

SHARED = Path(os.environ.get("SPELLER_SHARED", Path(__file__).resolve().parents[2] / "shared"))
RECORDINGS = SHARED / "recordings"
TEN_CHANNELS = ("Fz", "C3", "Cz", "C4", "P3", "Pz", "P4", "PO7", "PO8", "Oz")


@dataclass(frozen=True)
class Person:
    name: str
    train_files: tuple[str, ...]
    test_files: tuple[str, ...]
    test_texts: tuple[str, ...] = ()
    channels: tuple[str, ...] = ()
    options: dict[str, Any] = field(default_factory=dict)  # what the files do not say

    def train(self) -> list[Recording]:
        return [self._read(file) for file in self.train_files]

    def test(self) -> list[Recording]:
        recordings = [self._read(file) for file in self.test_files]
        if not self.test_texts:
            return recordings
        return [run.with_target(text) for run, text in zip(recordings, self.test_texts, strict=True)]

    def _read(self, file: str) -> Recording:
        recording = read_recording(RECORDINGS / file, **self.options)
        return recording.pick(self.channels or recording.channels)


def bigp3bci(kind: str, first: int, last: int) -> tuple[str, ...]:
    return tuple(f"bigp3bci/J_01_SE001_RC_{kind}{run:02}.edf" for run in range(first, last + 1))


def competition2(*runs: str) -> tuple[str, ...]:
    return tuple(f"competition2/AAS0{run}.mat" for run in runs)


PEOPLE = {
    person.name: person
    for person in [
        Person("J01", bigp3bci("Train", 1, 2), bigp3bci("Train", 3, 5)),
        Person(
            "competition2",
            competition2("10R01", "10R02", "11R01", "11R02"),
            competition2("12R03", "12R04"),
            ("HAM", "PIE"),
            TEN_CHANNELS,
        ),
        Person("bci2000", ("bci2000/eeg3_1.dat",), ("bci2000/eeg3_2.dat",)),
        *(Person(name, (f"bnci/{name}.mat#train",), (f"bnci/{name}.mat#test",)) for name in ("s6", "s7", "s9")),
    ]
}


BUTTONS = {"rate": 256, "codes": "keys=1-7", "matrix": "ABCDEFG", "cap": "Fz,Cz,P3,Pz,P4,PO7,PO8,Oz"}


def on_buttons(name: str, *test_runs: str) -> Person:
    tests = tuple(f"shaabani/{name}_{run}.mat" for run in test_runs)
    return Person(name, (f"shaabani/{name}_day1_run1.mat",), tests, options=BUTTONS)


BUTTON_PEOPLE = {name: on_buttons(name, "day1_run2") for name in "ACDH"}
TEN_PEOPLE = PEOPLE | BUTTON_PEOPLE
WEEKS_LATER = on_buttons("A", "day2_run1", "day2_run2", "day3_run1", "day3_run2")
