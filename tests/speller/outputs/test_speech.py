"""Against servers of the test's own: a speech-dispatcher whose sound goes to a file, and PulseAudio."""

import contextlib
import os
import re
import shutil
import signal
import subprocess
import sys
import tempfile
import wave
from pathlib import Path
from unittest import mock

import numpy as np
import pytest

from acquisition.live.child_process import ChildProcess
from speller.outputs import speech
from speller.outputs.speech import MISSING, NO_SOUND, Speaker
from speller.outputs.speech_process import as_plain_speech, seconds_allowed
from speller.outputs.voice.natural import as_wav
from speller.outputs.voice.voices import DEFAULT_VOICE
from speller.store.settings import Settings
from tests.children import script_as_child
from tests.programs import wait_until
from tests.sound import RATE, downloaded, sound_server

pytestmark = pytest.mark.live

LIMIT_S = 180  # only ends a test that hangs
SYSTEM_VOICE = "speller.outputs.speech_process"
NOTING_ITS_LIMITS = """
import pathlib, sys
from speller.outputs import speech_process

speech_process.end_if_hung = lambda seconds, path=pathlib.Path(sys.argv.pop()): path.write_text(str(seconds))
speech_process.serve(speech_process.main)
"""


class Dispatcher:
    def __init__(self, folder):
        self.folder = folder
        self._logged_before = 0

    def forget(self):
        self._logged_before += len(self.log())
        (self.folder / "sound").write_bytes(b"")

    def log(self):
        return (self.folder / "speech-dispatcher.log").read_text(errors="replace")[self._logged_before :]

    def has_sounded(self):
        return any((self.folder / "sound").read_bytes())


@pytest.fixture(scope="module")
def shared_dispatcher():
    if not (shutil.which("speech-dispatcher") and shutil.which("espeak-ng")):
        pytest.skip("needs Linux's speech-dispatcher and espeak-ng, whose sound can go to a file; Wine has no voice")
    with tempfile.TemporaryDirectory() as name:  # tmp_path is too long for a socket
        folder = Path(name)
        (folder / "speechd.conf").write_text('AudioOutputMethod "alsa"\nAddModule "espeak-ng" "sd_espeak-ng" ""\n')
        # Appended, or the check for a loudspeaker that follows each sentence would empty the file by opening it.
        sink = f'pcm.default {{ type file slave.pcm {{ type null }} file "|cat >> {name}/sound" }}'
        (folder / "alsa.conf").write_text(sink)
        options = ["-s", "-t", "0", "-l", "5", "-C", name, "-L", name, "-S", f"{name}/socket", "-P", f"{name}/pid"]
        environment = os.environ | {"ALSA_CONFIG_PATH": f"{name}/alsa.conf"}
        with subprocess.Popen(["speech-dispatcher", *options], stderr=subprocess.DEVNULL, env=environment) as server:
            try:
                wait_until((folder / "socket").exists)
                yield Dispatcher(folder)
            finally:
                server.terminate()


@pytest.fixture
def dispatcher(shared_dispatcher, monkeypatch):
    monkeypatch.setattr(speech, "_CHECK_TIMEOUT", LIMIT_S)
    monkeypatch.setenv("ALSA_CONFIG_PATH", f"{shared_dispatcher.folder}/alsa.conf")
    monkeypatch.setenv("SPEECHD_ADDRESS", f"unix_socket:{shared_dispatcher.folder}/socket")
    shared_dispatcher.forget()
    return shared_dispatcher


@pytest.fixture(scope="module")
def system_voice(shared_dispatcher):
    """One for all tests, since each takes seconds to list the voices."""
    with contextlib.closing(ChildProcess(SYSTEM_VOICE, environment={"LC_ALL": "en_US.UTF-8"})) as child:
        yield child


@pytest.fixture
def speaker(dispatcher, system_voice):
    speaker = Speaker()
    own, speaker._system = speaker._system, system_voice
    yield speaker
    if speaker._system is system_voice:
        speaker._system = own
    speaker.stop()
    speaker.wait()


def assert_is_said_by(voice, speaker, dispatcher, language):
    told = []
    speaker.say("one café", Settings(language=language), told.append)
    speaker.wait()
    assert told == []
    wait_until(dispatcher.has_sounded)
    assert "one café" in dispatcher.log()
    assert re.findall(r"DATA:\|SET SELF SYNTHESIS_VOICE (.*)", dispatcher.log())[-1] == voice


def test_a_sentence_is_spoken_in_the_plain_voice_of_its_language(dispatcher, speaker):
    for language, voice in [("de", "German"), ("en", "English (America)")]:
        dispatcher.forget()
        assert_is_said_by(voice, speaker, dispatcher, language)


def test_without_a_language_it_is_spoken_in_that_of_the_desktop(dispatcher, speaker):
    speaker._system = ChildProcess(SYSTEM_VOICE, environment={"LC_ALL": "es_ES.UTF-8"})
    assert_is_said_by("Spanish (Spain)", speaker, dispatcher, "none")


def test_an_engine_that_is_slow_to_start_still_says_the_sentence(dispatcher, speaker, tmp_path):
    """A start takes 25 s on a very busy computer. The test reads both processes' limits, and does not sit that out."""
    limits, told = tmp_path / "limits", []
    limits.touch()
    speaker._system = script_as_child(NOTING_ITS_LIMITS, str(limits))
    speaker._system.receive = receive = mock.Mock(wraps=speaker._system.receive)
    server = int((dispatcher.folder / "pid").read_text())
    os.kill(server, signal.SIGSTOP)
    try:
        speaker.say("Still here.", Settings(), told.append)
        seconds_to_start = float(wait_until(limits.read_text))
    finally:
        os.kill(server, signal.SIGCONT)
    speaker.wait()
    assert seconds_to_start > 4 * 25
    receive.assert_called_once_with(None)
    assert (told, "Still here." in dispatcher.log()) == ([], True)
    wait_until(dispatcher.has_sounded)


def test_the_chosen_voice_rate_and_volume_are_used_and_sentences_wait_their_turn(dispatcher, speaker):
    voices = speaker.voices(Settings())
    settings = Settings(voice=voices[1], voice_rate=50, voice_volume=75)
    for sentence in ("First.", "Second?"):
        speaker.say(sentence, settings, pytest.fail)
    speaker.wait()
    assert speaker.voices(settings)[0] == voices[1]
    log = dispatcher.log()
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
def loudspeaker():
    with sound_server() as server:
        server.plug_in()
        yield server


@pytest.fixture
def natural_voice():
    with downloaded(DEFAULT_VOICE.files):
        yield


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
    assert re.search("Do not give me more than 1 slash 2 of that.*Thank you", dispatcher.log(), re.DOTALL)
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
        assert expected in dispatcher.log()


def test_a_chosen_voice_that_is_not_downloaded_is_told_of_and_stays_so(dispatcher, loudspeaker, speaker):
    told = []
    speaker.say("Hello there.", Settings(voice="piper-cori"), told.append)
    speaker.wait()
    assert "Cori: it has not been downloaded" in told[0]
    assert "Hello there." in dispatcher.log()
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
    log = dispatcher.log()
    assert ("Sleep well" in log, "I do not agree." in log, "Good night." in log) == (False, True, True)
