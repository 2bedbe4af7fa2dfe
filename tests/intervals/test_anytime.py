"""The confidence sequence: its integral, its guarantee, and the verbs that keep it."""

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import quad
from scipy.special import xlog1py
from scipy.stats import norm

from nps_pandas import Anytime, IterativeScore, NPSError

COUNTS = ["d", "s", "p"]


def wealth(counts, m, tuned_for=100):
    """The defining integral, by adaptive quadrature."""
    sd = 3.5 / np.sqrt(tuned_for)
    least, most = max(-1 / max(1 - m, 1e-9), -40 * sd), min(1 / max(1 + m, 1e-9), 40 * sd)
    gains = np.array([-1, 0, 1]) - m

    def integrand(stake):
        return np.exp(xlog1py(counts, stake * gains).sum() - (stake / sd) ** 2 / 2)

    cuts = [end * 0.3**power for end in (least, most) for power in range(1, 9)]
    area = quad(integrand, least, most, points=cuts, limit=200)[0] / (sd * np.sqrt(2 * np.pi))
    return area / (norm.cdf(most / sd) - norm.cdf(least / sd))


def segments(*counts):
    return pd.DataFrame(counts, columns=COUNTS).groupby(level=0).nps


@pytest.mark.parametrize("tuned_for", [1, 100, 50_000])
@pytest.mark.parametrize("level", [0.5, 0.95, 1 - 1e-9])
def test_the_wealth_is_one_over_alpha_at_each_bound(tuned_for, level):
    counts = [(1, 0, 0), (8, 13, 15), (0, 0, 40), (0, 500, 0), (1, 2, 900), (2e5, 3e5, 5e5)]
    method = Anytime(tuned_for, confidence_level=level, units="proportion")
    for sample, *bounds in zip(counts, *method.interval_from_counts(counts), strict=True):
        assert bounds[0] <= (sample[2] - sample[0]) / sum(sample) <= bounds[1]
        for bound in bounds:
            reached = wealth(sample, bound, tuned_for) * (1 - level)
            assert reached < 1 if abs(bound) == 1 else reached == pytest.approx(1, rel=1e-6)


@pytest.mark.parametrize("shares", [(0.2, 0.3, 0.5), (0.03, 0.09, 0.88)])
def test_chance_of_ever_missing_summed_over_every_path(shares):
    """A look after each of 70 answers. `alive[d, p]` is the chance of no miss so far."""
    truth, looks = 100 * (shares[2] - shares[0]), 70
    missed = []
    for method in (Anytime(20, confidence_level=0.8), IterativeScore(confidence_level=0.8)):
        alive = np.zeros((looks + 1, looks + 1))
        alive[0, 0] = 1
        for n in range(1, looks + 1):
            steps = np.roll(alive, 1, axis=0), alive, np.roll(alive, 1, axis=1)
            alive = np.tensordot(shares, steps, 1)
            d, p = np.nonzero(alive > 1e-4)  # rarer paths count as misses
            lower, upper = method.interval_from_counts(np.c_[d, n - d - p, p])
            alive[alive <= 1e-4] = 0
            alive[d, p] *= (lower <= truth) & (truth <= upper)
        missed.append(1 - alive.sum())
    assert 0.05 < missed[0] <= 0.2 < 0.5 < missed[1]


def test_the_price_in_width():
    shares = np.array(
        [(0.5, 0, 0.5), (0.2, 0.3, 0.5), (0.2, 0.6, 0.2), (0.03, 0.1, 0.87), (0, 0, 1)]
    )
    counts = np.multiply.outer([30, 100, 1_000, 10_000], shares).round()
    ours, single = (
        np.ptp(x.interval_from_counts(counts), 0) for x in (Anytime(), IterativeScore())
    )
    assert (ours / single <= 1.85).all()


def test_p_values_are_one_over_the_wealth():
    verbs = segments((10, 20, 70), (45, 30, 25), (20, 40, 40), (0, 0, 0))
    expected = [1 / wealth(sample, 0.2) for sample in [(10, 20, 70), (45, 30, 25)]]
    for alternative, p_values in {
        "two-sided": [*expected, 1, np.nan],
        "greater": [expected[0], 1, 1, np.nan],
        "less": [1, expected[1], 1, np.nan],
    }.items():
        result = verbs.test(20, alternative=alternative, method="anytime", counts=COUNTS)
        np.testing.assert_allclose(result["p_value"], p_values, rtol=1e-5)
    assert result.attrs["method"] == "anytime"


def test_a_difference_joins_two_intervals_at_half_of_alpha():
    first, second = (10, 20, 70), (60, 45, 45)
    verbs = segments(first, second)
    row = verbs.difference(0, 1, method="anytime", counts=COUNTS).iloc[0]
    lower, upper = Anytime(confidence_level=0.975).interval_from_counts([first, second])
    assert [row["lower"], row["upper"]] == pytest.approx([lower[0] - upper[1], upper[0] - lower[1]])
    touching = Anytime(confidence_level=1 - row["p_value"] / 2)
    lower, upper = touching.interval_from_counts([first, second])
    assert lower[0] == pytest.approx(upper[1], abs=1e-4)
    for verb in (verbs.pairwise, verbs.vs_rest):
        other = verb(method="anytime", counts=COUNTS).iloc[0]
        assert other["lower":"p_value"].tolist() == pytest.approx(row["lower":"p_value"].tolist())


def test_paired_ratings_keep_the_union_bound():
    frame = pd.DataFrame({"before": [0, 8, 8, 10] * 20, "after": [8, 8, 10, 10] * 20})
    row = frame.nps.paired("before", "after", method="anytime").iloc[0]
    lower, upper = Anytime(confidence_level=0.975).interval_from_counts([(0, 40, 40), (20, 40, 20)])
    assert [row["lower"], row["upper"]] == pytest.approx([lower[0] - upper[1], upper[0] - lower[1]])


@pytest.mark.parametrize(
    "option", [{"weights": "k"}, {"strata": "k"}, {"clusters": "k"}, {"population": 50}], ids=str
)
def test_refuses_a_design(option):
    frame = pd.DataFrame({"q": [10, 0, 9, 7], "k": [1, 1, 2, 2]})
    with pytest.raises(NPSError, match="independent answers that count equally"):
        frame.nps.interval("q", method="anytime", **option)


def test_refuses_weights_and_fractions_as_an_estimator():
    with pytest.raises(NPSError, match="cannot take weights"):
        Anytime().fit([10, 0], survey_weight=[1, 2])
    with pytest.raises(NPSError, match="fractional counts"):
        Anytime().interval_from_counts([1.5, 2, 3])


@pytest.mark.parametrize("tuned_for", [0, -5, 2.5, "100", None, np.inf, True])
def test_refuses_a_bad_tuning(tuned_for):
    with pytest.raises(NPSError, match="tuned_for"):
        Anytime(tuned_for).fit([10, 0])


def test_partial_fit_follows_a_stream():
    model = Anytime(tuned_for=50)
    for day in ([10] * 15, [8] * 13, [3] * 8):
        model.partial_fit(day)
    assert (model.lower_, model.upper_) == Anytime(50).interval_from_counts([8, 13, 15])
    assert pd.Series([9]).nps.interval(method=model).attrs["method"] == "Anytime(tuned_for=50)"
