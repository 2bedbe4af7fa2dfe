"""Large files take another road, which must lead to the same frame, warning or error."""

import csv
import io

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from nps_pandas import read_survey
from nps_pandas.reading import _scan

HEADER = "id,day,company,weight,rating\n"
ROWS = "".join(
    f"{row},2024-03-{row % 28 + 1:02} 10:{row % 59:02}:00,{'ABC'[row % 3]}x,0.{row}25,{row % 11}\n"
    for row in range(700)
)
LAST = "700,2024-03-01 10:00:00,Ax,0.5,9\n"
REGULAR = {
    "clean": HEADER + ROWS,
    "no last line end": HEADER + ROWS.rstrip(),
    "mark and quotes": '\ufeff"id"' + HEADER[2:] + ROWS,
    "title": "Spring survey\n\n" + HEADER + ROWS,
    "title on the line above": "Spring survey\n" + HEADER + ROWS,
    "name on two lines": HEADER.replace("day", '"the\nday"') + ROWS,
    "qualtrics": HEADER + "a,b,c,d,e\n" + ",".join(['"{""ImportId"":1}"'] * 5) + "\n" + ROWS,
    "semicolons": "sep=;\n" + (HEADER + ROWS).replace(",", ";").replace(".", ","),
    "windows": (HEADER + ROWS).replace("\n", "\r\n").encode("utf-16"),
    "old mac": (HEADER + ROWS).replace("\n", "\r"),
    "day first": HEADER
    + "".join(f"{r},{r % 28 + 1}/3/2024 9:{r % 59:02},A,1,9\n" for r in range(700)),
    "empty column": (HEADER + ROWS).replace("\n", ",\n"),
    "a late word": HEADER + ROWS + LAST.replace(",9", ",Absolutely") + LAST,
    "late code page": (HEADER + ROWS + LAST.replace("Ax", "Café") + LAST).encode("cp1252"),
}
LATE = [
    *[("Ax", name) for name in ("NA", "None", " Ax ", "Ax\xa0", "e\u0301", '"a,\n""b"""', "", "7")],
    *[("Ax", name) for name in ('"Good" staff', '5" disk', '"open', "A,x", "A\0x")],
    *[("700", key) for key in ("007", '"007"', " 07", "12E3", "NA", "1" * 19, "1.5", "", "+7")],
    *[
        (",9", rating)
        for rating in (
            ",",
            ",Absolutely",
            ",9.0",
            ",9.",
            ",1e1",
            ",09",
            ", 9",
            ",True",
            "",
            ",inf",
            ",9,",
        )
    ],
    *[("2024-03-01 10:00:00", day) for day in ("", "soon", "2024", "9999-12-31", "N/A")],
    *[("0.5", weight) for weight in ("NA", "", "inf", '"0,5"')],
    *[(LAST, line) for line in (",,,,\n", "\n", "  \n", " , ,,,\n", HEADER)],
]
ENDS = [
    "Total,,,,3486\n",
    ",,,,3486\n",
    "701,2024-03",
    "701,2024-03-01 10:00:00,All good,0.5,9\n",
    "701,2024-03-01 10:00:00,Ax,0.5,All good\n",
    "701,2024-03-01 10:00:00,Ax,heavy,9\n",
    "701,2024-03-01 10:00:00,Ax,0.5,\n",
    "701,2024-03-01 10:00:00,Ax,0.5,9,9\n",
    '\nSource: 5" panel\n',
    ",,,,\n" * 500,
    "\nSource: panel,,,,\n",
]


@pytest.mark.parametrize("content", REGULAR.values(), ids=list(REGULAR))
def test_regular_files_are_read_in_bulk(compare, content):
    assert compare(content) == 2


@pytest.mark.parametrize(("old", "new"), LATE, ids=lambda text: repr(text)[:14])
def test_an_oddity_far_down_the_file(compare, old, new):
    assert compare(HEADER + ROWS + LAST.replace(old, new) + LAST * 220) in (0, 2)


@pytest.mark.parametrize("end", ENDS)
def test_an_odd_end_does_not_send_the_file_to_the_row_wise_reader(compare, end):
    assert compare(HEADER + ROWS + end) == 2


def test_a_file_that_pandas_reads_in_pieces(tmp_path):
    """Each piece gets its own dtype, and a byte that is not UTF-8 may be in any of them."""
    path = tmp_path / "survey.csv"
    path.write_bytes(b"store,rating\n" + b"North,9\n" * 1000 + b"1200000,3\n" * 600_000)
    assert read_survey(path)["store"].value_counts().to_dict() == {
        "1200000": 600_000,
        "North": 1000,
    }
    path.write_bytes(b"store,rating\n" + b"North,9\n" * 700_000 + b"Caf\xe9,3\n")
    assert read_survey(path)["store"].iloc[-1] == "Café"


FIELDS = st.sampled_from(["", "7", "007", "0", "0.5", "a", "a,b", 'a"b', "a\nb", ",,,", "08/11"])


@given(st.lists(st.lists(FIELDS, min_size=2, max_size=4), min_size=1), st.integers(1, 80))
def test_the_scan_agrees_with_what_was_written(rows, block):
    stream = io.StringIO()
    csv.writer(stream).writerows(rows)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(_scan, "_BLOCK", block)
        data = stream.getvalue().encode()
        found = _scan.scan(data, 0, len(data), ",")
        starts, fields = _scan.measure_lines(data, 0, len(data), ",")
    assert fields.tolist() == [len(row) for row in rows]
    assert starts[-1] == len(data)
    found.untidy = False
    assert found == _scan.Findings(
        separators=sum(len(row) - 1 for row in rows),
        lines=len(rows),
        padded_number=any("007" in row for row in rows),
    )


@given(st.lists(st.booleans(), min_size=1, max_size=300), st.booleans())
def test_the_running_parity_of_quotes(quotes, inside):
    expected = (np.cumsum(quotes) + inside) % 2 == 1
    assert _scan._within_quotes(np.array(quotes), inside).tolist() == expected.tolist()


def test_sums_under_an_unknown_label(compare):
    assert compare("store,d,p,q\n" + "a,1,2,3\n" * 700 + "Yhteensä,700,1400,2100\n") == 2
