import io
import json
import re
import zipfile
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from joblib import parallel_config

from acquisition import SpellerError
from acquisition.markers import Flash, SelectionStart
from acquisition.matrix import CLASSIC
from acquisition.words import for_log, for_window
from processing import calibrate, decode, load_model, save_model
from processing.comparison import assess, compare
from processing.decoding.posterior import Posterior
from processing.learning.calibration import run_calibration
from processing.learning.diagnosis import diagnose
from processing.learning.forecast import posteriors
from processing.pipelines import PIPELINES, find_pipeline
from tests.processing.average_person import calibrated
from tests.processing.decoding.test_decoder import scores
from tests.simulated import model, recording


def diagnosed(source):
    calibration = run_calibration([source], PIPELINES["default"], "default")
    return calibration.model, " ".join(finding.cause for finding in diagnose(calibration, [source]).findings)


@pytest.mark.parametrize("name", PIPELINES)
@pytest.mark.slow
def test_every_pipeline_calibrates_saves_and_decodes_the_same_after_loading(tmp_path, name):
    save_model(model(name), tmp_path / "a.model")
    loaded = load_model(tmp_path / "a.model")
    result = assess(loaded, [recording()])
    first = replace(recording(), markers=recording().markers[:13])  # one repetition
    assert result.scores[0][:12] == pytest.approx(scores(decode(model(name), first)))
    assert result.auc > 0.75
    assert result.accuracy[-1] >= 0.4  # probability is 0.03


@pytest.mark.slow
def test_the_simulated_subject_is_about_as_good_as_the_real_people():
    assert calibrated().summary.auc == pytest.approx(0.88, abs=0.03)


@pytest.mark.slow
def test_shuffled_labels_come_out_poor():
    shuffled, causes = diagnosed(recording("BRAIN7", repetitions=6).with_target("WQZ4KX"))
    assert (shuffled.summary.grade, shuffled.summary.auc < 0.6) == ("poor", True)
    assert "No response" in causes


@pytest.mark.slow
def test_markers_that_come_too_early_are_named_as_the_cause():
    source = recording("BRAIN7", repetitions=6)
    moved = replace(
        source, markers=tuple(replace(m, time=m.time - 0.9) if isinstance(m, Flash) else m for m in source.markers)
    )
    assert "Marker timing" in diagnosed(moved)[1]


@pytest.mark.slow
def test_mains_and_lost_samples_are_named_as_causes():
    weak = recording("BRAIN7", repetitions=6, strength=0.2)
    kept = np.arange(len(weak.times)) % 2000 > 40
    humming = weak.signal + 100 * np.sin(2 * np.pi * 60 * weak.times)
    causes = diagnosed(replace(weak, signal=humming[:, kept], times=weak.times[kept]))[1]
    assert "mains at 60 Hz" in causes
    assert "Lost samples" in causes


@pytest.mark.slow
def test_flat_unconnected_and_doubled_channels_and_a_transient_do_not_wreck_a_fit():
    source = recording("BRAIN7", repetitions=6)
    signal = source.signal.copy()
    signal[0], signal[1], signal[2] = 0, np.random.default_rng(0).normal(0, 1e5, signal.shape[1]), signal[3]
    signal[:, 5:300] += 30_000 * np.exp(-np.arange(295) / 40)
    fitted, causes = diagnosed(replace(source, signal=signal))
    assert fitted.summary.auc > 0.95
    assert "Fz and Cz" in causes
    assert fitted.channels == source.channels[2:]


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        (lambda: replace(recording(), markers=()), "no speller flashes"),
        (lambda: recording().with_target(None), "does not say which letters"),
        (lambda: recording("A"), "needs 2 letters"),
        (lambda: replace(recording(), signal=0 * recording().signal), "Every channel is flat"),
        (lambda: replace(recording(), times=recording().times + 1000), "No flash has unbroken EEG"),
    ],
)
def test_data_that_cannot_be_fitted_is_refused_with_the_cause(source, cause):
    with pytest.raises(SpellerError, match=cause):
        calibrate([source()])


@pytest.mark.parametrize("change", [lambda eeg: eeg.with_target(None), lambda eeg: replace(eeg, signal=0 * eeg.signal)])
def test_a_refusal_names_no_command_in_the_window_and_no_file_in_the_log(change):
    with pytest.raises(SpellerError, match=r"--text|`speller") as refused:
        calibrate([replace(change(recording()), name="maria")])
    assert not re.search("--|`", for_window(refused.value))
    assert "maria" not in for_log(refused.value)


def test_the_forecast_has_the_decoders_posterior():
    lines, ratios = CLASSIC.lines() * 2, np.random.default_rng(0).normal(size=24)
    lit = np.array([[key in line for key in range(36)] for line in lines])
    decoders = Posterior(SelectionStart(0.0, CLASSIC, 12))
    for line, ratio, forecast in zip(lines, ratios, posteriors(lit[None], ratios[None])[0], strict=True):
        decoders.add(Flash(0.0, line), ratio)
        assert forecast == pytest.approx(decoders.probabilities)


def test_a_stages_settings_can_be_changed_by_name():
    assert (
        find_pipeline("METS", ["mets.wavelet=db4", "Mets.Threshold=0.9"]).stages(256)[1].get_params().items()
        >= {"wavelet": "db4", "threshold": 0.9}.items()
    )
    with pytest.raises(SpellerError, match=r"has the settings.*mets\.level"):
        find_pipeline("mets", ["mets.depth=3"])
    with pytest.raises(SpellerError, match="no discrete wavelet"):
        run_calibration([recording()], find_pipeline("mets", ["mets.wavelet=what"]), "mets")


@pytest.mark.slow
def test_parallel_jobs_give_the_same_results():
    arguments = (["swlda", "default"], [recording()], [recording(seed=9, strength=1.0)])
    with parallel_config("threading"):
        parallel = compare(*arguments, jobs=2)
    assert [result.auc for result in parallel.values()] == [result.auc for result in compare(*arguments).values()]


def rewritten(tmp_path, change):
    save_model(model(), tmp_path / "good.model")
    with zipfile.ZipFile(tmp_path / "good.model") as archive:
        entries = {name: archive.read(name) for name in archive.namelist()}
    header = json.loads(entries["model.json"])
    change(header, entries)
    with zipfile.ZipFile(tmp_path / "odd.model", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, content in (entries | {"model.json": json.dumps(header)}).items():
            archive.writestr(name, content)
    return tmp_path / "odd.model"


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda header, entries: header.update(format_version=99), "version 99, from a newer program"),
        (lambda header, entries: header["stages"][0].update(kind="os.system"), "does not know"),
        (lambda header, entries: header["preprocessing"].update(samples=10**9), "out of range"),
        (lambda header, entries: header["channels"].pop(), "do not match"),
        (lambda header, entries: entries.pop("4/filters_.npy"), "damaged"),
        (lambda header, entries: entries.update(bomb=bytes(2**27 + 1)), "more than the limit"),
    ],
)
def test_a_model_that_cannot_be_used_is_refused_by_name(tmp_path, change, cause):
    with pytest.raises(SpellerError, match=rf"odd\.model.*{cause}"):
        load_model(rewritten(tmp_path, change))


def test_a_pickle_in_a_model_never_runs(tmp_path):
    class Trap:
        def __reduce__(self):
            return open, (str(tmp_path / "ran"), "w")

    np.save(pickled := io.BytesIO(), np.array([Trap()]), allow_pickle=True)
    with pytest.raises(SpellerError, match="damaged"):
        load_model(rewritten(tmp_path, lambda header, entries: entries.update({"repair/size.npy": pickled.getvalue()})))
    assert not (tmp_path / "ran").exists()


@given(st.floats(0, 1), st.integers(1, 255), st.booleans())
@pytest.mark.slow
def test_a_damaged_model_is_refused_or_unharmed(tmp_path, place, bits, cut):
    save_model(model(), path := tmp_path / "a.model")
    content = bytearray(path.read_bytes())
    at = int(place * (len(content) - 1))
    content[at] ^= bits
    path.write_bytes(content[:at] if cut else content)
    epoch = np.random.default_rng(0).normal(0, 5, (8, model().preprocessing.samples))
    try:
        assert load_model(path).score(epoch) == pytest.approx(model().score(epoch))
    except SpellerError as error:
        assert "a.model" in str(error)


def test_a_recording_given_twice_counts_once():
    weak = recording("BRAIN7", strength=0.5)
    assert calibrate([weak, replace(weak, name="copy")], "swlda").summary.auc == calibrate([weak], "swlda").summary.auc
