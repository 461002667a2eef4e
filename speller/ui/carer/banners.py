"""What stands above the pages: the offer to fetch the models, and a voice that would not be heard."""

import contextlib
from collections.abc import Callable
from pathlib import Path

from PyQt5.QtWidgets import QFileDialog, QFrame

from acquisition.errors import SpellerError, explain
from speller.language.models.files import SMALL, USUAL, ModelFiles, models_folder
from speller.language.models.loading import has_only_gpt2
from speller.language.translations import for_translation as N_
from speller.outputs.speech import speaker
from speller.outputs.voice.voices import VOICES
from speller.session.starting.spelling import get_ready, megabytes, models_for, models_in
from speller.store.home import recall, remember
from speller.store.settings import Settings
from speller.store.subjects import Subject
from speller.ui.carer.jobs import JobBar, unseen_jobs
from speller.ui.carer.language import listed, tr, worded
from speller.ui.carer.widgets import button, column, label, link, row, warning

_OFFER = N_(
    "Get {benefits}? It is {megabytes} MB from huggingface.co. It sends nothing that is typed or heard anywhere."
)


def _benefit(model: ModelFiles) -> str:
    if model in (USUAL, SMALL):
        return tr("the new word prediction") if has_only_gpt2() else tr("far quicker word prediction")
    return tr("the voice {name}").format(name=tr(VOICES[model.name].label)) if model.name in VOICES else tr("listening")


class DownloadOffer(QFrame):
    """Shows itself until it has been answered once, and again when a person's settings ask for a further model."""

    def __init__(self) -> None:
        super().__init__()
        self.setProperty("role", "offer")
        self.words = label()
        self.fetch = button(tr("Download"), lambda: self._get(tr("Downloading…"), lambda: self._models, None))
        self.bring = link(tr("From a folder…"), self._choose_folder)
        self.decline = link(tr("Not now"), self._close)
        self.bring.setToolTip(
            tr("For a computer without internet: the folder of models from another, as on a USB stick.")
        )
        self.jobs = JobBar()
        self.jobs.failed.connect(lambda error: self.words.setText(worded(explain(error))))
        self.jobs.busy.connect(self._set_busy)
        self.setLayout(column(row(self.words, self.fetch, self.bring, self.decline, stretch=(1,)), self.jobs))
        self._models: list[ModelFiles] = []
        self.offer(Settings())

    def offer(self, settings: Settings, again: bool = False) -> None:
        """`again` is for when the carer asks: what was declined is offered too, and what is here can be checked."""
        if self.jobs.is_busy:
            return
        self._models = models_for(settings)
        missing = [model for model in self._models if not model.is_here()]
        benefits = listed(map(_benefit, missing))
        if missing:
            self.words.setText(tr(_OFFER).format(benefits=benefits, megabytes=megabytes(missing)))
        else:
            self.words.setText(
                tr('All that these settings need is here, in "{folder}".').format(folder=models_folder())
            )
        self.fetch.setText(tr("Download") if missing else tr("Check and mend"))
        self.decline.setText(tr("Not now") if missing else tr("OK"))
        self._set_busy(False)
        self.setVisible(again or any(model.name not in recall().offered_models for model in missing))

    def take_from(self, folder: Path) -> None:
        self._get(tr("Copying…"), lambda: models_in(folder), folder)

    def _choose_folder(self) -> None:
        if folder := QFileDialog.getExistingDirectory(self, tr("The folder of models")):
            self.take_from(Path(folder))

    def _get(self, what: str, models: Callable[[], list[ModelFiles]], brought: Path | None) -> None:
        """An offer that was taken comes back at the next start if it has failed or was cut off."""

        def work(progress: Callable[[float], None]) -> list[ModelFiles]:
            get_ready(wanted := models(), progress, brought)
            return wanted

        self.show()
        self.jobs.run(what, work, self._finish)

    def _set_busy(self, busy: bool) -> None:
        for each in (self.fetch, self.bring, self.decline):
            each.setVisible(not busy)

    def _finish(self, models: list[ModelFiles]) -> None:
        ready = tr("Ready from the next session on: {benefits}.").format(benefits=listed(map(_benefit, models)))
        self.words.setText(ready if models else tr("Nothing is needed."))
        self.fetch.hide()
        self.bring.hide()
        self.decline.setText(tr("OK"))

    def _close(self) -> None:
        remember(offered_models=tuple(sorted({*recall().offered_models, *(model.name for model in self._models)})))
        self.hide()


class VoiceCheck(QFrame):
    """Shows itself only while there is a problem. The pages can be used while it checks."""

    def __init__(self) -> None:
        super().__init__()
        self.setProperty("role", "banner")
        self.words = label()
        self.jobs = unseen_jobs(self)
        self._subject: Subject | None = None
        self.setLayout(row(self.words, button(tr("Check again"), lambda: self.check(self._subject)), stretch=(1, 0)))
        self.hide()

    def check(self, subject: Subject | None) -> None:
        self._subject = subject
        if subject and not self.jobs.is_busy:
            with contextlib.suppress(SpellerError):  # damaged settings are told where they are needed
                settings = subject.settings()
                self.jobs.run("", lambda _: speaker().problem(settings), self._show)

    def _show(self, problem: str | None) -> None:
        self.words.setText(warning(problem))
        self.setVisible(bool(problem))
