"""What can be set for a subject. Each setting is declared once, with its limits and how the window offers it."""

import contextlib
import json
import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from enum import Enum, StrEnum, auto
from pathlib import Path
from typing import Any

import tomlkit

from acquisition.errors import SpellerError, explain, listed
from acquisition.text.files import write_atomically
from acquisition.text.plain_values import field_types, from_plain, to_plain
from acquisition.words import Safe, Words
from processing.patterns import PATTERNS
from speller.language.translations import for_translation as N_
from speller.store.home import read_versioned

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


class Input(Enum):
    """How a value is entered, where its type does not say."""

    SLIDER = auto()
    COLOUR = auto()
    EXISTING_FILE = auto()
    ANY_FILE = auto()
    FOLDER = auto()


@dataclass(frozen=True, slots=True)
class Declaration:
    """One setting's place in the window, the values that it may have, and hints for its editor."""

    group: str
    label: str
    limits: tuple[float, float] | None = None
    choices: Collection[str] = ()  # if there are any, no other value is allowed
    offered: Mapping[Any, str] = field(default_factory=dict)  # the values that the window lists, and their names
    unit: str = ""  # shown after a value that is not among those
    lowest_means: str = ""  # shown in place of the lower limit
    placeholder: str = ""
    input: Input | None = None


def _setting(default: Any, group: str, label: str, limits: tuple[float, float] | None = None, **hints: Any) -> Any:
    return field(default=default, metadata={"declaration": Declaration(group, label, limits, **hints)})


_LAYOUTS = {
    "typing": N_("Letters, 6 by 6"),
    "large": N_("Six large keys"),
    "yes-no": N_("Only yes and no"),
    "classic": N_("For research: no call key"),
}
_GAPS = {
    29.2: N_("Very fast"),
    62.5: N_("Fast (usual)"),
    125.0: N_("Medium"),
    187.5: N_("Slow"),
    290.0: N_("Very slow"),
}
_PAUSES = {
    1.0: N_("1 second"),
    1.5: N_("1.5 seconds (usual)"),
    2.0: N_("2 seconds"),
    3.5: N_("3.5 seconds"),
    5.0: N_("5 seconds"),
}
_SIZES = {100: N_("Large"), 80: N_("Medium"), 60: N_("Small"), 40: N_("Very small")}
_STYLES = {
    "brighten": N_("Turns white"),
    "colour": N_("Turns a colour"),
    "face": N_("Shows a face"),
    "picture": N_("Shows a picture (see Advanced)"),
}
_CALL_DELAYS = {0: N_("Never"), 30: N_("30 seconds"), 60: N_("A minute (usual)"), 300: N_("5 minutes")}
_PATTERNS = {
    "adaptive": "Rows and columns, chosen",
    "rows-and-columns": "Rows and columns, shuffled",
    "checkerboard": "Checkerboard",
}
_SWITCH_TIMES = {1.5: N_("1.5 seconds"), 2.0: N_("2 seconds (usual)"), 3.0: N_("3 seconds"), 5.0: N_("5 seconds")}
_CARERS = {
    "": "The person's",
    "en": "English",
    "de": "Deutsch (model-written)",
    "es": "Español (model-written)",
    "fr": "Français (model-written)",
}
LEFT_BUTTON = "Mouse left"
# By Qt's names. Esc, Pause and F2 to F6 are the carer's.
_SWITCHES = re.compile(
    r"(?i)|\S|space|return|enter|tab|backspace|ins|del|home|end|left|right|up|down|pgup|pgdown|f([17-9]|1\d|2[0-4])"
    r"|mouse (left|right|middle|back|forward)"
)
_THRESHOLDS = {0.0: "Automatic", 0.9: "90 %", 0.95: "95 %", 0.99: "99 %", 0.999: "99.9 %"}


@dataclass(frozen=True, slots=True)
class Settings:
    language: str = _setting("en", "Everyday", N_("Language"))
    layout: str = _setting("typing", "Everyday", N_("Keys"), offered=_LAYOUTS, input=Input.EXISTING_FILE)
    central: bool = _setting(False, "Everyday", N_("One key at a time, in the middle"))
    gap_ms: float = _setting(62.5, "Everyday", N_("Flashing"), (10, 2000), offered=_GAPS)
    pause_s: float = _setting(
        1.5, "Everyday", N_("Time to read the keys"), (0.1, 60), offered=_PAUSES, unit=N_("seconds")
    )
    size: int = _setting(100, "Everyday", N_("Size of the keys"), (30, 100), offered=_SIZES, unit="%")
    style: Style = _setting(Style.BRIGHTEN, "Everyday", N_("A flash"), choices=tuple(Style), offered=_STYLES)
    high_contrast: bool = _setting(False, "Everyday", N_("High contrast"))
    switch: str = _setting("", "Everyday", N_("The person's switch"))
    switch_s: float = _setting(
        2.0, "Everyday", N_("Time to press it"), (1, 10), offered=_SWITCH_TIMES, unit=N_("seconds")
    )
    clicks: bool = _setting(False, "Everyday", N_("A click chooses a key, as from an eye tracker"))
    phrases: tuple[str, ...] = _setting(
        (N_("yes"), N_("no"), N_("I need help")), "Phrases", N_("My phrases, one on each line")
    )
    urgent_phrases: tuple[str, ...] = _setting((), "Phrases", N_("Urgent: these call the carer too"))
    speak_sentences: bool = _setting(True, "Voice and call", N_("Speak each finished sentence"))
    voice: str = _setting("", "Voice and call", N_("Voice"))
    voice_rate: int = _setting(0, "Voice and call", N_("How fast it speaks"), (-100, 100), input=Input.SLIDER)
    voice_volume: int = _setting(100, "Voice and call", N_("How loud it speaks"), (10, 100), input=Input.SLIDER)
    banked_recordings: str = _setting(
        "",
        "Voice and call",
        N_("Folder of the person's own recordings"),
        placeholder=N_("Optional: sound files in the person's own voice"),
        input=Input.FOLDER,
    )
    call_after_s: int = _setting(
        60,
        "Voice and call",
        N_("Call if the person cannot type for"),
        (0, 3600),
        offered=_CALL_DELAYS,
        unit=N_("seconds"),
    )
    call_on_error: bool = _setting(True, "Voice and call", N_("Call if an error stops the typing"))
    capitals: bool = _setting(True, "Words", N_("Capitals for sentences and names"))
    long_keys: bool = _setting(True, "Words", N_("Offer several words on one key"))
    listen: bool = _setting(False, "Words", N_("Listen to the other person through the microphone"))
    keep_heard: bool = _setting(False, "Words", N_("Keep what the other person said in the recording"))
    clipboard: bool = _setting(False, "Words", N_("Keep the text on the clipboard"))
    keystrokes: bool = _setting(False, "Words", N_("Type into another program"))
    text_file: str = _setting(
        "", "Words", N_("Add the text to this file"), placeholder=N_("Optional"), input=Input.ANY_FILE
    )
    carer_language: str = _setting("", "Advanced", "The carer's language", choices=_CARERS, offered=_CARERS)
    learning: bool = _setting(True, "Advanced", "Go on learning while the person types")
    pattern: str = _setting("adaptive", "Advanced", "Flash pattern", choices=tuple(PATTERNS), offered=_PATTERNS)
    flash_ms: float = _setting(62.5, "Advanced", "Length of a flash (ms)", (10, 1000))
    jitter_ms: float = _setting(0.0, "Advanced", "Random extra gap, up to (ms)", (0, 1000))
    max_repetitions: int = _setting(15, "Advanced", "Most repetitions for a key", (1, 100))
    calibration_repetitions: int = _setting(10, "Advanced", "Repetitions in calibration", (1, 100))
    threshold: float = _setting(0.0, "Advanced", "How sure before a key is taken", (0, 0.9999), offered=_THRESHOLDS)
    sleep_after: int = _setting(2, "Advanced", "Sleep after this many empty rounds", (0, 100), lowest_means="Never")
    seed: int = _setting(-1, "Advanced", "Order of the flashes", (-1, 2**31 - 1), lowest_means="New each time")
    language_model: str = _setting("default", "Advanced", "Language model: default, small, none or a name")
    picture: str = _setting(
        "", "Advanced", "Picture to flash", placeholder="Only for “Shows a picture”", input=Input.EXISTING_FILE
    )
    background_colour: str = _setting("#101418", "Advanced", "Colour of the background", input=Input.COLOUR)
    key_colour: str = _setting("#76818c", "Advanced", "Colour of the keys", input=Input.COLOUR)
    flash_colour: str = _setting("#3ddc84", "Advanced", "Colour of a coloured flash", input=Input.COLOUR)
    full_screen: bool = _setting(True, "Advanced", "Full screen")
    display: int = _setting(0, "Advanced", "Display for the keys", (0, 16), lowest_means="The last one")

    def __post_init__(self) -> None:
        for name in DECLARATIONS:
            _check(name, getattr(self, name))
        if self.key_colour.casefold() == self.background_colour.casefold():
            same = {"keys": named("key_colour"), "background": named("background_colour")}
            raise SpellerError(Words("The keys would be invisible: {keys} is the same as {background}.", **same))
        if self.style is Style.PICTURE and not self.picture:
            raise SpellerError(
                "The picture style needs an image file in the setting {setting}.", setting=named("picture")
            )
        if self.clicks and self.switch.casefold() == LEFT_BUTTON.casefold():
            both = {"switch": named("switch"), "clicks": named("clicks")}
            raise SpellerError(Words("The left mouse button cannot serve both {switch} and {clicks}.", **both))

    @property
    def language_of_carer(self) -> str:
        return self.carer_language or self.language

    @property
    def person_has_left_button(self) -> bool:
        return self.clicks or self.switch.casefold() == LEFT_BUTTON.casefold()

    @property
    def predicts(self) -> bool:
        return self.language.casefold() != "none"

    def updated(self, changes: Mapping[str, Any]) -> "Settings":
        """A copy with these plain values, as a file or an editor gives them."""
        return replace(self, **dict(_parsed(name, value) for name, value in changes.items()))

    def with_assignments(self, assignments: Sequence[str]) -> "Settings":
        """From the command line's "name=value". Phrases have | between them."""
        changes: dict[str, Any] = {}
        for assignment in assignments:
            name, equals, text = (part.strip() for part in assignment.partition("="))
            if not equals:
                raise SpellerError(f'"{assignment}" should be a setting and its value, as in flash_ms=100.')
            kind = field_types(Settings).get(_declared_name(name))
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
        return replace(self, text_file="", keystrokes=False, clipboard=False)

    def flashing_every(self, seconds: float) -> "Settings":
        interval = min(max(1000 * seconds, 20), 2000)
        flash = min(self.flash_ms, interval / 2)
        return replace(self, flash_ms=round(flash, 1), gap_ms=round(interval - flash, 1))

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
            raise SpellerError('In "{path}": {error}', path=path, error=error) from error

    @staticmethod
    def salvaged(path: Path, fallback: "Settings") -> tuple["Settings", list[Words]]:
        """The stored values that are valid, with `fallback`'s for the rest, and a message for each that was not.

        It never raises and never writes. As for `load`, an absent file or value is no fault.
        """
        try:
            stored = read_versioned(path, FORMAT_VERSION) if path.exists() else {}
        except (SpellerError, OSError) as error:
            return fallback, [Words("None of the stored settings is used. {error}", error=explain(error))]
        valid: dict[str, Any] = {}
        refused: dict[str, SpellerError] = {}
        for name, value in stored.items():
            try:
                valid[_parsed(name, value)[0]] = value
            except SpellerError as error:
                refused[name] = error
        settings = fallback
        with contextlib.suppress(SpellerError):  # first together, since two colours may have changed places
            settings = fallback.updated(valid)
        for name in [*valid, *valid]:  # twice, since one may need another, as the picture style needs its file
            try:
                settings = settings.updated({name: valid[name]})
                refused.pop(name, None)
            except SpellerError as error:
                refused[name] = error
        return settings, [Words("A stored setting is not used. {error}", error=error) for error in refused.values()]


DECLARATIONS: dict[str, Declaration] = {each.name: each.metadata["declaration"] for each in fields(Settings)}


def named(name: str) -> Words:
    """A setting in a message: by its name in a terminal, and by its label in the window."""
    return Words("{name}", in_window="“{label}”", name=Safe(name), label=Words(DECLARATIONS[name].label))


def _parsed(given: str, value: Any) -> tuple[str, Any]:
    """The name as it is declared, and the value in its own type. Raises unless that value is valid by itself."""
    name = _declared_name(given)
    if name not in DECLARATIONS:
        known = listed(DECLARATIONS, 99)
        in_window = 'There is no setting "{given}".'
        raise SpellerError(
            'There is no setting "{given}". There are {known}.', in_window=in_window, given=given, known=known
        )
    try:
        plain = str(value).casefold() if DECLARATIONS[name].choices else value
        value = from_plain(field_types(Settings)[name], plain, name)
        _check(name, value)
    except ValueError as error:
        in_window = "The setting {setting} has a value of the wrong kind."
        raise SpellerError("The setting {error}.", in_window=in_window, error=error, setting=named(name)) from error
    return name, value


def _declared_name(given: str) -> str:
    return given.casefold().replace("-", "_")


def _check(name: str, value: Any) -> None:
    declaration = DECLARATIONS[name]
    limits, choices = declaration.limits, declaration.choices
    if limits and not limits[0] <= value <= limits[1]:
        wanted = Words("{least} to {most}, not {value}", least=limits[0], most=limits[1], value=value)
    elif choices and value not in choices:
        wanted = Words("one of {choices}", choices=Safe(", ".join(choices)))
    elif declaration.input is Input.COLOUR and not re.fullmatch(r"#[0-9a-fA-F]{6}", value):
        wanted = Words('a colour such as #3ddc84, not "{value}"', value=value)
    elif name == "switch" and not _SWITCHES.fullmatch(value):
        wanted = Words(
            'a key such as Space or F9, or a button such as "Mouse right", not "{value}". '
            "Esc, Pause and F2 to F6 are the carer's",
            value=value,
        )
    elif name == "threshold" and 0 < value < 0.5:
        wanted = Words("0, or 0.5 and above, not {value}", value=value)
    else:
        return
    raise SpellerError("The setting {setting} should be {wanted}.", setting=named(name), wanted=wanted)
