"""The parts of a report. Every function here escapes the text that it is given."""

import base64
import io
import warnings
from collections.abc import Iterable, Sequence
from html import escape
from typing import Any

import matplotlib
from matplotlib.figure import Figure

matplotlib.use("agg")  # reports are drawn off the Qt thread
matplotlib.rcParams.update(
    {"text.parse_math": False, "font.size": 9, "axes.spines.top": False, "axes.spines.right": False}
)

TARGET = "#0b6bcb"
OTHER = "#6b7480"
_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #1c232b; max-width: 60rem; margin: 2rem auto; padding: 0 1rem }
h1 { margin-bottom: 0; overflow-wrap: anywhere } h2 { margin: 2rem 0 .3rem; font-size: 1.2rem } p { margin: .4rem 0 }
summary { margin-top: 2rem; font-weight: 600; cursor: pointer }
img { max-width: 100% } .note { color: #555f6b }
table { border-collapse: collapse; margin: .5rem 0 } th, td { text-align: left; padding: .2rem 1.2rem .2rem 0 }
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


def folded(title: str, parts: Iterable[str]) -> str:
    return f"<details><summary>{escape(title)}</summary>{''.join(parts)}</details>"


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


def picture(figure: Figure, description: str) -> str:
    content = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # a channel named in a script that the font lacks
        figure.savefig(content, format="png", dpi=130)
    return (
        f'<img alt="{escape(description)}" src="data:image/png;base64,{base64.b64encode(content.getvalue()).decode()}">'
    )
