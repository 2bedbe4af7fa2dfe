import numpy as np
import pytest
from scipy.special import gammaln

from nps_pandas import IterativeScore, MidP, coverage


def outcomes(n):
    return np.array([(d, n - d - p, p) for d in range(n + 1) for p in range(n + 1 - d)])


def fit(counts, delta):
    """|T| and the fitted detractor share, from Tango's (1998) quadratic."""
    d, p, n = counts[..., 0], counts[..., 2], counts.sum(axis=-1)
    b = (2 * n - p + d) * delta - d - p
    q = (np.sqrt(np.maximum(b**2 + 8 * n * d * delta * (1 - delta), 0)) - b) / (4 * n)
    return np.abs((p - d) / n - delta) / np.sqrt((2 * q + delta * (1 - delta)) / n), q


def mid_p(samples, every, delta):
    """The definition, summed over `every` outcome."""
    t, q = fit(samples, delta)
    shares = np.maximum(np.column_stack([q, 1 - 2 * q - delta, q + delta]), 1e-300)
    ways = gammaln(every[0].sum() + 1) - gammaln(every + 1).sum(axis=1)
    gap = fit(every, delta)[0] - t[:, None]
    counted = (gap > 1e-11) + (np.abs(gap) <= 1e-11) / 2
    return (np.exp(np.log(shares) @ every.T + ways) * counted).sum(axis=1)


@pytest.mark.parametrize("n", [1, 4, 11])
def test_bounds_are_the_outermost_scores_that_the_test_keeps(n):
    every, step = outcomes(n), 1e-3
    grid = np.arange(-1, 1, step) + step / np.pi
    p_values = np.array([mid_p(every, every, delta) for delta in grid]).T
    nps = (every[:, 2] - every[:, 0]) / n
    for level in (0.2, 0.8, 0.95, 0.99, 1 - 1e-6):
        kept = p_values > 1 - level
        lower, upper = MidP(confidence_level=level, units="proportion").interval_from_counts(every)
        highest = np.maximum(np.where(kept, grid, -1).max(axis=1), nps)
        lowest = np.minimum(np.where(kept, grid, 1).min(axis=1), nps)
        np.testing.assert_allclose([lower, upper], [lowest, highest], atol=1.1 * step, rtol=0)


def test_finds_a_narrow_stretch_beyond_rejected_scores():
    sample, every = np.array([[22, 2, 1]]), outcomes(25)
    upper = MidP(units="proportion").interval_from_counts(sample[0])[1]
    inside, gap, outside = (mid_p(sample, every, upper + x)[0] for x in (-2e-5, -3e-3, 1e-6))
    assert inside > 0.05 > max(gap, outside)


@pytest.mark.parametrize("sample", [(90, 150, 260), (2, 495, 3), (1, 4, 495), (250, 0, 250)])
def test_p_value_crosses_alpha_at_the_bounds_of_a_large_sample(sample):
    every = outcomes(500)
    lower, upper = MidP(units="proportion").interval_from_counts(sample)
    step = (upper - lower) * 5e-5
    for bound, outward in ((lower, -step), (upper, step)):
        inside, outside = (mid_p(np.array([sample]), every, bound + x) for x in (-outward, outward))
        assert inside > 0.05 >= outside


@pytest.mark.parametrize("level", [0.8, 0.95, 0.99])
def test_hands_over_to_the_iterative_score_where_they_agree(level):
    last = np.array([(0, 0, 2000), (1, 0, 1999), (0, 2000, 0), (2, 1997, 1), (400, 600, 1000)])
    counts = np.vstack([last, last + np.array([0, 1, 0])])
    ours, score = (
        np.array(method(confidence_level=level).interval_from_counts(counts))
        for method in (MidP, IterativeScore)
    )
    gap = np.abs(ours - score).max(axis=0)
    assert ((gap[:5] > 0) & (gap[:5] < 0.2)).all()
    assert (gap[5:] == 0).all()


def test_covers_nearer_the_level_than_the_papers_best():
    summary = coverage.study(["mid_p", "iterative_score", "AW(3,T)"], n=[5, 10, 15, 20]).summary()
    ours = summary.loc["mid_p"]
    assert ours["rank_simplex"] == ours["rank_observed"] == 1
    assert ours["lowest"] >= 0.89
    assert ours["width_simplex"] <= summary.loc["iterative_score", "width_simplex"]
