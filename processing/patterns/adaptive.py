"""Lines or single keys, each chosen to tell the most about what is still in doubt (after Kalika and others 2017)."""

import math
from collections import deque

import numpy as np

from acquisition.arrays import BoolArray, FloatArray
from processing.patterns.base import Round, Spacing, StimulusSequence
from processing.patterns.flash_limit import MOST_A_SECOND
from processing.patterns.recovery import Recovery, recovered
from processing.patterns.shuffled import Shuffled, rows_and_columns

_REST = 0.2  # seconds in which lighting a key again is taken to tell nothing; 0.3 and 0.45 were slower in simulation
_NEAR_TIE = 0.1  # flashes within this share of the best are chosen among at random, so no rhythm can be learned
_MOST_HYPOTHESES = 48  # the likeliest, which bounds the time on a large matrix
_POWER = 1.5  # of the probabilities; above 1 the favourite is settled before the long shots are tried
_SINGLE_FLASHES = 8  # that count as a repetition at least, so that a round of single keys lasts as long as another
# Among few keys the favourites would take strict turns, and a flash that is foreseen gives a smaller response.
_OUT_OF_TURN = 0.3  # share of such flashes that are picked at random
# A response raises the score of a flash this close to it. If the same two lines kept coming together, as the flash
# limit's rhythm invites, that would add up to a sure wrong key.
_CLOSE = 0.11  # seconds, about the width of the response
_PAIRS = 36  # that are not repeated: three repetitions' worth, which leaves most pairs of a 6x6 matrix free


def adaptive(round_: Round) -> StimulusSequence:
    """Chosen flashes; or shuffled ones, as without a model or with fixed repetitions there is nothing to choose by."""
    can_choose = round_.trusted_d_prime > 0 and round_.stopping.threshold is not None
    return Chooser(round_) if can_choose else Shuffled(rows_and_columns, round_)


class Chooser(StimulusSequence):
    """Each key is a hypothesis, and so is "nobody attends", which no flash lights.

    A pair of hypotheses is confused with a weight of (p_j p_k)^1.5 exp(-D_jk / 8), where D_jk is the squared
    distance between the scores that they expect of the flashes not yet scored. The next flash lowers the
    sum most, among those that light no key a fourth time within a second.
    """

    def __init__(self, round_: Round) -> None:
        size = len(round_.matrix.keys)
        self._lines = round_.single_keys or [line for line in round_.matrix.lines() if len(line) < size]
        self._lit = np.array([[key in line for key in range(size + 1)] for line in self._lines], dtype=float)
        self._spacing = Spacing() if round_.single_keys else None
        self._is_rhythmic = 0 < len(round_.single_keys) <= _SINGLE_FLASHES and round_.stopping.only is None
        self.repetition = max(len(self._lines) // 2, _SINGLE_FLASHES) if self._spacing else len(self._lines)
        self.left = self.repetition * round_.repetitions
        self._round = round_
        self._recovery = Recovery(round_.matrix, round_.presentation)
        self._unscored: deque[FloatArray] = deque()  # for each flash, the response that each hypothesis expects
        self._last: int | None = None
        self._last_time = -math.inf
        self._close_pairs: deque[tuple[int, int]] = deque(maxlen=_PAIRS)
        prior = np.array(round_.prior or [1.0] * size)
        self._posterior = (1 - round_.stopping.idle_prior) * prior / prior.sum()

    def scored(self, posterior: FloatArray) -> None:
        self._posterior = posterior
        if self._unscored:
            self._unscored.popleft()

    def next(self, time: float) -> frozenset[int]:
        allowed = self._allowed(time)
        if not allowed.any():
            self._last = None
            if self._spacing:
                self._spacing.see(frozenset())
            return frozenset()
        worth = np.where(allowed, self._worth(time).clip(0), -1.0)
        good = np.flatnonzero(worth >= (1 - _NEAR_TIE) * worth.max())
        if self._is_rhythmic and self._round.generator.random() < _OUT_OF_TURN:
            good = np.flatnonzero(allowed)
        line = int(self._round.generator.choice(good.tolist()))
        if self._last is not None and time - self._last_time < _CLOSE:
            self._close_pairs.append((self._last, line))
        self._last, self._last_time = line, time
        if self._spacing:
            self._spacing.see(self._lines[line])
        self._unscored.append(np.concatenate([self._recovery.show(self._lines[self._last], time), [0.0]]))
        self._round.recent.add(time, self._lines[self._last], self._round.matrix)
        self.left -= 1
        return self._lines[self._last]

    def _allowed(self, time: float) -> BoolArray:
        matrix, recent = self._round.matrix, self._round.recent
        at_limit = recent.of_keys(time, matrix) >= MOST_A_SECOND
        allowed = self._lit[:, :-1][:, at_limit].sum(axis=1) == 0
        if self._spacing:
            return allowed & [self._spacing.allows(line) for line in self._lines]
        if min(matrix.rows, matrix.columns) > 1:  # a row that used up its keys' second would shut out every column
            groups = recent.groups(time)
            allowed &= [groups.count(line) < MOST_A_SECOND - 1 for line in self._lines]
        if self._last is not None:
            allowed[self._last] = False
        return allowed & [(self._last, line) not in self._close_pairs for line in range(len(self._lines))]

    def _worth(self, time: float) -> FloatArray:
        """By how much each line would lower the confusion."""
        probabilities = np.concatenate([self._posterior, [max(1 - self._posterior.sum(), 0.0)]]) ** _POWER
        likeliest = np.argsort(-probabilities, kind="stable")[:_MOST_HYPOTHESES]
        confusion = probabilities[likeliest, None] * probabilities[likeliest]
        if self._unscored:
            expected = np.array(self._unscored)[:, likeliest]
            products = expected.T @ expected
            confusion *= self._overlap(products.diagonal() + products.diagonal()[:, None] - 2 * products)
        since = time - self._recovery.last_lit
        key_gains = np.where(since >= _REST, recovered(since), 0.0)
        gains = np.concatenate([key_gains, [0.0]])[likeliest]
        lit = self._lit[:, likeliest]
        both_lit = lit @ (confusion * (1 - self._overlap((gains - gains[:, None]) ** 2)))
        one_lit = (1 - lit) @ confusion * (1 - self._overlap(gains**2))
        return (lit * (both_lit + 2 * one_lit)).sum(axis=1)

    def _overlap(self, squared_distances: FloatArray) -> FloatArray:
        """Bhattacharyya's coefficient of two hypotheses whose gains are this far apart."""
        return np.exp(squared_distances * (-(self._round.trusted_d_prime**2) / 8))
