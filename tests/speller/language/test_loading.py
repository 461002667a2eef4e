import shutil
import sys

import pytest

from acquisition import SpellerError
from speller.language import loading
from speller.language.download import PARTS


def test_a_damaged_file_is_called_damaged(monkeypatch, tmp_path):
    monkeypatch.setenv("SPELLER_CACHE", str(tmp_path))
    (tmp_path / "gpt2").mkdir()
    for part in PARTS:
        with (tmp_path / "gpt2" / part.name).open("wb") as file:
            file.truncate(part.size)
    with pytest.raises(SpellerError, match=r"is damaged .* Download it again"):
        loading.load_neural_model("default", "en")
    shutil.rmtree(tmp_path / "gpt2")  # on Windows the zeros take up room


def test_a_library_that_fails_on_sound_files_is_not_blamed_on_the_download(language_model, monkeypatch):
    monkeypatch.setitem(sys.modules, "tokenizers", None)
    with pytest.raises(SpellerError, match=r"files are sound, but a library fails on them \(.*tokenizers"):
        loading._default.__wrapped__(language_model)  # past the model that an earlier test has loaded
