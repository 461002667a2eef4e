import functools

import pytest

from speller.language.lexicon import frequencies, spellings

_kept = functools.cache(frequencies.Frequencies)
_kept_shares = functools.cache(frequencies._letter_shares)
_kept_dictionaries = functools.cache(spellings._dictionary)


@pytest.fixture(autouse=True)
def every_language_is_loaded_once(monkeypatch):
    """The speller keeps only two, and these tests go back and forth among a dozen."""
    monkeypatch.setattr(frequencies, "Frequencies", _kept)
    monkeypatch.setattr(frequencies, "_letter_shares", _kept_shares)
    monkeypatch.setattr(spellings, "_dictionary", _kept_dictionaries)
