"""The figures of a study's report. Every interval is of 95 %, and is taken over the people."""

import itertools
import math
from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes

from processing.metrics import PAUSE
from speller.measuring.reports.page import OTHER, TARGET, columns_of, picture, plot_chance, subplots
from speller.measuring.study.running import Study
from speller.measuring.study.statistics import MEASURES, PairedTest, Spread, Values, spreads

_CURVES = {"accuracy": "Letters right (%)", "bits_per_minute": f"Bits a minute, with a {PAUSE:g} s pause"}


def points_figure(study: Study, measures: Mapping[str, Values]) -> str:
    names = [name for name, each in measures["auc"].items() if each]
    people = list(study.people)
    shown = {measure: values for measure, values in measures.items() if any(values.values())}
    places = np.arange(len(names))
    heights = places[:, None] + np.linspace(-0.25, 0.05, len(people))  # so that ties can be seen
    figure, panels = subplots(1.0 + 0.55 * len(names), 1, len(shown), sharey=True, squeeze=False)
    rows: list[tuple[object, ...]] = []
    for axes, (measure, values) in zip(panels[0], shown.items(), strict=True):
        percents = 100 * np.array([[values[name].get(person, math.nan) for person in people] for name in names])
        axes.plot(percents, heights, color=OTHER, linewidth=0.6, alpha=0.4)
        axes.plot(percents.ravel(), heights.ravel(), "o", color=OTHER, markersize=4, alpha=0.8)
        for name, spread in spreads(values).items():
            _plot_interval(axes, names.index(name) + 0.22, spread.mean, np.clip(spread.interval, 0, 1).tolist())
            rows += [(measure, name, f"sub-{person}", value, "", "") for person, value in values[name].items()]
            rows.append((measure, name, "mean", spread.mean, *spread.interval))
        plot_chance(axes, 100 * study.chance(measure), upright=True)
        axes.set(xlabel=f"{MEASURES[measure]} (%)", ylim=(len(names) - 0.5, -0.5))
        axes.set_yticks(places, names)
    data = columns_of(("measure", "pipeline", "participant_id", "value", "low", "high"), rows)
    return picture(figure, "Each person's figures with each pipeline", data)


def differences_figure(tests: Sequence[PairedTest]) -> str:
    pairs = list(dict.fromkeys(test.pair for test in tests))
    shown = list(dict.fromkeys(test.measure for test in tests))
    figure, panels = subplots(0.9 + 0.25 * len(pairs), 1, len(shown), sharey=True, squeeze=False)
    for test in tests:
        _plot_interval(panels[0, shown.index(test.measure)], pairs.index(test.pair), test.difference, test.interval)
    for axes, measure in zip(panels[0], shown, strict=True):
        plot_chance(axes, 0, upright=True)
        axes.set(xlabel=f"{MEASURES[measure]}, difference in points", ylim=(len(pairs) - 0.5, -0.5))
        axes.set_yticks(range(len(pairs)), pairs)
    rows = [(test.measure, test.first, test.second, test.difference, *test.interval) for test in tests]
    data = columns_of(("measure", "first", "second", "difference", "low", "high"), rows)
    return picture(figure, "Differences between pipelines", data)


def _plot_interval(axes: Axes, height: float, share: float, interval: Sequence[float]) -> None:
    axes.plot(100 * np.array(interval), [height, height], color=TARGET, linewidth=2)
    axes.plot(100 * share, height, "D", color=TARGET, markersize=5)


def repetitions_figure(study: Study) -> str:
    names = study.design.pipelines
    figure, panels = subplots(4.0, 1, 2)
    rows: list[tuple[object, ...]] = []
    for axes, (measure, label) in zip(panels, _CURVES.items(), strict=True):
        scale = 100 if measure == "accuracy" else 1
        for place, (name, marker) in enumerate(zip(names, itertools.cycle("os^vDP*X<>hpd"), strict=False)):
            if not (curve := _spread_curve(study, name, measure)):
                continue
            # Bars side by side, as the bands of several pipelines would hide each other.
            counts = np.arange(1, len(curve) + 1) + 0.5 * ((place + 0.5) / len(names) - 0.5)
            means, low, high = scale * np.array([(spread.mean, *spread.interval) for spread in curve]).T
            (line,) = axes.plot(counts, means, marker=marker, markersize=4, label=name)
            axes.vlines(counts, low, high, color=line.get_color(), linewidth=1, alpha=0.5)
            rows += [(measure, name, count, s.people, s.mean, *s.interval) for count, s in enumerate(curve, 1)]
        axes.set(xlabel="Repetitions", ylabel=label, ylim=(0, 102 if measure == "accuracy" else None))
        axes.locator_params(axis="x", integer=True, min_n_ticks=1)
    plot_chance(panels[0], 100 * study.chance("accuracy"))
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside right upper", frameon=False)
    data = columns_of(("measure", "pipeline", "repetitions", "people", "mean", "low", "high"), rows)
    return picture(figure, "Accuracy and bit rate", data)


def _spread_curve(study: Study, pipeline: str, measure: str) -> list[Spread]:
    """For as many repetitions as everyone has, so that every point is of the same people."""
    curves = [getattr(each[pipeline], measure) for each in study.people.values() if pipeline in each]
    return [Spread.of(values) for values in zip(*filter(None, curves), strict=False)]
