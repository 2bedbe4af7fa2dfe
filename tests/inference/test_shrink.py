"""Shrinkage and ranks."""

import pickle
from itertools import pairwise, product

import numpy as np
import pandas as pd
import pytest
from scipy.stats import cauchy
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.model_selection import KFold, cross_val_score

from nps_pandas import EmpiricalBayesNPS, NPSError, datasets
from tests.benchmarks.shrink_accuracy import answers, league
from tests.oracles import DESIGNS, designed_survey

PRIOR = np.array([4.0, 6.0, 10.0])


def shrink(counts, **options):
    table = pd.DataFrame(counts, columns=["d", "s", "p"]).groupby(level=0)
    return table.nps.shrink(counts=["d", "s", "p"], **options)


@pytest.mark.parametrize("size", [1_000, 3_000])
def test_nearly_matches_the_true_posterior_and_covers_scores_and_ranks(size):
    random = np.random.default_rng(0)
    shares = random.dirichlet(PRIOR, size)
    counts = random.multinomial(random.integers(1, 40, size), shares)
    result, truth = shrink(counts), pd.Series(100 * (shares[:, 2] - shares[:, 0]))
    ideal = 100 * (counts + PRIOR) @ [-1, 0, 1] / (counts + PRIOR).sum(axis=1)
    assert ((result["shrunk"] - truth) ** 2).mean() < 1.05 * ((ideal - truth) ** 2).mean()
    assert truth.between(result["lower"], result["upper"]).mean() == pytest.approx(0.95, abs=0.02)
    ranks = truth.rank(ascending=False).between(result["rank_lower"], result["rank_upper"])
    assert ranks.mean() == pytest.approx(0.95, abs=0.02)


def brute_force(counts, slopes):
    """The documented model, summed over plain grids: each segment's posterior on `theta`."""
    d, s, p = np.array(counts, dtype=float).T
    n, theta = d + s + p, np.linspace(-0.995, 0.995, 200)
    squares = p + d - (p - d) ** 2 / n
    binomial = squares + (n - 1) * s / n
    phi = (squares + 10 * (squares.sum() + 1) / (binomial.sum() + 1)) / (binomial + 10)
    likelihood = np.exp(
        np.outer((p + s / 2) / phi, np.log1p(theta)) + np.outer((d + s / 2) / phi, np.log1p(-theta))
    )
    x = np.log(n.clip(*np.sort(n)[[1, -2]]))
    mu = (theta if len(slopes) == 1 else np.linspace(-0.96, 0.96, 25))[:, None, None]
    location = (mu + np.outer(slopes, x - x.mean())).clip(-1, 1)  # by mu, slope and segment
    slope_weight = np.diff(cauchy.cdf(np.r_[-0.6, (slopes[1:] + slopes[:-1]) / 2, 0.6], scale=0.01))
    posterior, edges = 0, np.geomspace(0.005, 1, 17)
    trends = [(0, 0.6), (-0.3, 0.15), (-0.6, 0.15), (0.3, 0.1)][: len(slopes)]
    for df, (trend, chance) in product((2, 30), trends):
        for low, high in pairwise(edges):
            scale = (np.sqrt(low * high) * np.exp(trend * (x - x.mean()))).clip(0.005, 1)
            z = (theta - location[..., None]) / scale[:, None]
            prior = (1 + z**2 / df) ** (-(df + 1) / 2)
            joint = likelihood * prior / prior.sum(axis=-1, keepdims=True)
            marginal = joint.sum(axis=-1, keepdims=True)
            weight = marginal.prod(axis=2, keepdims=True) * slope_weight[:, None, None]
            weight *= chance * (np.arctan(high / 0.2) - np.arctan(low / 0.2))
            posterior += (weight * joint / marginal).sum(axis=(0, 1))
    return 100 * theta, posterior / posterior.sum(axis=1, keepdims=True)


@pytest.mark.parametrize(
    ("counts", "slopes"),
    [
        ([(0, 1, 3), (40, 30, 10), (5, 30, 45)], np.zeros(1)),
        ([(0, 0, 2), (0, 0, 60), (0, 1, 70)], np.zeros(1)),
        (
            [(0, 1, 4), (1, 1, 6), (4, 4, 12), (45, 9, 6), (20, 50, 30), (30, 30, 60)],
            0.01 * np.sinh(np.linspace(-4.6, 4.6, 25)),
        ),
    ],
    ids=["three segments, so an uncertain mean", "near 100", "small ones score higher"],
)
def test_matches_brute_force_integration(counts, slopes):
    theta, posterior = brute_force(counts, slopes)
    bounds = [np.interp([0.05, 0.95], row.cumsum(), theta + 0.5) for row in posterior]
    result = shrink(counts, confidence_level=0.9)
    np.testing.assert_allclose(result["shrunk"], posterior @ theta, atol=0.15)
    np.testing.assert_allclose(result[["lower", "upper"]], bounds, atol=0.3)


def test_huge_segments_get_the_normal_interval_and_their_own_ranks():
    counts = np.array([(200_000, 300_000, 500_000), (198_000, 300_000, 502_000), (6e5, 3e5, 1e5)])
    nps = (counts[:, 2] - counts[:, 0]) / 1e6
    margin = 1.96 * np.sqrt((0.7 - nps**2) / 1e6)
    result = shrink(counts)
    expected = 100 * np.c_[nps, nps - margin, nps + margin]
    np.testing.assert_allclose(result[["shrunk", "lower", "upper"]], expected, atol=0.002)
    assert result.loc[:, "rank":].to_numpy().tolist() == [[2, 2, 2], [1, 1, 1], [3, 3, 3]]


@pytest.mark.parametrize("size", [101, 2_101])
def test_rank_interval_among_well_known_rivals(size):
    """Its ends are the ranks of the ends of the score's interval."""
    promoters = np.linspace(2e5, 8e5, size - 1).round()
    rivals = np.c_[1e6 - promoters, 0 * promoters, promoters]
    result = shrink(np.r_[[(40, 0, 60)], rivals])
    row, others = result.iloc[0], result["nps"].iloc[1:]
    expected = [1 + (others > row[end]).sum() for end in ("upper", "lower")]
    # Among thousands, the ranks are rounded outwards and count the segment's own draws too.
    assert row["rank_lower":].tolist() == pytest.approx(expected, abs=1 + (size > 2_000))
    assert row["rank_upper"] >= expected[1] - (size < 2_000)  # only simulation may fall short


def covered(draw, runs):
    random, rows = np.random.default_rng(0), []
    for _ in range(runs):
        scores, counts = draw(random)
        result = shrink(counts)
        rows.append(pd.Series(100 * scores).between(result["lower"], result["upper"]))
    return np.mean(rows, axis=0)


def test_a_failing_store_stays_visible():
    others = league(49, 100, sd=0.03)(np.random.default_rng(0))[1]
    row = shrink(np.r_[[(43, 36, 21)], others]).iloc[0]
    assert row["lower"] < row["nps"] == -22 < row["shrunk"] < -12
    assert row["rank":].tolist() == [50, 50, 50]


def test_small_segments_that_score_higher_are_covered():
    coverage = covered(league(400, (10, 1000), 0.3, 0.05, -0.08), 3)
    assert 0.92 < coverage.mean() < 0.98
    assert coverage[:100].mean() > 0.88


def test_small_segments_that_differ_more_are_covered():
    def draw(random):
        n = np.geomspace(10, 1000, 200).astype(int)
        scores = random.normal(0.3, 0.8 / np.sqrt(n)).clip(-0.99, 0.99)
        return scores, answers(random, scores, n)

    assert covered(draw, 2)[:50].mean() > 0.85


@pytest.mark.parametrize(("size", "n"), [(300, (5, 200)), (3000, 3)])
def test_scores_near_85_are_covered(size, n):
    assert 0.91 < covered(league(size, n, 0.85, 0.08), 3).mean() < 0.99


def test_lone_answers_tell_the_mean_and_not_the_spread():
    result = shrink([(1, 0, 0)] * 600 + [(0, 1, 0)] * 900 + [(0, 0, 1)] * 1500)
    assert result["shrunk"].mean() == pytest.approx(30, abs=1)
    assert (result["upper"] - result["lower"]).min() > 50


def test_weights_act_through_the_effective_counts():
    """Within each category, weights of 1 and 3 make each five answers worth four."""
    counts = np.array([(10, 10, 20), (20, 10, 10), (0, 10, 30)])
    frame = pd.DataFrame({"q": np.repeat([0, 8, 10] * 3, counts.ravel()), "w": [1, 3] * 60})
    result = frame.assign(k=np.arange(120) // 40).nps.shrink("q", by="k", weights="w")
    np.testing.assert_allclose(result.iloc[:, :4], shrink(counts * 4 // 5).iloc[:, :4], atol=1e-6)


def test_three_answers_do_not_come_first():
    result = shrink(
        [(0, 0, 3), (10, 30, 60), (25, 35, 40), (20, 40, 40), (30, 30, 40), (22, 30, 48)]
    )
    assert result["rank"].idxmin() == 1
    assert result.loc[0, "nps"] == 100
    assert result.loc[0, "rank_upper"] > result.loc[1, "rank_upper"]


@pytest.mark.parametrize("counts", [(5, 5, 10), (0, 0, 8), (0, 6, 0)])
@pytest.mark.parametrize("size", [1, 2, 12])
def test_identical_segments_tie_and_keep_some_width(counts, size):
    result = shrink([counts] * size)
    assert len(result.drop_duplicates()) == 1
    row = result.iloc[0]
    assert row["lower"] + 0.5 < row["shrunk"] < row["upper"] - 0.5
    assert row["rank":].tolist() == [1, 1, size]


def test_two_large_segments_keep_their_scores():
    result = shrink([(600, 200, 200), (100, 200, 700)])
    np.testing.assert_allclose(result["shrunk"], [-40, 60], atol=1)
    assert result.loc[:, "rank":].to_numpy().tolist() == [[2, 2, 2], [1, 1, 1]]


def test_order_and_empty_segments_do_not_matter():
    counts = [(3, 4, 5), (9, 1, 2), (1, 1, 9)]
    other = shrink([*counts[::-1], (0, 0, 0)])
    pd.testing.assert_frame_equal(other.iloc[2::-1].reset_index(drop=True), shrink(counts))
    assert other.loc[3].dropna().to_dict() == {"n": 0}


def test_a_census_is_not_shrunk():
    result = shrink([(0, 0, 3), (9, 5, 6), (5, 5, 9)], population={0: 3, 1: 99, 2: 99})
    assert result.loc[0, "shrunk":"upper"].tolist() == [100] * 3


def test_shared_clusters_are_refused_and_nested_ones_are_not():
    frame = designed_survey()
    with pytest.raises(NPSError, match="share clusters"):
        frame.nps.shrink("q", by="k", **DESIGNS[2])
    nested, plain = (frame.nps.shrink("q", by="stratum", **x) for x in (DESIGNS[2], {}))
    assert ((nested["upper"] - nested["lower"]) > (plain["upper"] - plain["lower"])).all()


def test_estimator():
    survey = datasets.make_survey()
    model = EmpiricalBayesNPS().fit(survey["company"], survey["rating"])
    expected = survey.groupby("company").nps.shrink()["shrunk"]
    model = pickle.loads(pickle.dumps(model))
    predicted = model.predict(["Rowan", "Oak", None, "Elm"])
    pooled = survey.nps.score()
    assert predicted == pytest.approx([expected["Rowan"], pooled, pooled, expected["Elm"]])
    with pytest.raises(NotFittedError):
        clone(model).predict(["Elm"])
    with pytest.raises(NPSError, match="each of the 2 rows"):
        model.fit(["a", "b"], [9])


@pytest.mark.parametrize("keys", ["company", ["company", "region"]])
def test_cross_validation_beats_the_mean(keys):
    survey = datasets.make_survey()
    folds = KFold(3, shuffle=True, random_state=0)
    assert (
        cross_val_score(EmpiricalBayesNPS(), survey[keys], survey["rating"], cv=folds) > 0.02
    ).all()


def test_segments_may_share_respondents():
    frame = pd.DataFrame({"k": np.arange(90) // 30, "q": np.arange(90) * 7 % 11})
    few, plain = frame.assign(who=np.arange(90) % 85), frame.nps.shrink("q", by="k")
    result = few.nps.shrink("q", by="k", respondent="who")
    np.testing.assert_allclose(result["shrunk"], plain["shrunk"], atol=0.5)
    with pytest.warns(UserWarning, match="many respondents are in several"):
        frame.assign(who=np.arange(90) % 30).nps.shrink("q", by="k", respondent="who")
    with pytest.raises(NPSError, match="share clusters"):
        few.nps.shrink("q", by="k", respondent="who", clusters="who")
