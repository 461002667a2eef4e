"""Frames as the scene draws them at 1024 by 768, measured pixel by pixel."""

import numpy as np
from PyQt5.QtCore import QSize
from PyQt5.QtGui import QImage, QPainter

from speller.ui.person.scene import Scene

SIZE = QSize(1024, 768)


def pixels_of(image):
    """(rows, columns, red green blue), from 0 to 255."""
    image = image.convertToFormat(QImage.Format_RGBX8888)
    data = np.frombuffer(image.constBits().asstring(image.byteCount()), np.uint8)
    return data.reshape(image.height(), image.width(), 4)[..., :3]


def drawn(settings, view):
    scene, image = Scene(settings, False, ""), QImage(SIZE, QImage.Format_RGB32)
    scene.prepare(view, SIZE, 1.0)
    with QPainter(image) as painter:
        scene.paint(painter, view)
    return pixels_of(image)


def luminance(pixels):
    levels = np.arange(256) / 255
    linear = np.where(levels <= 0.04045, levels / 12.92, ((levels + 0.055) / 1.055) ** 2.4)
    return linear[pixels] @ [0.2126, 0.7152, 0.0722]


def share_of_the_field(changed):
    """The most of any rectangle of 341 by 256 pixels."""
    sums = np.pad(changed.cumsum(axis=0).cumsum(axis=1), ((1, 0), (1, 0)))
    return (sums[256:, 341:] - sums[:-256, 341:] - sums[256:, :-341] + sums[:-256, :-341]).max() / (341 * 256)
