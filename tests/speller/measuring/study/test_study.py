import base64
import csv
import json
import os
import re
import shutil
import socket
import sys
from dataclasses import replace
from pathlib import Path

import pytest

from acquisition import SpellerError, read_recording
from acquisition.formats.bids.writing import add_run
from processing import compare
from processing.pipelines import PIPELINES
from speller.measuring.study import running, scoring, workers
from speller.measuring.study.design import runs_by_person
from speller.measuring.study.folds import within_runs
from tests.simulated import recording

pytestmark = pytest.mark.slow

PEOPLE = ["01", "2", "10"]
TWO = ("--pipeline", "swlda", "--pipeline", "lifting")  # the quickest


def run_of(person, run):
    return recording("AB7", seed=10 * int(person) + run, repetitions=2, strength=2.0).pick(["Cz", "Pz", "Oz"])


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    """Simulated people. Only the first has a third run, in a second session."""
    root = tmp_path_factory.mktemp("study") / "data"
    for person in PEOPLE:
        for run in (1, 2):
            add_run(run_of(person, run), root, person, run, session="1")
    add_run(run_of("01", 3), root, "01", 1, session="2")
    return root


@pytest.fixture
def root(written, tmp_path):
    return Path(shutil.copytree(written, tmp_path / "&lt;b&é"))


@pytest.fixture
def alone(root):
    for person in PEOPLE[1:]:
        shutil.rmtree(root / f"sub-{person}")
    return root


def in_this_process(count, work, jobs):
    """Backwards, as nothing may depend on the order."""
    for number in reversed(range(len(jobs))):
        yield number, work(jobs[number])


@pytest.fixture
def study(cli, root, monkeypatch):
    """The command, without the seconds that a worker takes to start and a picture to draw."""

    def run(*options, workers=in_this_process, pictures=False):
        with monkeypatch.context() as patch:
            for part in () if pictures else ("points_figure", "differences_figure", "repetitions_figure"):
                patch.setattr(f"speller.measuring.reports.study.{part}", lambda *_: "")
            patch.setattr("speller.measuring.study.workers.in_processes", workers)
            return cli("study", root, *(options if "--pipeline" in options else (*TWO[:2], *options)), "--json")

    return run


def files_of(root, person, pattern="*_eeg.vhdr"):
    return sorted((root / f"sub-{person}").rglob(pattern))


def evaluated(train, test):
    return compare(["swlda"], list(map(read_recording, train)), list(map(read_recording, test)))["swlda"]


def rows_of(answer, table="csv"):
    with Path(answer[table]).open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def test_trouble_goes_into_the_test_runs_and_clean_results_are_not_reused_for_it(study, alone):
    clean, troubled = study().json, study("--trouble", "bursts,drying").json
    assert troubled["people"]["01"]["swlda"]["auc"] < clean["people"]["01"]["swlda"]["auc"]
    assert "simulated bursts, simulated drying" in Path(troubled["report"]).read_text("utf-8")


def test_the_last_run_tests_and_the_csv_and_the_report_say_the_same(study, root):
    finished = study(*TWO, pictures=True)
    answer = finished.json
    assert (list(answer["people"]), answer["failed"], answer["simulated"]) == (PEOPLE, {}, PEOPLE)
    assert "3 of 3: sub-01 is done." in finished.err
    *train, test = files_of(root, "01")
    expected = evaluated(train, [test])
    found = answer["people"]["01"]["swlda"]
    assert (found["auc"], found["accuracy"]) == (expected.auc, expected.accuracy)

    rows = rows_of(answer)
    assert [row["participant_id"] for row in rows[::2]] == ["sub-01", "sub-2", "sub-10"]
    assert (float(rows[0]["auc"]), float(rows[0]["accuracy_2"])) == (expected.auc, expected.accuracy[1])
    assert rows[0]["tested_on"] == test.name

    report = Path(answer["report"]).read_text("utf-8")
    assert report.count("<img") == 3
    assert "Study of &amp;lt;b&amp;é" in report
    assert f"<td>sub-01</td><td>{100 * expected.auc:.1f} / {100 * expected.accuracy[0]:.1f}</td>" in report
    assert all(words in report for words in ("every person is simulated", "swlda against lifting", "2 comparisons"))
    mean = sum(each["swlda"]["auc"] for each in answer["people"].values()) / 3
    assert answer["summary"]["auc"]["swlda"]["mean"] == pytest.approx(mean)

    test = answer["tests"][0]
    assert f"<td>{test['t']:+.2f}</td><td>2</td><td>{test['d_z']:+.2f} ({test['d_z_interval'][0]:+.2f} to" in report
    assert "<td>3</td><td>9</td><td>216</td>" in report  # people, who each spell three letters of 24 flashes
    method = ("0.5 to 16 Hz", "0 to 797 ms", "to=20) → StepwiseLda(", scoring.program_version(), "scipy 1.")
    assert [words for words in method if words not in report] == []
    assert not re.search("Paper|Wilcoxon", report)
    points, differences, curves = (
        list(csv.DictReader(base64.b64decode(data).decode("utf-8-sig").splitlines()))
        for data in re.findall('text/csv;base64,([^"]+)', report)
    )
    summary = answer["summary"]["accuracy"]["swlda"]
    for row, limits in (
        (points[3], answer["summary"]["auc"]["swlda"]["interval"]),
        (differences[0], test["interval"]),
        (curves[0], summary["interval"]),
    ):
        assert [float(row["low"]), float(row["high"])] == pytest.approx(limits, rel=1e-4)


@pytest.mark.parametrize(
    ("split", "tests"),
    [("leave-one-run-out", [[0], [1], [2]]), ("last-session", [[2]]), ("leave-one-session-out", [[0, 1], [2]])],
)
def test_other_splits(study, alone, split, tests):
    files = files_of(alone, "01")
    folds = [evaluated([f for n, f in enumerate(files) if n not in test], [files[n] for n in test]) for test in tests]
    found = study("--split", split).json["people"]["01"]["swlda"]
    assert found["auc"] == pytest.approx(sum(fold.auc for fold in folds) / len(folds))
    assert found["accuracy"][0] == pytest.approx(sum(fold.accuracy[0] for fold in folds) / len(folds))


def test_the_tidy_table_has_a_row_for_each_value_of_each_fold(study, alone):
    answer = study("--split", "leave-one-run-out").json
    rows = rows_of(answer, "tidy_csv")
    values = {(row["fold"], row["measure"], row["repetitions"]): float(row["value"]) for row in rows}
    assert len(values) == len(rows) == 3 * (1 + 2 + 2)  # folds of an AUC, and two measures at two repetitions
    first, *others = files_of(alone, "01")
    expected = evaluated(others, [first])
    assert (values["1", "auc", ""], values["1", "accuracy", "2"]) == (expected.auc, expected.accuracy[1])
    counts = [rows[0][column] for column in ("letters", "flashes", "voided", "training_flashes", "tested_on")]
    assert counts == ["3", "72", "0", "144", first.name]
    assert answer["people"]["01"]["swlda"]["flashes"] == 3 * 72


def test_within_a_run_each_letter_tests_once_and_a_short_run_is_left_out(study, alone):
    add_run(recording("AB", repetitions=2).pick(["Cz", "Pz", "Oz"]), alone, "01", 2, session="2")
    answer = study("--split", "within-run").json
    folds = [row for row in rows_of(answer, "tidy_csv") if row["measure"] == "auc"]
    files = files_of(alone, "01")[:3]
    assert [(row["tested_on"], row["selections"]) for row in folds] == [(f.name, n) for f in files for n in "123"]
    fold = next(within_runs([read_recording(files[0])], PIPELINES["swlda"].preprocessing, []))
    assert float(folds[0]["value"]) == compare(["swlda"], fold.train, fold.test)["swlda"].auc
    assert "has only 2 letters, and is left out" in answer["warnings"]["01"][0]
    assert study("--split", "within-run").json["reused"] == 1


ACROSS = ("--split", "leave-one-person-out")


def test_across_people_only_the_others_train_and_their_files_decide_what_is_reused(study, root):
    expected = evaluated(files_of(root, "01") + files_of(root, "10"), files_of(root, "2"))
    answer = study(*ACROSS).json
    found = answer["people"]["2"]["swlda"]
    assert (found["auc"], found["accuracy"]) == (expected.auc, expected.accuracy)
    assert "sub-2" not in rows_of(answer)[1]["trained_on"]
    assert study(*ACROSS).json["reused"] == 3

    files_of(root, "10")[0].write_bytes(b"\0")
    finished = study(*ACROSS)
    assert (finished.json["reused"], list(finished.json["failed"])) == (0, ["10"])
    assert "Warning for sub-01 and sub-2: sub-10 is left out of the training. Cannot read" in finished.err


def test_across_people_one_person_is_too_few(study, alone):
    assert "nobody else with usable EEG" in study(*ACROSS).problem


def test_across_people_other_channels_are_the_researchers_choice(study, root):
    add_run(recording("AB7", repetitions=2).pick(["Pz", "Fz", "Cz"]), root, "4", 1, session="1")
    refused = study(*ACROSS).problem
    assert refused.count("Cz,Pz,Oz (sub-01, sub-10 and sub-2); Pz,Fz,Cz (sub-4)") == 1
    assert "give --channels Cz,Pz." in refused
    answer = study(*ACROSS, "--channels", "Cz,Oz").json
    assert "needs Oz" in answer["failed"]["4"]["swlda"]
    assert "sub-4 is left out of the training" in answer["warnings"]["01"][0]


def test_across_people_other_rates_and_scales_are_accounted_for(study, root):
    def slowed(run, step):
        return replace(run, signal=run.signal[:, ::step], times=run.times[::step], rate=run.rate / step)

    large = run_of("6", 1)
    runs = {
        "4": slowed(run_of("4", 1), 2),
        "5": slowed(run_of("5", 1), 8),
        "6": replace(large, signal=40 * large.signal),
    }
    for person, run in runs.items():
        add_run(run, root, person, 1, session="1")
    answer = study(*ACROSS).json
    assert answer["people"]["4"]["swlda"]["auc"] > 0.7
    assert "256 Hz (sub-01, sub-2 and sub-10) and 128 Hz (sub-4)" in Path(answer["report"]).read_text("utf-8")
    assert "too slow" in answer["failed"]["5"]["swlda"]
    assert "of another scale" in answer["failed"]["6"]["swlda"]
    slow, scaled = answer["warnings"]["01"]
    assert slow.startswith("sub-5 is left out of the training. EEG at 32 Hz is too slow")
    assert scaled.startswith('Most of "sub-6_')


def test_voided_test_flashes_are_counted_and_many_are_pointed_out(study, alone):
    run = run_of("01", 4)
    is_off = run.times > run.selections[-1].start.time
    add_run(replace(run, signal=run.signal * (1 + 50 * is_off)), alone, "01", 2, session="2")
    answer = study().json
    assert 24 <= answer["people"]["01"]["swlda"]["voided"] < 48  # the last letter's, and those that reach into it
    assert "count as guesses, for sub-01 with swlda." in Path(answer["report"]).read_text("utf-8")


def test_people_who_fail_are_reported_and_tried_again(study, root):
    header = files_of(root, "2")[0]
    whole = header.read_bytes()
    header.write_bytes(b"\0")
    files_of(root, "10")[1].unlink()
    (root / "sub-=1+1").mkdir()
    finished = study()
    answer = finished.json
    assert list(answer["people"]) == ["01"]
    assert header.name in answer["failed"]["2"]["swlda"]
    assert "in 1 run, but one is needed to train" in answer["failed"]["10"]["swlda"]
    assert "sub-2 failed with every pipeline: Cannot read" in finished.err
    errors = {row["participant_id"]: bool(row["error"]) for row in rows_of(answer)}
    assert errors == {"sub-01": False, "sub-2": True, "sub-10": True, "sub-=1+1": True}
    assert "For sub-2, sub-10 and sub-=1+1." in Path(answer["report"]).read_text("utf-8")
    header.write_bytes(whole)
    assert list(study().json["people"]) == ["01", "2"]


def test_a_pipeline_that_fails_spares_the_others(study, alone):
    answer = study(*TWO, "--tune", "liftingarea.channel=99").json
    assert (list(answer["people"]["01"]), list(answer["failed"]["01"])) == (["swlda"], ["lifting"])


def test_a_study_in_which_everyone_fails_is_an_error(study):
    assert re.search(r"needs T9, but.*No person has a result", study("--channels", "T9").problem, re.DOTALL)


def test_an_interrupted_study_goes_on(study):
    def interrupted(count, work, jobs):
        yield 0, work(jobs[0])
        raise KeyboardInterrupt

    stopped = study(workers=interrupted)
    assert (stopped.status, stopped.out) == (130, "")
    assert "finished work is kept" in stopped.err
    finished = study()
    assert finished.json["reused"] == 1
    assert "sub-01 was done before" in finished.err


def test_finished_work_is_reused_only_while_all_that_it_rests_on_is_the_same(study, alone, monkeypatch):
    first = study().json
    with monkeypatch.context() as patch:
        patch.setattr(scoring, "read_recording", None)
        again = study().json
    assert (again["reused"], again["people"]) == (1, first["people"])
    assert study(*TWO, "--tune", "liftingarea.weight=0.5").json["reused"] == 1
    for change in ("--tune stepwiselda.max_features=3", "--split last-session", "--channels Cz", "--pick Cz,Pz"):
        assert study(*change.split()).json["reused"] == 0, change
    assert study().json["reused"] == 1

    samples = files_of(alone, "01", "*.eeg")[-1]
    before = samples.stat()
    samples.write_bytes(files_of(alone, "01", "*.eeg")[0].read_bytes())
    os.utime(samples, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert samples.stat().st_size == before.st_size
    changed = study().json
    assert changed["people"] != first["people"]
    assert "is in another run too" in changed["warnings"]["01"][0]

    (alone / "task-p300_eeg.json").write_text("{}")
    assert study().json["reused"] == 0
    for module in (running, scoring):
        monkeypatch.setattr(module, "program_version", lambda: "99")
    assert study().json["reused"] == 0
    monkeypatch.setattr(scoring, "library_versions", lambda: ("numpy 99",))
    assert [study().json["reused"] for _ in range(2)] == [0, 1]


@pytest.mark.parametrize(
    "damage",
    [lambda text: text[:99], lambda text: re.sub(r'"auc": [\d.]+', '"auc": 0.25', text)],
    ids=["torn", "edited"],
)
def test_damaged_finished_work_is_made_anew(study, alone, damage):
    first = study().json
    [kept] = alone.rglob("finished/*.json")
    assert json.loads(kept.read_text())["format_version"] == 1
    kept.write_text(damage(kept.read_text()))
    again = study()
    assert (again.json["reused"], again.json["people"]) == (0, first["people"])
    assert "is damaged" in again.err


def test_what_release_3_kept_is_not_called_damaged(study, alone):
    study()
    [kept] = alone.rglob("finished/*.json")
    content = json.loads(kept.read_text())
    old = {key: content["figures"][key] for key in list(content["figures"])[:9]} | {"fingerprint": "of release 3"}
    kept.write_text(json.dumps(content | {"figures": old, "checksum": scoring.digest(old)}))
    again = study()
    assert (again.json["reused"], "damaged" in again.err) == (0, False)


def test_a_worker_with_other_code_or_without_the_files_says_so(study, alone):
    def on(**changes):
        return lambda count, work, jobs: in_this_process(count, work, [replace(job, **changes) for job in jobs])

    assert "Install the same on every computer" in study(workers=on(version="1.0")).problem
    elsewhere = replace(runs_by_person(alone)["01"][0], path=alone / "elsewhere" / "run.vhdr")
    assert "data set at that same path" in study(workers=on(runs=(elsewhere,))).problem


def test_free_spelling_is_left_out_with_a_warning(study, alone):
    add_run(run_of("01", 4).with_target(None), alone, "01", 2, session="2", tell=lambda _: None)
    finished = study()
    assert rows_of(finished.json)[0]["tested_on"] == "sub-01_ses-2_task-p300_run-01_eeg.vhdr"
    assert 'run-02_eeg.vhdr" does not say which keys were attended, and is left out' in finished.err


def test_a_person_who_has_too_few_runs_without_the_free_spelling_is_told_why(study, alone):
    add_run(run_of("02", 1), alone, "02", 1, session="1")
    add_run(run_of("02", 2).with_target(None), alone, "02", 2, session="1", tell=lambda _: None)
    [cause] = study().json["failed"]["02"].values()
    assert 'run-02_eeg.vhdr" does not say which keys were attended' in cause


def test_of_several_tasks_the_last_one_named_tests(study, alone):
    add_run(run_of("01", 4), alone, "01", 1, session="2", task="Online")
    assert "holds the tasks online and p300" in study().problem
    assert 'no task "rest"' in study("--task", "rest").problem
    for tasks, last in ((["p300", "task-Online"], "Online"), (["online", "p300"], "p300")):
        assert [run.task for run in runs_by_person(alone, tasks)["01"]][3:] == [last]
    assert len(runs_by_person(alone, ["p300"])["01"]) == 3


def test_files_that_say_only_target_or_not_give_an_auc_and_no_letters(study, alone):
    for run, table in enumerate(files_of(alone, "01", "*_events.tsv"), 1):
        source = run_of("01", run)
        lines = [f"{sample / source.rate}\t0\t{kind}\n" for sample, kind, _ in source.events()]
        table.write_text("onset\tduration\ttrial_type\n" + "".join(lines))
        table.with_suffix(".json").unlink()
    answer = study(pictures=True).json
    found = answer["people"]["01"]["swlda"]
    assert found["auc"] > 0.7
    assert (found["accuracy"], found["bits_per_minute"], answer["summary"]["accuracy"]) == (None, None, {})
    assert "No letters are counted for sub-01" in Path(answer["report"]).read_text("utf-8")


def test_a_cell_that_looks_like_a_formula_stays_text(study, alone):
    def failing(count, work, jobs):
        yield from [(0, work(jobs[0])), (1, "=1+1")]

    assert rows_of(study(*TWO, workers=failing).json)[1]["error"] == "'=1+1"


def test_wrong_usage_is_refused_before_any_work(study, cli, root, tmp_path, monkeypatch):
    assert "is no BIDS data set" in cli("study", root / "sub-01").problem
    assert study("--jobs", "2", "--scheduler", "tcp://127.0.0.1:1").status == 2
    assert "not among the pipelines" in study("--against", "xdawn").problem
    (tmp_path / "study.csv").write_text("mine")
    assert "would be overwritten" in study("--output", tmp_path).problem
    assert "Cannot write in" in study("--output", tmp_path / "study.csv").problem
    assert (tmp_path / "study.csv").read_text() == "mine"
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert "needs an address" in study("--scheduler", "").problem
    assert 'the extra "cluster"' in study("--scheduler", "tcp://127.0.0.1:1").problem


@pytest.fixture
def dask():
    return pytest.importorskip("distributed", reason='the extra "cluster" is not installed')


def local_cluster(dask, **options):
    return dask.LocalCluster(
        host="127.0.0.1",
        scheduler_port=0,
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},  # its health routes would listen everywhere
        **options,
    )


@pytest.mark.live
def test_a_scheduler_that_is_not_there_is_one_message(dask, study, monkeypatch):
    monkeypatch.setattr(workers, "_CONNECT_SECONDS", 0.2)
    for malformed in ("nonsense://127.0.0.1", "127.0.0.1:abc"):
        assert "Cannot reach a Dask" in study("--scheduler", malformed).problem
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        assert "Cannot reach a Dask" in study("--scheduler", f"tcp://127.0.0.1:{silent.getsockname()[1]}").problem


@pytest.mark.live
def test_processes_and_a_cluster_that_loses_a_worker_give_identical_results(dask, study, tmp_path):
    class KillsOnce(dask.WorkerPlugin):
        """Ends its worker's process as the third job starts."""

        started = 0

        def transition(self, key, start, finish, **_):
            self.started += finish == "executing"
            if self.started == 3 and not killed.exists():
                killed.touch()
                os._exit(1)

    killed = tmp_path / "killed"
    answers = [
        study(*TWO).json,
        study(*TWO, "--jobs", 2, "--output", tmp_path / "jobs", workers=workers.in_processes).json,
    ]
    with local_cluster(dask, n_workers=1, threads_per_worker=2) as local, dask.Client(local) as client:
        client.register_plugin(KillsOnce())
        answers.append(study(*TWO, "--scheduler", local.scheduler_address, "--output", tmp_path / "dask").json)
    assert killed.exists()
    assert [(answer["reused"], answer["failed"]) for answer in answers] == [(0, {})] * 3
    assert answers[0]["people"] == answers[1]["people"] == answers[2]["people"]
    assert answers[0]["tests"] == answers[1]["tests"] == answers[2]["tests"]
    assert len({Path(answer["csv"]).read_bytes() for answer in answers}) == 1


@pytest.mark.live
def test_a_job_that_kills_every_worker_costs_no_other_job(dask):
    import dask.config as config

    jobs = ["__import__('os')._exit(1)", "2", "1 / 0", "4"]
    with (
        config.set({"distributed.scheduler.allowed-failures": 0}),
        local_cluster(dask, n_workers=1, threads_per_worker=1) as local,
    ):
        found = dict(workers.on_cluster(local.scheduler_address, lambda _: None, lambda job: eval(job), jobs))
    assert found.pop(0).startswith("Every worker that ran it died.")
    assert "ZeroDivisionError" in found.pop(2)
    assert found == {1: 2, 3: 4}


@pytest.mark.live
def test_a_cluster_without_workers_is_waited_for_until_its_scheduler_goes(dask, monkeypatch):
    monkeypatch.setattr(workers, "_WAKE_SECONDS", 0.05)
    monkeypatch.setattr(workers, "_CONNECT_SECONDS", 2)
    told = []
    with local_cluster(dask, n_workers=0) as local, pytest.raises(SpellerError, match="Finished work is kept"):
        list(workers.on_cluster(local.scheduler_address, lambda text: (told.append(text), local.close()), abs, [1]))
    assert told[0].startswith("The cluster has no worker.")
