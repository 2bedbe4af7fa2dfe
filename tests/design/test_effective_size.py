"""The effective sample size under clusters, worked out step by step; and the design's warnings."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from nps_pandas import AdjustedWald, NPSWarning
from nps_pandas.accessor._settings import Settings
from nps_pandas.inference._estimates import degrees_of_freedom

Y, PSEUDO = np.array([-1, 0, 1]), np.array([0.75, 1.5, 0.75])
# Each account's detractors, passives and promoters: 88 answers, in accounts of 4 to 40.
ACCOUNTS = np.array([(10, 12, 18), (7, 7, 6), (1, 3, 6), (3, 3, 2), (1, 2, 3), (2, 1, 1)])
OF_CLUSTERS = {"weights": "w", "clusters": "id"}
SIZES = ACCOUNTS.sum(axis=1)


def accounts(weights=1.0):
    account = np.repeat(np.arange(6), SIZES)
    ratings = np.concatenate([np.repeat([0, 8, 10], counts) for counts in ACCOUNTS])
    frame = pd.DataFrame({"account": account, "q": ratings})
    return frame.assign(w=np.broadcast_to(weights, 6)[account])


def korn_graubard(degrees, n, level):
    return (stats.t.ppf((1 + level) / 2, degrees) / stats.t.ppf((1 + level) / 2, n - 1)) ** 2


@pytest.mark.parametrize("level", [0.8, 0.95])
@pytest.mark.parametrize("population", [None, 24])
def test_uneven_clusters(level, population):
    counts = ACCOUNTS.sum(axis=0)
    nps, smoothed = np.average(Y, weights=counts), np.average(Y, weights=counts + PSEUDO)
    within = 88 / 87 * counts @ (Y - nps) ** 2
    added = PSEUDO @ (Y - smoothed) ** 2
    kish = 88**2 / (40**2 + 20**2 + 10**2 + 8**2 + 6**2 + 4**2)
    units = 6 if population is None else (6 + kish) / 2  # halfway, with a quarter sampled
    between = units / (units - 1) * (((ACCOUNTS @ Y) - nps * SIZES) ** 2).sum()
    effect = (between + added) / (within + added) * korn_graubard(5 * kish / 6, 88, level)
    size = 88 / effect / (1 if population is None else 1 - 6 / 24)
    options = {"clusters": "account", "population": population, "confidence_level": level}
    row = accounts().nps.interval("q", **options).iloc[0]
    assert row["n_eff"] == pytest.approx(size)
    expected = AdjustedWald(confidence_level=level).interval_from_counts(counts / 88 * size)
    assert (row["lower"], row["upper"]) == pytest.approx(expected)


def test_a_one_sided_test_has_the_size_of_its_own_level():
    verbs, options = accounts().nps, {"column": "q", "clusters": "account"}
    expected = verbs.interval(confidence_level=0.9, **options)[["lower", "n_eff"]]
    np.testing.assert_allclose(verbs.test(0, "greater", **options)[expected.columns], expected)


def test_the_standard_error_without_a_design_is_in_points():
    answers = np.repeat(Y, ACCOUNTS.sum(axis=0))
    assert accounts().nps.summary("q")["se"].item() == pytest.approx(
        100 * stats.sem(answers, ddof=0)
    )


def test_a_segment_is_measured_by_its_own_clusters_and_strata():
    """Neither other clusters, nor another stratum, changes the Bessel factor of this one."""
    others = accounts().assign(account=lambda x: x["account"] + 6, k="other")
    alone = accounts().nps.interval("q", clusters="account")["n_eff"].item()
    both = pd.concat([accounts().assign(k="own"), others])
    for strata in (None, "k"):
        result = both.nps.interval("q", by="k", clusters="account", strata=strata)
        assert result["n_eff"].tolist() == pytest.approx([alone] * 2)


def test_weighted_clusters():
    weight = np.array([2.0, 1, 1, 3, 1, 1])
    frame, totals, squares = accounts(weight), weight @ ACCOUNTS, weight**2 @ ACCOUNTS
    nps, typical = np.average(Y, weights=totals), squares.sum() / totals.sum()
    kish = totals.sum() ** 2 / ((weight * SIZES) ** 2).sum()
    fewer = 6 * totals.sum() / typical / 88  # the clusters, times Kish's share of the answers
    assert kish < fewer < 6
    between = fewer / (fewer - 1) * ((weight * (ACCOUNTS @ Y - nps * SIZES)) ** 2).sum()
    within = 88 / 87 * squares @ (Y - nps) ** 2
    added = typical**2 * PSEUDO @ (Y - np.average(Y, weights=totals + typical * PSEUDO)) ** 2
    effect = (between + added) / (within + added) * korn_graubard(5 * kish / 6, 88, 0.8)
    found, unclustered = (
        frame.nps.interval("q", weights="w", clusters=x, confidence_level=0.8)["n_eff"].item()
        for x in ("account", None)
    )
    assert found == pytest.approx(unclustered / effect)


def test_strata_cost_a_degree_of_freedom_each():
    counts = ACCOUNTS.sum(axis=0)
    nps, smoothed = np.average(Y, weights=counts), np.average(Y, weights=counts + PSEUDO)
    designed = sum(x.sum() * np.var(np.repeat(Y, x), ddof=1) for x in ACCOUNTS)
    added = PSEUDO @ (Y - smoothed) ** 2
    effect = (designed + added) / (88 / 87 * counts @ (Y - nps) ** 2 + added)
    expected = 88 / min(effect * korn_graubard(88 - 6, 88, 0.95), 1)
    assert accounts().nps.interval("q", strata="account")["n_eff"].item() == pytest.approx(expected)


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({}, 87),
        ({"strata": "account"}, 82),
        ({"weights": "w"}, 87 / 88 * 128**2 / 208),
        ({"clusters": "account"}, 5 / 6 * 88**2 / 2216),
        ({"clusters": "account", "weights": "w"}, 5 / 6 * 128**2 / 7016),
        ({"respondent": "account"}, 5),
    ],
)
def test_degrees_of_freedom(options, expected):
    (survey,), _ = accounts([2.0, 1, 1, 1, 1, 1]).nps._surveys("q", Settings.of(options))
    assert degrees_of_freedom(survey.rows().tally()) == pytest.approx([expected])


def weighted(weights, size=1):
    """`size` answers for each weight."""
    cluster = np.repeat(np.arange(len(weights)), size)
    ratings = np.resize([0, 8, 10, 9], len(cluster))
    return pd.DataFrame({"q": ratings, "w": np.asarray(weights)[cluster], "id": cluster})


@pytest.mark.parametrize(
    ("frame", "options"),
    [
        (weighted([40] * 3 + [1] * 47), {}),
        (weighted([40] * 3 + [1] * 47), {"respondent": "id"}),
        (weighted([60] * 30 + [1] * 970), {}),
        (weighted([12] * 2 + [1] * 8, 20), {"clusters": "id"}),
    ],
)
def test_a_few_heavy_weights_warn(frame, options):
    with pytest.warns(NPSWarning, match="most of the weight.*Cap the largest weights"):
        frame.nps.interval("q", weights="w", **options)


@pytest.mark.parametrize(
    ("frame", "options"),
    [
        (weighted([3] * 10 + [0.3] * 10 + [1] * 30), {"weights": "w"}),
        (weighted([30] * 200 + [1] * 4_800), {"weights": "w"}),
        (weighted([12] * 2 + [1] * 8), {"weights": "w"}),
        (weighted([9, 1, 1, 1, 1, 1] * 8).assign(id=np.arange(48) // 12), OF_CLUSTERS),
        (weighted([1] * 30, [500] + [1] * 29), {"clusters": "id"}),
        (weighted([1] * 30, [1] * 3 + [50] * 27), {"respondent": "id"}),
        (weighted([40] * 30 + [1] * 470), {"weights": "w", "by": "w"}),
        (weighted([40] * 3 + [1] * 47), {"weights": "w", "min_n": 51}),
    ],
)
def test_ordinary_weights_and_large_samples_do_not(frame, options, recwarn):
    frame.nps.interval("q", **options)
    assert not recwarn.list


def test_an_estimator_warns_alike():
    frame = weighted([40] * 3 + [1] * 47)
    with pytest.warns(NPSWarning, match="most of the weight"):
        AdjustedWald().fit(frame["q"], survey_weight=frame["w"])
    assert AdjustedWald().fit(frame["q"], survey_weight=frame["w"] // 40).n_eff_ == 3


def test_weights_of_0_and_1_are_a_filter(recwarn):
    assert weighted([1] * 20 + [0] * 180).nps.interval("q", weights="w")["n_eff"].item() == 20
    assert not recwarn.list


@pytest.mark.parametrize("population", [6, 8])
def test_most_clusters_need_not_be_most_people(population):
    with pytest.warns(NPSWarning, match="counts clusters.*leave out population="):
        accounts().nps.interval("q", clusters="account", population=population)


def test_clusters_without_an_answer_do_not_complete_a_census():
    roster = pd.DataFrame({"id": range(100), "q": [10, 9, 8, 0, 10] * 19 + [None] * 5})
    row = roster.nps.interval("q", clusters="id", population=100).iloc[0]
    assert row["n_eff"] == pytest.approx(95 / 0.05)
    with pytest.warns(NPSWarning, match="5 of 100 clusters have no answer"):
        roster.nps.interval("q", clusters="id", population=110)
