"""P-values that are to be corrected for many tests."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats
from statsmodels.stats.multitest import multipletests

from nps_pandas import IterativeScore
from nps_pandas.accessor._settings import Settings
from nps_pandas.inference._compare import against_rest
from nps_pandas.inference._far_tail import one_sample, two_samples
from tests.oracles import DESIGNS, covariance, designed_survey

COUNTS = ["d", "s", "p"]


def segments(*counts):
    return pd.DataFrame(counts, columns=COUNTS).groupby(level=0).nps


def likeliest(counts, score):
    """By search, the counts expected in the likeliest population with that score."""

    def expected(d):
        return sum(counts) * np.array([d, 1 - 2 * d - score, d + score])

    limits = max(0, -score) + 1e-12, (1 - score) / 2 - 1e-12
    found = optimize.minimize_scalar(
        lambda d: -np.log(expected(d)) @ counts, bounds=limits, options={"xatol": 1e-12}
    )
    return expected(found.x)


def g_squared(counts, fitted, pull=0):
    return stats.power_divergence(counts + pull * (fitted - counts), fitted, lambda_=0).statistic


def test_one_sample_is_the_g_test_half_a_step_nearer():
    counts = np.array([3.0, 2, 5])  # they sum to 2, where 8 is expected
    expected = stats.chi2.sf(g_squared(counts, likeliest(counts, 0.8), 0.5 / 6), 1)
    assert one_sample(counts[None], 0.8) == pytest.approx([expected], rel=1e-4)


@pytest.mark.parametrize("effect", [1, 0.6])
def test_two_samples_is_the_g_test_at_the_likeliest_common_score(effect):
    a, b = np.array([4.0, 2, 4]), np.array([3.0, 14, 83])

    def deviance(score, pull=0):
        return sum(g_squared(x, likeliest(x, score), pull) for x in (a, b))

    common = optimize.minimize_scalar(deviance, bounds=(0, 0.8)).x
    expected = stats.chi2.sf(deviance(common, (1 / 10 - 1 / 100) / 2 / 0.8) / effect, 1)
    for pair in ((a, b), (b, a)):
        found = two_samples(pair[0][None], pair[1][None], np.array([effect]))
        assert found == pytest.approx([expected], rel=1e-3)


@pytest.mark.parametrize("own", [(3, 2, 5), (4, 1, 5), (5, 2, 3)])
def test_vs_rest_is_no_bolder_than_the_exact_conditional_tail(own):
    """It is more cautious, since equal scores need not have equal shares of passives."""
    rest = np.array([60, 240, 1700])
    outcomes = [(d, 10 - d - p, p) for d in range(11) for p in range(11 - d)]
    as_low = [x for x in outcomes if x[2] - x[0] <= own[2] - own[0]]
    exact = 2 * stats.multivariate_hypergeom(rest + own, 10).pmf(as_low).sum()
    verbs = segments(own, rest // 2, rest // 2)
    assert exact < verbs.vs_rest(counts=COUNTS)["p_value"][0] < 10 * exact


def test_every_corrected_verb_passes_over_the_same_fluke():
    """Among so many segments of ten, one as low as the first is no surprise."""
    verbs = segments((3, 2, 5), *[(30, 120, 850)] * 3, *[(0, 1, 9)] * 26, *[(0, 2, 8)] * 30)
    assert verbs.vs_rest("none", counts=COUNTS)["p_value"][0] < 0.05 / 60
    assert not verbs.vs_rest(counts=COUNTS)["significant"][0]
    options = {"counts": COUNTS, "method": "iterative_score"}
    assert verbs.test(82, **options)["p_value"][0] < 0.05 / 60
    assert not verbs.test(82, correction="holm", **options)["significant"][0]
    plain, corrected = (verbs.pairwise(x, counts=COUNTS)["p_value"] for x in ("none", "holm"))
    assert corrected[0, 1] > 5 * plain[0, 1]
    assert ((corrected < 0.05) == (plain < 0.05)).all()


def test_large_samples_and_anytime_keep_their_p_values():
    large = segments((400, 600, 1000), (330, 600, 1070), (400, 600, 1000))
    skewed = segments((12, 0, 2), (30, 120, 850), (30, 120, 850))
    for verbs, method in ((large, None), (skewed, "anytime")):
        plain, corrected = (
            verbs.vs_rest(x, counts=COUNTS, method=method) for x in ("none", "holm")
        )
        assert plain["p_value"].min() < 0.01
        assert corrected["p_value"].tolist() == plain["p_value"].tolist()


def test_shared_clusters_keep_their_power():
    """The accounts differ widely, but in each of them one product is rated a little lower."""
    random = np.random.default_rng(0)
    frame = pd.DataFrame({"id": np.repeat(np.arange(60), 60), "k": np.tile([0, 1, 2], 1200)})
    latent = (
        4 * random.normal(size=60)[frame["id"]] + random.normal(size=3600) - (frame["k"] == 0) / 3
    )
    frame["q"] = (7.5 + latent).round().clip(0, 10)
    domains = [("q", frame["k"] == k) for k in (0, 1)]
    plain, corrected = (
        frame.nps.pairwise(x, by="k", column="q", clusters="id")["p_value"]
        for x in ("none", "holm")
    )
    matrix = covariance(frame.assign(w=1, cluster=frame["id"]), {"clusters"}, domains)
    gap = frame.nps.difference(0, 1, by="k", column="q", units="proportion")["difference"].item()
    z = abs(gap) / np.sqrt([1, -1] @ matrix @ [1, -1])
    assert stats.norm.isf(corrected[0, 1] / 2) == pytest.approx(z, rel=0.15)
    assert 2 * plain[0, 1] < corrected[0, 1] < 1e-4


@pytest.mark.parametrize("alternative", ["two-sided", "less"])
def test_a_correction_of_test(alternative):
    verbs = segments((4, 2, 4), (3, 12, 85), (9, 20, 71), (0, 0, 0))
    options = {"counts": COUNTS, "method": "iterative_score"}
    result = verbs.test(80, alternative, correction="holm", **options)
    assert list(result)[-3:] == ["p_value", "p_adjusted", "significant"]
    significant, adjusted, *_ = multipletests(result["p_value"][:3], method="holm")
    assert result["p_adjusted"][:3].tolist() == pytest.approx(adjusted)
    assert result["significant"].tolist() == [*significant, False]
    tail = one_sample(np.array([[4.0, 2, 4]]), 0.8) / (1 + (alternative == "less"))
    assert result["p_value"][0] == pytest.approx(tail.item())


@pytest.mark.parametrize("alternative", ["two-sided", "less"])
def test_a_p_value_stays_on_its_intervals_side_of_alpha(alternative):
    verbs = segments((2, 0, 8), (3, 12, 85))
    options = {"counts": COUNTS, "method": "iterative_score", "correction": "holm"}
    row = verbs.test(90, alternative, **options).iloc[0]
    assert row["upper"] < 90
    assert 0.0499 < row["p_value"] < 1 - 0.95


@pytest.mark.filterwarnings("ignore:.*most of the weight")
@pytest.mark.filterwarnings("ignore:A few clusters")
@pytest.mark.parametrize("design", [{}, DESIGNS[2]])
def test_each_family_is_a_vs_rest_of_its_own_and_a_family_of_two_one_test(design):
    frame = designed_survey(300)
    frame["k"] = np.where(frame["stratum"] == 0, frame.index % 2 * 3, frame.index % 3 + 1)
    frame["k"] = frame["k"].where(frame["stratum"] == 0, frame["k"].replace(3, 4))
    frame["q"] = frame["q"].where(frame["k"] != 0, 10)
    (survey,), _ = frame.groupby("k").nps._surveys("q", Settings.of(design))
    family = np.array([0, 1, 1, 0, 1])
    found = against_rest(IterativeScore(), survey.tally(), "bonferroni", family)
    for members in ([0, 3], [1, 2, 4]):
        alone = frame[frame["k"].isin(members)].nps.vs_rest(by="k", column="q", **design)
        assert found["lower"][members] == pytest.approx(alone["lower"].to_numpy())
    assert found["p_adjusted"] == pytest.approx(np.minimum(4 * found["p_value"], 1), rel=1e-4)
    assert found["significant"][[0, 3]].all()
