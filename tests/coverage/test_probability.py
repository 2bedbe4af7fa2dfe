import numpy as np
import pandas as pd
import pytest
from scipy.stats import multinomial

from nps_pandas import AdjustedWald, IntervalEstimator, IterativeScore, NPSError, coverage


class Fixed(IntervalEstimator):
    def __init__(self, lower=0.0, upper=0.0):
        super().__init__()
        self.lower, self.upper = lower, upper

    def compute_bounds(self, counts, alpha):
        return np.full(len(counts), self.lower), np.full(len(counts), self.upper)


def covers(method, counts, shares):
    lower, upper = method.interval_from_counts(counts)
    score = 100 * (shares[2] - shares[0])
    return (lower <= score) & (score <= upper)


@pytest.mark.parametrize("n", [1, 7, 90, 400])
def test_is_the_sum_over_all_outcomes(n):
    every = np.array([(d, n - d - p, p) for d in range(n + 1) for p in range(n + 1 - d)])
    for shares in [(0.25, 0.25, 0.5), (0.0078125, 0.0546875, 0.9375), (0, 0.75, 0.25)]:
        expected = multinomial.pmf(every, n, shares) @ covers(AdjustedWald(), every, shares)
        assert coverage.probability("AW(3,T)", shares, n) == pytest.approx(expected, abs=1e-11)


@pytest.mark.parametrize(("n", "level"), [(8, 0.95), (60, 0.8), (1000, 0.9)])
def test_agrees_with_a_simulation(n, level):
    rng, shares, draws = np.random.default_rng(n), (0.13, 0.31, 0.56), 200_000
    method = IterativeScore(confidence_level=level)
    simulated = covers(method, rng.multinomial(n, shares, draws), shares).mean()
    error = np.sqrt(simulated * (1 - simulated) / draws)
    assert coverage.probability(method, shares, n) == pytest.approx(simulated, abs=4 * error)


def test_many_distributions_keep_their_shape_and_order():
    shares = np.random.default_rng(0).dirichlet([1, 1, 1], (4, 5))
    expected = [[coverage.probability("wald", point, 12) for point in row] for row in shares]
    np.testing.assert_allclose(coverage.probability("wald", shares, 12), expected, atol=1e-13)
    assert type(expected[0][0]) is float


def test_named_shares_go_by_name():
    shares = {"passives": 0.1, "promoters": 0.7, "detractors": 0.2}
    expected = coverage.probability("wald", (0.2, 0.1, 0.7), 9)
    assert coverage.probability("wald", pd.Series(shares), 9) == expected
    assert coverage.probability("wald", pd.DataFrame([shares]), 9).tolist() == [expected]


def test_intervals_are_closed():
    # 0.5 - 0.2 and 0.4 - 0.1 round to different numbers.
    shares = [(0.2, 0.3, 0.5), (0.1, 0.5, 0.4), (0.1, 0.5 - 1e-9, 0.4 + 1e-9)]
    assert coverage.probability(Fixed(0.3, 0.3), shares, 6) == pytest.approx([1, 1, 0])


def test_the_calls_level_overrides_the_estimators_and_leaves_it_alone():
    method = AdjustedWald(confidence_level=0.5)
    found = coverage.probability(method, (0.2, 0.3, 0.5), 200, confidence_level=0.9)
    assert found == pytest.approx(0.9, abs=0.01)
    assert method.confidence_level == 0.5


@pytest.mark.parametrize("bounds", [(np.nan, 1), (0, np.nan), (0.5, -0.5)])
def test_a_broken_method_is_named_with_the_counts(bounds):
    with pytest.raises(NPSError, match=r"Fixed\(.*counts \(3, 0, 0\)"):
        coverage.probability(Fixed(*bounds), (0.2, 0.3, 0.5), 3)


@pytest.mark.parametrize(
    ("shares", "n", "message"),
    [
        ((20, 30, 50), 5, "add up to 1"),
        ((-0.1, 0.6, 0.5), 5, "0 or more"),
        ((np.nan, 0.5, 0.5), 5, "add up to 1"),
        ((0.5, 0.5), 5, "shape"),
        ("abc", 5, "as numbers"),
        ((0.2, 0.3, 0.5), 0, "whole number"),
        ((0.2, 0.3, 0.5), 2.5, "whole number"),
        ((0.2, 0.3, 0.5), 10**9, "up to 1,000"),
    ],
)
def test_refuses_bad_input(shares, n, message):
    with pytest.raises(NPSError, match=message):
        coverage.probability("wald", shares, n)
