"""From an epoch's last sample being pushed to the posterior, and the CPU that it takes, beside mne-lsl."""

import functools
import math
import os
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import numpy as np
from pyriemann.estimation import XdawnCovariances
from pyriemann.tangentspace import TangentSpace
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline

from acquisition.amplifiers.montage import Setup
from acquisition.live.receiver import Acquisition
from acquisition.lsl.discovery import choose_stream
from acquisition.lsl.library import PRIVATE, now
from acquisition.markers import Flash, SelectionStart
from acquisition.matrix import CLASSIC
from benchmarks.load import CHUNK, CHUNKS_A_FLASH, NAME, SIZES, Sent, amplifier, model_for
from benchmarks.tables import print_table
from processing import Scored
from speller.session.threads import SessionThreads
from speller.store.home import home

SECONDS, TURNS = 12, 4  # receivers take turns, so that a slow spell of the machine hits all alike
EPOCH = 71 / 128  # to the last sample, for all three
INTERVAL = CHUNK * CHUNKS_A_FLASH


@dataclass
class Run:
    sent: Sent
    answers: list[tuple[float, float]] = field(default_factory=list)  # an epoch's end, and when it was done
    lost: int | None = None

    def repeat(self, step: Callable[[], object]) -> None:
        began = now()
        cpu = time.process_time()
        while now() < began + SECONDS:
            step()
        self.cpu = 100 * (time.process_time() - cpu) / (now() - began)

    @property
    def milliseconds(self) -> np.ndarray:
        return 1000 * np.array(
            [done - self.sent.pushes[int((end - self.sent.start) / CHUNK)] for end, done in self.answers[5:]]
        )


def floor(run: Run, channels: int, rate: int) -> None:
    inlet = choose_stream(NAME).inlet()
    buffer = np.empty((rate, channels + 1), np.float32)

    def pull() -> None:
        stamps = inlet.pull_chunk(0.2, rate, buffer, min_samples=1, as_numpy=True)[1]
        done = now()
        if len(stamps):
            end = stamps[-1] - (stamps[-1] - run.sent.start - EPOCH) % INTERVAL
            run.answers += [(end, done)] * bool(end > stamps[0] - 1 / rate)

    run.repeat(pull)


def ours(run: Run, channels: int, rate: int, model: object) -> None:
    threads = SessionThreads(Acquisition(choose_stream(NAME), Setup()), model)
    threads.signal_check.work = lambda: None  # the signal check is neither acquisition nor decoding

    def note(event: object) -> None:
        if isinstance(event, Scored) and event.score is not None:
            run.answers.append((event.flash.time + EPOCH, now()))

    threads.worker._on_event = note
    threads.start()
    threads.decode(SelectionStart(now(), CLASSIC, 12))

    def flash() -> None:
        number = math.ceil((now() - run.sent.start) / INTERVAL)
        time.sleep(max(run.sent.start + number * INTERVAL - now(), 0) + 0.015)
        threads.decode(Flash(run.sent.start + number * INTERVAL, CLASSIC.lines()[number % 12]))

    run.repeat(flash)
    threads.stop_decoding()
    threads.close()
    threads.check()
    run.lost = threads.lost


def peer(run: Run, channels: int, rate: int, pause: float) -> None:
    """One loop, the shortest buffer and events in the EEG stream: its own threads and defaults are slower."""
    from mne_lsl import set_log_level
    from mne_lsl.stream import EpochsStream, StreamLSL

    set_log_level("ERROR")
    step = rate // 64
    random = np.random.default_rng(0)
    stream = StreamLSL(1.25, name=NAME).connect(acquisition_delay=None, timeout=10)
    stream.set_channel_types(
        {f"E{number}": "eeg" for number in range(channels)} | {"STI": "stim"}, on_unit_change="ignore"
    )
    stream.filter(0.5, 16, picks="eeg", iir_params={"order": 2, "ftype": "butter", "output": "sos"})
    epochs = EpochsStream(stream, 2, 1, "STI", tmin=0, tmax=EPOCH, baseline=None, picks="eeg").connect(
        acquisition_delay=None
    )
    classifier = make_pipeline(XdawnCovariances(4, estimator="oas"), TangentSpace(), LogisticRegression())
    classifier.fit(random.normal(size=(200, channels, len(epochs.times[::step]))), np.arange(200) % 6 == 0)
    evidence = np.zeros(36)

    def poll() -> None:
        before = stream.n_new_samples
        stream.acquire()
        if stream.n_new_samples == before:
            time.sleep(pause)
            return
        epochs.acquire()
        if epochs.n_new_epochs:
            evidence[:6] += classifier.decision_function(epochs.get_data(1)[:, :, ::step].astype(float))[0]
            run.answers.append((epochs._last_ts + EPOCH, now()))

    run.repeat(poll)
    epochs.disconnect()
    stream.disconnect()


def _rows(channels: int, rate: int) -> Iterator[list[object]]:
    receivers = {
        "bare inlet": floor,
        "**ours**": functools.partial(ours, model=model_for(channels)),
        "ours, mending an electrode": functools.partial(ours, model=model_for(channels, 1 / 3)),
        "peer, polling at 1 ms": functools.partial(peer, pause=0.001),
        "peer, polling at 10 ms": functools.partial(peer, pause=0.01),
    }
    turns: dict[str, list[Run]] = {name: [] for name in receivers}
    with amplifier(channels, rate, 2 * SECONDS * TURNS * len(receivers)) as sent:
        for name, receive in TURNS * list(receivers.items()):
            turns[name].append(Run(sent))
            receive(turns[name][-1], channels, rate)
    for name, runs in turns.items():
        delays = np.concatenate([run.milliseconds for run in runs])
        percentiles = [f"{value:.2f}" for value in np.percentile(delays, [50, 99])]
        lost = "" if runs[0].lost is None else sum(run.lost for run in runs)
        yield [f"{channels} at {rate} Hz", name, *percentiles, np.mean([run.cpu for run in runs]), len(delays), lost]


def main() -> None:
    (home() / "lsl_api.cfg").write_text(f"{PRIVATE}[log]\nlevel = -3\n")  # mne-lsl has a liblsl of its own
    os.environ["LSLAPICFG"] = str(home() / "lsl_api.cfg")
    rows = (row for size in SIZES for row in _rows(*size))
    print_table(("Channels", "Receiver", "Median ms", "99 % ms", "CPU %", "Epochs", "Samples lost"), rows)
