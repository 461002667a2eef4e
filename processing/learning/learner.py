"""A model that goes on learning from its own selections: the response's delay, its size and its shape."""

import copy
import functools
import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import logsumexp, softmax

from acquisition.arrays import BoolArray, FloatArray
from acquisition.markers import Flash, Outcome, Reason, SelectionStart, Stopping
from acquisition.matrix import Action, Key
from processing.classifiers.experience import Experience
from processing.epochs.cutting import Preprocessing
from processing.epochs.repair import Repair, size
from processing.evidence import Evidence, auc_of, distance_of
from processing.learning.belief import Belief, Estimate, log_likelihoods
from processing.learning.offset import Offset
from processing.model import Adaptation, Model, is_row_of
from processing.patterns.recovery import Recovery

_STEP = 3 / 128  # seconds between the delays that are tried
_STEPS = 9  # either way
_FEWEST_FLASHES = 4
_ATTENDED = 1.0  # the log-likelihood ratio against nobody attending that a round needs, whatever was selected
_OPEN = 5  # selections that can still be taken back
_TAKEN_BACK = -4.0  # added to the log chance of such a key
_MOST = (500, 3000)  # targets and other flashes that typing counts for, so that old ones fade
_CALIBRATION_SHARE = (0.7, 0.4)  # of its own counts, at which it stays in the model for good
_BACKGROUND_FLASHES = 300  # that the mean and the spread of the scores rest on
_QUIET_ROUNDS = 2  # in a row, whose background is learned; a long rest is not what typing looks like
_LOOSE = 2.5  # times a channel's usual size, against the other channels
_MOST_LOOSE = 0.25  # share of the channels
_ERASING = (Action.BACKSPACE, Action.DELETE_WORD, Action.UNDO)
_WRITING = (Action.TYPE, Action.WORD, Action.MARK, Action.PHRASE)


def wide_grid(preprocessing: Preprocessing) -> FloatArray:
    """The times of an epoch that holds this one at every delay."""
    margin = _STEPS * round(_STEP * preprocessing.rate)
    return preprocessing.start + np.arange(-margin, preprocessing.samples + margin) / preprocessing.rate


@dataclass(eq=False)
class _Lesson:
    """One round, kept open so that a backspace can change what it teaches."""

    epochs: FloatArray
    is_row: BoolArray
    lit: BoolArray  # (flashes, keys)
    log_chances: FloatArray | None  # of the keys; None if nobody attended
    written: int | None  # the key, while it stands in the text
    experience: Experience | None = None

    @classmethod
    def empty(cls) -> "_Lesson":
        """Holds the place of a key that taught nothing, so that a backspace takes back the right one."""
        return cls(np.empty(0), np.empty(0, bool), np.empty((0, 0), bool), None, -1)

    @property
    def chances(self) -> FloatArray:
        """Of each flash being a target."""
        if self.log_chances is None:
            return np.zeros(len(self.lit))
        return (self.lit @ softmax(self.log_chances)[:-1]).clip(0, 1)


class Learner:
    """Deterministic, and without thread, clock or I/O. It never reads a selection's cue."""

    def __init__(self, model: Model) -> None:
        self._adaptation = model.adaptation or _as_calibrated(model)
        self.model = model
        self._repair = model.repair
        self._origin = replace(model.preprocessing, start=model.preprocessing.start - self._adaptation.delay)
        self.grid = wide_grid(self._origin)
        self._stride = round(_STEP * self._origin.rate)
        self._shifts = np.arange(-_STEPS, _STEPS + 1) * self._stride
        start = Estimate(self._adaptation.delay, distance_of(self._adaptation.auc))
        self._belief = Belief(self._shifts / self._origin.rate, start)
        self._lessons: deque[_Lesson] = deque()
        self._settled = model.experience
        self._quiet_rounds = 0
        self._offset = Offset()
        self._before_fault: tuple[Belief, Adaptation] | None = None

    def press(self, key: Key) -> None:
        """A key of the carer's, which teaches nothing but may take one of the person's back."""
        if key.action in _ERASING:
            self._take_back()
        elif key.action in _WRITING:
            self._lessons.append(_Lesson.empty())
            self._settle()

    def learn(self, start: SelectionStart, flashes: Sequence[Flash], wide: FloatArray, outcome: Outcome) -> bool:
        """`wide` has each flash's epoch on `grid`, and is mended in place. Returns whether the model has changed."""
        if outcome.key is not None and start.matrix.keys[outcome.key].action in _ERASING:
            self._take_back()
        repair, has_fault = self._repair_for(wide)
        bad = repair.find_bad(wide)
        sound = np.array([repair.mend(*each) for each in zip(wide, bad, strict=True)], dtype=bool)
        if sound.sum() < _FEWEST_FLASHES or outcome.reason in (Reason.INTERRUPTED, Reason.NO_SIGNAL):
            return False
        lit, gains = (part[sound] for part in _lit_and_gains(start, flashes))
        is_row = np.array([is_row_of(flash.keys, start.matrix) for flash in flashes])[sound]
        wide = wide[sound]
        has_recovered = self._note_fault(has_fault or bad[sound].mean(axis=0).max() > 0.5)
        self.model = replace(self.model, repair=repair)
        log_chances, is_changed = self._weigh(start, outcome, wide, is_row, gains)
        self._quiet_rounds = self._quiet_rounds + 1 if log_chances is None else 0
        teaches = self._quiet_rounds <= _QUIET_ROUNDS and not self.is_coping
        if not (is_changed or teaches or has_recovered or has_fault or self._offset.has_moved):
            return False
        estimate = self._belief.estimate(self._adaptation.delay)
        shift = round(estimate.delay * self._origin.rate)
        writes = outcome.key is not None and start.matrix.keys[outcome.key].action in _WRITING
        lesson = _Lesson(self._at(wide, shift), is_row, lit, log_chances, outcome.key if writes else None)
        self._follow_background(lesson)
        if teaches:
            self._lessons.append(lesson)
        elif writes:
            self._lessons.append(_Lesson.empty())
        if is_changed:
            self._adaptation = replace(
                self._adaptation,
                selections=self._adaptation.selections + (log_chances is not None),
                delay=shift / self._origin.rate,
                auc=auc_of(estimate.distance),
            )
        self._rebuild(reshape=teaches)
        return True

    @property
    def is_coping(self) -> bool:
        """With a faulty electrode. Delay and size are followed meanwhile, and forgotten once it is mended."""
        return self._before_fault is not None

    def _note_fault(self, has_fault: bool) -> bool:
        """Returns whether one has just ended."""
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
        self, start: SelectionStart, outcome: Outcome, wide: FloatArray, is_row: BoolArray, gains: FloatArray
    ) -> tuple[FloatArray | None, bool]:
        """The log chances of the keys and then of nobody attending, if someone did; and whether the belief moved."""
        scores = np.array([self.model.scores(self._at(wide, shift), is_row) for shift in self._shifts.tolist()])
        scores = (scores - self._adaptation.mean) / self._adaptation.spread
        likelihoods = log_likelihoods(scores, gains)
        prior = np.array(start.prior or np.ones(gains.shape[1])) + 1e-9
        prior /= prior.sum()
        log_chances = np.log(prior) + self._belief.key_evidence(likelihoods)
        present = int(np.abs(self._shifts / self._origin.rate - self._adaptation.delay).argmin())
        self._offset.see(scores[present], gains @ softmax(log_chances))
        idle = (start.stopping or Stopping()).idle_prior
        if outcome.key is None or logsumexp(log_chances) < _ATTENDED:
            return None, self._belief.see_empty(likelihoods, prior)
        self._belief.see_attended(likelihoods, prior)
        return np.append(log_chances, math.log(idle / (1 - idle)) if idle else -1.0), True

    def _repair_for(self, wide: FloatArray) -> tuple[Repair, bool]:
        """One that leaves out a loose electrode, and whether there is any."""
        whole = wide[np.isfinite(wide).all(axis=(1, 2))]
        if not len(whole):
            return self._repair, False
        sizes = np.median(size(whole), axis=0) / self._repair.size
        usual = float(np.median(sizes))
        loose = sizes > _LOOSE * usual
        if 0 < loose.mean() <= _MOST_LOOSE:
            return self._repair.leaving_out(loose, 0.6 * _LOOSE * usual), True
        return self._repair, bool(loose.any())

    def _take_back(self) -> None:
        for lesson in reversed(self._lessons):
            if lesson.written is not None:
                if lesson.log_chances is not None:
                    lesson.log_chances[lesson.written] = (
                        min(lesson.log_chances[lesson.written], np.delete(lesson.log_chances, lesson.written).max())
                        + _TAKEN_BACK
                    )
                lesson.written = lesson.experience = None
                return

    def _follow_background(self, lesson: _Lesson) -> None:
        scores = self.model.scores(lesson.epochs, lesson.is_row)
        weights = 1 - lesson.chances
        known = self._adaptation
        offsets = (scores - known.mean).clip(-4 * known.spread, 4 * known.spread)
        if lesson.log_chances is None:  # idle scores lie higher, so only their spread counts
            offsets -= offsets.mean()
        total = _BACKGROUND_FLASHES + weights.sum()
        variance = (_BACKGROUND_FLASHES * known.spread**2 + weights @ offsets**2) / total
        mean = float(known.mean + weights @ offsets / total)
        self._adaptation = replace(known, mean=mean, spread=math.sqrt(variance))

    def _rebuild(self, reshape: bool) -> None:
        model = self.model
        if reshape and model.stages[-1].keeps_learning:
            model = self._reshaped()
        self._settle()
        known = self._adaptation
        self.model = replace(
            model,
            preprocessing=replace(self._origin, start=self._origin.start + known.delay),
            evidence=Evidence.of(known.mean + self._offset.take() * known.spread, known.spread, distance_of(known.auc)),
            adaptation=known,
        )

    def _settle(self) -> None:
        while len(self._lessons) > _OPEN:
            if experience := self._lessons.popleft().experience:
                self._settled = _joined([self._settled, experience])

    def _reshaped(self) -> Model:
        *transformers, classifier = self.model.stages
        lessons = [lesson for lesson in self._lessons if len(lesson.epochs)]
        for lesson in lessons:
            if lesson.experience is None:
                features = functools.reduce(lambda epochs, stage: stage.transform(epochs), transformers, lesson.epochs)
                lesson.experience = classifier.experience_of(features, lesson.chances)
        typed = _joined([self._settled, *(lesson.experience for lesson in lessons)])
        if classifier.calibrated is None:
            if typed.others < _BACKGROUND_FLASHES:
                return replace(self.model, experience=typed)
            classifier = classifier.implied_by(typed, 20.0 * self.model.summary.letters)
        calibrated = classifier.calibrated
        calibrated = calibrated.at_most(*np.multiply(_CALIBRATION_SHARE, (calibrated.targets, calibrated.others)))
        model = replace(
            self.model, stages=(*transformers, classifier.taught(calibrated.joined(typed))), experience=typed
        )
        self._follow_scale(model, lessons)
        return model

    def _follow_scale(self, model: Model, lessons: Sequence[_Lesson]) -> None:
        """The background's mean and spread move as far as the new classifier moves the recent scores.

        Each epoch counts upside down too, or the mean would sink for the classifier having learned from it.
        """
        epochs = np.concatenate([sign * lesson.epochs for sign in (1, -1) for lesson in lessons])
        is_row = np.concatenate([lesson.is_row for lesson in lessons] * 2)
        weights = 1 - np.concatenate([lesson.chances for lesson in lessons] * 2) + 1e-9
        old, new = (each.scores(epochs, is_row) for each in (self.model, model))
        gain = math.sqrt(np.cov(new, aweights=weights) / np.cov(old, aweights=weights))
        known = self._adaptation
        mean = float(np.average(new + gain * (known.mean - old), weights=weights))
        self._adaptation = replace(known, mean=mean, spread=gain * known.spread)


def _joined(parts: Sequence[Experience | None]) -> Experience:
    present = [part for part in parts if part is not None]
    return functools.reduce(lambda earlier, later: earlier.joined(later).at_most(*_MOST), present)


def _as_calibrated(model: Model) -> Adaptation:
    summary, distance = model.summary, distance_of(model.summary.auc)
    spread = summary.spread or model.separation / model.evidence.slope
    mean = model.evidence.centre - spread * distance / 2 if summary.mean is None else summary.mean
    return Adaptation(0, 0.0, summary.auc, mean, spread)


def _lit_and_gains(start: SelectionStart, flashes: Sequence[Flash]) -> tuple[BoolArray, FloatArray]:
    lit = np.zeros((len(flashes), len(start.matrix.keys)), dtype=bool)
    for row, flash in zip(lit, flashes, strict=True):
        row[list(flash.keys)] = True
    if not (start.stopping and start.stopping.recovery):
        return lit, lit.astype(float)
    recovery = Recovery(start.matrix)
    return lit, np.array([recovery.show(flash.keys, flash.time) for flash in flashes])
