"""Each method as its block diagram: a band, an epoch, and stages."""

import json
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from acquisition.errors import SpellerError, listed
from processing.classifiers.baselines import LinearSvm, RiemannClassifier, StepwiseLda
from processing.classifiers.bayesian import BayesianLda
from processing.classifiers.toeplitz import ToeplitzLda
from processing.epochs.cutting import Preprocessing
from processing.foreign.classifier import ForeignClassifier
from processing.foreign.source import Source, code_digest, is_foreign, name_of, new_estimator
from processing.stages.features import Decimate, PrincipalChannels, SoftClip, Standardize, Xdawn
from processing.wavelets.calibrated_mets import CalibratedMets
from processing.wavelets.classifiers import DwtQda, LiftingArea
from processing.wavelets.mets import Mets, WaveletShrinkage
from processing.wavelets.semblance import SemblanceWindow


@dataclass(frozen=True, slots=True)
class Pipeline:
    """A method before its fitting: how epochs are cut, and the stages that they then pass."""

    preprocessing: Preprocessing
    stages: Callable[[float], list[Any]]  # given the epochs' rate
    longer: int | None = None  # samples of a longer epoch, which a calibration takes if the person types faster with it
    takes_papers_mets: bool = False  # as its second stage, if that is tuned: released commands do so on `default`

    @property
    def grids(self) -> list[Preprocessing]:
        """One for each length of epoch, the shortest first."""
        if self.longer is None:
            return [self.preprocessing]
        return [self.preprocessing, replace(self.preprocessing, samples=self.longer)]


# The high-pass is steep for a ventilator's sake, and low for the response's. Benchmark `variants` compares others.
_OURS = Preprocessing(0.5, 16, rate=128, samples=72, high_pass_order=2, low_pass_order=3)
_PEERS = Preprocessing(0.5, 16, rate=128, samples=102, high_pass_order=1)  # the customary 0.8 s; not tuned
_SAAVEDRA = Preprocessing(0.1, 20, rate=256, samples=256, high_pass_order=2)  # as Saavedra 2013 filters and cuts
_RIVET = Preprocessing(1.0, 20, rate=256, samples=256, high_pass_order=2)  # as Saavedra 2019 runs xDAWN
_WADSWORTH = Preprocessing(0.5, 60, rate=240, samples=128, high_pass_order=1)  # Costagliola's 128 samples at 240 Hz


def _saavedra(denoise: Callable[[float], list[Any]], preprocessing: Preprocessing = _SAAVEDRA) -> Pipeline:
    return Pipeline(preprocessing, lambda rate: [Standardize(), *denoise(rate), Decimate(rate), LinearSvm()])


PIPELINES = {
    "default": Pipeline(
        _OURS,
        lambda rate: [
            CalibratedMets(rate),
            SoftClip(8.0),
            Decimate(rate, rate / 3),
            PrincipalChannels(),
            BayesianLda(rate / 3, ordinary=2.0),
        ],
        longer=102,  # the customary 0.8 s; a whole second added nothing to ten people's mean calibration AUC
        takes_papers_mets=True,
    ),
    "filter-svm": _saavedra(lambda rate: []),
    "sureshrink": _saavedra(lambda rate: [WaveletShrinkage(rate, "sure")]),
    "visushrink": _saavedra(lambda rate: [WaveletShrinkage(rate, "universal")]),
    "minimax": _saavedra(lambda rate: [WaveletShrinkage(rate, "minimax")]),
    "mets": _saavedra(lambda rate: [Mets(rate)]),
    "dws1": _saavedra(lambda rate: [Mets(rate), SemblanceWindow(rate, "dws", per_channel=False)]),
    "dws2": _saavedra(lambda rate: [Mets(rate), SemblanceWindow(rate, "dws", per_channel=True)]),
    "mets-sews1": _saavedra(lambda rate: [Mets(rate), SemblanceWindow(rate, "sews", per_channel=True)]),
    "mets-sews2": _saavedra(lambda rate: [Mets(rate), SemblanceWindow(rate, "sews", per_channel=False)]),
    "dwt-qda": Pipeline(_WADSWORTH, lambda rate: [DwtQda()]),
    "lifting": Pipeline(_WADSWORTH, lambda rate: [LiftingArea(rate)]),
    "swlda": Pipeline(_PEERS, lambda rate: [SoftClip(), Decimate(rate, 20), StepwiseLda()]),
    "xdawn": _saavedra(lambda rate: [Xdawn(3)], _RIVET),
    "riemann": Pipeline(_PEERS, lambda rate: [SoftClip(), Decimate(rate, 64), RiemannClassifier()]),
}

# All that a model file may name. None is ever taken out, as stored models need them whatever the pipelines become.
STORED_STAGES = (
    *(CalibratedMets, Mets, SemblanceWindow, WaveletShrinkage),
    *(Decimate, PrincipalChannels, SoftClip, Standardize, Xdawn),
    *(BayesianLda, DwtQda, LiftingArea, LinearSvm, RiemannClassifier, StepwiseLda, ToeplitzLda),
    ForeignClassifier,
)


def find_pipeline(name: Source, changes: Sequence[str] = ()) -> Pipeline:
    """A pipeline by name, with settings changed as in "mets.threshold=auto"; or the user's own.

    MODULE:FUNCTION is imported, so a name that was read from a file must not come here unchecked.
    """
    if not isinstance(name, str) or is_foreign(name):
        return _foreign_pipeline(name, changes)
    if name.casefold() not in PIPELINES:
        choices = f"Choose from {listed(PIPELINES, 99)}, or give your own as MODULE:FUNCTION."
        raise SpellerError(f'There is no pipeline "{name}". {choices}')
    pipeline = PIPELINES[name.casefold()]

    def changed(rate: float) -> list[Any]:
        stages = pipeline.stages(rate)
        if pipeline.takes_papers_mets and "mets" in map(_stage_of, changes):
            stages.insert(1, Mets(rate))
        offered = {
            f"{type(stage).__name__}.{setting}".casefold(): (stage, setting)
            for stage in stages
            for setting in stage.get_params()
            if setting != "rate"
        }
        for change in changes:
            setting, _, value = (part.strip() for part in change.partition("="))
            if setting.casefold() not in offered or not value:
                raise SpellerError(f'Cannot set "{change}": "{name}" has the settings {listed(offered, 99)}.')
            setattr(*offered[setting.casefold()], _value(value))
        return _with_true_rates(stages, rate) if changes else stages

    changed(pipeline.preprocessing.rate)
    return replace(pipeline, stages=changed)


def _foreign_pipeline(source: Source, changes: Sequence[str]) -> Pipeline:
    if changes:
        raise SpellerError(f'Cannot set "{changes[0]}": "{name_of(source)}" is your own, so set that in its code.')
    new_estimator(source, _PEERS.rate)  # to fail before any EEG is read
    return Pipeline(_PEERS, lambda rate: [ForeignClassifier.of(source, rate)])


def code_of(name: str) -> str:
    """A digest of the user's own code behind a pipeline. Empty for one of ours."""
    return code_digest(name, _PEERS.rate) if is_foreign(name) else ""


def _with_true_rates(stages: list[Any], rate: float) -> list[Any]:
    """A change of Decimate changes the rate of the stages after it."""
    for stage in stages:
        if hasattr(stage, "rate"):
            stage.rate = rate
        if isinstance(stage, Decimate):
            if not isinstance(stage.to, int | float) or not stage.to > 0:
                raise SpellerError(f'"decimate.to" should be a rate in Hz, such as 32, and not "{stage.to}".')
            rate = stage.rate_after(rate)
    return stages


def find_pipelines(given: Iterable[Source] | Mapping[str, Source], changes: Sequence[str] = ()) -> dict[str, Pipeline]:
    """Each pipeline takes the changes to stages that it has. One that none has is an error."""
    sources = given if isinstance(given, Mapping) else _by_name(given)
    stages = {name: _tunable_stages(find_pipeline(source)) for name, source in sources.items()}
    known = set().union(*stages.values())
    return {
        name: find_pipeline(sources[name], [change for change in changes if _stage_of(change) not in known - own])
        for name, own in stages.items()
    }


def _by_name(sources: Iterable[Source]) -> dict[str, Source]:
    if isinstance(sources, str) or callable(sources) or hasattr(sources, "fit"):  # a Pipeline would give its steps
        raise SpellerError("Give the pipelines in a list or a dict, even if there is only one.")
    named: dict[str, Source] = {}
    for source in sources:
        if named.setdefault(name_of(source), source) is not source and not isinstance(source, str):
            raise SpellerError(f'Two pipelines would be called "{name_of(source)}". Give them in a dict, by name.')
    return named


def _tunable_stages(pipeline: Pipeline) -> set[str]:
    names = {type(stage).__name__.casefold() for stage in pipeline.stages(1)}
    return names | {"mets"} if pipeline.takes_papers_mets else names


def _stage_of(change: str) -> str:
    return change.partition(".")[0].strip().casefold()


def _value(text: str) -> Any:
    try:
        return json.loads(text.lower())
    except ValueError:
        return text
