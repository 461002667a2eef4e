"""A classifier that is not ours, from Python."""

import io
import json
import re
import sys
import zipfile
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.ensemble import RandomForestClassifier
from sklearn.linear_model import LinearRegression, LogisticRegression
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

from acquisition import SpellerError
from processing import Decimate, LinearSvm, SoftClip, ToeplitzLda, calibrate, compare, decode, load_model, save_model
from processing.decoding.events import Learned
from processing.foreign.source import code_digest
from processing.learning.calibration import run_calibration
from processing.pipelines import PIPELINES, find_pipeline
from tests.own_code import NAME
from tests.simulated import model, recording

pytestmark = pytest.mark.slow

EPOCHS = np.random.default_rng(1).normal(0, 10, (5, 8, 102))


def flat(epochs):
    return epochs[:, :, ::8].reshape(len(epochs), -1)


def on_samples(classifier):
    return make_pipeline(FunctionTransformer(flat), classifier)


def regression(rate):
    return on_samples(LogisticRegression(C=0.01, max_iter=1000))


@pytest.mark.parametrize(
    "pipeline",
    [
        regression,
        on_samples(RandomForestClassifier(20, random_state=0)),  # only predict_proba, and trees only once it is fitted
        make_pipeline(SoftClip(), Decimate(128), ToeplitzLda()),
    ],
    ids=["function", "forest", "our stages"],
)
def test_it_calibrates_and_scores_the_same_once_loaded(pipeline, tmp_path):
    fitted = calibrate([recording()], pipeline)
    assert fitted.summary.auc > 0.85
    save_model(fitted, tmp_path / "a.model")
    assert np.array_equal(load_model(tmp_path / "a.model", pipeline).scores(EPOCHS, None), fitted.scores(EPOCHS, None))
    with pytest.raises(SpellerError, match="runs only if you name it"):
        load_model(tmp_path / "a.model")


def test_a_classifier_that_knows_its_training_epochs_by_heart_is_not_believed():
    by_heart = on_samples(KNeighborsClassifier(1))
    fitted = calibrate([recording(strength=0.0)], by_heart)
    assert fitted.summary.auc < 0.6 and abs(fitted.evidence(fitted.score(EPOCHS[0]))) < 0.5
    assert not hasattr(by_heart[-1], "classes_")  # the caller's object stays as it was


def test_compare_takes_names_objects_and_a_dict():
    train, test = [recording()], [recording("BRAIN7", seed=3, repetitions=6)]
    listed = compare(["SWLDA", regression(128)], train, test, tune=["softclip.limit=3"])
    named = compare({"Mine": regression}, train, test)
    assert list(listed) == ["swlda", "Python object: Pipeline"]
    assert named["Mine"].auc == listed["Python object: Pipeline"].auc > 0.9
    with pytest.raises(SpellerError, match="Give them in a dict"):
        compare([regression(128), regression(64)], train, test)
    for alone in ("default", regression, regression(128)):
        with pytest.raises(SpellerError, match="in a list or a dict"):
            compare(alone, train, test)


def test_typing_moves_the_delay_and_scale_but_not_the_classifier_and_a_lost_channel_is_mended(tmp_path):
    fitted = calibrate([recording()], regression)
    session = recording("BRAIN7", seed=3, repetitions=6)
    events = list(decode(fitted, session, learn=True))
    learned = [event.model for event in events if isinstance(event, Learned)][-1]
    save_model(learned, tmp_path / "a.model")
    again = load_model(tmp_path / "a.model", regression)
    assert again.adaptation.selections == 6
    assert np.array_equal(again.scores(EPOCHS, None), fitted.scores(EPOCHS, None))

    signal = session.signal.copy()
    signal[2] = np.nan
    assert compare([regression], [recording()], [replace(session, signal=signal)]).popitem()[1].accuracy[-1] == 1


class ByBatch(ClassifierMixin, BaseEstimator):
    def fit(self, X, y):
        return self

    def decision_function(self, X):
        return X[:, 0, 40] - X[:, 0, 40].mean()


class NoNumber(ByBatch):
    def decision_function(self, X):
        return np.full(len(X), np.nan)


@pytest.mark.parametrize(
    ("pipeline", "words"),
    [
        (ByBatch(), "differently when it comes alone"),
        (NoNumber(), "decision_function gave NaN"),
        (on_samples(LinearRegression()), "neither decision_function nor predict_proba"),
        (LogisticRegression(), r"fitted on epochs of the shape \(\d+, 8, 102\), in .*sklearn.*dim 3"),
        (lambda rate: None, "should give a scikit-learn classifier, but gave None"),
        ("MyLab.py:makeLda", "should be MODULE:FUNCTION"),
        ("mylab_absent:makeLda", 'no module "mylab_absent" in'),
        ("MyLab:makelda", 'MyLab.py" has no function "makelda"'),
    ],
)
def test_what_cannot_serve_is_refused_with_the_cause(pipeline, words, lab):
    with pytest.raises(SpellerError, match=words):
        calibrate([recording()], pipeline)


@given(st.text(), st.text())
def test_any_name_of_no_module_is_refused(module, function):
    before = list(sys.path)
    with pytest.raises(SpellerError, match=r"MODULE:FUNCTION|no module"):
        find_pipeline(f"absent_{module}:{function}")
    assert sys.path == before


@pytest.mark.parametrize(
    ("old", "new", "doing", "line", "kind"),
    [
        ("import numpy as np", "import numpy as", "being imported", 3, "SyntaxError"),
        ("import numpy as np", "import no_such_library", "being imported", 3, "ModuleNotFoundError"),
        ("import numpy as np", "raise SystemExit(2)", "being imported", 3, "SystemExit"),
        ("Thin(), ", "Thin(rate), ", "making its classifier", 20, "TypeError"),
        ("X[:, :, ::8]", "np.stack([X, X[0]])", "being fitted", 16, "ValueError"),  # raised inside NumPy
    ],
)
def test_an_error_in_the_users_code_is_named_as_theirs_with_its_place(old, new, doing, line, kind, lab):
    lab.write(old, new)
    expected = f'Your pipeline "{NAME}" failed while {doing}.*in "{re.escape(str(lab.file))}", line {line}. {kind}'
    with pytest.raises(SpellerError, match=expected):
        calibrate([recording()], NAME)


class Forgetful(ByBatch):
    def fit(self, X, y):
        self.column_ = 40
        return self

    def decision_function(self, X):
        return X[:, 0, getattr(self, "column_", 0)]

    def __getstate__(self):
        return {}


@pytest.mark.parametrize(
    ("pipeline", "words"),
    [
        (make_pipeline(FunctionTransformer(lambda X: X[:, 0]), KNeighborsClassifier()), "<lambda>"),
        (Forgetful(), "scores differently"),
    ],
)
def test_a_classifier_that_would_not_come_back_is_not_saved(pipeline, words, tmp_path):
    fitted = calibrate([recording()], pipeline)
    with pytest.raises(SpellerError, match=f"cannot be stored and loaded again: .*{words}"):
        save_model(fitted, tmp_path / "a.model")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(("kind", "words"), [("Negated", "does not know"), ("LinearSvm", "score differently")])
def test_neither_is_a_model_of_our_own_stages(kind, words, tmp_path):
    stage = type(kind, (LinearSvm,), {"_score": lambda self, epochs: -LinearSvm._score(self, epochs)})
    pipeline = replace(PIPELINES["swlda"], stages=lambda rate: [Decimate(rate), stage()])
    with pytest.raises(SpellerError, match=f"not saved.*{words}"):
        save_model(run_calibration([recording()], pipeline, "new").model, tmp_path / "a.model")
    assert not list(tmp_path.iterdir())


def rewritten(content, name, change):
    new = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(new, "w") as archive:
        for each in old.namelist():
            archive.writestr(each, change(old.read(each)) if each == name else old.read(each))
    return new.getvalue()


def with_attribute(path, node):
    """Gives the stored estimator one more attribute, as skops describes it."""

    def in_schema(text):
        schema = json.loads(text)
        attributes = schema["content"]
        attributes["content"]["extra"] = node
        attributes["key_types"]["content"].append(attributes["key_types"]["content"][0])
        return json.dumps(schema)

    def in_array(content):
        changed = io.BytesIO()
        packed = rewritten(np.load(io.BytesIO(content)).tobytes(), "schema.json", in_schema)
        np.save(changed, np.frombuffer(packed, np.uint8))
        return changed.getvalue()

    path.write_bytes(rewritten(path.read_bytes(), "0/skops_.npy", in_array))


@pytest.mark.parametrize(
    ("loader", "module", "name"),
    [
        ("ObjectNode", "MyLab", "Thin"),
        ("FunctionNode", "MyLab", "makeLda"),
        ("ObjectNode", "sklearn.svm._classes", "SVC"),  # which skops would trust by itself
        ("ListNode", __name__, "flat"),  # a part of the pipeline, but here it would be called
    ],
)
def test_a_file_cannot_bring_in_what_the_named_pipeline_does_not_make(loader, module, name, lab, tmp_path):
    sys.path.append(str(tmp_path))
    save_model(calibrate([recording()], regression), path := tmp_path / "a.model")
    with_attribute(path, {"__loader__": "ListNode", "__module__": "builtins", "__class__": "list", "content": []})
    assert load_model(path, regression).foreign._estimator.extra == []
    with_attribute(path, {"__loader__": loader, "__module__": module, "__class__": name, "content": []})
    with pytest.raises(SpellerError, match=f"holds .*{name}.*own classifier does not"):
        load_model(path, regression)
    assert not lab.has_run


def test_a_model_never_imports_the_module_that_it_names_and_notices_when_that_scores_otherwise(lab, tmp_path):
    save_model(calibrate([recording()], NAME), path := tmp_path / "a.model")
    lab.forget()
    for leave in (None, regression):
        with pytest.raises(SpellerError, match="MyLab"):
            load_model(path, leave)
    assert not lab.has_run
    lab.write("import numpy", "# A remark.\nimport numpy")
    assert load_model(path, NAME).summary.pipeline == NAME
    lab.write("::8", "1::8")
    with pytest.raises(SpellerError, match=r"scores differently.*--refit"):
        load_model(path, NAME)


def test_our_own_models_need_no_leave_and_import_nothing_for_it(lab, tmp_path):
    save_model(model(), tmp_path / "a.model")
    assert load_model(tmp_path / "a.model", NAME).summary == model().summary
    assert not lab.has_run


def test_the_digest_follows_the_module_its_neighbours_and_its_libraries(lab, monkeypatch):
    monkeypatch.setattr(
        "importlib.metadata.packages_distributions", lambda: {"numpy": ["numpy"], "sklearn": ["scikit-learn"]}
    )
    neighbour = lab.file.with_name("neighbour.py")
    neighbour.write_text("STEP = 8")
    lab.write("def makeLda", "def later():\n    from neighbour import STEP\n\n\ndef makeLda")
    digests = [code_digest(NAME, 128)]
    lab.file.with_name("unrelated.py").write_text("STEP = 8")
    assert code_digest(NAME, 128) == digests[0]
    neighbour.write_text("STEP = 4")
    digests.append(code_digest(NAME, 128))
    monkeypatch.setattr("importlib.metadata.version", lambda name: "99")
    digests.append(code_digest(NAME, 128))
    assert len(set(digests)) == 3
