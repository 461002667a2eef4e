"""What a reader needs to repeat a result: the model, and the settings with which the EEG was recorded."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from acquisition.errors import counted, listed
from acquisition.markers import SelectionStart
from acquisition.recording import UNKNOWN_KEYS, Recording, Selection
from processing.epochs.cutting import Preprocessing
from processing.model import Model
from speller.measuring.reports.page import heading, table

Facts = list[tuple[str, str]]

_SETTINGS = {
    "Layout for typing": ("layout", "language", "language_model"),  # copying has its own keys
    "Pattern": ("pattern", "max_repetitions", "seed"),
    "Style": ("style", "size", "high_contrast", "central"),
    "Pace": ("flash_ms", "gap_ms", "jitter_ms", "pause_s"),
}
_EXPERIMENT = ("participant", "block", "condition")


def model_facts(model: Model) -> Facts:
    grid, summary = model.preprocessing, model.summary
    learned = f", with {counted(model.adaptation.selections, 'selection')} learned since" if model.adaptation else ""
    return [
        ("Pipeline", summary.pipeline),
        ("Stages", stages_in_words(model.stages)),
        ("Band", band_in_words(grid)),
        ("Epoch", f"{1000 * grid.start:.0f} to {1000 * grid.end:.0f} ms after the flash, at {grid.rate:g} Hz"),
        ("Channels", f"{', '.join(model.channels)}; recorded at {summary.source_rate:g} Hz"),
        ("Fitted", summary.created[:16].replace("T", " ") + learned),
    ]


def band_in_words(grid: Preprocessing) -> str:
    orders = f"orders {grid.high_pass_order} and {grid.low_pass_order}"
    return f"{grid.low:g} to {grid.high:g} Hz, by causal Butterworth filters of {orders}"


def stages_in_words(stages: Sequence[object]) -> str:
    return " → ".join(map(_stage, stages))


def _stage(stage: object) -> str:
    """As scikit-learn prints it, with the settings that are not its defaults, but on one line and rounded."""
    return re.sub(r"\d+\.\d{7,}", lambda number: f"{float(number[0]):.5g}", " ".join(repr(stage).split()))


def experiment_of(header: Mapping[str, Any]) -> str:
    """Which block of which experiment a recording is, or nothing."""
    block = header.get("experiment")
    if not isinstance(block, dict):
        return ""
    named = [f"{name} {block[name]}" for name in _EXPERIMENT if block.get(name) not in (None, "")]
    return ", ".join([str(block.get("name", "")), *named])


def session_facts(header: Mapping[str, Any], selections: Sequence[Selection]) -> Facts:
    """The header's settings by their own names, and what the markers show, which is all that others' files have."""
    settings = header["settings"] if isinstance(header.get("settings"), dict) else {}
    facts = [("Experiment", experiment_of(header))]
    for title, names in _SETTINGS.items():
        facts.append((title, ", ".join(f"{name}={settings[name]}" for name in names if name in settings)))
    if not settings:
        facts.append(("Settings", "The file does not hold them."))
    starts = [selection.start for selection in selections if selection.start.matrix != UNKNOWN_KEYS]
    if starts:
        shapes = (f"{start.matrix.rows} by {start.matrix.columns} ({start.presentation})" for start in starts)
        rule = stopping_in_words(starts, max(len(selection.flashes) for selection in selections))
        if settings.get("pattern") == "adaptive" and not any(start.stops_early for start in starts):
            rule += "; with no early stop, the adaptive pattern is shuffled"
        facts += [("Keys", listed(dict.fromkeys(shapes))), ("Stopping", rule)]
    facts.append(("Measured pace", _pace(selections)))
    if header.get("model"):
        learning = "learning as it went" if header.get("learns") else "frozen"
        facts.append(("Model at the time", f"{header['model']}, {learning}"))
    return [(name, text) for name, text in facts if text]


def recordings_parts(title: str, recordings: Sequence[Recording]) -> list[str]:
    """A table for each set of recordings that were made alike."""
    alike: dict[tuple[tuple[str, str], ...], list[str]] = {}
    for each in recordings:
        name = f"{each.name} (simulated)" if each.simulated else each.name
        alike.setdefault(tuple(session_facts(each.session or {}, each.selections)), []).append(name)
    return [heading(title), *(table((), [("Files", ", ".join(names)), *facts]) for facts, names in alike.items())]


def counted_letters(selections: Sequence[Selection]) -> str:
    """How many there are. A file that does not say which keys flashed has no letters, and is cut into blocks."""
    knows_keys = all(selection.start.matrix != UNKNOWN_KEYS for selection in selections)
    return counted(len(selections), "letter") if knows_keys else f"{counted(len(selections), 'block')} of flashes"


def _pace(selections: Sequence[Selection]) -> str:
    steps = np.concatenate([[], *(np.diff([flash.time for flash in each.flashes]) for each in selections)])
    return f"a flash every {1000 * np.median(steps):.0f} ms (the median)" if steps.size else ""


def stopping_in_words(starts: Sequence[SelectionStart], most_shown: int) -> str:
    """From the markers, since the threshold in use may be neither the setting's nor the calibration's."""
    rules = [start.stopping for start in starts if start.stopping and start.stopping.only is None]
    early = [rule for rule in rules if rule.threshold]
    if not early:
        return f"after {counted(most_shown, 'flash')} at most"
    certainties = listed(f"{threshold:.1%}" for threshold in sorted({rule.threshold or 0.0 for rule in early}))
    most = max(rule.max_flashes or 0 for rule in early)
    words = f"at a certainty of {certainties}" + (f", or after {most} flashes at most" if most else "")
    careful = "; keys that cannot be taken back need more" if any(rule.careful for rule in early) else ""
    return words + careful
