"""A calibration's verdict in plain words: the likely causes if it is not good, and whether the old one was better."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from acquisition.errors import SpellerError, listed
from acquisition.live.quality import REMEDIES, ChannelQuality, Condition, faults_in_words, judge_channels, lost_share
from acquisition.markers import LATE
from acquisition.recording import Recording
from acquisition.words import Safe, Words
from processing.classifiers.toeplitz import ToeplitzLda
from processing.epochs.cutting import Preprocessing
from processing.epochs.repair import size
from processing.evidence import d_prime_of
from processing.learning.calibration import Calibration, Progress, cross_validate, gather_trials
from processing.metrics import auc
from processing.model import Grade, Model, Summary
from processing.pipelines import Pipeline
from processing.stages.features import Decimate, PrincipalChannels, SoftClip

# The limits in this module choose the advice, and never change a grade or a model.
_QUICK = Preprocessing(0.5, 12, rate=64, samples=40, high_pass_order=1)  # coarse, as it is fitted for each shift
_SHIFTS = (-0.6, 0.6, 1.2)  # seconds: an epoch's length apart, so that they leave no gap
_JUDGED_SECONDS = 30  # enough for a median over seconds to ignore blinks
# The next three were chosen on the calibrations of benchmark `recalibrating`, which counts the mistakes either way.
_ERRORS = 4  # standard errors: neighbouring flashes are related, and a fit to few letters falls short of a long one
_WORSE = 0.7  # of the old d-prime, at which a selection takes twice the flashes
_LEAST_AUC = 0.65  # of a model that is worth keeping; three letters without attention can reach that
NO_RESPONSE = 0.6  # an AUC under which the words say that none was found
_MEANINGS = {
    Grade.GOOD: Words("Typing should work well."),
    Grade.FAIR: Words("Typing should work, but slowly."),
    Grade.POOR: Words("Typing will be slow and often wrong."),
}


@dataclass(frozen=True, slots=True)
class Finding:
    cause: str
    remedy: str


@dataclass(frozen=True, slots=True)
class Diagnosis:
    channels: list[ChannelQuality]
    findings: list[Finding]


def promise(summary: Summary) -> Words:
    return Words(
        "{meaning} Expect about {right:.0%} of selections right and {speed:.1f} letters a minute, "
        "before word prediction.",
        meaning=_MEANINGS[summary.grade],
        right=summary.accuracy,
        speed=summary.letters_per_minute,
    )


def diagnose(
    calibration: Calibration, recordings: Sequence[Recording], progress: Progress = lambda share: None
) -> Diagnosis:
    trials = calibration.trials
    grade = calibration.model.summary.grade
    channels = _quality(max(recordings, key=lambda r: r.duration).pick([*trials.channels, *trials.left_out]))
    findings = []
    if trials.left_out:
        left_out, used = Safe(listed(trials.left_out)), Safe(listed(trials.channels))
        cause = Words("Left out as flat or unconnected: {left_out}. In use: {used}.", left_out=left_out, used=used)
        remedy = Words("If one of those left out should work, reseat it, add gel and calibrate again.")
        findings.append(Finding(cause, remedy))
    if grade is not Grade.GOOD:
        causes = list(_signal_causes(calibration, recordings, channels))
        if grade is Grade.POOR:
            causes += _misplaced_response(calibration, recordings, progress)
        findings += causes
        if grade is Grade.POOR or not causes:
            findings.append(_weak_response(calibration.model.summary))
    return Diagnosis(channels, findings)


def _quality(recording: Recording) -> list[ChannelQuality]:
    middle = int(np.searchsorted(recording.times, recording.flashes[len(recording.flashes) // 2].time))
    half = round(_JUDGED_SECONDS * recording.rate / 2)
    return judge_channels(
        recording.signal[:, max(middle - half, 0) : middle + half], recording.rate, recording.channels
    )


def _signal_causes(
    calibration: Calibration, recordings: Sequence[Recording], channels: list[ChannelQuality]
) -> Iterator[Finding]:
    trials = calibration.trials
    for condition in Condition:
        faulty = [c for c in channels if c.condition is condition and c.name in trials.channels]
        if faulty and condition is not Condition.GOOD:
            kind = Words("Mains hum") if condition is Condition.MAINS else Words("Bad channels")
            yield Finding(Words("{kind} ({faults}).", kind=kind, faults=faults_in_words(faulty)), REMEDIES[condition])
    lost = max(lost_share(recording.times, recording.rate, recording.signal) for recording in recordings)
    if lost > 0.005:  # scattered, even so few can void many epochs
        cause = Words("Lost samples: {share:.1%} never arrived.", share=lost)
        yield Finding(cause, Words("Use a cable, not Wi-Fi, and close other programs."))
    disturbed = (size(trials.epochs[trials.sound]) > 3 * trials.repair.size).any(axis=1).mean()
    if disturbed > 0.2 or (lost <= 0.005 and trials.sound.mean() < 0.9):
        share = max(disturbed, 1 - trials.sound.mean())
        cause = Words("Artefacts: blinks or movement disturbed {share:.0%} of the flashes.", share=share)
        yield Finding(cause, Words("Help the person to sit at ease and to blink between letters."))
    delayed = np.mean([flash.lateness > LATE for recording in recordings for flash in recording.flashes])
    if delayed > 0.1:
        cause = Words("Marker timing: {share:.0%} of the flashes came late.", share=delayed)
        yield Finding(cause, Words("Close other programs."))


def _misplaced_response(calibration: Calibration, recordings: Sequence[Recording], progress: Progress) -> list[Finding]:
    areas = {}
    for number, shift in enumerate(_SHIFTS):
        progress(number / len(_SHIFTS))
        pipeline = Pipeline(
            replace(_QUICK, start=shift),
            lambda rate: [SoftClip(), Decimate(rate), PrincipalChannels(16), ToeplitzLda()],
        )
        try:
            trials = gather_trials(recordings, pipeline.preprocessing, calibration.trials.channels)
            areas[shift] = auc(cross_validate(trials, pipeline), trials.is_target)
        except SpellerError:  # the recording may not reach that far
            areas[shift] = 0.0
    best = max(areas, key=areas.__getitem__)
    if areas[best] < max(0.68, calibration.model.summary.auc + 0.05):  # clear of what the best of three gets by chance
        return []
    way = Words("late") if best > 0 else Words("early")
    cause = Words("Marker timing: the response comes about {seconds:.1f} s too {way}.", seconds=abs(best), way=way)
    remedy = Words(
        "The amplifier's stamps or the display are delayed. Measure it with `speller timing`, or give --delay.",
        in_window="The headset's signal or the screen is delayed. Ask whoever set up the speller to measure it.",
    )
    return [Finding(cause, remedy)]


def _weak_response(summary: Summary) -> Finding:
    remedy = Words(
        "Check that the person sees the matrix well and silently counts the letter's flashes. After a rest, "
        "extend the calibration, or try slower flashes that show a face.",
        in_window="Check that the person sees the keys well, and silently counts the letter's flashes. Let them rest.",
    )
    if summary.auc < NO_RESPONSE:
        return Finding(Words("No response to the attended letter was found."), remedy)
    return Finding(Words("The response to the attended letter is weak."), remedy)


def is_clearly_worse(new: Calibration, old: Model) -> bool:
    """Against `old` as it is today, with what typing has taught it. Voided flashes count as saying nothing."""
    is_target = new.trials.is_target
    area = min(new.model.summary.auc, auc(new.log_ratios, is_target))
    return falls_short(area, int(is_target.sum()), int((~is_target).sum()), old.auc)


def falls_short(area: float, targets: int, others: int, old_area: float) -> bool:
    """Whether an AUC from so many flashes is clearly below another.

    It is if its d-prime is much the smaller even with its scatter added. Very few flashes could never show that, so
    it is also if its d-prime cannot be told from chance, and is under half the other.
    """
    new, old = d_prime_of(area), d_prime_of(old_area)
    scatter = _ERRORS * math.sqrt(1 / targets + 1 / others)
    return old_area >= _LEAST_AUC and (new + scatter < _WORSE * old or new < min(scatter, old / 2))
