"""Against a speech-dispatcher of the test's own, whose sound goes to a file."""

import re
import shutil
import subprocess
import tempfile
from pathlib import Path

import pytest

from speller.outputs.speech import Speaker


@pytest.fixture
def dispatcher(qtbot, monkeypatch):
    if not (shutil.which("speech-dispatcher") and shutil.which("espeak-ng")):
        pytest.skip("needs speech-dispatcher and espeak-ng")
    with tempfile.TemporaryDirectory() as name:  # tmp_path is too long for a socket
        folder = Path(name)
        (folder / "speechd.conf").write_text('AudioOutputMethod "alsa"\nAddModule "espeak-ng" "sd_espeak-ng" ""\n')
        (folder / "alsa.conf").write_text(f'pcm.default {{ type file slave.pcm {{ type null }} file "{name}/sound" }}')
        monkeypatch.setenv("ALSA_CONFIG_PATH", f"{name}/alsa.conf")
        monkeypatch.setenv("SPEECHD_ADDRESS", f"unix_socket:{name}/socket")
        options = ["-s", "-t", "0", "-l", "5", "-C", name, "-L", name, "-S", f"{name}/socket", "-P", f"{name}/pid"]
        with subprocess.Popen(["speech-dispatcher", *options], stderr=subprocess.DEVNULL) as server:
            try:
                qtbot.waitUntil((folder / "socket").exists, timeout=30_000)
                yield folder
            finally:
                server.terminate()


@pytest.mark.parametrize(
    ("language", "desktop", "voice"),
    [("en", "en_US", "English (America)"), ("de", "en_US", "German"), ("none", "es_ES", "Spanish (Spain)")],
)
def test_a_sentence_is_spoken_in_the_plain_voice_of_its_language(
    dispatcher, qtbot, monkeypatch, language, desktop, voice
):
    monkeypatch.setenv("LC_ALL", f"{desktop}.UTF-8")
    speaker, sound = Speaker(), dispatcher / "sound"
    speaker.say("one café", language, pytest.fail)
    qtbot.waitUntil(lambda: sound.exists() and any(sound.read_bytes()), timeout=60_000)
    speaker.stop()
    log = (dispatcher / "speech-dispatcher.log").read_text(errors="replace")
    assert "one café" in log
    assert re.findall(r"DATA:\|SET SELF SYNTHESIS_VOICE (.*)", log)[-1] == voice
