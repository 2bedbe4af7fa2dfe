import numpy as np
import pytest
from scipy.integrate import quad
from scipy.stats import beta, gamma, norm

from nps_pandas import Bayes, NPSError


def above(posterior, delta):
    """Pr(NPS > delta) another way: NPS = θ(2π - 1), with θ and π independent betas."""
    d, s, p = posterior

    def given(quantile):
        return beta.sf((1 + delta / beta.ppf(quantile, d + p, s)) / 2, p, d)

    corner = beta.cdf(abs(delta), d + p, s)
    return quad(given, corner, 1, epsabs=1e-10, limit=200)[0] + corner * (delta < 0)


@pytest.mark.parametrize(
    ("counts", "prior", "level"),
    [
        ((8, 13, 15), (0.5, 0.5, 0.5), 0.95),
        ((0, 1, 0), (0.5, 0.5, 0.5), 0.5),
        ((0, 0, 10), (0.5, 0.5, 0.5), 0.95),
        ((0.3, 2.25, 7.1), (1, 1, 1), 0.99),
        ((120, 3, 40), (2, 0.75, 9), 0.9),
    ],
)
def test_each_tail_holds_half_of_alpha(counts, prior, level):
    method = Bayes(prior, confidence_level=level, units="proportion")
    lower, upper = method.interval_from_counts(counts)
    posterior = np.add(counts, prior)
    assert above(posterior, upper) == pytest.approx((1 - level) / 2, abs=1e-7)
    assert above(posterior, lower) == pytest.approx((1 + level) / 2, abs=1e-7)


@pytest.mark.parametrize("level", [0.1, 0.95, 1 - 1e-9])
def test_a_flat_posterior_gives_the_triangular_distribution(level):
    method = Bayes((1, 0.5, 1), confidence_level=level, units="proportion")
    upper = 1 - np.sqrt(1 - level)
    assert method.interval_from_counts([0, 0.5, 0]) == pytest.approx((-upper, upper), abs=1e-9)


def test_agrees_with_draws_from_the_posterior_under_the_weakest_prior():
    counts = np.array([(0, 0, 3), (4, 0, 4), (0, 7, 1)])
    bounds = Bayes((0.01, 0.01, 0.01), confidence_level=0.9).interval_from_counts(counts)
    rng = np.random.default_rng(0)
    for row, lower in zip(counts, bounds[0], strict=True):
        d, s, p = rng.gamma(row + 0.01, size=(200_000, 3)).T
        assert (100 * (p - d) / (d + s + p) < lower).mean() == pytest.approx(0.05, abs=0.002)


def test_a_billion_answers_give_the_normal_interval():
    lower, upper = Bayes(units="proportion").interval_from_counts([2e8, 3e8, 5e8])
    margin = norm.ppf(0.975) * np.sqrt((0.7 - 0.3**2) / 1e9)
    assert (lower, upper) == pytest.approx((0.3 - margin, 0.3 + margin), abs=2e-9)


def test_a_billion_answers_of_one_kind_give_the_gamma_limits():
    # n·NPS is the difference of two unit exponentials, which has Laplace's distribution.
    upper = Bayes((1, 1, 1), units="proportion").interval_from_counts([0, 1e9, 0])[1]
    assert upper * 1e9 == pytest.approx(-np.log(0.05), rel=1e-6)
    # With next to no prior for detractors, n(1 - NPS) is the passives' gamma.
    lower = Bayes((0.01, 50, 1), units="proportion").interval_from_counts([0, 0, 1e9])[0]
    assert (1 - lower) * 1e9 == pytest.approx(gamma.ppf(0.975, 50.02), rel=1e-3)


def test_mirrors_when_the_prior_is_mirrored_too():
    lower, upper = Bayes((3, 1, 0.5)).interval_from_counts([2, 5, 9])
    assert Bayes((0.5, 1, 3)).interval_from_counts([9, 5, 2]) == (-upper, -lower)


@pytest.mark.parametrize(
    "prior", [0.5, (1, 1), (0, 1, 1), (1, -1, 1), (1, np.nan, 1), "abc", ("1", "1", "1"), None]
)
def test_refuses_a_prior_that_is_not_three_positive_numbers(prior):
    with pytest.raises(NPSError, match="prior takes three numbers"):
        Bayes(prior).interval_from_counts([1, 2, 3])


def test_refuses_counts_past_its_precision():
    with pytest.raises(NPSError, match=r"1,000,000,000,000 answers.*iterative_score"):
        Bayes().interval_from_counts([1e13, 1, 1])


def test_takes_survey_weights():
    ratings = [10, 9, 7, 3, 10, 0]
    weighted = Bayes().fit(ratings, survey_weight=[2] * 6)
    assert weighted.lower_ == pytest.approx(Bayes().fit(ratings).lower_)


def test_its_label_shows_a_prior_of_ones_own():
    assert Bayes([1, 2, 0.5])._label() == "Bayes(1,2,0.5)"
