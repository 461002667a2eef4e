"""Usage: python .ci/catalogues.py

Writes the template from the texts that the source marks with N_, and gives each catalogue the template's entries.
"""

import ast
from pathlib import Path

import polib

SOURCE = Path(__file__).resolve().parents[1] / "speller"
TEMPLATE = SOURCE / "language" / "catalogues" / "messages.pot"
NOTE = "# Translators:"  # on the line above a marked text


def marked_texts() -> dict[str, str]:
    """Each with its note for translators, in the order of the source."""
    texts: dict[str, str] = {}
    for path in sorted(SOURCE.rglob("*.py")):
        source = path.read_text(encoding="utf-8")
        lines = ["", *source.split("\n")]
        calls = [node for node in ast.walk(ast.parse(source)) if isinstance(node, ast.Call)]
        marks = [call for call in calls if isinstance(call.func, ast.Name) and call.func.id == "N_"]
        for mark in sorted(marks, key=lambda call: (call.lineno, call.col_offset)):
            match mark.args:
                case [ast.Constant(value=str(text))]:
                    note = lines[mark.lineno - 1].partition(NOTE)[2].strip()
                    texts[text] = texts.get(text) or note
                case _:
                    raise ValueError(f"{path}, line {mark.lineno}: give N_ one plain string.")
    return texts


def refresh(path: Path, texts: dict[str, str]) -> None:
    """The header stays, and so does the translation of each text that is still marked."""
    catalogue = polib.pofile(str(path), encoding="utf-8", wrapwidth=120)
    known = {entry.msgid: entry for entry in catalogue if not entry.obsolete}
    catalogue.clear()
    for text, note in texts.items():
        entry = known.get(text, polib.POEntry(msgid=text))
        entry.comment = note
        if "{" in text and "python-brace-format" not in entry.flags:
            entry.flags.append("python-brace-format")
        catalogue.append(entry)
    path.write_text(str(catalogue), encoding="utf-8", newline="\n")


if __name__ == "__main__":
    marked = marked_texts()
    for file in (TEMPLATE, *TEMPLATE.parent.glob("*.po")):
        refresh(file, marked)
