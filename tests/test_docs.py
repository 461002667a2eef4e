import dataclasses
import re
from pathlib import Path

import pytest

from speller.store.layout_files import load_layout
from speller.store.settings import Settings

ROOT = Path(__file__).parents[1]


def examples(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / "docs" / page).read_text(encoding="utf-8"), re.DOTALL)


@pytest.mark.slow
def test_the_python_examples_run(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    names = {}
    for example in examples("python-api.md", "python"):
        exec(example, names)
    assert list(names["results"]) == ["default", "swlda"]


def test_the_example_layout_loads(tmp_path):
    (tmp_path / "example.toml").write_text(examples("formats.md", "toml")[0], encoding="utf-8")
    assert list(load_layout(str(tmp_path / "example.toml")).pages) == ["letters", "needs"]


def test_every_setting_is_on_the_settings_page():
    page = (ROOT / "docs/settings.md").read_text(encoding="utf-8")
    assert [field.name for field in dataclasses.fields(Settings) if f"`{field.name}`" not in page] == []
