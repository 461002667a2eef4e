"""Options that several commands share."""

import math
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Option

from acquisition.amplifiers.connectors import KINDS
from acquisition.errors import SpellerError
from speller.cli.terminal import say

if TYPE_CHECKING:
    from acquisition import Recording
    from speller.store.settings import Settings
    from speller.store.subjects import Subject


AmplifierKind = StrEnum("AmplifierKind", {kind: kind for kind in KINDS})  # type: ignore[misc]


def use_network(wanted: bool) -> bool:
    if wanted:
        from acquisition.lsl.library import allow_network

        allow_network()
    return wanted


def _known_pipelines(names: str | list[str] | None) -> str | list[str] | None:
    from processing.pipelines import find_recipe

    try:
        for name in [names] if isinstance(names, str) else names or ():
            find_recipe("default" if name == "all" and not isinstance(names, str) else name)
    except SpellerError as error:
        raise typer.BadParameter(str(error)) from error
    return names


def finite(number: float | None) -> float | None:
    if number is not None and not math.isfinite(number):
        raise typer.BadParameter("should be a number")
    return number


File = Annotated[str, typer.Argument(metavar="FILE", help="A recording. FILE#PART picks one run of several.")]
SubjectName = Annotated[str, Option("--subject", metavar="NAME", help="The person.")]
Json = Annotated[bool, Option("--json", help="Print one JSON object.")]
Headless = Annotated[bool, Option("--headless", help="Run in the terminal, with no matrix.")]
Windowed = Annotated[bool, Option("--windowed", help="Show the matrix in a window, not full screen.")]
Display = Annotated[int | None, Option(min=1, max=16, help="The display for the matrix, from 1.")]
Changes = Annotated[list[str] | None, Option("--set", metavar="NAME=VALUE", help="A setting, for this run. Repeats.")]
Repetitions = Annotated[int | None, Option(min=1, max=100, help="Use up to this many, and do not stop early.")]
Language = Annotated[str | None, Option(metavar="CODE", help="The language of the prior: en, es, fr, de, ... or none.")]
LanguageModel = Annotated[str | None, Option(metavar="NAME", help="A causal language model, by name or folder.")]
LayoutName = Annotated[str | None, Option("--layout", help="typing, classic, or a .toml or .prm file.")]
ModelFile = Annotated[Path | None, Option("--model", metavar="FILE", help="A model other than the one in use.")]
Amplifier = Annotated[AmplifierKind | None, Option(case_sensitive=False, help="Send as this amplifier would.")]
Publish = Annotated[bool, Option("--publish", help="Send the markers, which reveal the text, over LSL.")]
Network = Annotated[bool, Option("--network", callback=use_network, help="Use LSL beyond this computer.")]
StreamName = Annotated[str | None, Option("--stream", metavar="NAME", help="Needed if there are several.")]
Cap = Annotated[str | None, Option(help="Channel names: biosemi32, biosemi64, biosemi128, a file, or Fz,Cz,...")]
Pick = Annotated[str | None, Option(metavar="A,B,...", help="The inputs that carry EEG.")]
Unit = Annotated[str | None, Option(help="uV, mV, V or nV, if the source's own is missing or wrong.")]
Reference = Annotated[str | None, Option(metavar="A,B,...", help="Inputs to subtract, or average, or none.")]
OnsetChannel = Annotated[str | None, Option(metavar="NAME", help="A photodiode or trigger input.")]
Delay = Annotated[
    float | None, Option(min=-2, max=2, callback=finite, metavar="SECONDS", help="From a marker to its light.")
]
Codes = Annotated[str | None, Option(help='What trigger codes mean: "rows=1-6,columns=7-12,target=+100".')]
MatrixText = Annotated[str | None, Option("--matrix", help='The keys of a file that stores none: "ABC/DEF".')]
Channels = Annotated[str | None, Option(metavar="A,B,...", help="Use only these channels.")]
Pipeline = Annotated[str, Option(metavar="NAME", callback=_known_pipelines, help="The method.")]
Pipelines = Annotated[
    list[str] | None, Option("--pipeline", metavar="NAME", callback=_known_pipelines, help="A method, or all. Repeats.")
]
Tune = Annotated[list[str] | None, Option(metavar="STAGE.NAME=VALUE", help="As in mets.threshold=auto. Repeats.")]
Train = Annotated[list[str], Option(metavar="FILE", help="A recording to calibrate on. Repeats.")]
Test = Annotated[list[str], Option(metavar="FILE", help="A recording to test on. Repeats.")]
Texts = Annotated[
    str | None, Option("--text", metavar="HAM,PIE", help="The intended text of test files that store none.")
]


def session_settings(subject: "Subject | None", changes: list[str] | None, **flags: object) -> "Settings":
    """The subject's, then the timing of a layout given here, then the command line's."""
    from speller.store.layout_files import load_layout
    from speller.store.settings import Settings

    settings = subject.settings() if subject else Settings()
    if layout := flags.get("layout"):
        settings = settings.updated(load_layout(str(layout)).timing)
    if flags.pop("windowed", False):
        flags["full_screen"] = False
    return settings.with_assignments(changes or ()).updated({k: v for k, v in flags.items() if v is not None})


def labelled(recordings: "list[Recording]", texts: str | None) -> "list[Recording]":
    """One text for each file, or one for each file that stores none."""
    if texts is None:
        return recordings
    words = [texts] if len(recordings) == 1 else [word.strip() for word in texts.split(",")]
    wanting = recordings if len(words) == len(recordings) else [r for r in recordings if r.target is None]
    if len(words) != len(wanting):
        raise SpellerError(f"--text gives {len(words)} texts, but {len(wanting)} files store none.")
    for recording, word in zip(wanting, words, strict=True):
        if recording.target not in (None, recording.with_target(word).target):
            say(f'Warning: "{recording.name}" stores the text "{recording.target}", but "{word}" is used.')
    return [r.with_target(words[wanting.index(r)]) if r in wanting else r for r in recordings]
