"""Damage never passes for a first start. A session goes on from the last good copy, and the carer is told."""

import contextlib
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from acquisition.errors import SpellerError, explain
from acquisition.text.files import write_atomically
from acquisition.words import Words
from speller.conversation.keys.built_in import BUILT_IN
from speller.language.lexicon.frequencies import require_language
from speller.store.addresses import load_addresses
from speller.store.home import Memory, OwnHeadset, home, read_memory, read_setups, recall, remember, set_aside, spare_of
from speller.store.journal import Journal
from speller.store.layout_files import load_layout
from speller.store.log import log_error
from speller.store.past_sessions import last_headset
from speller.store.settings import Settings
from speller.store.subjects import Subject

if TYPE_CHECKING:  # the supervisor needs none of its libraries
    from processing.model import Model


def keep_spares(subject: Subject) -> None:
    """Of the small files without which no session starts, just after one has."""
    for path, read in [*_shared_files(), *_own_files(subject), (subject.settings_path, subject.settings)]:
        with contextlib.suppress(SpellerError, OSError):  # a damaged file must not replace its spare
            read()
            if not spare_of(path).exists() or spare_of(path).read_bytes() != path.read_bytes():
                write_atomically(spare_of(path), path.read_bytes())


def _shared_files() -> list[tuple[Path, Callable[[], object]]]:
    return [(home() / "memory.json", read_memory), (home() / "setups.json", read_setups)]


def _own_files(subject: Subject) -> list[tuple[Path, Callable[[], object]]]:
    return [(subject.record_path, subject.model_path), (subject.secrets_path, lambda: load_addresses(subject))]


def _restore(path: Path, read: Callable[[], object]) -> bool:
    """Sets a damaged file aside, and puts its spare in its place if there is one. Returns whether it was damaged."""
    try:
        read()
        if path.exists() or not spare_of(path).exists():
            return False
    except SpellerError as error:
        log_error(error)
    with contextlib.suppress(SpellerError, OSError):
        if path.exists():
            set_aside(path)
        write_atomically(path, spare_of(path).read_bytes())
    return True


def last_start() -> tuple[Memory, list[str]]:
    """Who typed last, and on what; and the names of the files that had to be restored for that."""
    restored = [path.name for path, read in _shared_files() if _restore(path, read)]
    last = recall()
    if not last.subject and (subject := _last_to_type(is_memory_damaged="memory.json" in restored)):
        # With no source, the one stream of EEG on this computer will do.
        last = replace(last, warned=True, subject=subject.name, source=last_headset(subject).source)
        subject.remember_warning()
        remember(subject=last.subject, source=last.source)
        restored.append("memory.json")
    if not last.subject:
        return last, restored
    subject = Subject(last.subject, Subject.named(last.subject).folder)  # a damaged record would misname them
    is_new_here = last.headset_of(last.subject) == OwnHeadset(last.subject)  # an imported journal proves nothing
    if not last.source and (is_new_here or not Journal(subject).exists):  # chosen in the window, but yet to type
        return Memory(), restored
    restored += [path.name for path, read in _own_files(subject) if _restore(path, read)]
    if subject.folder.is_dir() and not subject.exists:
        with contextlib.suppress(SpellerError):
            subject.create()
        restored.append(subject.record_path.name)
    return last, list(dict.fromkeys(restored))


def _last_to_type(is_memory_damaged: bool) -> Subject | None:
    """By the journals, where the memory is damaged or gone."""
    if (home() / "memory.json").exists() and not is_memory_damaged:
        return None
    written = {each: path.stat().st_mtime for each in Subject.all() for path in each.folder.glob("journal/*.json")}
    return max(written, key=written.__getitem__, default=None)


def usable_settings(subject: Subject) -> tuple[Settings, list[Words]]:
    """A value that is bad, or whose file is, gives way to the last good one, or else to the default."""
    defaults = subject.default_settings()
    good = Settings.salvaged(spare_of(subject.settings_path), defaults)[0]
    settings, problems = Settings.salvaged(subject.settings_path, good)
    if not subject.settings_path.exists() and spare_of(subject.settings_path).exists():
        problems.append(Words("The settings' file is gone, so those of the last session are used."))
    for name, check in (("layout", _check_layout), ("language", _check_language)):
        for fallback in (good, defaults):
            try:
                check(settings)
            except SpellerError as error:
                problems.append(Words("A stored setting is not used. {error}", error=explain(error)))
                settings = settings.updated({name: getattr(fallback, name)})
    return settings, list(dict.fromkeys(problems))


def _check_layout(settings: Settings) -> None:
    if settings.layout.casefold() not in BUILT_IN:
        load_layout(settings.layout)


def _check_language(settings: Settings) -> None:
    if settings.predicts:
        require_language(settings.language)


def usable_model(subject: Subject, only_ours: bool = False) -> tuple[Path | None, "Model | None", list[Words]]:
    """The one in use, or else the newest that can be read: what typing has taught first, and then a calibration.

    With `only_ours`, one of a researcher's own classifier is passed over too, as nobody is there to name its code.
    """
    from speller.store.leave import opened

    problems = []
    if subject.has_lost_its_model():
        problems.append(Words("The file of the calibration in use is gone."))
    others = sorted([*subject.learned_models(), *subject.models()], key=lambda path: path.name, reverse=True)
    for path in dict.fromkeys(filter(None, [subject.learned_path(), subject.model_path(), *others])):
        try:
            model = opened(subject.model(path)) if only_ours else subject.model(path)
        except SpellerError as error:
            problems = problems or [explain(error)]
        else:
            return path, model, [*problems, Words("Going on from an earlier model.")] if problems else []
    return None, None, problems
