"""A calibration's verdict in plain words, with the likely causes when it is not good."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from acquisition.errors import SpellerError, listed
from acquisition.live.quality import REMEDIES, ChannelQuality, Condition, faults_in_words, judge_channels, lost_share
from acquisition.markers import LATE
from acquisition.recording import Recording
from processing.classifiers.toeplitz import ToeplitzLda
from processing.epochs.cutting import Preprocessing
from processing.epochs.repair import size
from processing.learning.calibration import Calibration, Progress, cross_validate, gather_trials
from processing.metrics import auc
from processing.model import Grade, Summary
from processing.pipelines import Recipe
from processing.stages.features import Decimate, PrincipalChannels, SoftClip

# The limits in this module are by judgement. They choose the advice, and never change a grade or a model.
_QUICK = Preprocessing(0.5, 12, rate=64, samples=40, high_pass_order=1)  # coarse, as it is fitted for each shift
_SHIFTS = (-0.6, 0.6, 1.2)  # seconds: an epoch's length apart, so that they leave no gap
_JUDGED_SECONDS = 30  # enough for a median over seconds to ignore blinks
_MEANINGS = {
    Grade.GOOD: "Typing should work well.",
    Grade.FAIR: "Typing should work, but slowly.",
    Grade.POOR: "Typing will be slow and often wrong.",
}


@dataclass(frozen=True, slots=True)
class Finding:
    cause: str
    remedy: str


@dataclass(frozen=True, slots=True)
class Diagnosis:
    channels: list[ChannelQuality]
    findings: list[Finding]


def promise(summary: Summary) -> str:
    return (
        f"{_MEANINGS[summary.grade]} Expect about {summary.accuracy:.0%} of selections right and "
        f"{summary.letters_per_minute:.1f} letters a minute, before word prediction."
    )


def diagnose(
    calibration: Calibration, recordings: Sequence[Recording], progress: Progress = lambda share: None
) -> Diagnosis:
    trials = calibration.trials
    grade = calibration.model.summary.grade
    channels = _quality(max(recordings, key=lambda r: r.duration).pick([*trials.channels, *trials.left_out]))
    findings = []
    if trials.left_out:
        cause = f"Left out as flat or unconnected: {listed(trials.left_out)}. In use: {listed(trials.channels)}."
        findings.append(Finding(cause, "If one of those left out should work, reseat it, add gel and calibrate again."))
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
            kind = "Mains hum" if condition is Condition.MAINS else "Bad channels"
            yield Finding(f"{kind} ({faults_in_words(faulty)}).", REMEDIES[condition])
    lost = max(lost_share(recording.times, recording.rate, recording.signal) for recording in recordings)
    if lost > 0.005:  # scattered, even so few can void many epochs
        yield Finding(f"Lost samples: {lost:.1%} never arrived.", "Use a cable, not Wi-Fi, and close other programs.")
    disturbed = (size(trials.epochs[trials.sound]) > 3 * trials.repair.size).any(axis=1).mean()
    if disturbed > 0.2 or (lost <= 0.005 and trials.sound.mean() < 0.9):
        yield Finding(
            f"Artefacts: blinks or movement disturbed {max(disturbed, 1 - trials.sound.mean()):.0%} of the flashes.",
            "Help the person to sit at ease and to blink between letters.",
        )
    delayed = np.mean([flash.lateness > LATE for recording in recordings for flash in recording.flashes])
    if delayed > 0.1:
        yield Finding(f"Marker timing: {delayed:.0%} of the flashes came late.", "Close other programs.")


def _misplaced_response(calibration: Calibration, recordings: Sequence[Recording], progress: Progress) -> list[Finding]:
    areas = {}
    for number, shift in enumerate(_SHIFTS):
        progress(number / len(_SHIFTS))
        recipe = Recipe(
            replace(_QUICK, start=shift),
            lambda rate: [SoftClip(), Decimate(rate), PrincipalChannels(16), ToeplitzLda()],
        )
        try:
            trials = gather_trials(recordings, recipe.preprocessing, calibration.trials.channels)
            areas[shift] = auc(cross_validate(trials, recipe), trials.is_target)
        except SpellerError:  # the recording may not reach that far
            areas[shift] = 0.0
    best = max(areas, key=areas.__getitem__)
    if areas[best] < max(0.68, calibration.model.summary.auc + 0.05):  # clear of what the best of three gets by chance
        return []
    return [
        Finding(
            f"Marker timing: the response comes about {abs(best):.1f} s too {'late' if best > 0 else 'early'}.",
            "The amplifier's stamps or the display are delayed. Measure it with `speller timing`, or give --delay.",
        )
    ]


def _weak_response(summary: Summary) -> Finding:
    return Finding(
        "No response to the attended letter was found."
        if summary.auc < 0.6
        else "The response to the attended letter is weak.",
        "Check that the person sees the matrix well and silently counts the letter's flashes. After a rest, "
        "extend the calibration, or try slower flashes or the picture style.",
    )
