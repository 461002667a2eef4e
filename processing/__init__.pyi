from .classifiers.bayesian import BayesianLda
from .classifiers.riemann import RiemannClassifier
from .classifiers.stepwise import StepwiseLda
from .classifiers.svm import LinearSvm
from .classifiers.toeplitz import ToeplitzLda
from .comparison import compare
from .decoding.decoder import Decoder, decode
from .decoding.events import Decision, Scored
from .learning.calibration import calibrate
from .model_file import load_model, save_model
from .stages.features import Decimate, SoftClip, Standardize, Xdawn
from .wavelets.calibrated_mets import CalibratedMets
from .wavelets.dwt_qda import DwtQda
from .wavelets.lifting import LiftingArea
from .wavelets.mets import Mets, mean_resultant_length
from .wavelets.semblance import SemblanceWindow, dot_product, semblance
from .wavelets.shrinkage import WaveletShrinkage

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
