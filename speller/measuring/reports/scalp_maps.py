"""Values at the electrodes, drawn on a head."""

from collections.abc import Sequence

import numpy as np
from matplotlib.patches import Circle
from scipy.interpolate import RBFInterpolator

from acquisition.amplifiers.caps import scalp_positions
from acquisition.arrays import FloatArray
from acquisition.errors import listed
from speller.measuring.reports.page import new_figure, note, picture

_EDGE = 1.45  # of the picture, in radii of the head; the mastoids lie outside its outline
_REACH = 0.4  # radii from the nearest electrode, beyond which a colour would be invented; about one 10-20 step
_PIXELS = 150


def scalp_maps(channels: Sequence[str], microvolts: FloatArray, titles: Sequence[str]) -> str:
    """One for each column of `microvolts`. It needs no triangles, so electrodes may be few, or lie in a line."""
    positions = scalp_positions(channels)
    if not positions:
        return note("Scalp maps need channels with standard names, such as Cz. Name the channels with --cap.")
    places = np.array(list(positions.values()))
    values = microvolts[[channels.index(name) for name in positions]]
    steps = np.linspace(-_EDGE, _EDGE, _PIXELS)
    pixels = np.stack(np.meshgrid(steps, steps), axis=-1).reshape(-1, 2)
    # The smoothing allows for two names of one place, such as T3 and T7.
    maps = RBFInterpolator(places, values, kernel="multiquadric", epsilon=5, smoothing=1e-2)(pixels)
    maps[np.linalg.norm(pixels[:, None] - places, axis=2).min(axis=1) > _REACH] = np.nan
    figure = new_figure(1.9)
    limit = float(np.abs(values).max()) or 1.0
    for axes, title, colours in zip(figure.subplots(1, len(titles)), titles, maps.T, strict=True):
        extent = (-_EDGE, _EDGE, -_EDGE, _EDGE)
        image = axes.imshow(
            colours.reshape(_PIXELS, -1), "RdBu_r", vmin=-limit, vmax=limit, origin="lower", extent=extent
        )
        axes.add_patch(Circle((0, 0), 1, fill=False))
        axes.plot([-0.15, 0, 0.15], [0.99, 1.15, 0.99], color="black", linewidth=1)  # the nose
        axes.plot(*places.T, ".", color="black", markersize=3)
        axes.set_title(title)
        axes.set_axis_off()
    figure.colorbar(image, ax=figure.axes, label="µV", shrink=0.8)
    unplaced = [name for name in channels if name not in positions]
    return picture(figure, "Scalp maps") + (
        note(f"Left out, having no known place: {listed(unplaced)}.") if unplaced else ""
    )
