"""say."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from acquisition.errors import SpellerError
from speller.cli import options as o
from speller.cli import terminal

if TYPE_CHECKING:
    from speller.store.settings import Settings

app = typer.Typer()

_LONGEST = 10_000  # characters, or about ten minutes


@app.command()
def say(
    text: Annotated[str, typer.Argument(help="What to say.")],
    output: Annotated[Path | None, typer.Option(metavar="FILE.wav", help="Write the sound there instead.")] = None,
    subject: Annotated[str | None, typer.Option(metavar="NAME", help="With this person's voice.")] = None,
    changes: o.Changes = None,
    as_json: o.Json = False,
) -> None:
    """Say a text as the speller would."""
    from speller.conversation.utterances import sentences_of
    from speller.outputs.voice.spoken_form import spoken_form
    from speller.store.subjects import Subject

    if not text.strip():
        raise SpellerError("There is nothing to say: the text is empty.")
    if len(text) > _LONGEST:
        raise SpellerError(f"The text has {len(text):,} characters. Give at most {_LONGEST:,} at a time.")
    settings = o.session_settings(o.settings_of(Subject.existing(subject) if subject else None), changes)
    text = text.encode(errors="replace").decode()
    sentences = sentences_of(text, settings.language) or [text]
    read_as = " ".join(spoken_form(sentence, settings.language) for sentence in sentences)
    fields: dict[str, Any] = {"text": text, "read_as": read_as, "output": output}
    if output:
        seconds = _write(sentences, settings, output)
        terminal.answer(as_json, fields | {"seconds": seconds}, [f"Wrote {seconds:.1f} s of speech to {output}."])
    else:
        _speak(sentences, settings)
        terminal.answer(as_json, fields, [read_as])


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
            terminal.say(f"Warning: {problem}")
    if MISSING in problems:
        raise SpellerError(MISSING)


def _write(sentences: list[str], settings: "Settings", output: Path) -> float:
    from acquisition.text.files import write_atomically
    from speller.outputs.voice.banked import folder_named
    from speller.outputs.voice.sound_file import as_wav, message_sound

    if output.suffix.lower() != ".wav":
        raise SpellerError(f'The sound is written as a WAV file, so "{output}" should end in .wav.')
    if settings.banked_recordings and output.resolve().parent == folder_named(settings.banked_recordings).resolve():
        raise SpellerError(f'"{output}" would be among the person\'s own recordings. Choose another folder.')
    samples, sample_rate = message_sound(sentences, settings, lambda problem: terminal.say(f"Warning: {problem}"))
    write_atomically(output, as_wav(samples, sample_rate))
    return len(samples) / sample_rate
