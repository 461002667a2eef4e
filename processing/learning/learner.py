"""A model that goes on learning from its own selections: the response's delay, its size and its shape."""

import copy
import functools
import math
from collections import deque
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.special import logsumexp, softmax

from acquisition.arrays import BoolArray, FloatArray, IntArray
from acquisition.markers import Flash, Outcome, Reason, SelectionStart, Stopping
from acquisition.matrix import Key
from processing.classifiers.toeplitz import Experience
from processing.epochs.repair import Repair, size
from processing.evidence import auc_of, d_prime_of, has_begun, over_rest, overlap_at
from processing.learning.belief import Belief, Estimate, log_likelihoods
from processing.learning.lessons import Corrections, Lesson
from processing.model import Adaptation, Model, is_row_of, score_epochs
from processing.patterns import Recovery

# Benchmarks `learning` and `pauses` test the numbers in this module together.
_STEP = 3 / 128  # seconds between the delays that are tried: one sample of the default classifier
_STEPS = 9  # either way: 0.21 s, with room beyond the 150 ms by which another day's delay may differ
_FEWEST_FLASHES = 4  # fewer give a round no level or spread
_ATTENDED = 1.0  # the log-likelihood ratio against nobody attending that a round needs, whatever was selected
_OPEN = 5  # selections that can still be taken back: about a word, and each keeps its epochs in memory
_STARTS = 12  # flashes of a round that are tried as the first attended one; each multiplies the work
_MOST_KEYS = 64  # that are weighed, which bounds time and memory on a large matrix
_MOST = (500, 3000)  # targets and other flashes that typing counts for, so that old ones fade: 25 calibration letters
_CALIBRATION_SHARE = (0.7, 0.4)  # of its own counts, at which it stays for good; more of targets, which typing guesses
_BACKGROUND_FLASHES = 300  # that the spread of the scores rests on, which gives it to about 4 %
_LEVEL_FLASHES = 100  # that their level rests on, which changes sooner; they give it to 0.1 SD
_SCALE_FLASHES = 150  # that are scored by both the old classifier and the new, which are much alike
_MOVED = 0.3  # SDs by which the level has to move for a long rest to change the model: three times its error
_QUIET_ROUNDS = 2  # in a row, whose background is learned; a long rest is not what typing looks like
_LOOSE = 2.5  # times a channel's usual size, against the other channels; a median over the round, so no blink counts
_MOST_LOOSE = 0.25  # share of the channels; under the third that can be mended, to leave room for a passing fault


class Learner:
    """Updates `model` after each selection. It has no thread, clock or I/O, and never reads a selection's cue."""

    def __init__(self, model: Model) -> None:
        self._adaptation = model.present
        self.model = model
        self._repair = model.repair
        self._origin = replace(model.preprocessing, start=model.preprocessing.start - self._adaptation.delay)
        self._shifts = np.arange(-_STEPS, _STEPS + 1) * round(_STEP * self._origin.rate)
        samples = np.arange(self._shifts[0], self._origin.samples + self._shifts[-1])
        self.grid = self._origin.start + samples / self._origin.rate  # of an epoch that holds this one at every delay
        start = Estimate(self._adaptation.delay, d_prime_of(self._adaptation.auc))
        self._belief = Belief(self._shifts / self._origin.rate, start)
        self._lessons: deque[Lesson] = deque()
        self._settled = model.experience
        self._quiet_rounds = 0
        self._corrections = Corrections()
        self._before_fault: tuple[Belief, Adaptation] | None = None

    def press(self, key: Key) -> None:
        """A key that the EEG did not choose. It teaches nothing, but may take an earlier one back, or bring it back."""
        self._corrections.follow(key.action, Lesson())

    def learn(self, start: SelectionStart, flashes: Sequence[Flash], wide: FloatArray, outcome: Outcome) -> bool:
        """`wide` has each flash's epoch on `grid`, and is mended in place. Returns whether the model has changed."""
        lesson = Lesson(outcome.key)
        if outcome.key is not None:
            self._corrections.follow(start.matrix.keys[outcome.key].action, lesson, _may_have_text(start))
        repair, has_fault = self._repair_for(wide)
        bad = repair.find_bad(wide)
        sound = np.array([repair.mend(*each) for each in zip(wide, bad, strict=True)], dtype=bool)
        if sound.sum() < _FEWEST_FLASHES or outcome.reason in (Reason.INTERRUPTED, Reason.NO_SIGNAL):
            return False
        wide = wide[sound]
        lesson.is_row = np.array([is_row_of(flash.keys, start.matrix) for flash in flashes])[sound]
        has_recovered = self._note_fault(has_fault or bad[sound].mean(axis=0).max() > 0.5)
        self.model = replace(self.model, repair=repair)
        mets = self.model.mets
        mended = mets.mend_longer(wide) if mets else wide  # once for all delays, or it would hold up the next round
        delayed = (self._at(mended, shift) for shift in self._shifts.tolist())
        scores = np.array([_scores(self.model, epochs, lesson.is_row) for epochs in delayed])
        scores = (scores - self._adaptation.mean) / self._adaptation.spread
        is_changed = self._weigh(lesson, start, flashes, sound, scores)
        is_attended = lesson.log_probabilities is not None
        self._quiet_rounds = 0 if is_attended else self._quiet_rounds + 1
        teaches = self._quiet_rounds <= _QUIET_ROUNDS and not self.is_coping
        if not (is_changed or teaches or has_recovered or has_fault or abs(scores.mean()) > _MOVED):
            return False
        estimate = self._belief.estimate(self._adaptation.delay)
        shift = round(estimate.delay * self._origin.rate)
        lesson.epochs = mets.transform(self._at(wide, shift)) if mets else self._at(wide, shift)
        if is_changed:
            self._adaptation = replace(
                self._adaptation,
                selections=self._adaptation.selections + (1 if is_attended else 0),
                delay=shift / self._origin.rate,
                auc=auc_of(estimate.d_prime),
            )
        self._follow_background(lesson, (flashes[-1].time - flashes[0].time) / (len(flashes) - 1))
        if teaches:
            self._lessons.append(lesson)
        self._rebuild(reshape=teaches)
        return True

    @property
    def is_coping(self) -> bool:
        """Whether an electrode is faulty. Delay and size are followed meanwhile, and forgotten once it is mended."""
        return self._before_fault is not None

    def _note_fault(self, has_fault: bool) -> bool:
        """Keeps what was believed before a fault, and goes back to it afterwards. Returns whether it just has."""
        if has_fault and self._before_fault is None:
            self._before_fault = (copy.deepcopy(self._belief), self._adaptation)
        elif not has_fault and self._before_fault is not None:
            self._belief, self._adaptation = self._before_fault
            self._before_fault = None
            return True
        return False

    def _at(self, wide: FloatArray, shift: int) -> FloatArray:
        first = shift - self._shifts[0]
        return np.ascontiguousarray(wide[:, :, first : first + self._origin.samples])

    def _weigh(
        self, lesson: Lesson, start: SelectionStart, flashes: Sequence[Flash], sound: BoolArray, scores: FloatArray
    ) -> bool:
        """Fills in what the person attended to, and from when. Returns whether the belief has moved."""
        lit, gains = _lit_and_gains(start, flashes)
        lit, gains = lit[sound], gains[sound]
        times = np.array([flash.time for flash in flashes])[sound]
        has_started, start_probabilities = _starts(start, times)
        prior = np.array(start.prior or np.ones(gains.shape[1])) + 1e-9
        keys = _keys_to_weigh(scores, gains, lesson.key)
        expected = (has_started[:, :, None] * gains[:, None, keys]).reshape(len(gains), -1)
        log_prior = np.log(np.outer(start_probabilities, prior[keys] / prior.sum())).ravel()
        logs, ratios = self._belief.weigh(log_likelihoods(scores, expected, times), log_prior)
        if lesson.key is None or logsumexp(logs) < _ATTENDED:
            return self._belief.see_empty(ratios)
        self._belief.see_attended(ratios)
        logs = logs.reshape(len(start_probabilities), len(keys))
        lesson.attended = np.zeros(lit.shape)
        lesson.attended[:, keys] = lit[:, keys] * (has_started @ softmax(logs, axis=0))
        lesson.log_probabilities = np.full(len(prior) + 1, -np.inf)
        lesson.log_probabilities[keys] = logsumexp(logs, axis=0)
        idle = (start.stopping or Stopping()).idle_prior
        lesson.log_probabilities[-1] = math.log(idle / (1 - idle)) if idle else -1.0
        return True

    def _repair_for(self, wide: FloatArray) -> tuple[Repair, bool]:
        """A repair that leaves out a loose electrode, and whether there is any."""
        whole = wide[np.isfinite(wide).all(axis=(1, 2))]
        if not len(whole):
            return self._repair, False
        sizes = np.median(size(whole), axis=0) / self._repair.size
        usual = float(np.median(sizes))
        loose = sizes > _LOOSE * usual
        if 0 < loose.mean() <= _MOST_LOOSE:
            return self._repair.leaving_out(loose, 0.6 * _LOOSE * usual), True  # lower, to catch its quieter epochs
        return self._repair, bool(loose.any())

    def _follow_background(self, lesson: Lesson, interval: float) -> None:
        """The level is that of rest: what the targets add to a round's mean, overlap and all, is taken off."""
        known = self._adaptation
        scores = ((_scores(self.model, lesson.epochs, lesson.is_row) - known.mean) / known.spread).clip(-4, 6)
        probabilities = lesson.probabilities
        added_by_target = (1 - overlap_at(interval)) * over_rest(d_prime_of(known.auc))
        level = scores.mean() - added_by_target * probabilities.mean()
        weights = 1 - probabilities + 1e-9
        squares = weights @ (scores - np.average(scores, weights=weights)).clip(-4, 4) ** 2
        variance = (_BACKGROUND_FLASHES + squares) / (_BACKGROUND_FLASHES + max(weights.sum() - 1, 0))
        mean = known.mean + known.spread * level * len(scores) / (_LEVEL_FLASHES + len(scores))
        self._adaptation = replace(known, mean=float(mean), spread=known.spread * math.sqrt(variance))

    def _rebuild(self, reshape: bool) -> None:
        model = self.model
        if reshape and model.stages[-1].keeps_learning:
            model = self._reshaped()
        while len(self._lessons) > _OPEN:
            if experience := self._lessons.popleft().experience:
                self._settled = _joined([self._settled, experience])
        known = self._adaptation
        self.model = replace(
            model,
            preprocessing=replace(self._origin, start=self._origin.start + known.delay),
            evidence=known.evidence,
            adaptation=known,
        )

    def _reshaped(self) -> Model:
        *transformers, classifier = self.model.after_mets
        lessons = list(self._lessons)
        for lesson in lessons:
            if lesson.experience is None:
                features = functools.reduce(lambda epochs, stage: stage.transform(epochs), transformers, lesson.epochs)
                lesson.experience = classifier.experience_of(features, lesson.probabilities)
        typed = _joined([self._settled, *(lesson.experience for lesson in lessons)])
        if classifier.calibrated is None:
            if typed.others < _BACKGROUND_FLASHES:
                return replace(self.model, experience=typed)
            classifier = classifier.implied_by(typed, 20.0 * self.model.summary.letters)  # targets in 10 repetitions
        calibrated = classifier.calibrated
        calibrated = calibrated.at_most(*np.multiply(_CALIBRATION_SHARE, (calibrated.targets, calibrated.others)))
        stages = (*self.model.stages[:-1], classifier.taught(calibrated.joined(typed)))
        model = replace(self.model, stages=stages, experience=typed)
        self._follow_scale(model, lessons)
        return model

    def _follow_scale(self, model: Model, lessons: Sequence[Lesson]) -> None:
        """The background's mean and spread move as far as the new classifier moves the recent scores.

        Each epoch counts upside down too, or the mean would sink for the classifier having learned from it.
        """
        every = math.ceil(sum(len(lesson.epochs) for lesson in lessons) / _SCALE_FLASHES)
        epochs = np.concatenate([sign * lesson.epochs[::every] for sign in (1, -1) for lesson in lessons])
        is_row = np.concatenate([lesson.is_row[::every] for lesson in lessons] * 2)
        weights = 1 - np.concatenate([lesson.probabilities[::every] for lesson in lessons] * 2) + 1e-9
        old, new = (_scores(each, epochs, is_row) for each in (self.model, model))
        gain = math.sqrt(np.cov(new, aweights=weights) / np.cov(old, aweights=weights))
        known = self._adaptation
        mean = float(np.average(new + gain * (known.mean - old), weights=weights))
        self._adaptation = replace(known, mean=mean, spread=gain * known.spread)


def _may_have_text(start: SelectionStart) -> bool:
    """Whether a backspace may have had something to erase.

    Only a conversation's markers always carry the text. Stored markers do not name their task, but only a
    conversation's stopping rule allows for nobody attending.
    """
    carries_text = start.stopping is not None and start.stopping.idle_prior > 0
    return bool(start.text) or not carries_text


def _scores(model: Model, mended: FloatArray, is_row: BoolArray) -> FloatArray:
    return score_epochs(model.after_mets, mended, is_row)


def _joined(parts: Sequence[Experience | None]) -> Experience:
    present = [part for part in parts if part is not None]
    return functools.reduce(lambda earlier, later: earlier.joined(later).at_most(*_MOST), present)


def _starts(start: SelectionStart, times: FloatArray) -> tuple[BoolArray, FloatArray]:
    """(flashes, starts): whether attention has begun by each flash; and the probability of each start."""
    if not (start.stopping and start.stopping.late_start):
        return np.ones((len(times), 1), dtype=bool), np.ones(1)
    firsts = np.unique(np.linspace(0, len(times), _STARTS, endpoint=False).astype(int))
    lasts = (firsts + np.append(firsts[1:], len(times))) // 2  # each start stands for the flashes around it
    seconds = np.maximum.accumulate(times - start.time)
    probabilities = np.diff(has_begun(seconds[lasts], seconds[0]), prepend=0.0)
    return np.greater_equal.outer(np.arange(len(times)), firsts), probabilities + 1e-9


def _keys_to_weigh(scores: FloatArray, gains: FloatArray, chosen: int | None) -> IntArray:
    """The chosen one, and those that stand out most at any delay."""
    matched = ((scores - scores.mean(axis=1, keepdims=True)) @ gains).max(axis=0)
    if chosen is not None:
        matched[chosen] = np.inf
    return np.sort(np.argsort(-matched, kind="stable")[:_MOST_KEYS])


def _lit_and_gains(start: SelectionStart, flashes: Sequence[Flash]) -> tuple[BoolArray, FloatArray]:
    lit = np.zeros((len(flashes), len(start.matrix.keys)), dtype=bool)
    for row, flash in zip(lit, flashes, strict=True):
        row[list(flash.keys)] = True
    if not (start.stopping and start.stopping.recovery):
        return lit, lit.astype(float)
    recovery = Recovery(start.matrix, start.presentation)
    return lit, np.array([recovery.show(flash.keys, flash.time) for flash in flashes])
