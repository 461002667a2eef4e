"""Against a PulseAudio server of the test's own, whose loudspeaker is a sink that can be recorded."""

import array
import shutil
import subprocess
import tempfile
from pathlib import Path

import pytest

from speller.outputs.alarm import Alarm, has_sound_output
from tests.programs import wait_until

pytestmark = pytest.mark.skipif(not (shutil.which("pulseaudio") and shutil.which("parec")), reason="needs PulseAudio")


class SoundServer:
    def __init__(self, folder):
        self.socket = folder / "socket"

    def start(self):
        self.socket.unlink(missing_ok=True)
        modules = [f"module-native-protocol-unix socket={self.socket} auth-anonymous=1", "module-always-sink"]
        options = ["-n", "--daemonize=no", "--exit-idle-time=-1", "--use-pid-file=no", "--disable-shm=yes"]
        command = ["pulseaudio", *options, *(f"--load={module}" for module in modules)]
        self.process = subprocess.Popen(command, stderr=subprocess.DEVNULL)
        wait_until(lambda: b"auto_null" in self.control("list", "short", "sinks"))

    def stop(self):
        self.process.kill()
        self.process.wait()

    def control(self, *arguments):
        return subprocess.run(["pactl", *arguments], capture_output=True).stdout

    def plug_in(self):
        self.control("load-module", "module-null-sink", "sink_name=loudspeaker")

    def is_loud(self):
        command = ["parec", "--device=loudspeaker.monitor", "--channels=1", "--rate=8000", "--latency-msec=100"]
        with subprocess.Popen(command, stdout=subprocess.PIPE) as recorder:
            level = max(array.array("h", recorder.stdout.read(8000)))
            recorder.kill()
        return level > 10_000


@pytest.fixture
def server(monkeypatch):
    with tempfile.TemporaryDirectory() as name:  # tmp_path is too long for a socket
        for variable in ("HOME", "XDG_RUNTIME_DIR", "XDG_CONFIG_HOME"):
            monkeypatch.setenv(variable, name)
        monkeypatch.setenv("PULSE_SERVER", f"unix:{name}/socket")
        monkeypatch.setenv("ALSA_CONFIG_PATH", f"{name}/none")  # so that no test rings aloud
        server = SoundServer(Path(name))
        server.start()
        yield server
        server.stop()


@pytest.fixture
def alarm():
    yield (alarm := Alarm())
    alarm.ring(False)


def test_a_dummy_output_is_no_loudspeaker_and_the_call_sounds_once_there_is_one(server, alarm):
    assert not has_sound_output()
    alarm.ring(True)
    wait_until(alarm.is_silent)
    server.plug_in()
    wait_until(lambda: server.is_loud() and not alarm.is_silent())
    assert has_sound_output()


def test_the_call_sounds_on_after_the_sound_server_or_its_own_process_has_died(server, alarm):
    server.plug_in()
    alarm.ring(True)
    wait_until(server.is_loud)
    server.stop()
    wait_until(alarm.is_silent)
    server.start()
    server.plug_in()
    wait_until(server.is_loud)
    (first := alarm._child).kill()
    wait_until(lambda: alarm._child is not first and server.is_loud())
