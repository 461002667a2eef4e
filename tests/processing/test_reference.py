"""The pages that describe the code stay true of it."""

import inspect
import re
import runpy
from pathlib import Path

import processing
from processing import constants

ROOT = Path(__file__).parents[2]


def test_the_reference_page_is_current():
    made = runpy.run_path(str(ROOT / ".ci" / "reference.py"))["reference"]()
    assert (ROOT / "docs" / "reference.md").read_text(encoding="utf-8") == made, "Run `python .ci/reference.py`."


def test_a_docstring_that_lists_parameters_lists_them_all():
    for name in processing.__all__:
        thing = getattr(processing, name)
        if section := re.search(r"Parameters\n-+\n(.*?)(\n\n|\Z)", inspect.getdoc(thing), re.DOTALL):
            listed = ", ".join(re.findall(r"^(\S.*?) : ", section[1], re.MULTILINE))
            assert listed == ", ".join(inspect.signature(thing).parameters), name


def test_the_constants_that_the_methods_name_exist():
    named = set(re.findall(r"`([A-Z][A-Z_]{3,})`", (ROOT / "docs" / "methods.md").read_text(encoding="utf-8")))
    assert named
    assert named <= set(vars(constants))
