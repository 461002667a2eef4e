"""How targets differ from the other flashes, in the EEG and in the scores."""

import numpy as np

from acquisition.arrays import BoolArray, FloatArray
from speller.measuring.reports.page import OTHER, TARGET, heading, new_figure, picture

_BINS = 25
_TAIL = 0.5  # percent of the scores at each end that are drawn in the outermost bins, so that one cannot squash all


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
    """A voided flash is NaN. `origin` is a sentence on how the flashes were scored."""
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
