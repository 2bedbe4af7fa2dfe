"""A population that is sampled again in each period."""

from itertools import combinations, product

import numpy as np
import pandas as pd
import pytest

from nps_pandas import DesignError, NPSWarning
from nps_pandas.design._sampling import sampling_of

MONTHS = pd.date_range("2025", periods=3, freq="MS")
VIEWS = np.random.default_rng(0).choice([0, 8, 10], 200, p=[0.25, 0.35, 0.4])


def waves_of(*samples):
    ids = np.concatenate(samples)
    dates = MONTHS[: len(samples)].repeat([len(sample) for sample in samples])
    return pd.DataFrame({"id": ids, "rating": VIEWS[ids], "side": ids % 2, "date": dates})


@pytest.fixture
def independent():
    random = np.random.default_rng(1)
    halves = [random.permutation(100)[:40] * 2 for _ in range(6)]
    return waves_of(*(np.r_[halves[m], halves[m + 3] + 1] for m in range(3)))


@pytest.mark.parametrize(
    "design",
    [
        {"population": 200},
        {"population": 200, "clusters": "id"},
        {"population": 200, "respondent": "id"},
        {"population": 100, "strata": "side"},
        {"population": 100, "strata": "side", "clusters": "id"},
    ],
)
def test_each_period_is_as_if_it_stood_alone(independent, design):
    trend = independent.nps.trend("date", **design)[["lower", "upper", "n_eff"]]
    alone = [rows.nps.interval(**design) for _, rows in independent.groupby("date")]
    np.testing.assert_allclose(trend, pd.concat(alone)[trend.columns], rtol=0.02)


def test_a_window_of_a_fixed_panel_is_worth_one_wave():
    panel = waves_of(*[np.arange(80)] * 3)
    trend = panel.nps.trend("date", window=3, clusters="id", population=200)
    assert trend["n_eff"].tolist() == pytest.approx([80 / 0.6] * 3, rel=0.03)


def test_a_window_of_independent_waves_is_worth_them_all(independent):
    trend = independent.nps.trend("date", window=3, clusters="id", population=200)
    assert trend["n_eff"].iloc[-1] == pytest.approx(240 / 0.6, rel=0.1)


def test_the_covariance_of_two_waves_over_every_pair_of_samples():
    """Of two samples of 4 from 6 people that have 3 in common, it is (3/16 - 1/6)·S²."""
    y = np.array([-1.0, -1, 0, 1, 1, 1])
    means, estimates = [], []
    for a, b in product(combinations(range(6), 4), repeat=2):
        if len({*a} & {*b}) == 3:
            ids, wave = np.r_[a, b], np.repeat([0, 1], 4)
            means.append([y[ids[:4]].mean(), y[ids[4:]].mean()])
            ones = np.ones(8)
            sampling = sampling_of(ones > 0, ones, person=ids, population=6, waves=wave)
            influence = np.eye(2)[wave] * (y[ids] - np.repeat(means[-1], 4))[:, None] / 4
            estimates.append(sampling.covariance(influence, ones, ones))
    truth, estimate = np.cov(np.transpose(means), bias=True), np.mean(estimates, axis=0)
    assert np.diag(estimate) == pytest.approx(np.diag(truth))
    assert estimate[0, 1] == pytest.approx(truth[0, 1], rel=0.1)


def test_waves_that_ask_nobody_twice_get_no_correction():
    apart = waves_of(np.arange(80), np.arange(80, 160))
    corrected, plain = (apart.nps.trend("date", respondent="id", population=x) for x in (200, None))
    assert corrected["p_value"].iloc[1] == pytest.approx(plain["p_value"].iloc[1], rel=0.01)
    with pytest.warns(NPSWarning, match="nobody is asked twice"):
        apart.nps.trend("date", population=200)


@pytest.mark.parametrize(("size", "fraction"), [(15, 15 / 200), (16, 0)])
def test_waves_may_miss_each_other_by_luck(size, fraction):
    """Counted both ways, the pairs would share 6·size²/200 people. Up to 3 + 4 can be luck."""
    ids, ones = np.arange(3 * size), np.ones(3 * size)
    sampling = sampling_of(ones > 0, ones, person=ids, population=200, waves=ids // size)
    assert sampling.fraction == pytest.approx([fraction] * 3)


def test_the_headcount_may_change_between_periods():
    frame = waves_of(np.arange(80), np.arange(80)).assign(staff=np.repeat([80, 160], 80))
    trend = frame.nps.trend("date", column="rating", population="staff")
    assert trend["n_eff"].tolist() == pytest.approx([np.inf, 160])
    with pytest.raises(DesignError, match="in one period: 79 against 80 answers"):
        frame.nps.trend("date", column="rating", population=79)


@pytest.mark.parametrize("design", [{}, {"clusters": "id"}, {"respondent": "id"}])
def test_incomplete_pairs_are_not_sampled(design):
    frame = pd.DataFrame({"id": range(100), "after": VIEWS[:100], "before": VIEWS[100:]})
    frame["before"] = frame["before"].where(frame.index < 30)
    whole, complete = (
        rows.nps.paired("before", "after", population=100, **design).drop(columns="incomplete")
        for rows in (frame, frame.dropna())
    )
    pd.testing.assert_frame_equal(whole, complete)
    assert (whole["upper"] - whole["lower"]).item() > 20
