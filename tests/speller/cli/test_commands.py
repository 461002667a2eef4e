import csv
import functools
import subprocess
import sys
from dataclasses import replace

import pytest

from acquisition.formats.xdf_writer import write_recording
from processing import save_model
from processing.learning import calibration
from speller.measuring.speed import sizing, typing_speed
from speller.store.subjects import Subject
from tests.shared import J01_TEST, J01_WORDS, RECORDINGS, j01_model, needs_shared
from tests.simulated import recording


@pytest.fixture
def j01():
    save_model(j01_model(), Subject.named("J01").new_model_path())


def replayed(cli, file, *options):
    return cli("replay", file, "--subject", "J01", "--repetitions", 15, "--headless", "--json", *options).json["text"]


def wrong_letters(texts, wanted):
    return sum(a != b for a, b in zip("".join(texts), "".join(wanted), strict=True))


@needs_shared
@pytest.mark.live
def test_j01_spells_28_of_30_letters_and_lsl_gives_the_same_text(cli, j01):
    texts = [replayed(cli, file, "--speed", "max") for file in J01_TEST]
    assert wrong_letters(texts, J01_WORDS) <= 2
    assert texts[2] == "TRAVEL"  # which each amplifier has to give too
    assert replayed(cli, J01_TEST[0], "--speed", 16) == texts[0]


@needs_shared
@pytest.mark.parametrize("amplifier", ["gusbamp", "gusbamp-old", "gneedaccess", "biosemi", "bci2000"])
@pytest.mark.live
def test_each_imitated_amplifier_gives_the_text_of_a_plain_replay(cli, j01, amplifier):
    """All five files go through each amplifier in benchmarks/amplifiers.py."""
    assert replayed(cli, J01_TEST[2], "--speed", 8, "--amplifier", amplifier) == "TRAVEL"


@needs_shared
@pytest.mark.slow
def test_bci2000s_sample_is_spelled_with_and_without_a_prior(cli, monkeypatch):
    monkeypatch.setattr("speller.measuring.reports.calibration.calibration_report", lambda *_: "")
    assert cli("calibrate", "--subject", "s", RECORDINGS / "bci2000/eeg3_1.dat", "--json").json["verdict"] == "good"
    replay = ("replay", RECORDINGS / "bci2000/eeg3_2.dat", "--subject", "s", "--speed", "max", "--json")
    plain, fixed, english = (
        cli(*replay, *options).json for options in ((), ("--repetitions", 15), ("--language", "en"))
    )
    assert plain["text"] == fixed["text"] == "6MK?"
    assert max(s["flashes"] for s in plain["selections"]) < min(s["flashes"] for s in fixed["selections"]) == 180
    assert english["selections"] != plain["selections"]


@needs_shared
@pytest.mark.slow
def test_evaluate_takes_texts_and_channels_and_writes_every_score(cli, tmp_path):
    files = RECORDINGS / "competition2"
    result = cli(
        *(
            "evaluate",
            "--train",
            files / "AAS010R01.mat",
            "--train",
            files / "AAS010R02.mat",
            "--test",
            files / "AAS012R03.mat",
        ),
        *("--text", "HAM", "--channels", "fz,cz,pz,po7,po8,oz", "--pipeline", "swlda", "--pipeline", "lifting"),
        *("--scores", tmp_path / "s.csv", "--plots", tmp_path / "p.html", "--json"),
    ).json["pipelines"]
    assert result["swlda"]["auc"] > 0.85
    assert (len(result["swlda"]["accuracy"]), result["swlda"]["accuracy"][-1]) == (15, 1)
    rows = list(csv.DictReader((tmp_path / "s.csv").read_text().splitlines()))
    assert (len(rows), list(rows[0])) == (2 * 540, ["pipeline", "file", "time", "score"])
    assert "lifting" in (tmp_path / "p.html").read_text()


@needs_shared
@pytest.mark.slow
def test_simulate_gives_a_real_persons_speed_beside_their_offline_estimate(cli, tmp_path):
    (tmp_path / "p.txt").write_text("we could go for a walk\n\nIs it going to rain?\n")
    train, test = (RECORDINGS / f"bci2000/eeg3_{run}.dat" for run in (1, 2))
    result = cli(
        "simulate", "--train", train, "--test", test, "--phrases", tmp_path / "p.txt", "--passes", 1, "--json"
    ).json
    assert 8 < result["offline_characters_per_minute"] < result["characters_per_minute"] < 30
    assert result["cautious_characters_per_minute"] < result["characters_per_minute"]
    assert result["selection_accuracy"] > 0.9
    assert result["false_selections_in_five_minutes"] == 0


@pytest.fixture(scope="module")
def stand_in_sized_once():
    """Every test that takes it has the same recordings, and sizing would be half of its time."""
    size, sized = sizing.likeness_for, []

    def likeness_for(model, test):
        if not sized:
            with pytest.MonkeyPatch.context() as patch:
                patch.setattr(sizing, "_TESTED", 1200)  # flashes; enough for so strong a response
                sized.append(size(model, test))
        return sized[0]

    return likeness_for


@pytest.fixture(scope="module")
def calibrated_once():
    """For the same recordings, too."""
    calibrate, models = calibration.calibrate, {}

    def once(recordings, *method):
        if (key := repr(method)) not in models:
            models[key] = calibrate(recordings, *method)
        return models[key]

    return once


@pytest.fixture
def simulate(cli, tmp_path, monkeypatch, stand_in_sized_once, calibrated_once):
    """With a simulated person whose response is strong, and who looks away only briefly."""
    monkeypatch.setattr(sizing, "likeness_for", stand_in_sized_once)
    monkeypatch.setattr(calibration, "calibrate", calibrated_once)
    monkeypatch.setattr(typing_speed, "look_away", functools.partial(typing_speed.look_away, seconds=10))
    for name, seed in (("a", 3), ("b", 4)):
        write_recording(recording(seed=seed, strength=8.0), tmp_path / f"{name}.xdf")
    (tmp_path / "p.txt").write_text("a b c")
    files = ("--train", tmp_path / "a.xdf", "--test", tmp_path / "b.xdf", "--phrases", tmp_path / "p.txt")
    return lambda *options: cli("simulate", *files, "--language", "none", "--passes", 1, *options)


@pytest.mark.slow
def test_simulate_charges_the_flashes_the_epoch_and_the_pause(simulate):
    result = simulate("--repetitions", 3, "--set", "pause_s=8", "--json").json
    rounds = 1 + result["empty_rounds"] / result["selections"]
    assert result["seconds_per_selection"] / rounds == pytest.approx(8 + 35 * 4 / 60 + 72 / 128, abs=0.02)
    assert result["offline_characters_per_minute"] == pytest.approx(60 / (2 + 35 * 17 / 256 + 72 / 128))


@pytest.mark.slow
def test_simulate_is_slower_in_trouble_and_says_which(simulate):
    clean, troubled = (simulate("--json", *more).json for more in ((), ("--trouble", "all")))
    assert "ventilator" in troubled["trouble"]
    assert troubled["seconds_per_selection"] > clean["seconds_per_selection"]


@pytest.mark.slow
def test_simulate_counts_the_pauses_does_not_charge_for_them_and_is_seeded(simulate):
    result = simulate("--think", 20, "--json").json
    assert (result["pauses"], result["typed_in_pauses"], result["selection_accuracy"]) == (2, 0, 1)
    assert result["seconds_per_selection"] < 2 * 20 / result["selections"]  # which the thought alone would come to
    assert simulate("--think", 20, "--json").json == result


@pytest.mark.slow
def test_simulate_types_the_answers_of_dialogues_and_refuses_too_much_text_before_all_else(simulate, cli, tmp_path):
    (path := tmp_path / "d.txt").write_text("Which?\ta b\tAnd?\tc\r\n", "utf-16")
    files = ("--train", tmp_path / "a.xdf", "--test", tmp_path / "b.xdf")
    result = cli("simulate", *files, "--dialogues", path, "--language", "none", "--passes", 1, "--json").json
    assert (result["selections"], result["selection_accuracy"]) == (len("a b" + "c"), 1)
    assert "either --phrases or --dialogues" in simulate("--dialogues", path).err
    path.write_text("word " * 200_000)
    assert "1 to 50000 characters" in cli("simulate", "--train", "none", "--test", "none", "--phrases", path).err


@pytest.mark.slow
def test_simulate_says_when_a_layout_cannot_be_checked_against_the_recording(simulate, tmp_path):
    (tmp_path / "small.toml").write_text('rows = ["a b c", "<space> <backspace> d"]')
    done = simulate("--layout", tmp_path / "small.toml")
    assert done.out.startswith("Simulation on simulated background EEG")
    assert "Neither is corrected" in done.out


def test_info_names_the_channels_that_hold_no_eeg(cli, tmp_path):
    eeg = recording()
    signal = eeg.signal.copy()
    signal[0], signal[2] = 0, 187_500
    write_recording(replace(eeg, signal=signal), tmp_path / "a.xdf")
    flat, railed = cli("info", tmp_path / "a.xdf", "--json").json["warnings"]
    assert flat.startswith("Flat") and f": {eeg.channels[0]}." in flat
    assert railed.startswith("At the rail") and f": {eeg.channels[2]}." in railed


def test_info_describes_a_recording(cli, tmp_path):
    write_recording(recording(), tmp_path / "a.xdf")
    expected = {
        "rate": 256,
        "flashes": 180,
        "selections": 5,
        "rows": 6,
        "columns": 6,
        "target": "SPELL",
        "simulated": True,
    }
    assert cli("info", tmp_path / "a.xdf", "--json").json.items() >= expected.items()


@pytest.mark.slow
def test_a_file_name_is_no_formula_in_the_scores(cli, tmp_path):
    write_recording(recording(), tmp_path / "=1+1.xdf")
    done = cli(
        "evaluate", "--train", tmp_path / "=1+1.xdf", "--test", tmp_path / "=1+1.xdf", "--scores", tmp_path / "s.csv"
    )
    assert "trained on too" in done.err
    assert (tmp_path / "s.csv").read_text().splitlines()[1].startswith("default,'=1+1.xdf,")


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("info missing.edf", 'Cannot read "missing.edf": No such file'),
        ("info letter.txt", "it is no recording"),
        ("replay a.xdf --subject nobody", 'There is no subject "nobody" (known: "sim")'),
        pytest.param("run --subject sim --headless", "No EEG stream was found", marks=pytest.mark.live),
        ("run --subject sim --headless --copy ÄB", 'no key for "Ä"'),
        ("run --subject sim --headless --model letter.txt", '"letter.txt" is damaged'),
        ("calibrate --subject sim a.xdf --channels Cz,C9", "needs C9"),
        ("calibrate --subject sim --resume", "no calibration that was cut off"),
        ("evaluate --train a.xdf --test a.xdf --scores a.xdf", "would be overwritten"),
        ("evaluate --train a.xdf --test a.xdf --tune nothing.level=2", "Cannot set"),
        ("export a.xdf absent/a.fif", "does not exist"),
        ("report letter.txt", "no XDF file"),
        ("demo --text 日本", 'no key for "日"'),
    ],
)
def test_a_problem_is_one_clear_message(cli, subject, tmp_path, monkeypatch, command, cause):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "letter.txt").write_text("Dear Ann")
    write_recording(recording(), tmp_path / "a.xdf")
    message = cli(*command.split()).problem
    assert cause in message
    assert message.count("\n") == 1


@pytest.mark.parametrize(
    "command",
    [
        "replay",
        "replay a --subject s --speed fast",
        "calibrate --subject s a --pipeline best",
        "stream a --amplifier mine",
    ],
)
def test_wrong_usage_exits_with_two(cli, command):
    assert cli(*command.split()).status == 2


@pytest.mark.live
def test_help_imports_nothing_heavy():
    imports = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "speller", "--help"], capture_output=True, text=True, check=True
    )
    assert "calibrate" in imports.stdout
    assert not {line.split("|")[-1].strip() for line in imports.stderr.splitlines()} & {"numpy", "PyQt5", "pylsl"}


@pytest.mark.parametrize(
    "command",
    ["evaluate --train big.toml --test big.toml", "simulate --train a --test b --phrases p.txt --layout big.toml"],
)
@pytest.mark.live
def test_a_bad_file_is_refused_before_the_slow_imports(command, tmp_path):
    (tmp_path / "big.toml").write_text("rows = [[" + '"a",' * 60_000 + "]]")
    (tmp_path / "p.txt").write_text("hello")
    arguments = [sys.executable, "-X", "importtime", "-m", "speller", *command.split()]
    refused = subprocess.run(arguments, capture_output=True, text=True, cwd=tmp_path)
    assert (refused.returncode, "big.toml" in refused.stderr) == (1, True)
    assert "sklearn" not in {line.split("|")[-1].strip() for line in refused.stderr.splitlines()}


@pytest.mark.slow
def test_simulate_answers_yes_and_no_and_refuses_other_phrases(simulate, tmp_path):
    (tmp_path / "p.txt").write_text("Yes\nno\n" * 4)
    result = simulate("--layout", "yes-no", "--json").json
    assert (result["selections"], result["selection_accuracy"], result["seconds_per_selection"] < 10) == (8, 1, True)
    (tmp_path / "p.txt").write_text("maybe")
    assert 'It has only "yes", "no"' in simulate("--layout", "yes-no").problem
