# TEMPORARY
from processing.learning.forecast import auc_gain

__all__ = ["auc_gain"]
