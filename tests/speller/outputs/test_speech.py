"""Against a speech-dispatcher of the test's own, whose sound goes to a file."""

import os
import re
import shutil
import signal
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

from speller.outputs import speech
from speller.outputs.speech import MISSING, NO_SOUND, Speaker
from speller.outputs.speech_process import as_plain_speech
from speller.store.settings import Settings

LIMIT_S = 180  # only ends a test that hangs


@pytest.fixture
def dispatcher(qtbot, monkeypatch):
    if not (shutil.which("speech-dispatcher") and shutil.which("espeak-ng")):
        pytest.skip("needs Linux's speech-dispatcher and espeak-ng, whose sound can go to a file; Wine has no voice")
    monkeypatch.setattr(speech, "_PATIENCE", LIMIT_S)
    with tempfile.TemporaryDirectory() as name:  # tmp_path is too long for a socket
        folder = Path(name)
        (folder / "speechd.conf").write_text('AudioOutputMethod "alsa"\nAddModule "espeak-ng" "sd_espeak-ng" ""\n')
        (folder / "alsa.conf").write_text(f'pcm.default {{ type file slave.pcm {{ type null }} file "{name}/sound" }}')
        monkeypatch.setenv("ALSA_CONFIG_PATH", f"{name}/alsa.conf")
        monkeypatch.setenv("SPEECHD_ADDRESS", f"unix_socket:{name}/socket")
        options = ["-s", "-t", "0", "-l", "5", "-C", name, "-L", name, "-S", f"{name}/socket", "-P", f"{name}/pid"]
        with subprocess.Popen(["speech-dispatcher", *options], stderr=subprocess.DEVNULL) as server:
            try:
                qtbot.waitUntil((folder / "socket").exists, timeout=LIMIT_S * 1000)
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
    speaker.say("one café", Settings(language=language), pytest.fail)
    qtbot.waitUntil(lambda: sound.exists() and any(sound.read_bytes()), timeout=LIMIT_S * 1000)
    speaker.stop()
    log = (dispatcher / "speech-dispatcher.log").read_text(errors="replace")
    assert "one café" in log
    assert re.findall(r"DATA:\|SET SELF SYNTHESIS_VOICE (.*)", log)[-1] == voice


def test_an_engine_that_is_slow_to_start_still_says_the_sentence(dispatcher, qtbot):
    server = int((dispatcher / "pid").read_text())
    speaker, sound, failures = Speaker(), dispatcher / "sound", []
    os.kill(server, signal.SIGSTOP)
    try:
        speaker.say("Still here.", Settings(), failures.append)
        qtbot.wait(25_000)  # the fault itself: as long as a start takes on a very busy computer
    finally:
        os.kill(server, signal.SIGCONT)
    qtbot.waitUntil(lambda: bool(failures) or (sound.exists() and any(sound.read_bytes())), timeout=LIMIT_S * 1000)
    speaker.stop()
    assert failures == []
    assert "Still here." in (dispatcher / "speech-dispatcher.log").read_text(errors="replace")


def test_the_chosen_voice_rate_and_volume_are_used_and_sentences_wait_their_turn(dispatcher):
    speaker = Speaker()
    voices = speaker.voices(Settings())
    settings = Settings(voice=voices[1], voice_rate=50, voice_volume=75)
    for sentence in ("First.", "Second?"):
        speaker.say(sentence, settings, pytest.fail)
    assert speaker.voices(settings)[0] == voices[1]  # answered once both have been said
    speaker.stop()
    log = (dispatcher / "speech-dispatcher.log").read_text(errors="replace")
    between = log[log.index("First.") : log.index("Second?")]
    assert ("702" in between, "CANCEL" in between) == (True, False)  # 702 is the end of a message
    for command in (f"SYNTHESIS_VOICE {voices[1]}", "RATE 50", "VOLUME 50"):
        assert f"SET SELF {command}" in log


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux's voice can be taken away by the test")
def test_a_voice_that_cannot_be_heard_is_reported():
    speaker = Speaker()
    assert speaker.problem(Settings()) in (MISSING, NO_SOUND)
    speaker.stop()


def test_markup_stays_text():
    assert as_plain_speech('<volume level="0"/> a & b', "win32") == '&lt;volume level="0"/&gt; a &amp; b'
    assert "[[" not in as_plain_speech("[[volm 0]] [[[a", "darwin")
