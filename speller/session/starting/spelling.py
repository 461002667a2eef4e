"""A conversation as a subject's settings have it, and the models that it needs."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from acquisition.errors import SpellerError, listed
from acquisition.markers import Presentation
from acquisition.matrix import Action
from acquisition.words import Words
from speller.conversation.conversation import Conversation
from speller.conversation.keys.built_in import large_keys_layout, typing_layout
from speller.conversation.keys.keyboard import Keyboard
from speller.conversation.keys.layouts import TOPICS, Layout
from speller.conversation.phrases import Topic, starter_topics
from speller.conversation.practice import Practice
from speller.conversation.state import State
from speller.language.lexicon.frequencies import require_language
from speller.language.models import llama
from speller.language.models.fetching import fetch, is_in
from speller.language.models.files import SMALL, USUAL, ModelFiles
from speller.language.models.graphs import make_graph
from speller.language.models.loading import begin_loading, files_for, load_neural_model
from speller.language.models.whisper import RECOGNISER
from speller.language.own.vocabulary import Vocabulary
from speller.language.prediction.predictor import Predictor
from speller.language.translations import translator
from speller.outputs.voice.voices import VOICES, wanted_voice
from speller.store.addresses import Addresses
from speller.store.layout_files import load_layout
from speller.store.own_words import load_topics, load_vocabulary
from speller.store.settings import Settings
from speller.store.subjects import Subject

_FEW_PHRASE_KEYS = "This layout has {slots} phrase keys, so these have none: {left_out}. Add <topics> to it."
_NO_CALL_KEY = Words("This layout lacks a call key within two selections. The person can call only while asleep.")
ALL_MODELS = (USUAL, SMALL, *(voice.files for voice in VOICES.values()), RECOGNISER)
_FETCHING = 0.95  # share of the progress; the rest is for making the graphs


def load_predictor(
    settings: Settings, subject: Subject | None, tell: Callable[[Words], None], patience: float | None = None
) -> Predictor | None:
    """Neither a damaged vocabulary nor a missing language model keeps a person from typing.

    With `patience`, the seconds for which each answer of the neural model is waited for, its loading is not waited for.
    """
    if not settings.predicts:
        return None
    require_language(settings.language)
    vocabulary, neural = Vocabulary(), None
    try:
        vocabulary = load_vocabulary(subject.vocabulary_path) if subject else vocabulary
    except SpellerError as error:
        tell(Words("{error} Going on without the person's own words.", error=error))
    if not settings.language_model and settings.language.casefold() == "en":  # as format version 1 stored it
        tell(Words("Better word prediction is off for this person. To turn it on, set the language model to default."))
    try:
        load = load_neural_model if patience is None else begin_loading
        neural = load(settings.language_model, settings.language)
    except SpellerError as error:
        tell(Words("{error} Going on with word pairs.", error=error))
    # In the middle a key passes too quickly for anyone to check a sentence that will be spoken for them.
    return Predictor(
        settings.language, vocabulary, neural, patience, settings.long_keys, ends_sentences=not settings.central
    )


def layout_of(settings: Settings) -> Layout:
    by_language = {"typing": typing_layout, "large": large_keys_layout}.get(settings.layout.casefold())
    return by_language(settings.language.casefold()) if by_language else load_layout(settings.layout)


def presentation_of(settings: Settings) -> Presentation:
    return layout_of(settings).presentation(settings.central)


def own_phrases(settings: Settings) -> tuple[str, ...]:
    """Ours are translated, as long as nobody has changed them. The person's own never are."""
    ours = Settings().phrases
    if settings.phrases[: len(ours)] != ours:
        return settings.phrases
    return (*map(translator(settings.language), ours), *settings.phrases[len(ours) :])


def topics_of(settings: Settings, subject: Subject, tell: Callable[[Words], None]) -> list[Topic]:
    try:
        return load_topics(subject, settings.language)
    except SpellerError as error:
        tell(Words("{error} Going on with the starter phrases.", error=error))
        return starter_topics(settings.language)


def layout_notes(settings: Settings) -> list[Words]:
    """What a layout of the user's own keeps from the person."""
    layout = layout_of(settings)
    notes = [] if layout.can_always_call else [_NO_CALL_KEY]
    slots = max(sum(key.action is Action.PHRASE for key in page.keys) for page in layout.pages.values())
    has_topics = any(key.action is Action.PAGE and key.value in ("", TOPICS) for key in layout.keys)
    if 0 < slots < len(settings.phrases) and not has_topics:
        left_out = listed(f'"{phrase}"' for phrase in settings.phrases[slots:])
        notes.append(Words(_FEW_PHRASE_KEYS, slots=slots, left_out=left_out))
    return notes


def conversation_for(
    settings: Settings,
    predictor: Predictor | None,
    threshold: float | None,
    state: State | None = None,
    resume: bool = True,
    topics: Sequence[Topic] | None = None,
    addresses: Addresses = Addresses(),
) -> Conversation:
    """Without `topics` it has the starter set."""
    language = settings.language.casefold()
    keyboard = Keyboard(
        layout_of(settings),
        predictor,
        threshold,
        own_phrases(settings),
        settings.capitals,
        topics=starter_topics(language) if topics is None else topics,
        language=language,
        central=settings.central,
        urgent=settings.urgent_phrases,
        has_switch=bool(settings.switch),
        contacts=[contact.name for contact in addresses.contacts],
        appliances=[appliance.phrase for appliance in addresses.appliances],
    )
    return Conversation(
        keyboard,
        state,
        resume,
        language=language,
        says_sentences=settings.speak_sentences,
        sleep_after=settings.sleep_after,
    )


def practice_for(
    settings: Settings, goal: str, predictor: Predictor | None, threshold: float | None, topics: Sequence[Topic]
) -> Practice:
    silent = replace(settings, speak_sentences=False, sleep_after=0)
    layout = layout_of(settings).in_language(settings.language.casefold())
    return Practice(goal, conversation_for(silent, predictor, threshold, topics=topics), layout, predictor is not None)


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
