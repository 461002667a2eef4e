"""The natural voice and `speller say`, judged by listening with the recogniser."""

import json
import re
import shutil

import numpy as np
import pytest
from scipy.io import wavfile

from speller.language.models.whisper import RECOGNISER, Recogniser
from speller.outputs.voice import natural
from speller.outputs.voice.natural import NaturalVoice, as_wav
from speller.outputs.voice.voices import DEFAULT_VOICE
from tests.sound import downloaded, sound_server

# What was typed, and how the recogniser may write the forms in it. It mishears a small word between them now and then.
HEARD = {
    "no": r"^no\W*$",
    "Give me 2.5 ml now, and 5 mg at 10:30.": r"2\.5 (ml|millilit\w+) now.* (5|five) (mg|milligram).* 10[.: ]?30",
    "Dr. Lee said 1/2 a tablet if it is >120.": r"(dr\.?|doctor) lee said (one.half|1/2) .{0,5}tablet.* more than 120",
    "TELL US IF IT COSTS $5.50.": r"tell us .*cost.* \$?5\.50",
    "Give me .5 ml at 9am.": r"0\.5 (ml|millilit\w+) at (9|nine) ?a\.?m",
    "It is -5 outside and 37.5°C here.": r"(minus |-)(5|five) outside.* 37\.5 ?(degrees celsius|°c)",
}


@pytest.mark.slow
def test_doses_times_fractions_and_abbreviations_are_heard_as_they_were_meant():
    with downloaded(DEFAULT_VOICE.files, RECOGNISER):
        voice, recogniser = NaturalVoice(seed=0), Recogniser()
    for typed, meant in HEARD.items():
        assert re.search(meant, recogniser.text(voice.samples(typed), voice.sample_rate).lower())


@pytest.mark.slow
def test_blocks_join_without_a_seam_and_rate_and_volume_are_obeyed(monkeypatch):
    with downloaded(DEFAULT_VOICE.files):
        voice = NaturalVoice(seed=0)
    voice._piper.config.noise_scale = voice._piper.config.noise_w_scale = 0
    text = "Please open the window."
    blocks = [block.samples for block in voice.blocks(text)]
    monkeypatch.setattr(natural, "_BLOCK", 10_000)
    whole = voice.samples(text)
    assert len(blocks) > 1
    assert np.abs(np.concatenate(blocks) - whole).max() < 1e-4
    assert np.allclose(voice.samples(text, volume=0.25), whole / 4)
    assert len(voice.samples(text, rate=1)) < 0.8 * len(whole) < 0.6 * len(voice.samples(text, rate=-1))


def test_a_long_sentence_is_broken_between_words_and_loses_none():
    sentence = "wˈɒn tˈuː, " * 30 + "θɹˈiː " * 100  # noqa: RUF001
    passages = list(natural._passages(sentence))
    assert (" ".join(passages).split(), max(map(len, passages)) <= 200) == (sentence.split(), True)


@pytest.mark.slow
def test_say_writes_the_recording_and_then_the_voice(cli, tmp_path):
    (bank := tmp_path / "bank").mkdir()
    (bank / "hello.wav").write_bytes(as_wav(np.full(44100, 0.5), 44100))
    with downloaded(DEFAULT_VOICE.files):
        ended = cli(
            "say", "Hello. 5 mg", "--output", tmp_path / "é.wav", "--set", f"banked_recordings={bank}", "--json"
        )
    rate, samples = wavfile.read(tmp_path / "é.wav")
    answer = json.loads(ended.out)
    assert (answer["read_as"], answer["seconds"]) == ("Hello. 5 milligrams", len(samples) / rate)
    assert (set(samples[:rate]), samples[rate:].max() > 3000) == ({16384}, True)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["Hello", "--output", "a.wav"], "speller download"),
        (["Hallo", "--output", "a.wav", "--set", "language=de"], "speak English"),
        (["Hello", "--output", "a.mp3"], "end in .wav"),
        (["Hello", "--output", "a.wav", "--set", "banked_recordings=."], "own recordings"),
        ([" "], "empty"),
        (["a" * 10_001], "at most 10,000"),
    ],
    ids=range(6),
)
def test_say_names_what_is_wrong_and_writes_nothing(cli, tmp_path, monkeypatch, arguments, cause):
    monkeypatch.chdir(tmp_path)
    ended = cli("say", *arguments)
    assert (ended.status, cause in ended.err, list(tmp_path.glob("a.*"))) == (1, True, [])


@pytest.mark.live
def test_say_without_a_loudspeaker_fails(cli):
    with sound_server():
        ended = cli("say", "Hello")
    assert (ended.status, "no sound output" in ended.err) == (1, True)


@pytest.mark.slow
def test_a_damaged_voice_never_speaks(cli, tmp_path, monkeypatch):
    with downloaded(DEFAULT_VOICE.files):
        folder = shutil.copytree(DEFAULT_VOICE.files.folder, tmp_path / DEFAULT_VOICE.name)
    with (folder / DEFAULT_VOICE.files.parts[0].name).open("r+b") as file:
        file.seek(30_000_000)
        file.write(bytes(4096))
    monkeypatch.setenv("SPELLER_CACHE", str(tmp_path))
    assert "damaged" in cli("say", "Hello", "--output", tmp_path / "a.wav").err
