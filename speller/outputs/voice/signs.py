"""Signs in English. Each is said by its name, but for the punctuation of ordinary prose, which is a pause."""

import re
import unicodedata

NAMES = {
    **{".": "dot", ",": "comma", ":": "colon", ";": "semicolon", "!": "exclamation mark", "?": "question mark"},
    **{"-": "dash", "\u2014": "dash", "\u2212": "minus", "+": "plus", "=": "equals", "~": "tilde", "*": "star"},
    **{"/": "slash", "\\": "backslash", "|": "bar", "_": "underscore", "^": "caret", "#": "hash", "@": "at"},
    **{"<": "less than", ">": "more than", "≤": "at most", "≥": "at least", "≠": "is not", "±": "plus or minus"},
    **{"&": "and", "%": "percent", "°": "degrees", "\u00d7": "times", "÷": "divided by", "\u2044": "slash"},
    **{"$": "dollars", "£": "pounds", "€": "euros", "(": "open bracket", ")": "close bracket"},
    **{"'": "apostrophe", '"': "quote", "\u2764": "heart"},
}


def name_of(character: str) -> str:
    """Unicode's name where we have none. What cannot be seen, such as a joiner, has no sound either."""
    if unicodedata.category(character)[0] in "CMZ":
        return ""
    return NAMES.get(character) or unicodedata.name(character, "").lower().removeprefix("vulgar fraction ")


SIGN = r"(?s:.)"


def sign(token: re.Match[str]) -> str:
    name = name_of(token[0])
    follows_whole_number = token.string[: token.start()][-1:].isdecimal()
    return f"and {name}" if follows_whole_number and "FRACTION " in unicodedata.name(token[0], "") else name


# Marks that are no pause: before a digit, in "2. 5" and "a.org", and in signs such as "!=" and ":(".
NAMED_MARKS = r"""[.,:;!?]++(?=[^\s"'()\w\u2014]|\d)|(?:(?<=\d)[.:]|(?<!\S)\.)(?= \d)|(?<=\w)\.(?=\w)|[:;]-?[()]"""


def named_marks(token: re.Match[str]) -> str:
    return " ".join(map(name_of, token[0]))


MINUS = r"(?<![\w%°)-])-(?=[$£€]?\.?\d|[¼-¾])"

PAUSE = r"[.,:;!?]+|[()\n]|(?:\u2014|--+|(?<= )-(?= ))(?= ?[^\W\d¼-¾])"


def pause(token: re.Match[str]) -> str:
    """One mark. eSpeak ignores a stop before a small letter, and would say "No. more" as "No more"."""
    following = token.string[token.end() :].lstrip(" \"')\n")
    if "?" in token[0] or "!" in token[0]:
        return "?" if "?" in token[0] else "!"
    return "." if token[0][-1] in ".\n" and (not following or following[0].isupper()) else ","


# After a digit, a quotation mark may be feet or inches.
SILENT = r""" |(?<!\d)["']|(?<=\d)-(?=[^\W\d_¼-¾]{3})"""
