"""What a system's voice would drop or add in a language other than English. Words and amounts are left to it."""

import re

from speller.outputs.voice.signs import NAMES

# Of two letters or more, up to XLIX. eSpeak says "roman twenty" for "xx", or only "twenty".
ROMAN_NUMERAL = r"(?=[ivxl]{2})(?:xl|x{0,3})(?:ix|iv|v?i{0,3})"

_SIGNS = (".", ",", ":", "-", "\u2212", "/", "<", ">", "~", "*", "=")
# Model-written. Any other language gets the English names, as eSpeak gives it for a sign that it does not know.
_NAMES = {
    "de": "Punkt|Komma|Doppelpunkt|Strich|minus|Schrägstrich|kleiner als|größer als|Tilde|Stern|gleich",
    "es": "punto|coma|dos puntos|guion|menos|barra|menor que|mayor que|virgulilla|asterisco|igual",
    "fr": "point|virgule|deux-points|tiret|moins|barre oblique|inférieur à|supérieur à|tilde|astérisque|égale",
}
# Where eSpeak 1.51 says "2.5" as "2 5". In the languages that are in neither table, the voice has a word for it.
_POINTS = {"nl": "punt", "pl": "kropka", "pt": "ponto", "ro": "punct", "uk": "крапка"}
_POINTS |= {"ja": "てん", "ko": "점", "zh": "点"}
_TOKENS = re.compile(
    rf"(?P<letters>\b(?ai:{ROMAN_NUMERAL})\b(?<=\w))"
    r"|(?P<kept>(?<![\d.,:])(?!1:)[012]?\d:[0-5]\d(?![\d:]))"  # a time
    r"|(?P<leading>(?<![\w.,])[.,](?=\d))|(?P<point>(?<=\d)\.(?=\d))"  # in "1.125 mg" too, which may be no thousand
    r"|(?P<minus>(?<!\w)[-\u2013](?=[$£€]?[.,]?\d))"
    r"|(?P<gap>(?<=\d) (?=\d)(?!000))"  # "20 100 mg" would be twenty thousand one hundred
    r"|[-\u2013\u2212/<>~*=]+(?= ?[.,]?\d)|[.:](?=\d)|(?<=\d)[.:](?= \d)|(?<=[^\W\d]),(?=\d)"
)


def with_signs_named(text: str, language: str) -> str:
    """Names the signs before a digit, and spells what could be taken for a Roman numeral."""
    own = dict(zip(_SIGNS, _NAMES[language].split("|"), strict=True)) if language in _NAMES else {}
    if language in _POINTS:
        own["."] = _POINTS[language]
    names = NAMES | own

    def read(token: re.Match[str]) -> str:
        match token.lastgroup:
            case "letters":
                is_word = token[0] in ("vi", "Vi", "xi", "Xi") and language != "de"  # "we" in Swedish, for one
                return token[0] if is_word else " ".join(token[0].upper())
            case "kept":
                return token[0]
            case "leading":
                return " 0" + (f" {own[token[0]]} " if token[0] in own else token[0])
            case "point" if "." not in own:
                return "."
            case "minus":
                return " " + names["\u2212"] + " "
            case "gap":
                return ", "
        return "".join(f" {names[sign]} " for sign in token[0].replace("\u2013", "-"))

    return re.sub(" +", " ", _TOKENS.sub(read, text.replace("\0", " "))).strip()
