"""download and suggest."""

from typing import Annotated

import typer

from speller.cli import options as o
from speller.cli.groups import with_groups
from speller.cli.terminal import answer, progress_bar, say

app = typer.Typer()


@app.command()
def download(as_json: o.Json = False) -> None:
    """Fetch the English language model. If it is cut off, it goes on from there the next time."""
    from speller.language import download as model

    if not model.is_downloaded():
        say(f"Fetching GPT-2 ({model.MEGABYTES} MB) from huggingface.co. It runs on this computer; no text leaves it.")
    with progress_bar("Downloading") as progress:
        folder = model.download(progress)
    answer(as_json, {"folder": folder}, [f"The language model is in {folder}."])


@app.command()
@with_groups
def suggest(
    text: Annotated[str, typer.Argument(help="What has been typed so far.")],
    predicting: o.Predicting,
    subject: Annotated[str | None, typer.Option(metavar="NAME", help="With this person's words and settings.")] = None,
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
    offer = conversation_for(settings, load_predictor(settings, person, say), None, State.of(text)).offer()
    probabilities = dict(zip(offer.matrix.keys, offer.prior or (), strict=True))
    keys = sorted((key for key in probabilities if key.value), key=lambda key: -probabilities[key])
    words, marks = ([key.value for key in keys if key.action is action] for action in (Action.WORD, Action.MARK))
    answer(as_json, {"words": words, "marks": marks}, [*words, *marks])
