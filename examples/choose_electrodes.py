"""Finds the few electrodes that serve a person best, for a cap that is quicker to put on.

    python examples/choose_electrodes.py
    python examples/choose_electrodes.py first.dat second.dat --count 6

Without files it uses the simulated calibration. Each step calibrates once for every electrode that is left, and adds
the one that gives the highest cross-validated AUC. The best of many tries is partly luck, so confirm the choice on
other recordings with `speller evaluate --channels`.
"""

import argparse
import sys
from importlib.resources import files

from acquisition import Recording, SpellerError, read_recording
from processing import calibrate


def auc_with(channels: list[str], recordings: list[Recording]) -> float:
    try:
        return calibrate(recordings, channels=channels).summary.auc
    except SpellerError as error:  # a dead electrode cannot be calibrated on by itself
        print(f"{','.join(channels)}: {error}", file=sys.stderr)
        return 0.0


def choose(recordings: list[Recording], count: int) -> None:
    left = list(recordings[0].channels)
    print(f"AUC {calibrate(recordings).summary.auc:.3f} with all {len(left)}")
    chosen: list[str] = []
    while left and len(chosen) < count:
        aucs = {name: auc_with([*chosen, name], recordings) for name in left}
        best = max(aucs, key=lambda name: aucs[name])
        chosen.append(best)
        left.remove(best)
        print(f"AUC {aucs[best]:.3f} with {','.join(chosen)}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("files", nargs="*", default=[str(files("replay_data") / "simulated_calibration.xdf")])
    parser.add_argument("--count", type=int, default=3, help="how many electrodes to choose (default: 3)")
    arguments = parser.parse_args()
    try:
        recordings = [read_recording(file) for file in arguments.files]
        for recording in recordings:
            for warning in recording.warnings:
                print(warning, file=sys.stderr)
        choose(recordings, arguments.count)
    except SpellerError as error:
        sys.exit(str(error))


if __name__ == "__main__":
    main()
