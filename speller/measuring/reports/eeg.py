"""The parts of reports that need EEG and a model: how targets differ from other flashes, and what METS removed."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.patches import Circle
from scipy.interpolate import RBFInterpolator
from scipy.spatial import KDTree

from acquisition import Recording, SpellerError, read_recording
from acquisition.amplifiers.caps import scalp_positions
from acquisition.arrays import BoolArray, FloatArray, IntArray
from acquisition.errors import explain, listed
from acquisition.markers import Marker
from acquisition.recording import Selection
from processing.epochs.cutting import cut_epochs
from processing.epochs.repair import size
from processing.learning.calibration import Trials
from processing.model import Model, score_epochs
from processing.model_file import read_model
from processing.wavelets.calibrated_mets import CalibratedMets
from processing.wavelets.mets import Mets
from speller.measuring.reports.facts import counted_letters, model_facts
from speller.measuring.reports.intervals import METHOD, Interval, auc_difference, auc_interval
from speller.measuring.reports.page import OTHER, TARGET, heading, listing, note, picture, subplots, table
from speller.store.leave import opened
from speller.store.log import log_error
from speller.store.past_sessions import PastSession

_EDGE = 1.45  # of the picture, in radii of the head; the mastoids lie outside its outline
_REACH = 0.4  # radii from the nearest electrode, beyond which a colour would be invented; about one 10-20 step
_FEWEST_TO_BLEND = 19  # electrodes, as in the whole 10-20 system; between fewer, too little is known
_PIXELS = 150
_BINS = 25
_TAIL = 0.5  # percent of the scores at each end that are drawn in the outermost bins, so that one cannot squash all

NO_METS = heading("What METS removed", "Nothing, as this model's pipeline has no METS.")
_MOST_CHANNELS = 16
_BLOCK = 256  # epochs at a time, to bound memory
_MUCH = 0.5  # of an electrode's usual size in calibration
_OFTEN = 0.2  # share of the flashes; more than blinks reach
_ADD_GEL = "Add gel, or seat it again."
_LEAST_GAIN = 0.005  # in AUC, to matter

_MOST_FLASHES = 4000  # which bounds time and memory, and measures an AUC to about 0.01
_FEWEST = 2  # of each kind, for a spread
_NO_TARGETS = "There is no AUC here, as that needs to know which keys were meant. Copy a text to get one."


@dataclass(frozen=True)
class EegParts:
    advice: str = ""  # for the carer
    details: Sequence[str] = ()  # for a researcher


def scalp_maps(channels: Sequence[str], microvolts: FloatArray, milliseconds: Sequence[int]) -> str:
    """A map for each column of `microvolts`. With few electrodes, only their own places are coloured."""
    positions = scalp_positions(channels)
    if not positions:
        return note("Scalp maps need channels with standard names, such as Cz. Name the channels with --cap.")
    places = np.array(list(positions.values()))
    values = microvolts[[channels.index(name) for name in positions]]
    figure, panels = subplots(1.9, 1, len(milliseconds))
    limit = float(np.abs(values).max()) or 1.0
    scale = {"cmap": "RdBu_r", "vmin": -limit, "vmax": limit}
    for axes, time, column in zip(panels, milliseconds, values.T, strict=True):
        if len(places) < _FEWEST_TO_BLEND:
            colours = axes.scatter(*places.T, 70, column, edgecolors="black", linewidths=0.5, zorder=3, **scale)
        else:
            colours = axes.imshow(_blended(places, column), origin="lower", extent=(-_EDGE, _EDGE) * 2, **scale)
            axes.plot(*places.T, ".", color="black", markersize=2)
        axes.add_patch(Circle((0, 0), 1, fill=False))
        axes.plot([-0.15, 0, 0.15], [0.99, 1.15, 0.99], color="black", linewidth=1)  # the nose
        axes.set(title=f"{time} ms", xlim=(-_EDGE, _EDGE), ylim=(-_EDGE, _EDGE), aspect="equal")
        axes.set_axis_off()
    figure.colorbar(colours, ax=figure.axes, label="µV", shrink=0.8)
    unplaced = [name for name in channels if name not in positions]
    left_out = f"Left out, having no known place: {listed(unplaced)}." if unplaced else ""
    data = {"channel": [[name] for name in positions], "ms": milliseconds, "microvolts": values}
    return picture(figure, "Scalp maps", data) + note(left_out)


def _blended(places: FloatArray, values: FloatArray) -> FloatArray:
    """An image of the values near the electrodes. It needs no triangles, so they may lie in a line."""
    steps = np.linspace(-_EDGE, _EDGE, _PIXELS)
    pixels = np.stack(np.meshgrid(steps, steps), axis=-1).reshape(-1, 2)
    # The smoothing allows for two names of one place, such as T3 and T7.
    image = RBFInterpolator(places, values, kernel="multiquadric", epsilon=5, smoothing=1e-2)(pixels)
    image[KDTree(places).query(pixels)[0] > _REACH] = np.nan
    return image.reshape(_PIXELS, _PIXELS)


def forward_pattern(epochs: FloatArray, scores: FloatArray) -> FloatArray:
    """The covariance of each sample with the standardised score (Haufe et al. 2014).

    Maps (epochs, channels, samples) to (channels, samples). Weights would also show the noise that they cancel.
    """
    standard = (scores - scores.mean()) / (scores.std() or 1.0)
    return np.einsum("e,ecs->cs", standard, epochs) / len(epochs)


def signed_r_squared(epochs: FloatArray, is_target: BoolArray) -> FloatArray:
    """The squared correlation of each sample with the class, with its sign. (channels, samples)."""
    spread = epochs.std(axis=0)
    r = forward_pattern(epochs, is_target.astype(float)) / np.where(spread > 0, spread, np.inf)
    return r * np.abs(r)


def score_parts(scores: FloatArray, is_target: BoolArray, origin: str) -> list[str]:
    """Histograms of the scores, in which a voided flash is NaN. `origin` says how they were scored."""
    sound = np.isfinite(scores)
    scores, is_target = scores[sound], is_target[sound]
    scores = (scores - scores[~is_target].mean()) / (scores[~is_target].std() or 1.0)
    scores = scores.clip(*np.percentile(scores, [_TAIL, 100 - _TAIL]))
    edges = np.histogram_bin_edges(scores, _BINS)
    figure, axes = subplots(2.4)
    data = {"score_from": edges[:-1], "score_to": edges[1:]}
    for chosen, name, colour in ((~is_target, "other flashes", OTHER), (is_target, "targets", TARGET)):
        shares = data[f"percent_of_{name.replace(' ', '_')}"] = (
            100 * np.histogram(scores[chosen], edges)[0] / chosen.sum()
        )
        axes.stairs(shares, edges, fill=True, alpha=0.55, color=colour, label=f"{name} ({chosen.sum()})")
    axes.set(xlabel="Score, in SDs above the other flashes' mean", ylabel="Share of each kind (%)")
    figure.legend(loc="outside upper right", ncols=2, frameon=False)
    return [
        heading("Scores of targets and other flashes", f"The less the two overlap, the faster the typing. {origin}"),
        picture(figure, "Histograms of the scores of targets and of the other flashes", data),
    ]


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


def gel_advice(model: Model, removal: Removal | None) -> str:
    """Names the electrodes that often had much noise of their own, which only the calibrated METS can tell."""
    if removal is None or not model.mets:
        return ""
    often = (removal.noise / model.repair.size > _MUCH).mean(axis=0)
    rows = [(model.channels[row], f"{often[row]:.0%}", _ADD_GEL) for row in np.flatnonzero(often > _OFTEN)]
    return listing("Electrodes that need care", ("Electrode", "Share of the time with much noise", "What to try"), rows)


def removal_parts(model: Model, removal: Removal, selections: IntArray) -> list[str]:
    """`selections` has the number of each flash's selection, from 0."""
    what = (
        "METS removes noise that one electrode has and its neighbours do not, and slow sways of all electrodes."
        if model.mets
        else "This model has the paper's METS, which removes the fast activity whose phase the channels do not share."
    )
    if np.allclose(removal.before, removal.after, atol=1e-3):
        return [heading("What METS removed", f"{what} Here it removed nothing.")]
    rows = sorted(np.argsort(-size((removal.noise / model.repair.size).T))[:_MOST_CHANNELS])
    return [
        heading("What METS removed", what),
        _by_electrode(model, removal, selections, rows),
        note(f"These are the {len(rows)} electrodes with the most noise.") if len(rows) < len(model.channels) else "",
        note("Below is the flash that it changed most, at the electrode where it removed most."),
        _example(model, removal),
    ]


def _by_electrode(model: Model, removal: Removal, selections: IntArray, rows: list[int]) -> str:
    figure, (totals, course) = subplots(1.4 + 0.18 * len(rows), 1, 2, sharey=True, width_ratios=(2, 3))
    noise = removal.noise[:, rows]
    left = size(size(removal.after)[:, rows].T)
    removed = size(size(removal.before - removal.after)[:, rows].T)
    places = np.arange(len(rows))
    if model.mets:  # the paper's knows no sway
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
    mesh.set_rasterized(True)
    course.set(xlabel="Selection", ylim=(len(rows) - 0.5, -0.5))
    course.locator_params(axis="x", integer=True, min_n_ticks=1)
    totals.set_yticks(range(len(rows)), [model.channels[row][:24] for row in rows])
    figure.colorbar(mesh, label="Own noise, µV", aspect=10)
    data = {"channel": [[model.channels[row]] for row in rows], "selection": numbers + 1, "own_noise": each}
    overall = {"own_noise_overall": size(noise.T), "removed_overall": removed, "left_overall": left}
    data |= {name: values[:, None] for name, values in overall.items()}
    return picture(figure, "Noise removed from each electrode", data)


def _example(model: Model, removal: Removal) -> str:
    removed = size(removal.before - removal.after)
    row = int(size(removed.T).argmax())
    flash = removed[:, row].argmax()
    figure, axes = subplots(2.2)
    times, before, after = 1000 * model.preprocessing.times, removal.before[flash, row], removal.after[flash, row]
    axes.plot(times, before, "--", color=OTHER, label="before METS")
    axes.plot(times, after, color=TARGET, label="after")
    axes.set(xlabel="Milliseconds after the flash", ylabel=f"{model.channels[row][:24]} (µV)")
    figure.legend(loc="outside upper right", ncols=2, frameon=False)
    data = {"channel": model.channels[row], "ms": times, "microvolts_before": before, "microvolts_after": after}
    return picture(figure, "One flash before and after METS", data)


def auc_parts(area: Interval, without: Interval, gain: Interval) -> list[str]:
    if not (area.low > 0.5 or without.low > 0.5):
        verdict = "Neither is clearly above chance."
    elif gain.low > 0 and gain.value > _LEAST_GAIN:
        verdict = "METS helped here."
    elif gain.high < 0 and gain.value < -_LEAST_GAIN:
        verdict = "METS did harm here."
    else:
        verdict = "METS made no clear difference here."
    rows = [("With METS", f"{area:.3f}"), ("Without", f"{without:.3f}"), ("Difference", f"{gain:+.3f}")]
    return [table(("", "Flash AUC"), rows), note(f"An AUC of 0.5 is chance, and 1 is perfect. {verdict}")]


def stored_eeg_parts(past: PastSession) -> EegParts:
    """From the session's file, and the model in its subject's folder. A calibration has its own report for this."""
    is_decoded = past.selections and (past.header.get("model") or past.header.get("uncalibrated"))
    return _unless_failing(lambda: _parts(*_stored(past.path))) if is_decoded else EegParts()


def eeg_parts(recording: Recording, model: Model, count: int) -> EegParts:
    """From the recording's first `count` selections."""
    played = recording.selections[:count]
    return _unless_failing(lambda: _parts(_only(recording, played), model)) if played else EegParts()


def _unless_failing(make: Callable[[], EegParts]) -> EegParts:
    """The parts, or a note that says why they failed, as the rest of the report holds the person's text."""
    try:
        return make()
    except Exception as error:
        if not isinstance(error, SpellerError):
            log_error(error)
        return EegParts(details=[heading("The model and the EEG", f"These cannot be shown. {explain(error)}")])


def _stored(path: Path) -> tuple[Recording, Model]:
    recording = read_recording(path)
    name = Path(str((recording.session or {}).get("model") or "")).name
    if not name:
        raise SpellerError("The session began without a calibration.")
    for folder in ("models", "learned"):
        if (model := path.absolute().parent.parent / folder / name).is_file():
            return recording, opened(read_model(model))
    raise SpellerError(f'The model that the session began with, "{name}", is not in its subject\'s folder.')


def _parts(recording: Recording, model: Model) -> EegParts:
    if not recording.selections:
        raise SpellerError("The session's last file has no flashes. Make the report of an earlier one.")
    step = math.ceil(len(recording.flashes) / _MOST_FLASHES)
    selections = recording.selections[::step]
    epochs = cut_epochs(_only(recording, selections).pick(model.channels, model.name), model.preprocessing)
    bad = model.repair.find_bad(epochs)
    sound = np.array([model.repair.mend(epoch, rows) for epoch, rows in zip(epochs, bad, strict=True)])
    if not sound.any():
        raise SpellerError("No flash has EEG behind it that the model can use.")
    trials = Trials(model.channels, (), model.repair, selections, epochs, sound)
    removal = Removal.of(model, epochs[sound])
    shares = dict(zip(model.channels, bad[sound].mean(axis=0), strict=True))
    replaced = [f"{name} in {share:.0%}" for name, share in shares.items() if share >= 0.01]
    is_later_file = "follows" in (recording.session or {})
    notes = [
        "The EEG is simulated, and not a person's." if recording.simulated else "",
        "This covers one file of a long session, and not those before it." if is_later_file else "",
        f"One selection in {step} was looked at." if step > 1 else "",
        f"Flat or wild, and so replaced before METS: {listed(replaced)} of the flashes." if replaced else "",
        "" if sound.all() else f"{(~sound).sum()} of {len(sound)} flashes were voided, as their EEG was past mending.",
    ]
    details = [
        heading(model.name),
        table((), model_facts(model)),
        *(removal_parts(model, removal, step * trials.letters[sound]) if removal else [NO_METS]),
        *map(note, notes),
        *_scores(model, trials, has_mets=removal is not None),
    ]
    return EegParts(gel_advice(model, removal), details)


def _only(recording: Recording, selections: list[Selection]) -> Recording:
    markers: list[Marker] = []
    for selection in selections:
        markers += [selection.start, *selection.flashes]
    return replace(recording, markers=tuple(markers))


def _scores(model: Model, trials: Trials, has_mets: bool) -> list[str]:
    is_cued = np.array([selection.start.target is not None for selection in trials.selections])[trials.letters]
    rows, is_target = is_cued & trials.sound, trials.is_target[is_cued]
    if min((rows & trials.is_target).sum(), (rows & ~trials.is_target).sum()) < _FEWEST:
        return [note(_NO_TARGETS)]

    def scored_by(stages: list[object]) -> FloatArray:
        scores = np.full(len(rows), np.nan)
        scores[rows] = score_epochs(stages, trials.epochs[rows], trials.is_row[rows])
        return scores[is_cued]

    scores, letters = scored_by(list(model.stages)), trials.letters[is_cued]
    area = auc_interval(scores, is_target, letters)
    tested = counted_letters([selection for selection in trials.selections if selection.start.target is not None])
    origin = f"Without any further learning, the model's flash AUC on {tested} is {area:.3f}."
    parts = score_parts(scores, is_target, f"{origin} A voided flash counts as a guess. {METHOD}")
    if not has_mets:
        return parts
    without = scored_by(without_mets(model))
    gain = auc_difference(scores, without, is_target, letters)
    title = heading("With METS and without", "The same model scored the same flashes again, with METS left out.")
    return [title, *auc_parts(area, auc_interval(without, is_target, letters), gain), *parts]
