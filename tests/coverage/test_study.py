import io

import numpy as np
import pandas as pd
import pytest

from nps_pandas import AdjustedWald, IntervalEstimator, NPSError, coverage
from nps_pandas.coverage import _study

# From a separate enumeration over the whole (3, 400) lattice, made before this package.
REFERENCE = """\
method,confidence_level,n,coverage_simplex,coverage_observed,mae_simplex,mae_observed,width_simplex
wald,0.95,5,0.7721178,0.8090134,0.1779455,0.1409875,0.9170463
goodman,0.95,5,0.8081661,0.8532214,0.1418972,0.0967795,1.0694389
"AW(2,E)",0.95,5,0.9748926,0.9727243,0.0272857,0.0234315,1.1157075
"AW(2,T)",0.95,5,0.9499814,0.9483178,0.0226213,0.0144485,0.9872692
"AW(2,U)",0.95,5,0.9608484,0.9586518,0.0213468,0.0145467,1.0324572
"AW(3,E)",0.95,5,0.9797571,0.9790706,0.0302731,0.0292076,1.1184681
"AW(3,T)",0.95,5,0.9515141,0.9538405,0.0224459,0.0136168,0.9587882
"AW(3,U)",0.95,5,0.9641276,0.964722,0.0218064,0.0174249,1.0175386
"AW(z2,E)",0.95,5,0.9795298,0.980428,0.0312331,0.0309553,1.106906
"AW(z2,T)",0.95,5,0.9435945,0.9518118,0.0337788,0.0203534,0.9286891
"AW(z2,U)",0.95,5,0.9603889,0.9647585,0.028383,0.0216161,0.9921073
Score(1),0.95,5,0.9733068,0.9757911,0.0285908,0.0264505,1.0623888
Score(2/3),0.95,5,0.9409565,0.9564797,0.0368222,0.0158399,0.9335833
Score(1/2),0.95,5,0.9111878,0.9399455,0.0567466,0.0188674,0.8611319
may_johnson,0.95,5,0.8921777,0.9415187,0.0671699,0.0209726,0.9000695
iterative_score,0.95,5,0.9716177,0.9699244,0.0243584,0.0208421,1.0570317
"AW(3,T)",0.8,10,0.8009251,0.8074,0.0383872,0.0185893,0.4928799
"AW(z2,T)",0.8,10,0.8066352,0.7945042,0.0278528,0.016665,0.5068559
Score(2/3),0.8,10,0.8021044,0.7926114,0.0296345,0.0175184,0.5038161
iterative_score,0.8,10,0.8028504,0.7861984,0.031709,0.0209969,0.5213107
"AW(3,T)",0.9,10,0.9024261,0.9033036,0.0204938,0.0107223,0.6321047
"AW(z2,T)",0.9,10,0.9041707,0.902122,0.0183859,0.0106147,0.6361345
Score(2/3),0.9,10,0.9005599,0.8994579,0.024815,0.0128775,0.6339571
iterative_score,0.9,10,0.9163683,0.9036444,0.0225642,0.0130053,0.6737264
"AW(3,T)",0.99,10,0.9881808,0.9879659,0.0054472,0.0032746,0.9747344
"AW(z2,T)",0.99,10,0.9798004,0.9860773,0.0153716,0.0081278,0.9025699
Score(2/3),0.99,10,0.9750628,0.9892387,0.0203921,0.0051265,0.9140501
iterative_score,0.99,10,0.9938522,0.9938752,0.0051432,0.0042683,1.0208094
"AW(3,T)",0.95,30,0.9505643,0.948439,0.0056556,0.0029036,0.470015
iterative_score,0.95,30,0.952497,0.950795,0.0049237,0.0024056,0.4795065
"AW(3,T)",0.95,100,0.950307,0.9493075,0.0021374,0.0010771,0.2653594
iterative_score,0.95,100,0.9504878,0.9503829,0.0012949,0.0006572,0.2669597
"""
SMALL = coverage.simplex_lattice(12)


class Everything(IntervalEstimator):
    def compute_bounds(self, counts, alpha):
        return np.full(len(counts), -5.0), np.full(len(counts), 5.0)


class Unreachable(IntervalEstimator):
    def compute_bounds(self, counts, alpha):
        raise AssertionError("The study began before its options were checked.")


@pytest.fixture(scope="module")
def paper():
    return coverage.study()


def test_the_whole_lattice_gives_the_reference_figures():
    reference, lattice = pd.read_csv(io.StringIO(REFERENCE)), coverage.simplex_lattice(400)
    for (level, n), rows in reference.groupby(["confidence_level", "n"]):
        study = coverage.study(rows["method"], n=n, confidence_level=level, distributions=lattice)
        expected = rows.reset_index(drop=True)
        pd.testing.assert_frame_equal(study.table(), expected, atol=1e-7, rtol=0)


def test_on_the_simplex_the_iterative_score_is_first_and_aw3t_second(paper):
    summary = paper.summary()
    assert len(summary) == 16
    for column in ("rank_simplex", "mean_rank_simplex"):
        assert list(summary[column].nsmallest(2).index) == ["iterative_score", "AW(3,T)"]
    assert set(summary["rank_simplex"].nlargest(2).index) == {"wald", "goodman"}


def test_the_stand_in_puts_may_johnson_just_ahead_of_aw3t(paper):
    assert list(paper.summary().index[:2]) == ["may_johnson", "AW(3,T)"]


def test_goodman_crosses_95_near_20_and_may_johnson_starts_under_90(paper):
    mean = paper.table().pivot(index="n", columns="method", values="coverage_simplex")
    assert (mean.loc[:20, "goodman"] < 0.95).all()
    assert (mean.loc[25:, "goodman"] > 0.95).all()
    assert mean.loc[5, "may_johnson"] < 0.9


def test_wald_is_still_under_95_at_300():
    row = coverage.study("wald", n=300).table().iloc[0]
    assert 0.94 < row["coverage_simplex"] < 0.95
    assert 0.94 < row["coverage_observed"] < 0.95


def test_summary_and_best_follow_from_coverage_at_each_point():
    methods, sizes = ["wald", "AW(3,E)", "Score(1/2)"], [4, 9, 30]
    found = np.array([[coverage.probability(m, SMALL, n) for n in sizes] for m in methods])
    study = coverage.study(methods, n=[30, 4, 9, 60], distributions=SMALL)
    summary, best = study.summary(n=sizes).loc[methods], study.best().loc[sizes]
    np.testing.assert_allclose(summary["lowest"], found.min(axis=(1, 2)), atol=1e-12)
    np.testing.assert_allclose(summary["below_90"], (found < 0.9).mean(axis=(1, 2)))
    for name, weights in [("simplex", None), ("observed", coverage.stand_in_weights(SMALL))]:
        error = np.average(np.abs(found - 0.95), axis=2, weights=weights)
        np.testing.assert_allclose(summary[f"mae_{name}"], error.mean(axis=1))
        assert list(summary[f"rank_{name}"]) == list(error.sum(axis=1).argsort().argsort() + 1)
        ranks = error.argsort(axis=0).argsort(axis=0) + 1
        np.testing.assert_allclose(summary[f"mean_rank_{name}"], ranks.mean(axis=1))
        assert list(best[f"method_{name}"]) == [methods[i] for i in error.argmin(axis=0)]
        np.testing.assert_allclose(best[f"mae_{name}"], error.min(axis=0))


def test_each_level_is_ranked_on_its_own():
    options = {"methods": ["wald", "AW(3,T)"], "n": [5, 20], "distributions": SMALL}
    both = coverage.study(confidence_level=[0.99, 0.8], **options)
    for level in (0.8, 0.99):
        one = coverage.study(confidence_level=level, **options)
        pd.testing.assert_frame_equal(both.summary().loc[level], one.summary())
        pd.testing.assert_frame_equal(both.best().loc[level], one.best())


def test_takes_a_method_of_ones_own_at_its_own_level():
    row = coverage.study(Everything(confidence_level=0.9), n=7, distributions=SMALL).table().iloc[0]
    assert row["method"] == "Everything"
    assert list(row.iloc[1:]) == pytest.approx([0.9, 7, 1, 1, 0.1, 0.1, 2])


def test_a_dict_names_the_methods_and_equals_tie():
    methods = {"cut": AdjustedWald(), "uncut": AdjustedWald(clip=False)}
    summary = coverage.study(methods, n=5, distributions=SMALL).summary()
    assert summary["rank_simplex"].to_dict() == {"cut": 1, "uncut": 1}
    assert summary.loc["cut", "width_simplex"] < summary.loc["uncut", "width_simplex"]


def test_methods_taken_a_few_at_a_time_give_the_same_table(monkeypatch):
    expected = coverage.study(n=[3, 8], distributions=SMALL).table()
    monkeypatch.setattr(_study, "_MOST_ESTIMATORS", 3)
    pd.testing.assert_frame_equal(coverage.study(n=[3, 8], distributions=SMALL).table(), expected)


def test_changing_a_result_leaves_the_study_alone():
    study = coverage.study("wald", n=5, distributions=SMALL)
    table = study.table()
    table.loc[0, "n"] = 6
    assert study.table().loc[0, "n"] == 5


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"n": [5, 1001]}, "up to 1,000"),
        ({"n": range(1, 10**12)}, "up to 1,000"),
        ({"n": []}, "n= is empty"),
        ({"n": "30"}, "whole number"),
        ({"confidence_level": 95}, "confidence_level=0.95"),
        ({"methods": []}, "methods= is empty"),
        ({"methods": [Unreachable(), "wilson"]}, "not known"),
        ({"methods": [Unreachable(), AdjustedWald(confidence_level=95)]}, "between 0 and 1"),
        ({"methods": ["adjusted_wald", "AW(3,T)"]}, r"2 methods are called 'AW\(3,T\)'"),
        ({"distributions": [(2, 3, 5)]}, "add up to 1"),
        ({"progress": "yes"}, "True, False or None"),
    ],
)
def test_refuses_bad_options_before_any_work(options, message):
    with pytest.raises(NPSError, match=message):
        coverage.study(**{"methods": Unreachable(), "distributions": SMALL} | options)


def test_summary_refuses_a_size_that_was_not_studied(paper):
    with pytest.raises(NPSError, match="no n of 7"):
        paper.summary(n=[5, 7])


def test_a_coverage_of_exactly_90_is_not_below_it():
    """One answer covers these scores only if it is a promoter."""
    study = coverage.study("AW(3,T)", n=1, distributions=[(0.1, 0, 0.9), (0.11, 0, 0.89)])
    assert study.summary()[["lowest", "below_90"]].iloc[0].tolist() == pytest.approx([0.89, 0.5])
