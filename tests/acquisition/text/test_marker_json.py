import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from acquisition.markers import (
    CarerKey,
    Flash,
    Notice,
    Outcome,
    Reason,
    SelectionEnd,
    SelectionStart,
    Stopping,
    TextEdit,
)
from acquisition.matrix import CLASSIC, Key
from acquisition.text.plain_values import decode_marker, encode_marker

MARKERS = [
    SelectionStart(1.0, CLASSIC, 12, 3, (1 / 36,) * 36, Stopping(0.9, 60, 0.1, 1.5), "né"),
    Flash(1.0, CLASSIC.row(2), 0.001),
    SelectionEnd(1.0, True),
    Outcome(1.0, 3, 24, 0.97, Reason.SURE, 4),
    CarerKey(1.0, Key.character("ж")),
    TextEdit(1.0, 2, '"<\n'),
    Notice(1.0, "low battery"),
]
JSON_VALUES = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(),
    lambda inner: st.lists(inner) | st.dictionaries(st.text(), inner),
    max_leaves=5,
)


@pytest.mark.parametrize("marker", MARKERS, ids=lambda marker: type(marker).__name__)
def test_a_marker_comes_back_as_it_was_sent(marker):
    assert decode_marker(encode_marker(marker), 1.0) == marker


@pytest.mark.parametrize(
    "text",
    ["", "1", "0", "[]", "null", '{"event":"flash"}', '{"event":"flash","keys":[-1]}', '{"event":[]}', "[" * 99999],
)
def test_foreign_text_is_no_marker(text):
    assert decode_marker(text, 1.0) is None


@pytest.mark.slow
@given(st.sampled_from(MARKERS), st.integers(0, 9), JSON_VALUES)
def test_a_marker_with_a_damaged_field_is_refused_or_well_formed(marker, place, value):
    fields = json.loads(encode_marker(marker))
    fields[list(fields)[place % len(fields)]] = value
    decoded = decode_marker(json.dumps(fields), 1.0)
    assert decoded is None or decode_marker(encode_marker(decoded), 1.0) == decoded
