# TEMPORARY
from processing.learning.diagnosis import is_clearly_worse

__all__ = ["is_clearly_worse"]
