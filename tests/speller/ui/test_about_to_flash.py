from dataclasses import replace

import numpy as np
import pytest

from acquisition.markers import Presentation
from acquisition.matrix import CLASSIC
from speller.session.view import Phase, View
from speller.store.settings import Settings, Style
from speller.ui.person.matrix_window import MatrixWindow
from speller.ui.person.scene import Scene
from tests.speller.ui.frames import SIZE, drawn, luminance, pixels_of

READING = View(Phase.READING)
READY = replace(READING, about_to_flash=True)
LOOKS = [
    Settings(),
    Settings(high_contrast=True),
    Settings(style=Style.COLOUR, size=40),
    Settings(background_colour="#ffffff", key_colour="#303030"),
]


def marks(settings):
    return (drawn(settings, READING) != drawn(settings, READY)).any(axis=2)


@pytest.mark.parametrize("settings", LOOKS)
def test_the_sign_stands_out_beside_every_key_and_hardly_changes_the_light(qapp, settings):
    before, after = luminance(drawn(settings, READING)), luminance(drawn(settings, READY))
    changed = marks(settings)
    contrast = (np.maximum(before, after) + 0.05) / (np.minimum(before, after) + 0.05)
    assert contrast[changed].min() >= 3  # what WCAG 1.4.11 asks of a graphic
    assert abs(after.mean() - before.mean()) < 0.02  # a fifth of the least change that WCAG calls a flash
    scene = Scene(settings, False, "")
    scene.prepare(READY, SIZE, 1.0)
    for cell in map(scene.cell, range(36)):
        assert changed[cell.top() : cell.bottom() + 1, cell.left() : cell.right() + 1].any()


@pytest.mark.parametrize("settings", LOOKS)
def test_the_sign_is_the_same_under_a_flash_a_cue_and_a_call_and_hides_none_of_them(qapp, settings):
    changed, alone = marks(settings), drawn(settings, READY)
    busy = View(Phase.FLASHING, lit=CLASSIC.row(5) | CLASSIC.column(0), cue=14, call="Help.")
    without, together = drawn(settings, busy), drawn(settings, replace(busy, about_to_flash=True))
    assert np.array_equal(together[changed], alone[changed])
    assert np.array_equal(together[~changed], without[~changed])
    assert np.array_equal(without[changed], drawn(settings, READING)[changed])


def test_no_sign_flash_or_cue_has_the_keys_painted_anew(qapp):
    scene = Scene(Settings(), False, "")
    views = (READING, READY, replace(READY, phase=Phase.FLASHING, lit=CLASSIC.row(1)), replace(READING, cue=4))
    assert [scene.prepare(view, SIZE, 1.0) for view in views] == [True, False, False, False]


@pytest.mark.parametrize("settings", [*LOOKS, Settings(style=Style.FACE)])
def test_the_cue_hides_nothing_of_its_keys_flash(qapp, settings):
    lit = View(Phase.FLASHING, lit=CLASSIC.row(2))
    flash = abs(luminance(drawn(settings, lit)) - luminance(drawn(settings, READING))) >= 0.1
    cue = (drawn(settings, lit) != drawn(settings, replace(lit, cue=14))).any(axis=2)
    assert cue.any()
    assert (flash & cue).sum() < 0.005 * flash.sum()  # smoothed edges may touch


@pytest.mark.parametrize("presentation", Presentation)
def test_the_window_shows_each_change_of_sign_flash_and_cue(qtbot, presentation):
    settings = Settings(full_screen=False)
    window = MatrixWindow(settings, Scene(settings, False, ""), lambda event: None)
    reading = replace(READING, presentation=presentation, text="Some text")
    window.open(reading)
    window.surface.resize(SIZE)
    qtbot.waitUntil(lambda: window.surface.isExposed() and window.surface.size() == SIZE)
    qtbot.wait(50)
    ready = replace(reading, about_to_flash=True, cue=3)
    flashing = replace(ready, phase=Phase.FLASHING)
    lit = CLASSIC.row(0) if presentation is Presentation.LINES else frozenset({22})
    try:
        for view in (ready, replace(flashing, lit=lit), flashing, replace(flashing, cue=35), reading):
            window.present(view)
            shown = pixels_of(window.screen.grabWindow(window.surface.winId(), 0, 0, 1024, 768).toImage())
            assert np.allclose(shown, drawn(settings, view), rtol=0, atol=8)  # a large letter's edges vary a little
    finally:
        window.close()
