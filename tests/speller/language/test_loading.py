import shutil
import sys
import threading
from types import SimpleNamespace

import numpy as np
import pytest

from acquisition import SpellerError
from speller.language.models import graphs, loading
from speller.language.models.files import SMALL, USUAL
from speller.language.models.graphs import loaded_from
from speller.language.own.vocabulary import Vocabulary
from speller.language.prediction.predictor import Predictor
from speller.session.starting.spelling import load_predictor
from speller.store.settings import Settings
from tests.programs import wait_until
from tests.speller.language.test_fetching import CONTENT, MODEL


@pytest.fixture
def models(monkeypatch, tmp_path):
    monkeypatch.setenv("SPELLER_CACHE", str(tmp_path / "models"))
    yield tmp_path / "models"
    shutil.rmtree(tmp_path / "models", ignore_errors=True)  # on Windows the zeros take up room


def as_zeros(files):
    files.folder.mkdir(parents=True)
    for part in files.parts:
        with (files.folder / part.name).open("wb") as file:
            file.truncate(part.size)


def test_the_default_is_content_with_the_small_model_and_neither_speaks_german(models):
    assert [loading.files_for(name, "en") for name in ("Default", "small", "none", SMALL.repository)] == [
        USUAL,
        SMALL,
        None,
        None,
    ]
    as_zeros(SMALL)
    assert [loading.files_for(name, "en") for name in ("default", SMALL.repository)] == [SMALL, SMALL]
    assert loading.load_neural_model("small", "de") is None


@pytest.mark.parametrize(
    ("features", "is_quick"),
    [({"SSE2": True, "AVX2": True}, True), ({"SSE2": True, "AVX2": False}, False), ({"NEON": True}, True)],
)
def test_without_avx2_the_small_model_is_offered_and_weights_keep_32_bits(models, monkeypatch, features, is_quick):
    monkeypatch.setattr("numpy._core._multiarray_umath.__cpu_features__", features)
    assert loading.files_for("default", "en") is (USUAL if is_quick else SMALL)
    weight, value = (np.random.default_rng(rows).normal(size=(rows, 128)).astype(np.float32) for rows in (96, 3))
    models.mkdir()
    with graphs.writing_graph(path := models / graphs.graph_file("a")) as graph:
        graph.output("y", graph.linear(graph.input("x", np.float32, value.shape), weight))
    error = np.abs(graphs.open_graph(path).run(None, {"x": value})[0] - value @ weight.T).max()
    assert (path.name == "a.onnx", b"MatMulNBits" in path.read_bytes()) == (is_quick, is_quick)
    assert error < (0.5 if is_quick else 1e-3)


def test_a_damaged_file_is_called_damaged(models):
    as_zeros(SMALL)
    with pytest.raises(SpellerError, match=r"are damaged\. Download it again"):
        loading.load_neural_model("small", "en")


def test_a_graph_that_does_not_load_is_made_anew(models):
    MODEL.folder.mkdir(parents=True)
    (MODEL.folder / "weights").write_bytes(CONTENT)
    (graph := MODEL.folder / "graph").write_text("cut of")
    assert loaded_from(MODEL, "graph", lambda folder: graph.write_text("7"), lambda: int(graph.read_text())) == 7


@pytest.mark.slow
def test_a_library_that_fails_on_sound_files_is_not_blamed_on_the_download(language_model, monkeypatch):
    monkeypatch.setitem(sys.modules, "tokenizers", None)
    with pytest.raises(SpellerError, match=r"are sound, but a library fails on them \(.*tokenizers"):
        loading._ours.__wrapped__(language_model, language_model.folder)  # past the one that an earlier test has loaded


def test_someone_with_only_gpt_2_is_told_of_the_new_model_and_types_on(models, cli):
    (models / "gpt2").mkdir(parents=True)
    (models / "gpt2" / "model.safetensors").touch()
    done = cli("suggest", "the united ", "--json")
    assert done.json["words"][0].lower() == "states"
    assert "has taken the place of GPT-2. Get it in Settings, or with `speller download`" in done.err


@pytest.mark.slow
def test_a_session_has_word_pairs_at_once_while_the_model_loads(language_model):
    text, pairs = "She was thirsty, so she drank a cup of ", Predictor("en", Vocabulary())
    with loading._ONE_AT_A_TIME:  # as if the disk were slow
        predictor = load_predictor(Settings(), None, pytest.fail, patience=60)
        assert predictor.predict(text, "ab", 4) == pairs.predict(text, "ab", 4)
    for thread in threading.enumerate():
        if thread.name == "model loading":
            thread.join()
    assert "water" in set(predictor.predict(text, "ab", 4).words) - set(pairs.predict(text, "ab", 4).words)
    predictor.close()


def test_a_model_that_fails_or_is_always_late_is_told_of_and_word_pairs_go_on(models):
    as_zeros(SMALL)
    predictor = load_predictor(Settings(), None, pytest.fail, patience=60)
    wait_until(lambda: predictor.neural.is_ready)
    assert "states" in map(str.lower, predictor.predict("the united ", "ab", 4).words)
    assert predictor.problem.endswith("are damaged. Download it again. Going on with word pairs.")

    release = threading.Event()
    slow = Predictor("en", Vocabulary(), SimpleNamespace(is_ready=True, after=lambda talk: release.wait()), 0.001)
    problems = [slow.predict("so " * count, "ab", 4) and slow.problem for count in range(5)]
    release.set()
    assert (problems[:4], "too slow" in problems[4]) == ([""] * 4, True)
    slow.close()
