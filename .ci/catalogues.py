"""Usage: python .ci/catalogues.py

Writes the template from the texts that the source marks with N_ or tr, and from every `Words` of the code that a
running session or an everyday page speaks through. Then gives each catalogue the template's entries.
"""

import ast
import re
from pathlib import Path

import polib

SOURCE = Path(__file__).resolve().parents[1] / "speller"
TEMPLATE = SOURCE / "language" / "catalogues" / "messages.pot"
NOTE = "# Translators:"  # on the line above a marked text
IN_A_SESSION = ("session", "conversation", "outputs", "contact", "desktop", "language/prediction", "ui/person")
ON_A_PAGE = (
    "ui/carer",
    "store/moving.py",
    *(f"measuring/calibration/{name}.py" for name in ("advice", "fitting", "ladder", "method", "tryout")),
)
IN_THE_LIBRARIES = [
    SOURCE.parent / "acquisition/errors.py",
    SOURCE.parent / "acquisition/live/quality.py",
    SOURCE.parent / "acquisition/amplifiers/caps.py",
    *(SOURCE.parent / f"acquisition/brainflow/{name}.py" for name in ("board", "left_out", "refusals")),
    SOURCE.parent / "processing/foreign/classifier.py",
    SOURCE.parent / "processing/learning/diagnosis.py",
]
WORDED = [*(SOURCE / part for part in (*IN_A_SESSION, *ON_A_PAGE)), *IN_THE_LIBRARIES]


def _templates(tree: ast.Module) -> list[ast.Constant]:
    """As a window shows them: given in place, or by a name of the same file. Those of fields alone have no words."""
    nodes = list(ast.walk(tree))
    named = [(ast.unparse(node.targets[0]), node.value) for node in nodes if isinstance(node, ast.Assign)]
    calls = [node for node in nodes if isinstance(node, ast.Call)]
    logged = [argument for call in calls if ast.unparse(call.func) == "log" for argument in call.args]
    found = []
    for call in calls:
        if ast.unparse(call.func) == "Words" and call not in logged:
            given = next((each.value for each in call.keywords if each.arg == "in_window"), call.args[0])
            for option in (given.body, given.orelse) if isinstance(given, ast.IfExp) else (given,):
                found += [value for name, value in named if name == ast.unparse(option)] or [option]
    literals = [each for each in found if isinstance(each, ast.Constant)]
    return [each for each in literals if re.search(r"\w", re.sub(r"{.*?}", "", str(each.value)))]


def marked_texts() -> dict[str, str]:
    """Each with its note for translators, in the order of the source."""
    texts: dict[str, str] = {}
    for path in [*sorted(SOURCE.rglob("*.py")), *IN_THE_LIBRARIES]:
        source = path.read_text(encoding="utf-8")
        lines = ["", *source.split("\n")]
        tree = ast.parse(source)
        calls = [node for node in ast.walk(tree) if isinstance(node, ast.Call)]
        marks = [call for call in calls if isinstance(call.func, ast.Name) and call.func.id in ("N_", "tr")]
        for mark in sorted(marks, key=lambda call: (call.lineno, call.col_offset)):
            match mark.args:
                case [ast.Constant(value=str(text))]:
                    note = lines[mark.lineno - 1].partition(NOTE)[2].strip()
                    texts[text] = texts.get(text) or note
                case _ if ast.unparse(mark.func) == "N_":  # tr also translates what is marked elsewhere
                    raise ValueError(f"{path}, line {mark.lineno}: give N_ one plain string.")
        if any(path.is_relative_to(part) for part in WORDED):
            for template in sorted(_templates(tree), key=lambda each: (each.lineno, each.col_offset)):
                texts.setdefault(str(template.value), "")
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
