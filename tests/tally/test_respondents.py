"""Each person once, against pandas' own averaging and de-duplicating."""

import numpy as np
import pandas as pd
import pytest

from nps_pandas import DateError, DesignError, NPSError, NPSWarning
from nps_pandas.tally import _respondents


@pytest.fixture(scope="module")
def frame():
    random = np.random.default_rng(5)
    who = random.zipf(1.4, 600) % 150
    frame = pd.DataFrame({"who": who, "k": random.choice(list("abc"), 600), "arr": 1.0 + who % 7})
    frame["time"] = pd.Timestamp("2025") + pd.to_timedelta(random.permutation(600) * 4, unit="h")
    for name in ("q", "earlier"):
        ratings = (random.normal(5, 2, 600) + who % 5).round().clip(0, 10)
        frame[name] = np.where(random.random(600) < 0.1, np.nan, ratings)
    return frame


def by_person(rows, column="q", latest=None, **_):
    rows = rows.dropna(subset=column)
    if latest:
        rows = rows.sort_values(latest).drop_duplicates("who", keep="last")
    y = 100.0 * (rows[column] >= 9) - 100.0 * (rows[column] <= 6)
    return rows.assign(y=y).groupby("who")[["y", "arr"]].mean()


def score(rows, column="q", **options):
    people = by_person(rows, column, **options)
    return np.average(people["y"], weights=people["arr"] if "weights" in options else None)


OPTIONS = pytest.mark.parametrize(
    "options", [{}, {"latest": "time"}, {"weights": "arr"}, {"latest": "time", "weights": "arr"}]
)


@OPTIONS
def test_each_segment_counts_each_person_once(frame, options):
    result = frame.nps.interval("q", by="k", respondent="who", **options)
    groups = [rows for _, rows in frame.groupby("k")]
    assert result["nps"].tolist() == pytest.approx([score(rows, **options) for rows in groups])
    assert result["respondents"].tolist() == [len(by_person(rows)) for rows in groups]


def test_the_standard_error_is_that_of_the_peoples_means(frame):
    result = frame.nps.summary("q", respondent="who")
    assert result["se"].item() == pytest.approx(by_person(frame)["y"].sem())


def test_latest_is_the_interval_of_the_latest_rows(frame):
    last = frame.dropna(subset="q").sort_values("time").drop_duplicates(["k", "who"], keep="last")
    expected = last.nps.interval("q", by="k").drop(columns="missing")
    result = frame.nps.interval("q", by="k", respondent="who", latest="time")
    pd.testing.assert_frame_equal(result[expected.columns], expected)


@OPTIONS
def test_a_window_counts_each_person_once(frame, options):
    trend = frame.nps.trend("time", window=2, column="q", by="k", respondent="who", **options)
    rows = frame[(frame["k"] == "b") & frame["time"].dt.month.isin([2, 3])]
    found = trend.loc[("b", "2025-03-01")]
    assert found["nps"] == pytest.approx(score(rows, **options))
    assert found["respondents"] == len(by_person(rows))


@OPTIONS
def test_the_rest_counts_each_person_once(frame, options):
    options = {"column": "q", "respondent": "who", **options}
    result = frame.nps.vs_rest("none", by="k", **options).drop(columns="p_adjusted")
    for key in "abc":
        expected = frame.nps.difference(True, False, by=frame["k"] == key, **options)
        assert result.loc[key].tolist() == pytest.approx(expected.iloc[0].tolist())


@OPTIONS
def test_paired_counts_each_person_once(frame, options):
    complete = frame.dropna()
    result = frame.nps.paired("earlier", "q", respondent="who", **options).iloc[0]
    gap = score(complete, **options) - score(complete, "earlier", **options)
    assert result["difference"] == pytest.approx(gap)
    assert result["respondents"] == complete["who"].nunique()


def test_a_difference_allows_for_the_same_people_on_both_sides():
    random = np.random.default_rng(0)
    first = random.choice([0, 8, 10], 4000)
    second = np.where(random.random(4000) < 0.8, first, random.choice([0, 8, 10], 4000))
    frame = pd.DataFrame({"who": np.tile(range(4000), 2), "k": np.repeat(["a", "b"], 4000)})
    frame["q"] = np.r_[first, second]
    result = frame.nps.difference("a", "b", by="k", column="q", respondent="who").iloc[0]
    changes = pd.Series(100 * (np.sign(first - 8) - np.sign(second - 8)))
    assert result["upper"] - result["lower"] == pytest.approx(2 * 1.96 * changes.sem(), rel=0.01)


def test_frequencies_and_ties_are_averaged():
    frame = pd.DataFrame({"who": list("aab"), "q": [10, 0, 10], "times": [3, 1, 1], "wave": 1})
    for options in ({}, {"latest": "wave"}):
        assert frame.nps.score("q", respondent="who", frequency="times", **options) == 75


def test_min_n_counts_people():
    frame = pd.DataFrame({"who": [1] * 9 + [2, 3, 4], "k": ["a"] * 10 + ["b"] * 2, "q": 9})
    assert frame.nps.score("q", by="k", respondent="who", min_n=3).isna().all()
    assert frame.nps.score("q", by="k", respondent="who", min_n=2).notna().all()


def test_one_person_is_one_answer():
    many = pd.DataFrame({"who": "a", "q": [9] * 30}).nps.interval("q", respondent="who")
    assert many["lower"].item() == pytest.approx(pd.Series([9]).nps.interval()["lower"].item())


def test_an_undated_answer_is_the_earliest():
    frame = pd.DataFrame({"who": "a", "q": [0, 10], "wave": [None, 1.0]})
    with pytest.warns(NPSWarning, match="taken as their earliest"):
        assert frame.nps.score("q", respondent="who", latest="wave") == 100


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"latest": "time"}, NPSError, "respondent="),
        ({"respondent": "earlier"}, DesignError, "each such row a label of its own"),
        ({"respondent": "who", "clusters": "k"}, DesignError, "leave out clusters="),
        ({"respondent": "who", "strata": "k"}, DesignError, "leave out strata="),
        ({"respondent": "who", "latest": "k"}, DateError, "dates or numbers"),
        ({"respondent": "who", "population": 20}, DesignError, "respondents"),
    ],
)
def test_refusals(frame, options, error, message):
    with pytest.raises(error, match=message):
        frame.nps.interval("q", **options)


def test_too_many_copies_are_refused(frame, monkeypatch):
    monkeypatch.setattr(_respondents, "MOST_PAIRS", 1000)
    with pytest.raises(NPSError, match="longer periods"):
        frame.nps.trend("time", window=3, column="q", respondent="who")


@pytest.mark.parametrize(("latest", "change"), [(None, 50 - 100 / 3), ("order", 50 - 0)])
def test_decompose_sums_to_the_overall_change_when_people_are_in_two_segments(latest, change):
    rows = [(1, "ann", "x", 10), (1, "ann", "x", 10), (1, "ann", "y", 0), (1, "bob", "y", 10)]
    rows += [(1, "cy", "x", 8), (1, "di", "y", 8), (2, "ann", "x", 10), (2, "bob", "y", 8)]
    frame = pd.DataFrame(rows, columns=["year", "who", "k", "rating"]).assign(order=range(8))
    parts = frame.groupby("k").nps.decompose(
        "year", 1, 2, column="rating", respondent="who", latest=latest
    )
    assert parts["total"].sum() == pytest.approx(change)
