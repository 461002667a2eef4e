import threading

import numpy as np
import pytest

from acquisition import SpellerError
from speller.language.models.llama import Llama
from speller.language.models.loading import load_neural_model
from speller.language.own.vocabulary import Vocabulary
from speller.language.prediction.predictor import Predictor

THIRSTY = "She was thirsty, so she drank a cup of "


def offered(text, neural=None, own=""):
    prediction = Predictor("en", Vocabulary().learn(own), neural, long_keys=False).predict(text, "ab", 7)
    return [*prediction.words, *prediction.marks]


@pytest.mark.slow
def test_the_default_model_knows_context_capitals_and_punctuation(language_model):
    neural = load_neural_model("default", "en")
    assert "water" in set(offered(THIRSTY, neural)) - set(offered(THIRSTY))
    assert "puppy" in set(offered("We got a dog last week. He is still a ", neural)) - set(
        offered("He is still a ", neural)
    )
    assert offered("We flew to New ", neural)[0] == "York"
    assert "?" in offered("What time is it ", neural)
    assert "Zbigniew" in offered("Where is z", neural, own="I met Zbigniew.")
    assert offered("and so on. " * 600 + THIRSTY, neural) != offered(THIRSTY)  # longer than the model can read


@pytest.mark.slow
def test_word_pairs_stand_in_while_the_model_is_late(language_model):
    late, release = Predictor("en", Vocabulary(), load_neural_model("default", "en"), 0.01), threading.Event()
    late._background._thread.submit(release.wait)  # as if the machine were busy
    assert late.predict(THIRSTY, "ab", 4) == Predictor("en", Vocabulary()).predict(THIRSTY, "ab", 4)
    release.set()
    late.close()


@pytest.mark.slow
def test_our_forward_pass_gives_what_transformers_gives(language_model):
    pytest.importorskip("transformers", reason="the language-model extra is not installed")
    from speller.language.models.loading import OtherModel

    load_neural_model("default", "en")  # which makes the graph
    ours, theirs = Llama(language_model.folder), OtherModel(str(language_model.folder))
    theirs._model.float()
    story = "We drove for hours, through rain and then snow, and nobody spoke until the lights came into view. " * 2
    first, second, (cat, dog) = ours.encode([f"{story}It was a big house", f"{story}It was a small", " cat dog"])
    ours.next_token(first)
    branches = [[], [cat], [dog], [dog, cat]]
    expected = np.concatenate([theirs.next_token(second + branch) for branch in branches])
    divergences = (expected * np.log2(expected / ours.next_token(second, branches))).sum(axis=1)
    assert divergences.max() < 0.02  # bits, from rounding to 8 bits; another branch's row is off by more than 1
    assert ours.next_token(second)[0] == pytest.approx(ours.next_token(second, branches)[0], abs=0.01)


@pytest.mark.slow
def test_the_partners_words_change_the_keys_and_bring_several_words(language_model, cli):
    assert "My name is" in cli("suggest", "", "--heard", "What is your name?", "--json").json["words"]
    assert "My name is" not in cli("suggest", "", "--json").json["words"]


@pytest.mark.slow
def test_another_model_works_by_name_and_an_empty_folder_is_a_message(tmp_path):
    pytest.importorskip("transformers", reason="the language-model extra is not installed")
    assert "water" in offered(THIRSTY, load_neural_model("distilgpt2", "en"))
    with pytest.raises(SpellerError, match="Cannot load the language model"):
        load_neural_model(str(tmp_path), "en")


def test_without_the_model_word_pairs_go_on_and_the_way_to_get_it_is_told(cli):
    done, off = cli("suggest", "the united ", "--json"), cli("suggest", "the united ", "--language-model", "none")
    assert done.json["words"][0].lower() == off.out.split()[0].lower() == "states"
    assert ("speller download" in done.err, off.err) == (True, "")
