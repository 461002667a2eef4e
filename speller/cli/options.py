"""Options that several commands share. Those that go together are a dataclass, which a command takes as one."""

import functools
import inspect
import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, fields, is_dataclass, replace
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer import Option

from acquisition.amplifiers.description import KINDS
from acquisition.errors import SpellerError
from speller.cli.terminal import read_files, say

if TYPE_CHECKING:
    from acquisition import Recording
    from acquisition.amplifiers.montage import Setup
    from acquisition.live.receiver import Acquisition
    from speller.session.laboratory.connections import Laboratory
    from speller.store.settings import Settings
    from speller.store.subjects import Subject


AmplifierKind = StrEnum("AmplifierKind", {kind: kind for kind in KINDS})  # type: ignore[misc]


def with_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Shows Typer each group's fields in place of the group. A field of two groups is one option."""
    own = inspect.signature(command).parameters
    groups = {name: own[name].annotation for name in own if is_dataclass(own[name].annotation)}
    options = {name: parameter for name, parameter in own.items() if name not in groups}
    for group in groups.values():
        options |= inspect.signature(group).parameters

    @functools.wraps(command)
    def grouped(**given: Any) -> None:
        arguments = {name: given[name] for name in own if name not in groups}
        for name, group in groups.items():
            arguments[name] = group(**{field.name: given[field.name] for field in fields(group)})
        command(**arguments)

    by_keyword = [option.replace(kind=inspect.Parameter.KEYWORD_ONLY) for option in options.values()]
    grouped.__signature__ = inspect.Signature(by_keyword)  # type: ignore[attr-defined]
    grouped.__annotations__ = {name: option.annotation for name, option in options.items()}
    return grouped


def use_network(wanted: bool) -> bool:
    if wanted:
        from acquisition.lsl.library import allow_network

        allow_network()
    return wanted


def _known_pipelines(names: str | list[str] | None) -> str | list[str] | None:
    if names is None or names == "default":  # the import takes over a second, for which a refusal would have to wait
        return names
    from processing.foreign.source import is_foreign
    from processing.pipelines import find_pipeline

    for name in [names] if isinstance(names, str) else names:
        try:
            find_pipeline("default" if name == "all" and not isinstance(names, str) else name)
        except SpellerError as error:
            if is_foreign(name):  # the fault may be in the user's code, and not in their command
                raise
            raise typer.BadParameter(str(error)) from error
    return names


def _give_leave(context: typer.Context, name: str | None) -> str | None:
    """For as long as the command runs."""
    if _known_pipelines(name):
        from speller.store.leave import give_leave

        give_leave(name)
        context.find_root().call_on_close(lambda: give_leave(None))
    return name


def pipeline_names(names: list[str] | None) -> list[str]:
    """With our own in place of "all"."""
    from processing.pipelines import PIPELINES

    return [each for name in names or ["default"] for each in (PIPELINES if name == "all" else [name])]


def trouble_names(texts: list[str] | None) -> tuple[str, ...]:
    if not texts:  # the import is slow
        return ()
    from acquisition.simulated import trouble

    try:
        return trouble.trouble_names(texts)
    except SpellerError as error:
        raise typer.BadParameter(str(error), param_hint="--trouble") from error


def finite(number: float | None) -> float | None:
    if number is not None and not math.isfinite(number):
        raise typer.BadParameter("should be a number")
    return number


File = Annotated[str, typer.Argument(metavar="FILE", help="A recording. FILE#PART picks one run of several.")]
SubjectName = Annotated[str, Option("--subject", metavar="NAME", help="The person.")]
Json = Annotated[bool, Option("--json", help="Print one JSON object.")]
Changes = Annotated[list[str] | None, Option("--set", metavar="NAME=VALUE", help="A setting, for this run. Repeats.")]
Repetitions = Annotated[int | None, Option(min=1, max=100, help="Use up to this many, and do not stop early.")]
Language = Annotated[str | None, Option(metavar="CODE", help="The language of the prior: en, es, fr, de, ... or none.")]
LayoutName = Annotated[str | None, Option("--layout", help="typing, classic, or a .toml or .prm file.")]
ModelFile = Annotated[Path | None, Option("--model", metavar="FILE", help="A model other than the one in use.")]
Amplifier = Annotated[AmplifierKind | None, Option(case_sensitive=False, help="Send as this amplifier would.")]
Network = Annotated[bool, Option("--network", callback=use_network, help="Use LSL beyond this computer.")]
Channels = Annotated[str | None, Option(metavar="A,B,...", help="Use only these channels.")]
Pipeline = Annotated[str, Option(metavar="NAME", callback=_known_pipelines, help="The method, or MODULE:FUNCTION.")]
KeptPipeline = Annotated[
    str | None,
    Option(
        metavar="NAME",
        callback=_give_leave,
        help="The method, or MODULE:FUNCTION. A calibration that goes on keeps its own.",
    ),
]
Leave = Annotated[  # `speller.store.leave` keeps it for whatever opens a model
    str | None,
    Option("--pipeline", metavar="MODULE:FUNCTION", callback=_give_leave, help="Your own code, if the model needs it."),
]
Pipelines = Annotated[
    list[str] | None,
    Option("--pipeline", metavar="NAME", callback=_known_pipelines, help="A method, MODULE:FUNCTION, or all. Repeats."),
]
Unlabelled = Annotated[bool, Option("--unlabelled", help="Learn from the files without reading their targets.")]
Learn = Annotated[bool, Option("--learn", help="Go on learning from each letter, as in live use.")]
Troubles = Annotated[
    list[str] | None,
    Option(
        "--trouble",
        metavar="KIND,...",
        help="Add to the test EEG: blinks, jaw, pops, bursts, drying, hum, ventilator, coughs, all, or a recording.",
    ),
]
Tune = Annotated[list[str] | None, Option(metavar="STAGE.NAME=VALUE", help="As in mets.threshold=auto. Repeats.")]


@dataclass(frozen=True)
class Naming:
    """How a source's inputs become named EEG channels."""

    cap: Annotated[str | None, Option(help="Channel names: biosemi32, biosemi64, biosemi128, a file, or Fz,Cz,...")] = (
        None
    )
    pick: Annotated[str | None, Option(metavar="A,B,...", help="The inputs that carry EEG.")] = None
    unit: Annotated[str | None, Option(help="uV, mV, V, nV or 0.1uV, if the source's own is missing or wrong.")] = None
    reference: Annotated[str | None, Option(metavar="A,B,...", help="Inputs to subtract, or average, or none.")] = None


@dataclass(frozen=True)
class Reading(Naming):
    """What a file does not say of itself."""

    codes: Annotated[str | None, Option(help='What trigger codes mean: "rows=1-6,columns=7-12,target=+100".')] = None
    matrix: Annotated[str | None, Option("--matrix", help='The keys of a file that stores none: "ABC/DEF".')] = None

    rate: Annotated[
        float | None, Option(min=1, max=50_000, callback=finite, metavar="HZ", help="Of a file that stores none.")
    ] = None

    def read(self, files: Iterable[str]) -> "list[Recording]":
        return read_files(files, **{option.name: getattr(self, option.name) for option in fields(Reading)})


@dataclass(frozen=True)
class Receiving(Naming):
    """Which stream, and what it does not say of itself."""

    stream: Annotated[str | None, Option("--stream", metavar="NAME", help="As `speller streams` lists it.")] = None
    network: Network = False

    def setup(self) -> "Setup":
        from acquisition.amplifiers.montage import Setup

        return Setup(self.cap, self.pick, self.unit, self.reference)

    def open(self, remember: bool = True) -> "Acquisition":
        from acquisition.lsl.discovery import choose_stream
        from speller.session.starting.sources import open_source

        return open_source(choose_stream(self.stream), self.setup(), remember)


@dataclass(frozen=True)
class Live(Receiving):
    """A stream for a session that flashes."""

    onset_channel: Annotated[str | None, Option(metavar="NAME", help="A photodiode or trigger input.")] = None
    delay: Annotated[
        float | None, Option(min=-2, max=2, callback=finite, metavar="SECONDS", help="From a marker to its light.")
    ] = None

    def setup(self) -> "Setup":
        return replace(super().setup(), onset_channel=self.onset_channel, delay=self.delay)


@dataclass(frozen=True)
class Lab:
    """What a laboratory's other equipment gets from a session, and gives to it."""

    publish: Annotated[bool, Option("--publish", help="Send the markers, which reveal the text, over LSL.")] = False
    trigger_port: Annotated[
        str | None, Option(metavar="PORT", help="Send each marker's code to a trigger box, as on COM3 or /dev/ttyUSB0.")
    ] = None
    trigger_baud: Annotated[int, Option(min=9600, max=12_000_000, metavar="RATE", help="That port's speed.")] = 115_200
    record_markers: Annotated[
        list[str] | None, Option(metavar="NAME", help="Record another program's LSL marker stream too. Repeats.")
    ] = None
    commands: Annotated[
        str | None, Option(metavar="NAME", help="Let a script pause and set targets through this LSL stream.")
    ] = None

    def open(self, subject: "Subject | None") -> "Laboratory":
        """For `with`, around all the sessions of a command."""
        from acquisition.lsl.outlets import MARKER_SOURCE, lasting_id
        from speller.session.laboratory.connections import Laboratory

        stream_id = lasting_id(MARKER_SOURCE, str(subject.folder) if subject else "") if self.publish else None
        return Laboratory(stream_id, self.trigger_port, self.trigger_baud, self.record_markers or (), self.commands)


@dataclass(frozen=True)
class Showing:
    """Where a session is shown, and its settings for this run."""

    headless: Annotated[bool, Option("--headless", help="Run in the terminal, with no matrix.")] = False
    windowed: Annotated[bool, Option("--windowed", help="Show the matrix in a window, not full screen.")] = False
    display: Annotated[int | None, Option(min=1, max=16, help="The display for the matrix, from 1.")] = None
    operator: Annotated[bool, Option("--operator", help="Open the operator's view too.")] = False
    seed: Annotated[int | None, Option(min=0, help="Makes the order of the flashes repeatable.")] = None
    changes: Changes = None

    def settings(self, subject: "Subject | None", **flags: object) -> "Settings":
        full_screen = False if self.windowed else None
        return session_settings(
            settings_of(subject), self.changes, display=self.display, full_screen=full_screen, seed=self.seed, **flags
        )


@dataclass(frozen=True)
class Predicting:
    """The settings of the prior that have options of their own."""

    language: Language = None
    language_model: Annotated[
        str | None, Option(metavar="NAME", help="default, small, none, or another causal model by name or folder.")
    ] = None
    layout: LayoutName = None


@dataclass(frozen=True)
class Split(Reading):
    """Recordings to calibrate on, and others to test on."""

    train: Annotated[list[str], Option(metavar="FILE", help="A recording to calibrate on. Repeats.")] = field(
        kw_only=True
    )
    test: Annotated[list[str], Option(metavar="FILE", help="A recording to test on. Repeats.")] = field(kw_only=True)
    texts: Annotated[
        str | None, Option("--text", metavar="HAM,PIE", help="The intended text of test files that store none.")
    ] = None
    channels: Channels = None

    def recordings(self) -> "tuple[list[Recording], list[Recording]]":
        seen = self.read(self.train)
        unseen = labelled(self.read(self.test), self.texts)

        from processing.comparison import require_targets  # slow, and a bad file is refused without it

        require_targets(unseen)
        for recording in unseen:
            if any(map(recording.has_same_eeg, seen)):
                say(f'Warning: "{recording.name}" is trained on too, so the figures are too good.')
        return seen, unseen


def existing_subject(name: str) -> "Subject":
    from speller.store.subjects import Subject

    return Subject.existing(name)


def settings_of(subject: "Subject | None") -> "Settings":
    from speller.store.settings import Settings

    return subject.settings() if subject else Settings()


def session_settings(settings: "Settings", changes: list[str] | None, **flags: object) -> "Settings":
    """The given ones, then the timing of a layout given here, then the command line's."""
    from speller.store.layout_files import load_layout

    if layout := flags.get("layout"):
        settings = settings.updated(load_layout(str(layout)).timing)
    given = {name: value for name, value in flags.items() if value is not None}
    return settings.with_assignments(changes or ()).updated(given)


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
    return [each.with_target(words[wanting.index(each)]) if each in wanting else each for each in recordings]
