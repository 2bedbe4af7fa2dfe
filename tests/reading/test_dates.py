import datetime as dt
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st

from nps_pandas import DateError
from nps_pandas.reading._dates import parse_dates

MARCH_31 = pd.Timestamp(2024, 3, 31)


def parse(values, dayfirst=None, dtype=None):
    return parse_dates(pd.Series(values, name="when", dtype=dtype), dayfirst)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("2024-03-31", "2024-03-31"),
        (" 2024/3/31 7:05 ", "2024-03-31 07:05"),
        ("2024-03-31T07:05:09.25", "2024-03-31 07:05:09.250"),
        ("2024-03-31 07:05:09.123456789", "2024-03-31 07:05:09.123456"),
        ("31.03.2024", "2024-03-31"),
        ("3/31/24 12:05 AM", "2024-03-31 00:05"),
        ("3/31/2024, 12:05:01\u202fp.m.", "2024-03-31 12:05:01"),
        ("2024/03/31 5:05:47 PM EST", "2024-03-31 17:05:47"),
        ("2024年3月31日 7:05", "2024-03-31 07:05"),
        ("２０２４/０３/３１", "2024-03-31"),
        ("Sunday, March 31st, 2024 at 1:00 pm", "2024-03-31 13:00"),
        ("31-Mar-24", "2024-03-31"),
        ("31MAR2024", "2024-03-31"),
        ("2. März 2024", "2024-03-02"),
        ("1er août 2024 à 10:30", "2024-08-01 10:30"),
        ("2 de enero de 2024", "2024-01-02"),
        ("March 2024", "2024-03-01"),
        ("2024-03", "2024-03-01"),
        ("2024Q3", "2024-07-01"),
        ("Q4 2024", "2024-10-01"),
        ("05/05/2024", "2024-05-05"),
    ],
)
def test_layouts(text, expected):
    assert parse([text]).tolist() == [pd.Timestamp(expected)]


@given(
    st.lists(st.datetimes(dt.datetime(1901, 1, 1), dt.datetime(2199, 12, 31)), max_size=20),
    st.sampled_from(["%d/%m/%Y %H:%M:%S", "%m-%d-%Y %I:%M:%S %p", "%Y-%m-%dT%H:%M:%S"]),
)
def test_reads_back_what_strftime_writes(moments, layout):
    dates = parse([moment.strftime(layout) for moment in moments], layout.startswith("%d"), object)
    assert dates.tolist() == [moment.replace(microsecond=0) for moment in moments]


@pytest.mark.parametrize(
    ("values", "dtype"),
    [
        ([MARCH_31, None], "datetime64[ns]"),
        ([MARCH_31, None], pd.ArrowDtype(pa.timestamp("s"))),
        ([dt.date(2024, 3, 31), None], pd.ArrowDtype(pa.date32())),
        ([dt.date(2024, 3, 31), None], object),
        ([np.datetime64("2024-03-31"), np.nan], object),
        ([pd.Period("2024-03-31"), None], "period[D]"),
        ([pd.Period("2024-03-31"), "n/a"], object),
        ([MARCH_31, None], "category"),
        (["31/03/2024", None], pd.CategoricalDtype(["unused", "31/03/2024"])),
        (["31/03/2024", " "], "string"),
        (["31/03/2024", None], pd.ArrowDtype(pa.string())),
        (["31/03/2024", None], pd.ArrowDtype(pa.dictionary(pa.int8(), pa.string()))),
    ],
)
def test_every_container_gives_numpy_dates_on_the_same_index(values, dtype):
    dates = parse_dates(pd.Series(values, index=[7, 7], name="when", dtype=dtype))
    assert isinstance(dates.dtype, np.dtype)
    assert (dates.name, dates.index.tolist()) == ("when", [7, 7])
    assert dates.tolist() == [MARCH_31, pd.NaT]


@pytest.mark.parametrize("values", [[], [np.nan], [None], [""], [pd.NaT]])
def test_blank_columns(values):
    dates = parse(values)
    assert dates.dtype.kind == "M"
    assert dates.isna().sum() == len(values)


def test_one_value_settles_the_order_for_all():
    assert parse(["08/11/2021", "25/11/2021"]).dt.month.tolist() == [11, 11]
    assert parse(["08/11/2021", "11/25/2021"]).dt.month.tolist() == [8, 11]


def test_dayfirst_settles_the_order_and_leaves_year_first_dates_alone():
    assert parse(["08/11/2021", "2021-02-03"], True).dt.month.tolist() == [11, 2]
    assert parse(["08/11/2021", "2021-02-03"], False).dt.month.tolist() == [8, 2]


def test_zones():
    one = parse(["2024-03-31T23:30:00-05:00", "2024/03/31 11:45:00 PM GMT-5", None])
    assert one.astype(str).tolist()[:2] == [
        "2024-03-31 23:30:00-05:00",
        "2024-03-31 23:45:00-05:00",
    ]
    mixed = parse(["2024-03-31T23:30:00-0530", "2024-03-31T23:30:00Z"])
    assert mixed.astype(str).tolist() == ["2024-04-01 05:00:00+00:00", "2024-03-31 23:30:00+00:00"]
    paris = [dt.datetime(2024, month, 1, tzinfo=ZoneInfo("Europe/Paris")) for month in (1, 7)]
    for dtype in (None, object, pd.ArrowDtype(pa.timestamp("us", "Europe/Paris"))):
        dates = parse(paris, dtype=dtype)
        assert (str(dates.dt.tz), dates.dt.month.tolist()) == ("Europe/Paris", [1, 7])


@pytest.mark.parametrize(
    ("values", "dayfirst", "message"),
    [
        (["08/11/2021", "09/11/2021"], None, "fit both.*'08/11/2021'.*dayfirst=True"),
        (["25/11/2021", "11/26/2021"], None, "mixes day-first.*'25/11/2021'.*'11/26/2021'"),
        (["25/11/2021"], False, "do not fit dayfirst=False.*Pass dayfirst=True"),
        (["2024-03-31", "soon", "now"], None, "cannot be read as dates: 'soon', 'now'"),
        (["2023-02-29"], None, "cannot be read"),
        (["2023-02-01 24:30"], None, "cannot be read"),
        (["2023Q5"], None, "cannot be read"),
        (["Jan-24"], None, "cannot be read"),
        (["2024-03-31\0"], None, "cannot be read"),
        ([True], None, "cannot be read"),
        ([[2024, 3]], None, "cannot be read"),
        ([45000, 45001], None, "plain numbers.*45000"),
        (["20240331"], None, "plain numbers"),
        (["2024-03-31", "9999-12-31"], None, "outside the years.*9999-12-31"),
        ([dt.date(9999, 12, 31)], None, "outside the years"),
        (np.array(["2024-01-01", "9999-12-31"], dtype="M8[s]"), None, "outside the years.*9999"),
        ([pd.Period("9999-12", "M")], None, "outside the years"),
        (["2024-03-31T10:00Z", "2024-03-31T10:00"], None, "UTC offset"),
        ([dt.datetime(2024, 5, 3), "25/03/2024"], None, "swapped day and month"),
        (["23/05/01", "23/05/17", "23/05/31"], None, "year may come first"),
    ],
)
def test_errors_name_the_column_and_the_cause(values, dayfirst, message):
    with pytest.raises(DateError, match=f"Column 'when'.*{message}"):
        parse(values, dayfirst)


def test_dayfirst_is_checked():
    with pytest.raises(DateError, match="True or False, not 'no'"):
        parse(["2024-03-31"], "no")
