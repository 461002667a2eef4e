"""Going on with nobody at the keyboard: the supervisor, its link to a session, and what is done about damage."""

import os

SUPERVISED = "SPELLER_SUPERVISED"  # in the environment, with the supervisor's `Handover`


def is_supervised() -> bool:
    """Whether this program is started again if it fails."""
    return SUPERVISED in os.environ
