import datetime as dt
import io
from decimal import Decimal

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from nps_pandas import ReadError
from nps_pandas.reading import _source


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
