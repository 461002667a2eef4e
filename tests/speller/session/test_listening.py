"""The other person is played by the natural voice, through a PulseAudio sink that is also the microphone."""

import numpy as np
import psutil
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.signal import resample_poly

from speller.language.models.whisper import RECOGNISER, SAMPLE_RATE
from speller.outputs.alarm_process import chime
from speller.outputs.speech import Speaker
from speller.outputs.voice.natural import NaturalVoice, as_wav
from speller.outputs.voice.voices import DEFAULT_VOICE
from speller.session.listening.listener import STOPPED, HeardWords, Listener, MicrophoneOn, Problem
from speller.session.listening.process import NO_MICROPHONE, TurnDetector
from speller.store.settings import Settings
from tests.programs import has_ended, wait_until
from tests.sound import downloaded, sound_server, words_of
from tests.speller.session.test_talking import talking

pytestmark = pytest.mark.slow

QUESTION = "Would you like some water?"
SECOND = np.zeros(SAMPLE_RATE)


@pytest.fixture(scope="module")
def question():
    with downloaded(DEFAULT_VOICE.files):
        voice = NaturalVoice(seed=0)
    return resample_poly(voice.samples(QUESTION), SAMPLE_RATE, voice.sample_rate)


@settings(max_examples=3)
@given(size=st.integers(100, 20_000))
def test_turns_end_at_pauses_whatever_the_size_of_the_blocks(question, size):
    sound = np.concatenate([SECOND, question, SECOND, SECOND, 0.05 * question, SECOND, SECOND])
    detector = TurnDetector()
    turns = [turn for first in range(0, len(sound), size) for turn in detector.add(sound[first : first + size])]
    assert list(map(len, turns)) == list(map(len, TurnDetector().add(sound)))
    assert [np.square(turn).sum() / np.square(question).sum() for turn in turns] == pytest.approx([1, 0.0025], rel=0.02)


def test_noise_hum_knocks_and_the_chime_are_no_turns():
    noise = np.random.default_rng(0).normal(0, 0.1, 3 * SAMPLE_RATE)
    hum = 0.3 * np.sign(np.sin(2 * np.pi * 50 * np.arange(len(noise)) / SAMPLE_RATE))
    knocks = 8 * noise * np.exp(-(np.arange(len(noise)) % 6000) / 300)
    ringing = resample_poly(np.array(chime() * 3) / 32768, SAMPLE_RATE, 22050)
    assert TurnDetector().add(np.concatenate([noise, hum, knocks, ringing, SECOND])) == []


def test_a_turn_without_a_pause_is_cut_to_what_the_recogniser_takes(question):
    turns = TurnDetector().add(np.resize(question, 31 * SAMPLE_RATE))
    assert 20 <= len(turns[0]) / SAMPLE_RATE <= 30


def test_without_the_download_it_says_so():
    listener = Listener("en", Speaker())
    listener.start()
    (problem,) = wait_until(listener.take)
    listener.stop()
    assert "not been downloaded" in problem.message


@pytest.mark.live
def test_it_hears_the_other_person_and_not_itself_and_outlives_its_microphone_and_process(question, tmp_path, home):
    (tmp_path / "mine.wav").write_bytes(as_wav(question, SAMPLE_RATE))
    speaker = Speaker()
    listener = Listener("en", speaker)
    with downloaded(RECOGNISER, DEFAULT_VOICE.files), sound_server() as server:
        try:
            listener.start()
            assert wait_until(listener.take) == [Problem(NO_MICROPHONE)]
            server.plug_in()
            assert wait_until(listener.take) == [MicrophoneOn()]
            assert psutil.Process(listener._child.process.pid).nice() > psutil.Process().nice()

            with server.recording() as sound:
                for text in ("I am the speller.", "Mine"):
                    speaker.say(text, Settings(banked_recordings=str(tmp_path)), pytest.fail)
                speaker.wait()
                assert np.square(sound()).sum() > 1.2 * np.square(question).sum()
            server.play(np.concatenate([SECOND, question]), SAMPLE_RATE)
            (heard,) = wait_until(listener.take)
            assert words_of(heard.text) == words_of(QUESTION)

            listener._child.process.kill()
            assert wait_until(listener.take) == [Problem(STOPPED)]
            assert wait_until(listener.take) == [MicrophoneOn()]
            server.stop()
            assert wait_until(listener.take) == [Problem(NO_MICROPHONE)]
            server.start()
            server.plug_in()
            assert wait_until(listener.take) == [MicrophoneOn()]
            process = psutil.Process(listener._child.process.pid)
        finally:
            listener.stop()
            speaker.stop()
    assert (has_ended(process), listener.take(), home.exists()) == (True, [], False)


def test_what_was_heard_is_not_in_the_text_of_its_event():
    assert "secret" not in f"{HeardWords('secret')}"


@pytest.mark.live
def test_a_session_says_once_why_it_cannot_listen_and_does_not_claim_to(subject):
    with talking(subject, listen=True) as (session, choose):
        choose("h", "i")
    told = [notice.message for notice in session.notices if "cannot listen" in notice.message]
    assert (len(told), "download --listening" in told[0], session.view.listening) == (1, True, False)
