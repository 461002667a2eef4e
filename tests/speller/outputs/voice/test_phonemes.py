"""What eSpeak makes of the spoken form, both in Piper and as Linux's own voice. It adds and drops things by itself."""

import itertools
import re
import shutil
import string
import subprocess

import pytest

from speller.outputs.voice.spoken_form import spoken_form

pytestmark = pytest.mark.live


def as_piper(text):
    from piper.phonemize_espeak import EspeakPhonemizer

    return " ".join(map("".join, EspeakPhonemizer().phonemize("en-us", text)))


def as_the_system(text, language="en-us"):
    if not shutil.which("espeak-ng"):
        pytest.skip("needs espeak-ng")
    command = ["espeak-ng", "-q", "--ipa", "-v", language, "--stdin"]
    return subprocess.run(command, input=text, capture_output=True, encoding="utf-8", check=True).stdout


def sounds(phonemes):
    """Without stress, pauses, and the glide that Piper puts between vowels."""
    return re.sub(r"[\u02c8\u02cc\u02b2\s.,!?]", "", phonemes)


@pytest.fixture(params=[as_piper, as_the_system])
def phonemes(request):
    return request.param


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        (".5 ml", "zero point five millilitres"),
        ("2.05mg", "two point zero five milligrams"),
        ("Give 2. 5 ml", "Give two dot five millilitres"),
        ("5-10 mg", "five dash ten milligrams"),
        ("$-30", "dollars minus thirty"),
        ("<5", "less than five"),
        ("10:05", "ten oh five"),
        ("21st", "twenty first"),
        ("1 st", "one ess tee"),
        ("Main St", "Main ess tee"),
        ("Elm Dr", "Elm dee are"),
        ("Mum xx", "Mum ex ex"),
        ("2HR", "two aitch are"),
        ("1000000000000005", "one " + "zero " * 14 + "five"),
    ],
)
def test_it_sounds_as_the_words_that_were_meant(phonemes, typed, meant):
    assert sounds(phonemes(spoken_form(typed))) == sounds(phonemes(meant))


def test_no_letters_are_taken_for_a_roman_numeral(phonemes):
    words = ["".join(letters) for length in range(2, 6) for letters in itertools.product("ivxl", repeat=length)]
    typed = [f"Go {case(word)} on" for word in [*words, "mix", "xxxviii", "ii's"] for case in (str.lower, str.upper)]
    roman = sounds(phonemes("roman"))
    assert roman in sounds(phonemes("Go xx on"))
    assert roman not in sounds(phonemes(". ".join(map(spoken_form, typed))))


@pytest.mark.parametrize("form", ["4{}6", "Go {}6", "Go 4 {}6"])
def test_no_sign_before_a_digit_is_lost(phonemes, form):
    without = sounds(phonemes(form.format(" ")))
    typed = [form.format(sign) for sign in string.punctuation + "\u2013\u2212±·½" if sign not in "()[]{}\"'`"]
    assert [text for text in typed if sounds(phonemes(spoken_form(text))) == without] == []


@pytest.mark.parametrize(
    "typed", ["No. more", "No...more", "No,more", "No - more", "No\u2014more", "No?more", "No\nmore"]
)
def test_a_pause_is_heard(phonemes, typed):
    assert re.search(r"[.,?\n]", phonemes(spoken_form(typed)).strip())


@pytest.mark.parametrize(
    "text",
    [
        "I'd like a drink, please.",
        "Don't mix it with the well-known one!",
        "Could you turn me onto my left side?",
        'She said "I am ill" to Liv.',
        "A man did 20 of them on the 3rd.",
    ],
)
def test_ordinary_sentences_sound_as_they_would_untouched(phonemes, text):
    assert sounds(phonemes(spoken_form(text))) == sounds(phonemes(text))


@pytest.mark.parametrize("language", ["de", "es", "fr", "it", "nl", "pl", "pt", "ru", "sv", "tr"])
def test_in_other_languages_no_point_or_minus_is_lost_and_no_numeral_is_found(language):
    def heard(text):
        return sounds(as_the_system(spoken_form(text, language), language))

    typed = ["5", ".5", "-5", "<5", "0 5", "2 5", "2.5", "2-5", "2/5", "2~5"]
    assert len(set(map(heard, typed))) == len(typed)
    assert heard("2 5") not in (heard("2. 5"), heard("2,5"))
    assert heard("xx") == heard("x x")
