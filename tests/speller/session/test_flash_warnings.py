import itertools
import random
from dataclasses import replace

import numpy as np
import pytest

from acquisition.lsl.library import now
from acquisition.markers import Presentation
from acquisition.matrix import CLASSIC, Matrix
from acquisition.simulated.brain import simulated_recording
from processing.patterns import checkerboard, repetitions, rows_and_columns
from speller.conversation.keys.built_in import BUILT_IN
from speller.outputs.events import SetSpeed, TimingChanged
from speller.outputs.sinks import TERMINAL, Screen
from speller.session.flashing.stimulus import BLACK, WHITE, Grid, Timing
from speller.session.flashing.threshold import (
    is_general_flash,
    is_red_flash,
    most_lit_when_shuffled,
    relative_luminance,
)
from speller.session.flashing.warnings import Occasion, flash_warnings, replay_warnings, typing_grids, warnings_on
from speller.session.live.keepers import FlashNotices
from speller.session.replay.script import Script
from speller.session.replay.session import ReplaySession
from speller.session.starting.plans import Drill, Plan, calibration_plan, check_plan
from speller.store.past_sessions import Kind
from speller.store.settings import Settings, Style
from speller.store.subjects import Subject
from tests.simulated import drive, model, recording, stepped

CONTRAST = Settings(high_contrast=True)
OFTEN, RED, FAST = "WCAG 2.3.1 allows 3", "strong red", "over 10"


def kinds(warnings):
    return [kind for warning in warnings for kind in (OFTEN, RED, FAST) if kind in str(warning)]


def test_luminance_and_general_flashes_are_wcags():
    assert [relative_luminance(c) for c in (BLACK, WHITE, (255, 0, 0))] == pytest.approx([0, 1, 0.2126])
    assert 1.05 / (relative_luminance((0x76,) * 3) + 0.05) == pytest.approx(4.54, abs=0.01)  # the well-known grey
    assert [is_general_flash(BLACK, (grey,) * 3) for grey in (89, 90)] == [False, True]  # 0.0999 and 0.1022
    assert [is_general_flash(WHITE, (grey,) * 3) for grey in (231, 232)] == [True, False]  # 0.799 and 0.807


@pytest.mark.parametrize(
    ("first", "second", "expected"),
    [
        (BLACK, (255, 0, 0), True),
        ((255, 0, 0), WHITE, True),
        ((255, 0, 0), (128, 0, 0), True),  # by WCAG 2.0 only
        ((60, 60, 60), (60, 0, 0), True),  # by WCAG 2.2 only
        ((255, 0, 0), (250, 0, 0), False),
        (BLACK, (255, 165, 0), False),  # orange is 73 % red
        (BLACK, WHITE, False),
    ],
)
def test_red_flashes_are_wcags(first, second, expected):
    assert is_red_flash(first, second) == expected


@pytest.mark.parametrize(("name", "shuffle"), [("rows-and-columns", rows_and_columns), ("checkerboard", checkerboard)])
@pytest.mark.parametrize("shape", [(6, 6), (3, 4), (5, 3), (2, 2), (1, 2), (1, 5)])
def test_the_count_in_a_second_is_the_most_that_the_pattern_really_deals(name, shuffle, shape):
    matrix = Matrix.of(["x" * shape[1]] * shape[0])
    groups = itertools.chain(*itertools.islice(repetitions(shuffle, matrix, random.Random(0)), 2000))
    so_far = np.cumsum([[key in group for key in range(len(matrix.keys))] for group in groups], axis=0)
    for frames, in_a_second in ((2, 30), (4, 15), (6, 10), (8, 8), (15, 4), (19, 4), (20, 3)):
        dealt = (so_far[in_a_second:] - so_far[:-in_a_second]).max()
        calculated = most_lit_when_shuffled(name, Grid.of(matrix), Timing(1 / 60, 1, frames - 1, 0))
        assert dealt <= calculated <= dealt + (min(shape) <= 2)  # a tiny matrix cannot take every order


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({}, []),
        ({"gap_ms": 29.2}, []),  # 6 frames, so exactly 10 a second
        ({"gap_ms": 24}, [FAST]),  # 5 frames
        ({"flash_ms": 42, "gap_ms": 42}, []),  # 84 ms, but 6 frames
        ({"pattern": "rows-and-columns", "language": "ru"}, []),
        ({"high_contrast": True}, [OFTEN]),
        ({"high_contrast": True, "gap_ms": 187.5, "jitter_ms": 500}, [OFTEN]),
        ({"high_contrast": True, "gap_ms": 290}, []),
        ({"high_contrast": True, "size": 80}, [OFTEN]),
        ({"high_contrast": True, "size": 60}, []),
        ({"high_contrast": True, "pattern": "checkerboard", "gap_ms": 29.2}, []),
        ({"high_contrast": True, "pattern": "checkerboard", "gap_ms": 10, "flash_ms": 10}, [OFTEN, FAST]),
        ({"style": "colour"}, [OFTEN]),
        ({"style": "colour", "flash_colour": "#2030a0"}, []),
        ({"style": "colour", "flash_colour": "#800000"}, [OFTEN, RED]),  # too dark for a general flash
        ({"style": "picture", "picture": "face.png"}, [OFTEN]),
        ({"style": "face", "high_contrast": True, "language": "ja"}, []),
        ({"style": "face", "background_colour": "#c00000"}, [RED]),
        ({"flash_colour": "#ff0000"}, []),  # which this style does not show
        ({"key_colour": "#ff0000"}, [RED]),
        ({"background_colour": "#c00000"}, [OFTEN, RED]),
        ({"background_colour": "#ffffff"}, [OFTEN]),
        ({"background_colour": "#646464"}, []),
        ({"layout": "gone.toml"}, []),
    ],
)
def test_which_settings_are_warned_of(changes, expected):
    assert kinds(flash_warnings(Settings().updated(changes))) == expected


def test_a_warning_says_what_when_and_what_to_change():
    assert str(*flash_warnings(CONTRAST)) == (
        "Risk of seizures: in calibration, in the two-letter check, at a start without calibration and with fixed "
        "repetitions, a key can light up 4 times in a second, and WCAG 2.3.1 allows 3 for a flash this strong and "
        "large. To avoid that, turn off “High contrast”, or set “Flash pattern” to “Checkerboard”, or set “Flashing” "
        "to “Very slow”."
    )
    assert "and while typing" in str(*flash_warnings(replace(CONTRAST, pattern="rows-and-columns")))


@pytest.fixture
def two_keys(tmp_path):
    (tmp_path / "two.toml").write_text('rows = ["y n"]')
    return str(tmp_path / "two.toml")


def test_a_small_page_keeps_to_the_limit_by_itself_but_its_calibration_does_not(two_keys):
    assert flash_warnings(Settings(layout=two_keys)) == []
    [warning] = flash_warnings(replace(CONTRAST, layout=two_keys))
    assert warning.problem.startswith("in calibration and in the two-letter check, ")


@pytest.mark.parametrize("layout", BUILT_IN)
@pytest.mark.parametrize("central", [False, True])
@pytest.mark.parametrize("style", [Style.BRIGHTEN, Style.FACE])
def test_the_usual_look_and_the_face_are_never_warned_of(layout, central, style):
    assert flash_warnings(Settings(layout=layout, central=central, style=style)) == []


@pytest.mark.parametrize("layout", BUILT_IN)
@pytest.mark.parametrize("central", [False, True])
def test_a_calibration_is_warned_of_only_if_its_drill_flashes_lines(layout, central):
    settings = replace(CONTRAST, layout=layout, central=central, gap_ms=10)
    drill = Drill.of(settings)
    has_lines = drill.presentation is Presentation.LINES
    assert kinds(flash_warnings(settings)) == ([OFTEN, FAST] if has_lines else [])
    assert not has_lines or drill.matrix == CLASSIC  # which the warning takes it to be


def test_the_pages_that_grow_with_the_phrases_are_judged_too():
    assert {(7, 6), (8, 6), (6, 4)} <= {(grid.rows, grid.columns) for grid in typing_grids(Settings())}


@pytest.mark.slow
def test_any_one_piece_of_advice_removes_its_warning_and_brings_no_other(two_keys):
    colours = ["#101418", "#ffffff", "#ff0000", "#700000", "#76818c", "#3ddc84"]
    choices = {
        "high_contrast": [False, True],
        "style": list(Style),
        "pattern": ["adaptive", "rows-and-columns", "checkerboard"],
        "gap_ms": [10, 29.2, 62.5, 187.5],
        "flash_ms": [10, 62.5],
        "size": [100, 80, 30],
        "layout": ["typing", "classic", two_keys],
        "flash_colour": colours,
    }
    draw, seen = random.Random(0), set()
    for _ in range(60):
        back, key = draw.sample(colours, 2)
        drawn = {name: draw.choice(values) for name, values in choices.items()}
        settings = Settings(picture="face.png", background_colour=back, key_colour=key, **drawn)
        warnings = flash_warnings(settings)
        seen.update(kinds(warnings))
        for warning in warnings:
            assert warning.remedies
            for remedy in warning.remedies:
                left = kinds(flash_warnings(settings.updated(remedy.changes)))
                assert set(left) <= set(kinds(warnings)) - set(kinds([warning]))
    assert seen == {OFTEN, RED, FAST}


def test_a_setting_that_the_session_fixes_is_not_advised():
    [warning] = warnings_on(CONTRAST, [Occasion("now", [Grid.of(CLASSIC)])], fixed=["gap_ms"])
    assert [remedy.changes for remedy in warning.remedies] == [{"high_contrast": False}, {"pattern": "checkerboard"}]


@pytest.mark.parametrize(
    ("name", "plan", "when"),
    [
        ("sim", Plan(Kind.FREE, CONTRAST), None),
        ("sim", Plan(Kind.COPY, CONTRAST, "HI"), None),
        ("sim", calibration_plan(Settings()), None),
        ("sim", calibration_plan(CONTRAST), "in this session"),
        ("sim", calibration_plan(replace(CONTRAST, central=True, gap_ms=10)), None),
        ("sim", Plan(Kind.FREE, replace(CONTRAST, layout="large"), repetitions=5), None),
        ("sim", check_plan(CONTRAST), "in this session"),
        ("sim", Plan(Kind.FREE, CONTRAST, repetitions=5), "in this session"),
        ("sim", Plan(Kind.FREE, replace(CONTRAST, pattern="rows-and-columns")), "in this session"),
        ("new", Plan(Kind.FREE, CONTRAST), "until the person's response is found"),
    ],
)
def test_a_live_session_is_warned_before_its_first_flash_only_if_it_shuffles(subject, name, plan, when):
    session = stepped(Subject.named(name), plan)
    session.start()
    try:
        drive(session, lambda: session.view.phase == "reading")
        shown = session.view.notice
    finally:
        session.close()
    assert kinds(notice.message for notice in session.notices) == ([OFTEN] if when else [])
    assert not when or shown.startswith(f"Risk of seizures: {when}, a key can light up 4 times")


def test_the_persons_faster_key_tells_only_of_what_is_new():
    told = []
    settings = replace(CONTRAST, pattern="rows-and-columns", gap_ms=290)
    notices = FlashNotices([Grid.of(CLASSIC)], stops_early=True)
    notices.tell = told.append
    assert notices.news(settings, model()) == []
    for _ in range(2):
        settings = settings.adjusted("faster")
        notices.take(TimingChanged("faster", settings, model()))
        assert kinds(told) == [OFTEN]


def test_a_replay_is_judged_by_the_flashes_that_were_recorded():
    slow = simulated_recording("AB", 10, 0.35, seed=1)
    assert replay_warnings(replace(CONTRAST, gap_ms=10), slow, 1) == []
    quick = recording()  # 15 a second
    calm = replace(CONTRAST, gap_ms=290, pattern="checkerboard")
    assert kinds(replay_warnings(calm, quick, 1)) == [OFTEN, FAST]
    assert [remedy.changes for remedy in replay_warnings(calm, quick, 1)[0].remedies] == [{"high_contrast": False}, {}]
    assert replay_warnings(Settings(), quick, 0.5) == []


@pytest.mark.parametrize(
    ("screen", "speed", "expected"),
    [(Screen(shows_flashes=True), 1, [OFTEN, FAST]), (Screen(shows_flashes=True), 2, []), (TERMINAL, 1, [])],
)
@pytest.mark.live
def test_a_replay_is_warned_of_only_while_its_flashes_are_seen(screen, speed, expected):
    session = ReplaySession(Script(recording(), model()), CONTRAST, speed)
    session.start(screen)
    try:
        session.tick(now())
        assert kinds(notice.message for notice in session.notices) == expected
        assert kinds([session.view.notice]) == expected[:1]
        session.command(SetSpeed(4))
        session.tick(now())
        assert session.view.notice == ""
    finally:
        session.close()


def test_the_settings_command_warns_on_stderr_for_as_long_as_it_holds(cli):
    changed = cli("settings", "--subject", "ann", "high_contrast=true", "--json")
    assert (changed.json["high_contrast"], kinds([changed.err])) == (True, [OFTEN])
    assert "As settings: high_contrast=false, or pattern=checkerboard, or gap_ms=290.0\n" in changed.err
    assert kinds([cli("settings", "--subject", "ann").err]) == [OFTEN]
    assert cli("settings", "--subject", "ann", "gap_ms=290.0").err == ""
