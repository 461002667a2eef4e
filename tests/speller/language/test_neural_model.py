import threading

import pytest

from acquisition import SpellerError
from speller.language.predictor import Predictor
from speller.language.vocabulary import Vocabulary

pytest.importorskip("transformers", reason="the language-model extra is not installed")


def test_the_model_knows_more_context_and_the_plain_prior_stands_in_when_it_is_late():
    text, plain = "she was thirsty, so she drank a cup of ", Predictor("en", Vocabulary())
    neural = Predictor("en", Vocabulary(), "distilgpt2")
    assert "water" in neural.predict(text, "ab", 4).words
    assert "water" not in plain.predict(text, "ab", 4).words

    neural.patience, release = 0.01, threading.Event()
    neural._thread.submit(release.wait)  # as if the machine were busy
    assert neural.predict("we will ", "ab", 4) == plain.predict("we will ", "ab", 4)
    release.set()
    neural.close()


def test_a_folder_without_a_model_is_a_message(tmp_path):
    with pytest.raises(SpellerError, match="Cannot load the language model"):
        Predictor("en", Vocabulary(), str(tmp_path))
