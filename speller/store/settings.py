"""What can be set for a subject, with the limits of each setting."""

import dataclasses
import json
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from pathlib import Path
from typing import Any

import tomlkit

from acquisition.errors import SpellerError, listed
from acquisition.text.files import write_atomically
from acquisition.text.plain_values import field_types, from_plain, to_plain
from processing.patterns import PATTERNS
from speller.language.translations import for_translation as N_
from speller.store.versioned_files import read_versioned

FORMAT_VERSION = 4
_ADJUSTMENTS = {  # the setting, the step, and its bounds
    "slower": ("gap_ms", 33.3, 29.2, 330),
    "faster": ("gap_ms", -33.3, 29.2, 330),
    "longer": ("pause_s", 0.5, 1, 10),
    "shorter": ("pause_s", -0.5, 1, 10),
}


class Style(StrEnum):
    BRIGHTEN = "brighten"
    COLOUR = "colour"
    FACE = "face"
    PICTURE = "picture"


def _setting(
    default: Any, group: str, label: str, limits: tuple[float, float] | None = None, choices: Iterable[str] = ()
) -> Any:
    return field(default=default, metadata={"group": group, "label": label, "limits": limits, "choices": (*choices,)})


@dataclass(frozen=True, slots=True)
class Settings:
    language: str = _setting("en", "Everyday", "Language")
    layout: str = _setting("typing", "Everyday", "Keys")
    central: bool = _setting(False, "Everyday", "One key at a time, in the middle")
    gap_ms: float = _setting(62.5, "Everyday", "Flashing", (10, 2000))
    pause_s: float = _setting(1.5, "Everyday", "Time to read the keys", (0.1, 60))
    size: int = _setting(100, "Everyday", "Size of the keys", (30, 100))
    style: Style = _setting(Style.BRIGHTEN, "Everyday", "A flash", choices=Style)
    high_contrast: bool = _setting(False, "Everyday", "High contrast")
    phrases: tuple[str, ...] = _setting(
        (N_("yes"), N_("no"), N_("I need help")), "Phrases", "My phrases, one on each line"
    )
    urgent_phrases: tuple[str, ...] = _setting((), "Phrases", "Urgent: these call the carer too")
    speak_sentences: bool = _setting(True, "Voice and call", "Speak each finished sentence")
    voice: str = _setting("", "Voice and call", "Voice")
    voice_rate: int = _setting(0, "Voice and call", "How fast it speaks", (-100, 100))
    voice_volume: int = _setting(100, "Voice and call", "How loud it speaks", (10, 100))
    banked_recordings: str = _setting("", "Voice and call", "Folder of the person's own recordings")
    call_after_s: int = _setting(60, "Voice and call", "Call if the signal is gone for", (0, 3600))
    call_on_error: bool = _setting(True, "Voice and call", "Call if an error stops the typing")
    capitals: bool = _setting(True, "Words", "Capitals for sentences and names")
    long_keys: bool = _setting(True, "Words", "Offer several words on one key")
    listen: bool = _setting(False, "Words", "Listen to the other person through the microphone")
    keep_heard: bool = _setting(False, "Words", "Keep what the other person said in the recording")
    clipboard: bool = _setting(False, "Words", "Keep the text on the clipboard")
    keystrokes: bool = _setting(False, "Words", "Type into another program")
    text_file: str = _setting("", "Words", "Add the text to this file")
    learning: bool = _setting(True, "Advanced", "Go on learning while the person types")
    pattern: str = _setting("adaptive", "Advanced", "Flash pattern", choices=PATTERNS)
    flash_ms: float = _setting(62.5, "Advanced", "Length of a flash (ms)", (10, 1000))
    jitter_ms: float = _setting(0.0, "Advanced", "Random extra gap, up to (ms)", (0, 1000))
    max_repetitions: int = _setting(15, "Advanced", "Most repetitions for a key", (1, 100))
    calibration_repetitions: int = _setting(10, "Advanced", "Repetitions in calibration", (1, 100))
    threshold: float = _setting(0.0, "Advanced", "How sure before a key is taken", (0, 0.9999))
    sleep_after: int = _setting(2, "Advanced", "Sleep after this many empty rounds", (0, 100))
    seed: int = _setting(-1, "Advanced", "Order of the flashes", (-1, 2**31 - 1))
    language_model: str = _setting("default", "Advanced", "Language model: default, small, none or a name")
    picture: str = _setting("", "Advanced", "Picture to flash")
    background_colour: str = _setting("#101418", "Advanced", "Colour of the background")
    key_colour: str = _setting("#76818c", "Advanced", "Colour of the keys")
    flash_colour: str = _setting("#3ddc84", "Advanced", "Colour of a coloured flash")
    full_screen: bool = _setting(True, "Advanced", "Full screen")
    display: int = _setting(0, "Advanced", "Display for the keys", (0, 16))

    def __post_init__(self) -> None:
        for setting in dataclasses.fields(self):
            value = getattr(self, setting.name)
            limits = setting.metadata["limits"]
            if limits and not limits[0] <= value <= limits[1]:
                raise SpellerError(f"The setting {setting.name} should be {limits[0]} to {limits[1]}, not {value}.")
            if (choices := setting.metadata["choices"]) and value not in choices:
                raise SpellerError(f"The setting {setting.name} should be one of {', '.join(choices)}.")
            if setting.name.endswith("_colour") and not re.fullmatch(r"#[0-9a-fA-F]{6}", value):
                raise SpellerError(f'The setting {setting.name} should be a colour such as #3ddc84, not "{value}".')
        if 0 < self.threshold < 0.5:
            raise SpellerError(f"The setting threshold should be 0, or 0.5 and above, not {self.threshold}.")
        if self.key_colour.casefold() == self.background_colour.casefold():
            raise SpellerError("The keys would be invisible: key_colour is the same as background_colour.")
        if self.style is Style.PICTURE and not self.picture:
            raise SpellerError("The picture style needs an image file in the setting picture.")

    @property
    def predicts(self) -> bool:
        return self.language.casefold() != "none"

    def updated(self, changes: Mapping[str, Any]) -> "Settings":
        plain = to_plain(self)
        choosable = {setting.name for setting in dataclasses.fields(self) if setting.metadata["choices"]}
        for given, value in changes.items():
            name = given.casefold().replace("-", "_")
            if name not in plain:
                raise SpellerError(f'There is no setting "{given}". There are {listed(plain, 99)}.')
            plain[name] = str(value).casefold() if name in choosable else value
        try:
            return from_plain(Settings, plain)
        except ValueError as error:
            raise SpellerError(f"The setting {error}.") from error

    def with_assignments(self, assignments: Sequence[str]) -> "Settings":
        """From the command line's "name=value". Phrases have | between them."""
        changes: dict[str, Any] = {}
        for assignment in assignments:
            name, equals, text = (part.strip() for part in assignment.partition("="))
            if not equals:
                raise SpellerError(f'"{assignment}" should be a setting and its value, as in flash_ms=100.')
            kind = field_types(Settings).get(name.casefold().replace("-", "_"))
            try:
                changes[name] = json.loads(text.lower()) if kind in (int, float, bool) else text
            except ValueError:
                changes[name] = text
            if kind == tuple[str, ...]:
                changes[name] = [phrase.strip() for phrase in text.split("|") if phrase.strip()]
        return self.updated(changes)

    def adjusted(self, wish: str) -> "Settings":
        """One step, and only within what can still be typed with, since the person has to find the way back."""
        name, step, least, most = _ADJUSTMENTS[wish]
        value = getattr(self, name)
        return self.updated({name: round(min(max(value + step, min(least, value)), max(most, value)), 1)})

    def without_outputs(self) -> "Settings":
        return dataclasses.replace(self, text_file="", keystrokes=False, clipboard=False)

    def flashing_every(self, seconds: float) -> "Settings":
        interval = min(max(1000 * seconds, 20), 2000)
        flash = min(self.flash_ms, interval / 2)
        return dataclasses.replace(self, flash_ms=round(flash, 1), gap_ms=round(interval - flash, 1))

    def as_toml(self) -> str:
        return tomlkit.dumps(to_plain(self))

    def save(self, path: Path) -> None:
        write_atomically(path, f"format_version = {FORMAT_VERSION}\n{self.as_toml()}")

    @classmethod
    def load(cls, path: Path, defaults: "Settings | None" = None) -> "Settings":
        content = read_versioned(path, FORMAT_VERSION) if path.exists() else {}
        try:
            return (defaults or cls()).updated(content)
        except SpellerError as error:
            raise SpellerError(f'In "{path}": {error}') from error
