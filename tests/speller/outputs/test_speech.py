"""Against servers of the test's own: a speech-dispatcher whose sound goes to a file, and PulseAudio."""

import os
import re
import shutil
import signal
import subprocess
import sys
import tempfile
import wave
from pathlib import Path

import numpy as np
import pytest

from speller.outputs import speech
from speller.outputs.speech import MISSING, NO_SOUND, Speaker
from speller.outputs.speech_process import as_plain_speech, seconds_allowed
from speller.outputs.voice.sound_file import as_wav
from speller.outputs.voice.voices import DEFAULT_VOICE
from speller.store.settings import Settings
from tests.programs import wait_until
from tests.sound import RATE, downloaded, sound_server

LIMIT_S = 180  # only ends a test that hangs


@pytest.fixture
def dispatcher(qtbot, monkeypatch):
    if not (shutil.which("speech-dispatcher") and shutil.which("espeak-ng")):
        pytest.skip("needs Linux's speech-dispatcher and espeak-ng, whose sound can go to a file; Wine has no voice")
    monkeypatch.setattr(speech, "_CHECK_TIMEOUT", LIMIT_S)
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
    speaker.wait()
    assert speaker.voices(settings)[0] == voices[1]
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


@pytest.mark.skipif(not shutil.which("espeak-ng"), reason="needs espeak-ng")
@pytest.mark.parametrize("text", ["7777777777777777", "77777777777777 777777777777", "😀😀😀😀😀😀😀😀😀😀😀😀"])
def test_the_slowest_speech_is_not_taken_for_a_hang(text, tmp_path):
    subprocess.run(["espeak-ng", "-s", "80", "-w", tmp_path / "slow.wav", text], check=True)
    with wave.open(str(tmp_path / "slow.wav")) as sound:
        assert 2 * sound.getnframes() / sound.getframerate() < seconds_allowed(text, -1)


@pytest.fixture
def speaker():
    yield (speaker := Speaker())
    speaker.stop()
    speaker.wait()


@pytest.fixture
def loudspeaker():
    with sound_server() as server:
        server.plug_in()
        yield server


@pytest.fixture
def natural_voice():
    with downloaded(DEFAULT_VOICE.files):
        yield


def said_by_the_system(dispatcher):
    return (dispatcher / "speech-dispatcher.log").read_text(errors="replace")


def test_the_system_says_the_whole_sentence_and_the_next_when_the_natural_voice_dies_in_it(
    dispatcher, natural_voice, loudspeaker, speaker
):
    told, sounding = [], []
    speaker.watch(sounding.append)
    with loudspeaker.recording() as sound:
        speaker.say("Do not give me more than 1/2 of that, whatever anybody says to you.", Settings(), told.append)
        speaker.say("Thank you.", Settings(), told.append)
        wait_until(lambda: sound().max() > 0.1)
        speaker._natural.process.kill()
    speaker.wait()
    assert told == ["The natural voice has failed. The computer's own voice speaks instead."]
    assert re.search("Do not give me more than 1 slash 2 of that.*Thank you", said_by_the_system(dispatcher), re.DOTALL)
    assert sounding == [False, True, False, True, False]


def test_a_stored_voice_of_the_system_and_another_language_keep_the_system(dispatcher, natural_voice, speaker):
    voices = speaker.voices(Settings())
    assert (DEFAULT_VOICE.name in voices, DEFAULT_VOICE.name in speaker.voices(Settings(language="de"))) == (
        True,
        False,
    )
    speaker.say("As before.", Settings(voice=voices[-1]), pytest.fail)
    speaker.say("Bitte 1/2.", Settings(language="de"), pytest.fail)
    speaker.wait()
    for expected in ("As before.", f"SYNTHESIS_VOICE {voices[-1]}", "Bitte 1/2."):
        assert expected in said_by_the_system(dispatcher)


def test_a_chosen_voice_that_is_not_downloaded_is_told_of_and_stays_so(dispatcher, loudspeaker, speaker):
    told = []
    speaker.say("Hello there.", Settings(voice="piper-cori"), told.append)
    speaker.wait()
    assert "Cori: it has not been downloaded" in told[0]
    assert "Hello there." in said_by_the_system(dispatcher)
    assert not Path(os.environ["SPELLER_CACHE"], "piper-cori").exists()


def test_words_count_as_sounded_only_while_a_loudspeaker_takes_them(dispatcher, speaker):
    told, sounded = [], []
    with sound_server() as server:
        speaker.say("Nobody hears this.", Settings(), told.append, sounded.append)
        speaker.wait()
        server.plug_in()
        speaker.say("This is heard.", Settings(), told.append, sounded.append)
        speaker.wait()
    assert (sounded, told) == ([False, True], [NO_SOUND])


def test_a_recording_stands_for_its_sentences_and_a_damaged_one_is_told_of(dispatcher, loudspeaker, speaker, tmp_path):
    tone = as_wav(0.8 * np.sin(2 * np.pi * 500 * np.arange(22050) / 44100), 44100)
    (tmp_path / "Good night. Sleep well.wav").write_bytes(tone)
    (tmp_path / "I do not agree.wav").write_bytes(tone[:9000])
    settings, told = Settings(banked_recordings=str(tmp_path), voice_volume=50), []
    with loudspeaker.recording() as sound:
        for sentence in ("Good night!", "Sleep well.", "I do not agree.", "Good night."):
            speaker.say(sentence, settings, told.append)
        speaker.wait()
        played = sound()
    assert (played**2).sum() / RATE == pytest.approx(0.5 * 0.4**2 / 2, rel=0.05)  # half a second at half the volume
    assert told == ['The recording "I do not agree.wav" is cut short. The voice speaks instead.']
    log = said_by_the_system(dispatcher)
    assert ("Sleep well" in log, "I do not agree." in log, "Good night." in log) == (False, True, True)
