# TEMPORARY
from processing.patterns.shuffled import rows_and_columns

__all__ = ["rows_and_columns"]
