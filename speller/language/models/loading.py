"""The neural model that a setting names."""

import functools
import threading
from concurrent.futures import Future
from pathlib import Path

from acquisition.errors import SpellerError
from acquisition.words import Words
from speller.language.lexicon.frequencies import frequencies
from speller.language.models.files import SMALL, USUAL, ModelFiles, how_to_get, models_folder
from speller.language.models.graphs import loaded_from
from speller.language.models.llama import GRAPH, Llama, write_graph
from speller.language.models.neural import Guess, NeuralModel
from speller.language.models.other_models import OtherModel
from speller.language.talk import Talk

_ONE_AT_A_TIME = threading.Lock()


def files_for(name: str, language: str) -> ModelFiles | None:
    """The download that a setting needs, if any. The default is content with the small model if only that is here."""
    if language.casefold() != "en":
        return None
    if name.casefold() == "default":
        return SMALL if SMALL.is_here() and not USUAL.is_here() else USUAL
    if name.casefold() == "small":
        return SMALL
    return next((files for files in (USUAL, SMALL) if name == files.repository and files.is_here()), None)


def has_only_gpt2() -> bool:
    """Whether the only language model here is GPT-2, which release 2 downloaded."""
    return (models_folder() / "gpt2" / "model.safetensors").is_file() and not (USUAL.is_here() or SMALL.is_here())


def load_neural_model(name: str, language: str) -> NeuralModel | None:
    """The model that the setting names. None if it asks for none, or if ours do not speak the language."""
    if files := files_for(name, language):
        _require(files)
        with _ONE_AT_A_TIME:
            return _ours(files, files.folder)
    if name.casefold() in ("", "none", "default", "small"):
        return None
    return NeuralModel(OtherModel(name), frequencies(language))


def begin_loading(name: str, language: str) -> "LoadingModel | NeuralModel | None":
    """Ours load beside the session. PyTorch would hold up the flashes meanwhile, so other models load now."""
    if files := files_for(name, language):
        _require(files)
        return LoadingModel(name, language)
    return load_neural_model(name, language)


class LoadingModel:
    """A model that loads on a thread. If that fails, it is ready too, and raises the error when it is asked."""

    def __init__(self, name: str, language: str) -> None:
        self._model: Future[NeuralModel] = Future()
        # No daemon: a program that ended while ONNX Runtime computes would abort.
        threading.Thread(target=self._load, args=(name, language), name="model loading").start()

    @property
    def is_ready(self) -> bool:
        return self._model.done()

    def after(self, talk: Talk) -> Guess:
        return self._model.result().after(talk)

    def following(self, talk: Talk, phrases: tuple[str, ...]) -> list[dict[str, float]]:
        return self._model.result().following(talk, phrases)

    def _load(self, name: str, language: str) -> None:
        try:
            if model := load_neural_model(name, language):
                self._model.set_result(model)
        except Exception as error:
            self._model.set_exception(error)


def _require(files: ModelFiles) -> None:
    if files.is_here():
        return
    remedy = how_to_get(" --small" if files is SMALL else "")
    if has_only_gpt2():
        raise SpellerError(Words("A newer language model has taken the place of GPT-2. {remedy}", remedy=remedy))
    raise SpellerError(Words("Typing is much faster with {title}. {remedy}", title=files.title, remedy=remedy))


@functools.lru_cache(maxsize=1)  # so that the next session has it at once, and two never hold it twice
def _ours(files: ModelFiles, folder: Path) -> NeuralModel:
    return loaded_from(files, GRAPH, write_graph, lambda: NeuralModel(Llama(folder), frequencies("en")))
