# TEMPORARY
from functools import partial

from processing.decoding.decoder import Decoder, decoder_for
from processing.learning.cold_start import RECIPE

LearningDecoder = partial(Decoder, learn=True)
__all__ = ["RECIPE", "LearningDecoder", "decoder_for"]
