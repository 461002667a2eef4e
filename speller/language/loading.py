"""The neural model that a setting names."""

import functools
from pathlib import Path

from acquisition.errors import SpellerError
from speller.language.download import HOW_TO_GET, is_damaged, is_downloaded, model_folder
from speller.language.frequencies import frequencies
from speller.language.gpt2 import Gpt2
from speller.language.neural import NeuralModel
from speller.language.other_models import OtherModel


def load_neural_model(name: str, language: str) -> NeuralModel | None:
    """None if the setting asks for none, or if the default does not speak the language."""
    if name.casefold() in ("", "none") or (name.casefold() == "default" and language.casefold() != "en"):
        return None
    if name.casefold() != "default":
        return NeuralModel(OtherModel(name), frequencies(language))
    if not is_downloaded():
        raise SpellerError(HOW_TO_GET)
    return _default(model_folder())


@functools.lru_cache(maxsize=1)  # so that the next session starts at once, and two never hold it twice
def _default(folder: Path) -> NeuralModel:
    try:
        return NeuralModel(Gpt2(folder), frequencies("en"))
    except MemoryError as error:
        raise SpellerError("There is not enough memory for the language model.") from error
    except OSError as error:
        raise SpellerError(f"The language model cannot be read ({error}).") from error
    except Exception as error:  # a damaged file can raise nearly anything
        if is_damaged():
            raise SpellerError(f"The language model is damaged ({error}). Download it again.") from error
        raise SpellerError(
            f"The language model's files are sound, but a library fails on them ({error}). "
            "Install the speller again, with the versions in its constraints.txt."
        ) from error
