"""Changing a subject's settings and vocabulary, with the checks that need other files."""

from collections.abc import Callable, Sequence
from pathlib import Path

from acquisition.errors import SpellerError
from acquisition.text.files import read_text
from speller.conversation.keys.built_in import BUILT_IN
from speller.language.frequencies import require_language
from speller.language.sentences import unwrapped
from speller.language.vocabulary import Vocabulary
from speller.store.layout_files import load_layout
from speller.store.settings import Settings
from speller.store.subjects import Subject
from speller.store.vocabulary_file import load_vocabulary, save_vocabulary

MAX_IMPORT_MEGABYTES = 5


def checked_change(before: Settings, after: Settings) -> Settings:
    """A new layout brings its timing, except where that was changed too. Paths are made absolute."""
    if after.predicts:
        require_language(after.language)
    if after.layout != before.layout:
        timing = load_layout(after.layout).timing
        after = after.updated(
            {name: value for name, value in timing.items() if getattr(after, name) == getattr(before, name)}
        )
    files = {"picture": after.picture, "text_file": after.text_file}
    files["layout"] = "" if after.layout.casefold() in BUILT_IN else after.layout
    paths = {name: Path(file).expanduser().absolute() for name, file in files.items() if file}
    if "picture" in paths and not paths["picture"].is_file():
        raise SpellerError(f'The picture "{after.picture}" does not exist.')
    if "text_file" in paths and not paths["text_file"].parent.is_dir():
        raise SpellerError(f'The folder of the text file "{after.text_file}" does not exist.')
    return after.updated({name: str(path) for name, path in paths.items()})


def import_vocabulary(subject: Subject, files: Sequence[Path]) -> Vocabulary:
    if not files:
        return load_vocabulary(subject.vocabulary_path)
    texts = [read_text(file, MAX_IMPORT_MEGABYTES) for file in files]
    with subject.create().locked():
        vocabulary = load_vocabulary(subject.vocabulary_path)
        language = subject.settings().language
        for text in texts:
            vocabulary.learn(unwrapped(text), language)
        save_vocabulary(vocabulary, subject.vocabulary_path)
    return vocabulary


def change_vocabulary(subject: Subject, change: Callable[[Vocabulary], None]) -> Vocabulary:
    with subject.create().locked():
        vocabulary = load_vocabulary(subject.vocabulary_path)
        change(vocabulary)
        save_vocabulary(vocabulary, subject.vocabulary_path)
    return vocabulary
