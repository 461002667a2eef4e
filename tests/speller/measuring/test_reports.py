"""What the reports show, and that their failure costs nothing else."""

import csv
import io
import re
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from matplotlib.figure import Figure

from acquisition import read_recording
from acquisition.formats.xdf_writer import write_recording
from acquisition.markers import Flash, SelectionEnd, SelectionStart
from acquisition.recording import UNKNOWN_KEYS
from processing.comparison import assess, compare
from processing.learning.calibration import run_calibration
from processing.pipelines import PIPELINES
from speller.measuring.calibration.fitting import train
from speller.measuring.calibration.method import Method
from speller.measuring.reports.comparison import comparison_report, result_row
from speller.measuring.reports.eeg import forward_pattern, scalp_maps, signed_r_squared
from speller.measuring.reports.session import replay_report, session_report
from speller.session.replay.script import Script
from speller.session.starting.plans import Plan
from speller.store.past_sessions import Kind, PastSession
from speller.store.settings import Settings
from speller.store.subjects import Subject
from tests.reports import saved
from tests.shared import RECORDINGS, needs_shared
from tests.simulated import model, recording, stepped, taught, to_the_end

CALIBRATION_REPORT = "speller.measuring.reports.calibration.calibration_report"


@pytest.fixture
def undrawn(monkeypatch):
    """Charts are built, but not laid out and painted, which is most of a report's time."""
    monkeypatch.setattr(Figure, "savefig", lambda *arguments, **options: None)


def fail(*arguments):
    raise RuntimeError("no triangles\nand a page more")


def figure(report, name):
    return float(re.search(rf"<td>{name}</td><td>([\d.]+)", report)[1])


def data_of(report, description):
    return list(csv.DictReader(io.StringIO(saved(report, description, "csv"))))


def named_for_gel(report):
    return re.findall(r"<td>(\w+)</td><td>\d+%</td><td>Add gel", report)


def with_noisy_pz(eeg):
    """In the middle third, as when an electrode loses contact for a while."""
    signal, third = eeg.signal.copy(), len(eeg.times) // 3
    signal[eeg.channels.index("Pz"), third : 2 * third] += np.random.default_rng(0).normal(0, 200, third)
    return replace(eeg, signal=signal)


def stored_session(subject, eeg):
    path = subject.new_session_path(Kind.COPY)
    write_recording(replace(eeg, session={"kind": Kind.COPY, "model": subject.model_path().name}), path)
    return PastSession.read(path)


@pytest.mark.slow
def test_the_model_is_in_use_before_the_report_is_begun(subject, fitted_once, monkeypatch):
    monkeypatch.setattr(CALIBRATION_REPORT, lambda *arguments: subject.model_path().name)
    trained = train(subject, [], [recording()])
    assert trained.report.read_text() == trained.path.name


@pytest.mark.parametrize(
    ("part", "words"),
    [
        (CALIBRATION_REPORT, "The report could not be made"),
        ("speller.measuring.calibration.fitting.write_atomically", "The report could not be made"),
        ("speller.measuring.calibration.fitting.diagnose", "The signal could not be judged"),
    ],
)
@pytest.mark.slow
def test_a_failure_after_the_fit_costs_no_model_and_is_told(cli, tmp_path, monkeypatch, no_report, part, words):
    monkeypatch.setattr(part, fail)
    write_recording(recording(), tmp_path / "run.xdf")
    answer = cli("calibrate", "--subject", "a", tmp_path / "run.xdf", "--json").json
    assert Subject.named("a").model().summary.auc == answer["auc"]
    assert re.fullmatch(f"{words}: .*no triangles", answer["findings"][0]["cause"])
    assert (answer["report"] is None) == ("report" in words)


@pytest.mark.slow
def test_cancelling_while_the_report_is_made_leaves_all_as_it_was(subject, monkeypatch):
    def state():
        return subject.model_path(), subject.learned_path(), sorted(subject.folder.glob("*/*"))

    taught(subject, 40)
    before, begun = state(), []
    monkeypatch.setattr(CALIBRATION_REPORT, lambda *arguments: begun.append(True) or "")
    with pytest.raises(RuntimeError):
        train(subject, [], [recording()], progress=lambda share: begun and fail())
    assert state() == before


@pytest.mark.parametrize("names", [("Pz",), ("A", "B"), ("Fz", "Cz", "Pz"), ("TP9", "AF7", "AF8", "TP10")])
@pytest.mark.slow
def test_few_electrodes_give_a_whole_report(subject, request, names):
    if len(names) > 1:
        request.getfixturevalue("undrawn")
    eeg = replace(recording(), signal=recording().signal[: len(names)], channels=names)
    report = train(subject, [], [eeg]).report.read_text(encoding="utf-8")
    assert ('alt="Scalp maps"' in report) == (names != ("A", "B"))
    assert figure(report, "With METS") > 0.7
    assert figure(session_report(stored_session(subject, eeg)), "With METS") > 0.7


@pytest.mark.parametrize("names", [("Fz", "Cz", "Pz", "Oz"), ("T3", "T7", "Cz"), ("Cz", "<b>")])
def test_scalp_maps_take_electrodes_in_a_line_at_one_place_or_at_none(names):
    maps = scalp_maps(names, np.random.default_rng(0).normal(size=(len(names), 2)), [100, 200])
    assert "<img" in maps
    assert ("no known place: &lt;b&gt;" in maps) == ("<b>" in names)


@needs_shared
@pytest.mark.slow
def test_a_muse_gives_a_model_and_a_report_without_letters(subject, undrawn):
    eeg = read_recording(RECORDINGS / "muse/visual_run1.csv", codes="target=2,nontarget=1")
    report = train(subject, [], [eeg]).report.read_text(encoding="utf-8")
    assert "no figure for letters" in report
    assert "Letters right" not in report


def test_signed_r_squared_is_the_squared_correlation_with_its_sign():
    is_target = np.arange(60) % 6 == 0
    epochs = np.random.default_rng(0).normal(size=(60, 2, 3)) - is_target[:, None, None]
    epochs[:, 1] = 0.0
    expected = [-(np.corrcoef(samples, is_target)[0, 1] ** 2) for samples in epochs[:, 0].T]
    np.testing.assert_allclose(signed_r_squared(epochs, is_target), [expected, [0, 0, 0]])


def test_the_pattern_shows_the_response_and_not_the_channel_that_cancels_its_noise():
    response, noise = np.random.default_rng(0).normal(size=(2, 20_000))
    epochs = np.stack([3 * response + noise, noise], axis=1)[:, :, None]
    np.testing.assert_allclose(forward_pattern(epochs, epochs[:, 0, 0] - epochs[:, 1, 0]), [[3], [0]], atol=0.05)


@pytest.mark.slow
def test_the_auc_without_mets_is_that_of_a_calibration_without_it(subject, undrawn):
    eeg = with_noisy_pz(recording("SPELLER", repetitions=5, strength=3.0))
    report = train(subject, [], [eeg]).report.read_text(encoding="utf-8")
    stages = PIPELINES["default"].stages
    recipe = replace(PIPELINES["default"], stages=lambda rate: stages(rate)[1:], longer=None)
    without = run_calibration([eeg], replace(recipe, preprocessing=subject.model().preprocessing), "").model
    assert figure(report, "Without") == pytest.approx(without.summary.auc, abs=1e-3)
    assert figure(report, "With METS") == pytest.approx(subject.model().summary.auc, abs=1e-3)
    assert named_for_gel(report) == ["Pz"]


@pytest.mark.parametrize(("pipeline", "words"), [("mets", "the paper&#x27;s METS"), ("swlda", "has no METS")])
@pytest.mark.slow
def test_other_pipelines_say_which_mets_they_have(subject, undrawn, pipeline, words):
    assert words in train(subject, [], [recording()], Method(pipeline)).report.read_text(encoding="utf-8")
    assert words in session_report(stored_session(subject, recording()))


@pytest.mark.slow
def test_a_session_names_its_noisy_electrode_and_has_the_decoders_auc(subject, undrawn):
    eeg = recording(strength=2.0)
    assert named_for_gel(session_report(stored_session(subject, eeg))) == []
    report = session_report(stored_session(subject, eeg := with_noisy_pz(eeg)))
    assert named_for_gel(report) == ["Pz"]
    assert figure(report, "With METS") == pytest.approx(assess(model(), [eeg]).auc, abs=1e-3)
    bare = replace(model(), stages=model().after_mets)
    assert figure(report, "Without") == pytest.approx(assess(bare, [eeg]).auc, abs=1e-3)


@pytest.mark.slow
def test_free_typing_has_no_auc_and_a_lost_model_costs_only_its_part(subject, undrawn):
    markers = tuple(replace(m, target=None) if isinstance(m, SelectionStart) else m for m in recording().markers)
    past = stored_session(subject, with_noisy_pz(replace(recording(), markers=markers)))
    report = session_report(past)
    assert ("There is no AUC here" in report, named_for_gel(report)) == (True, ["Pz"])
    subject.model_path().unlink()
    assert re.search("is not in its subject.*Each selection", session_report(past), re.DOTALL)


@pytest.mark.slow
@pytest.mark.parametrize("began_with_a_model", [True, False])
def test_a_stopped_replay_reports_on_the_selections_that_were_played(undrawn, began_with_a_model):
    eeg = recording(strength=2.0)
    script = Script(eeg, model() if began_with_a_model else None)
    script.decided = 2
    seen = {"decisions": [], "notices": [], "observations": SimpleNamespace(voided=0)}
    session = SimpleNamespace(script=script, has_played_all=False, threads=SimpleNamespace(model=model()), **seen)
    report = replay_report(session)
    two = replace(eeg, markers=eeg.markers[: eeg.markers.index(eeg.selections[2].start)])
    assert figure(report, "With METS") == pytest.approx(assess(model(), [two]).auc, abs=1e-3)
    assert "stopped before the end" in report
    assert ("began without a model" in report) != began_with_a_model


@pytest.mark.parametrize(("count", "images"), [(8, 0), (19, 2)])
def test_the_scalp_is_coloured_between_electrodes_only_if_there_are_many(count, images):
    names = ["Fz", "Cz", "Pz", *(f"{row}{place}" for row in ("F", "FC", "CP", "P") for place in (1, 2, 3, 4))][:count]
    maps = scalp_maps(names, np.arange(2.0 * count).reshape(count, 2), [100, 200])
    assert saved(maps, "Scalp maps", "svg").count("<image") == images + 1  # the colour bar is one
    assert data_of(maps, "Scalp maps")[3] == {"channel": "Cz", "ms": "200", "microvolts": "3.0"}


@pytest.mark.slow
def test_a_calibration_names_what_made_it_and_the_threshold_that_its_sessions_use(subject, undrawn):
    subject.save_settings(settings := Settings(language_model="none"))
    block = {"name": "<faces>", "participant": "p1", "block": 2, "condition": "bright"}
    eeg = replace(
        recording(),
        session={"experiment": block, "settings": {"style": "face", "gap_ms": 125.0, "pattern": "adaptive"}},
    )
    trained = train(subject, [], [eeg])
    report = trained.report.read_text(encoding="utf-8")
    named = ["&lt;faces&gt;, participant p1, block 2, condition bright", "style=face", "gap_ms=125.0", "every 66 ms"]
    named += [trained.path.name, "BayesianLda(", "0.5 to 16 Hz", "Fz, Cz", "5 letters, 180 flashes", "scikit-learn"]
    named.append("after 36 flashes at most; with no early stop, the adaptive pattern is shuffled")
    assert [words for words in named if words not in report] == []
    assert "AUC" not in report.partition("For a researcher")[0]

    to_the_end(session := stepped(subject, Plan(Kind.COPY, settings, goal="A")))
    past = PastSession.read(session.threads.recording)
    used = past.selections[0].start.stopping.threshold
    assert used < trained.summary.threshold
    assert f"Sessions stop</td><td>At a certainty of {used:.1%}" in report
    named = [
        f"at a certainty of {used:.1%}",
        trained.path.name,
        "BayesianLda(",
        "pattern=adaptive",
        "100% (21% to 100%)",
    ]
    report = session_report(past)
    assert [words for words in named if words not in report] == []


@pytest.mark.slow
@pytest.mark.parametrize("strength", [0.0, 3.0])
def test_responses_have_a_baseline_and_bands_that_part_only_if_there_is_one(subject, undrawn, strength):
    report = train(subject, [], [recording("SPELLERS", strength=strength)]).report.read_text(encoding="utf-8")
    rows = [row for row in data_of(report, "Average responses") if row["channel"] == "Pz"]
    ms, mean, low, high = (
        np.reshape([float(row[name]) for row in rows], (2, -1)) for name in ("ms", "microvolts", "low", "high")
    )
    assert ms[0, 0] == pytest.approx(-200, abs=5)
    np.testing.assert_allclose(mean[:, ms[0] < 0].mean(axis=1), 0, atol=1e-3)
    has_response = strength > 0
    assert ((low[0] > high[1])[(ms[0] > 280) & (ms[0] < 380)].all()) == has_response
    assert ("No clear response" not in report, "Scalp maps" in report) == (has_response, has_response)


@pytest.mark.slow
def test_labels_that_were_fitted_to_noise_give_no_figure(subject):
    trained = train(subject, [], [recording(strength=0.0)], Method(unlabelled=True))
    report = trained.report.read_text(encoding="utf-8")
    assert ("no better than by chance" in report, "<img" in report, "Flash AUC" in report) == (True, False, False)


@pytest.mark.slow
def test_an_evaluation_has_the_results_figures_inside_their_intervals(undrawn):
    seen, unseen = [recording("BRAIN7", seed=3, repetitions=6)], [recording(strength=2.0)]
    results = compare(["swlda", "lifting"], seen, unseen)
    report = comparison_report(results, seen, unseen, {"--tune": "<x>", "--learn": ""})
    for row in data_of(report, "AUC of each pipeline"):
        assert float(row["low"]) < float(row["auc"]) == pytest.approx(results[row["pipeline"]].auc, abs=1e-4)
    for row in data_of(report, "Accuracy and bit rate"):
        result, at = results[row["pipeline"]], int(row["repetitions"]) - 1
        assert float(row["accuracy"]) == pytest.approx(result.accuracy[at], abs=1e-4)
        assert float(row["bits_per_minute"]) == pytest.approx(result.bits_per_minute[at], rel=1e-4)
        assert float(row["bits_low"]) <= float(row["bits_per_minute"]) <= float(row["bits_high"])
    named = ["Tested on 5 letters", "Chance is 2.8%", "StepwiseLda(", "0.5 to 60 Hz", "&lt;x&gt;", "Less that of swlda"]
    assert ([words for words in named if words not in report], "--learn" in report) == ([], False)


@pytest.mark.slow
def test_an_evaluation_of_targets_without_keys_has_no_bits(undrawn):
    markers = []
    for selection in recording().selections:
        markers.append(SelectionStart(selection.start.time, UNKNOWN_KEYS, 2, 0))
        markers += [Flash(f.time, frozenset({0 if selection.start.target in f.keys else 1})) for f in selection.flashes]
        markers.append(SelectionEnd(selection.flashes[-1].time + 0.1))
    eeg = replace(recording(), markers=tuple(markers))
    results = {"default": assess(model(), [eeg])}
    report = comparison_report(results, [], [eeg], {})
    assert result_row("default", results["default"])[2:6] == [""] * 4
    assert ("5 blocks of flashes" in report, "its a minute" in report, report.count("<img")) == (True, False, 1)
