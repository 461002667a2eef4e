"""The figures of a report, as a reader saves them."""

import csv
import io
from xml.etree import ElementTree

import numpy as np
import pytest
import scipy

from speller.measuring.reports.page import picture, subplots, versions
from tests.reports import saved


@pytest.mark.parametrize("name", ["</text><script>&", "=1+1", "李, $x^$", "a\x01b"])
def test_a_figure_is_saved_as_svg_with_its_data_and_names_stay_text(name):
    figure, axes = subplots(1)
    axes.set_axis_off()
    axes.set_title(name)
    data = {"channel": [[name], ["Cz"]], "ms": [0, 10], "uv": np.array([[-1.5, 1 / 3], [np.nan, 2e-9]])}
    html = picture(figure, "A <figure>", data)
    drawing = ElementTree.fromstring(saved(html, "A <figure>", "svg"))
    assert [text.text for text in drawing.iterfind(".//{*}text")] == [name.replace("\x01", "\ufffd")]
    cell = "'=1+1" if name == "=1+1" else name
    assert list(csv.reader(io.StringIO(saved(html, "A <figure>", "csv")))) == [
        ["channel", "ms", "uv"],
        [cell, "0", "-1.5"],
        [cell, "10", "0.33333"],
        ["Cz", "0", ""],
        ["Cz", "10", "2e-09"],
    ]
    assert 'download="a-figure.csv"' in html


def test_the_versions_are_those_that_run():
    assert f"numpy {np.__version__}, scipy {scipy.__version__}" in versions()
