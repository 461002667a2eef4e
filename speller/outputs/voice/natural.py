"""Text to sound with a Piper voice, on one thread, for the loudspeaker or for a file.

Piper's network (VITS; Kim et al. 2021) first plans a sentence as frames, and then a vocoder, which is most of the work,
turns the frames into samples. Run apart, the vocoder can hand over the start of a sentence before it has done the rest.
"""

import contextlib
import functools
import io
import json
import time
import wave
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from acquisition.errors import SpellerError, listed
from acquisition.words import Words
from speller.language.models.files import how_to_get
from speller.outputs.voice.banked import Bank, read_recording, voice_instead
from speller.outputs.voice.spoken_form import spoken_form
from speller.outputs.voice.voices import DEFAULT_VOICE, VOICES, Voice, wanted_voice
from speller.store.settings import Settings

Samples = NDArray[np.float32]  # of one channel, from -1 to 1

_VOCODER_STARTS_AT = "/dec/conv_pre/Conv"
_FRAME = 256  # samples
_BLOCK = 86  # frames, or a second
_CONTEXT = 14  # frames on either side that shape a sample, from the kernels of the largest vocoder
_LONGEST_PASSAGE = 200  # phonemes, or about 11 s; planning takes time by the length
BETWEEN_SENTENCES = 0.2  # seconds


@dataclass(frozen=True, slots=True)
class SoundBlock:
    samples: Samples
    seconds_to_come: float  # of its passage
    seconds_to_make_them: float  # at the pace of this block


class NaturalVoice:
    """Reads English aloud. It takes a second or two to load. No two readings are alike, unless a `seed` is given."""

    def __init__(self, voice: Voice = DEFAULT_VOICE, seed: int | None = None) -> None:
        files = voice.files
        about = {"title": files.title, "remedy": how_to_get(f" --voice {voice.name}")}
        if not files.is_here():
            raise SpellerError(Words("Cannot use {title}: it has not been downloaded. {remedy}", **about))
        if files.is_damaged():  # changed weights would load, and garble the person's words
            raise SpellerError(Words("Cannot use {title}: its files are damaged. {remedy}", **about))

        import onnx
        import onnxruntime
        from piper import PiperConfig, PiperVoice

        if seed is not None:
            onnxruntime.set_seed(seed)
        network, configuration = ((files.folder / part.name).read_bytes() for part in files.parts)
        self._planner, self._vocoder = _halves(onnx.load_from_string(network))
        self._piper = PiperVoice(self._planner, PiperConfig.from_dict(json.loads(configuration)))
        self._dictionaries = self._piper.espeak_data_dir
        self._piper.espeak_data_dir = Path(self._dictionaries.name)
        self._gain = voice.gain
        self.sample_rate: int = self._piper.config.sample_rate

    def samples(self, text: str, rate: float = 0.0, volume: float = 1.0) -> Samples:
        """`rate` goes from -1, half as fast, to 1, twice as fast."""
        return np.concatenate([np.zeros(0, np.float32), *(block.samples for block in self.blocks(text, rate, volume))])

    def blocks(self, text: str, rate: float = 0.0, volume: float = 1.0) -> Iterator[SoundBlock]:
        for number, sentence in enumerate(filter(None, self.phonemes(text))):
            if number:
                yield SoundBlock(np.zeros(round(BETWEEN_SENTENCES * self.sample_rate), np.float32), 0.0, 0.0)
            for passage in _passages(sentence):
                yield from self._sound(self._plan(passage, rate), volume)

    def phonemes(self, text: str) -> list[str]:
        """In the International Phonetic Alphabet, for each sentence."""
        text = spoken_form(text)
        # eSpeak, which Piper asks, cannot open a long path, nor on Windows one with an accent (nvaccess/nvda#19582).
        with contextlib.chdir(self._dictionaries.parent):
            return ["".join(sentence) for sentence in self._piper.phonemize(text)]

    def _plan(self, phonemes: str, rate: float) -> Samples:
        config = self._piper.config
        ids = np.array([self._piper.phonemes_to_ids(list(phonemes))], np.int64)
        scales = np.array([config.noise_scale, config.length_scale * 2**-rate, config.noise_w_scale], np.float32)
        lengths = np.array([ids.shape[1]], np.int64)
        frames: Samples = self._planner.run(None, {"input": ids, "input_lengths": lengths, "scales": scales})[0]
        return frames

    def _sound(self, frames: Samples, volume: float) -> Iterator[SoundBlock]:
        """The vocoder's sound, a second at a time. `frames` is (1, features, frames)."""
        count = frames.shape[2]
        for first in range(0, count, _BLOCK):
            began = time.perf_counter()
            last = min(first + _BLOCK, count)
            before = min(first, _CONTEXT)
            window = frames[:, :, first - before : last + _CONTEXT]
            samples = self._vocoder.run(None, {self._vocoder.get_inputs()[0].name: window})[0].ravel()
            samples = samples[before * _FRAME : (before + last - first) * _FRAME]
            pace = (time.perf_counter() - began) / window.shape[2] * (1 + 2 * _CONTEXT / _BLOCK)
            left = count - last
            yield SoundBlock(
                volume * np.clip(self._gain * samples, -1, 1), left * _FRAME / self.sample_rate, left * pace
            )


def _halves(model: Any) -> tuple[Any, Any]:
    """The planner and the vocoder, ready to run."""
    import onnx
    import onnxruntime

    frames = next(node.input[0] for node in model.graph.node if node.name == _VOCODER_STARTS_AT)
    model.graph.value_info.append(onnx.helper.make_tensor_value_info(frames, onnx.TensorProto.FLOAT, [1, None, None]))
    onnxruntime.disable_telemetry_events()
    extractor = onnx.utils.Extractor(model)
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = 1
    planner, vocoder = (
        onnxruntime.InferenceSession(half.SerializeToString(), options, providers=["CPUExecutionProvider"])
        for half in (
            extractor.extract_model(["input", "input_lengths", "scales"], [frames]),
            extractor.extract_model([frames], ["output"]),
        )
    )
    return planner, vocoder


def _passages(phonemes: str) -> Iterator[str]:
    """A long sentence is broken at a comma if there is one, and otherwise between words."""
    while len(phonemes) > _LONGEST_PASSAGE:
        start = phonemes[:_LONGEST_PASSAGE]
        end = max(map(start.rfind, ",;:")) + 1 or start.rfind(" ") + 1 or _LONGEST_PASSAGE
        yield phonemes[:end]
        phonemes = phonemes[end:].lstrip()
    if phonemes:
        yield phonemes


def message_sound(sentences: Sequence[str], settings: Settings, tell: Callable[[str], None]) -> tuple[Samples, int]:
    """The samples and their rate, from the person's recordings where they match and from the natural voice."""
    from scipy.signal import resample_poly  # not above, where it would slow the start of the voice's process

    voice = functools.cache(lambda: _natural_voice(settings))
    volume = settings.voice_volume / 100
    bank = Bank(settings.banked_recordings, settings.language) if settings.banked_recordings else None
    sounds = []
    while sentences:
        if bank and (found := bank.find(sentences)):
            try:
                samples, sample_rate = read_recording(found[0])
                sounds.append((volume * samples, sample_rate))
                sentences = sentences[found[1] :]
                continue
            except SpellerError as error:
                tell(voice_instead(error))
        sounds.append((voice().samples(sentences[0], settings.voice_rate / 100, volume), voice().sample_rate))
        sentences = sentences[1:]
    if not any(len(samples) for samples, _ in sounds):
        raise SpellerError("There is nothing to say: the voice finds no word in the text.")
    highest = max(sample_rate for _, sample_rate in sounds)
    pause = np.zeros(round(BETWEEN_SENTENCES * highest))
    parts = [part for samples, rate in sounds for part in (pause, resample_poly(samples, highest, rate))]
    return np.concatenate(parts[1:], dtype=np.float32), highest


def as_wav(samples: Samples, sample_rate: int) -> bytes:
    content = io.BytesIO()
    with wave.open(content, "wb") as file:
        file.setnchannels(1)
        file.setsampwidth(2)
        file.setframerate(sample_rate)
        file.writeframes(np.rint(np.clip(samples, -1, 1) * 32767).astype(np.int16).tobytes())
    return content.getvalue()


def _natural_voice(settings: Settings) -> NaturalVoice:
    if voice := wanted_voice(settings):
        return NaturalVoice(voice)
    raise SpellerError(
        f"Only the natural voices can be written to a file. They are {listed(VOICES)}, and speak English. "
        "Set one as the voice, or leave out --output."
    )
