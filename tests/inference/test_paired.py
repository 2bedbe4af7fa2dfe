"""Two ratings by the same people."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from nps_pandas import ColumnError
from tests.oracles import DESIGNS, covariance, designed_survey


def test_incomplete_pairs_are_left_out_and_reported():
    frame = pd.DataFrame(
        {"k": list("aaaaab"), "x": [0, 7, 9, None, None, 9], "y": [9, 7, None, 0, None, None]}
    )
    result = frame.groupby("k").nps.paired("x", "y")
    assert result.loc["a", ["difference", "n_a", "n_b", "incomplete"]].tolist() == [100, 2, 2, 2]
    assert np.isnan(result.loc["b", "difference"])
    assert result.attrs["column"] == ["x", "y"]


@pytest.mark.parametrize("design", [{}, *DESIGNS])
def test_a_large_sample_gives_the_variance_of_the_changes(design):
    frame = designed_survey(20_000)
    frame = frame.assign(cluster=frame["cluster"] + 5 * (frame.index % 60), size=900)
    frame = frame if design else frame.assign(w=1.0)
    complete = frame["q"].notna() & frame["earlier"].notna()
    matrix = covariance(frame, design, [("q", complete), ("earlier", complete)])
    row = frame.nps.paired("earlier", "q", units="proportion", **design).iloc[0]
    expected = 1.96 * np.sqrt([1, -1] @ matrix @ [1, -1])
    assert (row["upper"] - row["lower"]) / 2 == pytest.approx(expected, rel=0.01)


def test_unchanged_answers_still_leave_doubt():
    row = pd.DataFrame({"x": [0, 7, 9] * 4, "y": [0, 7, 9] * 4}).nps.paired("x", "y").iloc[0]
    assert row["lower"] < -10 < 10 < row["upper"]
    assert row["p_value"] == 1


def test_false_alarms_among_ten_people():
    runs, shares = 20_000, [0.4, 0.3, 0.3]
    cells = stats.multinomial(10, np.outer(shares, shares).ravel()).rvs(runs, random_state=0)
    frame = pd.DataFrame(product(range(runs), [0, 7, 9], [0, 7, 9]), columns=["run", "x", "y"])
    result = frame.nps.paired("x", "y", by="run", frequency=cells.ravel())
    assert 0.035 < result["significant"].mean() < 0.065


@pytest.mark.parametrize(("before", "message"), [("y", "two different"), ("z", "before='z'")])
def test_bad_columns(before, message):
    with pytest.raises(ColumnError, match=message):
        pd.DataFrame({"x": [9], "y": [9]}).nps.paired(before, "y")
