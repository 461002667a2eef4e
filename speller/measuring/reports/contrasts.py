"""How targets differ from the other flashes: over the scalp, in the EEG, and in the scores."""

from collections.abc import Sequence

import numpy as np
from matplotlib.patches import Circle
from scipy.interpolate import RBFInterpolator

from acquisition.amplifiers.caps import scalp_positions
from acquisition.arrays import BoolArray, FloatArray
from acquisition.errors import listed
from speller.measuring.reports.page import OTHER, TARGET, heading, new_figure, note, picture

_EDGE = 1.45  # of the picture, in radii of the head; the mastoids lie outside its outline
_REACH = 0.4  # radii from the nearest electrode, beyond which a colour would be invented; about one 10-20 step
_PIXELS = 150
_BINS = 25
_TAIL = 0.5  # percent of the scores at each end that are drawn in the outermost bins, so that one cannot squash all


def scalp_maps(channels: Sequence[str], microvolts: FloatArray, titles: Sequence[str]) -> str:
    """A map for each column of `microvolts`. It needs no triangles, so electrodes may be few, or lie in a line."""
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
        square = colours.reshape(_PIXELS, _PIXELS)
        image = axes.imshow(square, "RdBu_r", vmin=-limit, vmax=limit, origin="lower", extent=(-_EDGE, _EDGE) * 2)
        axes.add_patch(Circle((0, 0), 1, fill=False))
        axes.plot([-0.15, 0, 0.15], [0.99, 1.15, 0.99], color="black", linewidth=1)  # the nose
        axes.plot(*places.T, ".", color="black", markersize=3)
        axes.set_title(title)
        axes.set_axis_off()
    figure.colorbar(image, ax=figure.axes, label="µV", shrink=0.8)
    unplaced = [name for name in channels if name not in positions]
    left_out = f"Left out, having no known place: {listed(unplaced)}." if unplaced else ""
    return picture(figure, "Scalp maps") + note(left_out)


def forward_pattern(epochs: FloatArray, scores: FloatArray) -> FloatArray:
    """The covariance of each sample with the standardised score (Haufe et al. 2014).

    Maps (epochs, channels, samples) to (channels, samples). Weights would also show the noise that they cancel.
    """
    standard = (scores - scores.mean()) / (scores.std() or 1.0)
    return np.einsum("e,ecs->cs", standard, epochs) / len(epochs)


def signed_r_squared(epochs: FloatArray, is_target: BoolArray) -> FloatArray:
    """The squared correlation of each sample with the class, with its sign. (channels, samples)."""
    spread = epochs.std(axis=0)
    r = forward_pattern(epochs, is_target.astype(float)) / np.where(spread > 0, spread, np.inf)
    return r * np.abs(r)


def score_parts(scores: FloatArray, is_target: BoolArray, origin: str) -> list[str]:
    """Histograms of the scores, in which a voided flash is NaN. `origin` says how they were scored."""
    sound = np.isfinite(scores)
    scores, is_target = scores[sound], is_target[sound]
    scores = (scores - scores[~is_target].mean()) / (scores[~is_target].std() or 1.0)
    scores = scores.clip(*np.percentile(scores, [_TAIL, 100 - _TAIL]))
    edges = np.histogram_bin_edges(scores, _BINS)
    figure = new_figure(2.4)
    axes = figure.subplots()
    for chosen, name, colour in ((~is_target, "other flashes", OTHER), (is_target, "targets", TARGET)):
        shares = 100 * np.histogram(scores[chosen], edges)[0] / chosen.sum()
        axes.stairs(shares, edges, fill=True, alpha=0.55, color=colour, label=f"{name} ({chosen.sum()})")
    axes.set(xlabel="Score, in SDs above the other flashes' mean", ylabel="Share of each kind (%)")
    figure.legend(loc="outside upper right", ncols=2, frameon=False)
    return [
        heading("Scores of targets and other flashes", f"The less the two overlap, the faster the typing. {origin}"),
        picture(figure, "Histograms of the scores of targets and of the other flashes"),
    ]
