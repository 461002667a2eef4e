import functools

import pytest

from speller.language.lexicon import frequencies

_kept = functools.cache(frequencies.Frequencies)


@pytest.fixture(autouse=True)
def every_language_is_loaded_once(monkeypatch):
    """The speller keeps only two, and these tests go back and forth among a dozen."""
    monkeypatch.setattr(frequencies, "Frequencies", _kept)
