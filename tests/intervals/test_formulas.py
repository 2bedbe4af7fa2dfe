"""The paper's intervals, against published numbers and their defining equations."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats

from nps_pandas import AdjustedWald, Goodman, IterativeScore, MayJohnson, NPSError, Score, Wald
from nps_pandas.intervals._methods import resolve_method

# 90% intervals of (8, 13, 15) and (0, 0, 10), not clipped. The Wald, adjusted Wald and iterative
# score rows agree with R's NPS 2.0.999; the others were computed apart, from the formulas.
REFERENCE = {
    "wald": [(-0.0180963181, 0.406985207), (1.0, 1.0)],
    "goodman": [(-0.0805322158, 0.4694211047), (1.0, 1.0)],
    "AW(2,E)": [(-0.0265621244, 0.394983177), (0.5708620915, 1.0958045751)],
    "AW(2,T)": [(-0.0220695388, 0.3904905914), (0.6094971062, 1.0571695604)],
    "AW(2,U)": [(-0.0235778603, 0.3919989129), (0.5959191623, 1.0707475044)],
    "AW(3,E)": [(-0.0303072744, 0.3892816333), (0.4777319676, 1.0607295709)],
    "AW(3,T)": [(-0.0238488086, 0.3828231676), (0.5223343293, 1.0161272092)],
    "AW(3,U)": [(-0.0260241835, 0.3849985425), (0.5066238034, 1.031837735)],
    "AW(z2,E)": [(-0.0292351903, 0.390940485), (0.5023953095, 1.0717207503)],
    "AW(z2,T)": [(-0.0233380666, 0.3850433612), (0.5454783887, 1.0286376712)],
    "AW(z2,U)": [(-0.0253225167, 0.3870278114), (0.5303128187, 1.0438032412)],
    "Score(1)": [(-0.0288258585, 0.3905311532), (0.5741160598, 1.0)],
    "Score(2/3)": [(-0.0249054013, 0.3866106959), (0.6131916394, 0.9609244204)],
    "Score(1/2)": [(-0.022916889, 0.3846221837), (0.6364853189, 0.937630741)],
    "may_johnson": [(-0.0245753193, 0.3862806139), (0.5741160598, 1.0)],
    "iterative_score": [(-0.0250980016, 0.3940700848), (0.5741160598, 1.0)],
}
COUNTS = st.tuples(*[st.integers(0, 400)] * 3).filter(any)
LEVELS = st.sampled_from([0.5, 0.8, 0.95, 0.999])


def interval(method, counts, level=0.95, clip=True):
    estimator = resolve_method(method, confidence_level=level, units="proportion", clip=clip)
    return np.array(estimator.interval_from_counts(counts))


@pytest.mark.parametrize("method", REFERENCE)
def test_reference_values(method):
    bounds = interval(method, [(8, 13, 15), (0, 0, 10)], 0.9, clip=False)
    np.testing.assert_allclose(bounds.T, REFERENCE[method], atol=1e-8)
    assert resolve_method(method)._label() == method


@pytest.mark.parametrize(
    ("method", "level", "counts", "expected", "digits"),
    [
        pytest.param("tango", 0.95, (3, 20, 9), (-0.027, 0.390), 3, id="Tango 1998"),
        pytest.param("tango", 0.90, (1, 43, 0), (-0.096, 0.037), 3, id="Tango 1998, 90%"),
        pytest.param("tango", 0.95, (8, 62, 16), (-0.020, 0.207), 3, id="Agresti and Min 2005"),
        pytest.param("tango", 0.95, (7, 13, 1), (-0.517, -0.026), 3, id="Fagerland 2014"),
        pytest.param("AW(2,E)", 0.95, (7, 13, 1), (-0.508, -0.013), 3, id="Fagerland, Bonett"),
        pytest.param("adjusted_wald", 0.90, (8, 13, 15), (-0.02, 0.38), 2, id="MeasuringU"),
    ],
)
def test_published_values(method, level, counts, expected, digits):
    assert tuple(interval(method, counts, level).round(digits)) == expected


@given(COUNTS, LEVELS)
def test_iterative_score_ends_where_the_statistic_is_z(counts, level):
    d, s, p = counts
    n = d + s + p
    for delta in interval("iterative_score", counts, level):
        if abs(delta) < 1:
            q = np.roots(
                [2 * n, (2 * n - p + d) * delta - d - p, -d * delta * (1 - delta)]
            ).real.max()
            statistic = ((p - d) / n - delta) / np.sqrt((2 * q + delta * (1 - delta)) / n)
            assert abs(statistic) == pytest.approx(stats.norm.isf((1 - level) / 2), rel=1e-6)


def test_iterative_score_is_pearsons_test_against_the_fitted_shares():
    counts = np.array([4, 9, 17])
    for delta in interval("iterative_score", counts):

        def shares(q, delta=delta):
            return np.array([q, 1 - 2 * q - delta, q + delta])

        best = optimize.minimize_scalar(
            lambda q: -counts @ np.log(shares(q)),
            bounds=(0, (1 - delta) / 2),
            options={"xatol": 1e-12},
        )
        assert stats.chisquare(counts, 30 * shares(best.x), ddof=1).pvalue == pytest.approx(
            0.05, 1e-5
        )


@given(COUNTS)
def test_may_johnson_solves_its_equation(counts):
    d, s, p = counts
    n, z = d + s + p, stats.norm.isf(0.025)
    delta = interval("may_johnson", counts, clip=False)
    np.testing.assert_allclose(
        n * ((p - d) / n - delta) ** 2, z**2 * ((p + d) / n - delta**2), atol=1e-9
    )


@pytest.mark.parametrize("method", REFERENCE)
@given(COUNTS, LEVELS)
def test_bounds_mirror_and_stay_ordered_in_range(method, counts, level):
    lower, upper = interval(method, counts, level)
    assert -1 <= lower <= upper <= 1
    np.testing.assert_allclose(interval(method, counts[::-1], level), [-upper, -lower], atol=1e-12)


@pytest.mark.parametrize("method", REFERENCE)
def test_any_shape_gives_what_each_row_gives(method):
    counts = np.random.default_rng(0).integers(3, size=(4, 5, 3))
    counts[0, 0] = 0
    one_by_one = [interval(method, row) for row in counts.reshape(-1, 3)]
    np.testing.assert_allclose(interval(method, counts).reshape(2, -1).T, one_by_one, atol=1e-12)
    assert np.isnan(one_by_one[0]).all()


def test_known_oddities_of_the_formulas():
    assert Wald().interval_from_counts([0, 0, 7]) == (100, 100)
    assert MayJohnson().interval_from_counts([0, 7, 0]) == (0, 0)
    assert AdjustedWald(clip=False).interval_from_counts([0, 0, 10])[1] > 100
    assert AdjustedWald().interval_from_counts([0, 0, 1])[1] == pytest.approx(98.5, abs=0.05)


def test_a_billion_answers_approach_wald():
    counts = [2e8, 3e8, 5e8]
    np.testing.assert_allclose(interval("tango", counts), interval("wald", counts), atol=1e-8)


@pytest.mark.parametrize(
    ("estimator", "message"),
    [
        (Wald(confidence_level=95), r"confidence_level=0\.95"),
        (Wald(confidence_level=np.nan), "between 0 and 1"),
        (Wald(units="percent"), "'points', 'proportion'"),
        (Goodman(k=0), "1 or more"),
        (AdjustedWald(-1), "0 or more"),
        (AdjustedWald("z"), "z2"),
        (AdjustedWald(shape="square"), "triangular"),
        (Score(np.nan), "prior_variance"),
    ],
)
def test_bad_parameters(estimator, message):
    with pytest.raises(NPSError, match=message):
        estimator.interval_from_counts([1, 2, 3])


@pytest.mark.parametrize("counts", [[1, 2], [1, -1, 2], [1, np.nan, 2], [1, np.inf, 2], "abc", 3])
def test_bad_counts(counts):
    with pytest.raises(NPSError, match="detractors, passives, promoters"):
        IterativeScore().interval_from_counts(counts)


@pytest.mark.parametrize("method", ["wilson", "AW(3,X)", "Score(1/0)", Wald, 3])
def test_unknown_methods(method):
    with pytest.raises(NPSError, match="method="):
        resolve_method(method)
