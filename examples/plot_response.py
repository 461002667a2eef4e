"""Hands a recording to MNE, to measure and plot the person's P300.

    python examples/plot_response.py
    python examples/plot_response.py calibration.dat --output ana.png

Without a file it uses the simulated calibration. The recording has to say which letters were attended.
"""

import argparse
import sys
from importlib.resources import files

import mne

from acquisition import Recording, SpellerError, read_recording

P300_WINDOW = (0.25, 0.6)  # seconds after the flash; a peak at either edge is the flank of another wave


def averages(recording: Recording) -> dict[str, mne.Evoked]:
    """Of the flashes that lit the attended key, and of the others."""
    raw = recording.to_raw().filter(0.5, 20.0)
    events, kinds = mne.events_from_annotations(raw, {"nontarget": 1, "target": 2})
    epochs = mne.Epochs(raw, events, kinds, tmin=-0.1, tmax=0.8, event_repeated="drop")
    return {kind: epochs[kind].average() for kind in ("target", "nontarget")}


def plot(recording: Recording, output: str) -> None:
    responses = averages(recording)
    difference = mne.combine_evoked([responses["target"], responses["nontarget"]], weights=[1, -1])
    first, last = P300_WINDOW
    channel, seconds, volts = difference.get_peak(tmin=first, tmax=last, mode="pos", return_amplitude=True)
    print(f"Peak at {channel}: {volts * 1e6:.1f} microvolts, {seconds * 1000:.0f} ms after the flash")
    (figure,) = mne.viz.plot_compare_evokeds(responses, picks=channel, show_sensors=False, show=False)
    figure.savefig(output)
    print(f"Wrote {output}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("file", nargs="?", default=str(files("replay_data") / "simulated_calibration.xdf"))
    parser.add_argument("--output", default="response.png", help="the picture to write (default: response.png)")
    arguments = parser.parse_args()
    mne.set_log_level("warning")
    try:
        recording = read_recording(arguments.file)
    except SpellerError as error:
        sys.exit(str(error))
    for warning in recording.warnings:
        print(warning, file=sys.stderr)
    if recording.target is None:
        sys.exit(f"{arguments.file} does not say which letters were attended. Use a recording of copy-spelling.")
    plot(recording, arguments.output)


if __name__ == "__main__":
    main()
