# TEMPORARY
from processing.patterns.shuffled import checkerboard

__all__ = ["checkerboard"]
