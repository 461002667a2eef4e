"""Which keys flash together, and in what order."""

from processing.patterns.checkerboard import checkerboard
from processing.patterns.rows_and_columns import rows_and_columns

PATTERNS = {"rows-and-columns": rows_and_columns, "checkerboard": checkerboard}
