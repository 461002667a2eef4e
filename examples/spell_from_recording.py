"""Calibrates on some recordings, and prints the keys that the model then finds in another.

    python examples/spell_from_recording.py
    python examples/spell_from_recording.py --train first.dat second.dat --test third.dat

Without files it uses the simulated recordings. The training files have to say which letters were attended.
"""

import argparse
import sys
from importlib.resources import files

from acquisition import Recording, SpellerError, read_recording
from processing import Decision, calibrate, decode

SIMULATED = files("replay_data")


def spell(train: list[Recording], test: Recording) -> None:
    model = calibrate(train)
    print(f"Calibration AUC: {model.summary.auc:.3f}")
    print("Key        Flashes  Probability")
    for event in decode(model, test):
        if isinstance(event, Decision):
            outcome = event.outcome
            label = "(none)" if outcome.key is None else event.start.matrix.keys[outcome.key].label
            print(f"{label:<10} {outcome.flashes:>7} {outcome.probability:>12.3f}")
    if test.target is not None:
        print(f"Intended: {test.target}")


def read(file: str) -> Recording:
    recording = read_recording(file)
    for warning in recording.warnings:
        print(f"{file}: {warning}", file=sys.stderr)
    return recording


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--train", nargs="+", metavar="FILE")
    parser.add_argument("--test", metavar="FILE")
    arguments = parser.parse_args()
    if bool(arguments.train) != bool(arguments.test):
        parser.error("give both --train and --test, or neither")
    train = arguments.train or [str(SIMULATED / "simulated_calibration.xdf")]
    test = arguments.test or str(SIMULATED / "simulated_session.xdf")
    try:
        spell([read(file) for file in train], read(test))
    except SpellerError as error:
        sys.exit(str(error))


if __name__ == "__main__":
    main()
