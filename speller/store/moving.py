"""A subject's way to another computer: the export, and the import that leaves behind what was the old computer's."""

import contextlib
import io
import os
import re
import shutil
import stat
import zipfile
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePosixPath, PureWindowsPath

from filelock import FileLock, Timeout

from acquisition.errors import SpellerError, listed
from acquisition.formats.xdf.chunks import sound_part
from acquisition.text.files import new_file
from acquisition.text.plain_values import to_plain
from acquisition.words import Words
from speller.conversation.keys.built_in import BUILT_IN
from speller.store import addresses, subjects
from speller.store.home import TooNew, home, private_folder, read_versioned, save_versioned
from speller.store.journal import Journal, all_messages
from speller.store.own_words import load_topics, load_vocabulary
from speller.store.past_sessions import Kind, kind_of
from speller.store.settings import Settings, Style, named
from speller.store.subjects import RECORD, Subject, model_header

Progress = Callable[[float], None]
_ZIP_DATES = (315_705_600, 4_354_560_000)  # 1980 to 2107 in Unix time, with days to spare for any time zone
_MOST_FILES = 500_000  # an hourly recording, its report and its model, day and night for 19 years
_SPARE_BYTES = 200 * 2**20  # below which a session stops recording
_BLOCK = 2**20
_CARRIED = ("layout", "picture")  # settings that name a file, which an export takes along
_OF_THE_COMPUTER = ("text_file", "keystrokes", "clipboard", "banked_recordings", "display")
# A name that leads out of its folder, or that Windows takes for a drive, a device or another name.
_UNSAFE = re.compile(r"[\x00-\x1f:]|[. ]$|^(con|prn|aux|nul|com\d|lpt\d) *(\.|$)", re.IGNORECASE)

_HEADSET = Words("Choose the headset on this computer. If you had named its electrodes, name them again.")
_NO_ADDRESSES = Words("The file holds no phones or contacts, so a call reaches no phone until you add them here.")
_ADDRESSES = Words(
    "The phones and contacts came along. Try the phones from here, and stop the speller on the other computer, or both "
    "will use them."
)


def export_subject(
    subject: Subject, path: Path, with_secrets: bool = False, with_eeg: bool = True, progress: Progress = lambda _: None
) -> None:
    """Without the EEG, a session of typing keeps its markers. Other recordings and the reports' plots are left out."""
    files = {file.relative_to(subject.folder).as_posix(): file for file in sorted(subject.folder.rglob("*"))}
    files = {name: file for name, file in files.items() if file.is_file() and file.name[0] != "."}
    if not with_secrets:
        files = {name: file for name, file in files.items() if not file.name.startswith(subject.secrets_path.stem)}
    if not with_eeg:
        files = {name: file for name, file in files.items() if _stays_without_eeg(name)}
    for setting, place in _named_files(Settings.salvaged(subject.settings_path, Settings())[0]).items():
        if Path(place).is_file():
            files[_carried_as(setting, place)] = Path(place)
    with new_file(path) as output, zipfile.ZipFile(output, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for done, (name, file) in enumerate(files.items()):
            progress(done / len(files))
            _pack(archive, file, f"{subject.folder.name}/{name}", only_markers=not with_eeg and file.suffix == ".xdf")


def _stays_without_eeg(name: str) -> bool:
    path = Path(name)
    if path.suffix == ".xdf":
        return kind_of(path) in (Kind.FREE, Kind.COPY)
    return path.suffix in (".json", ".toml", ".model")


def _named_files(settings: Settings) -> dict[str, str]:
    files = {setting: getattr(settings, setting) for setting in _CARRIED}
    return {setting: file for setting, file in files.items() if file and file.casefold() not in BUILT_IN}


def _carried_as(setting: str, file: str) -> str:
    return f"files/{setting}{PureWindowsPath(file).suffix}"  # which reads the paths of every system


def _pack(archive: zipfile.ZipFile, file: Path, name: str, only_markers: bool) -> None:
    try:
        source = file.open("rb")
    except OSError as error:
        raise SpellerError(f'Cannot read "{file}": {error.strerror}. Nothing was exported.') from error
    with source:
        if only_markers:
            archive.writestr(name, _markers_of(file).getvalue())
        elif _ZIP_DATES[0] < file.stat().st_mtime < _ZIP_DATES[1]:
            archive.write(file, name)
        else:  # not strict_timestamps=False, which on Windows still fails before 1970
            with archive.open(name, "w", force_zip64=True) as packed:
                shutil.copyfileobj(source, packed)


def _markers_of(recording: Path) -> io.BytesIO:
    try:
        return sound_part(recording, text_only=True, keeps_foreign=True).content
    except (SpellerError, ValueError):  # a crash in the first instant; it is listed as unreadable there too
        return io.BytesIO()


class NameTaken(SpellerError):
    pass


@dataclass(frozen=True, slots=True)
class Arrival:
    subject: Subject
    notes: list[Words]  # for the carer: what was left behind, and what there is to do


def import_subject(path: Path, name: str | None = None, progress: Progress = lambda _: None) -> Arrival:
    """Under their own name, or else `name`. They are put together aside, and appear whole or not at all."""
    try:
        with _workplace() as folder, zipfile.ZipFile(path) as archive:
            members, notes = _members(archive)
            _check_room(sum(member.file_size for member in members.values()))
            _unpack(archive, {RECORD: members.pop(RECORD)}, folder, progress)
            subject = _named_anew(folder / RECORD, name)  # before the gigabytes
            _unpack(archive, members, folder, progress)
            arriving = Subject(subject.name, folder)
            notes += [*_damage(arriving), *_settle_journal(arriving), *_settle_settings(arriving, subject.folder)]
            notes += [_ADDRESSES if arriving.secrets_path.exists() else _NO_ADDRESSES, _HEADSET]
            progress(1.0)
            subject.remember_as_new()
            folder.rename(private_folder(subject.folder.parent) / subject.folder.name)
    except NameTaken:
        raise
    except (SpellerError, OSError, zipfile.BadZipFile, zlib.error, EOFError, ValueError, RuntimeError) as error:
        template = 'Cannot import "{path}": {cause}. Nothing was changed.'
        raise SpellerError(Words(template, path=path, cause=_cause_of(error))) from error
    return Arrival(subject, notes)


def _cause_of(error: Exception) -> object:
    match error:
        case TooNew():
            return Words("it is from a later release, with a newer format. Update the program")
        case SpellerError():
            return error.args[0] if isinstance(error.args[0], Words) else str(error).rstrip(".")
        case OSError(strerror=str(cause)):
            return cause
        case RuntimeError():  # as for Deflate64, with which Windows packs large files
            return Words("it has a password, or is packed in an unknown way. Use the zip as it was exported")
    return Words("it is damaged, cut short, or no zip file. Copy or export it again")


@contextlib.contextmanager
def _workplace() -> Iterator[Path]:
    """An empty folder on the subjects' disk. What a killed import left there goes first."""
    folder = private_folder(home()) / "importing"
    try:
        with FileLock(home() / ".import.lock", timeout=0, mode=0o600):
            shutil.rmtree(folder, ignore_errors=True)
            folder.mkdir(mode=0o700)
            try:
                yield folder
            finally:
                shutil.rmtree(folder, ignore_errors=True)
    except Timeout as error:
        raise SpellerError(Words("another import is under way")) from error


def _members(archive: zipfile.ZipFile) -> tuple[dict[str, zipfile.ZipInfo], list[Words]]:
    """The subject's files by their names in that folder, however deep it lies, and word of any others.

    Hidden files are the old computer's: its locks and spares, and what it has sent to the phones.
    """
    if len(archive.infolist()) > _MOST_FILES:
        raise SpellerError("it is too large, with over {most} files", most=_MOST_FILES)
    files: list[tuple[PurePosixPath, zipfile.ZipInfo]] = []
    for member in archive.infolist():
        written = member.filename.replace("\\", "/")  # as Windows PowerShell packs
        path = PurePosixPath(written)
        if path.is_absolute() or any(map(_UNSAFE.search, path.parts)) or stat.S_ISLNK(member.external_attr >> 16):
            raise SpellerError('its path "{name}" could lead out of the person\'s folder', name=written)
        if path.name and not (written.endswith("/") or path.name.startswith(".")):
            files.append((path, member))
    roots = [path.parent for path, _ in files if path.name == RECORD]
    if not roots:
        raise SpellerError(Words("it holds no person that the speller has exported"))
    if len(roots) > 1:
        raise SpellerError("it holds {count} people. Export each to a file of their own", count=len(roots))
    own = [(path.relative_to(roots[0]).as_posix(), member) for path, member in files if roots[0] in path.parents]
    if len({name.casefold() for name, _ in own}) < len(own):
        raise SpellerError(Words("it holds two files of the same name"))
    others = [path.name for path, _ in files if roots[0] not in path.parents]
    left_out = Words("Left out, being outside the person's folder: {files}.", files=listed(others, 3))
    return dict(own), [left_out] if others else []


def _check_room(size: int) -> None:
    """By the sizes that the zip declares, beyond which `zipfile` unpacks nothing."""
    needed, free = size + _SPARE_BYTES, shutil.disk_usage(home()).free
    if needed > free:
        template = (
            "it is too large. It needs {needed} MB, and the disk has {free} MB free. "
            "Make room, or export the person without the EEG"
        )
        raise SpellerError(Words(template, needed=needed // 2**20, free=free // 2**20))


def _unpack(archive: zipfile.ZipFile, members: dict[str, zipfile.ZipInfo], folder: Path, progress: Progress) -> None:
    done, whole = 0, sum(member.file_size for member in members.values())
    for name, member in members.items():
        path = folder / name
        private_folder(path.parent)
        path.touch(mode=0o600)
        with archive.open(member) as packed, path.open("wb") as file:
            while block := packed.read(_BLOCK):
                progress(done / whole)
                done += file.write(block)
            file.flush()
            os.fsync(file.fileno())


def _named_anew(record_path: Path, name: str | None) -> Subject:
    """The subject that the record is to become, who must not be here yet."""
    try:
        record = read_versioned(record_path, subjects.FORMAT_VERSION)
        own_name = str(record["name"])
    except TooNew:
        raise
    except (SpellerError, KeyError) as error:
        raise SpellerError("its {file} is damaged", file=RECORD) from error
    subject = Subject.named(own_name if name is None else name)
    if subject.folder.exists():
        taken = Words(
            'There is a subject "{name}" already, and nothing was changed. Give another name with --name.',
            in_window="There is a person “{name}” here already, who stays as they are. Give this one another name.",
            name=subject.name,
        )
        raise NameTaken(taken)
    save_versioned(record_path, subjects.FORMAT_VERSION, record | {"name": subject.name})
    return subject


def _damage(subject: Subject) -> list[Words]:
    """Refuses newer formats. A file that was damaged before the export keeps nobody from moving."""
    from processing.model_file import FORMAT_VERSION as MODEL_VERSION

    for path in (*subject.models(), *subject.learned_models()):
        if isinstance(version := model_header(path).get("format_version"), int) and version > MODEL_VERSION:
            raise TooNew
    readers: dict[str, Callable[[], object]] = {
        "settings.toml": subject.settings,
        "vocabulary.json": partial(load_vocabulary, subject.vocabulary_path),
        "phrases.json": partial(load_topics, subject, "en"),
        "history.json": partial(all_messages, subject),
        "secrets.json": partial(read_versioned, subject.secrets_path, addresses.FORMAT_VERSION),
    }
    if in_use := subject.learned_path() or subject.model_path():
        readers[in_use.relative_to(subject.folder).as_posix()] = subject.model
    damaged = []
    for name, read in readers.items():
        try:
            read()
        except TooNew:
            raise
        except SpellerError:
            damaged += [name] if (subject.folder / name).exists() else []
    return [Words("Damaged before the export, and not usable in full: {file}.", file=name) for name in damaged]


def _settle_journal(subject: Subject) -> list[Words]:
    """The export may be weeks old, so nothing that was under way then may ring or be sent now."""
    journal = Journal(subject)
    state = journal.read()
    if journal.problem:
        raise SpellerError("its journal {cause}", cause=journal.problem.values["cause"])
    before, notes = to_plain(state), []
    if state.call:
        notes.append(Words("A call stood at the export, and does not ring here: {reason}", reason=state.call))
    state.set_call("")
    for post in list(state.mail.waiting):
        state.mail.note_posted(post.receipt, has_gone=False)
        template = "A message to {name} had not gone at the export, and is not sent from here: “{text}”"
        notes.append(Words(template, name=post.to, text=post.text))
    if to_plain(state) != before:
        for _ in range(2):  # once for each of its files
            journal.write(to_plain(state))
    return notes


def _settle_settings(subject: Subject, destination: Path) -> list[Words]:
    """No path of the old computer's is kept, since here it may be another file, or someone else's."""
    settings = Settings.salvaged(subject.settings_path, subject.default_settings())[0]
    usual = to_plain(Settings())
    reset = [name for name in _OF_THE_COMPUTER if getattr(settings, name) != usual[name]]
    moved = {}
    for setting, file in _named_files(settings).items():
        if (subject.folder / _carried_as(setting, file)).is_file():
            moved[setting] = str(destination / _carried_as(setting, file))
        else:
            reset.append(setting)
    if "picture" in reset and settings.style is Style.PICTURE:
        reset.append("style")
    if moved or reset:
        subject.save_settings(settings.updated(moved | {name: usual[name] for name in reset}))
    template = "The setting {setting} belonged to the other computer, and is reset. It was: {value}"
    values = {name: "on" if value is True else value for name, value in to_plain(settings).items()}
    return [Words(template, setting=named(name), value=values[name]) for name in reset]
