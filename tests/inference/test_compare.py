"""Tests against a benchmark, and differences between segments."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from statsmodels.stats.multitest import multipletests

from nps_pandas import IterativeScore, NPSError, NPSWarning, datasets
from nps_pandas.accessor._settings import Settings
from nps_pandas.inference._estimates import estimates_of_rest
from nps_pandas.inference._letters import letters
from tests.oracles import DESIGNS, covariance, designed_survey

COUNTS = st.tuples(*[st.integers(0, 60)] * 3).filter(any)
METHODS = ["wald", "goodman", "adjusted_wald", "AW(z2,T)", "score", "may_johnson", "tango"]


def segments(**counts):
    rows = [(name, rating) for name, x in counts.items() for rating in np.repeat([6, 8, 10], x)]
    return pd.DataFrame(rows, columns=["k", "q"]).groupby("k").nps


@pytest.fixture(scope="module")
def companies():
    return datasets.make_survey().groupby("company").nps


@pytest.mark.parametrize(("benchmark", "p_value"), [(40, 0.449), (30, 0.061), (20, 0.002)])
def test_measuringu_benchmarks(benchmark, p_value):
    verbs = segments(a=(16, 30, 61))
    assert verbs.test(benchmark, "greater")["p_value"].round(3).item() == p_value
    assert verbs.test(benchmark, "less")["p_value"].round(3).item() == pytest.approx(1 - p_value)


def test_measuringu_difference():
    verbs = segments(a=(8, 13, 15), b=(12, 12, 7))
    options = {"method": "adjusted_wald", "confidence_level": 0.9, "units": "proportion"}
    row = verbs.difference("a", "b", **options).iloc[0]
    assert [round(row[x], 2) for x in ("lower", "upper", "p_value")] == [0.03, 0.62, 0.07]
    assert stats.norm.isf(row["p_value"] / 2) == pytest.approx(1.815, abs=5e-4)
    assert row[["difference", "n_a", "n_b"]].tolist() == pytest.approx([7 / 36 + 5 / 31, 36, 31])


@given(COUNTS.filter(lambda x: x[0] != x[2]))
@pytest.mark.filterwarnings("ignore:.*nobody is a promoter")
def test_the_score_test_of_zero_is_mcnemars(counts):
    d, _, p = counts
    expected = stats.chi2.sf((p - d) ** 2 / (p + d), 1)
    assert segments(a=counts).test(method="tango")["p_value"].item() == pytest.approx(
        expected, 1e-6
    )


@pytest.mark.parametrize("method", METHODS)
@given(COUNTS, st.integers(-100, 100), st.sampled_from(["two-sided", "greater", "less"]))
@pytest.mark.filterwarnings("ignore:.*nobody is a promoter")
def test_a_p_value_agrees_with_its_interval(method, counts, benchmark, alternative):
    row = segments(a=counts).test(benchmark, alternative, method=method).iloc[0]
    excluded = not row["lower"] <= benchmark <= row["upper"]
    assert 0 <= row["p_value"] <= 1
    assert row["significant"] == excluded == (row["p_value"] < 1 - 0.95)


@pytest.mark.parametrize("method", [*METHODS, "bayes", "mid_p", "exact"])
def test_at_the_level_of_its_p_value_the_interval_touches_the_null(method):
    verbs = segments(a=(3, 6, 15), b=(9, 6, 8))
    for call, null in (
        (lambda **x: verbs.test(20, **x), 20),
        (lambda **x: verbs.difference("a", "b", **x), 0),
    ):
        p_value = call(method=method)["p_value"].iloc[0]
        wider, narrower = (
            call(method=method, confidence_level=1 - p_value * x)["lower"].iloc[0]
            for x in (0.97, 1.03)
        )
        assert wider <= null <= narrower


def test_one_side_of_exact_keeps_its_guarantee():
    verbs = segments(a=(3, 6, 15))
    assert (
        verbs.test(0, "greater", method="exact")["lower"].item()
        == verbs.interval(method="exact")["lower"].item()
    )


@given(COUNTS, COUNTS)
def test_difference_is_mover_and_signed(a, b):
    verbs = segments(a=a, b=b)
    (low_a, low_b), (high_a, high_b) = IterativeScore().interval_from_counts([a, b])
    x, y = verbs.score()
    forth, back = verbs.difference("a", "b").iloc[0], verbs.difference("b", "a").iloc[0]
    expected = [
        x - y,
        x - y - np.hypot(x - low_a, high_b - y),
        x - y + np.hypot(high_a - x, y - low_b),
    ]
    assert forth["difference":"upper"].tolist() == pytest.approx(expected, abs=1e-9)
    assert [-back["upper"], back["p_value"]] == pytest.approx([forth["lower"], forth["p_value"]])
    assert forth["significant"] == (forth["lower"] > 0 or forth["upper"] < 0)


@pytest.mark.parametrize(
    ("ours", "theirs"), [("holm",) * 2, ("bonferroni",) * 2, ("benjamini_hochberg", "fdr_bh")]
)
@pytest.mark.parametrize("verb", ["pairwise", "vs_rest"])
def test_corrections_agree_with_statsmodels(companies, verb, ours, theirs):
    result = getattr(companies, verb)(ours, min_n=20).dropna()
    assert len(result) == {"pairwise": 15, "vs_rest": 6}[verb]
    significant, adjusted, *_ = multipletests(result["p_value"], method=theirs)
    np.testing.assert_allclose(result["p_adjusted"], adjusted)
    assert result["significant"].tolist() == significant.tolist()


@pytest.mark.parametrize("design", [{}, *DESIGNS])
@pytest.mark.filterwarnings("ignore:.*most of the weight")
def test_pairwise_and_vs_rest_are_differences(design):
    frame = designed_survey().dropna(subset="k")
    frame.loc[frame["stratum"] == 2, "k"] = "e"  # a segment with a stratum to itself
    options = {"column": "q", **design}
    pairs, rests = (
        getattr(frame.nps, x)("none", by="k", **options) for x in ("pairwise", "vs_rest")
    )
    for a, b in combinations("abcde", 2):
        expected = frame.nps.difference(a, b, by="k", **options).iloc[0]
        assert pairs.loc[(a, b), expected.index].tolist() == pytest.approx(expected.tolist())
    for a in "abcde":
        expected = frame.nps.difference(True, False, by=frame["k"] == a, **options).iloc[0]
        assert rests.loc[a, expected.index].tolist() == pytest.approx(expected.tolist())


@pytest.mark.parametrize("design", DESIGNS)
def test_the_variance_of_each_rest_and_its_covariance_with_the_segment(design):
    frame, family = designed_survey(), {"a": 0, "b": 1, "c": 0, "d": 0}
    (survey,), _ = frame.groupby("k").nps._surveys("q", Settings.of(design))
    rest, between = estimates_of_rest(survey.tally(), np.array([*family.values()]))
    for position, k in ((0, "a"), (2, "c"), (3, "d")):
        others = (frame["k"].map(family) == 0) & (frame["k"] != k)
        matrix = covariance(frame, design, [("q", frame["k"] == k), ("q", others)])
        assert [between[position], rest.variance[position]] == pytest.approx(matrix[1], abs=1e-12)


def test_shared_clusters_give_the_designs_variance_of_the_difference():
    frame = designed_survey(30_000).assign(cluster=lambda x: x["cluster"] + 5 * (x.index % 40))
    matrix = covariance(frame, DESIGNS[2], [("q", frame["k"] == k) for k in "ab"])
    options = {"column": "q", "method": "wald", "units": "proportion", **DESIGNS[2]}
    row = frame.groupby("k").nps.difference("a", "b", **options).iloc[0]
    assert matrix[0, 1] > 0.15 * matrix[0, 0]
    expected = 1.96 * np.sqrt([1, -1] @ matrix @ [1, -1])
    assert row["upper"] - row["difference"] == pytest.approx(expected, rel=0.01)


def test_no_result_shows_a_suppressed_score():
    verbs = segments(big=(10, 10, 10), small=(0, 0, 2))
    for result in (verbs.difference("big", "small", min_n=5), verbs.vs_rest(min_n=5)):
        assert result[["difference", "lower", "upper", "p_value"]].isna().all(axis=None)
        assert not result["significant"].any()
    assert verbs.pairwise(min_n=5).empty
    for result in (verbs.letters(min_n=5), verbs.shrink(min_n=5), verbs.test(min_n=5)):
        assert set(result.loc["small"].dropna().index) <= {"n", "missing", "significant"}


def test_censuses_differ_for_certain():
    verbs = segments(a=(1, 1, 2), b=(2, 1, 1), c=(2, 1, 1))
    result = verbs.pairwise(population=dict.fromkeys("abc", 4))
    assert result["p_value"].tolist() == pytest.approx([0, 0, 1])


def test_letters_follow_pairwise(companies):
    marks = companies.letters()["letters"]
    for (a, b), differ in companies.pairwise()["significant"].items():
        assert differ == set(marks[a]).isdisjoint(marks[b])
    assert "a" in marks[companies.score().idxmax()]


@pytest.mark.parametrize(("size", "density"), [(1, 0), (9, 0.5), (70, 0.3), (70, 0.97)])
def test_letters_of_any_pattern(size, density):
    random = np.random.default_rng(0)
    a, b = np.triu_indices(size, 1)
    differ = random.random(len(a)) < density
    marks = letters(random.random(size), a, b, differ)
    numbered = any(mark[-1].isdigit() for mark in marks)
    sets = [set(mark.split() if numbered else mark) for mark in marks]
    assert all(sets)
    assert [sets[i].isdisjoint(sets[j]) for i, j in zip(a, b, strict=True)] == differ.tolist()


def test_labels_of_any_kind():
    frame = pd.DataFrame({"k": ["a", None, "a"], "j": [1, 1, 2], "q": [10, 0, 8]})
    frame["day"] = pd.to_datetime(["2025-01-01", "2025-02-01", "2025-02-01"])
    assert frame.nps.difference("a", None, by="k", column="q")["difference"].item() == 150
    both = frame.nps.difference(("a", 1), ("a", 2), by=["k", "j"], column="q")
    assert both.index.tolist() == [(("a", 1), ("a", 2))]
    monthly = frame.resample("MS", on="day").nps
    assert monthly.difference("2025-02", "2025-01-01", column="q")["difference"].item() == -150


def test_what_is_refused(companies):
    many = pd.DataFrame({"k": range(1001), "q": 9}).nps
    for call, message in [
        (lambda: many.pairwise(by="k"), "1,000 segments. Use vs_rest"),
        (lambda: many.vs_rest(column="q"), "by="),
        (lambda: companies.difference("Elm", "Oak"), "'Oak' is not one segment.*'Alder'"),
        (lambda: companies.difference("Elm", "Elm"), "different"),
        (lambda: companies.pairwise("tukey"), "holm"),
        (lambda: companies.test(30, units="proportion"), "from -1 to 1"),
        (lambda: companies.test(0, "bigger"), "greater"),
    ]:
        with pytest.raises(NPSError, match=message):
            call()
    with pytest.warns(NPSWarning, match="30 points"):
        companies.test(0.3)


def test_two_segments_against_the_rest_are_one_test():
    verbs = segments(a=(3, 6, 15), b=(9, 6, 8))
    expected = verbs.difference("a", "b")["p_value"].item()
    assert verbs.vs_rest()["p_adjusted"].tolist() == pytest.approx([expected] * 2)


@pytest.mark.parametrize("method", ["mid_p", "exact"])
@pytest.mark.parametrize("counts", [(5, 0, 7), (2, 3, 6), (6, 1, 2)])
def test_p_values_of_bounds_that_move_in_jumps(method, counts):
    verbs = segments(a=counts)
    p_value = verbs.test(method=method)["p_value"].item()
    for step, excluded in ((-0.003, False), (0.003, True)):
        row = verbs.interval(method=method, confidence_level=1 - p_value - step).iloc[0]
        assert (row["lower"] > 0 or row["upper"] < 0) == excluded
