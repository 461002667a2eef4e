"""The natural voices that can be downloaded, and which of them a person's settings ask for."""

from dataclasses import dataclass

from acquisition.words import Safe
from speller.language.models.files import ModelFiles, PinnedFile
from speller.language.translations import for_translation as N_
from speller.store.settings import Settings

_REVISION = "787e2bde51f316fdd6727dbe37b765f37c766413"


@dataclass(frozen=True, slots=True)
class Voice:
    name: str  # in the setting `voice`, where no system's voice is called so
    label: str  # for a carer
    credit: str
    gain: float  # brings the loudest of twenty everyday sentences to about full scale
    files: ModelFiles


def _voice(name: str, label: str, credit: str, gain: float, network: PinnedFile, configuration: PinnedFile) -> Voice:
    title = Safe(f"the voice {label.partition(' ')[0]}")
    files = ModelFiles(name, title, "rhasspy/piper-voices", _REVISION, (network, configuration))
    return Voice(name, label, credit, gain, files)


_LJSPEECH = "en/en_US/ljspeech/medium/en_US-ljspeech-medium.onnx"
_JOHN = "en/en_US/john/medium/en_US-john-medium.onnx"
_CORI = "en/en_GB/cori/high/en_GB-cori-high.onnx"

_ALL = (
    _voice(
        "piper-linda",
        N_("Linda (natural, American woman)"),
        "Trained by Bryce Beattie on LJ Speech, by Keith Ito and Linda Johnson, which is in the public domain.",
        1.6,
        PinnedFile(_LJSPEECH, 63531379, "6f52a751e2349abe7a76735eb09dc1875298c77ea2342ffd2fef79ff81b87f22"),
        PinnedFile(f"{_LJSPEECH}.json", 4972, "141d612cc0a95ed7efc1ca936b845c2364967f2e9217c5dbfcf69fc4d6c65860"),
    ),
    _voice(
        "piper-john",
        N_("John (natural, American man)"),
        "Trained by Bryce Beattie on LibriVox recordings, which are in the public domain.",
        2.4,
        PinnedFile(_JOHN, 63531379, "789c6c875726e627ddee93d51d8727859abe9c091c3d141591f4b83c2072e988"),
        PinnedFile(f"{_JOHN}.json", 4965, "af60f177b6b550f3d7a302720c0fb89e7f94a82b5dca464775ef63b1c69ba09a"),
    ),
    _voice(
        "piper-cori",
        N_("Cori (natural, British woman; needs a fast computer)"),
        "Trained by Bryce Beattie on LibriVox recordings, which are in the public domain.",
        2.4,
        PinnedFile(_CORI, 114219352, "470b4dd634c98f8a4850d7626ffc3dfc90774628eeef6605a6dd8f88f30a5903"),
        PinnedFile(f"{_CORI}.json", 4963, "9e7fb5b5671612c22f3c81cbe46c1ae87b031a4632bcb509e499dad6f1e2adec"),
    ),
)
VOICES = {voice.name: voice for voice in _ALL}
DEFAULT_VOICE = VOICES["piper-john"]  # the clearest of the quick ones for a lone "yes" or "no", in benchmarks/voice.py


def voices_for(language: str) -> list[Voice]:
    """The voices on offer. They all speak English, but someone without a language may still choose one."""
    return list(VOICES.values()) if language.casefold() in ("en", "none") else []


def wanted_voice(settings: Settings) -> Voice | None:
    """The voice that the settings ask for, downloaded or not. None where the system's voice is to speak."""
    if not settings.voice:
        return DEFAULT_VOICE if settings.language.casefold() == "en" else None
    return next((voice for voice in voices_for(settings.language) if voice.name == settings.voice.casefold()), None)
