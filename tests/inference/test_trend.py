"""Scores over time, and the parts of a change."""

import numpy as np
import pandas as pd
import pytest

from nps_pandas import DateError, NPSError, NPSWarning, datasets
from tests.oracles import DESIGNS, designed_survey


@pytest.fixture(scope="module")
def survey():
    frame = datasets.make_survey(800).sample(frac=1, random_state=0)
    frame["date"] += pd.to_timedelta(np.arange(800) % 24, unit="h")
    return frame[frame["date"].dt.month != 5]


@pytest.mark.parametrize(
    ("freq", "period"), [("day", "D"), ("week", "W"), ("month", "M"), ("Q", "Q"), ("year", "Y")]
)
def test_named_periods_are_pandas_periods(survey, freq, period):
    expected = survey.groupby(survey["date"].dt.to_period(period).dt.start_time).nps.interval()
    result = survey.nps.trend("date", freq).query("n > 0")
    assert result.index.tolist() == expected.index.tolist()
    np.testing.assert_allclose(result[expected.columns], expected)


@pytest.mark.parametrize("freq", ["2W", "QS-APR", "ME", "36h", "B", pd.offsets.MonthBegin(2)])
def test_pandas_frequencies_are_resamples(survey, freq):
    expected = survey.resample(freq, on="date").nps.interval()
    pd.testing.assert_frame_equal(
        survey.nps.trend("date", freq)[expected.columns], expected, check_index_type=False
    )


def test_an_empty_period_has_no_score_and_no_change(survey):
    result = survey.groupby("region").nps.trend("date")
    assert result.index.names == ["region", "date"]
    assert len(result) == 4 * 12
    east = result.loc["East"]
    assert east["n"].iloc[4] == 0
    np.testing.assert_allclose(east["change"], east["nps"].diff(), atol=1e-9)
    assert np.flatnonzero(result.loc["West", "p_value"].isna()).tolist() == [0, 4, 5]


@pytest.mark.filterwarnings("ignore:.*most of the weight")
@pytest.mark.parametrize("design", [{}, *DESIGNS[:3]])
def test_a_window_pools_answers_and_meets_the_last_separate_one(design):
    frame = designed_survey()
    last = frame.groupby("k").nps.trend("month", window=2, column="q", **design).loc["b"].iloc[-1]
    halves = frame.groupby(["k", frame["month"].dt.month > 2]).nps
    expected = halves.interval("q", **design).loc["b"].iloc[-1]
    assert last[expected.index].tolist() == pytest.approx(expected.tolist())
    tested = halves.difference(("b", True), ("b", False), column="q", **design).iloc[0]
    assert [last["change"], last["p_value"]] == pytest.approx(
        [tested["difference"], tested["p_value"]]
    )


def test_periods_follow_the_dates_own_zone():
    dates = pd.to_datetime(["2025-03-31 22:30", "2025-03-01 12:00"], utc=True)
    ratings = pd.Series([10, 0], index=dates.tz_convert("Europe/Paris").rename("when"))
    result = ratings.nps.trend("when")
    assert result["nps"].tolist() == [-100, 100]
    assert result.index[1] == pd.Timestamp("2025-04-01", tz="Europe/Paris")


def test_text_dates_and_missing_ones():
    frame = pd.DataFrame({"day": ["01/02/2025", "01/03/2025", None], "q": [10, 0, 9]})
    with pytest.raises(DateError, match="dayfirst"):
        frame.nps.trend("day")
    for dayfirst, sizes in [(True, [1, 1]), (False, [2])]:
        with pytest.warns(NPSWarning, match="1 row without a date"):
            assert frame.nps.trend("day", dayfirst=dayfirst)["n"].tolist() == sizes


def test_no_rows(survey):
    assert survey.iloc[:0].nps.trend("date", window=3).empty
    assert survey.iloc[:0].nps.trend("date", by="region", clusters="company").empty


@pytest.mark.parametrize("stray", ["9999-12-31", "1899-12-30"])
@pytest.mark.parametrize("dtype", [object, "datetime64[s]"])
def test_stray_years(stray, dtype):
    frame = pd.DataFrame({"day": np.array(["2025-01-01", stray], dtype=dtype), "q": 9})
    with pytest.raises(DateError, match=stray[:4]):
        frame.nps.trend("day", "year")


@pytest.mark.parametrize(
    ("options", "message"),
    [({"freq": "s"}, "limits"), ({"freq": "fortnight"}, "not known"), ({"window": 0}, "1 or more")],
)
def test_bad_options(survey, options, message):
    with pytest.raises(NPSError, match=message):
        survey.nps.trend("date", **options)


def test_decompose_by_hand():
    # a: half the answers at 100, then a quarter at 0. b: -100 throughout. Overall: 0, then -75.
    frame = pd.DataFrame(
        {"t": [1, 1, 2, 2, 2, 2, 3], "k": list("ababbba"), "q": [9, 0, 7, 0, 0, 0, 9]}
    )
    result = frame.groupby("k").nps.decompose("t", 1, 2)
    assert result["mix"].tolist() == [-0.25 * (50 + 37.5), 0.25 * (-100 + 37.5)]
    assert result["rate"].tolist() == [0.375 * -100, 0]
    assert frame.groupby("k").nps.decompose("t", 1, 2, min_n=2).isna().all(axis=None)


@pytest.mark.parametrize("weights", [None, "weight"])
def test_the_parts_sum_to_the_change_as_segments_come_and_go(survey, weights):
    quarter = survey["date"].dt.quarter
    frame = survey[survey["company"] != quarter.map({1: "Elm", 4: "Birch"})]
    result = frame.groupby("company").nps.decompose("date", "2025Q1", "2025Q4", weights=weights)
    scores = frame.groupby(quarter).nps.score(weights=weights)
    assert result["total"].sum() == pytest.approx(scores[4] - scores[1], abs=1e-10)
    assert result.loc[["Elm", "Birch"], "rate"].tolist() == [0, 0]


@pytest.mark.parametrize(
    ("before", "message"), [("2024", "No row"), (2025, "overlap"), ("spring", "no period")]
)
def test_bad_periods(survey, before, message):
    with pytest.raises(NPSError, match=message):
        survey.groupby("region").nps.decompose("date", before, "2025-06")


def test_decompose_reads_dates_in_any_form(survey):
    grouped, dates = survey.groupby("region").nps, survey["date"]
    expected = grouped.decompose("date", "2025-01", "2025-02")
    for form in (dates.dt.date, dates.dt.strftime("%d/%m/%Y"), dates.dt.to_period("M")):
        pd.testing.assert_frame_equal(grouped.decompose(form, "2025-01", "2025-02"), expected)


@pytest.mark.parametrize("design", [{}, {"weights": "w"}, {"weights": "w", "clusters": "c"}])
def test_the_parts_have_the_intervals_of_the_delta_method(design):
    random, size = np.random.default_rng(0), 30_000
    t, c = random.integers(2, size=size), random.integers(3_000, size=size)
    k = np.digitize(random.normal(size=3_000)[c] + random.normal(size=size) + 0.6 * t, [0, 1.5])
    y = np.digitize(random.normal(size=3_000)[c] + 0.7 * k + 0.4 * t * (k == 1), [0, 0.8]) - 1
    w = random.lognormal(0, 0.4, size) if design else np.ones(size)
    frame = pd.DataFrame({"t": t, "k": k, "c": c, "w": w, "rating": np.array([8, 10, 0])[y]})
    result = frame.groupby("k").nps.decompose("t", 0, 1, confidence_level=0.9, **design)

    def parts(totals):
        weight, net = totals.reshape(2, 3, 2)
        share, score = weight / weight.sum(axis=0), net / weight
        mix = np.diff(share)[:, 0] * (score.mean(axis=1) - (share * score).sum(axis=0).mean())
        rate = share.mean(axis=1) * np.diff(score)[:, 0]
        return 100 * np.r_[mix, rate, mix + rate]

    cells = np.eye(6)[2 * k + t] * w[:, None]
    units = pd.DataFrame(np.c_[cells, cells * y[:, None]])
    units = (units.groupby(c).sum() if "clusters" in design else units).to_numpy()
    totals = units.sum(axis=0)
    slopes = np.array([parts(totals + h) - parts(totals - h) for h in np.eye(12)]) / 2
    width = 2 * 1.644854 * np.sqrt(((units @ slopes) ** 2).sum(axis=0))
    names = ("mix", "rate", "total")
    found = np.concatenate([result[f"{x}_upper"] - result[f"{x}_lower"] for x in names])
    np.testing.assert_allclose(found, width, rtol=0.01)
    assert result.attrs["confidence_level"] == 0.9


def test_a_lone_segments_rate_is_the_difference_and_a_newcomer_has_no_rate(survey):
    frame = survey.iloc[:60].assign(k="all", t=np.arange(60) % 2)
    row = frame.groupby("k").nps.decompose("t", 0, 1, confidence_level=0.95).iloc[0]
    expected = frame.groupby("t").nps.difference(1, 0).iloc[0]
    assert [row["rate_lower"], row["rate_upper"]] == pytest.approx(list(expected.iloc[1:3]))
    frame.loc[frame.index[1:20:2], "k"] = "new"
    result = frame.groupby("k").nps.decompose("t", 0, 1, confidence_level=0.95)
    assert list(result.columns[result.loc["new"].isna()]) == ["rate_lower", "rate_upper"]
    assert list(frame.groupby("k").nps.decompose("t", 0, 1)) == ["mix", "rate", "total"]
