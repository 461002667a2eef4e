"""What a released version stored, as a test's home."""

import shutil
from pathlib import Path

from acquisition.formats.xdf_writer import write_recording
from speller.store.subjects import Subject

NAME = "Simulated demo"


def old_subject(home, release, calibration=None):
    """With that recording in the place of the one that the model was fitted to."""
    shutil.copytree(Path(__file__).with_name(f"version_{release}"), home)
    subject = Subject.existing(NAME)
    if calibration is not None:
        (subject.folder / "sessions").mkdir(exist_ok=True)
        write_recording(calibration, subject.folder / "sessions" / subject.model().summary.sources[0])
    return subject
