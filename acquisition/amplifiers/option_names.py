"""How messages name the options that describe a source: by their flags in a terminal, and by their fields in a window.

Each name stands in a sentence as a noun. A sentence that gives an example of an option's use needs its own `in_window`.
"""

from acquisition.words import Words

CAP = Words("--cap", in_window="“Electrode names” under Advanced")
PICK = Words("--pick", in_window="“Inputs to use” under Advanced")
UNIT = Words("--unit", in_window="“Unit” under Advanced")
REFERENCE = Words("--reference", in_window="“Reference” under Advanced")
CODES = Words("--codes", in_window="“Trigger codes” under Advanced")
MATRIX = Words("--matrix", in_window="“Keys” under Advanced")
RATE = Words("--rate", in_window="“Sampling rate” under Advanced")

NAME_THEM = Words("Name them with --cap.", in_window="Press “Name the electrodes” on the Signal page.")
PICK_OTHERS = Words("--pick chooses otherwise.", in_window="To use them, fill in “Inputs to use” under Advanced.")
