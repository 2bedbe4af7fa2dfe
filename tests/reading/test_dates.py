import datetime as dt
from collections import Counter
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st

from nps_pandas import DateError, NPSWarning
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
        *[(text, "2020-12-01") for text in ("Dec.20", "Dec-20", "dec 20", "DEC20", "Dec '20")],
        *[(text, "2020-12-01") for text in ("déc.-20", "Dez.2020", "2020-Dec", "2020M12")],
        ("Q3 '24", "2024-07-01"),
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
    with pytest.warns(NPSWarning, match="fit no one time zone.*another day: '2024-03-31T23"):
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
        (["Mar 04", "Mar 11", "Mar 18"], None, "may be a day or a year"),
        ([f"Mar-{day}" for day in range(20, 26)], None, "may be a day or a year"),
        (["20-Dec"], None, "cannot be read"),
        (["2024-03-31\0"], None, "cannot be read"),
        ([True], None, "cannot be read"),
        ([[2024, 3]], None, "cannot be read"),
        ([1, 2], None, "plain numbers.*1, 2"),
        ([202401, 202413], None, "plain numbers.*: 202413"),
        ([20230229], None, "plain numbers"),
        ([45306, 0], None, "plain numbers.*: 0"),
        ([202401, 20240131], None, "plain numbers"),
        ([2024.03], None, "plain numbers"),
        ([np.inf], None, "plain numbers"),
        ([19800], None, "plain numbers"),  # days since 1970, as R counts them
        (["45306", "2024-03-31"], None, "plain numbers"),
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


@pytest.mark.parametrize(
    ("number", "expected"),
    [
        (2021, "2021-01-01"),
        (202104, "2021-04-01"),
        (20210729, "2021-07-29"),
        (202107291305, "2021-07-29 13:05"),
        (20210729130559, "2021-07-29 13:05:59"),
        (39448, "2008-01-01"),  # the example in Excel's help for DATEVALUE
        (39448.75, "2008-01-01 18:00"),
        (39448.9999999999, "2008-01-02"),
        (1_234_567_890, "2009-02-13 23:31:30Z"),
        (1_234_567_890_500, "2009-02-13 23:31:30.5Z"),
    ],
)
def test_numbers_that_are_dates(number, expected):
    expected = [pd.Timestamp(expected), pd.NaT]
    assert parse([number, None]).tolist() == expected
    assert parse([number, None], dtype="category").tolist() == expected
    assert parse([str(number).replace(".", ","), "n/a"]).tolist() == expected


def test_the_number_of_a_week_is_no_month():
    with pytest.raises(DateError, match="202403"):
        parse_dates(pd.Series([202403], name="year_week"))


@pytest.mark.parametrize(
    "dates",
    [
        "202312 202312 202401",
        "Dec.23 Dec.23 Jan.24",
        "45261.5 45291.9 45292",
        "20231201 20231231 20240101",
    ],
)
def test_a_column_is_dates_only_when_it_is_named_as_the_date(read, dates):
    rows = (f"{date},{rating}\n" for date, rating in zip(dates.split(), (10, 3, 9), strict=True))
    frame = read("when,nps\n" + "".join(rows))
    assert frame["when"].dtype.kind != "M"
    trend = frame.nps.trend("when")["nps"]
    assert trend.to_dict() == {pd.Timestamp("2023-12-01"): 0, pd.Timestamp("2024-01-01"): 100}


@pytest.mark.parametrize(
    "zone",
    [
        "America/Los_Angeles",
        "Europe/London",
        "Australia/Lord_Howe",
        "Africa/Cairo",
        "America/Santiago",
    ],
)
def test_offsets_that_change_keep_the_moment_and_the_clock(read, zone):
    moments = pd.date_range("2023-01-01", "2024-12-31", freq="1013min", tz="UTC").tz_convert(zone)
    texts = [moment.isoformat() for moment in moments]
    frame = read("sent,nps\n" + "".join(f"{text},9\n" for text in texts))
    assert (frame["sent"] == moments).all()
    for data in (frame, frame.assign(sent=texts)):
        counts = data.nps.trend("sent", freq="day")["n"]
        assert {str(day.date()): n for day, n in counts.items()} == Counter(t[:10] for t in texts)


@pytest.mark.parametrize("freq", ["day", "week", "month", "2D", "ME", "h", "6h"])
@pytest.mark.parametrize(
    ("zone", "day"),
    [
        ("Africa/Cairo", "2024-04-26"),
        ("America/Asuncion", "2023-10-01"),
        ("America/Havana", "2023-11-05"),
    ],
)
def test_days_with_no_midnight_or_two(zone, day, freq):
    noon = pd.Timestamp(f"{day} 12:00", tz=zone)
    for hours in ([0, 24], [-24, 0], [-24, -11.5, 0, 24]):
        moments = [noon + pd.Timedelta(hours=hour) for hour in hours]
        trend = pd.DataFrame({"at": moments, "nps": 9}).nps.trend("at", freq=freq)
        assert (trend["n"].sum(), str(trend.index.tz)) == (len(hours), zone)
        if freq == "day":
            counts = {start.date(): n for start, n in trend["n"].items()}
            assert counts == Counter(moment.date() for moment in moments)


@pytest.mark.parametrize(
    ("text", "moment"),
    [
        ("12.2020", "2020-12-01"),
        ("01.2021", "2021-01-01"),
        ("20210729T101502Z", "2021-07-29 10:15:02Z"),
        ("20210729 10:15", "2021-07-29 10:15"),
        ("29JUL2021:10:15:02", "2021-07-29 10:15:02"),
        ("Thu Jul 29 2021 10:15:00 GMT+0200 (Central European Summer Time)", "2021-07-29 08:15Z"),
        ("2021. 7. 29.", "2021-07-29"),
        ("29. 7. 2021", "2021-07-29"),
        ("2021년 7월 29일", "2021-07-29"),
        ("29 июля 2021", "2021-07-29"),
        ("mag-21", "2021-05-01"),
        ("mrt.21", "2021-03-01"),
    ],
)
def test_forms_that_other_programs_and_countries_write(read, text, moment):
    assert parse_dates(read(f"when,nps\n{text},9\n")["when"]).tolist() == [pd.Timestamp(moment)]


@pytest.mark.parametrize("numbers", [[1.2, 2.2], [3.5], [1, 2], [1.20215]])
def test_small_numbers_are_no_months(numbers):
    with pytest.raises(DateError, match="plain numbers"):
        parse_dates(pd.Series(numbers))


@pytest.mark.parametrize("dtype", [object, "string"])
def test_a_long_column_of_few_dates(dtype):
    texts = pd.Series(["03/04/2024", None, "25/04/2024"] * 22_000 + ["01/05/2024"], dtype=dtype)
    expected = pd.to_datetime(texts, format="%d/%m/%Y").dt.as_unit("us")
    pd.testing.assert_series_equal(parse_dates(texts), expected)
