"""The few lines that a script may send. None of them types, speaks or answers a call."""

from acquisition.words import Words
from speller.conversation.effects import Audience, Notice
from speller.outputs.events import FromAScript, ScriptPause, SetTargets

LONGEST = 1000  # bytes
_UNKNOWN = 'The script\'s command "{line}" is not understood. There are "pause", "resume" and "target TEXT".'


def command_in(line: bytes) -> FromAScript | Notice:
    """A notice if it is none."""
    if len(line) > LONGEST:
        return Notice(Words("A script's command may have {most} bytes at most.", most=LONGEST), Audience.CARER)
    text = line.decode("utf-8-sig", errors="replace")
    word, *rest = text.split() or [""]
    match word.casefold(), rest:
        case "pause", []:
            return ScriptPause(True)
        case "resume", []:
            return ScriptPause(False)
        case "target", [_, *_]:
            return SetTargets(" ".join(rest))
    return Notice(Words(_UNKNOWN, line="".join(filter(str.isprintable, text[:40]))), Audience.CARER)
