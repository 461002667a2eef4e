"""download, suggest and say."""

import unicodedata
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from acquisition.errors import SpellerError, listed
from acquisition.matrix import Action
from acquisition.text.files import write_atomically
from speller.cli import options as o
from speller.cli.terminal import answer, progress_bar, say, warn

if TYPE_CHECKING:
    from speller.store.settings import Settings

app = typer.Typer()
_LONGEST = 10_000  # characters, or about ten minutes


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
    from speller.language.models.loading import best_model, files_for
    from speller.outputs.voice.voices import VOICES
    from speller.session.starting.spelling import get_ready, megabytes, models_for, models_in, named

    if voice and voice.casefold() not in VOICES:
        raise SpellerError(f'There is no voice "{voice}" to download. Choose from {listed(VOICES, 99)}.')
    settings = o.settings_of(o.existing_subject(subject) if subject else None)
    settings = replace(settings, voice=voice or settings.voice, listen=listening or settings.listen)
    models = models_for(replace(settings, language_model="small") if small else settings)
    if not (small or subject):  # though the default setting is content with the small one
        models = [best_model() if model is SMALL else model for model in models]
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
@o.with_groups
def suggest(
    text: Annotated[str, typer.Argument(help="What has been typed so far.")],
    predicting: o.Predicting,
    subject: Annotated[str | None, typer.Option(metavar="NAME", help="With this person's words and settings.")] = None,
    heard: Annotated[str | None, typer.Option(metavar="TEXT", help="What the other person has just said.")] = None,
    changes: o.Changes = None,
    as_json: o.Json = False,
) -> None:
    """Show the word keys that would be on offer after a text."""
    from speller.conversation.state import State
    from speller.session.starting.spelling import conversation_for, load_predictor

    person = o.existing_subject(subject) if subject else None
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


@app.command("say")
def say_text(
    text: Annotated[str, typer.Argument(help="What to say.")],
    output: Annotated[Path | None, typer.Option(metavar="FILE.wav", help="Write the sound there instead.")] = None,
    subject: Annotated[str | None, typer.Option(metavar="NAME", help="With this person's voice.")] = None,
    changes: o.Changes = None,
    as_json: o.Json = False,
) -> None:
    """Say a text as the speller would."""
    from speller.conversation.utterances import sentences_of
    from speller.outputs.voice.spoken_form import spoken_form

    if not text.strip():
        raise SpellerError("There is nothing to say: the text is empty.")
    if len(text) > _LONGEST:
        raise SpellerError(f"The text has {len(text):,} characters. Give at most {_LONGEST:,} at a time.")
    settings = o.session_settings(o.settings_of(o.existing_subject(subject) if subject else None), changes)
    text = text.encode(errors="replace").decode()
    sentences = sentences_of(text, settings.language) or [text]
    read_as = " ".join(spoken_form(sentence, settings.language) for sentence in sentences)
    fields: dict[str, Any] = {"text": text, "read_as": read_as, "output": output}
    if output:
        seconds = _write(sentences, settings, output)
        answer(as_json, fields | {"seconds": seconds}, [f"Wrote {seconds:.1f} s of speech to {output}."])
    else:
        _speak(sentences, settings)
        answer(as_json, fields, [read_as])


def _speak(sentences: list[str], settings: "Settings") -> None:
    from speller.outputs.alarm import has_sound_output
    from speller.outputs.speech import MISSING, Speaker
    from speller.outputs.voice.voices import wanted_voice

    if not has_sound_output():
        raise SpellerError("This computer has no sound output. Connect a loudspeaker, or add --output FILE.wav.")
    speaker = Speaker()
    problems: list[str | None] = []
    try:
        if wanted_voice(settings) is None:  # the system takes another voice without a word
            problems.append(speaker.problem(settings))
        for sentence in sentences:
            speaker.say(sentence, settings, problems.append)
        speaker.wait()
    finally:
        speaker.stop()
    for problem in dict.fromkeys(problems):
        if problem and problem != MISSING:
            warn(problem)
    if MISSING in problems:
        raise SpellerError(MISSING)


def _write(sentences: list[str], settings: "Settings", output: Path) -> float:
    from speller.outputs.voice.banked import folder_named
    from speller.outputs.voice.natural import as_wav, message_sound

    if output.suffix.lower() != ".wav":
        raise SpellerError(f'The sound is written as a WAV file, so "{output}" should end in .wav.')
    if settings.banked_recordings and output.resolve().parent == folder_named(settings.banked_recordings).resolve():
        raise SpellerError(f'"{output}" would be among the person\'s own recordings. Choose another folder.')
    samples, sample_rate = message_sound(sentences, settings, warn)
    write_atomically(output, as_wav(samples, sample_rate))
    return len(samples) / sample_rate
