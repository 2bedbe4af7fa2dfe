import datetime as dt
import io
import subprocess
import sys
from decimal import Decimal

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from nps_pandas import ReadError
from nps_pandas.reading import _source
from nps_pandas.reading._parquet import text_sizes


def parquet(**columns):
    stream = io.BytesIO()
    pq.write_table(pa.table(columns), stream)
    return stream.getvalue()


def test_values_stay_as_stored_and_dates_become_dates(read, cells):
    day = dt.datetime(2024, 3, 31)
    same = {"region": ["NA", "None"], "store": ["007", "7"], "key": [2**60 + 1, None]}
    same |= {"open": ["08/11/2021", None], "tags": [None, None]}
    frame = read(
        parquet(
            **same,
            brand=pa.array(["1", "2"]).dictionary_encode(),
            weight=[Decimal("1.50"), None],
            day=[day.date(), None],
            typed=["31/03/2024", None],
        )
    )
    changed = {"brand": ["1", "2"], "weight": [1.5, None], "day": [day, None], "typed": [day, None]}
    assert cells(frame) == same | changed


def test_a_saved_frame_keeps_its_named_index_and_its_questions(read, cells):
    frame = pd.DataFrame({"Q1": [9, 3]}, index=pd.Index(["a", "b"], name="store"))
    frame.attrs["questions"] = {"Q1": "Would you recommend us?"}
    again = read(frame.to_parquet())
    assert cells(again) == {"Q1": [9, 3], "store": ["a", "b"]}
    assert again.attrs == frame.attrs
    assert list(read(frame.rename_axis(None).to_parquet())) == ["Q1"]


def test_qualtrics_rows_saved_as_answers(read):
    frame = read(parquet(Q1=["Would you recommend us?", '{"ImportId":"QID1"}', "9", "3"]))
    assert frame["Q1"].tolist() == [9, 3]


def test_bad_files(read, monkeypatch):
    data = parquet(rating=list(range(500)))
    with pytest.raises(ReadError, match="cut short"):
        read(data[:-20])
    with pytest.raises(ReadError, match="no rows of answers"):
        read(parquet(rating=pa.array([], pa.int64())))
    with pytest.raises(ReadError, match="header= does not apply"):
        read(data, header=0)
    monkeypatch.setattr(_source, "MAX_BYTES", 20_000)
    with pytest.raises(ReadError, match="Unpacked, it is larger"):
        read(parquet(says=[f"{row}" + "a" * 100 for row in range(500)]))
    monkeypatch.setattr(_source, "MAX_CELLS", 499)
    with pytest.raises(ReadError, match="500 rows"):
        read(data)


TEXTS = ["x" * 1000] * 500


@pytest.mark.parametrize(
    ("values", "options"),
    [
        (TEXTS, {}),
        (["ok"] * 250 + ["x" * 2000] * 250, {}),
        (pa.array(TEXTS).dictionary_encode(), {}),
        (pa.array(TEXTS, pa.large_string()), {"row_group_size": 50}),
        (pa.array(TEXTS, pa.binary(1000)), {}),
        ([[text] for text in TEXTS], {}),
        ([{"n": 1, "says": text} for text in TEXTS], {}),
        ([[("says", text)] for text in TEXTS], {}),
        (TEXTS, {"use_dictionary": False, "column_encoding": {"says": "DELTA_BYTE_ARRAY"}}),
    ],
)
def test_a_text_counts_for_every_row_that_has_it(read, monkeypatch, values, options):
    if isinstance(values[0], list) and isinstance(values[0][0], tuple):
        values = pa.array(values, pa.map_(pa.string(), pa.string()))
    stream = io.BytesIO()
    pq.write_table(pa.table({"says": values}), stream, **options)
    monkeypatch.setattr(_source, "MAX_BYTES", 600_000)
    assert len(read(stream.getvalue())) == 500
    monkeypatch.setattr(_source, "MAX_BYTES", 400_000)
    with pytest.raises(ReadError, match="Unpacked, it is larger"):
        read(stream.getvalue())


def test_a_file_is_measured_unless_its_worst_case_is_harmless():
    stream = io.BytesIO()
    pq.write_table(pa.table({"says": TEXTS}), stream)
    size = sum(map(len, TEXTS))
    assert sum(text_sizes(stream, harmless=size)) == size
    assert list(text_sizes(stream, harmless=10 * size)) == []


FRESH_PROCESS = """
import resource
resource.setrlimit(resource.RLIMIT_AS, (4 << 30, 4 << 30))
from nps_pandas import cli, read_survey, ReadError
for name in ("periods", "bare"):
    print(*read_survey(name)["month"])
try:
    read_survey("vast")
except ReadError as error:
    print(error)
cli.main(["vast", "--format", "csv"])
"""


@pytest.mark.skipif(sys.platform != "linux", reason="caps the address space")
def test_periods_and_a_vast_dictionary_in_a_fresh_process_with_4_gb(tmp_path, monkeypatch):
    # Writing Periods teaches Arrow their type, so only another process shows how they are read.
    table = pa.table(pd.DataFrame({"month": pd.PeriodIndex(["2024-01", None], freq="M")}))
    pq.write_table(table, tmp_path / "periods")
    pq.write_table(table.replace_schema_metadata(), tmp_path / "bare")
    says = pa.DictionaryArray.from_arrays(np.zeros(60_000, "i4"), ["x" * 100_000])
    vast = pa.table({"recommend": np.full(60_000, 9), "says": says})
    pq.write_table(vast, tmp_path / "vast", store_schema=False, write_statistics=False)
    for name in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"):
        monkeypatch.setenv(name, "1")  # every thread reserves address space
    done = subprocess.run(
        [sys.executable, "-c", FRESH_PROCESS], cwd=tmp_path, capture_output=True, text=True
    )
    lines = done.stdout.splitlines()
    assert lines[:2] == ["2024-01 NaT"] * 2, done.stderr
    assert "Unpacked, it is larger" in lines[2]
    assert "Unpacked, it is larger" in done.stderr
