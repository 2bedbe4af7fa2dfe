import numpy as np
import pandas as pd
import pytest
from scipy.stats import binomtest, norm

from nps_pandas import NPSError, RatingError

BOUNDS = ["share", "lower", "upper"]


@pytest.mark.parametrize(
    ("top", "n", "bounds"),
    [(81, 263, (0.2553, 0.3662)), (15, 148, (0.0624, 0.1605)), (0, 20, (0, 0.1611))],
)
def test_newcombe_1998(top, n, bounds):
    answers = pd.Series([4] * top + [3] * (n - top) + [None])
    result = answers.nps.top_box(at_least=4, scale="1-5")
    assert list(result) == [*BOUNDS, "n", "missing"]
    assert result.iloc[0].tolist() == pytest.approx([top / n, *bounds, n, 1], abs=5e-5)


def test_each_segment_agrees_with_scipy_and_small_ones_are_hidden():
    frame = pd.DataFrame({"store": list("a" * 9 + "b" * 6 + "cc"), "ces": [1, 2, 7] * 3 + [2] * 8})
    options = {"scale": "1-7", "confidence_level": 0.9, "min_n": 3}
    result = frame.groupby("store").nps.top_box("ces", at_most=2, **options)
    for store, top, n in (("a", 6, 9), ("b", 6, 6)):
        expected = binomtest(top, n).proportion_ci(0.9, "wilson")
        assert result.loc[store, BOUNDS].tolist() == pytest.approx([top / n, *expected])
    assert result.loc["c", BOUNDS].isna().all()
    assert result.attrs["method"] == "wilson"


def test_the_bounds_solve_the_score_equation_on_the_effective_size():
    random = np.random.default_rng(0)
    frame = pd.DataFrame({"csat": random.integers(1, 6, 300), "w": random.lognormal(0, 0.5, 300)})
    row = frame.nps.top_box("csat", at_least=4, weights="w", clusters=frame.index // 5).iloc[0]
    assert row["share"] == pytest.approx(np.average(frame["csat"] >= 4, weights=frame["w"]))
    assert row["n_eff"] < 280
    for bound in row[["lower", "upper"]]:
        z = abs(row["share"] - bound) / np.sqrt(bound * (1 - bound) / row["n_eff"])
        assert z == pytest.approx(norm.ppf(0.975))


def test_a_census_has_no_width_and_a_person_counts_once():
    frame = pd.DataFrame({"csat": [5, 5, 5, 1, 1], "who": list("aaaab")})
    assert (
        frame.nps.top_box("csat", scale="1-5", population=5).iloc[0][BOUNDS].tolist() == [0.6] * 3
    )
    row = frame.nps.top_box("csat", scale="1-5", respondent="who").iloc[0]
    assert row[["share", "respondents"]].tolist() == [0.375, 2]


def test_values_are_read_as_ratings_are():
    answers = pd.Series(["Happy", "4 - Good", "5/5", "2", "99", "N/A", "Promoter"])
    options = {"scale": "1-5", "labels": {"happy": 4}, "missing_codes": [99]}
    row = answers.nps.top_box(at_least=4, **options).iloc[0]
    assert row[["share", "n", "missing"]].tolist() == [0.8, 5, 2]
    with pytest.raises(RatingError, match="'99'"):
        answers.nps.top_box(at_least=4, scale="1-5", labels={"happy": 4})
    with pytest.raises(RatingError, match=r"name a category and no rating.*'Promoter'"):
        pd.Series(["Promoter", "10"]).nps.top_box(at_least=10)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"at_least": 6}, "from 1 to 5, not 6"),
        ({"at_least": 3.5}, "whole number"),
        ({"at_least": True}, "whole number"),
        ({"at_least": 1}, "holds every rating"),
        ({"at_least": 4, "at_most": 2}, "holds no rating"),
    ],
)
def test_a_box_must_split_the_scale(options, message):
    with pytest.raises(NPSError, match=message):
        pd.Series([4]).nps.top_box(scale="1-5", **options)


@pytest.mark.parametrize("option", ["method", "units", "counts"])
def test_options_that_it_cannot_honour_are_refused(option):
    with pytest.raises(TypeError, match=f"takes no {option}="):
        pd.Series([4]).nps.top_box(**{option: "x"})
