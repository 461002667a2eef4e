from .classifiers.baselines import LinearSvm, RiemannClassifier, StepwiseLda
from .classifiers.bayesian import BayesianLda
from .classifiers.toeplitz import ToeplitzLda
from .comparison import compare
from .decoding.decoder import Decoder, decode
from .decoding.events import Decision, Scored
from .learning.calibration import calibrate
from .model_file import load_model, save_model
from .stages.features import Decimate, SoftClip, Standardize, Xdawn
from .wavelets.calibrated_mets import CalibratedMets
from .wavelets.classifiers import DwtQda, LiftingArea
from .wavelets.mets import Mets, WaveletShrinkage, mean_resultant_length
from .wavelets.semblance import SemblanceWindow, dot_product, semblance

__all__ = [
    "BayesianLda",
    "CalibratedMets",
    "Decimate",
    "Decision",
    "Decoder",
    "DwtQda",
    "LiftingArea",
    "LinearSvm",
    "Mets",
    "RiemannClassifier",
    "Scored",
    "SemblanceWindow",
    "SoftClip",
    "Standardize",
    "StepwiseLda",
    "ToeplitzLda",
    "WaveletShrinkage",
    "Xdawn",
    "calibrate",
    "compare",
    "decode",
    "dot_product",
    "load_model",
    "mean_resultant_length",
    "save_model",
    "semblance",
]
