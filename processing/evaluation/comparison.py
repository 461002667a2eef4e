# TEMPORARY
from processing.comparison import Result, assess, compare, evaluate, require_targets

__all__ = ["Result", "assess", "compare", "evaluate", "require_targets"]
