"""The report of a calibration."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from sklearn.base import clone

from acquisition.arrays import FloatArray
from acquisition.markers import Stopping
from acquisition.recording import Recording
from processing.learning.calibration import Calibration, cross_validate, gather_trials
from processing.learning.diagnosis import Diagnosis, promise
from processing.metrics import letter_trials
from processing.model import Model
from processing.pipelines import Pipeline
from processing.wavelets.semblance import FREQUENCIES, SemblanceWindow, dot_product, morlet
from speller.measuring.reports import eeg, intervals
from speller.measuring.reports.facts import Facts, counted_letters, experiment_of, model_facts, recordings_parts
from speller.measuring.reports.page import (
    OTHER,
    TARGET,
    box,
    for_researchers,
    heading,
    note,
    page,
    picture,
    plot_band,
    plot_chance,
    subplots,
    table,
    versions,
)
from speller.session.selection_loop import stopping_rule
from speller.store.settings import Settings
from speller.store.subjects import Subject

_NO_KEYS = "The recordings do not say which keys flashed, so they give an AUC, but no figure for letters or speed."
_NOT_FOUND = (
    "The targets were worked out from the EEG itself, and no better than by chance. "
    "Curves and figures would show only the noise that they were fitted to, so there are none."
)
_NO_RESPONSE = (
    "The AUC is not clearly above chance. Noise alone sets two averages apart, as the targets are few, so judge by "
    "the bands and not by the lines. Maps might show only noise, and are left out."
)
_WHOLE_EPOCH = "This pipeline uses the whole epoch; SEWS would choose this window."
_MOST_CHANNELS = 16
_MAP_TIMES = (0.1, 0.2, 0.3, 0.4, 0.5)
_BASELINE = 0.2  # seconds before the flash
_SAMPLES_IN_A_CYCLE = 4  # of the band's highest frequency; more would only make the file larger


def calibration_report(
    subject: Subject, calibration: Calibration, diagnosis: Diagnosis, recordings: Sequence[Recording], file: str
) -> str:
    """`file` is the name under which the model is stored."""
    model, trials = calibration.model, calibration.trials
    summary = model.summary
    knows_keys = all(recording.knows_keys for recording in recordings)
    removal = eeg.Removal.of(model, trials.epochs[trials.sound])
    origin = [
        summary.created[:16].replace("T", " "),
        "Simulated EEG, not a person's" if summary.simulated else "",
        *dict.fromkeys(experiment_of(recording.session or {}) for recording in recordings),
    ]
    findings = [(finding.cause, finding.remedy) for finding in diagnosis.findings]
    quality = [(each.name, each.verdict, f"{each.microvolts:.1f}", each.remedy) for each in diagnosis.channels]
    is_found = summary.accuracy > 0 or summary.auc != 0.5  # as `train` marks labels that were fitted to noise
    parts = [
        note(" · ".join(filter(None, origin))),
        box(f"Verdict: {summary.grade}", promise(summary) if knows_keys else _NO_KEYS, summary.grade),
        table(("Likely cause", "What to try"), findings) if findings else "",
        eeg.gel_advice(model, removal),
        heading("Signal quality", "In the middle 30 seconds of the recording."),
        table(("Electrode", "Verdict", "Size (µV RMS)", "What to try"), quality),
        for_researchers(),
        *(_results(calibration, recordings, removal) if is_found else [note(_NOT_FOUND)]),
        heading("Model"),
        table((), [("File", file), *model_facts(model), *_length(calibration), *_stopping(model, subject.settings())]),
        *recordings_parts("Recordings", recordings),
        versions(),
    ]
    return page(f"Calibration of {subject.name}", parts)


def _results(calibration: Calibration, recordings: Sequence[Recording], removal: eeg.Removal | None) -> list[str]:
    model, trials = calibration.model, calibration.trials
    area = intervals.auc_interval(calibration.scores, trials.is_target, trials.letters, cross_validated=True)
    luck = area.value - model.summary.auc
    less = f" {luck:.3f} was taken off, as the better of two epochs was chosen." if luck > 1e-9 else ""
    area = intervals.Interval(*(each - luck for each in area))
    averages = np.array(list(trials.averages.values()))
    shown = sorted(np.argsort(-model.contrast(*averages))[:_MOST_CHANNELS])
    flashes = f"{len(trials.sound)} flashes, {(~trials.sound).sum()} voided"
    facts = [
        ("Flash AUC", f"{area:.3f}. Chance is 0.5, and 1 is perfect.{less}"),
        ("Tested on", f"{counted_letters(trials.selections)}, {flashes}"),
    ]
    has_response = area.low > 0.5
    parts = [
        heading("Cross-validation", f"Each letter was scored by a model that had not seen it. {intervals.METHOD}"),
        table((), facts),
        _accuracy(calibration) if all(recording.knows_keys for recording in recordings) else "",
        *eeg.score_parts(calibration.scores, trials.is_target, "The scores are cross-validated."),
        heading(
            "Responses by channel",
            f"Averages before METS, less their mean in the {1000 * _BASELINE:.0f} ms before the flash.",
        ),
        "" if has_response else box("No clear response", _NO_RESPONSE, "poor"),
        _responses(model, recordings, [model.channels[row] for row in shown]),
        note(f"These are the {len(shown)} channels that differ most.") if len(shown) < len(model.channels) else "",
    ]
    if has_response:
        parts += [
            heading("Scalp maps", "Target minus non-target in the model's epochs, seen from above with the nose up."),
            _scalp_maps(model, averages[0] - averages[1]),
            *_where_and_when(calibration, removal.after if removal else trials.epochs[trials.sound], shown),
            *_semblance(calibration, averages),
        ]
    return [*parts, *_mets(calibration, removal)]


def _length(calibration: Calibration) -> Facts:
    if not calibration.lengths:
        return []
    short, long = calibration.lengths
    if calibration.model.preprocessing.end == long:
        why = f"{long:.2g} s after each flash, chosen over {short:.2g} s as it saves more time in flashes than it adds"
    else:
        why = f"{short:.2g} s after each flash, chosen over {long:.2g} s, which showed no clear gain in speed"
    return [("Choice of epoch", why)]


def _stopping(model: Model, settings: Settings) -> Facts:
    """The rule of the person's sessions, which is the calibration's own only for shuffled flashes."""
    own = model.summary.threshold
    used = stopping_rule(settings, Stopping(settings.threshold or own)).threshold
    why = "the setting threshold" if settings.threshold else f"pattern={settings.pattern}"
    forecast = "" if used == own else f" The verdict's forecast is for shuffled flashes that stop at {own:.1%}."
    return [("Sessions stop", f"At a certainty of {used:.1%}, with {why}.{forecast}")]


def _accuracy(calibration: Calibration) -> str:
    trials = calibration.trials
    ratios = calibration.log_ratios
    counts = letter_trials(trials.selections, lambda number, block: ratios[trials.letters == number][block])
    if not counts.accuracy:
        return ""
    shares, low, high = band = np.transpose(intervals.accuracy_intervals(counts))
    repetitions = range(1, len(shares) + 1)
    chance = float(np.mean([1 / len(selection.start.matrix.keys) for selection in trials.selections]))
    figure, axes = subplots(2.4)
    plot_band(axes, repetitions, 100 * band, marker="o", color=TARGET, clip_on=False)
    plot_chance(axes, 100 * chance)
    axes.set(xlabel="Repetitions", ylabel="Letters right (%)", ylim=(0, 100))
    axes.set_xticks(repetitions[:: len(shares) // 20 + 1])
    figure.legend(loc="outside upper right", frameon=False)
    data = {"repetitions": repetitions, "accuracy": shares, "low": low, "high": high, "chance": chance}
    data |= {"letters": np.count_nonzero(counts.made, axis=1), "trials": counts.made.sum(axis=1)}
    title = heading("Letters right by repetitions", "With no language model and no early stop.")
    return title + picture(figure, "Share of letters right against repetitions", data)


def _responses(model: Model, recordings: Sequence[Recording], channels: Sequence[str]) -> str:
    """The epochs are cut again, since the model's own have no time before the flash."""
    rate = _SAMPLES_IN_A_CYCLE * model.preprocessing.high
    before = round(_BASELINE * rate)
    samples = before + math.ceil(model.preprocessing.end * rate)
    grid = replace(model.preprocessing, rate=rate, start=-before / rate, samples=samples)
    trials = gather_trials(recordings, grid, model.channels)
    names = [name for name in channels if name in trials.channels]
    epochs = trials.epochs[:, [trials.channels.index(name) for name in names]]
    epochs -= epochs[..., :before].mean(axis=-1, keepdims=True)
    kinds = [trials.sound & trials.is_target, trials.sound & ~trials.is_target]
    if not (names and all(rows.any() for rows in kinds)):
        return note("Too few flashes have unbroken EEG both before and after them.")
    target, other = (intervals.mean_band(epochs[rows], trials.letters[rows]) for rows in kinds)
    times, lines = 1000 * grid.times, math.ceil(len(names) / 4)
    figure, panels = subplots(0.8 + 1.4 * lines, lines, min(len(names), 4), sharex=True, sharey=True, squeeze=False)
    for row, (axes, name) in enumerate(zip(panels.flat, names, strict=False)):
        axes.axvline(0, color="black", linewidth=0.5)
        plot_band(axes, times, target[:, row], color=TARGET, label=f"target ({kinds[0].sum()})")
        plot_band(axes, times, other[:, row], color=OTHER, linestyle="--", label=f"non-target ({kinds[1].sum()})")
        axes.set_title(name[:24])
    for axes in panels.flat[len(names) :]:
        axes.set_visible(False)
    figure.legend(*panels[0, 0].get_legend_handles_labels(), loc="outside upper right", ncols=2, frameon=False)
    figure.supxlabel("Milliseconds after the flash", fontsize=9)
    figure.supylabel("µV", fontsize=9)
    microvolts, low, high = np.stack([target, other], axis=1)
    data = {"flash": [[["target"]], [["nontarget"]]], "channel": [[name] for name in names], "ms": times}
    return picture(figure, "Average responses", data | {"microvolts": microvolts, "low": low, "high": high})


def _scalp_maps(model: Model, difference: FloatArray) -> str:
    """The map nearest to the response's peak is moved onto it, as a narrow peak would fall between two."""
    grid = model.preprocessing.times
    times = np.array(_MAP_TIMES)
    peak = grid[np.abs(difference).max(axis=0).argmax()]
    times[np.abs(times - peak).argmin()] = peak
    columns = [np.abs(grid - time).argmin() for time in times]
    return eeg.scalp_maps(model.channels, difference[:, columns], [round(1000 * grid[column]) for column in columns])


def _mets(calibration: Calibration, removal: eeg.Removal | None) -> list[str]:
    if removal is None:
        return [eeg.NO_METS]
    model, trials = calibration.model, calibration.trials
    without = Pipeline(model.preprocessing, lambda rate: list(map(clone, eeg.without_mets(model))))
    first, second = calibration.scores, cross_validate(trials, without)
    area, area_without = (
        intervals.auc_interval(each, trials.is_target, trials.letters, cross_validated=True) for each in (first, second)
    )
    gain = intervals.auc_difference(first, second, trials.is_target, trials.letters, cross_validated=True)
    method = "Both are cross-validated on the same letters, and fitted anew for each fold."
    removed = eeg.removal_parts(model, removal, trials.letters[trials.sound])
    return [*removed, heading("With METS and without", method), *eeg.auc_parts(area, area_without, gain)]


def _where_and_when(calibration: Calibration, epochs: FloatArray, rows: list[int]) -> list[str]:
    """`epochs` are the sound ones, after METS."""
    model, trials = calibration.model, calibration.trials
    scores = model.scores(trials.epochs[trials.sound], trials.is_row[trials.sound])
    pattern = eeg.forward_pattern(epochs, scores)
    r_squared = eeg.signed_r_squared(epochs, trials.is_target[trials.sound])
    return [
        heading(
            "Where and when targets differ",
            "Signed r² is the share of the EEG's variance that comes from whether a flash was a target. "
            "Red means that targets are more positive there, and blue more negative.",
        ),
        _by_channel_and_time(model, r_squared, rows, "Signed r²", "Signed r² by channel and time"),
        heading(
            "What the classifier looks for",
            "This is the EEG that goes with a score one SD higher: the forward pattern of Haufe et al. 2014. "
            "It should look like the response. If one electrode stands out alone, the score may follow its noise.",
        ),
        _by_channel_and_time(model, pattern, rows, "µV", "The classifier's pattern by channel and time"),
    ]


def _by_channel_and_time(model: Model, values: FloatArray, rows: list[int], unit: str, description: str) -> str:
    figure, axes = subplots(1.3 + 0.16 * len(rows))
    grid = model.preprocessing
    limit = float(np.abs(values[rows]).max()) or 1.0
    first, last = 1000 * (grid.times[[0, -1]] + np.array([-0.5, 0.5]) / grid.rate)
    extent = (first, last, len(rows) - 0.5, -0.5)
    image = axes.imshow(values[rows], "RdBu_r", aspect="auto", vmin=-limit, vmax=limit, extent=extent)
    image.set_interpolation("nearest")
    axes.set_yticks(range(len(rows)), [model.channels[row][:24] for row in rows])
    axes.set(xlabel="Milliseconds after the flash")
    figure.colorbar(image, label=unit, aspect=10)
    data = {"channel": [[model.channels[row]] for row in rows], "ms": 1000 * grid.times, "value": values[rows]}
    return picture(figure, description, data)


def _semblance(calibration: Calibration, averages: FloatArray) -> list[str]:
    grid = calibration.model.preprocessing
    own = [stage for stage in calibration.model.stages if isinstance(stage, SemblanceWindow)]
    window = own[0] if own else SemblanceWindow(grid.rate).fit(averages, [1, 0])
    first, last = 1000 * grid.times[[window.windows_[:, 0].min(), window.windows_[:, 1].max()]]
    target, other = (morlet(average, grid.rate) for average in averages.mean(axis=1))
    product = dot_product(target, other)
    limit = float(np.abs(product).max()) or 1.0
    figure, axes = subplots(2.6)
    mesh = axes.pcolormesh(
        1000 * grid.times,
        FREQUENCIES,
        product,
        cmap="RdBu_r",
        vmin=-limit,
        vmax=limit,
        shading="nearest",
        rasterized=True,
    )
    for edge in (first, last):
        axes.axvline(edge, color="black", linestyle="--", clip_on=False)
    axes.set(xlabel="Milliseconds after the flash", ylabel="Hz")
    figure.colorbar(mesh, label="D (negative: opposed)")
    use = "The pipeline uses this window." if own else _WHOLE_EPOCH
    words = f"D between the two averages. The dashed lines mark {first:.0f} to {last:.0f} ms. {use}"
    data = {"hz": np.asarray(FREQUENCIES)[:, None], "ms": 1000 * grid.times, "d": product}
    return [heading("Semblance map", words), picture(figure, "The semblance map D with the window", data)]
