"""What a linear classifier needs to know of any number of epochs, in a fixed size."""

from dataclasses import dataclass

import numpy as np

from acquisition.arrays import FloatArray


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
