import os
import sys

import numpy as np
import pytest
from scipy.io import wavfile

from acquisition.errors import SpellerError
from speller.outputs.voice.banked import Bank, read_recording
from speller.outputs.voice.natural import as_wav

TONE = 0.5 * np.sin(np.arange(4000) / 5)


def bank_of(folder, *names, language="en"):
    for name in names:
        (folder / name).write_bytes(as_wav(TONE, 8000))
    return Bank(str(folder), language)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("I LOVE YOU.WAV", "I love you!"),
        ("thank_you_nurse.wav.wav", "Thank you, nurse."),
        ("no thank you.wav", "No, thank you."),
        ("dont-go.wav", "Don\u2019t go"),
        ("cafe\u0301.wav", "Café"),
        ("caf%C3%A9%20please.wav", "café, please"),
        ("Are you there_.wav", "Are you there?"),
        ("Are you there\uff1f.wav", "are you there??"),
        ("Give me 2.5 ml..wav", "give me 2.5 ml"),
        ("At 10%3A30.wav", "At 10:30."),
    ],
)
def test_a_name_matches_its_message_however_it_was_saved(tmp_path, name, message):
    assert bank_of(tmp_path, name).find([message])[1] == 1


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("Yes.wav", "Yes?"),
        ("Yes_.wav", "Yes"),
        ("25.wav", "2.5"),
        ("2 5.wav", "2.5"),
        ("2-5.wav", "25"),
        ("5 ml.wav", ".5 ml"),
        ("5.wav", "-5"),
        ("5.wav", "<5"),
        ("1_2.wav", "1/2"),
        ("No more.wav", "No, more"),
        ("No. More water.wav", "No more water"),
        ("Don't stop.wav", "Don't! Stop!"),
        ("I can not now.wav", "I can. Not now."),
        ("Well.wav", "We'll"),
        ("si.wav", "sí"),
        ("कम.wav", "काम"),
        ("Yes. Do it.wav", "Yes."),
        ("!.wav", "..."),
        ("Don't stop.wav", "Dont, stop"),
        ("Nothing hurts.wav", "Nothing. Hurts"),
        ("Help Mum.wav", "Help, Mum"),
    ],
)
def test_a_recording_that_says_something_else_is_never_played(tmp_path, name, message):
    assert bank_of(tmp_path, name).find([message]) is None


def test_in_another_language_every_pause_counts(tmp_path):
    bank = bank_of(tmp_path, "No quiero.wav", language="es")
    assert (bank.find(["No, quiero."]), bank.find(["¡No quiero!"])[1]) == (None, 1)


@pytest.mark.skipif(sys.platform != "linux", reason="only there are names bytes")
def test_a_name_in_an_old_encoding_matches(tmp_path):
    assert bank_of(tmp_path, os.fsdecode("Café.wav".encode("cp1252"))).find(["café"])[1] == 1


def test_the_longest_recording_and_then_the_one_in_the_same_tone_is_taken(tmp_path):
    bank = bank_of(tmp_path, "Hello.wav", "Hello!.wav", "Hello. How are you_.wav")
    assert bank.find(["Hello.", "How are you?", "Sit down."]) == (tmp_path / "Hello. How are you_.wav", 2)
    assert bank.find(["Hello.", "Sit down."]) == (tmp_path / "Hello.wav", 1)
    assert bank.find(["Hello!"]) == (tmp_path / "Hello!.wav", 1)


def test_a_folder_that_is_gone_or_has_no_recording_is_named(tmp_path):
    with pytest.raises(SpellerError, match=r"stick.*cannot be opened"):
        Bank(str(tmp_path / "stick"), "en")
    with pytest.raises(SpellerError, match="no WAV files"):
        bank_of(tmp_path, "yes.mp3", "._yes.wav")


@pytest.mark.parametrize(
    "stored",
    [
        (TONE * 128 + 128).astype(np.uint8),
        (TONE * 2**31).astype(np.int32),
        TONE,
        np.stack([0 * TONE, TONE], axis=1).astype(np.float32),
    ],
)
def test_any_depth_and_either_channel_gives_the_same_sound(tmp_path, stored):
    wavfile.write(tmp_path / "a.wav", 48000, stored)
    samples, rate = read_recording(tmp_path / "a.wav")
    assert (samples, rate) == (pytest.approx(TONE, abs=0.02), 48000)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "damaged"),
        (b"ID3" * 99, "no WAV"),
        (as_wav(TONE, 8000)[:-99], "cut short"),
        (as_wav(0 * TONE, 8000), "silent"),
    ],
    ids=range(4),
)
def test_a_bad_recording_is_refused_by_name(tmp_path, content, cause):
    (tmp_path / "yes.wav").write_bytes(content)
    with pytest.raises(SpellerError, match=f'"yes.wav".*{cause}'):
        read_recording(tmp_path / "yes.wav")
