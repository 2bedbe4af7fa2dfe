"""Code that uses a column called ``nps`` works as it does without the package."""

import pickle
import warnings

import pandas as pd
import pytest
from pandas.api.typing import DataFrameGroupBy, Resampler, SeriesGroupBy

from nps_pandas.accessor._verbs import VERB_NAMES


@pytest.fixture
def frame():
    return pd.DataFrame(
        {"k": list("aab"), "nps": [10, 3, 9]}, index=pd.date_range("2025", periods=3)
    )


def test_reading(frame):
    pd.testing.assert_series_equal(frame.nps, frame["nps"])
    assert (frame.nps == 10).tolist() == [True, False, False]
    assert frame.iloc[0].nps == 10
    assert frame.apply(lambda row: row.nps, axis=1).tolist() == [10, 3, 9]
    assert frame.groupby("k").nps.mean().tolist() == [6.5, 9]
    assert frame.resample("YS").nps.sum().tolist() == [22]
    assert b"nps_pandas" not in pickle.dumps(frame.nps) + pickle.dumps(frame)


def test_writing(frame):
    frame.nps = [0, 0, 9]
    assert frame["nps"].tolist() == [0, 0, 9]
    row = frame.iloc[0].copy()
    row.nps = 5
    assert row["nps"] == 5


def test_the_verbs_are_there_too(frame):
    assert frame.nps.interval()["n"].item() == 3
    assert frame.nps.score(by="k").to_dict() == {"a": 0, "b": 100}
    assert frame.groupby("k").nps.score().to_dict() == {"a": 0, "b": 100}
    assert frame.groupby("k")[["nps"]].nps.score().tolist() == [0, 100]
    assert frame.resample("D").nps.score().tolist() == [100, -100, 100]
    assert frame["nps"].nps.score() == frame.nps.nps.score() == pytest.approx(100 / 3)
    assert frame.nps.interval().nps.item() == pytest.approx(100 / 3)


def test_a_column_added_or_dropped_later_is_seen(frame):
    other = frame.rename(columns={"nps": "rating"})
    assert not isinstance(other.nps, pd.Series)
    other["nps"] = 1
    assert other.nps.sum() == 3
    del other["nps"]
    assert other.nps.interval().attrs["column"] == "rating"


def test_without_the_column_it_is_an_attribute_as_before(frame):
    other = frame[["k"]].copy()
    with pytest.warns(UserWarning, match="makes no column"):
        other.nps = [1, 2, 3]
    assert (other.nps, list(other)) == ([1, 2, 3], ["k"])
    del other.nps
    assert hasattr(other.nps, "interval")


def test_sub_columns_keep_their_names():
    frame = pd.DataFrame({("nps", "score"): [1], ("nps", "n"): [2]})
    assert frame.nps.score.tolist() == [1]


@pytest.mark.parametrize(
    "kind", [pd.Series, pd.DataFrame, SeriesGroupBy, DataFrameGroupBy, Resampler]
)
def test_no_verb_hides_an_attribute_of_pandas(kind):
    assert not set(VERB_NAMES) & set(dir(kind))


def test_the_verbs_follow_changes_to_the_column():
    frame = pd.DataFrame({"k": list("aabb"), "nps": [10.0, 0, 9, 8]})
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", r"\s*A value is trying to be set")  # pandas 2
        warnings.filterwarnings("ignore", "The inplace keyword")
        column = frame.nps
        column[column == 0] = None
        assert column.score() == pytest.approx(200 / 3)
        column.dropna(inplace=True)
        assert column.interval(by="k")["missing"].tolist() == [0, 0]
        column.index = [7, 8, 9]
        assert column.score() == pytest.approx(200 / 3)


def test_a_column_that_was_taken_keeps_its_own_values(frame):
    column = frame.nps
    frame["nps"] = 0
    assert (column.score(), frame.nps.score()) == (pytest.approx(100 / 3), -100)


def test_a_long_text_index():
    frame = pd.DataFrame({"nps": 9}, index=[f"row {number}" for number in range(20_000)])
    assert frame.nps.score() == frame["nps"].nps.score() == 100
    assert frame["nps"].rename({"row 5": "nps"}).nps == 9
