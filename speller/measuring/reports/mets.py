"""What METS took out of the EEG, and what that was worth."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from acquisition.arrays import FloatArray, IntArray
from processing.epochs.repair import size
from processing.model import Model
from processing.wavelets.calibrated_mets import CalibratedMets
from processing.wavelets.mets import Mets
from speller.measuring.reports.page import OTHER, TARGET, heading, new_figure, note, picture, table

NO_METS = heading("What METS removed", "Nothing, as this model's pipeline has no METS.")
_MOST_CHANNELS = 16
_BLOCK = 256  # epochs at a time, to bound memory
_MUCH = 0.5  # of an electrode's usual size in calibration
_OFTEN = 0.2  # share of the flashes; more than blinks reach
_SURE = 1.96  # standard errors, for 95 %


def without_mets(model: Model) -> list[Any]:
    return [stage for stage in model.stages if not isinstance(stage, CalibratedMets | Mets)]


@dataclass(frozen=True, eq=False)
class Removal:
    before: FloatArray  # (flashes, channels, samples)
    after: FloatArray
    noise: FloatArray  # (flashes, channels): the RMS of what was removed as that electrode's own

    @classmethod
    def of(cls, model: Model, epochs: FloatArray) -> "Removal | None":
        """What the calibrated METS removes, or else the paper's. None if the model has neither."""
        if model.mets:
            parts = [model.mets.mend(epochs[at : at + _BLOCK]) for at in range(0, len(epochs), _BLOCK)]
            return cls(epochs, np.concatenate([p.epochs for p in parts]), np.concatenate([p.noise for p in parts]))
        papers = next((stage for stage in model.stages if isinstance(stage, Mets)), None)
        if papers is None:
            return None
        after = papers.transform(epochs)  # in microvolts, as it goes by phases, which no scaling before it changes
        return cls(epochs, after, size(epochs - after))


def removal_parts(model: Model, removal: Removal, selections: IntArray) -> list[str]:
    """`selections` has the number of each flash's selection, from 0."""
    what = (
        "METS removes noise that one electrode has and its neighbours do not, and slow sways of all electrodes."
        if model.mets
        else "This model has the paper's METS, which removes the fast activity whose phase the channels do not share."
    )
    if np.allclose(removal.before, removal.after, atol=1e-3):
        return [heading("What METS removed", f"{what} Here it removed nothing.")]
    relative = removal.noise / model.repair.size
    often = (relative > _MUCH).mean(axis=0)
    rows = sorted(np.argsort(-size(relative.T))[:_MOST_CHANNELS])
    noisy = [row for row in rows if often[row] > _OFTEN]
    poor = [(model.channels[row], f"{often[row]:.0%}", "Add gel, or seat it again.") for row in noisy]
    return [
        heading("What METS removed", what),
        table(("Electrode", "Flashes with much noise", "What to try"), poor) if poor and model.mets else "",
        picture(_by_electrode(model, removal, selections, rows), "Noise removed from each electrode"),
        note(f"These are the {len(rows)} electrodes with the most noise.") if len(rows) < len(model.channels) else "",
        note("Below is the flash that it changed most, at the electrode where it removed most."),
        picture(_example(model, removal), "One flash before and after METS"),
    ]


def _by_electrode(model: Model, removal: Removal, selections: IntArray, rows: list[int]) -> Figure:
    figure = new_figure(1.4 + 0.18 * len(rows))
    totals, course = figure.subplots(1, 2, sharey=True, width_ratios=(2, 3))
    noise = removal.noise[:, rows]
    left = size(size(removal.after)[:, rows].T)
    places = np.arange(len(rows))
    if model.mets:  # the paper's knows no sway
        removed = size(size(removal.before - removal.after)[:, rows].T)
        totals.barh(places - 0.2, removed, 0.4, color=TARGET, alpha=0.35, label="removed, with the sways")
    totals.barh(places - 0.2, size(noise.T), 0.4, color=TARGET, label="removed as the electrode's own noise")
    totals.barh(places + 0.2, left, 0.4, color=OTHER, alpha=0.5, label="EEG left")
    totals.set(xlabel="µV RMS over all flashes")
    figure.legend(loc="outside upper left", ncols=3, frameon=False)
    numbers, columns = np.unique(selections, return_inverse=True)
    each = np.array([size(noise[columns == column].T) for column in range(len(numbers))]).T
    edges = np.append(numbers, numbers[-1] + 1) + 0.5
    # The scale reaches the EEG's own size at least, so that a little noise looks little.
    most = max(float(each.max()), float(np.median(left)))
    mesh = course.pcolormesh(edges, np.arange(len(rows) + 1) - 0.5, each, cmap="Blues", vmin=0, vmax=most)
    course.set(xlabel="Selection", ylim=(len(rows) - 0.5, -0.5))
    course.locator_params(axis="x", integer=True, min_n_ticks=1)
    totals.set_yticks(range(len(rows)), [model.channels[row][:24] for row in rows])
    figure.colorbar(mesh, label="Own noise, µV", aspect=10)
    return figure


def _example(model: Model, removal: Removal) -> Figure:
    removed = size(removal.before - removal.after)
    row = int(size(removed.T).argmax())
    flash = removed[:, row].argmax()
    figure = new_figure(2.2)
    axes = figure.subplots()
    times = 1000 * model.preprocessing.times
    axes.plot(times, removal.before[flash, row], "--", color=OTHER, label="before METS")
    axes.plot(times, removal.after[flash, row], color=TARGET, label="after")
    axes.set(xlabel="Milliseconds after the flash", ylabel=f"{model.channels[row][:24]} (µV)")
    figure.legend(loc="outside upper right", ncols=2, frameon=False)
    return figure


def auc_parts(area: float, area_without: float, error: float) -> list[str]:
    """`error` is the standard error of their difference."""
    gain = area - area_without
    if abs(gain) <= max(_SURE * error, 0.005):  # under half a point, it is too small to matter
        verdict = "METS made no clear difference here."
    else:
        verdict = "METS helped here." if gain > 0 else "METS did harm here."
    rows = [
        ("With METS", f"{area:.3f}"),
        ("Without", f"{area_without:.3f}"),
        ("Difference", f"{gain:+.3f} ± {_SURE * error:.3f}"),
    ]
    legend = f"An AUC of 0.5 is chance, and 1 is perfect; ± is for 95 %. {verdict}"
    return [table(("", "Flash AUC"), rows), note(legend)]
