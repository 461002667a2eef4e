"""How soon each voice begins to speak, and how well and how soon the recogniser hears. Needs Linux and PulseAudio.

It measures the models that are there. `python -c "import benchmarks.voice as v; v.download()"` gets them all.
"""

import dataclasses
import time
from collections.abc import Iterator, Sequence

import numpy as np
import psutil
from scipy.signal import fftconvolve

from benchmarks.tables import print_table
from benchmarks.typists import lines_of
from speller.language.models.fetching import fetch
from speller.language.models.files import ModelFiles, PinnedFile
from speller.language.models.whisper import RECOGNISER, Recogniser
from speller.outputs.speech import Speaker
from speller.outputs.voice.natural import NaturalVoice
from speller.outputs.voice.voices import VOICES, Voice
from speller.store.settings import Settings
from tests.programs import wait_until
from tests.sound import SoundServer, sound_server, words_of

TINY = dataclasses.replace(
    RECOGNISER,
    name="whisper-tiny",
    repository="openai/whisper-tiny",
    revision="169d4a4341b33bc18d8881c4b69c2e104e1cc0af",
    parts=(
        PinnedFile("model.safetensors", 151061672, "7ebd0e69e78190ffe1438491fa05cc1f5c1aa3a4c4db3bc1723adbb551ea2395"),
        PinnedFile("config.json", 1983, "ffdccec4f3211f4c63310f2b7098f309fe70f3952cedc5e4d11e43f5b2379b98"),
        *RECOGNISER.parts[2:],
    ),
)
LONG = "When you come back this afternoon, could you please turn me onto my left side and open the window a little?"
ANSWERS = ("yes", "no", "Yes.", "No.", "Stop.", "help") * 4
RATE = 22050  # of every voice


def download() -> None:
    fetch([TINY, RECOGNISER, *(voice.files for voice in VOICES.values())])


def _speaking(voice: Voice, server: SoundServer, sentences: Sequence[str]) -> list[object]:
    """From `say` to the first sound that is recorded from the loudspeaker."""
    speaker, settings, problems = Speaker(), Settings(voice=voice.name), []
    began = time.perf_counter()
    speaker.warm(settings)
    speaker.wait()
    loading = time.perf_counter() - began
    delays = []
    for sentence in (*sentences, LONG):
        with server.recording() as sound:
            began = time.perf_counter()
            speaker.say(sentence, settings, problems.append)
            wait_until(lambda sound=sound: sound().max() > 0.02)
            delays.append(time.perf_counter() - began)
            speaker.wait()
    memory = max(child.memory_info().rss for child in psutil.Process().children())
    speaker.stop()
    if problems:
        raise RuntimeError(problems)
    seconds = (np.median(delays[:-1]), max(delays[:-1]), delays[-1])
    return [voice.name, loading, *(f"{each:.2f}" for each in seconds), round(memory / 1e6)]


def _in_a_room(samples: np.ndarray, generator: np.random.Generator) -> np.ndarray:
    """Simulated: an echo that dies away in 0.4 s and is half as strong as the voice, and noise 15 dB below."""
    echo = generator.normal(size=round(0.4 * RATE)) * np.logspace(0, -3, round(0.4 * RATE))
    echo *= np.sqrt(0.5) / np.linalg.norm(echo)
    echo[0] = 1
    heard = fftconvolve(samples, echo)
    return heard + generator.normal(0, heard.std() * 10 ** (-15 / 20), len(heard))


def _word_errors(meant: Sequence[str], heard: Sequence[str]) -> int:
    costs = list(range(len(heard) + 1))
    for word in meant:
        before, costs = costs, [costs[0] + 1]
        for place, other in enumerate(heard):
            costs.append(min(before[place] + (word != other), before[place + 1] + 1, costs[-1] + 1))
    return costs[-1]


def _hearing(files: ModelFiles, spoken: Sequence[tuple[str, np.ndarray]]) -> Iterator[object]:
    recogniser, generator = Recogniser("en", files), np.random.default_rng(0)
    yield from (files.name, files.megabytes)
    words = sum(len(words_of(sentence)) for sentence, _ in spoken)
    yield words
    began = time.process_time()
    for change in (lambda samples: samples, lambda samples: _in_a_room(samples, generator)):
        heard = [(sentence, recogniser.text(change(samples), RATE)) for sentence, samples in spoken]
        yield 100 * sum(_word_errors(words_of(meant), words_of(text)) for meant, text in heard) / words
    yield f"{(time.process_time() - began) / (2 * len(spoken)):.2f}"


def _answering(voice: Voice) -> list[object]:
    """A lone word has no context to be guessed from."""
    reader, recogniser = NaturalVoice(voice, seed=0), Recogniser()
    heard = [recogniser.text(np.pad(reader.samples(answer), RATE // 2), RATE) for answer in ANSWERS]
    right = sum(words_of(text) == words_of(answer) for text, answer in zip(heard, ANSWERS, strict=True))
    return [voice.name, f"{right} of {len(ANSWERS)}"]


def main() -> None:
    sentences = lines_of("sentences.txt")[:20]
    voices = [voice for voice in VOICES.values() if voice.files.is_here()]
    if not (voices and RECOGNISER.is_here()):
        raise SystemExit(__doc__)
    with sound_server() as server:
        server.plug_in()
        header = ("Voice", "Loading, s", "To the first sound, median s", "Worst of 10", "A sentence of 21 words", "MB")
        print_table(header, (_speaking(voice, server, sentences[:10]) for voice in voices))
    print_table(("Voice", "Lone answers heard rightly"), map(_answering, voices))
    readers = (NaturalVoice(voice, seed=0) for voice in voices[:2])
    spoken = [(sentence, reader.samples(sentence)) for reader in readers for sentence in sentences]
    header = ("Recogniser", "Download, MB", "Words", "Wrong, %", "In a simulated room, %", "CPU a sentence, s")
    print_table(header, (list(_hearing(files, spoken)) for files in (TINY, RECOGNISER) if files.is_here()))
