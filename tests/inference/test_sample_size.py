"""Planning a survey."""

import numpy as np
import pandas as pd
import pytest

from nps_pandas import AdjustedWald, NPSError, NPSWarning, sample_size


def test_measuringu():
    # They give 1,568 from rounded normal quantiles.
    assert sample_size(difference=10) == sample_size(difference=0.1, units="proportion") == 1567


def test_the_worst_case_just_reaches_the_margin():
    n = sample_size(margin=5)
    assert AdjustedWald().interval_from_counts([n / 2, 0, n / 2])[1] <= 5
    assert AdjustedWald().interval_from_counts([(n - 3) / 2, 0, (n - 3) / 2])[1] > 5


def test_a_high_score_with_little_variance_reaches_the_margin():
    n = sample_size(margin=15, variance=0.16)
    lower, upper = AdjustedWald().interval_from_counts([0, 0.2 * n, 0.8 * n])
    assert 13 < (upper - lower) / 2 < 15.15


def test_a_finite_population():
    n = sample_size(margin=10, population=200)
    upper = pd.Series([0, 10] * ((n + 1) // 2)).nps.interval(population=200)["upper"].item()
    assert 9.8 < upper <= 10


def test_a_small_plan_reaches_its_power():
    n, runs = sample_size(difference=40, variance=(0.44, 0.6)), 10_000
    random = np.random.default_rng(0)
    counts = [random.multinomial(n, x, runs) for x in ([0.1, 0.4, 0.5], [0.3, 0.4, 0.3])]
    frame = pd.DataFrame(np.concatenate(counts), columns=["d", "s", "p"])
    frame["run"] = frame.index % runs
    frame["month"] = pd.to_datetime(["2025-01", "2025-02"]).repeat(runs)
    found = frame.nps.trend("month", by="run", counts=["d", "s", "p"])["significant"]
    assert found.sum() / runs == pytest.approx(0.8, abs=0.02)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "either"),
        ({"margin": 5, "difference": 5}, "either"),
        ({"margin": 0}, "above 0"),
        ({"margin": 5, "units": "proportion"}, "at most 1"),
        ({"margin": 5, "variance": 6000}, "whatever the units"),
        ({"difference": 5, "power": 80}, r"power=0\.8"),
        ({"margin": 5, "population": -1}, "population"),
    ],
)
def test_bad_plans(options, message):
    with pytest.raises(NPSError, match=message):
        sample_size(**options)


def test_a_margin_in_the_wrong_units_warns():
    with pytest.warns(NPSWarning, match="5 points"):
        sample_size(margin=0.05)
