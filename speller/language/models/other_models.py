"""Any causal language model, by name or folder, through the optional transformers."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from acquisition.arrays import FloatArray
from acquisition.errors import SpellerError
from acquisition.words import Words, joined

_CONTEXT = 100  # tokens; few, as they are all read again for each word
_NEEDS_EXTRA = Words(
    'This language model needs the extra: pip install ".[language-model]".',
    in_window="This copy of the speller lacks that language model. In Settings, under Advanced, choose “default”.",
)
_USE_DEFAULT = Words(
    "Use language_model=default.", in_window="In Settings, under Advanced, choose the model “default”."
)


class OtherModel:
    takes_branches = False  # they would take too long

    def __init__(self, name: str) -> None:
        try:
            import torch
            import transformers
        except ImportError as error:
            raise SpellerError(_NEEDS_EXTRA) from error
        except OSError as error:  # on Windows, where an old C++ runtime was loaded first
            raise SpellerError(
                joined(Words("PyTorch cannot be loaded ({error}).", error=error), _USE_DEFAULT)
            ) from error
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
        raise SpellerError(Words('The language model "{name}" is neither a folder nor the name of a model.', name=name))
    for local in (True, False):
        try:
            return kind.from_pretrained(name, local_files_only=local, trust_remote_code=False, **options)
        except Exception as error:  # the library has no error class of its own
            cause = str(error).partition("\n")[0][:200]
    raise SpellerError(Words('Cannot load the language model "{name}": {cause}', name=name, cause=cause))
