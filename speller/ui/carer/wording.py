"""Messages that were written for the command line, in the words of the window."""

import re

from speller.store.settings import DECLARATIONS

_PHRASES = {
    "Name them with --cap": "Press “Name the electrodes”",
    "name them with --cap": "press “Name the electrodes” on the Signal page",
    "add --network": "tick “another computer” under Advanced on the Headset page",
    "--cap": "“Electrode names” under Advanced",
    "--pick": "“Inputs to use” under Advanced",
    "--unit": "“Unit” under Advanced",
    "--reference": "“Reference” under Advanced",
    "--codes": "“Trigger codes” under Advanced",
    "--matrix": "“Keys” under Advanced",
    "--rate": "“Sampling rate” under Advanced",
    "--stream": "the Headset page",
    "`speller check`": "the Signal page",
    "Check its connector": "Check the program that sends the headset's signal",
    "Restart its connector": "Turn it off and on, and start its program again",
}
_LABELS = {name: declaration.label for name, declaration in DECLARATIONS.items()}


def for_the_window(message: str) -> str:
    for phrase, words in _PHRASES.items():
        message = message.replace(phrase, words)
    return re.sub(r"(?<=[Tt]he setting )\w+", lambda name: f"“{_LABELS.get(name[0], name[0])}”", message)
