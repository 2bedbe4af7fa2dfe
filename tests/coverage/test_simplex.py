from collections import Counter
from itertools import product

import numpy as np
import pytest

from nps_pandas import NPSError, coverage


def triples(n):
    return [counts for counts in product(range(n + 1), repeat=3) if sum(counts) == n]


def test_the_lattice_is_every_way_to_share_the_steps():
    assert sorted(map(tuple, np.rint(coverage.simplex_lattice(7) * 7))) == triples(7)


def test_a_sample_repeats_and_has_no_point_twice():
    first, again, other = (coverage.simplex_lattice(10, size=50, random_state=s) for s in (0, 0, 1))
    np.testing.assert_array_equal(first, again)
    assert not np.array_equal(first, other)
    drawn = set(map(tuple, np.rint(first * 10)))
    assert len(drawn) == 50
    assert drawn < set(triples(10))


@pytest.mark.parametrize("n", [1, 9, 10])
def test_possible_scores_count_the_outcomes(n):
    expected = Counter((p - d) / n for d, _, p in triples(n))
    found = coverage.possible_scores(n)
    assert found["outcomes"].to_dict() == expected
    np.testing.assert_allclose(found["share"], found["outcomes"] / len(triples(n)))


def test_possible_scores_near_a_triangle():
    found = coverage.possible_scores(5000)
    np.testing.assert_allclose(found["share"] * 5000, 1 - np.abs(found.index), atol=1e-3)


def test_variance_range_is_what_the_lattice_reaches():
    # Even net counts are the scores at which the lattice reaches both edges.
    for net in range(-20, 21, 2):
        variances = [np.repeat([-1, 0, 1], c).var() for c in triples(20) if c[2] - c[0] == net]
        assert coverage.variance_range(net / 20) == pytest.approx((min(variances), max(variances)))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: coverage.simplex_lattice(0), "steps"),
        (lambda: coverage.simplex_lattice(10**6), "up to 2,000"),
        (lambda: coverage.simplex_lattice(3, size=11), "has 10 points"),
        (lambda: coverage.simplex_lattice(3, size=2, random_state="x"), "random_state"),
        (lambda: coverage.possible_scores(10**9), "up to 1,000,000"),
        (lambda: coverage.variance_range(26), "Divide points by 100"),
        (lambda: coverage.variance_range([0, np.nan]), "none missing"),
    ],
)
def test_refuses_bad_input(call, message):
    with pytest.raises(NPSError, match=message):
        call()
