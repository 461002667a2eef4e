"""The neural model that a setting names: one of ours, or any other through the optional transformers."""

import functools
import re
import threading
from collections.abc import Sequence
from concurrent.futures import Future
from pathlib import Path
from typing import Any

import numpy as np

from acquisition.arrays import FloatArray
from acquisition.errors import SpellerError
from acquisition.words import Words
from speller.language.lexicon.frequencies import frequencies
from speller.language.models.files import SMALL, USUAL, ModelFiles, how_to_get, models_folder
from speller.language.models.graphs import is_quick_with_8_bits, loaded_from
from speller.language.models.llama import GRAPH, Llama, write_graph
from speller.language.models.neural import Guess, NeuralModel
from speller.language.talk import Talk

_ONE_AT_A_TIME = threading.Lock()

_CONTEXT = 100  # tokens; few, as they are all read again for each word
_NEEDS_EXTRA = Words(
    'This language model needs the extra: pip install ".[language-model]".',
    in_window="This copy of the speller lacks that language model. In Settings, under Advanced, choose “default”.",
)
_USE_DEFAULT = Words(
    "Use language_model=default.", in_window="In Settings, under Advanced, choose the model “default”."
)


def best_model() -> ModelFiles:
    """With weights of 32 bits the usual model would need 1.5 GB of memory, on what is a slow computer anyway."""
    return USUAL if is_quick_with_8_bits() else SMALL


def files_for(name: str, language: str) -> ModelFiles | None:
    """The download that a setting needs, if any. The default is content with the small model if only that is here."""
    if language.casefold() != "en":
        return None
    if name.casefold() == "default":
        return SMALL if SMALL.is_here() and not USUAL.is_here() else best_model()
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


def begin_loading(name: str, language: str) -> "WordGuesser | None":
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


WordGuesser = NeuralModel | LoadingModel


def _require(files: ModelFiles) -> None:
    if files.is_here():
        return
    remedy = how_to_get(" --small" if files is SMALL else "")
    if has_only_gpt2():
        raise SpellerError("A newer language model has taken the place of GPT-2. {remedy}", remedy=remedy)
    raise SpellerError("Typing is much faster with {title}. {remedy}", title=files.title, remedy=remedy)


@functools.lru_cache(maxsize=1)  # so that the next session has it at once, and two never hold it twice
def _ours(files: ModelFiles, folder: Path) -> NeuralModel:
    return loaded_from(files, GRAPH, write_graph, lambda: NeuralModel(Llama(folder), frequencies("en")))


class OtherModel:
    takes_branches = False  # they would take too long

    def __init__(self, name: str) -> None:
        try:
            import torch
            import transformers
        except ImportError as error:
            raise SpellerError(_NEEDS_EXTRA) from error
        except OSError as error:  # on Windows, where an old C++ runtime was loaded first
            message = Words("PyTorch cannot be loaded ({error}). {remedy}", error=error, remedy=_USE_DEFAULT)
            raise SpellerError(message) from error
        transformers.logging.set_verbosity_error()
        transformers.logging.disable_progress_bar()
        torch.set_num_threads(1)  # the other cores are for the flashes and the decoder
        name = "distilbert/distilgpt2" if name == "distilgpt2" else name
        self._tokenizer = _load(transformers.AutoTokenizer, name)
        self._model = _load(transformers.AutoModelForCausalLM, name, use_safetensors=True).eval()
        self._torch = torch
        self.name = name

    def encode(self, texts: Sequence[str]) -> list[list[int]]:
        return list(self._tokenizer(list(texts), add_special_tokens=False)["input_ids"])

    def next_token(self, tokens: list[int], branches: Sequence[Sequence[int]] = ((),)) -> FloatArray:
        opening = self._tokenizer("")["input_ids"]  # for the models that want a token of their own first
        with self._torch.inference_mode():
            logits = self._model(self._torch.tensor([opening + tokens[-_CONTEXT:]])).logits
        return np.asarray(logits[:, -1].float().softmax(1))


def _load(kind: Any, name: str, **options: bool) -> Any:
    """From disk if it is there, so that a session needs no network. Code that comes with a model never runs."""
    if not Path(name).is_dir() and not re.fullmatch(r"\w[\w.-]*(/[\w.-]+)?", name):
        raise SpellerError('The language model "{name}" is neither a folder nor the name of a model.', name=name)
    for local in (True, False):
        try:
            return kind.from_pretrained(name, local_files_only=local, trust_remote_code=False, **options)
        except Exception as error:  # the library has no error class of its own
            cause = str(error).partition("\n")[0][:200]
    raise SpellerError('Cannot load the language model "{name}": {cause}', name=name, cause=cause)
