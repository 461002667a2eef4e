"""The parts of a report. Every function here escapes the text that it is given."""

import base64
import csv
import io
import itertools
import math
import platform
import re
import warnings
from collections.abc import Iterable, Mapping, Sequence
from html import escape
from importlib import metadata
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

matplotlib.use("agg")  # reports are drawn off the Qt thread
matplotlib.rcParams.update(
    {"text.parse_math": False, "font.size": 9, "axes.spines.top": False, "axes.spines.right": False}
)
matplotlib.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": ""})  # text stays text, and files are repeatable

TARGET = "#0b6bcb"
OTHER = "#6b7480"
_LIBRARIES = ("numpy", "scipy", "scikit-learn", "pyriemann", "PyWavelets", "mne", "matplotlib")
_FORMULA = re.compile(r"\s*[=+@-]|[\t\r]")
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")  # one of which makes a browser refuse the figure
_FROM_IMAGE = "this.href = this.parentNode.previousSibling.src"  # so that the file holds each figure only once
_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #1c232b; max-width: 60rem; margin: 2rem auto; padding: 0 1rem }
h1 { margin-bottom: 0; overflow-wrap: anywhere } h2 { margin: 2rem 0 .3rem; font-size: 1.2rem } p { margin: .4rem 0 }
.part { margin-top: 3rem; padding-top: 1rem; border-top: 2px solid; font-size: 1.6rem }
figure { margin: .5rem 0 } img { width: 100% } .note { color: #555f6b }
figcaption { text-align: right; font-size: .8rem } @media print { figcaption { display: none } }
table { border-collapse: collapse; margin: .5rem 0 } th, td { text-align: left; padding: .2rem 1.2rem .2rem 0 }
td { vertical-align: top } td + td { overflow-wrap: anywhere }
tr { border-bottom: 1px solid #dde2e8 }
.figures { overflow-x: auto; white-space: nowrap; font-size: .9rem; font-variant-numeric: tabular-nums }
.figures th, .figures td { padding-right: .8rem }
.box { border-left: .4rem solid #0b6bcb; background: #f2f5f8; padding: .8rem 1rem; margin: 1rem 0;
  white-space: pre-wrap; overflow-wrap: anywhere }
.box b { font-size: 1.3rem }
.good { border-color: #1b7f47 } .fair { border-color: #b27000 } .poor { border-color: #c0362c }
"""


def page(title: str, parts: Iterable[str]) -> str:
    return (
        '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f"<title>{escape(title)}</title><style>{_STYLE}</style></head>\n<body><h1>{escape(title)}</h1>\n"
        + "\n".join(parts)
        + "\n</body></html>\n"
    )


def heading(text: str, explanation: str = "") -> str:
    return f"<h2>{escape(text)}</h2>{note(explanation)}"


def for_researchers() -> str:
    """Ends the part that is in a carer's words."""
    return f'<h2 class="part">For a researcher</h2>{note("The rest of this report is not needed for everyday use.")}'


def note(text: str) -> str:
    return f'<p class="note">{escape(text)}</p>' if text else ""


def box(title: str, text: str, kind: str = "") -> str:
    return f'<div class="box {escape(kind)}"><b>{escape(title)}</b><br>{escape(text)}</div>'


def table(header: Sequence[str], rows: Iterable[Sequence[object]], *, scrolls: bool = False) -> str:
    """With `scrolls`, as for figures, no cell is broken over lines, and what is too wide for the page scrolls."""

    def row(cells: Sequence[object], tag: str) -> str:
        return f"<tr>{''.join(f'<{tag}>{escape(str(cell))}</{tag}>' for cell in cells)}</tr>"

    html = f"<table>{row(header, 'th') if header else ''}{''.join(row(cells, 'td') for cells in rows)}</table>"
    return f'<div class="figures">{html}</div>' if scrolls else html


def listing(title: str, header: Sequence[str], rows: Sequence[Sequence[object]]) -> str:
    """A table under its heading, or nothing if there are no rows."""
    return heading(title) + table(header, rows) if rows else ""


def subplots(height: float, rows: int = 1, columns: int = 1, **options: Any) -> tuple[Figure, Any]:
    """As pyplot's, but without its global state. The figure is as wide as the page."""
    figure = Figure((9, height), layout="constrained")
    return figure, figure.subplots(rows, columns, **options)


def plot_band(axes: Axes, x: ArrayLike, band: Sequence[ArrayLike] | np.ndarray, **style: Any) -> None:
    """Draws a line with its interval shaded. `band` holds the values, their lower limits and their upper limits."""
    values, low, high = band
    (line,) = axes.plot(x, values, **style)
    axes.fill_between(x, low, high, color=line.get_color(), alpha=0.18, linewidth=0)


def plot_chance(axes: Axes, level: float, *, upright: bool = False) -> None:
    """Draws the dotted line of what guessing gives, which a legend calls "chance"."""
    draw = axes.axvline if upright else axes.axhline
    draw(level, color="black", linestyle=":", linewidth=1, label="chance")


def picture(figure: Figure, description: str, data: Mapping[str, object]) -> str:
    """The figure as SVG, with links that save it and its data.

    `data` has the columns of the CSV file by name. They are broadcast against each other, so channels of shape
    (channels, 1), times of shape (times,) and values of shape (channels, times) give a row for each value.
    Draw a mesh of many cells with `rasterized=True`, or each cell is a path of its own.
    """
    content = io.StringIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # a channel named in a script that the font lacks
        figure.savefig(content, format="svg", dpi=130, metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")))
    image = _address("image/svg+xml", _NOT_XML.sub("\ufffd", content.getvalue()))
    name = "-".join(re.findall("[a-z0-9]+", description.lower().replace("'", "")))
    columns = np.broadcast_arrays(*(np.asarray(column, dtype=object) for column in data.values()))
    rows = zip(*(map(_rounded, column.flat) for column in columns), strict=True)
    sheet = _address("text/csv", "\ufeff" + csv_table(list(data), rows))  # without the mark, Excel guesses an encoding
    links = (
        f'<a download="{name}.svg" href="#" onclick="{_FROM_IMAGE}">figure (SVG)</a> or '
        f'<a download="{name}.csv" href="{sheet}">data (CSV)</a>'
    )
    return f'<figure><img alt="{escape(description)}" src="{image}"><figcaption>Save {links}</figcaption></figure>'


def columns_of(names: Sequence[str], rows: Sequence[Sequence[object]]) -> dict[str, np.ndarray]:
    """A picture's data, from its rows."""
    return dict(zip(names, np.array(rows, dtype=object).T, strict=True))


def _address(kind: str, content: str) -> str:
    return f"data:{kind};base64,{base64.b64encode(content.encode('utf-8', 'replace')).decode()}"


def _rounded(cell: object) -> object:
    if not isinstance(cell, float | np.floating):
        return cell
    return "" if math.isnan(cell) else float(f"{cell:.5g}")


def csv_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """The rows as CSV. Text that looks like a formula gets an apostrophe, or a spreadsheet would run it."""
    content = io.StringIO()
    writer = csv.writer(content)
    for cells in itertools.chain([header], rows):
        writer.writerow(f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell for cell in cells)
    return content.getvalue()


def versions(program: str = "") -> str:
    """Names what made the report. `program` replaces the plain version of the speller."""
    libraries = [f"Python {platform.python_version()}", *(f"{name} {metadata.version(name)}" for name in _LIBRARIES)]
    speller = f"p300-speller {program or metadata.version('p300-speller')}"
    return heading(
        "Versions", f"This report was made by {speller} on {platform.system()}, with {', '.join(libraries)}."
    )
