"""J01's five test words through each imitated amplifier and live LSL, at eight times real time."""

from acquisition import read_recording
from acquisition.amplifiers.description import KINDS
from benchmarks.people import RECORDINGS, bigp3bci
from benchmarks.tables import print_table
from processing import calibrate
from speller.cli.screens import run_session
from speller.session.replay.script import Script, replay_at_once
from speller.session.replay.session import ReplaySession
from speller.store.settings import Settings


def main() -> None:
    train, test = ([read_recording(RECORDINGS / file) for file in bigp3bci(kind, 1, 5)] for kind in ("Train", "Test"))
    model = calibrate(train)

    def row(way: str) -> list[object]:
        scripts = [Script(recording, model, repetitions=15) for recording in test]
        for script in scripts:
            if way == "--speed max":
                replay_at_once(script)
            else:
                pace, amplifier = (8.0, way) if way in KINDS else (1.0, None)
                run_session(ReplaySession(script, Settings(), pace, amplifier), headless=True)
        right = sum(a == b for s in scripts for a, b in zip(s.text.value, s.recording.target or "", strict=False))
        return [way, " ".join(script.text.value for script in scripts), right]

    print_table(("Replay", "Text", "Right of 30"), map(row, ("--speed max", "LSL in real time", *KINDS)))
