"""Frames as the scene draws them at 1024 by 768 unless told, measured pixel by pixel."""

import numpy as np
from PyQt5.QtCore import QSize
from PyQt5.QtGui import QImage, QPainter

from acquisition.matrix import Action, Key
from speller.conversation.keys.prior import fill_slots
from speller.conversation.state import Ending, PastMessage, State
from speller.session.starting.spelling import conversation_for
from speller.session.view import Phase, View
from speller.ui.person.scene import Scene

SIZE = QSize(1024, 768)
WORDS = ("mammal", "Donaudampfschifffahrtskapitäns", "I", "WWWWWW", "tomorrow", "breathing", "go")


def pixels_of(image):
    """(rows, columns, red green blue), from 0 to 255."""
    image = image.convertToFormat(QImage.Format_RGBX8888)
    data = np.frombuffer(image.constBits().asstring(image.byteCount()), np.uint8)
    return data.reshape(image.height(), image.width(), 4)[..., :3]


def drawn(settings, view, size=SIZE):
    scene, image = Scene(settings, False, ""), QImage(size, QImage.Format_RGB32)
    scene.prepare(view, size, 1.0)
    with QPainter(image) as painter:
        scene.paint(painter, view)
    return pixels_of(image)


def view_of(settings, page="", asleep=False, text=""):
    """As a session shows that page, with long words on its word keys and a history."""
    state = State.of(text)
    state.history = [PastMessage(number, "An earlier message.", Ending.FINISHED) for number in range(4)]
    conversation = conversation_for(settings, None, None, state)
    state.page, state.asleep = page or state.page, asleep
    offer = conversation.first_page()
    matrix = fill_slots(offer.matrix, Action.WORD, [Key(word, Action.WORD, word) for word in WORDS])
    shown = {"presentation": offer.presentation, "title": offer.title, "preview": offer.preview}
    return View(Phase.FLASHING, matrix, text=text, asleep=asleep, **shown)


def luminance(pixels):
    levels = np.arange(256) / 255
    linear = np.where(levels <= 0.04045, levels / 12.92, ((levels + 0.055) / 1.055) ** 2.4)
    return linear[pixels] @ [0.2126, 0.7152, 0.0722]


def share_of_the_field(changed):
    """The most of any rectangle of 341 by 256 pixels."""
    sums = np.pad(changed.cumsum(axis=1, dtype=np.int32).cumsum(axis=0, dtype=np.int32), ((1, 0), (1, 0)))
    return (sums[256:, 341:] - sums[:-256, 341:] - sums[256:, :-341] + sums[:-256, :-341]).max() / (341 * 256)
