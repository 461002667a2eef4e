# TEMPORARY
from acquisition.amplifiers.description import handle_of  # noqa: F401
