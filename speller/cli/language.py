"""download and suggest."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from acquisition.errors import SpellerError, listed
from speller.cli import options as o
from speller.cli.options import with_groups
from speller.cli.terminal import answer, progress_bar, say

app = typer.Typer()


@app.command()
def download(
    small: Annotated[bool, typer.Option("--small", help="The small language model, for a slow computer.")] = False,
    listening: Annotated[bool, typer.Option("--listening", help="The speech recogniser too.")] = False,
    voice: Annotated[str | None, typer.Option(metavar="NAME", help="This voice in place of the usual one.")] = None,
    subject: Annotated[str | None, typer.Option(metavar="NAME", help="What this person's settings need.")] = None,
    brought: Annotated[
        Path | None, typer.Option("--from", metavar="FOLDER", help="Take all models in this folder. Uses no network.")
    ] = None,
    as_json: o.Json = False,
) -> None:
    """Fetch the English language model and voice. If it is cut off, it goes on from there the next time."""
    from speller.language.models.files import SMALL, USUAL, models_folder
    from speller.language.models.loading import files_for
    from speller.outputs.voice.voices import VOICES
    from speller.session.starting.downloads import get_ready, megabytes, models_for, models_in, named
    from speller.store.subjects import Subject

    if voice and voice.casefold() not in VOICES:
        raise SpellerError(f'There is no voice "{voice}" to download. Choose from {listed(VOICES, 99)}.')
    settings = o.settings_of(Subject.existing(subject) if subject else None)
    settings = replace(settings, voice=voice or settings.voice, listen=listening or settings.listen)
    models = models_for(replace(settings, language_model="small") if small else settings)
    if not (small or subject):  # though the default setting is content with the small one
        models = [USUAL if model is SMALL else model for model in models]
    if brought:
        models = models_in(brought)
    elif missing := [model for model in models if not model.is_here()]:
        say(f"Fetching {named(missing)} ({megabytes(missing)} MB) from huggingface.co. No text leaves this computer.")
    with progress_bar("Copying" if brought else "Downloading") as progress:
        get_ready(models, progress, brought)
    language_model = next((model for model in models if model in (USUAL, SMALL)), files_for("default", "en"))
    fields = {"folder": language_model and language_model.folder, "models": {m.name: m.folder for m in models}}
    done = f"Ready in {models_folder()}: {named(models)}." if models else "These settings need no model."
    credits = [voice.credit for voice in VOICES.values() if voice.files in models]
    answer(as_json, fields, [done, *(f"The voice: {credit}" for credit in credits)])


@app.command()
@with_groups
def suggest(
    text: Annotated[str, typer.Argument(help="What has been typed so far.")],
    predicting: o.Predicting,
    subject: Annotated[str | None, typer.Option(metavar="NAME", help="With this person's words and settings.")] = None,
    heard: Annotated[str | None, typer.Option(metavar="TEXT", help="What the other person has just said.")] = None,
    changes: o.Changes = None,
    as_json: o.Json = False,
) -> None:
    """Show the word keys that would be on offer after a text."""
    import unicodedata

    from acquisition.matrix import Action
    from speller.conversation.state import State
    from speller.session.starting.spelling import conversation_for, load_predictor
    from speller.store.subjects import Subject

    person = Subject.existing(subject) if subject else None
    settings = o.session_settings(o.settings_of(person), changes, **vars(predicting))
    text = unicodedata.normalize("NFC", text).replace("\u2019", "'")
    conversation = conversation_for(settings, load_predictor(settings, person, say), None, State.of(text))
    if heard:
        conversation.hear(heard)
    offer = conversation.offer()
    probabilities = dict(zip(offer.matrix.keys, offer.prior or (), strict=True))
    keys = sorted((key for key in probabilities if key.value), key=lambda key: -probabilities[key])
    words, marks = ([key.value for key in keys if key.action is action] for action in (Action.WORD, Action.MARK))
    answer(as_json, {"words": words, "marks": marks}, [*words, *marks])
