"""The program's icon: a matrix with one row and one column lit."""

from pathlib import Path

_SIDE = 256


def draw_icon(path: Path) -> Path:
    """In the format that its name ends in."""
    from PIL import Image, ImageDraw

    image = Image.new("RGBA", (_SIDE, _SIDE))
    pen = ImageDraw.Draw(image)
    pen.rounded_rectangle((0, 0, _SIDE - 1, _SIDE - 1), 44, "#101418")
    for row in range(3):
        for column in range(3):
            colour = ("#3a444e", "#4d9be6", "#ffffff")[(row == 1) + (column == 1)]
            left, top = 30 + 70 * column, 30 + 70 * row
            pen.rounded_rectangle((left, top, left + 56, top + 56), 12, colour)
    image.save(path)
    return path
