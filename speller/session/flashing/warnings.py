"""What a carer is told of flashing that is more apt to cause a seizure: what it is, when, and what to change."""

import itertools
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial, reduce
from typing import Any

from acquisition.errors import SpellerError
from acquisition.markers import Presentation
from acquisition.matrix import CLASSIC, MAX_KEYS, Action
from acquisition.recording import Recording
from acquisition.words import Safe, Words, joined
from processing.patterns import is_limited_when_shuffled
from speller.conversation.keys.layouts import SPECIAL_KEYS, TOPIC, TOPICS, Layout
from speller.conversation.keys.pages import Pages
from speller.conversation.phrases import MOST_PAGES, Topic, pages_of
from speller.conversation.state import State
from speller.outputs.sinks import TERMINAL
from speller.session.flashing import threshold
from speller.session.flashing.stimulus import Grid, Timing
from speller.session.flashing.threshold import MOST_FLASHES, MOST_SHARE
from speller.session.starting.spelling import layout_of
from speller.store.layout_files import load_layout
from speller.store.settings import DECLARATIONS, Settings, Style

Check = Callable[[Settings], Words | None]  # gives the problem, if there is one

_MOST_RATE = 10  # flashes a second; the person's own "faster" key goes no further from the usual timing
_USUAL = Settings()


@dataclass(frozen=True, slots=True)
class Remedy:
    words: Words  # as the Settings page has them
    changes: Mapping[str, Any]


@dataclass(frozen=True, slots=True)
class FlashWarning:
    problem: Words
    remedies: tuple[Remedy, ...]  # any one of which removes it

    @property
    def words(self) -> Words:
        if not self.remedies:
            return Words("Risk of seizures: {problem}.", problem=self.problem)
        advice = reduce(_either, (remedy.words for remedy in self.remedies))
        return Words("Risk of seizures: {problem}. To avoid that, {advice}.", problem=self.problem, advice=advice)

    def __str__(self) -> str:
        return str(self.words)


@dataclass(frozen=True, slots=True)
class Occasion:
    """A kind of session, or a part of one."""

    words: Words  # such as "in calibration"
    grids: Collection[Grid]  # whose keys flash in groups; single keys are never too fast, nor lit too often
    can_choose: bool = False  # if not, the pattern "adaptive" shuffles rows and columns


def _either(first: Words, second: Words) -> Words:
    return Words("{first}, or {second}", first=first, second=second)


def _both(first: Words, second: Words) -> Words:
    return Words("{first} and {second}", first=first, second=second)


def _setting_to(name: str, value: Any) -> Remedy:
    declaration = DECLARATIONS[name]
    shown = Words("“{name}”", name=Words(declaration.offered[value])) if declaration.offered else Safe(value)
    return Remedy(Words("set “{label}” to {value}", label=Words(declaration.label), value=shown), {name: value})


_LOOKS = (
    _setting_to("flash_colour", _USUAL.flash_colour),
    Remedy(Words("turn off “High contrast”"), {"high_contrast": False}),
    _setting_to("style", Style.BRIGHTEN),
    Remedy(  # both, or dark keys would be left on a dark background
        Words(
            "set the colours of the background and the keys to {background} and {keys}",
            background=Safe(_USUAL.background_colour),
            keys=Safe(_USUAL.key_colour),
        ),
        {"background_colour": _USUAL.background_colour, "key_colour": _USUAL.key_colour},
    ),
)
_SIZES = [_setting_to("size", size) for size in DECLARATIONS["size"].offered if size < _USUAL.size]
_PATTERNS = [_setting_to("pattern", pattern) for pattern in ("adaptive", "checkerboard")]
_GAPS = [_setting_to("gap_ms", gap) for gap in DECLARATIONS["gap_ms"].offered if gap >= _USUAL.gap_ms]
_FLASH_LENGTH = _setting_to("flash_ms", _USUAL.flash_ms)
_HIDE_THE_REPLAY = Remedy(Words("speed the replay up, which hides the flashing"), {})


def flash_warnings(settings: Settings) -> list[FlashWarning]:
    """The warnings for every kind of session that the person may have."""
    if _has_single_keys(settings, _layout(settings)):  # and so has their calibration
        return warnings_on(settings, [])
    classic, pages = [Grid.of(CLASSIC)], typing_grids(settings)
    copying = [Occasion(Words("in calibration"), classic), Occasion(Words("in the two-letter check"), classic)]
    unchosen = [
        Occasion(Words("at a start without calibration"), pages),
        Occasion(Words("with fixed repetitions"), pages),
    ]

    def over_the_threshold(tried: Settings) -> Words | None:
        typing = unchosen if tried.pattern == "adaptive" else [Occasion(Words("while typing"), pages)]
        return _over_the_threshold([*copying, *typing], tried)

    return _warnings(settings, [over_the_threshold, _red, _too_fast])


def warnings_on(settings: Settings, occasions: Sequence[Occasion], fixed: Collection[str] = ()) -> list[FlashWarning]:
    """The warnings for one session. The advice leaves out the settings that are `fixed`."""
    if not any(occasion.grids for occasion in occasions):  # only single keys flash
        return _warnings(settings, [_red], fixed)
    return _warnings(settings, [partial(_over_the_threshold, occasions), _red, _too_fast], fixed)


def replay_warnings(settings: Settings, recording: Recording, speed: float) -> list[FlashWarning]:
    """A replay has the look of the settings, but the flashes of the recording."""
    counts = [(threshold.most_lit_in(selection, speed), selection) for selection in recording.selections]
    groups: dict[Grid, set[frozenset[int]]] = {}
    for count, selection in counts:
        if count > MOST_FLASHES and selection.start.presentation is not Presentation.CENTRE:  # which is never large
            groups.setdefault(Grid.of(selection.start.matrix), set()).update(flash.keys for flash in selection.flashes)
    interval = recording.flash_interval / speed

    def over_the_threshold(look: Settings) -> Words | None:
        is_large = any(threshold.field_share(look, grid, lit) > MOST_SHARE for grid, lit in groups.items())
        return _too_often([Words("in this replay")], max(count for count, _ in counts)) if is_large else None

    warnings = _warnings(settings, [over_the_threshold, _red, lambda _: _rate_problem(interval)])
    return [replace(warning, remedies=(*warning.remedies, _HIDE_THE_REPLAY)) for warning in warnings]


def typing_grids(settings: Settings) -> set[Grid]:
    """The pages whose keys flash in groups. All are taken to be wide, since any may get words or phrases."""
    layout = _layout(settings)
    if layout is None or _has_single_keys(settings, layout):
        return set()
    matrices = list(layout.pages.values())
    # Pages grow with the topics and their phrases. Those of the history and of letters are always small.
    growing = [name for name, page in layout.pages.items() if SPECIAL_KEYS["<topic>"] in page.keys]
    if any(key.action is Action.PAGE and key.value == TOPICS for key in layout.keys):
        growing.append(TOPICS)
    fullest = pages_of([Topic("topic", tuple(map(str, range(MAX_KEYS))))])[0]
    pages = Pages(layout, [], settings.language)
    for count in range(1, MOST_PAGES + 1) if growing else ():
        pages.topics = [fullest] * count
        matrices += [pages.page(State(page=name)).matrix for name in (*growing, f"{TOPIC}:0")]
    matrices += [pages.after_speech(matrix) for matrix in matrices]
    return {Grid(matrix.rows, matrix.columns, is_wide=True) for matrix in matrices}


def _layout(settings: Settings) -> Layout | None:
    try:
        is_by_language = settings.layout.casefold() in ("typing", "large")
        return layout_of(settings) if is_by_language else load_layout(settings.layout, tell=lambda limit: None)
    except SpellerError:  # a session says so; the settings still have to be shown, to be put right
        return None


def _has_single_keys(settings: Settings, layout: Layout | None) -> bool:
    return settings.central or (layout is not None and layout.single_keys)


def _over_the_threshold(occasions: Sequence[Occasion], settings: Settings) -> Words | None:
    timing = Timing.of(settings, TERMINAL.refresh_rate)
    counts: dict[Words, int] = {}
    for occasion in occasions:
        if occasion.can_choose and settings.pattern == "adaptive":  # which keeps to the limit by itself
            continue
        unlimited = [grid for grid in occasion.grids if not is_limited_when_shuffled(grid.rows, grid.columns)]
        large = [grid for grid in unlimited if threshold.pattern_share(settings, grid) > MOST_SHARE]
        count = max((threshold.most_lit_when_shuffled(settings.pattern, grid, timing) for grid in large), default=0)
        if count > MOST_FLASHES:
            counts[occasion.words] = count
    return _too_often(list(counts), max(counts.values())) if counts else None


def _too_often(occasions: Sequence[Words], count: int) -> Words:
    *others, last = occasions
    return Words(
        "{when}, a key can light up {count} times in a second, and WCAG 2.3.1 allows {most} "
        "for a flash this strong and large",
        when=_both(joined(*others, between=", "), last) if others else last,
        count=count,
        most=MOST_FLASHES,
    )


def _red(settings: Settings) -> Words | None:
    if not threshold.flashes_red(settings):
        return None
    return Words("the keys flash to or from a strong red, which is riskier than other colours")


def _too_fast(settings: Settings) -> Words | None:
    timing = Timing.of(settings, TERMINAL.refresh_rate)
    return _rate_problem(timing.flash + timing.gap)


def _rate_problem(interval: float) -> Words | None:
    rate = round(1 / interval, 1) if interval else 0.0
    if rate <= _MOST_RATE:
        return None
    return Words("the keys flash {rate:g} times a second, and over {most} is riskier", rate=rate, most=_MOST_RATE)


def _warnings(settings: Settings, checks: Sequence[Check], fixed: Collection[str] = ()) -> list[FlashWarning]:
    """Each piece of advice is tried, the smallest first: it has to remove its warning, and bring no other."""
    problems = {check: check(settings) for check in checks}
    passed = [check for check in checks if not problems[check]]

    def first_that_mends(check: Check, remedies: Iterable[Remedy]) -> Remedy | None:
        for remedy in remedies:
            changed = replace(settings, **remedy.changes)
            if remedy.changes.keys().isdisjoint(fixed) and not any(other(changed) for other in (check, *passed)):
                return remedy
        return None

    def remedies_for(check: Check) -> tuple[Remedy, ...]:
        looks = (some for count in range(len(_LOOKS)) for some in itertools.combinations(_LOOKS, count + 1))
        kinds = ([*map(_together, looks), *_SIZES], _PATTERNS, [*_GAPS, _together([_GAPS[-1], _FLASH_LENGTH])])
        return tuple(filter(None, (first_that_mends(check, remedies) for remedies in kinds)))

    return [FlashWarning(problem, remedies_for(check)) for check, problem in problems.items() if problem]


def _together(remedies: Sequence[Remedy]) -> Remedy:
    changes = {name: value for remedy in remedies for name, value in remedy.changes.items()}
    return Remedy(reduce(_both, (remedy.words for remedy in remedies)), changes)
