"""An optional causal language model, asked once for each word."""

import re
from pathlib import Path
from typing import Any

import numpy as np

from acquisition.arrays import FloatArray
from acquisition.errors import SpellerError
from speller.language.frequencies import Frequencies

_CONTEXT = 300  # characters
_AS_SPEECH = {"en": '"Hello, how are you?"\n"I am well. And you?"\n"'}  # or the model expects an article


class NeuralModel:
    """A word gets the chance of its first token, shared by frequency among the words that begin with it."""

    def __init__(self, name: str, frequencies: Frequencies) -> None:
        try:
            import torch
            import transformers
        except ImportError as error:
            raise SpellerError('A language model needs the extra: pip install ".[language-model]".') from error
        transformers.logging.set_verbosity_error()
        transformers.logging.disable_progress_bar()
        torch.set_num_threads(1)  # the other cores are for the flashes and the decoder
        name = "distilbert/distilgpt2" if name == "distilgpt2" else name
        self._tokenizer = _load(transformers.AutoTokenizer, name)
        self._model = _load(transformers.AutoModelForCausalLM, name, use_safetensors=True).eval()
        self._torch = torch
        self._language = frequencies.language
        words = frequencies.lexicon.words
        overall = frequencies.overall
        capitals = [word.capitalize() for word in words]
        self._forms = {}
        for form, spellings in {"first": capitals, "plain": words, "name": capitals}.items():
            texts = spellings if form == "first" else [f" {word}" for word in spellings]
            tokens = np.array([ids[0] for ids in self._tokenizer(texts, add_special_tokens=False)["input_ids"]])
            self._forms[form] = (tokens, overall / np.bincount(tokens, overall)[tokens])

    def after(self, text: str) -> FloatArray:
        """The chance of each word of the lexicon."""
        text = re.sub(r"(^|[.?!] )(\w)", lambda found: found[1] + found[2].upper(), text[-_CONTEXT:].lower().rstrip())
        if self._language == "en":
            text = re.sub(r"\bi\b", "I", text)
        tokens = self._tokenizer(_AS_SPEECH.get(self._language, '"') + text, return_tensors="pt")["input_ids"]
        with self._torch.inference_mode():
            chances = self._model(tokens).logits[0, -1].float().softmax(0).numpy()
        forms = [self._forms[form] for form in (("plain", "name") if text else ("first",))]
        words = np.sum([chances[first] * share for first, share in forms], axis=0)
        return words / words.sum()


def _load(kind: Any, name: str, **options: bool) -> Any:
    """From disk if it is there, so that a session needs no network. Code that comes with a model never runs."""
    if not Path(name).is_dir() and not re.fullmatch(r"\w[\w.-]*(/[\w.-]+)?", name):
        raise SpellerError(f'The language model "{name}" is neither a folder nor the name of a model.')
    for local in (True, False):
        try:
            return kind.from_pretrained(name, local_files_only=local, trust_remote_code=False, **options)
        except Exception as error:  # the library has no error class of its own
            cause = str(error).partition("\n")[0][:200]
    raise SpellerError(f'Cannot load the language model "{name}": {cause}')
