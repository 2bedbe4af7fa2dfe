"""The describing verbs, the shared options and the aggregators."""

import inspect
import json
from functools import partial

import numpy as np
import pandas as pd
import pytest

from nps_pandas import ColumnError, IntervalEstimator, NPSError, NPSWarning, Wald, agg, datasets
from nps_pandas._option import declared
from nps_pandas.accessor._options import Options
from nps_pandas.accessor._verbs import VERB_NAMES

COLUMNS = ["nps", "lower", "upper", "n", "detractors", "passives", "promoters", "missing"]


@pytest.fixture
def frame():
    return pd.DataFrame(
        {
            "store": list("aaaabbc"),
            "q1": [10, 9, 7, 2, 0, 8, np.nan],
            "q2": [0, 0, 0, 9, 9, 9, 7],
        }
    )


def test_interval(frame):
    before = frame.copy()
    result = frame.groupby("store").nps.interval("q1", method="wald")
    assert type(result) is pd.DataFrame
    assert list(result) == COLUMNS
    assert result.dtypes.tolist() == [float] * 3 + [np.int64] * 5
    margin = 100 * 1.959963985 * np.std([1, 1, 0, -1]) / 2
    np.testing.assert_allclose(result.loc["a"], [25, 25 - margin, 100, 4, 1, 1, 2, 0])
    np.testing.assert_equal(result.loc["c"].to_numpy(), [np.nan] * 3 + [0, 0, 0, 0, 1])
    assert json.loads(json.dumps(result.attrs)) == {
        "column": "q1",
        "method": "wald",
        "confidence_level": 0.95,
        "units": "points",
    }
    pd.testing.assert_frame_equal(frame, before)


def test_results_can_be_edited_freely(frame):
    grouped = frame.groupby("store")
    result = grouped.nps.interval("q1")
    result.index.name = "shop"
    result.loc["a", "detractors"] = 99
    assert result.loc["a", "n"] == 4
    assert grouped.size().index.name == "store"


def test_several_columns(frame):
    for result in (
        frame.nps.score(["q1", "q2"], by="store"),
        frame.groupby("store")[["q1", "q2"]].nps.score(),
    ):
        assert result.index.names == ["store", "question"]
        assert result.index[:3].tolist() == [("a", "q1"), ("a", "q2"), ("b", "q1")]
        np.testing.assert_equal(result.to_numpy(), [25, -50, -50, 100, np.nan, 0])
    assert frame.nps.score(["q2", "q1"]).to_dict() == {"q2": 0, "q1": 0}
    assert frame.nps.interval("q1").index.tolist() == ["q1"]
    assert list(frame.nps.categorize(["q1", "q2"])) == ["q1", "q2"]
    assert frame.nps.diagnose(["q1", "q2"]).groupby("question")["count"].sum().tolist() == [7, 7]


def test_summary(frame):
    row = frame.groupby("store").nps.summary("q1", units="proportion").loc["a"]
    assert row["detractor_share":"promoter_share"].tolist() == [0.25, 0.25, 0.5]
    assert row["center"] == pytest.approx(1 / 7)
    assert row["margin"] == pytest.approx(row["upper"] - row["center"])
    assert row["variance"] == np.var([1, 1, 0, -1])
    assert row["se"] == pytest.approx(np.std([1, 1, 0, -1]) / 2)


def test_categorize_is_pandas_cut(frame):
    expected = pd.cut(frame["q1"], [-1, 6, 8, 10], labels=["detractor", "passive", "promoter"])
    pd.testing.assert_series_equal(frame.nps.categorize("q1"), expected)


def test_min_n_hides_all_but_the_sizes(frame):
    result = frame.groupby("store").nps.summary("q1", min_n=3, weights=np.arange(1, 8))
    assert result.loc["a"].notna().all()
    assert result.loc["b"].dropna().to_dict() == {"n": 2, "missing": 0}
    assert frame.nps.score("q1", by="store", min_n=3).isna().tolist() == [False, True, True]


def test_counts_and_frequency_equal_the_rows():
    survey = datasets.make_survey(400)
    expected = survey.nps.interval(by="region")
    added = survey.groupby(["region", "rating"]).size().reset_index(name="people")
    pd.testing.assert_frame_equal(added.nps.interval(by="region", frequency="people"), expected)
    wide = survey.nps.interval(by=["region", "company"]).reset_index()
    pd.testing.assert_frame_equal(wide.nps.interval(by="region", counts=COLUMNS[4:7]), expected)


@pytest.mark.parametrize("bad", [0.4, -1, np.nan, "many"])
def test_counts_are_whole(bad):
    frame = pd.DataFrame({"d": [1, bad], "s": 1, "p": 9})
    for options in ({"counts": ["d", "s", "p"]}, {"frequency": "d", "column": "p"}):
        with pytest.raises(NPSError, match=r"'d'.*whole numbers"):
            frame.nps.score(**options)


def test_an_estimators_settings_hold_unless_the_call_gives_others():
    method = Wald(confidence_level=0.8, units="proportion", scale="1-5")
    ratings = pd.Series([5, 5, 4, 1])
    assert ratings.nps.interval(method=method)["lower"].item() == method.fit(ratings).lower_
    result = ratings.nps.interval(method=method, units="points")
    assert (result["nps"].item(), result.attrs["confidence_level"]) == (25, 0.8)
    assert method.units == "proportion"


def test_a_users_own_method(frame):
    class Fixed(IntervalEstimator):
        def compute_bounds(self, counts, alpha):
            score = (counts[:, 2] - counts[:, 0]) / counts.sum(axis=1)
            return score - (1 - alpha) / 2, score + (1 - alpha) / 2

    result = frame.groupby("store").nps.test(column="q1", method=Fixed())
    assert result.loc["a", ["lower", "upper", "p_value"]].tolist() == pytest.approx(
        [-22.5, 72.5, 0.5]
    )
    assert result.attrs["method"] == "Fixed"


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"column": "q3"}, ColumnError, "not a column"),
        ({"column": []}, ColumnError, "one or more"),
        ({"confidence_level": 95}, NPSError, r"confidence_level=0\.95"),
        ({"confidence": 0.9}, TypeError, "Did you mean confidence_level="),
        ({"min_n": 2.5}, NPSError, "whole number"),
        ({"counts": "q1"}, NPSError, "three columns"),
        ({"counts": list("abc"), "column": "q1"}, NPSError, "not both"),
    ],
)
def test_bad_options(frame, options, error, message):
    with pytest.raises(error, match=message):
        frame.nps.interval(**options)


def test_twin_columns_are_refused():
    with pytest.raises(ColumnError, match="Several columns"):
        pd.DataFrame([[9, 3]], columns=["rating", "rating"]).nps.score()


@pytest.mark.parametrize("name", VERB_NAMES)
def test_every_verb_shows_and_documents_its_options(frame, name):
    verb = getattr(frame.nps, name)
    parameters = inspect.signature(verb).parameters
    assert {"by", "scale", "missing_codes", "labels", "errors"} <= set(parameters)
    for option in set(parameters) & set(declared(Options)):
        assert parameters[option].kind is inspect.Parameter.KEYWORD_ONLY
        assert f"\n{option} : " in verb.__doc__


def test_aggregators(frame):
    expected = frame.groupby("store").nps.interval("q1")[["nps", "lower", "upper"]]
    functions = [agg.nps, agg.lower, agg.upper]
    pd.testing.assert_frame_equal(frame.groupby("store")["q1"].agg(functions), expected)
    table = frame.pivot_table("q1", "store", aggfunc=agg.lower)
    assert table["q1"].to_dict() == expected["lower"].dropna().to_dict()
    spread = frame.groupby("store")[["q1", "q2"]].transform(agg.nps)
    assert spread["q2"].tolist() == [-50] * 4 + [100] * 2 + [0]
    assert frame.groupby("store")["q2"].agg(partial(agg.nps, units="proportion"))["a"] == -0.5
    assert frame.groupby("store")["q2"].agg(agg.nps, weights=frame["q2"] + 1)["a"] == pytest.approx(
        700 / 13
    )
    with pytest.raises(NPSError, match="one group at a time"):
        agg.lower(frame["q1"], clusters=frame["store"])


@pytest.mark.parametrize("dtype", ["int8", "Int64", "category", "str", "string", "int64[pyarrow]"])
def test_pandas_does_not_cast_an_aggregate_back_to_the_ratings_dtype(frame, dtype):
    grouped = frame["q2"].astype(dtype).iloc[:6].groupby(list("abbaaa"))
    assert grouped.agg(agg.nps).astype(float).tolist() == [50, -100]
    assert (
        grouped.transform(agg.lower).astype(float).iloc[0] == grouped.nps.interval()["lower"]["a"]
    )


def test_make_survey():
    survey = datasets.make_survey()
    assert list(survey) == ["company", "region", "date", "rating", "weight"]
    assert survey["company"].value_counts().agg(["min", "max"]).tolist() == [10, 2000]
    assert survey.equals(datasets.make_survey())
    assert not survey.equals(datasets.make_survey(random_state=1))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda v: v.interval("store"), "give it as by="),
        (lambda v: v.interval("q1x"), "Did you mean 'q1'"),
        (lambda v: v.interval("q1,q2"), r"column=\['q1', 'q2'\]"),
        (lambda v: v.vs_rest("q1", by="store"), "column="),
        (lambda v: v.difference("q1", "a", "b"), "only a, b by position"),
    ],
)
def test_hurried_calls_get_the_mend(frame, call, message):
    with pytest.raises((NPSError, TypeError), match=message):
        call(frame.nps)


def test_alpha_given_as_the_level_warns(frame):
    with pytest.warns(NPSWarning, match=r"confidence_level=0\.95"):
        frame.nps.interval("q1", confidence_level=0.05)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda verbs: verbs.crosstab(), r"^crosstab\(\) needs variables"),
        (lambda verbs: verbs.nonresponse(60, column="nps"), r"^nonresponse\(\) got column twice"),
        (lambda verbs: verbs.report(rake={}), r"weights=df.nps.rake"),
    ],
)
def test_a_slip_in_the_arguments_is_named(call, message):
    with pytest.raises(TypeError, match=message):
        call(pd.DataFrame({"rating": [9, 3]}).nps)
