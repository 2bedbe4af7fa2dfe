"""Weights, strata, clusters and finite populations."""

from itertools import product

import numpy as np
import pandas as pd
import pytest

from nps_pandas import AdjustedWald, DesignError, NPSError, NPSWarning, datasets
from tests.oracles import DESIGNS, covariance, designed_survey

SMALL = pd.DataFrame(
    {
        "q": [10, 9, 7, 0, 10, 3, 8, 9, 6, 10, 9, 5],
        "w": [1, 1, 2, 2, 1, 1, 3, 3, 2, 2, 1, 1],
        "stratum": ["x"] * 6 + ["y"] * 6,
        "cluster": np.arange(12) // 2,
        "size": [10] * 6 + [20] * 6,
    }
)
BOUNDS = ["nps", "lower", "upper"]
METHODS = ["wald", "goodman", "AW(z2,U)", "adjusted_wald", "score", "may_johnson", "tango", "bayes"]


@pytest.mark.parametrize(
    ("design", "se"),
    list(zip(DESIGNS, [0.26526145, 0.27560842, 0.22616366, 0.195624], strict=True)),
)
def test_r_survey_4_1_1(design, se):
    row = SMALL.nps.summary("q", units="proportion", **design).iloc[0]
    assert row[["nps", "se"]].tolist() == pytest.approx([0.15, se], abs=1e-8)


@pytest.mark.parametrize("design", DESIGNS)
def test_segments_are_domains_of_the_whole_design(design):
    frame = designed_survey()
    result = frame.groupby("k").nps.summary("q", units="proportion", **design)
    expected = [covariance(frame, design, [("q", frame["k"] == k)])[0, 0] for k in result.index]
    np.testing.assert_allclose(result["se"] ** 2, expected)


@pytest.mark.parametrize("method", METHODS)
def test_equal_weights_change_nothing(method):
    survey = datasets.make_survey(300).assign(weight=0.37)
    expected = survey.nps.summary(by="company", method=method)
    result = survey.nps.summary(by="company", method=method, weights="weight")
    pd.testing.assert_frame_equal(result[BOUNDS], expected[BOUNDS], check_exact=True)
    assert result["n_eff"].tolist() == result["n"].tolist()
    np.testing.assert_allclose(result["design_effect"].dropna(), 1)


@pytest.mark.parametrize(("design", "factor"), list(product(DESIGNS, [1e-200, 7, 1e200])))
def test_rescaling_changes_nothing(design, factor):
    scaled = SMALL.assign(w=SMALL["w"] * factor)
    pd.testing.assert_frame_equal(
        scaled.nps.summary("q", **design), SMALL.nps.summary("q", **design)
    )


def test_effective_size_follows_its_formula():
    weight, square = np.array([6, 5, 9]), np.array([10, 13, 17])
    typical, added, y = 40 / 20, np.array([0.75, 1.5, 0.75]), np.array([-1, 0, 1])
    a, b = weight + added * typical, square + added * typical**2
    spread = (y - np.average(y, weights=a)) ** 2
    size = 20**2 / 40 * np.average(spread, weights=a) / np.average(spread, weights=b)
    row = SMALL.nps.interval("q", weights="w").iloc[0]
    assert row["n_eff"] == pytest.approx(size)
    assert tuple(row[["lower", "upper"]]) == pytest.approx(
        AdjustedWald().interval_from_counts(weight / 20 * size)
    )


@pytest.mark.filterwarnings("ignore:.*most of the weight")
@pytest.mark.parametrize("design", DESIGNS)
def test_a_frequency_repeats_rows_under_a_design(design):
    frame = designed_survey().assign(f=lambda x: x.index % 3 + 1)
    expected = frame.loc[frame.index.repeat(frame["f"])].nps.summary("q", by="k", **design)
    pd.testing.assert_frame_equal(frame.nps.summary("q", by="k", frequency="f", **design), expected)


def test_cluster_ids_are_nested_within_strata():
    reused = SMALL.assign(cluster=SMALL["cluster"] % 3)
    pd.testing.assert_frame_equal(
        reused.nps.summary("q", **DESIGNS[2]), SMALL.nps.summary("q", **DESIGNS[2])
    )


def test_clusters_of_one_are_no_clusters():
    frame = designed_survey()
    options = {"by": "k", "weights": "w", "strata": "stratum"}
    expected = frame.nps.summary("q", **options)
    pd.testing.assert_frame_equal(
        frame.nps.summary("q", clusters=frame.index.to_series(), **options), expected
    )


def test_copies_within_a_cluster_add_no_information():
    copies = SMALL.loc[SMALL.index.repeat(50)].reset_index()
    assert copies.nps.interval("q", clusters="index")["n_eff"].item() == pytest.approx(12)


def test_a_segment_inside_one_cluster_is_worth_one_answer():
    assert SMALL.nps.interval("q", by="cluster", clusters="cluster")["n_eff"].tolist() == [1] * 6


@pytest.mark.parametrize("options", [{"population": 12}, {"population": 6, "clusters": "cluster"}])
@pytest.mark.filterwarnings("ignore:.*counts clusters")
def test_a_census_has_no_width(options):
    row = SMALL.nps.summary("q", **options).iloc[0]
    assert row["lower"] == row["nps"] == row["upper"] == row["center"]
    assert (row["se"], row["n_eff"]) == (0, np.inf)


def test_blank_answers_do_not_make_a_census():
    roster = pd.Series([9, 9, 3, 7] + [None] * 4)
    assert roster.nps.interval(population=8)["n_eff"].item() == pytest.approx(4 / (1 - 4 / 8))


def test_each_segments_own_headcount():
    frame = pd.concat(
        [SMALL, pd.DataFrame({"q": [9], "stratum": "z", "size": 4})], ignore_index=True
    )
    sizes = {"x": 10, "y": 20, "z": 4}
    for population in ("size", sizes, pd.Series(sizes)):
        result = frame.groupby("stratum").nps.interval("q", population=population)
        assert result["n_eff"].tolist() == pytest.approx([6 / 0.4, 6 / 0.7, 1 / 0.75])


def test_zero_weights_count_as_respondents_only():
    frame = pd.DataFrame({"k": list("aaab"), "q": [10, 10, 0, 9], "w": [1, 1, 0, 0]})
    result = frame.nps.interval(by="k", weights="w")
    assert result["n"].tolist() == [3, 1]
    np.testing.assert_equal(result[["nps", "n_eff"]].to_numpy(), [[100, 2], [np.nan, 0]])
    assert frame.nps.score(by="k", weights="w", min_n=2)["a"] == 100


@pytest.mark.parametrize("design", [{}, {"clusters": "id"}, {"respondent": "id"}])
def test_people_of_no_weight_do_not_count_towards_min_n(design):
    frame = pd.DataFrame({"k": ["a"] * 10 + ["b"] * 5, "q": 9, "w": [0] * 9 + [1] * 6})
    options = {"by": "k", "weights": "w", "min_n": 5, **design}
    verbs = frame.assign(id=frame.index).nps
    assert verbs.score("q", **options).isna().tolist() == [True, False]
    assert verbs.vs_rest(column="q", **options)["difference"].isna().all()


@pytest.mark.parametrize(
    ("column", "value", "message"),
    [
        *[("w", x, r"'w'.*1 row.*give them 0") for x in (np.nan, -1, np.inf, "heavy")],
        *[("stratum", x, "strata='stratum' is missing on 1 answered row") for x in (None, " ")],
        ("cluster", np.nan, "clusters='cluster' is missing"),
        ("size", np.nan, "population='size' is missing"),
    ],
)
def test_a_bad_cell_matters_only_on_an_answered_row(column, value, message):
    frame = SMALL.assign(**{column: [value, *SMALL[column][1:]]})
    with pytest.raises(DesignError, match=message):
        frame.nps.interval("q", **DESIGNS[3])
    frame["q"] = [None, *SMALL["q"][1:]]
    assert frame.nps.score("q", **DESIGNS[3]) == pytest.approx(100 * 2 / 19)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"strata": "stratum", "clusters": "size"}, "only one cluster in stratum 'x', 'y'.*Merge"),
        ({"strata": "q"}, "only one respondent"),
        ({"population": 11}, "smaller than the sample.*11 against 12 answers"),
        ({"population": 0.1}, "not a fraction"),
        ({"population": -5}, "number of sampling units"),
        ({"population": "size"}, "differs within the whole design.*strata="),
        ({"population": {"x": 9}, "by": "stratum"}, "no number for 'y'"),
        ({"population": {"x": 9}}, "no segments or strata"),
    ],
)
def test_impossible_designs(options, message):
    with pytest.raises(DesignError, match=message):
        SMALL.nps.interval("q", **options)


@pytest.mark.parametrize(
    ("frame", "options", "message"),
    [
        (SMALL, {"strata": "stratum"}, "different rates"),
        (SMALL.assign(size=50), {"by": "stratum"}, "same on every row"),
        (SMALL.assign(size=13, q=[9] * 8 + [None] * 4), {"clusters": "cluster"}, "2 of 6 clusters"),
    ],
)
def test_doubtful_designs_warn(frame, options, message):
    with pytest.warns(NPSWarning, match=message):
        frame.nps.interval("q", population="size", **options)


@pytest.mark.parametrize("method", ["mid_p", "exact"])
def test_enumerating_methods_refuse_a_design(method):
    with pytest.raises(NPSError, match=r"simple random sample.*iterative_score"):
        SMALL.nps.interval("q", method=method, weights="w")


def test_pooling_segments_of_unequal_response_warns(tmp_path):
    verbs, options = SMALL.groupby("stratum").nps, {"column": "q", "population": "size"}
    for call in (verbs.vs_rest, lambda **x: verbs.report(tmp_path / "nps.html", **x)):
        with pytest.warns(NPSWarning, match="different rates") as caught:
            call(**options)
        assert len(caught) == 1
        call(weights=SMALL["size"] / 6, **options)


def test_a_few_clusters_that_agree_warn():
    frame = pd.DataFrame({"account": np.arange(200) % 10, "q": [0] * 9 + [10] * 191})
    with pytest.warns(NPSWarning, match="few clusters with nearly the same answers"):
        frame.nps.interval("q", clusters="account")
    frame.loc[:11, "q"] = 0
    assert frame.nps.interval("q", clusters="account")["n"].item() == 200
