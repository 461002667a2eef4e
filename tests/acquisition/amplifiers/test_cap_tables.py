import csv
import io

import pytest
from hypothesis import given
from hypothesis import strategies as st

from acquisition import SpellerError
from acquisition.amplifiers.caps import read_cap

POSITIONS = ["Fz", "Cz", "Pz", "Oz"]


@pytest.fixture
def cap(tmp_path):
    def read(text, inputs=("1", "2")):
        (tmp_path / "cap.csv").write_bytes(text.encode())
        return read_cap(str(tmp_path / "cap.csv"), inputs)

    return read


@given(
    st.permutations(["Input", "Name", "Remarks"]),
    st.permutations(POSITIONS),
    st.sampled_from(",;\t"),
    st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    st.text('ab é,;"\n', max_size=8),
)
def test_the_header_says_which_column_is_which_even_if_both_hold_positions(cap, order, names, mark, quoting, remark):
    table = csv.DictWriter(text := io.StringIO(), order, delimiter=mark, quoting=quoting)
    table.writeheader()
    table.writerows({"Input": pin, "Name": name, "Remarks": remark} for pin, name in zip(POSITIONS, names, strict=True))
    assert cap(text.getvalue(), POSITIONS) == dict(zip(POSITIONS, names, strict=True))


@pytest.mark.parametrize(
    "text",
    [
        "2 = Fz\n1 = Cz  # the vertex",
        "Cz\nFz",
        "# channel names\nCz\nFz",
        "Electrode;Channel\nFz;2\nCz;1",
        "sep=;\nOur cap;\n;\nPin;Position\n2;Fz\n1;Cz\n;",
        "Elektrode;Kanal\nFz;2\nCz;1",
        "# name,input\nFz,2\nCz,1",
        "#,name,remarks\n2,Fz,new lead\n1,Cz,",
        "input,name\n2.0,Fz\n1.0,Cz",
        "no,input,name\n1,2,Fz\n2,1,Cz",
        "name\ttype\tunits\nCz\tEEG\tuV\nFz\tEEG\tuV",
        "```csv\n2,Fz\n1,Cz\n```",
    ],
)
def test_a_map_reads_as_people_and_spreadsheets_write_it(cap, text):
    assert cap(text) == {"1": "Cz", "2": "Fz"}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("input,remarks\n1,new lead\n2,loose", "no names in any"),
        ("input,name,remarks\n1,,new lead\n2,,loose", "no names in any"),
        ("input,name\n1,\n2,", "no names in any"),
        ("1,\n2,", "names no electrode"),
        ("#N/A,Cz\n2,Fz", "spreadsheet error #N/A"),
        ("input,name\n,Cz\n2,Fz", "no input for Cz"),
        ("1,Cz,new lead\n2,Fz,loose", "needs a first line"),
        ("1,Cz\n1,Fz", "input 1 more than once"),
        ("1,Cz\n2,cz", "Cz more than once"),
    ],
)
def test_a_map_that_is_unclear_is_refused_with_the_cause(cap, text, cause):
    with pytest.raises(SpellerError, match=cause):
        cap(text)


def test_unknown_headings_over_two_columns_of_inputs_are_not_guessed_at(cap):
    with pytest.raises(SpellerError, match='Head two of them "input" and "name"'):
        cap("Soll;Ist\nCz;Fz\nFz;Cz", POSITIONS)


@given(st.lists(st.sampled_from([*',;\t=#"\n\n 12-', "input", "name", "Cz", "Fz", "x"]), max_size=16))
def test_any_text_gives_distinct_names_or_a_message(cap, parts):
    try:
        names = list(cap("".join(parts)).values())
    except SpellerError as error:
        assert str(error).startswith("The cap")
    else:
        assert 0 < len(names) == len(set(names))
