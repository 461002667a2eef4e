import pytest

from acquisition import SpellerError
from acquisition.words import Safe, Words
from speller.store import log as log_module
from speller.store.log import log, log_error, log_path, logging_to_file, save_log

SECRET = "mor" + "phine"  # in two parts, since a traceback shows lines of source


def test_a_command_logs_its_versions_and_its_error_but_not_its_arguments(cli):
    assert SECRET in cli("suggest", f"I need {SECRET}", "--subject", SECRET).problem
    logged = log_path().read_text(encoding="utf-8")
    for part in ("Started: suggest", "p300-speller ", "numpy ", "There is no subject", "Traceback", "subjects.py"):
        assert part in logged
    assert SECRET not in logged


@pytest.mark.parametrize(
    "fail",
    [
        lambda: {}[SECRET],
        lambda: int(SECRET),
        lambda: getattr("", SECRET),
        lambda: f"{SECRET}é".encode("ascii"),
        lambda: open(SECRET),  # noqa: SIM115, PTH123
    ],
)
def test_no_error_brings_the_text_into_the_log(fail):
    with logging_to_file():
        try:
            try:
                fail()
            except Exception as error:
                cause = type(error).__name__
                raise SpellerError(f"It cannot type {SECRET}, in quotes or out of them.") from error
        except SpellerError as error:
            log_error(error)
    logged = log_path().read_text(encoding="utf-8")
    assert (f"Caused by: {cause}" in logged, "It cannot type" in logged, SECRET in logged) == (True, True, False)


def test_of_a_notice_only_the_template_the_numbers_and_the_safe_values_are_kept():
    why = SpellerError(Words("No room in {folder}.", folder=f"/subjects/{SECRET}/sessions"))
    with logging_to_file():
        log(Words("{count} lost at {names}: {why} {text}", count=3, names=Safe("Pz"), why=why, text=SECRET))
        log(f"Only a string, with {SECRET}")
    assert [line.split(" INFO ")[1] for line in log_path().read_text("utf-8").splitlines()] == [
        "3 lost at Pz: No room in …. …",
        "…",
    ]


def test_it_is_rotated_and_saved_oldest_first(monkeypatch, tmp_path):
    monkeypatch.setattr(log_module, "_BYTES", 1000)
    with logging_to_file():
        for number in range(300):
            log(Words("line {number}", number=number))
    save_log(tmp_path / "saved.txt")
    numbers = [int(line.split()[-1]) for line in (tmp_path / "saved.txt").read_text().splitlines()]
    assert numbers == list(range(numbers[0], 300)) and 60 < len(numbers) < 120
    assert len(list(log_path().parent.iterdir())) == 4


def test_a_log_that_cannot_be_written_stops_nothing(cli, home):
    home.mkdir()
    (home / "logs").write_text("in the way")
    done = cli("suggest", "the united ", "--json")
    assert (done.json["words"][0], "Traceback" in done.err) == ("states", False)
