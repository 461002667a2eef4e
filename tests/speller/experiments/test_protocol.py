import contextlib
import re
from collections import Counter
from dataclasses import fields, replace
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from acquisition.errors import SpellerError
from speller.experiments.blocks import Experiment
from speller.experiments.protocol import Calibration, Condition, Protocol, Question, load_protocol, parse_protocol
from speller.store.past_sessions import Kind
from speller.store.settings import DECLARATIONS, Settings

ROOT = Path(__file__).parents[3]
PACE = Path(__file__).with_name("pace.toml")
ONE = '[[conditions]]\nname = "a"\ncopy = "HI"\n'
CALIBRATION = '[[calibrations]]\nname = "c"\n'
QUESTION = '[[questions]]\nname = "q"\ntext = "Well?"\n'


def experiment_in(path, own=None, **changes):
    return Experiment(load_protocol(path), path.parent, own or Settings(), changes)


@pytest.fixture
def file(tmp_path):
    def write(text):
        (tmp_path / "protocol.toml").write_text(f'name = "Test"\n{text}', encoding="utf-8")
        return tmp_path / "protocol.toml"

    return write


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "no [[conditions]]"),
        ("brake_s = 2\n" + ONE, 'no key "brake_s". Did you mean "break_s"?'),
        ("break_s = nan\n" + ONE, "break_s should be 0 to 3600"),
        ('break_s = "2"\n' + ONE, "break_s should be a number"),
        ('order = "latin"\n' + ONE, "one of fixed, random, latin-square"),
        ('copy = ["A", "B"]\n' + ONE, "one for each of the 1 blocks"),
        ('[conditions]\nname = "a"', "each under a line [[conditions]]"),
        ('[[conditions]]\ncopy = "A"', "condition 1: it lacks name"),
        ('[[conditions]]\nname = "a"', "no text to copy"),
        ('copy = "H!"\n[[conditions]]\nname = "a"', 'no key for "!"'),
        (ONE.replace("HI", "A" * 501), "copy should have 1 to 500 characters"),
        (ONE + ONE.replace('"a"', '"A"'), 'two are called "a"'),
        (ONE * 51, "the limit is 50"),
        (ONE + "gap_ms = 100", "gap_ms is a setting"),
        (ONE + "break_s = 2", "break_s belongs to the whole protocol"),
        (ONE + "feedback = False", "and true and false small letters"),
        (ONE + ONE.replace("conditions", "Conditions"), '"conditions" in different spellings'),
        (ONE.replace('"HI"', '"""HI\nHO"""'), "copy should be plain text on one line"),
        (ONE + 'settings = { picture = "a.png" }', 'picture would do nothing, since it lacks style = "picture"'),
        (ONE + 'settings = { flash_colour = "#ff0000" }', 'lacks style = "colour"'),
        (ONE + "feedback = 0", "true or false"),
        (ONE + "settings = { gap = 100 }", 'condition "a": there is no setting "gap". Did you mean "gap_ms"?'),
        (ONE + "settings = { gap_ms = 1 }", "10 to 2000"),
        (ONE + "settings = { sleep_after = 3 }", "sleep_after would do nothing"),
        (ONE + "settings = { display = 1 }", "share one window"),
        (ONE + 'settings = { style = "picture", picture = "gone.png" }', "no picture"),
        (ONE + 'settings = { layout = "gone.toml" }', "gone.toml"),
        (ONE + 'repetitions = 5\nsettings = { pattern = "adaptive" }', "cannot be adaptive"),
        (ONE + "repetitions = 5\nsettings = { threshold = 0.9 }", "no letter ends early"),
        (ONE + 'prior = true\nsettings = { language = "none" }', "the language is none"),
        (ONE + "prior = true", "its prior would not be the one that it names"),
        (ONE + 'settings = { language_model = "none" }', "lacks prior"),
        (ONE + 'calibration = "c"', 'no calibration "c"'),
        (ONE + CALIBRATION + CALIBRATION.replace('"c"', '"d"'), "which calibration it uses"),
        (ONE + 'calibration = "c"\n' + CALIBRATION + CALIBRATION.replace('"c"', '"d"'), "uses the calibration d"),
        (ONE + CALIBRATION + 'settings = { pattern = "adaptive" }', "before there is a model"),
        (ONE + CALIBRATION + 'copy = "A"', "two letters"),
        (ONE + CALIBRATION + 'pipeline = "best"', '"best"'),
        (ONE + QUESTION, "either a scale"),
        (ONE + QUESTION + "scale = [5, 1]", "the least and the greatest"),
        (ONE + QUESTION + "scale = [0, 100]", "21 points"),
        (ONE + QUESTION + 'choices = ["a", "a"]', "all different"),
        (ONE + QUESTION + 'scale = [1, 5]\nends = ["low"]', "two texts"),
    ],
    ids=lambda value: value[-30:],
)
def test_a_fault_is_named_before_anything_runs(file, text, words):
    with pytest.raises(SpellerError, match=re.escape(words)):
        experiment_in(file(text))


def test_a_file_from_windows_in_other_capitals_reads_the_same(tmp_path):
    text = PACE.read_text().replace("order", "Order").replace("latin-square", "Latin-Square").replace("gap_", "GAP-")
    (tmp_path / "other.toml").write_bytes(text.replace("\n", "\r\n").encode("utf-16"))
    assert load_protocol(tmp_path / "other.toml") == load_protocol(PACE)


VALUES = st.recursive(
    st.booleans() | st.integers() | st.floats() | st.dates() | st.text(max_size=5) | st.just("A"),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from(list(DECLARATIONS)), inner, max_size=2),
    max_leaves=4,
)


@pytest.mark.slow
@given(st.data(), st.sampled_from([Protocol, Condition, Calibration, Question]), VALUES)
def test_any_value_is_refused_in_words_or_gives_blocks(data, kind, value):
    tables = {
        Condition: {"name": "a", "copy": "HI"},
        Calibration: {"name": "c"},
        Question: {"name": "q", "text": "Well?", "scale": [1, 5]},
    }
    content = {"name": "Test"} | {f"{each.__name__.lower()}s": [table] for each, table in tables.items()}
    tables.get(kind, content)[data.draw(st.sampled_from([each.name for each in fields(kind)]))] = value
    with contextlib.suppress(SpellerError, ValueError):
        blocks = Experiment(parse_protocol(content), Path(), Settings(), {}).blocks(1)
        assert all(block.plan.matrix.keys_for(block.plan.goal) for block in blocks)


def test_the_defaults_confound_nothing_whatever_the_person_has_set():
    own = Settings(pattern="adaptive", learning=True, size=60, flash_ms=100, language="de", display=2)
    experiment = experiment_in(PACE, own)
    slow, fast = (block.plan for block in experiment.blocks(2))
    assert (slow.settings.gap_ms, slow.settings.style, slow.goal) == (125, "face", "GO")
    assert fast.settings == Settings(
        pattern="rows-and-columns", learning=False, layout="classic", language="de", display=2
    )
    assert not (fast.aids.lasting_cue or fast.aids.repair or fast.aids.notices or fast.copy_with_prior)
    assert "own settings of size are not used" in experiment.warnings(None)[0]


def test_the_command_line_sets_what_no_condition_does():
    blocks = experiment_in(PACE, pause_s=0.5, seed=7).blocks(1)
    assert [(block.plan.settings.pause_s, block.plan.settings.seed) for block in blocks] == [(0.5, 8), (0.5, 9)]
    with pytest.raises(SpellerError, match='condition "fast": it has its own gap_ms'):
        experiment_in(PACE, gap_ms=100)


def test_a_layout_is_found_beside_the_protocol(file, tmp_path):
    (tmp_path / "four.toml").write_text('rows = ["H I", "J K"]\ntiming = { flash_ms = 100, gap_ms = 90 }')
    [block] = experiment_in(file(ONE + 'settings = { layout = "four.toml", gap_ms = 200 }')).blocks(1)
    assert (len(block.plan.matrix.keys), block.plan.settings.flash_ms, block.plan.settings.gap_ms) == (4, 100, 200)


def test_risky_flashing_and_a_calibration_of_another_look_are_warned_of(file):
    risky, unlike = experiment_in(file(ONE + 'settings = { gap_ms = 20, style = "face" }\n' + CALIBRATION)).warnings(
        None
    )[-2:]
    assert risky.startswith('condition "a": Risk of seizures')
    assert 'differs from calibration "c" in style and gap_ms' in unlike


def test_the_worked_protocol_varies_two_things_and_balances_the_rest():
    experiment = experiment_in(ROOT / "examples" / "flashes_and_faces.toml")
    assert experiment.warnings(None) == []
    runs = [experiment.blocks(participant) for participant in range(1, 5)]
    assert Counter(run[0].part.name for run in runs) == {"brighten": 2, "face": 2}
    tests = [block for run in runs for block in run if block.plan.kind is Kind.COPY]
    cells = {(block.plan.settings.pattern, block.plan.settings.style) for block in tests}
    assert cells == {(pattern, style) for pattern in ("adaptive", "rows-and-columns") for style in ("brighten", "face")}
    assert len({(replace(b.plan.settings, pattern="adaptive", style="face"), b.plan.aids) for b in tests}) == 1
    assert len({(block.part.name, block.plan.goal) for block in tests}) == 16
    for block in tests:
        plan = block.plan
        assert experiment.protocol.calibration_of(block.part).settings == {"style": plan.settings.style}
        assert plan.settings.threshold
        keys = set(plan.matrix.keys_for(plan.goal))
        assert len(plan.goal) == 20
        assert all(keys & line for line in plan.matrix.lines())


def test_the_manual_has_every_key_and_an_example_that_runs(tmp_path):
    page = (ROOT / "docs" / "experiments.md").read_text(encoding="utf-8")
    keys = {each.name for kind in (Protocol, Condition, Calibration, Question) for each in fields(kind)}
    assert [key for key in keys if f"`{key}`" not in page and f"`[[{key}]]`" not in page] == []
    (tmp_path / "first.toml").write_text(re.findall(r"```toml\n(.*?)```", page, re.DOTALL)[0], encoding="utf-8")
    assert len(experiment_in(tmp_path / "first.toml").blocks(1)) == 2
