import numpy as np
import pandas as pd
import pytest
from scipy.stats import multivariate_normal

from nps_pandas import NPSError, coverage, datasets

LATTICE = coverage.simplex_lattice(30)
SEGMENTS = np.random.default_rng(0).multinomial(80, (0.15, 0.25, 0.6), 12)


def moments(counts):
    shares = counts / counts.sum(axis=1, keepdims=True)
    nps = shares @ [-1, 0, 1]
    return np.column_stack([nps, shares @ [1, 0, 1] - nps**2])


def test_the_stand_in_has_the_papers_moments():
    # Rocks (2016), section 3.1.2.
    lattice = coverage.simplex_lattice(400)
    weights, points = coverage.stand_in_weights(lattice), moments(lattice)
    means = weights @ points
    assert means == pytest.approx([0.26, 0.59], abs=1e-10)
    assert np.sqrt(weights @ (points - means) ** 2) == pytest.approx([0.24, 0.12], abs=1e-10)


def test_kernel_weights_are_a_mixture_of_normals_with_scotts_bandwidth():
    centres = moments(SEGMENTS)
    spread = np.cov(centres.T) * len(centres) ** (-1 / 3)
    density = sum(multivariate_normal(centre, spread).pdf(moments(LATTICE)) for centre in centres)
    found = coverage.kernel_weights(LATTICE, SEGMENTS)
    np.testing.assert_allclose(found, density / density.sum(), atol=1e-12)


def test_distributions_far_from_every_segment_still_get_weights():
    found = coverage.kernel_weights([(1, 0, 0), (0.9, 0.1, 0)], SEGMENTS * 1000 + [0, 0, 10**6])
    assert found.sum() == pytest.approx(1)


def test_takes_the_accessors_result_and_skips_hidden_and_empty_segments():
    survey = datasets.make_survey(n=1500, random_state=0).groupby(
        ["company", "region"], observed=True
    )
    whole = survey.nps.interval()
    least = int(whole["n"].median())
    counts = whole.loc[whole["n"] >= least, ["detractors", "passives", "promoters"]].to_numpy()
    assert 3 <= len(counts) < len(whole)
    weights = coverage.kernel_weights(LATTICE, np.vstack([counts, [0, 0, 0]]))
    hidden = survey.nps.interval(min_n=least)
    table = coverage.study("wald", n=10, distributions=LATTICE, weights=hidden).table()
    expected = weights @ coverage.probability("wald", LATTICE, 10)
    assert table["coverage_observed"].item() == pytest.approx(expected)


def test_uniform_weights_and_ones_own():
    options = {"n": 10, "distributions": [(0.2, 0.3, 0.5), (0.0, 0.1, 0.9)]}
    first, second = coverage.probability("wald", options["distributions"], 10)
    for weights, expected in [
        ("uniform", (first + second) / 2),
        ([3, 1], (3 * first + second) / 4),
    ]:
        table = coverage.study("wald", weights=weights, **options).table()
        assert table["coverage_observed"].item() == pytest.approx(expected)


@pytest.mark.parametrize(
    ("weights", "message"),
    [
        ("observed", "'stand_in', 'uniform'"),
        (None, "'stand_in', 'uniform'"),
        ([1, 2], "each of the 496 distributions"),
        (np.zeros(496), "not all 0"),
        (np.full(496, -1), "0 or more"),
        (SEGMENTS[:2], "at least 3 segments"),
        ([(1, 2, 1), (2, 1, 2), (3, 1, 3)], "one line"),
        (-SEGMENTS, "negative"),
        (pd.DataFrame({"nps": [1, 2, 3], "n": [4, 5, 6]}), "detractors, passives, promoters"),
        (pd.DataFrame(SEGMENTS, columns=["nps", "lower", "upper"]), "columns named"),
    ],
)
def test_refuses_bad_weights(weights, message):
    with pytest.raises(NPSError, match=message):
        coverage.study("wald", n=5, distributions=LATTICE, weights=weights)


def test_segments_on_a_line_off_the_origin_have_no_density():
    with pytest.raises(NPSError, match="one line"):
        coverage.kernel_weights([(0.2, 0.3, 0.5)], [(10, 60, 30), (20, 40, 40), (30, 20, 50)])


def test_only_the_ratios_of_weights_matter():
    shares = [(0.2, 0.3, 0.5), (0.05, 0.05, 0.9)]
    table = coverage.study("wald", n=5, distributions=shares, weights=[3e300, 1e300]).table()
    expected = coverage.probability("wald", shares, 5) @ [0.75, 0.25]
    assert table["coverage_observed"].item() == pytest.approx(expected)
