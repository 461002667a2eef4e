"""What the typing benchmarks share: the test text, the predictor and a new subject's settings."""

import functools
from collections.abc import Callable
from pathlib import Path

from processing.model import Model
from speller.conversation.conversation import Conversation
from speller.conversation.keys.built_in import BUILT_IN
from speller.conversation.keys.keyboard import Keyboard
from speller.conversation.keys.layouts import Layout
from speller.conversation.phrases import starter_topics
from speller.conversation.state import State
from speller.language.models.loading import load_neural_model
from speller.language.models.neural import NeuralModel
from speller.language.own.vocabulary import Vocabulary
from speller.language.prediction.predictor import Predictor
from speller.store.settings import Settings

TYPING = BUILT_IN["typing"]


def lines_of(name: str) -> list[str]:
    """Model-written, and for testing only: nothing learns from them or is tuned to them."""
    return (Path(__file__).with_name("text") / name).read_text(encoding="utf-8").strip().split("\n")


@functools.cache
def _neural_model(language_model: str) -> NeuralModel | None:
    neural = load_neural_model(language_model, "en")
    if neural:  # every person and case asks about the same texts
        neural.after = functools.lru_cache(2000)(neural.after)
        neural.following = functools.cache(neural.following)
    return neural


@functools.cache
def predictor_of(language_model: str, long_keys: bool = True, history: tuple[str, ...] = ()) -> Predictor:
    vocabulary = Vocabulary().learn("".join(f"{message}\n" for message in history))
    return Predictor("en", vocabulary, _neural_model(language_model), long_keys=long_keys)


def settings_for(model: Model, **changes: object) -> Settings:
    return Settings().flashing_every(model.summary.flash_interval).updated(changes)


def new_tasks(
    model: Model,
    language_model: str | None = "default",
    layout: Layout = TYPING,
    long_keys: bool = True,
    history: tuple[str, ...] = (),
) -> Callable[..., Conversation]:
    """None is no prior at all. `history` is the messages of earlier sessions."""
    predictor = None if language_model is None else predictor_of(language_model, long_keys, history)

    def new_task(text: str = "") -> Conversation:
        keyboard = Keyboard(layout, predictor, model.summary.threshold, Settings().phrases, topics=starter_topics("en"))
        return Conversation(keyboard, State.of(text))

    return new_task
