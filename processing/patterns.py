"""Which keys flash together, and in what order."""

import itertools
import math
import random
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import lru_cache, partial

import numpy as np

from acquisition.arrays import BoolArray, FloatArray, IntArray
from acquisition.markers import Presentation, Stopping
from acquisition.matrix import Matrix

MOST_A_SECOND = 3  # flashes of one key: the general flash threshold of WCAG 2.3.1
_SECOND = 1.02  # with room for a flash that appears half a frame before its time

# The response needs time to recover. By the seconds since the key was last lit, rounded from nine people's scores:
_SINCE = (0.1, 0.3, 0.6, 1.0)
_GAINS = (0.55, 0.9, 1.0, 1.05)
_NEIGHBOUR = 0.12  # a flash beside the attended key catches the eye, as recorded people show up to 0.3

# A key that flashes alone has to stay a rare one: lit on half of the beats, it would give a smaller response.
_BEATS_BETWEEN = 2  # at least 0.6 s from one flash of a key to its next, after which the response has recovered

Groups = list[frozenset[int]]
Shuffle = Callable[[Matrix, random.Random], Groups]  # gives one repetition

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


def is_limited_when_shuffled(rows: int, columns: int) -> bool:
    """With fewer lines than a 6x6 matrix, the keys are large and their turn comes often."""
    return rows + columns < 12


class RecentFlashes:
    """The flashes of the last second. A session keeps one for all its selections."""

    def __init__(self) -> None:
        self._flashes: deque[tuple[float, frozenset[int], tuple[int, int]]] = deque()

    def add(self, time: float, keys: frozenset[int], matrix: Matrix) -> None:
        self._forget(time)
        self._flashes.append((time, keys, (matrix.rows, matrix.columns)))

    def appeared(self, time: float) -> None:
        """Moves the last flash to the time at which it came on the screen."""
        _, keys, shape = self._flashes.pop()
        self._flashes.append((time, keys, shape))

    def of_keys(self, time: float, matrix: Matrix) -> IntArray:
        """How often each key has been lit. A flash on a page of another size may have been anywhere."""
        self._forget(time)
        counts = np.zeros(len(matrix.keys), dtype=int)
        for _, keys, shape in self._flashes:
            counts[list(keys) if shape == (matrix.rows, matrix.columns) else slice(None)] += 1
        return counts

    def groups(self, time: float) -> list[frozenset[int]]:
        self._forget(time)
        return [keys for _, keys, _ in self._flashes]

    def _forget(self, time: float) -> None:
        while self._flashes and self._flashes[0][0] <= time - _SECOND:
            self._flashes.popleft()


def recovered(since: FloatArray) -> FloatArray:
    return np.interp(since, _SINCE, _GAINS)


def beside(lit: BoolArray, rows: int, columns: int) -> BoolArray:
    """The dark keys that are above, below, left or right of a lit one."""
    grid = lit.reshape(rows, columns)
    near = np.zeros_like(grid)
    near[1:] |= grid[:-1]
    near[:-1] |= grid[1:]
    near[:, 1:] |= grid[:, :-1]
    near[:, :-1] |= grid[:, 1:]
    return near.ravel() & ~lit


@lru_cache(maxsize=256)
def _lit_and_near(keys: frozenset[int], rows: int, columns: int) -> tuple[BoolArray, FloatArray]:
    lit = np.zeros(rows * columns, dtype=bool)
    lit[list(keys)] = True
    return lit, _NEIGHBOUR * beside(lit, rows, columns)


class Recovery:
    """Follows the flashes of one selection, and says how large a response each may give, against the usual one."""

    def __init__(self, matrix: Matrix, presentation: Presentation = Presentation.LINES) -> None:
        self._has_neighbours = presentation is Presentation.LINES  # large keys lie far apart, and central ones nowhere
        self.last_lit = np.full(len(matrix.keys), -np.inf)
        self._shape = (matrix.rows, matrix.columns)

    def show(self, keys: frozenset[int], time: float) -> FloatArray:
        """Each key's expected response to this flash, if that key is the attended one."""
        lit, near = _lit_and_near(keys, *self._shape)
        gains = np.where(lit, recovered(time - self.last_lit), near if self._has_neighbours else 0.0)
        self.last_lit = np.where(lit, time, self.last_lit)  # not in place, so that a copy goes its own way
        return gains


@dataclass(frozen=True, slots=True)
class Round:
    """One selection, before its first flash."""

    matrix: Matrix
    repetitions: int  # at most
    generator: random.Random
    stopping: Stopping
    prior: tuple[float, ...] | None = None
    trusted_d_prime: float = 0.0  # the model's; 0 without one
    recent: RecentFlashes = field(default_factory=RecentFlashes)  # which the pattern adds its own to
    presentation: Presentation = Presentation.LINES

    @property
    def single_keys(self) -> list[frozenset[int]]:
        """Each key that shows anything, if they flash one at a time."""
        if self.presentation is Presentation.LINES:
            return []
        shown = [place for place, key in enumerate(self.matrix.keys) if key.label] or range(len(self.matrix.keys))
        return [frozenset({place}) for place in shown]


class StimulusSequence:
    """The flashes of one selection. It has no thread or clock."""

    repetition: int  # flashes in one
    left: int

    def next(self, time: float) -> frozenset[int]:
        """The keys to light at this time. None make a dark beat, which counts as no flash."""
        raise NotImplementedError

    def scored(self, posterior: FloatArray) -> None:
        """The oldest flash that had no score has got one. What the posterior lacks of 1 is "nobody attends"."""


def rows_and_columns(matrix: Matrix, generator: random.Random) -> Groups:
    """Every row and every column once, in a random order (Farwell and Donchin 1988)."""
    lines = [line for line in matrix.lines() if len(line) < len(matrix.keys)]
    return generator.sample(lines, len(lines))


def checkerboard(matrix: Matrix, generator: random.Random) -> Groups:
    """Groups without neighbours: the white and the black squares are dealt into two matrices (Townsend 2010)."""
    rows: Groups = []
    columns: Groups = []
    for colour in (0, 1):
        keys = [key for key in range(len(matrix.keys)) if sum(divmod(key, matrix.columns)) % 2 == colour]
        generator.shuffle(keys)
        width = math.ceil(math.sqrt(len(keys)))
        rows += [frozenset(keys[first : first + width]) for first in range(0, len(keys), width)]
        columns += [frozenset(keys[first::width]) for first in range(width)]
    return rows + columns


def repetitions(pattern: Shuffle, matrix: Matrix, generator: random.Random) -> Iterator[Groups]:
    """Deals repetitions without end, and never with the same group twice running."""
    last = None
    while True:
        groups = pattern(matrix, generator)
        if groups[0] != last:
            last = groups[-1]
            yield groups
        elif len(groups) <= 4:  # a tiny matrix may have no other order
            last = groups[0]
            yield [*groups[1:], groups[0]]


class Shuffled(StimulusSequence):
    """Deals a round in advance. A flash that would come too soon waits, and the beat stays dark."""

    def __init__(self, pattern: Shuffle, round_: Round) -> None:
        singles = round_.single_keys
        shuffle: Shuffle = (lambda _, generator: generator.sample(singles, len(singles))) if singles else pattern
        dealt = itertools.islice(repetitions(shuffle, round_.matrix, round_.generator), round_.repetitions)
        self._groups = list(itertools.chain.from_iterable(dealt))
        self._round = round_
        self._last_beats: deque[frozenset[int]] = deque(maxlen=_BEATS_BETWEEN if singles else 0)
        self._is_limited = bool(singles) or is_limited_when_shuffled(round_.matrix.rows, round_.matrix.columns)
        self.left = len(self._groups)
        self.repetition = self.left // round_.repetitions

    def next(self, time: float) -> frozenset[int]:
        keys, recent = self._groups[-self.left], self._round.recent
        is_too_often = self._is_limited and recent.of_keys(time, self._round.matrix)[list(keys)].max() >= MOST_A_SECOND
        if is_too_often or keys in self._last_beats:
            keys = frozenset()
        self._last_beats.append(keys)
        if keys:
            self.left -= 1
            recent.add(time, keys, self._round.matrix)
        return keys


def adaptive(round_: Round) -> StimulusSequence:
    """Chosen flashes; or shuffled ones, as without a model or with fixed repetitions there is nothing to choose by."""
    can_choose = round_.trusted_d_prime > 0 and round_.stopping.threshold is not None
    return Chooser(round_) if can_choose else Shuffled(rows_and_columns, round_)


class Chooser(StimulusSequence):
    """Lines or single keys, each chosen to tell the most about what is still in doubt (after Kalika and others 2017).

    Each key is a hypothesis, and so is "nobody attends", which no flash lights.
    A pair of hypotheses is confused with a weight of (p_j p_k)^1.5 exp(-D_jk / 8), where D_jk is the squared
    distance between the scores that they expect of the flashes not yet scored. The next flash lowers the
    sum most, among those that light no key a fourth time within a second.
    """

    def __init__(self, round_: Round) -> None:
        size = len(round_.matrix.keys)
        self._lines = round_.single_keys or [line for line in round_.matrix.lines() if len(line) < size]
        self._lit = np.array([[key in line for key in range(size + 1)] for line in self._lines], dtype=float)
        self._is_single = bool(round_.single_keys)
        self._last_beats: deque[frozenset[int]] = deque(maxlen=_BEATS_BETWEEN)
        self._is_rhythmic = 0 < len(round_.single_keys) <= _SINGLE_FLASHES and round_.stopping.only is None
        self.repetition = max(len(self._lines) // 2, _SINGLE_FLASHES) if self._is_single else len(self._lines)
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
            self._last_beats.append(frozenset())
            return frozenset()
        worth = np.where(allowed, self._worth(time).clip(0), -1.0)
        good = np.flatnonzero(worth >= (1 - _NEAR_TIE) * worth.max())
        if self._is_rhythmic and self._round.generator.random() < _OUT_OF_TURN:
            good = np.flatnonzero(allowed)
        line = int(self._round.generator.choice(good.tolist()))
        if self._last is not None and time - self._last_time < _CLOSE:
            self._close_pairs.append((self._last, line))
        self._last, self._last_time = line, time
        self._last_beats.append(self._lines[line])
        self._unscored.append(np.concatenate([self._recovery.show(self._lines[line], time), [0.0]]))
        self._round.recent.add(time, self._lines[line], self._round.matrix)
        self.left -= 1
        return self._lines[line]

    def _allowed(self, time: float) -> BoolArray:
        matrix, recent = self._round.matrix, self._round.recent
        at_limit = recent.of_keys(time, matrix) >= MOST_A_SECOND
        allowed = self._lit[:, :-1][:, at_limit].sum(axis=1) == 0
        if self._is_single:
            return allowed & [line not in self._last_beats for line in self._lines]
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


PATTERNS: dict[str, Callable[[Round], StimulusSequence]] = {
    "adaptive": adaptive,
    "rows-and-columns": partial(Shuffled, rows_and_columns),
    "checkerboard": partial(Shuffled, checkerboard),
}
