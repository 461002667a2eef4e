"""What the person's screen shows, judged by its frames and by where its text is put."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from PyQt5.QtCore import QRectF, QSize
from PyQt5.QtGui import QColor, QFontMetricsF, QImage, QPainter

from acquisition import SpellerError
from acquisition.markers import Presentation
from acquisition.matrix import BLANK, CLASSIC, Action, Key, Matrix
from acquisition.words import Words
from speller.conversation.keys.built_in import BUILT_IN
from speller.conversation.state import Said
from speller.conversation.text import Authored
from speller.session.flashing.stimulus import Palette
from speller.session.live.guidance import SELECTED
from speller.session.view import Phase, View
from speller.store.settings import Settings, Style
from speller.ui.carer.pictures import MatrixPreview, PosteriorMap
from speller.ui.person.artwork import Colours, icon_of, tint_of, words_of
from speller.ui.person.keys import PageLook, central_label_of, label_of, listed_label_of
from speller.ui.person.lettering import font
from speller.ui.person.panels import Panels
from speller.ui.person.scene import Places, Scene
from tests.speller.ui.frames import SIZE, drawn, luminance, pixels_of, view_of

pytestmark = pytest.mark.usefixtures("qapp")

USUAL = Settings()
SIZES = [QSize(1366, 768), QSize(1920, 1080)]
MADE = ["@history", "@topics", "@letters:stuvwxyz ", *(f"@topic:{number}" for number in range(8))]
MADE += ["@pain", "@pain:7", "@pain:7,left", "@pain:7,left,shoulder", "@quiet", "@quiet:120"]
LONG = "Please turn me onto my left side, and put the small pillow under my knee. " * 12
HEAD = slice(0, 168)


def panels(view, language="en"):
    return Panels(view, SIZE, Colours.of(Palette.of(USUAL)), language)


def assert_whole(label, key, cell, least):
    shown = "".join(line for block, _ in label.texts for line in block.lines) + "_" * len(label.icons)
    assert "".join(shown.split()).rstrip("_") == "".join(words_of(key).split()).rstrip("_")
    for block, area in label.texts:
        metrics = QFontMetricsF(font(block.pixels, block.bold))
        assert max(map(metrics.horizontalAdvance, block.lines)) <= area.width() + 0.01
        assert len(block.lines) * metrics.height() <= area.height()
        assert cell.adjusted(-0.01, -0.01, 0.01, 0.01).contains(area)
        assert block.pixels >= least, key


@pytest.mark.parametrize("size", SIZES)
@pytest.mark.parametrize("language", ["en", "de"])
@pytest.mark.parametrize("layout", ["typing", "large", "yes-no"])
def test_no_label_of_a_built_in_page_is_cut_or_tiny(layout, language, size):
    for page in [*BUILT_IN[layout].pages, *MADE]:
        view = view_of(Settings(layout=layout, language=language), page)
        stage = QRectF(Places.of(replace(view, presentation=Presentation.CENTRE), size, 100).stage)
        cells = Places.of(view, size, 100).cells
        pixels = PageLook.of(view.matrix, QRectF(cells[0])).pixels
        for key, cell in zip(view.matrix.keys, cells, strict=True):
            if key.label:
                assert_whole(label_of(key, QRectF(cell), pixels), key, QRectF(cell), size.height() / 56)
                assert_whole(central_label_of(key, stage), key, stage, size.height() / 32)


@pytest.mark.parametrize("text", [LONG[:160], LONG, "W" * 200, "<b>a</b> &amp;\nb", "😀" * 40])
@pytest.mark.parametrize("shape", [(2, 3), (6, 4), (8, 6)])
def test_a_long_phrase_is_shown_whole(text, shape):
    key = Key(text, Action.SAY, text)
    view = View(matrix=Matrix(*shape, (key,) * (shape[0] * shape[1])))
    cell = QRectF(Places.of(view, SIZES[0], 100).cells[0])
    assert_whole(label_of(key, cell, PageLook.of(view.matrix, cell).pixels), key, cell, 1)


def type_sizes(view):
    cell = QRectF(Places.of(view, SIZES[0], 100).cells[0])
    pixels = PageLook.of(view.matrix, cell).pixels
    worded = [key for key in view.matrix.keys if len(key.label) > 1 and key.action is not Action.CALL]
    return {key.label: label_of(key, cell, pixels).texts[0][0].pixels for key in worded}


@pytest.mark.parametrize("language", ["en", "de"])
def test_most_keys_of_a_page_have_one_size_of_type_and_none_is_larger(language):
    for page in ["more", "edit", "@history", "@pain:7,left", *(f"@topic:{number}" for number in range(8))]:
        sizes = list(type_sizes(view_of(Settings(language=language), page)).values())
        assert sizes.count(max(sizes)) > len(sizes) / 2, page
        assert min(sizes) >= 0.75 * max(sizes), page


def with_key(view, place, key):
    keys = view.matrix.keys
    return replace(view, matrix=replace(view.matrix, keys=(*keys[:place], key, *keys[place + 1 :])))


def test_a_sentence_on_a_word_key_can_be_read_and_changes_no_other_key():
    sentence = "I would like to sit in the garden today."
    view = view_of(Settings(language="de"))
    space = next(place for place, key in enumerate(view.matrix.keys) if key.value == " ")
    offered = with_key(view, 11, Key(sentence, Action.WORD, sentence))
    offered = with_key(offered, space, replace(view.matrix.keys[space], action=Action.WORD, value="I", is_space=True))
    before, after = type_sizes(view), type_sizes(offered)
    assert after.pop(sentence) >= 20
    assert after.items() <= before.items()
    assert (drawn(USUAL, view)[HEAD] != drawn(USUAL, offered)[HEAD]).any()  # it stands above the keys too


@pytest.mark.parametrize("size", SIZES)
@pytest.mark.parametrize("language", ["en", "de"])
def test_the_central_displays_list_has_one_legible_size_and_room_for_every_key(language, size):
    views = {page: view_of(Settings(central=True, language=language), page) for page in ["abc", "more", *MADE]}
    views["the longest phrase"] = with_key(views["@topic:4"], 2, Key(LONG[:160], Action.SAY, is_urgent=True))
    for page, view in views.items():
        places = Places.of(view, size, 100)
        listed = [(key, QRectF(cell)) for key, cell in zip(view.matrix.keys, places.cells, strict=True) if key.label]
        labels = [listed_label_of(key, cell, places.list_type) for key, cell in listed]
        assert len({block.pixels for label in labels for block, _ in label.texts}) == 1, page
        room = QRectF(0, places.fixation_marks()[1].bottom(), size.width(), 0)
        room.setBottom(0.92 * size.height())
        for label, (key, cell) in zip(labels, listed, strict=True):
            assert_whole(label, key, cell, size.height() / 34)
            assert room.contains(cell)
        assert not any(one.intersects(other) for (_, one), (_, other) in itertools.combinations(listed, 2))


def test_the_letters_of_the_central_displays_list_stay_where_they_are():
    def letters(view):
        cells = Places.of(view, SIZES[0], 100).cells
        return [cell for key, cell in zip(view.matrix.keys, cells, strict=True) if key.action is Action.TYPE]

    view = view_of(Settings(central=True))
    later = with_key(view_of(Settings(central=True), text="I am "), 5, Key("a", Action.WORD, "a"))
    assert view.matrix.keys[0].label != later.matrix.keys[0].label  # one of them has capitals
    assert letters(view) == letters(later)


def key_frames(view, settings=USUAL):
    frame, cells = drawn(settings, view), Places.of(view, SIZE, 100).cells
    parts = (frame[cell.top() : cell.bottom(), cell.left() : cell.right()] for cell in cells)
    return {key.label: part for key, part in zip(view.matrix.keys, parts, strict=True)}


def test_no_command_among_the_letters_is_brighter_than_they_are():
    brightest = {label: luminance(part).max() for label, part in key_frames(view_of(USUAL, text="a")).items()}
    assert max(brightest["menu"], brightest["⌫"], brightest["space"]) <= brightest["m"]


def test_a_mark_has_a_frame_and_the_classic_matrix_has_none():
    def width_of_ink(part):
        return (part != part[0, 0]).any(axis=(0, 2)).mean()

    assert width_of_ink(key_frames(view_of(USUAL, "more"))["."]) > 0.9
    assert width_of_ink(key_frames(View(Phase.READING))["I"]) < 0.2


@pytest.mark.parametrize("language", ["en", "de", "es", "fr"])
def test_yes_no_and_the_starter_topics_each_have_their_own_picture_and_colour(language):
    keys = view_of(Settings(language=language), "more").matrix.keys
    answers = [keys[0], keys[7]]
    topics = [key for key in keys if key.value.startswith("@topic:")][:8]
    assert len({icon_of(key) for key in answers + topics} - {"say", "page"}) == 10
    for group in (answers, topics):
        assert len({tint_of(key, Palette.of(USUAL)).name() for key in group}) == len(group)
    assert tint_of(Key("football", Action.PAGE, "@topic:11"), Palette.of(USUAL))


def test_in_sleep_only_what_can_be_chosen_has_a_frame():
    parts = key_frames(view_of(USUAL, asleep=True))
    assert {label for label, part in parts.items() if label and part.any(axis=(0, 2)).mean() > 0.9} == {"wake", "call"}


def height_of_white(frame):
    """Of the tallest unbroken run of rows."""
    rows = (frame > 230).all(axis=2).any(axis=1)
    return max(len(list(run)) for is_white, run in itertools.groupby(rows) if is_white)


@pytest.mark.parametrize("shown", [{"text": "HELP"}, {"said": Said(Authored("HELP"), True)}])
def test_the_persons_words_are_larger_than_any_key_whatever_else_is_said(shown):
    view = replace(
        view_of(USUAL), lit=frozenset(range(6)), message=Words(SELECTED, key="P"), notice=LONG[:200], **shown
    )
    frame = drawn(USUAL, view)[:, 55:200]  # within the box, and before the caret
    assert height_of_white(frame[16:120]) > 1.2 * height_of_white(frame[170:])


def test_the_largest_layout_is_drawn_even_in_a_small_preview():
    view = View(Phase.FLASHING, Matrix(32, 32, (Key("word", Action.SPEAK),) * 1024))
    for size in (SIZE, QSize(170, 96)):
        assert (drawn(USUAL, view, size) != drawn(USUAL, replace(view, lit=view.matrix.row(3)), size)).any()


def test_the_kinds_of_key_differ_in_shape_whatever_their_label():
    def ink(key):
        frame = drawn(USUAL, View(Phase.READING, Matrix(1, 2, (key, BLANK))))[170:]
        return (frame != frame[0, 0]).any(axis=2)

    actions = (Action.TYPE, Action.WORD, Action.SAY, Action.PAGE, Action.UNDO, Action.CALL)
    shapes = [ink(Key("more", action, "more")) for action in actions]
    assert all((one != other).sum() > 2000 for one, other in itertools.combinations(shapes, 2))
    assert not ink(Key("", Action.WORD)).any()
    assert np.array_equal(ink(Key("space", Action.WORD, "I", is_space=True)), ink(Key("space", Action.TYPE, " ")))


def caret_x(text, behind=0, language="en"):
    return panels(View(text=text, behind=behind), language).message().caret.center().x()


@pytest.mark.parametrize(
    ("start", "typed", "step"), [("", "I am ok ", 1), ("", "אני צמא ", -1), ("אני ", "ok go ", 0), ("😀 ", "a b ", 1)]
)
def test_the_caret_moves_the_way_the_text_runs_after_a_space_too(start, typed, step):
    places = np.array([caret_x(start + typed[:count]) for count in range(1, len(typed) + 1)])
    assert (np.sign(np.round(np.diff(places))) == step).all()  # a Latin word in Hebrew grows away from its caret


def test_the_caret_is_at_the_left_end_of_hebrew_within_english():
    assert caret_x("hello שלום") == pytest.approx(caret_x("hello "), abs=1)
    assert caret_x("hello שלום ") == pytest.approx(caret_x("hello "), abs=1)


def test_a_right_to_left_message_starts_on_the_right():
    area = panels(View()).text_area
    assert (caret_x(""), caret_x("", language="he")) == pytest.approx((area.left(), area.right()), abs=1)
    assert area.center().x() < caret_x("אני") < area.right()


@pytest.mark.parametrize("text", [LONG, LONG * 30, "x" * 900, "line\n" * 40, "אני צמא " * 90])
def test_the_cursor_is_in_sight_with_its_text_and_a_sign_of_the_rest(text):
    for behind, signs in ((0, (True, False)), (len(text) // 2, (True, True)), (len(text), (False, True))):
        view = View(Phase.READING, text=text, behind=behind)
        passage, area = panels(view).message(), panels(view).text_area
        assert area.contains(passage.caret.center())
        assert (passage.has_more_above, passage.has_more_below) == signs
        assert (drawn(USUAL, view)[HEAD] == 255).all(axis=2).sum() > 500  # a caret alone has a fifth of that


def test_the_carers_words_look_different_and_so_do_words_that_did_not_sound():
    view = view_of(USUAL, text="I agree")
    views = [view, replace(view, by_carer=frozenset(range(2, 7)))]
    views += [replace(view, said=Said(Authored("yes"), sounded)) for sounded in (None, True, False)]
    assert len({drawn(USUAL, each)[HEAD].tobytes() for each in views}) == len(views)


def test_the_words_of_a_call_are_shown_in_sleep_too():
    view = replace(view_of(USUAL, asleep=True), call="The person is calling.")
    frames = [drawn(USUAL, replace(view, said=Said(Authored(words), True))) for words in ("Suction.", "Help.")]
    assert not np.array_equal(*frames)


def test_markup_in_a_message_is_shown_as_it_is():
    assert caret_x("<b>a</b>") > caret_x("a") + 100


def test_an_earlier_message_takes_the_place_of_the_text_and_has_no_caret():
    view = View(Phase.READING, preview=LONG[:300])
    assert np.array_equal(drawn(USUAL, view), drawn(USUAL, replace(view, text="unfinished")))
    assert not (drawn(USUAL, view)[HEAD] == 255).all(axis=2).any()
    assert (drawn(USUAL, view) != drawn(USUAL, replace(view, preview=LONG[:299] + "!"))).any()


@pytest.mark.parametrize(
    "settings",
    [
        USUAL,
        Settings(central=True),
        Settings(high_contrast=True),
        Settings(background_colour="#ffffff", style=Style.FACE),
    ],
)
def test_sleep_is_dark_and_still_but_for_one_small_key_and_a_call(settings):
    view = replace(view_of(settings, asleep=True, text="Private"), message="Resting.")
    dark = drawn(settings, view)
    assert luminance(dark).max() < 0.12
    assert np.array_equal(dark, drawn(settings, replace(view, text="", about_to_flash=True)))
    for key in (0, 2, 6, 8):
        step = luminance(drawn(settings, replace(view, lit=frozenset({key})))) - luminance(dark)
        assert 300 < (step > 0.3).sum() < 0.01 * step.size
    for change in ({"call": "The person is calling."}, {"warning": "The disk is full."}):
        assert luminance(drawn(settings, replace(view, **change))).max() > 0.3


@pytest.mark.parametrize("settings", [Settings(layout="large"), Settings(central=True), Settings(style=Style.FACE)])
def test_the_carers_previews_follow_the_settings(qtbot, settings):
    qtbot.addWidget(preview := MatrixPreview())
    preview.resize(480, 270)
    usual = pixels_of(preview.grab().toImage())
    preview.show_typing(settings)
    assert (pixels_of(preview.grab().toImage()) != usual).any()
    frames = []
    for each in (USUAL, settings):
        preview.show_calibration(each, "A")
        frames.append(pixels_of(preview.grab().toImage()))
    assert np.array_equal(*frames) == (settings.style is Style.FACE)  # its drill is the usual one


def test_the_posterior_map_keeps_a_long_phrase_within_its_key(qtbot):
    qtbot.addWidget(chart := PosteriorMap())
    chart.resize(400, 200)
    chart.display((Matrix(1, 2, (Key(LONG[:160], Action.SAY), BLANK)), np.array([1.0, 0.0])))
    frame = pixels_of(chart.grab().toImage())
    assert (frame[:, 200:] == frame[0, -1]).all()
    assert luminance(frame[:, :200]).min() < 0.2


def with_patch(settings, view):
    scene, image = Scene(settings, True, ""), QImage(800, 600, QImage.Format_RGB32)
    scene.prepare(view, QSize(800, 600), 1.0)
    with QPainter(image) as painter:
        scene.paint(painter, view)
    return scene, image


@pytest.mark.parametrize("style", Style)
def test_a_flash_changes_its_keys_and_the_patch_and_nothing_else(qapp, tmp_path, style):
    face = QImage(8, 8, QImage.Format_RGB32)
    face.fill(QColor("pink"))
    face.save(str(tmp_path / "face.png"))
    settings, view = Settings(style=style, picture=str(tmp_path / "face.png")), View(Phase.FLASHING)
    (scene, dark), (_, lit) = with_patch(settings, view), with_patch(settings, replace(view, lit=CLASSIC.column(2)))
    assert {key for key in range(36) if dark.copy(scene.cell(key)) != lit.copy(scene.cell(key))} == CLASSIC.column(2)
    assert [image.pixelColor(scene.patch.center()).name() for image in (dark, lit)] == ["#000000", "#ffffff"]


def test_a_file_that_is_no_picture_is_a_message(qapp):
    with pytest.raises(SpellerError, match="no picture"):
        Scene(Settings(style=Style.PICTURE, picture=__file__), False, "")
