"""A message's sound for a file. The system's voices can only speak aloud."""

import functools
import io
import wave
from collections.abc import Callable, Sequence

import numpy as np
from scipy.signal import resample_poly

from acquisition.errors import SpellerError, listed
from speller.outputs.voice.banked import Bank, read_recording, voice_instead
from speller.outputs.voice.natural import BETWEEN_SENTENCES, NaturalVoice, Samples
from speller.outputs.voice.voices import VOICES, wanted_voice
from speller.store.settings import Settings


def message_sound(sentences: Sequence[str], settings: Settings, tell: Callable[[str], None]) -> tuple[Samples, int]:
    """The samples and their rate, from the person's recordings where they match and from the natural voice."""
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
