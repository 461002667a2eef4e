import functools
import re
import string

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from speller.outputs.voice import numbers, signs
from speller.outputs.voice.spoken_form import IN_FULL, spoken_form

READINGS = {
    "2.5 ml, then 5mg.": "2.5 millilitres, then 5 milligrams.",
    ".5 ml or 1 mcg": "0.5 millilitres or 1 microgram",
    "0.1 mg/kg/day": "0.1 milligrams per kilogram per day",
    "1,000 IU": "1 thousand international units",
    "1/2 tablet, 3/4 of a pill": "one half tablet, three quarters of a pill",
    "1 1/2 mg or 1½ tsp": "1 and one half milligrams or 1 and one half teaspoons",
    "-5, -.5 or 37.5°C": "minus 5, minus 0.5 or 37.5 degrees Celsius",
    "at 10:30, 10:05 or 10:00": "at 10 30, 10 oh 5 or 10 o'clock",
    "9am-5.30 p.m.": "9 A-M dash 5 30 P-M.",
    "$5.50, £1 or -€3": "5.50 dollars, 1 pound or minus 3 euros",
    "(212) 555-3400 or 999": "2 1 2, 5 5 5, 3 4 0 0 or 9 9 9",
    "100.25, 0.125 and 250000": "1 hundred point 2 5, 0.125 and 2 hundred and 50 thousand",
    "Mr. Lee, e.g. on the 21st": "Mister Lee, for example on the 21st",
    "CALL US, IT IS 5 MG": "call us, it is 5 milligrams",
    "\uff15 ml or \u0663 ml": "5 millilitres or 3 millilitres",
    # Numbers that stand side by side stay apart.
    "at 10:30 5 mg": "at 10 30, 5 milligrams",
    "At 8 1/2 tablet": "At 8, 1 slash 2 tablet",
    "12 1/2 mg": "12, 1 slash 2 milligrams",
    "Give 20 100 mg tablets": "Give 20, 1 hundred milligrams tablets",
    # Pauses.
    "No - more. No...more. no (more)": "No, more. No, more, no, more",
    "[[jEs]] no\0 more": "jEs, no more",
    "?": "question mark",
    # More than one reading, so the listener decides.
    "5-10 mg": "5 dash 10 milligrams",
    "20~30 ml": "20 tilde 30 millilitres",
    "555-3400": "5 5 5 dash 3 4 0 0",
    "Give 2. 5 ml": "Give 2 dot 5 millilitres",
    "Give me.25 ml": "Give me dot 2 5 millilitres",
    "0,125 mg": "0 comma 1 2 5 milligrams",
    "1,2345 mg": "1 comma 2 3 4 5 milligrams",
    "5 mM": "5 mM",
    "5mg/5ml": "5 milligrams slash 5 millilitres",
    "1/2 tablets on 3/4": "1 slash 2 tablets on 3 slash 4",
    "1-1/2 tsp": "1 dash 1 slash 2 teaspoons",
    "dilute 1:20": "dilute 1 colon 20",
    "$-30": "dollars minus 30",
    "LS6 2HR, n1 5lb, sw1a 1st": "L-S 6, 2 H-R, N 1, 5 L-B, S-W 1 A- 1 S-T",
    "AB12ML": "A-B 12 M-L",
    "Room 2 L": "Room 2 L",
    "2 g&t": "2 g and t",
    "stage IV xx": "stage I-V X-X",
    "Dr. Lee is at 12 Elm Dr. Leeds": "Doctor Lee is at 12 Elm D-R Leeds",
    "Elm Dr and Main St": "Elm D-R and Main S-T",
    "I am O- :(": "I am O dash colon open bracket",
}


@pytest.mark.parametrize(("typed", "read"), READINGS.items())
def test_a_token_with_one_reading_is_put_into_words_and_any_other_is_read_plainly(typed, read):
    assert spoken_form(typed) == read


@pytest.mark.parametrize(
    "text", ["I have MS in the US.", "Don't mix it, Vi!", "Is the x-ray at 5?", "A café in मुंबई", "Give Jan 5 of them"]
)
def test_ordinary_words_stay(text):
    assert spoken_form(text) == text


def closed_table():
    """Each phrase that may be added, with the characters that it stands for."""
    table = [(signs.name_of(sign), sign) for sign in [*signs.NAMES, *"½¼¾²"]]
    table += [
        ("doctor", "dr"),
        ("minus", "-"),
        ("per", "/"),
        ("point", "."),
        ("oh", "0"),
        ("o'clock", "00"),
        ("and one half", "½"),
    ]
    table += [("and one quarter", "¼"), ("and three quarters", "¾"), ("one half", "1/2"), ("three quarters", "3/4")]
    table += [("one third", "1/3"), ("two thirds", "2/3"), ("one quarter", "1/4")]
    table += [(f"and {words}", f" {typed}") for words, typed in table if re.fullmatch(r"\d/\d|[½¼¾]", typed)]
    table += [(words, short) for short, words in IN_FULL.items()]
    for short, name in numbers.AFTER_PER.items():
        table += [(name, short), (f"{name}s", short), (name.replace(" ", "s ", 1), short)]
    return [(tuple(words.lower().split()), typed) for words, typed in table]


TABLE = closed_table()
SIZES = {"thousand": 10**3, "million": 10**6, "billion": 10**9}
# All that may be no more than a pause. None of it stands before a digit, but in a time or a telephone number.
PAUSE = re.compile(
    r"""[ \n()"']|[.,:;!?-](?!\d)|(?<=\d):(?=[0-5]\d)|(?<=\d)\.(?=\d\d ?[ap]\.?m)"""
    r"|(?<=\d)-(?=\d{3}-\d{4}|\d{3}-\d{3}-\d{4})|(?<=[-) ]\d{3})-(?=\d{4})"
)


def value_of(words):
    """The digits of a number such as "1 hundred and 5", or None."""
    if not re.fullmatch(r"\d+( (hundred|thousand|[mb]illion))+(( and)? \d+( (hundred|thousand|[mb]illion))*)*", words):
        return None
    total = group = 0
    for word in words.split():
        if word in SIZES:
            total, group = total + group * SIZES[word], 0
        elif word != "and":
            group = group * 100 if word == "hundred" else group + int(word)
    return total + group


def is_accounted_for(typed, reading):
    """Whether the words of the reading, in order, stand for all the characters. A currency follows its amount."""
    typed = re.sub(r"\s+", " ", typed.lower())
    words = tuple(re.findall(r"\d+\.\d+|[\w']+|[^\s\w.,!?-]", reading.lower()))

    def steps(place, said):
        """The pairs of characters and of a number of words that could come next."""
        if PAUSE.match(typed, place):
            yield typed[place], 0
        yield from ((stands_for, len(phrase)) for phrase, stands_for in TABLE if words[said:][: len(phrase)] == phrase)
        for word in words[said : said + 1]:
            yield word, 1
            if word.startswith("0.") or words[said : said + 2] == ("0", "point"):
                yield word[1:], 1
        for count in range(2, len(words) - said + 1):
            if value := value_of(" ".join(words[said : said + count])):
                yield from ((str(value), count), (f"{value:,}", count))

    @functools.cache
    def goes_on(place, said, currency):
        if (
            currency
            and said < len(words)
            and words[said].removesuffix("s") == currency
            and goes_on(place, said + 1, "")
        ):
            return True
        if currency and not re.match(r"[\d.,]", typed[place:]):
            return False
        if (place, said) == (len(typed), len(words)):
            return True
        if (name := numbers.CURRENCIES.get(typed[place : place + 1])) and goes_on(place + 1, said, name):
            return True
        return any(
            typed.startswith(characters, place) and goes_on(place + len(characters), said + count, currency)
            for characters, count in steps(place, said)
        )

    return goes_on(0, 0, "")


@pytest.mark.parametrize(
    ("typed", "reading"),
    [
        ("555-3400", "555 to 3400"),
        ("$-30", "30 dollars"),
        ("20~30 ml", "20 about 30 millilitres"),
        (".5 ml", "5 millilitres"),
        ("2.50", "2 50"),
        ("2 5", "25"),
        ("150", "1 hundred and 15"),
        ("5 mg", "5 micrograms"),
        ("xx", "roman 20"),
        ("not now", "now not"),
    ],
)
def test_the_account_notices_what_is_added_dropped_or_changed(typed, reading):
    assert not is_accounted_for(typed, reading)


PIECES = st.one_of(
    st.sampled_from([*"     ..,,--//::", *sorted(set(string.punctuation) - set("[]{}`")), *"£€°½¾²±\n"]),
    st.text(string.digits, min_size=1, max_size=4),
    st.sampled_from(["0", "1", "2", "000", "1/2", "10:30", "555-3400", "1,000", "2.5", "911"]),
    st.sampled_from(
        [*numbers.AFTER_PER, *IN_FULL, "MG", "am", "p.m.", "Dr. Lee", "st", "th", "tablet", "tablets", "a", "A", "xx"]
    ),
    st.text(string.ascii_letters, min_size=1, max_size=3),
)


@pytest.mark.slow
@settings(max_examples=max(settings().max_examples, 1000))
@given(st.lists(PIECES, max_size=8).map("".join))
def test_all_that_is_typed_is_read_in_order_and_words_are_added_only_for_the_characters_that_they_name(typed):
    assert is_accounted_for(typed, spoken_form(typed))


@given(st.text(PIECES.filter(lambda piece: len(piece) == 1) | st.characters()))
def test_any_text_can_be_read_and_holds_no_command(text):
    assert not re.search(r"\[|\0", spoken_form(text))
    assert "\0" not in spoken_form(text, "de")


@given(
    st.from_regex(r"\A-?(0|[1-9][0-9]?)(\.[0-9]{1,3})?\Z"),
    st.sampled_from(["mg", " mg", " MG", "mg.", " mg/kg"]),
    st.sampled_from(["", "Give ", "At 10:30 ", "Bed 4 ", "(", "No, "]),
)
def test_a_dose_is_one_number_and_its_unit_whatever_stands_before_it(amount, unit, before):
    said = re.escape(amount.replace("-", "minus "))
    assert re.search(rf"(\A|[a-z,] ){said} milligram", spoken_form(before + amount + unit))


@pytest.mark.parametrize(
    ("language", "typed", "read"),
    [
        ("de", "Gib .5 ml, nicht 2. 5 ml", "Gib 0 Punkt 5 ml, nicht 2 Punkt 5 ml"),
        ("de", "Am 3. Mai um 10:30, 1500 € und 2,5 ml", "Am 3. Mai um 10:30, 1500 € und 2,5 ml"),
        ("de", "1.125 mg", "1 Punkt 125 mg"),
        ("zh", "1.125 mg", "1 点 125 mg"),
        ("FR", "-5 ou 5-10", "moins 5 ou 5 tiret 10"),
        ("es", "Lo vi. 20 100 mg xx", "Lo vi. 20, 100 mg X X"),
        ("it", ",5 o 2.5 o <3", "0,5 o 2.5 o less than 3"),
    ],
)
def test_in_another_language_only_what_the_voice_would_lose_is_changed(language, typed, read):
    assert spoken_form(typed, language) == read
