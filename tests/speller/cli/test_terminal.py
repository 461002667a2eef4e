import os
from pathlib import Path

from speller.cli.terminal import offer


def test_without_input_nothing_is_asked_and_the_option_is_named(monkeypatch, capsys):
    """Windows calls its null device a terminal."""
    with Path(os.devnull).open(encoding="utf-8") as nothing:
        monkeypatch.setattr("sys.stdin", nothing)
        assert offer("Go on?", "--resume") is False
    assert capsys.readouterr().err == "Go on? For that, stop and add --resume.\n"
