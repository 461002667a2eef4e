"""A conversation as a subject's settings have it."""

from collections.abc import Callable

from acquisition.errors import SpellerError
from speller.conversation.conversation import Conversation
from speller.conversation.keys.keyboard import Keyboard
from speller.conversation.keys.layouts import Layout
from speller.conversation.keys.scripts import typing_layout
from speller.conversation.state import State
from speller.language.frequencies import require_language
from speller.language.loading import load_neural_model
from speller.language.predictor import Predictor
from speller.language.vocabulary import Vocabulary
from speller.store.layout_files import load_layout
from speller.store.settings import Settings
from speller.store.subjects import Subject
from speller.store.vocabulary_file import load_vocabulary


def load_predictor(
    settings: Settings, subject: Subject | None, tell: Callable[[str], None], patience: float | None = None
) -> Predictor | None:
    """Neither a damaged vocabulary nor a missing language model keeps a person from typing."""
    if not settings.predicts:
        return None
    require_language(settings.language)
    vocabulary, neural = Vocabulary(), None
    try:
        vocabulary = load_vocabulary(subject.vocabulary_path) if subject else vocabulary
    except SpellerError as error:
        tell(f"{error} Going on without the person's own words.")
    if not settings.language_model and settings.language.casefold() == "en":  # as format version 1 stored it
        tell("Better word prediction is off for this person. To turn it on, set the language model to default.")
    try:
        neural = load_neural_model(settings.language_model, settings.language)
    except SpellerError as error:
        tell(f"{error} Going on with word pairs.")
    return Predictor(settings.language, vocabulary, neural, patience)


def layout_of(settings: Settings) -> Layout:
    return (
        typing_layout(settings.language.casefold())
        if settings.layout.casefold() == "typing"
        else load_layout(settings.layout)
    )


def conversation_for(
    settings: Settings,
    predictor: Predictor | None,
    threshold: float | None,
    state: State | None = None,
    resume: bool = True,
) -> Conversation:
    return Conversation(
        Keyboard(layout_of(settings), predictor, threshold, settings.phrases, settings.capitals),
        state,
        resume,
        language=settings.language.casefold(),
        says_sentences=settings.speak_sentences,
        sleep_after=settings.sleep_after,
    )
