"""Block-Toeplitz LDA (Sosulski and Tangermann 2022, arXiv:2202.02001), and its sufficient statistics."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from acquisition.arrays import BoolArray, FloatArray
from processing.stages.base import LinearClassifier, positive

_LEAST_SHRINKAGE = 1e-4  # only enough to keep the covariance invertible with duplicated channels


def shrunk_covariance(residuals: FloatArray) -> FloatArray:
    """Ledoit and Wolf's estimate on standardised (observations, features), scaled back.

    scikit-learn's gives the same, but takes three passes over the data where this takes one.
    """
    count, size = residuals.shape
    scale = positive(np.sqrt(np.mean(residuals**2, axis=0)))
    standard = residuals / scale
    covariance = standard.T @ standard / count
    mean = covariance.trace() / size
    energy = np.vdot(covariance, covariance)
    error = (np.mean(np.einsum("ij,ij->i", standard, standard) ** 2) - energy) / count
    distance = energy - size * mean**2
    shrinkage = np.clip(error / distance, _LEAST_SHRINKAGE, 1.0) if distance > 0 else 1.0
    covariance *= 1 - shrinkage
    covariance.flat[:: size + 1] += shrinkage * (mean or 1.0)
    covariance *= scale
    covariance *= scale[:, None]
    return covariance


def block_toeplitz(covariance: FloatArray, channels: int) -> FloatArray:
    """Makes the covariance of two samples depend on their lag alone, in place. Channels vary fastest."""
    samples = len(covariance) // channels
    blocks = covariance.reshape(samples, channels, samples, channels)
    for lag in range(samples):
        earlier = np.arange(samples - lag)
        mean = blocks[earlier, :, earlier + lag].sum(axis=0) / samples  # the taper keeps it positive definite
        blocks[earlier, :, earlier + lag] = mean
        blocks[earlier + lag, :, earlier] = mean.T
    return covariance


def flatten(epochs: FloatArray) -> FloatArray:
    """A copy shaped (epochs, features), with the channel varying fastest."""
    return epochs.transpose(0, 2, 1).copy().reshape(len(epochs), -1)


def means_and_noise(
    epochs: FloatArray, is_target: BoolArray, weights: FloatArray
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """The flattened target and non-target means, and the covariance around them."""
    flat = flatten(epochs)
    target, other = ((weights * chosen) @ flat / weights[chosen].sum() for chosen in (is_target, ~is_target))
    flat -= other
    flat[is_target] -= target - other
    flat *= np.sqrt(weights)[:, None]
    return (target, other, block_toeplitz(shrunk_covariance(flat), epochs.shape[1]))


class ToeplitzLda(LinearClassifier):
    """LDA that takes the background EEG for stationary.

    Epochs should be equally spaced samples, with no baseline correction.
    """

    def _fit(self, epochs: FloatArray, is_target: BoolArray) -> None:
        target, other, noise = means_and_noise(epochs, is_target, np.ones(len(epochs)))
        weights = cho_solve(cho_factor(noise, overwrite_a=True), target - other)
        self.coef_ = weights.reshape(-1, epochs.shape[1]).T.copy()
        self.intercept_ = float(-weights @ (target + other) / 2)


@dataclass(frozen=True, eq=False)
class Experience:
    """The sufficient statistics of LDA: the class means and the noise, each with the count of epochs behind it."""

    targets: float
    difference: FloatArray  # of targets from the others, (samples, channels)
    others: float
    other: FloatArray  # (samples, channels)
    noise: FloatArray  # the covariance at each lag, (samples, channels, channels)

    def joined(self, more: "Experience") -> "Experience":
        targets = self.targets + more.targets
        others = self.others + more.others
        return Experience(
            targets,
            self.difference + (more.difference - self.difference) * more.targets / max(targets, 1e-9),
            others,
            self.other + (more.other - self.other) * more.others / max(others, 1e-9),
            self.noise + (more.noise - self.noise) * more.others / max(others, 1e-9),
        )

    def at_most(self, targets: float, others: float) -> "Experience":
        """A copy that counts for no more than this, so that what is joined later pushes it out."""
        return Experience(min(self.targets, targets), self.difference, min(self.others, others), self.other, self.noise)


def lags_of(covariance: FloatArray, channels: int) -> FloatArray:
    """The block at each lag of a block-Toeplitz covariance, (samples, channels, channels)."""
    return covariance[:channels].reshape(channels, -1, channels).swapaxes(0, 1).copy()


def covariance_of(lags: FloatArray) -> FloatArray:
    samples, channels, _ = lags.shape
    both_ways = np.concatenate([lags[:0:-1].swapaxes(1, 2), lags])
    blocks = both_ways[samples - 1 - np.subtract.outer(np.arange(samples), np.arange(samples))]
    return blocks.swapaxes(1, 2).reshape(samples * channels, -1)
