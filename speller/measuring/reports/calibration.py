"""The report of a calibration."""

import math

import numpy as np
from matplotlib.figure import Figure
from sklearn.base import clone

from acquisition.arrays import FloatArray
from acquisition.recording import UNKNOWN_KEYS
from processing.learning.calibration import Calibration, cross_validate
from processing.learning.diagnosis import Diagnosis, promise
from processing.learning.forecast import auc_gain
from processing.metrics import letters_right
from processing.model import Model
from processing.pipelines import Pipeline
from processing.wavelets.semblance import FREQUENCIES, SemblanceWindow, dot_product, morlet
from speller.measuring.reports.eeg import (
    NO_METS,
    Removal,
    auc_parts,
    forward_pattern,
    removal_parts,
    scalp_maps,
    score_parts,
    signed_r_squared,
    without_mets,
)
from speller.measuring.reports.page import OTHER, TARGET, box, folded, heading, note, page, picture, subplots, table

_NO_KEYS = "The recordings do not say which keys flashed, so they give an AUC, but no figure for letters or speed."
_WHOLE_EPOCH = "This pipeline uses the whole epoch; SEWS would choose this window."
_MOST_CHANNELS = 16
_MAP_TIMES = (0.1, 0.2, 0.3, 0.4, 0.5)


def calibration_report(subject: str, calibration: Calibration, diagnosis: Diagnosis) -> str:
    model = calibration.model
    trials = calibration.trials
    summary = calibration.model.summary
    averages = np.array(list(trials.averages.values()))
    strongest = np.argsort(-model.contrast(*averages))
    shown = sorted(strongest[:_MOST_CHANNELS])
    knows_keys = all(selection.start.matrix != UNKNOWN_KEYS for selection in trials.selections)
    sound = trials.epochs[trials.sound]
    removal = Removal.of(model, sound)
    facts = [
        ("Flash AUC, cross-validated by letter", f"{summary.auc:.3f} (0.5 is chance, 1 is perfect)"),
        ("Calibrated on", f"{summary.letters} letters, {len(trials.sound)} flashes, {(~trials.sound).sum()} voided"),
        ("Pipeline", f"{summary.pipeline}, {len(model.channels)} channels at {summary.source_rate:g} Hz"),
        ("Epoch", _epoch(calibration)),
        ("Stops at a certainty of", f"{summary.threshold:.0%}"),
    ]
    created = summary.created[:16].replace("T", " ")
    findings = [(finding.cause, finding.remedy) for finding in diagnosis.findings]
    quality = [(each.name, each.verdict, f"{each.microvolts:.1f}", each.remedy) for each in diagnosis.channels]
    parts = [
        note(f"{created} · Simulated EEG, not a person's" if summary.simulated else created),
        box(f"Verdict: {summary.grade}", promise(summary) if knows_keys else _NO_KEYS, summary.grade),
        table(("Likely cause", "What to try"), findings) if findings else "",
        _accuracy(calibration) if knows_keys else "",
        *score_parts(calibration.scores, trials.is_target, "Each was scored by a model that had not seen its letter."),
        heading("Responses by channel", "The speller works on the difference between the two lines."),
        picture(_responses(calibration, averages, shown), "Average responses"),
        note(f"These are the {_MOST_CHANNELS} channels that differ most.") if len(strongest) > _MOST_CHANNELS else "",
        heading("Scalp maps", "Target minus non-target, seen from above with the nose up."),
        _scalp_maps(model, averages[0] - averages[1]),
        *_where_and_when(calibration, removal.after if removal else sound, shown),
        *_mets(calibration, removal),
        heading("Signal quality"),
        table(("Channel", "Verdict", "µV RMS", "Remedy"), quality),
    ]
    methods = [table((), facts), *_semblance(calibration, averages)]
    return page(f"Calibration of {subject}", [*parts, folded("Advanced: figures and methods", methods)])


def _epoch(calibration: Calibration) -> str:
    seconds = calibration.model.preprocessing.end
    length = f"{seconds:.2g} s after each flash"
    if not calibration.lengths:
        return length
    short, long = calibration.lengths
    if seconds == long:
        return f"{length}, chosen over {short:.2g} s because it saves this person more time in flashes than it adds"
    return f"{length}, chosen over {long:.2g} s, which showed no clear gain in speed for this person"


def _accuracy(calibration: Calibration) -> str:
    trials = calibration.trials
    ratios = calibration.log_ratios
    shares = letters_right(trials.selections, lambda number, block: ratios[trials.letters == number][block])
    figure, axes = subplots(2.4)
    axes.plot(range(1, len(shares) + 1), 100 * np.array(shares), "o-", color=TARGET, clip_on=False)
    axes.set(xlabel="Repetitions", ylabel="Letters right (%)", ylim=(0, 100))
    axes.set_xticks(range(1, len(shares) + 1, len(shares) // 20 + 1))
    axes.grid(axis="y", alpha=0.3)
    title = heading("Letters right by repetitions", "Each letter was scored by a model that had not seen it.")
    return title + picture(figure, "Share of letters right against repetitions")


def _responses(calibration: Calibration, averages: FloatArray, rows: list[int]) -> Figure:
    lines = math.ceil(len(rows) / 4)
    times = 1000 * calibration.model.preprocessing.times
    figure, grid = subplots(0.8 + 1.4 * lines, lines, min(len(rows), 4), sharex=True, sharey=True, squeeze=False)
    panels = grid.ravel()
    for axes, row in zip(panels, rows, strict=False):
        axes.plot(times, averages[0, row], color=TARGET, label="target")
        axes.plot(times, averages[1, row], "--", color=OTHER, label="non-target")
        axes.set_title(calibration.model.channels[row][:24])
    for axes in panels[len(rows) :]:
        axes.set_visible(False)
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside upper right", ncols=2, frameon=False)
    figure.supxlabel("Milliseconds after the flash", fontsize=9)
    figure.supylabel("µV", fontsize=9)
    return figure


def _scalp_maps(model: Model, difference: FloatArray) -> str:
    """The map nearest to the response's peak is moved onto it, as a narrow peak would fall between two."""
    grid = model.preprocessing.times
    times = np.array(_MAP_TIMES)
    peak = grid[np.abs(difference).max(axis=0).argmax()]
    times[np.abs(times - peak).argmin()] = peak
    columns = [np.abs(grid - time).argmin() for time in times]
    return scalp_maps(model.channels, difference[:, columns], [f"{1000 * time:.0f} ms" for time in times])


def _mets(calibration: Calibration, removal: Removal | None) -> list[str]:
    if removal is None:
        return [NO_METS]
    trials = calibration.trials
    area = calibration.model.summary.auc
    without = Pipeline(calibration.model.preprocessing, lambda rate: list(map(clone, without_mets(calibration.model))))
    gain, error = auc_gain(calibration.scores, cross_validate(trials, without), trials.is_target)
    method = "Both are cross-validated on the same letters, and fitted anew for each fold."
    removed = removal_parts(calibration.model, removal, trials.letters[trials.sound])
    return [*removed, heading("With METS and without", method), *auc_parts(area, area - gain, error)]


def _where_and_when(calibration: Calibration, epochs: FloatArray, rows: list[int]) -> list[str]:
    """`epochs` are the sound ones, after METS."""
    model, trials = calibration.model, calibration.trials
    scores = model.scores(trials.epochs[trials.sound], trials.is_row[trials.sound])
    pattern = forward_pattern(epochs, scores)
    r_squared = signed_r_squared(epochs, trials.is_target[trials.sound])
    return [
        heading(
            "Where and when targets differ",
            "Signed r² is the share of the EEG's variance that comes from whether a flash was a target. "
            "Red means that targets are more positive there, and blue more negative.",
        ),
        picture(_by_channel_and_time(model, r_squared, rows, "Signed r²"), "Signed r² by channel and time"),
        heading(
            "What the classifier looks for",
            "This is the EEG that goes with a score one SD higher: the forward pattern of Haufe et al. 2014. "
            "It should look like the response. If one electrode stands out alone, the score may follow its noise.",
        ),
        picture(_by_channel_and_time(model, pattern, rows, "µV"), "The classifier's pattern by channel and time"),
    ]


def _by_channel_and_time(model: Model, values: FloatArray, rows: list[int], unit: str) -> Figure:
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
    return figure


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
        shading="gouraud",
        rasterized=True,
    )
    for edge in (first, last):
        axes.axvline(edge, color="black", linestyle="--", clip_on=False)
    axes.set(xlabel="Milliseconds after the flash", ylabel="Hz")
    figure.colorbar(mesh, label="D (negative: opposed)")
    use = "The pipeline uses this window." if own else _WHOLE_EPOCH
    words = f"D between the two averages. The dashed lines mark {first:.0f} to {last:.0f} ms. {use}"
    return [heading("Semblance map", words), picture(figure, "The semblance map D with the window")]
