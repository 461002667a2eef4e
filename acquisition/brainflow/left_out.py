"""The headsets whose libraries the setup program leaves out, since their terms are not free or not known."""

import importlib.util
import re
from pathlib import Path

from acquisition.words import Words, joined

# By a part of the library's file name, the boards that load it.
_BOARDS = {
    "simpleble": r"muse_(2|s|2016|s_athena)|ganglion_native|brainalive|aavaa_v3",
    "eego-SDK": r"ant_neuro_.*",
    "SynchroniLib": r"synchroni_.*|ob\d000_.*",
}
_WITH_A_STICK = r"muse_(2|s|2016)"
_LEFT_OUT = Words(
    "The setup program does not include this headset's driver, because of its licence. "
    "Have the speller installed with pip, as its guide to installing says."
)
_USE_A_STICK = Words("Or use a BLED112 USB stick, and choose the make that names a stick.")


def libraries_folder() -> Path:
    found = importlib.util.find_spec("brainflow")
    return Path(found.origin if found and found.origin else "").parent / "lib"


def why_left_out(board: str) -> Words:
    """Empty if this copy of BrainFlow has what the board needs."""
    for library, boards in _BOARDS.items():
        if re.fullmatch(boards, board) and not any(libraries_folder().glob(f"*{library}*")):
            return joined(_LEFT_OUT, _USE_A_STICK if re.fullmatch(_WITH_A_STICK, board) else "")
    return Words("")
