"""Which models a person's settings need, and getting them ready."""

from collections.abc import Callable, Sequence
from pathlib import Path

from acquisition.errors import SpellerError
from speller.language.models import llama
from speller.language.models.fetching import fetch, is_in
from speller.language.models.files import SMALL, USUAL, ModelFiles
from speller.language.models.graphs import make_graph
from speller.language.models.loading import files_for
from speller.language.models.whisper import RECOGNISER
from speller.outputs.voice.voices import VOICES, wanted_voice
from speller.store.settings import Settings

ALL_MODELS = (USUAL, SMALL, *(voice.files for voice in VOICES.values()), RECOGNISER)
_FETCHING = 0.95  # share of the progress; the rest is for making the graphs


def models_for(settings: Settings) -> list[ModelFiles]:
    voice = wanted_voice(settings)
    language_model = files_for(settings.language_model, settings.language)
    return list(filter(None, [language_model, voice.files if voice else None, RECOGNISER if settings.listen else None]))


def models_in(brought: Path) -> list[ModelFiles]:
    if not brought.is_dir():
        raise SpellerError(f'There is no folder "{brought}".')
    if found := [model for model in ALL_MODELS if is_in(model, brought)]:
        return found
    raise SpellerError(
        f'"{brought}" holds no whole model of the speller\'s. Copy the folder of models from a computer that has '
        f"downloaded them. It has folders such as {USUAL.name} in it."
    )


def get_ready(models: Sequence[ModelFiles], progress: Callable[[float], None], brought: Path | None = None) -> None:
    """Making a graph takes some seconds, which the first session is so spared."""
    fetch(models, lambda share: progress(_FETCHING * share), brought)
    for model in models:
        if model in (USUAL, SMALL):
            make_graph(model, llama.GRAPH, llama.write_graph)
    progress(1.0)


def named(models: Sequence[ModelFiles]) -> str:
    """As they stand within a sentence."""
    *others, last = (model.title for model in models)
    return f"{', '.join(others)} and {last}" if others else last


def megabytes(models: Sequence[ModelFiles]) -> int:
    return sum(model.megabytes for model in models)
