"""A window has no command line, so a message that names an option needs a second wording."""

import ast
import functools
import re
import string
from pathlib import Path

import pytest

import acquisition
from acquisition import SpellerError, read_recording
from acquisition.words import for_log, for_window

ROOT = Path(acquisition.__file__).parent
COMMAND_LINE_WORDS = re.compile(r"--[a-z{]|`speller |\b([Ii]ts|[Tt]he) (LSL )?connector\b|\b[Tt]he setting\b")
# Files, or their functions, whose messages only a command can meet.
ONLY_IN_COMMANDS = {
    "bci2000/sender.py",  # speller play
    "brainflow/board.py:check_board",  # the window has no master board, and its own wording for a missing port
    "formats/bids/layout.py:people",  # speller study
    "formats/bids/writing.py",  # speller export
    "formats/matlab.py:_example_options",  # its caller leaves the examples out of the window's wording
}


@functools.cache
def sources():
    return {path.relative_to(ROOT).as_posix(): ast.parse(path.read_bytes()) for path in ROOT.rglob("*.py")}


def is_template(node):
    """Whether it is a call of Words, or of what takes the same arguments."""
    name = ast.unparse(node.func) if isinstance(node, ast.Call) else ""
    return name in ("Words", "options.note", "self.note") or (name == "SpellerError" and bool(node.keywords))


def in_window_of(call):
    return next((keyword.value for keyword in call.keywords if keyword.arg == "in_window"), None)


def shown_in_a_window(node, file):
    """Every string of the source but its docstrings, and what has another wording for the window."""
    if isinstance(node, ast.FunctionDef) and f"{file}:{node.name}" in ONLY_IN_COMMANDS:
        return
    if is_template(node) and in_window_of(node):
        yield from shown_in_a_window(in_window_of(node), file)
    elif isinstance(node, ast.JoinedStr):
        yield ast.unparse(node)
    elif isinstance(node, ast.Constant) and isinstance(node.value, str):
        yield node.value
    elif not (isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)):
        for child in ast.iter_child_nodes(node):
            yield from shown_in_a_window(child, file)


@pytest.mark.slow
def test_no_message_names_an_option_without_a_wording_for_the_window():
    strings = [
        (file, text)
        for file, tree in sources().items()
        if file not in ONLY_IN_COMMANDS
        for text in shown_in_a_window(tree, file)
    ]
    assert [(file, text) for file, text in strings if COMMAND_LINE_WORDS.search(text)] == []


@pytest.mark.parametrize(
    ("source", "is_found"),
    [
        ('raise SpellerError(f"Give {what} with --rate.")', True),
        ('Words("Use --cap.", in_window="Use --cap there.")', True),
        ('Words("Use --cap.", in_window="Name them.")', False),
    ],
)
def test_the_walk_finds_an_option_wherever_a_window_would_show_it(source, is_found):
    assert any(map(COMMAND_LINE_WORDS.search, shown_in_a_window(ast.parse(source), ""))) == is_found


def test_every_template_is_a_literal_whose_fields_all_have_values():
    for file, tree in sources().items():
        for call in filter(is_template, ast.walk(tree)):
            names = {keyword.arg for keyword in call.keywords}
            if None in names:  # it passes on another's template and values
                continue
            for template in filter(None, (call.args[0], in_window_of(call))):
                assert isinstance(template, ast.Constant), f"{file}:{call.lineno}"
                fields = {field for _, field, _, _ in string.Formatter().parse(template.value) if field}
                assert fields <= names, f"{file}:{call.lineno}"


def test_a_refused_file_is_worded_for_each_reader_and_its_name_is_left_as_it_is(tmp_path):
    path = tmp_path / "maria --unit.csv"
    path.write_text("Cz,Pz\n" + "".join(f"{row % 17}.5,{row % 13}.5\n" for row in range(50)))
    with pytest.raises(SpellerError) as refusal:
        read_recording(path)
    fault = 'Cannot read "maria --unit.csv": it is a table that gives no sampling rate.'
    assert str(refusal.value) == f"{fault} Give that with --rate, as in --rate 256."
    assert for_window(refusal.value) == f"{fault} Fill in “Sampling rate” under Advanced."
    assert "no sampling rate" in for_log(refusal.value)
    assert "maria" not in for_log(refusal.value)
