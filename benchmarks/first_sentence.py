"""The two quick ways in beside a whole calibration."""

from dataclasses import replace

import numpy as np
from joblib import Parallel, delayed

from acquisition import Recording
from acquisition.markers import Marker, SelectionEnd
from benchmarks.people import PEOPLE
from benchmarks.tables import print_table
from benchmarks.typists import TYPING, lines_of, new_tasks, settings_for
from processing import Decoder, calibrate
from processing.decoding.events import Guesses, Learned
from processing.metrics import PAUSE
from processing.model import Model
from speller.conversation.typist import typists_for
from speller.measuring.speed.sizing import likeness_for
from speller.measuring.speed.typing_speed import Pace, Simulation

SENTENCE = 25  # characters
SPELLERS = [name for name in PEOPLE if name != "s6"]  # who would need hours for a sentence by any way
FLASHES = 120  # for each letter, as in a live calibration or start


def _as_one(recordings: list[Recording]) -> Recording:
    """One after another, with no letter longer than a live one."""
    markers: list[Marker] = []
    times, shift = [], 0.0
    for recording in recordings:
        times.append(recording.times + shift)
        for selection in recording.selections:
            flashes = selection.flashes[:FLASHES]
            letter = (selection.start, *flashes, SelectionEnd(flashes[-1].time))
            markers += [replace(marker, time=marker.time + shift) for marker in letter]
        shift = times[-1][-1] + 5
    signal = np.hstack([recording.signal for recording in recordings])
    return replace(recordings[0], signal=signal, times=np.concatenate(times), markers=tuple(markers))


def _first(recording: Recording, letters: int) -> Recording:
    end = recording.selections[letters - 1].flashes[-1].time
    return replace(recording, markers=tuple(marker for marker in recording.markers if marker.time <= end))


def _seconds(recording: Recording) -> float:
    return len(recording.flashes) * recording.flash_interval + len(recording.selections) * (PAUSE + 1)


def _typing_seconds(model: Model, test: list[Recording], characters: int) -> float:
    """Frozen, since one sentence is too short to learn much from."""
    settings = settings_for(model, learning=False)
    simulation = Simulation(model, likeness_for(model, test), settings, new_tasks(model, "none"))
    typists = typists_for(lines_of("phrases.txt"), TYPING)
    speed = simulation.type_phrases(typists, 1, Pace()).characters_per_minute
    return 60 * characters / max(speed * simulation.correction(test, typists, 1).factor, 0.01)


def _ways_in(name: str) -> list[object]:
    whole, test = _as_one(PEOPLE[name].train()), PEOPLE[name].test()
    short = _first(whole, -(-3 * FLASHES // len(whole.selections[0].flashes)))
    cells: list[object] = [name]
    for recording in (whole, short):
        cells.append(round(_seconds(recording) + _typing_seconds(calibrate([recording]), test, SENTENCE)))
    guesses = None
    for event in Decoder(None, whole.channels, whole.rate, learn=True).run_through(whole):
        guesses = event if isinstance(event, Guesses) else guesses
        if guesses and isinstance(event, Learned):
            right = sum(
                d.outcome.key == s.start.target for d, s in zip(guesses.decisions, whole.selections, strict=False)
            )
            left = SENTENCE - guesses.rounds if right == guesses.rounds else SENTENCE + guesses.rounds
            seconds = _seconds(_first(whole, guesses.rounds)) + _typing_seconds(event.model, test, left)
            return [*cells, round(seconds), f"{guesses.rounds}, of which {right} right"]
    return [*cells, "", f"not within {len(whole.selections)}"]


def main() -> None:
    header = ("Seconds to a first sentence", "Whole calibration", "Short", "None", "Letters until found")
    print_table(header, Parallel(-1)(map(delayed(_ways_in), SPELLERS)))
