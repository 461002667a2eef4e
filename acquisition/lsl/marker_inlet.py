# TEMPORARY
from acquisition.lsl.outlets import MarkerInlet  # noqa: F401
