"""Time and memory to start, fit, score and read."""

import subprocess
import sys
import time
import timeit
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import psutil
from pyriemann.estimation import XdawnCovariances
from pyriemann.tangentspace import TangentSpace
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline

from acquisition import read_recording
from acquisition.formats.through_mne import export
from acquisition.formats.xdf_writer import write_recording
from benchmarks.people import PEOPLE, RECORDINGS, bigp3bci
from benchmarks.tables import print_table
from processing import Decimate, calibrate
from processing.learning.calibration import gather_trials
from speller.store.home import home


def seconds(work: Callable[[], object], times: int = 3) -> float:
    """The median."""
    return float(np.median(timeit.repeat(work, "gc.enable()", repeat=times, number=1)))


def in_turns(works: list[Callable[[], object]], times: int) -> list[float]:
    """The median of each. They take turns, so that a slow spell of the machine hits all alike."""
    return np.median([[seconds(work, 1) for work in works] for _ in range(times)], axis=0).tolist()


def _python(*arguments: object) -> subprocess.Popen[bytes]:
    return subprocess.Popen([sys.executable, *map(str, arguments)], stdout=subprocess.DEVNULL)


def _python_waited(*arguments: object) -> Callable[[], object]:
    return lambda: _python(*arguments).wait()


def _peak_megabytes(*arguments: object) -> float:
    child = _python(*arguments)
    peak = 0
    while child.poll() is None:
        peak = max(peak, psutil.Process(child.pid).memory_info().rss)
        time.sleep(0.005)
    return peak / 1e6


def _compared(what: str, ours: float, other: float, against: str, unit: str = "s") -> list[str]:
    return [what, f"{ours:.3g} {unit}", f"{other:.3g} {unit}, {against}", f"{ours / other:.2f}"]


def main() -> None:
    runs = [read_recording(RECORDINGS / file) for file in bigp3bci("Train", 1, 4)]
    model = calibrate(runs)
    trials = gather_trials(runs, model.preprocessing)
    halved = Decimate(128, 64).transform(trials.epochs)
    peer = make_pipeline(XdawnCovariances(4, estimator="oas"), TangentSpace(), LogisticRegression()).fit(
        halved, trials.is_target
    )
    starts = in_turns([_python_waited("-m", "speller", "--help"), _python_waited("-c", "import sklearn")], 7)
    fits = in_turns([partial(calibrate, runs, name) for name in ("default", "riemann")], 3)
    scores = [
        seconds(lambda: model.score(trials.epochs[0]), 999),
        seconds(lambda: peer.decision_function(halved[:1]), 999),
    ]
    rows = [
        _compared("`speller --help`", *starts, "importing scikit-learn"),
        _compared(f"Fitting {sum(run.duration for run in runs) / 60:.1f} minutes of 16 channels", *fits, "`riemann`"),
        _compared("Scoring one epoch", 1000 * scores[0], 1000 * scores[1], "pyRiemann", "ms"),
    ]
    for ending, write in ((".xdf", write_recording), (".vhdr", export)):
        reads = []
        for copies in (40, 4):
            signal = np.tile(runs[0].signal, copies)
            path = Path(home(), f"{copies}{ending}")
            markers = [replace(m, time=m.time + n * runs[0].duration) for n in range(copies) for m in runs[0].markers]
            write(replace(runs[0], signal=signal, times=np.arange(signal.shape[1]) / 256, markers=tuple(markers)), path)
            reads.append(partial(read_recording, path))
        what = f"Reading {40 * runs[0].duration / 60:.0f} minutes of {ending}"
        rows.append(_compared(what, *in_turns(reads, 9), "a tenth of it"))
    files = [RECORDINGS / file for file in PEOPLE["competition2"].train_files]
    rows.append(
        [
            "`speller calibrate`, 64 channels of Competition II",
            f"{_peak_megabytes('-m', 'speller', 'calibrate', '--subject', 's', *files):.0f} MB at the peak",
            "",
            "",
        ]
    )
    print_table(("", "Ours", "Beside", "Ratio"), rows)
