"""The calculation against frames that are really drawn, and the Settings page, which warns of it."""

import random
import re
from dataclasses import replace

import numpy as np
import pytest
from PyQt5.QtGui import QColor, QImage

from acquisition.errors import SpellerError
from acquisition.markers import Presentation
from acquisition.matrix import CLASSIC, Action, Key, Matrix
from acquisition.words import for_window
from processing.patterns import checkerboard
from speller.conversation.keys.built_in import BUILT_IN
from speller.conversation.keys.prior import fill_slots
from speller.outputs.alarm import Alarm, alarm
from speller.session.flashing.stimulus import Grid, Palette
from speller.session.flashing.threshold import field_share, is_red_flash, pattern_share, relative_luminance
from speller.session.flashing.warnings import flash_warnings
from speller.session.view import Phase, View
from speller.store.settings import Settings, Style
from speller.store.subjects import Subject
from speller.ui.carer.pages.settings import SettingsPage
from speller.ui.carer.settings import sections
from speller.ui.carer.state import WindowState
from tests.speller.ui.frames import drawn, luminance, share_of_the_field, view_of

TYPING = fill_slots(BUILT_IN["typing"].pages["abc"], Action.WORD, [Key("mammal", Action.WORD, "mammal")] * 7)
FILLED = [
    Settings(high_contrast=True),
    Settings(high_contrast=True, size=60),
    Settings(style=Style.COLOUR),
    Settings(background_colour="#ffffff", key_colour="#303030"),
]
LABELS_ONLY = [Settings(), Settings(style=Style.COLOUR, flash_colour="#2030a0"), Settings(background_colour="#505050")]


def drawn_share(settings, matrix, groups):
    dark = luminance(drawn(settings, View(Phase.FLASHING, matrix)))
    frames = (luminance(drawn(settings, View(Phase.FLASHING, matrix, keys))) for keys in groups)
    return max(share_of_the_field((abs(lit - dark) >= 0.1) & (np.minimum(lit, dark) < 0.8)) for lit in frames)


def shares(settings, matrix):
    """Drawn and calculated. The last column of the typing layout has the words."""
    lines = [matrix.row(matrix.rows // 2), matrix.column(0), matrix.column(matrix.columns - 1)]
    lines = [line for line in lines if len(line) < len(matrix.keys)]
    return drawn_share(settings, matrix, lines), pattern_share(settings, Grid.of(matrix))


@pytest.mark.parametrize("settings", FILLED)
@pytest.mark.parametrize("matrix", [CLASSIC, TYPING, Matrix.of(["ABC", "DEF"])])
def test_the_area_of_filled_keys_is_what_is_drawn(qapp, settings, matrix):
    seen, calculated = shares(settings, matrix)
    assert 0.9 * calculated <= seen <= calculated + 0.005  # smoothed edges add a little


@pytest.mark.parametrize("settings", LABELS_ONLY)
@pytest.mark.parametrize("matrix", [CLASSIC, TYPING, Matrix.of(["WM", "B@"]), Matrix.of(["WM"])])
def test_the_area_of_labels_is_not_underrated(qapp, settings, matrix):
    seen, calculated = shares(settings, matrix)
    assert calculated / 6 <= seen <= calculated


@pytest.mark.parametrize("page", ["abc", "more", "123", "@topic:1"])
def test_the_area_of_words_icons_and_phrases_is_not_underrated(qapp, page):
    matrix = view_of(Settings(), page).matrix
    assert drawn_share(Settings(), matrix, matrix.lines()) <= pattern_share(Settings(), Grid.of(matrix))


@pytest.mark.parametrize("high_contrast", [False, True])
@pytest.mark.parametrize("matrix", [CLASSIC, TYPING, BUILT_IN["typing"].pages["more"], Matrix.of(["ЖШЩЮМФЫДЦ"] * 6)])
def test_faces_are_large_but_stay_under_a_quarter_of_the_field(qapp, matrix, high_contrast):
    seen, calculated = shares(Settings(style=Style.FACE, high_contrast=high_contrast), matrix)
    assert 0.1 < seen <= calculated < 0.25


def test_the_face_has_no_saturated_red(qapp):
    frame = drawn(Settings(style=Style.FACE), View(Phase.FLASHING, lit=frozenset({14})))
    colours = np.unique(frame.astype(int) @ [2**16, 2**8, 1]).tolist()  # as numbers, which sort far quicker than rows
    assert not any(is_red_flash(tuple(colour.to_bytes(3)), (0, 0, 0)) for colour in colours)


@pytest.mark.parametrize(
    ("settings", "asleep"),
    [
        *((look, False) for look in (Settings(), *FILLED[::2], FILLED[3], Settings(style=Style.FACE))),
        (Settings(), True),
    ],
)
@pytest.mark.slow
def test_no_label_in_the_middle_changes_a_quarter_of_the_field(qapp, settings, asleep):
    labels = ["W", "@", "█", "WWW", "█" * 9, "M" * 30, "WWW MMM " * 20, "█" * 400]
    keys = [Key(label, action, label) for label in labels for action in (Action.TYPE, Action.SAY)]
    view = View(Phase.FLASHING, Matrix(2, 8, tuple(keys)), presentation=Presentation.CENTRE, asleep=asleep)
    dark = drawn(settings, view)
    for key in range(len(keys)):
        changed = (drawn(settings, replace(view, lit=frozenset({key}))) != dark).any(axis=2)
        assert 0 < share_of_the_field(changed) < 0.25


def test_the_area_of_a_picture_is_not_underrated(qapp, tmp_path):
    picture = QImage(149, 76, QImage.Format_RGB32)
    picture.fill(QColor("white"))
    picture.save(str(tmp_path / "white.png"))
    seen, calculated = shares(Settings(style=Style.PICTURE, picture=str(tmp_path / "white.png")), TYPING)
    assert 0.9 * calculated <= seen <= calculated + 0.005


def test_the_area_of_scattered_keys_is_what_is_drawn(qapp):
    settings, grid = Settings(high_contrast=True, pattern="checkerboard"), Grid.of(CLASSIC)
    for keys in checkerboard(CLASSIC, random.Random(0))[:6]:
        calculated = field_share(settings, grid, [keys])
        assert drawn_share(settings, CLASSIC, [keys]) == pytest.approx(calculated, rel=0.1)
        assert calculated <= pattern_share(settings, grid)


@pytest.mark.parametrize("settings", FILLED + LABELS_ONLY)
def test_the_luminance_of_a_key_is_what_is_drawn(qapp, settings):
    sparse, palette = Matrix(1, 3, (Key.character("'"),) * 3), Palette.of(settings)
    for lit, colours in ((frozenset(), palette.plain), (frozenset({1}), palette.lit)):
        middle = luminance(drawn(settings, View(Phase.FLASHING, sparse, lit)))[500, 512]
        assert middle == pytest.approx(relative_luminance(colours.fill))


@pytest.fixture
def page(qtbot):
    state = WindowState()
    state.chosen = Subject.named("sim").create()
    page = SettingsPage(state)
    qtbot.addWidget(page)
    page.show()
    page.enter()
    return page


def test_the_settings_page_warns_at_once_on_any_tab_and_for_as_long_as_it_holds(page):
    assert not page.flash_warning.isVisible()
    page.editors["high_contrast"].widget.click()
    assert "turn off “High contrast”" in page.flash_warning.text()
    page.leave()
    page.enter()
    page.tabs.setCurrentIndex(page.tabs.count() - 1)
    assert page.flash_warning.isVisible()
    page.editors["key_colour"].widget.setText("#7")
    assert page.flash_warning.isVisible()
    page.editors["key_colour"].widget.setText("#777777")
    page.editors["gap_ms"].widget.setCurrentText("Very slow")
    assert not page.flash_warning.isVisible()


def test_a_layout_is_warned_of_once_it_is_saved(page, tmp_path):
    page.editors["layout"].show("large")
    page.editors["high_contrast"].widget.click()
    page.leave()
    assert not page.flash_warning.isVisible()
    (tmp_path / "own.toml").write_text(f"rows = {['a b c d e f'] * 6}")
    page.editors["layout"].show(str(tmp_path / "own.toml"))
    page.leave()
    assert page.flash_warning.isVisible()
    assert "with fixed repetitions" in page.flash_warning.text()


@pytest.mark.parametrize(
    "settings",
    [
        Settings(high_contrast=True),
        Settings(gap_ms=10),
        Settings(gap_ms=10, flash_ms=10, style=Style.COLOUR, flash_colour="#ff0000"),
    ],
)
def test_the_advice_names_fields_and_choices_as_the_page_shows_them(page, settings):
    for remedy in (remedy for warning in flash_warnings(settings) for remedy in warning.remedies):
        shown = set()
        for name, value in remedy.changes.items():
            editor = page.editors[name]
            editor.show(value)
            shown |= {editor.widget.accessibleName(), editor.widget.property("currentText")}
        assert set(re.findall("“(.+?)”", remedy.words)) == shown - {None}


def test_the_end_of_a_trial_of_the_call_does_not_silence_a_real_call(page, qtbot, monkeypatch):
    rung = []
    monkeypatch.setattr(Alarm, "ring", lambda chime, on: rung.append((chime is alarm(), on)))
    monkeypatch.setattr(sections, "_TRIAL_RING_MS", 0)
    page.voice_and_call.try_call.click()
    qtbot.waitUntil(lambda: len(rung) == 2)
    assert rung == [(False, True), (False, False)]


def test_a_refusal_names_a_setting_by_its_label_and_leaves_the_value_as_it_was_typed(page):
    page.editors["key_colour"].show("the setting size --unit")
    with pytest.raises(SpellerError) as refusal:
        page.leave()
    assert "key_colour" in str(refusal.value)
    assert for_window(refusal.value).startswith(
        'The setting “Colour of the keys” should be a colour such as #3ddc84, not "the setting size --unit".'
    )


@pytest.mark.parametrize("message", ["", "Selected: A"])
def test_a_long_warning_fits_below_the_keys(qapp, message):
    settings = Settings(high_contrast=True)
    view = View(Phase.READING, message=message)
    told = View(Phase.READING, message=message, notice=str(*flash_warnings(settings)))
    rows = np.flatnonzero((drawn(settings, view) != drawn(settings, told)).any(axis=(1, 2)))
    assert 707 < rows.min() < rows.max() < 767  # touching neither edge of the foot
