"""Each subject's folder: models, sessions, settings and vocabulary."""

import contextlib
import hashlib
import json
import re
import shutil
import unicodedata
import uuid
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Any

from filelock import FileLock, Timeout

from acquisition.errors import SpellerError, listed
from acquisition.text.plain_values import T, from_plain
from speller.store.home import OwnHeadset, home, private_folder, read_versioned, recall, remember, save_versioned
from speller.store.settings import Settings

if TYPE_CHECKING:
    from processing.model import Model

_TIME = re.compile(r"\d{8}T\d{6}\.\d{3}Z")
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
FORMAT_VERSION = 2
MAX_NAME = 100
RECORD = "subject.json"


def new_name(earlier: Iterable[Path]) -> str:
    """Sorts after the `earlier` ones, and differs between two programs that save in the same instant.

    It begins with the time. If the clock has been set back, a time just after the newest name's stands before that.
    """
    now = datetime.now(UTC)
    name = f"{_written(now)}-{uuid.uuid4().hex[:4]}"
    for other in sorted((path.name for path in earlier), reverse=True):
        if times := _times_in(other):
            first_free = times[0] + timedelta(milliseconds=1)
            return name if now >= first_free else f"{_written(first_free)}-{name}"
    return name


def made_at(path: Path) -> datetime:
    """When the file was made, by the clock of that moment and in local time."""
    times = _times_in(path.name)
    try:
        return (times[-1] if times else _EPOCH + timedelta(seconds=path.stat().st_mtime)).astimezone()
    except (OSError, OverflowError, ValueError):  # Windows has no local time before 1970
        return times[-1] if times else _EPOCH


def _written(time: datetime) -> str:
    return f"{time:%Y%m%dT%H%M%S.%f}"[:-3] + "Z"


def _times_in(name: str) -> list[datetime]:
    """The times that `new_name` wrote into it. A name that the user gave has none."""
    with contextlib.suppress(ValueError):
        if _TIME.match(name):
            return [datetime.strptime(time, "%Y%m%dT%H%M%S.%f%z") for time in _TIME.findall(name)]
    return []


def _folder_of(name: str) -> Path:
    """Safe on any file system, whatever the name holds. Letter case does not tell subjects apart."""
    key = unicodedata.normalize("NFKD", name.casefold())
    readable = "-".join(re.findall(r"[a-z0-9]+", key.encode("ascii", "ignore").decode()))[:32].strip("-")
    return home() / "subjects" / f"{readable or 'subject'}-{hashlib.sha256(key.encode()).hexdigest()[:10]}"


def model_header(path: Path | None) -> dict[str, Any]:
    """Without loading the model, which would take a second for its libraries. Empty if it cannot be read."""
    try:
        with zipfile.ZipFile(path or "") as archive, archive.open("model.json") as header:
            return dict(json.loads(header.read(2**20)))
    except Exception:  # no model, or a damaged one, which is reported where it is needed
        return {}


@dataclass(frozen=True)
class Subject:
    name: str
    folder: Path

    @classmethod
    def named(cls, name: str) -> "Subject":
        """Whether it exists or not."""
        name = unicodedata.normalize("NFC", name).strip()
        if not 0 < len(name) <= MAX_NAME or any(unicodedata.category(c) in ("Cc", "Cs") for c in name):
            raise SpellerError(f"A subject's name has 1 to {MAX_NAME} characters, on one line.")
        return next((known for known in cls.all() if known.folder == _folder_of(name)), cls(name, _folder_of(name)))

    @classmethod
    def existing(cls, name: str) -> "Subject":
        subject = cls.named(name)
        if not subject.exists:
            known = listed(f'"{other.name}"' for other in cls.all())
            raise SpellerError(f'There is no subject "{name}" (known: {known}). Add one with `speller calibrate`.')
        return subject

    @classmethod
    def all(cls) -> list["Subject"]:
        subjects = []
        for path in (home() / "subjects").glob(f"*/{RECORD}"):
            name = path.parent.name
            with contextlib.suppress(SpellerError, KeyError):  # reported when the subject's model is asked for
                name = str(read_versioned(path, FORMAT_VERSION)["name"])
            subjects.append(cls(name, path.parent))
        return sorted(subjects, key=lambda subject: subject.name.casefold())

    @property
    def record_path(self) -> Path:
        return self.folder / RECORD

    @property
    def settings_path(self) -> Path:
        return self.folder / "settings.toml"

    @property
    def secrets_path(self) -> Path:
        return self.folder / "secrets.json"

    @property
    def exists(self) -> bool:
        return self.record_path.exists()

    def create(self) -> "Subject":
        if not self.exists:
            is_new = self.folder == _folder_of(self.name) and not self.folder.exists()  # no trial, and no repair
            if is_new and Subject.all():  # the first person's warning is that of the first start
                self.remember_as_new()
            self._write_record(None)
        return self

    def remember_as_new(self) -> None:
        """They get a warning of their own, and no headset until one is chosen."""
        self._forget()
        memory = recall()
        remember(unwarned=(*memory.unwarned, self.name), headsets=(*memory.headsets, OwnHeadset(self.name)))

    def remember_warning(self) -> None:
        """The carer has accepted it, for this person alone."""
        memory = recall()
        unwarned = memory.unwarned if memory.warned else [each.name for each in Subject.all()]
        remember(warned=True, unwarned=tuple(name for name in unwarned if name != self.name))

    def _forget(self) -> None:
        memory = recall()
        last = {"subject": "", "source": "", "source_id": ""} if memory.subject == self.name else {}
        headsets = tuple(each for each in memory.headsets if each.subject != self.name)
        remember(unwarned=tuple(name for name in memory.unwarned if name != self.name), headsets=headsets, **last)

    def _record(self) -> dict[str, Any]:
        return read_versioned(self.record_path, FORMAT_VERSION) if self.exists else {}

    def _write_record(self, model: str | None, learned: str | None = None, set_aside: Sequence[Path] = ()) -> None:
        aside = [path.name for path in set_aside if path.name != learned]
        record = {"name": self.name, "model": model, "learned": learned, "set_aside": aside}
        save_versioned(private_folder(self.folder) / RECORD, FORMAT_VERSION, record)

    @contextlib.contextmanager
    def locked(self) -> Iterator[None]:
        """For a session, an import of words, or deletion. The lock goes with its process, however that ends."""
        lock = FileLock(self.folder / ".lock", timeout=0, mode=0o600, thread_local=False)
        try:
            lock.acquire()
        except Timeout as error:
            raise SpellerError(f'"{self.name}" is in use in another window or terminal. End that first.') from error
        except OSError:
            pass  # where nothing can be written, nothing can be damaged
        try:
            yield
        finally:
            lock.release()

    def settings(self) -> Settings:
        """Until a timing is stored, it is the one at which the model in use was calibrated."""
        return Settings.load(self.settings_path, self.default_settings())

    def language_of_carer(self) -> str:
        """English if the settings cannot be read, since that must not hold up a call."""
        try:
            return self.settings().language_of_carer
        except (SpellerError, OSError):
            return "en"

    def default_settings(self) -> Settings:
        interval = self._from_summary("flash_interval", float)
        return Settings().flashing_every(interval) if interval else Settings()

    def is_real(self) -> bool:
        """Whether the model in use is of real EEG."""
        return self._from_summary("simulated", bool) is False

    def pipeline(self) -> str | None:
        """Of the model in use."""
        return self._from_summary("pipeline", str)

    def _from_summary(self, name: str, kind: type[T]) -> T | None:
        try:
            return from_plain(kind, model_header(self.model_path())["summary"][name])
        except (SpellerError, LookupError, TypeError, ValueError):  # reported where the model is needed
            return None

    def save_settings(self, settings: Settings) -> None:
        settings.save(self.create().settings_path)

    @property
    def vocabulary_path(self) -> Path:
        return self.folder / "vocabulary.json"

    def models(self) -> list[Path]:
        return sorted((self.folder / "models").glob("*.model"))

    def sessions(self) -> list[Path]:
        return sorted((self.folder / "sessions").glob("*.xdf"))

    def _new_name(self, ending: str) -> str:
        return new_name([*self.models(), *self.learned_models(), *self.sessions()]) + ending

    def new_model_path(self) -> Path:
        return private_folder(self.create().folder / "models") / self._new_name(".model")

    def new_session_path(self, kind: str) -> Path:
        return private_folder(self.create().folder / "sessions") / self._new_name(f"-{kind}.xdf")

    def model_path(self) -> Path | None:
        chosen = self._record().get("model")
        models = self.models()
        return next((path for path in models if path.name == chosen), models[-1] if models else None)

    def has_lost_its_model(self) -> bool:
        """Whether the file of the calibration that was chosen is gone."""
        return self._record().get("model") not in (None, *(path.name for path in self.models()))

    def use_model(self, path: Path, learned: Path | None = None) -> None:
        """As it was calibrated, or with what was `learned` from it. The learned model in use is set aside."""
        try:
            set_aside = [*self.set_aside(), *filter(None, [self.learned_path()])]
        except SpellerError:  # a damaged record, which this mends
            set_aside = []
        self._write_record(path.name, learned.name if learned else None, set_aside)

    def set_aside(self) -> list[Path]:
        """The learned models that were in use when another model was chosen."""
        names = self._record().get("set_aside")
        return [path for path in self.learned_models() if isinstance(names, list) and path.name in names]

    def learned_models(self) -> list[Path]:
        """One for each session that taught anything."""
        return sorted((self.folder / "learned").glob("*.model"))

    def new_learned_path(self) -> Path:
        return self.folder / "learned" / self._new_name(".model")

    def learned_path(self) -> Path | None:
        """What typing has made of the calibration in use."""
        name = self._record().get("learned")
        return next((path for path in self.learned_models() if path.name == name), None)

    def use_learned(self, path: Path, calibrated: Path) -> None:
        """Unless someone has chosen another calibration meanwhile."""
        if self.model_path() == calibrated and self.learned_path() != path:
            self._write_record(calibrated.name, path.name, self.set_aside())

    def model(self, path: Path | None = None) -> "Model":
        """To score with it, pass it through `leave.opened`, as its classifier may be the user's own."""
        from processing.model_file import read_model

        path = path or self.learned_path() or self.model_path()
        if path is None:
            raise SpellerError(f'"{self.name}" has no model yet. Calibrate first.')
        return replace(read_model(path), name=f'The model of "{self.name}"')

    def trial(self) -> "Subject":
        """A stand-in for trying things out: with this subject's settings, and nothing that reaches theirs."""
        stand_in = Subject(f"{self.name} (simulated)", self._trial_folder)
        stand_in.save_settings(self.settings().without_outputs())
        return stand_in

    @property
    def _trial_folder(self) -> Path:
        return home() / "trials" / self.folder.name

    def delete(self) -> None:
        with self.locked():
            self.record_path.unlink()
        self._forget()
        if not Subject.all():
            remember(warned=False)
        shutil.rmtree(self._trial_folder, ignore_errors=True)
        shutil.rmtree(self.folder)  # outside the lock, whose open file Windows would not delete
