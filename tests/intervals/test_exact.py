import numpy as np
import pytest
from scipy.special import gammaln
from scipy.stats import binom, binomtest

from nps_pandas import Exact, IterativeScore, NPSError, coverage
from nps_pandas.intervals import _exact
from nps_pandas.intervals._tails import LowTail, Window, likely_range


def outcomes(n):
    return np.array([(d, n - d - p, p) for d in range(n + 1) for p in range(n + 1 - d)])


def tango(counts, delta):
    """T, from Tango's (1998) quadratic."""
    d, p, n = counts[..., 0], counts[..., 2], counts.sum(axis=-1)
    b = (2 * n - p + d) * delta - d - p
    q = (np.sqrt(np.maximum(b**2 + 8 * n * d * delta * (1 - delta), 0)) - b) / (4 * n)
    return ((p - d) / n - delta) / np.sqrt((2 * q + delta * (1 - delta)) / n)


def chances(counts, delta, passives):
    """Each outcome's probability, with a row for each share of passives."""
    shares = np.column_stack([(1 - passives - delta) / 2, passives, (1 - passives + delta) / 2])
    ways = gammaln(counts[0].sum() + 1) - gammaln(counts + 1).sum(axis=1)
    return np.exp(np.log(np.maximum(shares, 1e-300)) @ counts.T + ways)


def p_value(sample, every, delta, points=200):
    """The largest chance of so large a |T|, over a 99.995% interval for the passives."""
    low, high = binomtest(int(sample[1]), int(sample.sum())).proportion_ci(1 - 0.05 / 1000)
    if low > 1 - abs(delta):
        return 0.0
    tails = every[np.abs(tango(every, delta)) >= abs(tango(sample, delta)) - 1e-11]
    passives = np.linspace(low, min(high, 1 - abs(delta)), points)
    return chances(tails, delta, passives).sum(axis=1).max()


@pytest.mark.parametrize(
    ("n", "level"), [(1, 0.95), (2, 0.5), (5, 0.95), (9, 0.8), (12, 0.9999), (14, 0.99), (21, 0.95)]
)
def test_never_covers_less_than_stated_even_just_past_a_bound(n, level):
    every = outcomes(n)
    lower, upper = Exact(confidence_level=level, units="proportion").interval_from_counts(every)
    # Coverage drops where the true score leaves an interval, so these are the worst scores.
    scores = np.concatenate([upper + 1e-12, lower - 1e-12, np.linspace(-1, 1, 101)])
    for delta in np.unique(scores[np.abs(scores) <= 1]):
        missing = every[(delta < lower) | (upper < delta)]
        passives = (1 - abs(delta)) * np.sin(np.linspace(0, np.pi / 2, 150)) ** 2
        if len(missing):
            assert chances(missing, delta, passives).sum(axis=1).max() <= 1 - level


def test_holds_the_level_on_the_lattice_at_little_cost_in_width():
    summary = coverage.study(["exact", "iterative_score"], n=[5, 10, 25]).summary()
    assert summary.loc["exact", "lowest"] >= 0.95 > summary.loc["iterative_score", "lowest"]
    width = summary["width_simplex"]
    assert width["exact"] <= 1.07 * width["iterative_score"]


@pytest.mark.parametrize(
    "sample", [(8, 13, 15), (0, 10, 0), (3, 0, 9), (50, 90, 160), (2, 295, 3), (1, 4, 295)]
)
def test_bounds_lie_just_outside_those_of_the_definition(sample):
    sample = np.array(sample)
    every = outcomes(sample.sum())
    lower, upper = Exact(units="proportion").interval_from_counts(sample)
    for bound, outward in ((lower, lower - upper), (upper, upper - lower)):
        beyond = bound + outward * np.array([1e-9, 0.003, 0.02])
        assert all(p_value(sample, every, x, 50) <= 0.05 * 0.998 for x in beyond if abs(x) < 1)
        within = bound - outward * np.array([0.0003, 0.001, 0.003])
        assert max(p_value(sample, every, x, 50) for x in within) > 0.049


def test_no_cell_is_dropped_that_holds_a_score_to_keep():
    rng = np.random.default_rng(0)
    every, checked = outcomes(18), 0
    for sample in every[rng.choice(len(every), 150)]:
        width = 2.0 ** -rng.integers(2, 11)
        low = np.ceil(((sample[2] - sample[0]) / 18 + rng.uniform(0.1, 0.6)) / width) * width
        if low + width >= 1:
            continue
        inside = low + width * np.array([0.001, 0.5, 0.999])
        largest = max(p_value(sample, every, delta) for delta in inside)
        if 0 < largest < 0.05:
            # At this alpha, the passives' interval is wider than the one in p_value.
            arguments = np.array([[largest], [low], [low + width], [2.0**-12]])
            assert _exact._may_keep(sample[None].astype(float), *arguments)[0]
            checked += 1
    assert checked > 30


@pytest.mark.parametrize(("sample", "low"), [((2, 25, 3), 0.125), ((20, 4, 6), -0.25)])
def test_a_cells_tails_hold_those_of_every_score_in_it(monkeypatch, sample, low):
    edges = []

    def recorded(window, edge):
        edges.append(edge[0])
        return LowTail(window, edge)

    monkeypatch.setattr(_exact, "LowTail", recorded)
    sample, every, high = np.array(sample), outcomes(30), low + 0.125
    _exact._may_keep(sample[None].astype(float), *np.array([[0.05], [low], [high], [2.0**-13]]))
    (near, far), (d, _, p) = edges, every.T
    held = (p <= near[d + p]) | (d <= far[d + p])
    assert not held.all()
    for delta in np.linspace(low, high, 50):
        assert held[np.abs(tango(every, delta)) >= abs(tango(sample, delta))].all()


def test_tangent_shares_bound_every_outcome_throughout_a_cell():
    every = outcomes(12)
    for delta, left, right in [(0.3, 0, 0.02), (-0.6, 0.4, 0.5), (0.0, 0.97, 1)]:
        shares = _exact._tangent_shares(*np.array([delta, left, right])[:, None, None])
        ways = gammaln(13) - gammaln(every + 1).sum(axis=1)
        first, second = np.exp(np.log(np.vstack(shares).T) @ every.T + ways)
        along = np.linspace(0, 1, 21)
        actual = chances(every, delta, (1 - abs(delta)) * (1 - left - (right - left) * along))
        chord = np.outer(1 - along, first) + np.outer(along, second)
        assert (actual <= chord * (1 + 1e-9)).all()


@pytest.mark.parametrize("delta", [-0.97, -0.4, -0.013, 0.002, 0.31, 0.9])
def test_tails_are_the_outcomes_with_fewest_promoters(delta):
    every = outcomes(40)
    window = Window(np.array([40.0]), np.zeros(1), np.ones(1))
    for t in (0.05, 1.96, 6.0):
        edge = window.edge(np.array([delta]), np.array([t]))[0]
        in_tail = every[:, 2] <= edge[40 - every[:, 1]]
        np.testing.assert_array_equal(in_tail, tango(every, delta) <= -t)


@pytest.mark.parametrize("n", [30, 2000, 50_000])
@pytest.mark.parametrize("shares", [(0.2, 0.3, 0.5), (0.49, 0.02, 0.49), (1e-4, 1e-3, 0.9989)])
def test_rounding_in_a_tail_is_well_inside_its_allowance(n, shares):
    d, _, p = shares
    window = Window(np.array([float(n)]), np.array([d + p]), np.array([d + p]))
    edge = window.edge(np.array([p - d]), np.array([1.96]))
    found = LowTail(window, edge).probability(*np.array(shares)[:, None, None]).item()
    expected = (binom.pmf(window.k, n, d + p) * binom.cdf(edge, window.k, p / (d + p))).sum()
    assert abs(found - expected) < _exact._ROUNDING * n / 10


@pytest.mark.parametrize("n", [100, 5000, 50_000])
def test_counts_left_out_of_a_window_are_negligible(n):
    shares = np.array([1e-6, 1e-3, 0.1, 0.5, 0.999])
    first, last = likely_range(n, shares, shares)
    assert (binom.cdf(first - 1, n, shares) + binom.sf(last, n, shares) < 1e-13).all()


def test_nears_the_iterative_score_in_a_large_sample():
    counts = (630, 600, 770)
    assert Exact().interval_from_counts(counts) == pytest.approx(
        IterativeScore().interval_from_counts(counts), abs=0.1
    )


def test_works_at_its_limit_and_refuses_past_it():
    counts = (10_000, 15_000, 25_000)
    assert Exact().interval_from_counts(counts) == pytest.approx(
        IterativeScore().interval_from_counts(counts), abs=0.005
    )
    with pytest.raises(NPSError, match=r"up to 50,000 .* 50,001.*iterative_score"):
        Exact().interval_from_counts([(1, 2, 3), (10_001, 15_000, 25_000)])
