"""The loop over an experiment's sessions, which share the amplifier, the stage and the laboratory."""

import contextlib
import functools
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Protocol

from acquisition.errors import SpellerError
from acquisition.text.plain_values import T, to_plain
from speller.experiments.blocks import Block, Experiment
from speller.experiments.protocol import Calibration, Condition, Moment, Question
from speller.experiments.record import Record
from speller.measuring.calibration.fitting import train
from speller.measuring.calibration.method import Method
from speller.session.laboratory.codes import Code
from speller.session.laboratory.connections import Laboratory
from speller.session.live.session import LiveSession
from speller.session.starting.plans import Plan
from speller.store.experiments import FinishedBlock


class Stopped(Exception):
    """Somebody has ended the experiment early."""


class Stage(Protocol):
    """Where the participant sees the experiment. Any of its methods may raise `Stopped`."""

    def instruct(self, text: str) -> None:
        """Until they have read it."""

    def rest(self, seconds: float, done: int, blocks: int) -> None: ...

    def ask(self, question: Question) -> int | None:
        """The number of one of its options, or None if it is left unanswered."""

    def show(self, session: LiveSession) -> None:
        """Runs the session, and closes it."""

    def wait_for(self, work: Callable[[], T]) -> T: ...


@dataclass
class Run:
    """`own_model` is for a protocol without a calibration. `tell` is for the experimenter."""

    experiment: Experiment
    record: Record
    own_model: Path | None
    stage: Stage
    laboratory: Laboratory
    launch: Callable[[Plan], LiveSession]
    tell: Callable[[str], None]

    def go_on(self) -> None:
        """From wherever the record ends. Raises `Stopped` if the end is not reached."""
        protocol, progress = self.experiment.protocol, self.record.progress
        blocks = self.experiment.blocks(progress.participant)
        first = len(progress.blocks) + 1
        if first == 1 and protocol.instructions:
            self.stage.instruct(protocol.instructions)
        self._ask(Moment.START)
        for block in blocks:
            if block.number > first and protocol.break_s:
                self.stage.rest(protocol.break_s, block.number - 1, len(blocks))
            if block.number >= first:
                self.tell(f"Block {block.number} of {len(blocks)}: {block.part.title}.")
                self._run(block)
            if isinstance(block.part, Calibration):
                self._fit(block.part, progress.blocks[block.number - 1])
            else:
                self._ask(Moment.BLOCK, block.number)
        self._ask(Moment.END)
        progress.finished = True
        self.record.save()
        if protocol.closing:
            with contextlib.suppress(Stopped):  # nothing is left undone
                self.stage.instruct(protocol.closing)

    def _run(self, block: Block) -> None:
        if block.part.instructions:
            self.stage.instruct(block.part.instructions)
        model = self._model_for(block.part) if isinstance(block.part, Condition) else None
        session = self.launch(replace(block.plan, model=model, laboratory=self.laboratory))
        place = to_plain(block.plan.experiment)
        self.laboratory.mark(Code.BLOCK_START, **place)
        try:
            self.stage.show(session)
        finally:  # a stop or an error after the last letter has not spoiled the block
            failure = session.threads.disk_writer and session.threads.disk_writer.failure
            is_finished = session.task.position >= len(session.task.goal) and not failure
            self.laboratory.mark(Code.BLOCK_END, **place, finished=is_finished)
            if is_finished:
                names = tuple(path.name for path in session.threads.recordings)
                finished = FinishedBlock(block.number, block.part.name, names, session.task.text.value)
                self.record.progress.blocks.append(finished)
                self.record.save()
        if failure:
            raise SpellerError(f"{failure} The same command runs this block again.")
        if not is_finished:
            raise Stopped

    def _model_for(self, condition: Condition) -> Path | None:
        """Given by its path, a model keeps nothing of what it learns in a block."""
        if (calibration := self.experiment.protocol.calibration_of(condition)) is None:
            return self.own_model
        name = next(block.model for block in self.record.progress.blocks if block.condition == calibration.name)
        return self.record.subject.folder / "models" / name

    def _fit(self, calibration: Calibration, block: FinishedBlock) -> None:
        if block.model:
            return
        method = Method(calibration.pipeline, channels=calibration.channels)
        recordings = self.record.recordings(block.block)
        fit = functools.partial(train, self.record.subject, recordings, method=method, only_stores=True)
        try:
            trained = self.stage.wait_for(fit)
        except SpellerError as error:
            self.record.progress.blocks.remove(block)
            self.record.save()
            raise SpellerError(f"{error} The same command records {calibration.title} again.") from error
        block.model = trained.path.name
        self.record.save()
        summary = trained.summary
        self.tell(f"The {calibration.title} is {summary.grade}, with an AUC of {summary.auc:.3f}.")

    def _ask(self, moment: Moment, block: int | None = None) -> None:
        for question in self.experiment.protocol.questions:
            if question.when is moment and not self.record.has_asked(question, block):
                answer = self.record.add_answer(question, block, self.stage.ask(question))
                details = {"block": block, "question": question.name, "answer": answer.number, "choice": answer.choice}
                self.laboratory.mark(Code.ANSWER, **details)
                self.record.write_answers(self.tell)
