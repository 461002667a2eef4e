"""The tokens with digits that have only one reading, in English. Each pattern is followed by what reads it."""

import re

from speller.outputs.voice.signs import name_of

# Model-written. A lone letter is no unit ("Room 2 L"), nor is what may end a postcode ("2HR", "5LB", "3FT").
UNITS = {
    **{"mg": "milligram", "mcg": "microgram", "ug": "microgram", "\u03bcg": "microgram", "kg": "kilogram"},
    **{"ml": "millilitre", "mls": "millilitre", "dl": "decilitre", "tsp": "teaspoon", "tbsp": "tablespoon"},
    **{"mmol": "millimole", "iu": "international unit", "kcal": "kilocalorie", "lbs": "pound", "oz": "ounce"},
    **{"mm": "millimetre", "cm": "centimetre", "km": "kilometre", "mins": "minute", "hrs": "hour"},
    **{"mmhg": "millimetre of mercury", "°c": "degree Celsius", "°f": "degree Fahrenheit", "°": "degree"},
}
AFTER_PER = UNITS | {"l": "litre", "h": "hour", "hr": "hour", "min": "minute"}
AFTER_PER |= {word: word for word in ("minute", "hour", "day", "night", "week", "dose")}
CURRENCIES = {"$": "dollar", "£": "pound", "€": "euro"}
FRACTIONS = {"1/2": "½", "1/3": "⅓", "2/3": "⅔", "1/4": "¼", "3/4": "¾"}

_START = r"(?<!\w)(?<![.,/])(?<!\d:)"  # of a token: not within a code or a longer number
_END = r"(?!\w|['&]\w|[.,:/]\d)"
_DECIMAL = r"(?<![\w.,])\.\d++|(?<![.,])(?:[1-9]\d{0,2}(?:,\d{3})++(?!\d)|\d++)(?:\.\d++)?+"
_UNIT = rf"(?!mM\b)(?ai:(?:{'|'.join(UNITS)})(?:/(?:{'|'.join(AFTER_PER)}))*)(?!\w|['&]\w)"  # mM is millimolar
_COUNTED = "(?i:tablet|pill|capsule|dose|unit|cup|glass|teaspoon|tablespoon|spoon|hour|inch)"
_FRACTION = "|".join([*FRACTIONS, *FRACTIONS.values()])
_HALF_OF_THE_DAY = r" ?(?ai:[ap]\.?m)\b"

NUMBER = rf"(?P<amount>(?:{_DECIMAL})(?![.,]\d)|\d++)"


def number(token: re.Match[str]) -> str:
    """What follows a stop or a comma may be decimals, and so is read digit by digit."""
    is_after_mark = token.string.endswith((".", ","), 0, token.start("amount"))
    return _digits(token["amount"]) if is_after_mark else _amount(token["amount"])


def _amount(typed: str) -> str:
    whole, point, decimals = typed.replace(",", "").partition(".")
    if re.fullmatch(r"0\d+|\d{5,}(?<!000)", typed.partition(".")[0]) or len(whole) > 12:  # more likely a code
        words = _digits(whole)
    else:
        words = _in_groups(int(whole or 0))
    if not point:
        return words
    return f"{words}.{decimals}" if words.isdigit() and len(decimals) < 4 else f"{words} point {_digits(decimals)}"


def _in_groups(amount: int) -> str:
    """Piper gets "one hundred and" from eSpeak as one long word, and slurs it: 150 was heard as 30."""
    for size, name in ((10**9, "billion"), (10**6, "million"), (1000, "thousand"), (100, "hundred")):
        if amount >= size and not (size == 1000 and 1900 < amount < 2000):  # which may be a year
            count, rest = divmod(amount, size)
            start = f"{_in_groups(count)} {name}"
            return f"{start} {'and ' if rest < 100 else ''}{_in_groups(rest)}" if rest else start
    return str(amount)


def _digits(digits: str) -> str:
    return " ".join(digits)


MEASURE = rf"(?:(?<!\w)|(?<=\dx)){NUMBER} ?(?P<unit>{_UNIT})"


def measure(token: re.Match[str]) -> str:
    amount = number(token)
    return f"{amount} {_unit(token['unit'], is_plural=amount != '1')}"


def _unit(typed: str, is_plural: bool) -> str:
    first, *others = typed.lower().split("/")
    name = UNITS[first]
    if is_plural:
        name = re.sub(r"(?= of | [A-Z]|\Z)", "s", name, count=1)
    return " per ".join([name, *(AFTER_PER[other] for other in others)])


# Without its unit "1/2" may be a date, and "1/2 tablets" may be one or two. "12 1/2 mg" may be one amount or two.
FRACTION = (
    rf"{_START}(?<!\d[- ])(?:(?P<whole>[1-9])(?: |(?!\d))(?=\S+ ?(?:{_UNIT}|{_COUNTED}e?s\b)))?(?P<part>{_FRACTION})"
    rf"(?: ?(?P<unit>{_UNIT})|(?(whole)(?= {_COUNTED})|(?= (?:(?:of )?an? )?{_COUNTED}\b)))"
)


def fraction(token: re.Match[str]) -> str:
    part = name_of(FRACTIONS.get(token["part"], token["part"]))
    amount = f"{token['whole']} and {part}" if token["whole"] else part
    return f"{amount} {_unit(token['unit'], is_plural=bool(token['whole']))}" if token["unit"] else amount


MONEY = rf"{_START}(?P<sign>[$£€]){NUMBER}{_END}(?! (?i:hundred|thousand|\w+illion))"


def money(token: re.Match[str]) -> str:
    return f"{number(token)} {CURRENCIES[token['sign']]}{'' if token['amount'] == '1' else 's'}"


# Without "am" or "pm", 5.30 may be an amount, and 1:20 a dilution.
TIME = rf"{_START}(?P<hour>[01]?\d|2[0-4])(?:[:.](?=\d\d{_HALF_OF_THE_DAY})|(?<!\b1):(?=\d\d{_END}))(?P<minute>[0-5]\d)"


def time(token: re.Match[str]) -> str:
    hour, minute = (re.sub(r"\A0(?=\d)", "oh ", part) for part in token.groups())
    return f"{hour} o'clock" if token["minute"] == "00" else f"{hour} {minute}"


TELEPHONE = rf"{_START}(?:(?:1-)?(?:\(\d{{3}}\) ?|\d{{3}}-)\d{{3}}-\d{{4}}|911|999|11[12]){_END}"


def telephone(token: re.Match[str]) -> str:
    return ", ".join(map(_digits, re.findall(r"\d+", token[0])))


TELEPHONE_OR_RANGE = rf"{_START}(\d{{3}})-(\d{{4}}){_END}(?! {_UNIT})"


def telephone_or_range(token: re.Match[str]) -> str:
    return " dash ".join(map(_digits, token.groups()))


# After another number, as in "LS6 1ST", it may end a postcode.
ORDINAL = rf"{_START}(?<!\d )(?<!\d\w )(?!0)(?ai:[2-9]?(?:1st|2nd|3rd)|(?:1\d|[2-9]?[04-9])th){_END}"


def ordinal(token: re.Match[str]) -> str:
    return token[0].lower()
