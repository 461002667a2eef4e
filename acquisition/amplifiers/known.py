# TEMPORARY
from acquisition.amplifiers.connectors import connector_of  # noqa: F401
from acquisition.amplifiers.imitations import imitate  # noqa: F401
