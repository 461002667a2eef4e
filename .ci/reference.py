"""Usage: python .ci/reference.py

Writes docs/reference.md from the docstrings of the public names, so that it can be read on a git host too.
"""

import inspect
import re
import textwrap
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import acquisition
import processing
from processing.stages.base import Classifier, Transformer

PAGE = Path(__file__).resolve().parents[1] / "docs" / "reference.md"
INTRODUCTION = """\
<!-- Made from the docstrings by `python .ci/reference.py`. Edit those, and not this page. -->

# Python reference

These are the public names. [The guide](python-api.md) shows them in use. A *transformer* and a *classifier* are
scikit-learn estimators of epochs with the shape `(epochs, channels, samples)`, which
[the guide describes](python-api.md#the-stages-on-your-own-epochs) together."""
# The methods and properties that are public. A class's others may change.
MEMBERS = {
    "Decimate": ("rate_after",),
    "Decoder": ("add_marker", "add_samples", "finish"),
    "Recording": ("target", "pick", "with_target", "to_raw", "to_epochs"),
}


def reference() -> str:
    blocks = [INTRODUCTION]
    for package in (acquisition, processing):
        blocks.append(f"## {package.__name__}")
        for name in sorted(package.__all__, key=str.casefold):
            thing = getattr(package, name)
            blocks += [f"### {name}{_kind(thing)}", *_described(name, thing)]
            for member in MEMBERS.get(name, ()):
                blocks += [f"#### {name}.{member}", *_described(member, getattr(thing, member))]
    return "\n\n".join(blocks) + "\n"


def _kind(thing: Any) -> str:
    for base in (Transformer, Classifier):
        if inspect.isclass(thing) and issubclass(thing, base):
            return f" ({base.__name__.lower()})"
    return ""


def _described(name: str, thing: Any) -> Iterator[str]:
    if callable(thing) and not (inspect.isclass(thing) and issubclass(thing, Exception)):
        call = textwrap.fill(f"{name}({', '.join(_arguments(thing))})", 100, subsequent_indent="    ")
        yield f"```python\n{call}\n```"
    summary, *sections = re.split(r"\n\n([A-Z][\w ]+)\n-{3,}\n", inspect.cleandoc(thing.__doc__ or ""))
    if not summary:
        raise SystemExit(f"{name} is public, and has no docstring.")
    yield summary
    for title, body in zip(sections[::2], sections[1::2], strict=True):
        yield _table(title, body) if title in ("Parameters", "Attributes") else f"**{title}** {_prose(body)}"


def _arguments(thing: Any) -> Iterator[str]:
    """Without their annotations, which the docstring gives in words."""
    has_star = False
    for parameter in inspect.signature(thing).parameters.values():
        if parameter.kind is parameter.KEYWORD_ONLY and not has_star:
            has_star = True
            yield "*"
        if callable(parameter.default) and parameter.default is not parameter.empty:
            yield f"{parameter.name}=..."
        elif parameter.name != "self":
            yield str(parameter.replace(annotation=parameter.empty))


def _entries(body: str) -> Iterator[tuple[str, str, str]]:
    """The name, the type and the meaning of each entry of a numpydoc section."""
    for entry in re.split(r"\n+(?=\S)", body):
        head, _, meaning = entry.partition("\n")
        name, _, kind = head.partition(" : ")
        yield name, kind, " ".join(meaning.split())


def _table(title: str, body: str) -> str:
    rows = [f"| {title.removesuffix('s')} | Type | Meaning |", "|---|---|---|"]
    for name, kind, meaning in _entries(body):
        cells = (f"`{name}`", kind, meaning)
        rows.append("| " + " | ".join(cell.replace("|", r"\|") for cell in cells) + " |")
    return "\n".join(rows)


def _prose(body: str) -> str:
    return " ".join(f"`{name}`{f' ({kind})' if kind else ''}. {meaning}" for name, kind, meaning in _entries(body))


if __name__ == "__main__":
    PAGE.write_text(reference(), encoding="utf-8", newline="\n")
