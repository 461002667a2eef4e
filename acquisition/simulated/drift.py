# TEMPORARY
from acquisition.simulated.trouble import without_drift  # noqa: F401
