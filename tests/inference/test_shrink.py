"""Shrinkage and ranks."""

import pickle

import numpy as np
import pandas as pd
import pytest
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.model_selection import KFold, cross_val_score

from nps_pandas import EmpiricalBayesNPS, NPSError, datasets
from tests.oracles import DESIGNS, designed_survey

PRIOR = np.array([4.0, 6.0, 10.0])


def shrink(counts, **options):
    table = pd.DataFrame(counts, columns=["d", "s", "p"]).groupby(level=0)
    return table.nps.shrink(counts=["d", "s", "p"], **options)


@pytest.mark.parametrize("size", [1_500, 100_000])
def test_recovers_the_true_posterior_and_covers_scores_and_ranks(size):
    random = np.random.default_rng(0)
    shares = random.dirichlet(PRIOR, size)
    counts = random.multinomial(random.integers(1, 40, size), shares)
    result, truth = shrink(counts), pd.Series(100 * (shares[:, 2] - shares[:, 0]))
    ideal = 100 * (counts + PRIOR) @ [-1, 0, 1] / (counts + PRIOR).sum(axis=1)
    assert (result["shrunk"] - ideal).abs().mean() < 1
    assert truth.between(result["lower"], result["upper"]).mean() == pytest.approx(0.95, abs=0.02)
    ranks = truth.rank(ascending=False).between(result["rank_lower"], result["rank_upper"])
    assert ranks.mean() == pytest.approx(0.95, abs=0.02)


def test_three_answers_do_not_come_first():
    result = shrink(
        [(0, 0, 3), (10, 30, 60), (25, 35, 40), (20, 40, 40), (30, 30, 40), (22, 30, 48)]
    )
    assert result["rank"].idxmin() == 1
    assert result.loc[0, "nps"] == 100
    assert result.loc[0, "rank_upper"] > result.loc[1, "rank_upper"]


@pytest.mark.parametrize("counts", [(5, 5, 10), (0, 0, 8), (0, 6, 0)])
@pytest.mark.parametrize("size", [1, 2, 12])
def test_identical_segments_tie_and_keep_some_doubt(counts, size):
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
