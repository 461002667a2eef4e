"""Text as the voice gets it.

Every letter, digit and sign is accounted for, in order, and a word is added only in place of the characters that it
names. The text is cut into tokens once, and no rule sees what another has made. A token is put into words only if the
whole of it has one reading. All else is read as it stands: numbers as numbers, signs by name, and codes by letter.
"""

import re
import unicodedata
from collections.abc import Callable, Iterator

from speller.outputs.voice import numbers, signs

# Both lists are model-written.
IN_FULL = {
    **{"mr": "Mister", "mrs": "Missus", "e.g": "for example", "eg": "for example", "i.e": "that is"},
    **{"approx": "approximately", "appt": "appointment", "dept": "department"},
}
# Of two letters or more, up to XLIX. eSpeak says "roman twenty" for "xx", or only "twenty".
ROMAN_NUMERAL = r"(?=[ivxl]{2})(?:xl|x{0,3})(?:ix|iv|v?i{0,3})"
# eSpeak would make a word of these, or choose between Saint and Street, and between Doctor and Drive.
_SPELLED = re.compile(rf"(?i)st|dr|mr|als|icu|usa|uti|{ROMAN_NUMERAL}")
_PLAIN = str.maketrans(
    dict.fromkeys("\u2018\u2019\u02bc`\u00b4", "'")
    | dict.fromkeys("\u201c\u201d\u201e«»", '"')
    | dict.fromkeys("\u2010\u2011\u2012\u2013", "-")
    | {"[": "(", "]": ")", "{": "(", "}": ")", "\u2026": "...", "\u2103": "°C", "\u2109": "°F"}
)
# To `re`, "½" and "²" are letters, and the vowel signs of India's scripts are not.
_NUMERALS = "".join(each for each in map(chr, range(0x3400)) if unicodedata.category(each) in ("No", "Nl"))
_ACCENTS = "".join(each for each in map(chr, range(0x2000)) if unicodedata.category(each)[0] == "M")
_WORD = rf"[^\W\d_{_NUMERALS}](?:['-]?[^\W\d_{_NUMERALS}]|[{_ACCENTS}])*"
_MARKS = (",", ".", "!", "?")

# What a voice would drop or add in other languages than English. Words and amounts are left to it.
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


def spoken_form(text: str, language: str = "en") -> str:
    if language.casefold() != "en":
        return with_signs_named(text, language.casefold())
    text = _without_shouting(_with_plain_characters(text))
    # Marks alone, as in "?", have no words to be a pause between.
    return _joined(_readings(text)) or " ".join(filter(None, map(signs.name_of, text)))


def _with_plain_characters(text: str) -> str:
    """One form of each character. A voice takes square brackets for commands, and stops at a null."""
    plain = "".join(map(_plain_character, unicodedata.normalize("NFC", text))).translate(_PLAIN)
    return "\n".join(" ".join(line.split()) for line in plain.strip().split("\n"))


def _plain_character(character: str) -> str:
    if character.isdecimal():  # eSpeak passes over the digits of other scripts
        return str(int(character))
    if character.isalpha() or unicodedata.east_asian_width(character) == "F":
        return unicodedata.normalize("NFKC", character)
    category = unicodedata.category(character)
    return "" if category == "Cf" else " " if category in ("Cc", "Cs") and character != "\n" else character


def _without_shouting(text: str) -> str:
    """eSpeak spells out "US" and "IT". That is right only for a word in capitals among others that are not."""
    return re.sub(r"\b[A-Z][A-Z']+(?:[^\w\n]+(?:[AI] )?[A-Z][A-Z']+)+\b", lambda run: run[0].lower(), text)


def _abbreviation(token: re.Match[str]) -> str:
    return IN_FULL[token[1].lower()]


def _title(token: re.Match[str]) -> str:
    """Spelled, "Dr Lee" was heard as "dear early". After a number it may end an address, so it is spelled even so."""
    return _spelled("Dr") if re.search(r"\d", token.string[: token.start()]) else "Doctor"


def _letters(token: re.Match[str]) -> str:
    return _spelled(re.sub(r"\W", "", token[0]))


def _spelled(letters: str) -> str:
    """With hyphens, since eSpeak takes a lone "A" for the article."""
    return "A-" if letters in ("a", "A") else "-".join(letters.upper())


def _words(token: re.Match[str]) -> str:
    return re.sub(r"(?<![\w'])\w+", lambda word: _spelled(word[0]) if _is_spelled(word[0]) else word[0], token[0])


def _is_spelled(word: str) -> bool:
    return _SPELLED.fullmatch(word) is not None and word not in ("Vi", "Xi")  # which are names


_ABBREVIATIONS = "|".join(f"[{short[0]}{short[0].upper()}]{re.escape(short[1:])}" for short in IN_FULL)
_ABBREVIATION = rf"(?<![\w.@/])({_ABBREVIATIONS})(?![\w'@/]|\.\w)(?:(?<!pt)\.(?= ))?"  # "appt." may end a sentence
# "p.m.", "9 am", "vitamin A", and the letters of a code.
_LETTERS = (
    r"(?<![\w.])[A-Za-z](?:\.[A-Za-z])+(?!\.?\w)|(?<=\d )(?ai:[ap]m)\b|(?<=[a-z\d] )A(?![\w']|-\w)"
    r"|(?<=\d)[A-Za-z]\.[Mm]\b|(?<=\d)[A-Za-z]{1,2}(?![^\W\d])|[A-Za-z]{1,2}(?=\d)"
)

# At each place in the text, the first that matches takes its token.
_RULES: tuple[tuple[re.Pattern[str], Callable[[re.Match[str]], str]], ...] = tuple(
    (re.compile(pattern), read)
    for pattern, read in (
        (numbers.TIME, numbers.time),
        (numbers.MONEY, numbers.money),
        (numbers.FRACTION, numbers.fraction),
        (numbers.MEASURE, numbers.measure),
        (numbers.TELEPHONE, numbers.telephone),
        (numbers.TELEPHONE_OR_RANGE, numbers.telephone_or_range),
        (numbers.ORDINAL, numbers.ordinal),
        (numbers.NUMBER, numbers.number),
        (_ABBREVIATION, _abbreviation),
        (r"(?<!\w)Dr\.?(?= [A-Z][a-z])", _title),
        (_LETTERS, _letters),
        (_WORD, _words),
        (signs.MINUS, lambda token: "minus"),
        (signs.NAMED_MARKS, signs.named_marks),
        (signs.PAUSE, signs.pause),
        (signs.SILENT, lambda token: ""),
        (signs.SIGN, signs.sign),
    )
)


def _readings(text: str) -> Iterator[str]:
    place, follows_number = 0, False
    while place < len(text):
        token, read = next((token, read) for pattern, read in _RULES if (token := pattern.match(text, place)))
        place = token.end()
        if reading := read(token):
            is_number = reading[0].isdigit() or reading == "minus" or token[0][0].isnumeric()
            if follows_number and is_number and not reading.startswith("and "):  # "20 5 mg" is not 25
                yield ","
            follows_number = token[0][-1].isnumeric()
            yield reading


def _joined(readings: Iterator[str]) -> str:
    """Of several marks in a row the strongest stays, and none stands first: eSpeak would say its name."""
    parts: list[str] = []
    for reading in readings:
        if reading not in _MARKS:
            parts.append(f" {reading}")
        elif parts and parts[-1] in _MARKS:
            parts[-1] = max(parts[-1], reading, key=_MARKS.index)
        elif parts:
            parts.append(reading)
    return "".join(parts).strip(" ,")


def with_signs_named(text: str, language: str) -> str:
    """For a system's voice in another language: names the signs before a digit, and spells Roman numerals."""
    own = dict(zip(_SIGNS, _NAMES[language].split("|"), strict=True)) if language in _NAMES else {}
    if language in _POINTS:
        own["."] = _POINTS[language]
    names = signs.NAMES | own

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
