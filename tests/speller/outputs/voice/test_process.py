from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from acquisition.live.child_process import ChildProcess
from speller.outputs.voice.natural import as_wav
from tests.programs import wait_until
from tests.sound import RATE, sound_server

pytestmark = pytest.mark.live


@pytest.fixture
def server():
    with sound_server() as server:
        server.plug_in()
        yield server


@pytest.fixture
def play(server, tmp_path):
    """Starts a tone of so many seconds, and gives the answer to come."""
    child = ChildProcess("speller.outputs.voice.process")

    def start(seconds):
        (tmp_path / "Stay.wav").write_bytes(as_wav(0.5 * np.sin(np.arange(seconds * RATE) / 5), RATE))
        return pool.submit(child.ask, {"recording": str(tmp_path / "Stay.wav"), "volume": 1.0})

    with ThreadPoolExecutor() as pool:
        yield start
        child.close()


def test_a_recording_is_heard_to_its_end(server, play):
    with server.recording() as sound:
        assert play(1).result() == {}
        wait_until(lambda: np.square(sound()).sum() / RATE > 0.98 * 0.5**2 / 2)


def test_a_loudspeaker_that_goes_during_a_recording_is_told_of(server, play):
    answer = play(8)
    wait_until(server.is_loud)
    server.control("unload-module", "module-null-sink")
    assert answer.result() == {
        "problem": 'The loudspeaker stopped. The recording "Stay.wav" was not played to its end.'
    }
