"""Steps and drifts over a whole series."""

from itertools import permutations

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from nps_pandas import NPSError, NPSWarning
from nps_pandas.datasets import make_survey
from nps_pandas.inference._contrasts import Contrasts, correlations
from nps_pandas.inference._saddlepoint import permutation_z
from nps_pandas.inference._scan import Scan

COUNTS = {"counts": ["d", "s", "p"]}
MONTHS = pd.date_range("2024-01-01", periods=36, freq="MS")


def series(*counts, months=None):
    dates = MONTHS[: len(counts)] if months is None else MONTHS[months]
    return pd.DataFrame(counts, columns=["d", "s", "p"]).assign(date=dates)


def found(frame, **options):
    return frame.nps.changes("date", **options).iloc[0]


def panel(seed=0, people=60, waves=4, rise=0.0, noise=0.3):
    random = np.random.default_rng(seed)
    person, wave = np.tile(np.arange(people), waves), np.repeat(np.arange(waves), people)
    mood = random.normal(size=people)[person] + noise * random.normal(size=len(wave))
    rating = np.array([3, 8, 10])[np.digitize(mood + rise * (wave >= waves // 2), [-0.7, 0.2])]
    return pd.DataFrame({"person": person, "date": MONTHS[wave], "rating": rating})


@pytest.mark.parametrize(
    ("few", "others"),
    [
        ((3, 0, 0), (200, 300, 500)),
        ((1, 0, 0), (3, 12, 850)),
        ((3, 2, 5), (30, 120, 850)),
        ((0, 0, 60), (30, 120, 850)),
        ((8, 13, 15), (12, 12, 7)),
        ((0, 6, 4), (0, 10, 90)),
        ((5, 0, 0), (0, 0, 5)),
    ],
)
def test_two_periods_are_the_hypergeometric_test(few, others):
    n, both = sum(few), np.add(few, others)
    d, p = np.nonzero(np.add.outer(np.arange(n + 1), np.arange(n + 1)) <= n)
    chance = stats.multivariate_hypergeom.pmf(np.column_stack([d, n - d - p, p]), both, n)
    tail = min(chance[side * (p - d - few[2] + few[0]) >= 0].sum() for side in (1, -1))
    assert found(series(few, others), **COUNTS)["p_value"] == pytest.approx(2 * tail, rel=0.32)


def test_the_tail_of_a_drift_is_that_of_every_shuffle():
    answers, time = (-1, -1, 0, -1, 1, 0, 1, 1), np.repeat(np.arange(4), 2)
    shuffles = np.array(list(set(permutations(answers)))) @ time
    counts = np.eye(3)[np.add(answers, 1)].reshape(1, 4, 2, 3).sum(axis=2)
    (z,) = permutation_z(counts, np.arange(4.0)[None], np.ones(1))
    assert stats.norm.sf(z) == pytest.approx((shuffles >= time @ answers).mean(), rel=0.1)


@pytest.mark.parametrize("periods", [3, 12, 60])
def test_the_largest_statistic_against_simulated_normal_series(periods):
    random = np.random.default_rng(periods)
    weight, square = random.lognormal(3, 0.7, periods), random.lognormal(3, 0.3, periods)
    weights, squares = (np.repeat(x[None, :, None] / 3, 3, axis=2) for x in (weight, square))
    time = np.arange(periods)
    steps = Contrasts.steps(weights, squares, time[None] > 0)
    drifts = Contrasts.drifts(weights, squares, time * 1.0, np.array([0]))
    later = time >= time[1:, None]
    rows = np.where(later, 1 / (later @ weight)[:, None], -1 / (~later @ weight)[:, None])
    rows = np.vstack([rows, time - np.average(time, weights=weight)]) * np.sqrt(square)
    rows /= np.linalg.norm(rows, axis=1, keepdims=True)
    neighbour, with_drift = correlations(steps, drifts)
    assert_allclose(neighbour[1:], np.diag(rows @ rows.T, 1)[:-1])
    assert_allclose(with_drift, rows[:-1] @ rows[-1])

    scan = Scan(steps.segment, neighbour, with_drift, np.array([True]))
    largest = (random.normal(size=(40_000, periods)) @ rows.T) ** 2 + 2 * (time == periods - 1)
    assert (largest.max(axis=1) > scan.critical_value(0.05) ** 2).mean() == pytest.approx(
        0.05, abs=0.006
    )


def test_a_step_has_its_date_and_the_scores_on_each_side():
    frame = series(*[(20, 30, 50)] * 3, *[(45, 30, 25)] * 3, months=[0, 1, 2, 6, 7, 11])
    row = found(frame, **COUNTS)
    assert (row["shape"], row["when"], row["n"], row["significant"]) == (
        "step",
        MONTHS[6],
        600,
        True,
    )
    assert_allclose(row[["before", "after", "change"]].astype(float), [30, -20, -50])
    # It is wider than the interval for a date fixed in advance, and narrower than Bonferroni's.
    halves = frame.groupby(frame["date"] > MONTHS[2]).nps
    for level, sign in ((0.95, 1), (1 - 0.05 / 12, -1)):
        fixed = halves.difference(True, False, confidence_level=level, **COUNTS).iloc[0]
        assert sign * (fixed["lower"] - row["lower"]) > 0 > sign * (fixed["upper"] - row["upper"])


def test_a_drift_is_the_weighted_line_through_the_answers_across_gaps():
    frame = make_survey(20_000).query("company == 'Birch' and date.dt.month not in (2, 3, 8)")
    month, y = frame["date"].dt.month, np.digitize(frame["rating"], [7, 9]) - 1.0
    line = np.polyfit(month, y, 1, w=np.sqrt(frame["weight"]))
    row = found(frame, weights="weight", units="proportion")
    assert (row["shape"], pd.isna(row["when"])) == ("drift", True)
    assert_allclose([row["before"], row["after"]], np.polyval(line, [1, 12]))
    w, x = frame["weight"], month - np.average(month, weights=frame["weight"])
    se = 11 * np.sqrt(((w * x * (y - np.polyval(line, month))) ** 2).sum()) / (w * x * x).sum()
    assert 2.2 < (row["upper"] - row["change"]) / se < 2.6  # between 1.96 and Bonferroni's 2.8


def test_a_line_that_overshoots_stays_on_the_scale():
    row = found(series((9, 0, 21), (5, 0, 25), (2, 0, 28), (0, 0, 30), (0, 0, 30)), **COUNTS)
    assert (row["shape"], row["after"], row["change"]) == ("drift", 100, 100 - row["before"])


def test_intervals_agree_with_p_values_and_steady_segments_keep_their_rate():
    random, size = np.random.default_rng(0), 1_500
    counts = random.multinomial(random.poisson(8, size * 12), [0.1, 0.2, 0.7])
    frame = pd.DataFrame(counts, columns=["d", "s", "p"]).assign(date=np.tile(MONTHS[:12], size))
    result = frame.groupby(np.repeat(np.arange(size), 12)).nps.changes("date", **COUNTS)
    assert ((result["lower"] * result["upper"] > 0) == (result["p_value"] < 0.05)).all()
    assert 0.02 < (result["p_value"] < 0.05).mean() < 0.055
    assert result["p_adjusted"].min() == pytest.approx(min(size * result["p_value"].min(), 1))


def test_a_change_within_the_same_people_is_found_only_with_their_ids():
    frame = panel(rise=0.3, noise=0.15)
    assert found(frame)["p_value"] > 0.1
    row = found(frame, respondent="person")
    assert (row["when"], row["respondents"], row["significant"]) == (MONTHS[2], 60, True)


def test_two_large_waves_of_a_panel_are_a_paired_t_test():
    frame = panel(people=3_000, waves=2, rise=0.03)
    before, after = np.digitize(frame["rating"], [7, 9]).reshape(2, -1)
    expected, row = stats.ttest_rel(after, before), found(frame, clusters="person")
    assert stats.norm.isf(row["p_value"] / 2) == pytest.approx(expected.statistic, rel=0.02)
    ends = 100 * np.array(expected.confidence_interval())
    assert_allclose([row["lower"], row["upper"]], ends, atol=0.02)


def test_few_clusters_give_students_t():
    scores = np.array([[300, 340, 280, 330, 310], [370, 350, 410, 360, 390]])
    frame = series(*[(100, 900 - p, p) for p in scores.ravel()], months=np.repeat([0, 1], 5))
    row = found(frame.assign(site=range(10)), clusters="site", **COUNTS)
    assert row["p_value"] == pytest.approx(stats.ttest_ind(*scores).pvalue, rel=0.1)


@pytest.mark.parametrize("option", ["clusters", "respondent"])
def test_one_person_who_answers_hundreds_of_times_is_no_change(option):
    crowd = panel(people=200).assign(person=lambda frame: frame.index)
    frame = pd.concat([crowd, pd.DataFrame({"person": [-1] * 300, "date": MONTHS[3], "rating": 0})])
    assert found(frame)["p_value"] < 1e-9
    assert found(frame, **{option: "person"})["p_value"] > 0.1


def test_a_population_narrows_the_interval_and_a_census_leaves_none():
    frame = series((200, 300, 500), (220, 300, 480))
    rows = [found(frame, **COUNTS, population=size) for size in (None, 1_250, 1_000)]
    widths = [row["upper"] - row["lower"] for row in rows]
    assert_allclose(np.divide(widths, widths[0]), [1, np.sqrt(0.2), 0], atol=0.005)
    assert [row["significant"] for row in rows] == [False, True, True]
    assert found(series(*[(20, 30, 50)] * 3), **COUNTS, population=100)["p_value"] > 0.999


def test_min_n_keeps_that_many_people_on_each_side():
    frame = series((0, 0, 40), (0, 1, 39), (4, 0, 0))
    assert found(frame, **COUNTS)["after"] == -100
    assert found(frame, **COUNTS, min_n=5)["when"] == MONTHS[1]
    few = panel(people=4, waves=6, rise=3).assign(rating=lambda d: 10 * (d["date"] > MONTHS[2]))
    assert found(few, min_n=5)["change"] == 200
    assert found(few, respondent="person", min_n=5).iloc[:7].isna().all()


def test_series_without_a_change_to_test():
    frame = series((1, 2, 3), (0, 0, 5), (0, 0, 9), (0, 0, 0)).assign(k=list("abbc"))
    result = frame.groupby("k").nps.changes("date", **COUNTS)
    assert_allclose(result["p_adjusted"], [np.nan, 1, np.nan])
    assert result["n"].tolist() == [6, 14, 0]
    assert frame.iloc[:0].groupby("k").nps.changes("date", **COUNTS).empty
    with pytest.warns(NPSWarning, match="20 rows without a date"):
        undated = frame.assign(date=pd.NaT).groupby("k").nps.changes("date", **COUNTS)
    assert undated["shape"].isna().tolist() == [True] * 3


def test_heavy_weights_earn_a_warning():
    frame = panel().assign(w=lambda frame: np.where(frame.index < 2, 500, 1))
    with pytest.warns(NPSWarning, match="most of the weight"):
        found(frame, weights="w")


def test_options_that_it_cannot_honour_are_refused():
    for option in ({"method": "anytime"}, {"window": 3}, {"compare": "year"}):
        with pytest.raises(TypeError, match="takes no"):
            found(panel(), **option)
    with pytest.raises(NPSError, match="not known"):
        found(panel(), correction="sidak")


def test_answers_that_polarise_at_a_steady_score_are_tested_with_their_own_variance():
    # The true scores are both 0, with variances of 0.2 and 0.9.
    result = found(series((2_000, 16_000, 2_000), (400, 100, 500)), **COUNTS)
    z = 0.1 / np.sqrt(0.2 / 20_000 + 0.9 / 1_000)
    assert stats.norm.isf(result["p_value"] / 2) == pytest.approx(z, rel=0.03)
