"""Reads the figures of a report."""

import base64
import re
from html import escape


def saved(report: str, description: str, ending: str) -> str:
    """The file that the link under a figure saves, as "svg" or as "csv"."""
    figure = report.partition(f'<img alt="{escape(description)}"')[2].partition("</figure>")[0]
    return base64.b64decode(re.search(rf'data:\w+/{ending}[+\w]*;base64,([^"]*)', figure)[1]).decode("utf-8-sig")
