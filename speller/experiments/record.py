"""One participant's run on disk. Every step is saved at once, so that it can go on after any kind of end."""

import contextlib
import json
from collections.abc import Callable, Iterator
from dataclasses import replace
from datetime import datetime
from pathlib import Path

from acquisition.errors import SpellerError, listed
from acquisition.text.files import write_atomically
from acquisition.text.plain_values import to_plain
from speller.experiments.blocks import Experiment
from speller.experiments.protocol import Question
from speller.measuring.reports.page import csv_table
from speller.store.experiments import PROGRESS, Answer, Progress, progress_folder
from speller.store.home import private_folder
from speller.store.subjects import Subject, new_name

_COLUMNS = ("experiment", "subject", "participant", "block", "condition", "question", "answer", "choice", "time")


class Record:
    """It goes on from what is stored, unless `restart`. Nothing is written before `begun`."""

    def __init__(self, experiment: Experiment, subject: Subject, participant: int, restart: bool = False) -> None:
        name = experiment.protocol.name
        self.subject = subject
        self.folder = progress_folder(subject, name, participant)
        self.answers_path = self.folder / "answers.csv"
        self.restarts = restart
        self.progress = Progress(name, participant, _as_json(experiment))
        if (self.folder / PROGRESS).exists() and not restart:
            stored = Progress.load(self.folder)
            _require_same(stored, self.progress)
            self.progress = stored

    def namesakes(self) -> list[str]:
        """Runs that a mistyped number or name would be confused with."""
        own, found = self.folder.name, []
        for subject in Subject.all():
            for path in sorted(subject.folder.glob(f"experiments/{own.rpartition('-')[0]}-*/{PROGRESS}")):
                number = path.parent.name.rpartition("-")[2]
                if (subject.folder == self.subject.folder) != (path.parent.name == own):
                    found.append(f'"{subject.name}" has already taken part as participant {number}.')
        return found

    @contextlib.contextmanager
    def begun(self) -> Iterator[None]:
        """Keeps a second program from running the same. An earlier run that is begun again is set aside."""
        with replace(self.subject.create(), folder=private_folder(self.folder)).locked():
            earlier = [path for path in (self.folder / PROGRESS, self.answers_path) if self.restarts and path.exists()]
            aside = self.folder / f"before-{new_name([])}"
            for path in earlier:
                path.rename(private_folder(aside) / path.name)
            yield

    def model_of(self, person: Subject) -> Path:
        """The one that was in use at the start, whatever the person has typed or calibrated since."""
        in_use = person.learned_path() or person.model_path()
        self.progress.model = self.progress.model or (in_use.name if in_use else "")
        for path in (*person.models(), *person.learned_models()):
            if path.name == self.progress.model:
                return path
        raise SpellerError(f'The model "{self.progress.model}" is gone. Put it back, or begin again with --restart.')

    def save(self) -> None:
        self.progress.save(self.folder)

    def has_asked(self, question: Question, block: int | None) -> bool:
        return any((each.question, each.block) == (question.name, block) for each in self.progress.answers)

    def add_answer(self, question: Question, block: int | None, number: int | None) -> Answer:
        choice = question.choices[number - 1] if question.choices and number else ""
        time = datetime.now().astimezone().isoformat(timespec="seconds")
        self.progress.answers.append(answer := Answer(question.name, block, time, number, choice))
        self.save()
        return answer

    def write_answers(self, tell: Callable[[str], None]) -> None:
        """Windows refuses this while a spreadsheet has the file open, which must not end the experiment."""
        progress = self.progress
        conditions = {block.block: block.condition for block in progress.blocks}
        run = (progress.name, self.subject.name, progress.participant)
        rows = [
            (*run, each.block, conditions.get(each.block or 0), each.question, each.number, each.choice, each.time)
            for each in progress.answers
        ]
        try:
            write_atomically(self.answers_path, csv_table(_COLUMNS, rows))
        except SpellerError as error:
            tell(f"{error} The answers are safe, and the same command writes the table again.")

    def recordings(self, block: int) -> list[Path]:
        return [self.subject.folder / "sessions" / name for name in self.progress.blocks[block - 1].recordings]


def _as_json(experiment: Experiment) -> str:
    """What the file means, so that its comments and its layout may change."""
    content = to_plain(experiment.protocol) | {"the command line's settings": experiment.changes}
    return json.dumps(content, sort_keys=True, default=to_plain)


def _require_same(stored: Progress, wanted: Progress) -> None:
    before, now = json.loads(stored.protocol), json.loads(wanted.protocol)
    if changed := [key for key in before if before[key] != now.get(key)]:
        raise SpellerError(
            f'The protocol "{stored.name}" has changed since participant {stored.participant} began it, in '
            f"{listed(changed)}. Put it back to go on, or add --restart to begin again, which deletes nothing."
        )
