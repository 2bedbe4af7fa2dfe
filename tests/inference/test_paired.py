"""Two ratings by the same people."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from nps_pandas import ColumnError, IterativeScore, NPSError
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


def pairs(table):
    """From counts with a row for each earlier category, and a column for each later one."""
    cells = np.repeat(np.arange(9), np.ravel(table))
    return pd.DataFrame({"x": 4 + 3 * (cells // 3), "y": 4 + 3 * (cells % 3)})


def test_many_changes_join_two_intervals_with_their_correlation():
    table = np.array([[2, 2, 1], [1, 2, 2], [0, 1, 4]])
    y, pseudo, n = np.array([-1, 0, 1]), np.array([0.75, 1.5, 0.75]), 15
    before, after = table.sum(axis=1), table.sum(axis=0)
    first, second = before @ y / n, after @ y / n
    squares = [
        n / (n - 1) * x @ (y - x @ y / n) ** 2 + pseudo @ (y - x @ y / (n + 3)) ** 2
        for x in (before, after)
    ]
    r = n / (n - 1) * (y - first) @ table @ (y - second) / np.sqrt(np.prod(squares))
    low, high = IterativeScore(units="proportion").interval_from_counts([before, after])
    arms = [(second - low[1], high[0] - first), (high[1] - second, first - low[0])]
    down, up = (np.sqrt(n / (n - 1) * (a * a + b * b - 2 * r * a * b)) for a, b in arms)
    row = pairs(table).nps.paired("x", "y", units="proportion").iloc[0]
    assert [row["lower"], row["upper"]] == pytest.approx([4 / 15 - down, 4 / 15 + up])


def test_stable_raters_get_tangos_interval_and_mcnemars_test():
    """Agresti and Min (2005) give -0.020 and 0.207 for 8 down, 62 level and 16 up."""
    row = pairs([[0, 0, 0], [0, 31, 16], [0, 8, 31]]).nps.paired("x", "y").iloc[0]
    longer, mean = (24 + 4) / (24 + 2), 100 * 8 / 86
    expected = [-2.0 * longer, mean + (20.7 - mean) * longer]
    assert [row["lower"], row["upper"]] == pytest.approx(expected, abs=0.06)
    assert row["p_value"] == pytest.approx(stats.chi2.sf(8**2 / 24, 1))
    back = pairs([[0, 0, 0], [0, 31, 16], [0, 8, 31]]).nps.paired("y", "x").iloc[0]
    assert [-back["upper"], -back["lower"]] == pytest.approx(expected, abs=0.06)


def test_stable_raters_from_a_finite_population():
    """Half are sampled, so each counts twice; and the bound moves out by a quarter of a person."""
    row = pairs([[0, 0, 0], [0, 14, 12], [0, 0, 24]]).nps.paired("x", "y", population=100).iloc[0]
    lower, upper = IterativeScore().interval_from_counts([0, 76, 24])
    expected = [lower - 100 / 50 / 4, 24 + (upper - 24) * 28 / 26 + 100 / 50 / 4]
    assert [row["lower"], row["upper"]] == pytest.approx(expected)


@pytest.mark.parametrize("order", [("x", "y"), ("y", "x")])
def test_moves_of_two_categories_count_twice(order):
    row = pairs([[2, 0, 0], [0, 5, 1], [2, 5, 35]]).nps.paired(*order).iloc[0]
    assert row["p_value"] == pytest.approx(stats.chi2.sf((1 - 4 - 5) ** 2 / (1 + 8 + 5), 1))
    # Ten steps in all, in moves of the length 14/10.
    inner = 1.4 * IterativeScore().interval_from_counts([9 / 1.4, 50 - 10 / 1.4, 1 / 1.4])[1]
    assert min(abs(row["lower"]), abs(row["upper"])) == pytest.approx(-inner)


def test_stable_high_raters_have_the_power_of_a_t_test():
    shares, runs = [0.03, 0.12, 0.85], 2_000
    steady = 0.9 * np.diag(shares) + 0.1 * np.outer(shares, shares)
    fallen = steady @ [[1, 0, 0], [0.1, 0.9, 0], [0, 0.1, 0.9]]
    frame = pd.DataFrame(product(range(runs), [0, 7, 9], [0, 7, 9]), columns=["run", "x", "y"])
    rates = []
    for joint in (steady, fallen):
        cells = np.random.default_rng(0).multinomial(50, joint.ravel(), runs).ravel()
        rates += [frame.nps.paired("x", "y", by="run", frequency=cells)["significant"].mean()]
    changes = np.repeat(np.tile([0, 1, 2, -1, 0, 1, -2, -1, 0], runs), cells).reshape(runs, 50)
    t_test = stats.ttest_1samp(changes[changes.any(axis=1)], 0, axis=1).pvalue < 0.05
    assert rates[0] < 0.065
    assert rates[1] > 0.9 * t_test.sum() / runs > 0.35


@pytest.mark.parametrize("design", DESIGNS)
def test_stable_raters_get_the_designs_variance_of_the_changes(design):
    frame = designed_survey(20_000).dropna(subset=["q", "earlier"])
    frame = frame.assign(cluster=frame["cluster"] + 5 * (frame.index % 60), size=900)
    frame["q"] = frame["q"].where(frame["cluster"] % 4 == 0, frame["earlier"])
    everyone = frame["q"].notna()
    matrix = covariance(frame, design, [("q", everyone), ("earlier", everyone)])
    row = frame.nps.paired("earlier", "q", units="proportion", **design).iloc[0]
    expected = 1.96 * np.sqrt([1, -1] @ matrix @ [1, -1])
    assert (row["upper"] - row["lower"]) / 2 == pytest.approx(expected, rel=0.01)


def test_a_census_of_stable_raters_has_no_width():
    row = pairs([[2, 0, 0], [0, 5, 1], [0, 0, 2]]).nps.paired("x", "y", population=10).iloc[0]
    assert row[["difference", "lower", "upper"]].tolist() == pytest.approx([10] * 3)


def test_difference_of_two_columns_points_here():
    frame = pairs(np.ones((3, 3), dtype=int)).assign(k=list("aaaabbbbb"))
    for verbs, column in product((frame.nps, frame.groupby("k").nps), (None, "x")):
        with pytest.raises(ColumnError, match=r"are columns.*paired\('x', 'y'\)"):
            verbs.difference("y", "x", column=column)
    with pytest.raises(NPSError, match="'x' is not one segment"):
        frame.nps.difference("a", "x", by="k", column="y")
