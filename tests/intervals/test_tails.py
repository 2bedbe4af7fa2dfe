"""Tail probabilities of Tango's statistic, against sums over every outcome."""

import numpy as np
import pytest
from scipy.stats import multinomial

from nps_pandas.intervals._tails import LowTail, Window, statistic


@pytest.mark.parametrize("n", [1, 2, 7, 40, 160])
@pytest.mark.parametrize("delta", [-1, -0.93, -0.5, -0.01, 0, 0.25, 0.61, 1])
def test_the_low_tail_holds_the_outcomes_with_a_low_statistic(n, delta):
    every = np.array([(d, n - d - p, p) for d in range(n + 1) for p in range(n + 1 - d)])
    t, shares = np.array([0.013, 0.71, 1.97, 6.1]), np.array([0.05, 0.1, 0.85])
    inside = statistic(*every.T, np.array(float(delta))) <= -t[:, None]
    window = Window(np.full(4, float(n)), np.full(4, 0.9), np.full(4, 0.9))
    edge = window.edge(np.full(4, float(delta)), t)
    for row, column in np.ndindex(edge.shape):
        alike = every[:, 0] + every[:, 2] == window.k[row, column]
        assert edge[row, column] == every[alike & inside[row], 2].max(initial=-1)
    found = LowTail(window, edge).probability(*np.tile(shares[:, None, None], (1, 4, 1)))
    np.testing.assert_allclose(found[:, 0], inside @ multinomial.pmf(every, n, shares), atol=1e-11)


def test_an_uneven_edge_only_makes_the_tail_grow():
    """The edge should rise by 0 or 1. The least such edge above this one is `even`."""
    uneven, even = [-1, -1, 1, 0, 1, 3, 3], np.array([-1, 0, 1, 1, 2, 3, 3])
    every = np.array([(d, 6 - d - p, p) for d in range(7) for p in range(7 - d)])
    inside = every[every[:, 2] <= even[6 - every[:, 1]]]
    shares = np.array([0.3, 0.3, 0.4])
    tail = LowTail(Window(np.array([6.0]), np.zeros(1), np.ones(1)), np.array([uneven]))
    expected = multinomial.pmf(inside, 6, shares).sum()
    assert tail.probability(*shares[:, None, None]).item() == pytest.approx(expected)
