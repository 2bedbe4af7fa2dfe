"""A trend's windows, comparisons and time zones, and which periods are complete."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from statsmodels.stats.multitest import multipletests

from nps_pandas import Anytime, DateError, NPSError, NPSWarning, datasets

SCORE = ["nps", "lower", "upper", "n"]


@pytest.fixture(scope="module")
def survey():
    """Every day from 10 February 2023 to 20 November 2024, but for May 2024."""
    days = pd.date_range("2023-02-10", "2024-11-20")
    frame = datasets.make_survey(3 * len(days)).assign(date=days.repeat(3))
    frame["date"] += pd.to_timedelta(frame.index % 24, unit="h")
    return frame.assign(id=frame.index % 97)[frame["date"].dt.to_period("M") != "2024-05"]


def complete(days, freq="month", sizes=10, **options):
    frame = pd.DataFrame({"day": pd.to_datetime(days), "q": 9, "k": sizes})
    result = frame.nps.trend("day", freq, column="q", frequency="k", compare="previous", **options)
    return result["complete"].tolist()


def test_halves_start_in_january_and_july(survey):
    frame = survey[survey["date"] > "2023-05-03"]
    result = frame.nps.trend("date", "half")
    assert result.index.equals(pd.date_range("2023-01-01", periods=4, freq="6MS"))
    expected = frame.groupby([frame["date"].dt.year, frame["date"].dt.month > 6]).nps.interval()
    assert_allclose(result[SCORE], expected[SCORE])


@pytest.mark.parametrize("design", [{}, {"weights": "weight"}, {"respondent": "id"}])
@pytest.mark.parametrize(
    ("freq", "window", "label", "first", "last"),
    [
        ("day", "90D", "2024-03-30", "2024-01-01", "2024-03-30"),
        ("month", "90D", "2024-04-01", "2024-02-01", "2024-04-30"),
        ("ME", pd.Timedelta(days=45), "2024-06-30", "2024-05-17", "2024-06-30"),
        ("quarter", "2W", "2023-07-01", "2023-09-17", "2023-09-30"),
        ("week", "all", "2023-07-03", "2023-01-01", "2023-07-09"),
    ],
)
def test_a_window_is_the_interval_of_its_days(survey, design, freq, window, label, first, last):
    result = survey.groupby("region").nps.trend("date", freq, window, **design)
    inside = survey[survey["date"].dt.normalize().between(first, last)]
    expected = inside.groupby("region").nps.interval(**design)
    rough = 1e-2 if "respondent" in design else 1e-9  # Bessel's correction counts all the people
    assert_allclose(result.xs(label, level="date")[SCORE], expected[SCORE], atol=30 * rough)
    assert result["change"].isna().all() == (window == "all")


@pytest.mark.parametrize(
    ("options", "now", "then"),
    [
        ({"compare": "previous"}, "2024-04", "2024-03"),
        ({"compare": "last_answered"}, "2024-06", "2024-04"),
        ({"compare": 5}, "2024-08", "2024-03"),
        ({"compare": "year"}, "2024-03", "2023-03"),
        ({"compare": "year", "freq": "quarter"}, "2024Q3", "2023Q3"),
        ({"compare": "year", "freq": "day"}, "2024-02-29", "2023-02-28"),
        ({"compare": "year", "freq": "day"}, "2024-03-01", "2023-03-01"),
    ],
)
def test_a_change_is_the_difference_of_two_periods(survey, options, now, then):
    now, then = pd.Period(now), pd.Period(then)
    row = survey.nps.trend("date", clusters="id", **options).loc[now.start_time]
    periods = survey.groupby(survey["date"].dt.to_period(now.freq)).nps
    expected = periods.difference(now, then, clusters="id").iloc[0]
    assert_allclose(
        row[["change", "change_lower", "change_upper", "p_value"]].astype(float),
        expected[["difference", "lower", "upper", "p_value"]].astype(float),
    )


def test_a_year_of_weeks_is_52_and_segments_keep_to_themselves(survey):
    result = survey.groupby("region").nps.trend("date", "week", compare="year")
    assert_allclose(result["change"], result.groupby("region")["nps"].diff(52), atol=1e-9)
    result = survey.groupby("company").nps.trend("date", "week", compare="last_answered", min_n=2)
    expected = result["nps"].dropna().groupby("company").diff().reindex(result.index)
    assert_allclose(result["change"], expected, atol=1e-9)


def test_new_columns_come_only_with_their_options(survey):
    plain = survey.groupby("company").nps.trend("date")
    assert list(plain)[-4:] == ["missing", "change", "p_value", "significant"]
    assert plain["significant"].equals(plain["p_value"] < 0.05)
    result = survey.groupby("company").nps.trend("date", correction="holm")
    assert set(result) - set(plain) == {"p_adjusted"}
    tested = result.dropna(subset="p_value")
    assert_allclose(tested["p_adjusted"], multipletests(tested["p_value"], method="holm")[1])
    assert result["significant"].equals(result["p_adjusted"] < 0.05)
    assert result["significant"].sum() < plain["significant"].sum()


def test_periods_and_windows_that_the_data_only_partly_covers(survey):
    def incomplete(*arguments):
        result = survey.nps.trend("date", *arguments, compare="previous")
        return np.flatnonzero(~result["complete"]).tolist()

    assert incomplete("month") == incomplete("ME") == [0, 21]
    assert incomplete("month", 3) == [0, 1, 2, 21]
    assert incomplete("month", "60D") == [0, 1, 21]
    assert incomplete("day", "7D") == incomplete("day", 7) == [0, 1, 2, 3, 4, 5]


def test_how_answers_are_dated_says_what_they_cover():
    assert complete(pd.date_range("2025-01-01", "2025-02-27")) == [True, False]
    assert complete(pd.bdate_range("2025-03-03", "2025-05-30")) == [True] * 3  # Monday to Friday
    assert complete(pd.bdate_range("2025-03-04", "2025-05-28")) == [False, True, False]
    months = ["2025-01-01", "2025-02-01", "2025-03-01"]
    assert complete(months) == [True] * 3
    assert complete(months, "quarter") == [True]
    assert complete(months, "half") == [False]
    assert complete(months, sizes=[300, 300, 3]) == [True, True, False]
    assert complete(["2025-03-31", "2025-06-30"], "quarter") == [True, True]
    assert complete(pd.date_range("2025-01-01", periods=3, freq="7D"), "week") == [True] * 3
    hours = pd.date_range("2025-01-01 00:30", "2025-01-01 02:50", freq="10min")
    assert complete(hours, "h") == [False, True, True]


def test_a_time_zone_cuts_the_periods():
    moments = pd.to_datetime(["2025-03-31 22:30", "2025-03-01 12:00"])
    frame = pd.DataFrame({"utc": moments.tz_localize("UTC"), "bare": moments, "rating": [10, 0]})
    result = frame.nps.trend("utc", tz="Europe/Paris")
    assert result["nps"].tolist() == [-100, 100]
    assert result.index[1] == pd.Timestamp("2025-04-01", tz="Europe/Paris")
    assert frame.nps.changes("utc", tz="Europe/Paris")["when"].item() == result.index[1]
    with pytest.warns(NPSWarning, match="taken as UTC"):
        assert frame.nps.trend("bare", tz="Europe/Paris")["nps"].tolist() == [-100, 100]
    # A plain day has no time to move.
    days = frame.assign(bare=moments.normalize()).nps.trend("bare", tz="America/Lima")
    assert days["n"].tolist() == [2]


@pytest.mark.parametrize("zone", ["Mars/Olympus", "", 9, "../etc"])
def test_an_unknown_zone(survey, zone):
    with pytest.raises(DateError, match="not a time zone"):
        survey.nps.trend("date", tz=zone)


def test_anytime_follows_everything_to_date(survey):
    result = survey.nps.trend("date", window="all", method="anytime")
    to_date = survey.nps.trend("date")[["detractors", "passives", "promoters"]].cumsum()
    expected = [Anytime().interval_from_counts(counts) for counts in to_date.to_numpy()]
    assert_allclose(result[["lower", "upper"]], expected)
    assert not result["significant"].any()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "anytime"}, "window='all'"),
        ({"method": Anytime(), "window": "90D"}, "window='all'"),
        ({"method": "anytime", "window": "all", "weights": "weight"}, "guarantee"),
        ({"window": "all", "compare": "previous"}, "nothing to compare"),
        ({"window": 3, "compare": 2}, "share answers"),
        ({"window": 13, "compare": "year"}, "share answers"),
        ({"freq": "2YS", "compare": "year"}, "a year or less"),
        ({"window": "3M"}, "as in '90D'"),
        ({"window": "0D"}, "1 or more"),
        ({"compare": 0}, "periods back"),
        ({"compare": True}, "periods back"),
        ({"correction": "sidak"}, "not known"),
    ],
)
def test_refusals(survey, options, message):
    with pytest.raises(NPSError, match=message):
        survey.nps.trend("date", **options)


@pytest.mark.parametrize("window", [None, 3, "90D", "all"])
def test_no_dates(survey, window):
    assert survey.iloc[:0].nps.trend("date", "half", window, by="region", tz="UTC").empty
    assert survey.iloc[:0].nps.trend("date", compare="last_answered").empty
