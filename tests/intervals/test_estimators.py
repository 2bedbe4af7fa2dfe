"""The estimators as scikit-learn's users meet them."""

import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.base import clone
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer
from sklearn.utils.estimator_checks import estimator_checks_generator

from nps_pandas import (
    AdjustedWald,
    DesignError,
    Goodman,
    IterativeScore,
    MayJohnson,
    NPSError,
    NPSWarning,
    RatingError,
    Score,
    Wald,
)

ESTIMATORS = [Wald(), Goodman(), AdjustedWald(), Score(), MayJohnson(), IterativeScore()]
RATINGS = [10, 9, 7, 0, 10, 3, 8, 9, 6, 10, 9, 5]
WEIGHTS = [1, 1, 2, 2, 1, 1, 3, 3, 2, 2, 1, 1]
FITTED = ["nps_", "lower_", "upper_", "center_", "variance_", "n_", "n_eff_"]


def fitted(estimator):
    return [getattr(estimator, name) for name in FITTED]


CHECKS = [
    pytest.param(estimator, check, id=f"{template!r}-{check.func.__name__}")
    for template in ESTIMATORS
    for estimator, check in estimator_checks_generator(template)
    # That one feeds fractional ratings; test_sample_weight_repeats_rows stands in for it.
    if check.func.__name__ != "check_sample_weight_equivalence_on_dense_data"
]


@pytest.mark.parametrize(("estimator", "check"), CHECKS)
@pytest.mark.filterwarnings("ignore::nps_pandas.NPSWarning")
def test_scikit_learns_checks(estimator, check):
    check(estimator)


def test_one_column_gives_scalars():
    recoded = np.array([1, 1, 0, -1, 1, -1, 0, 1, -1, 1, 1, -1])
    for X in (
        RATINGS,
        np.array(RATINGS)[:, None],
        pd.Series(RATINGS).astype(str),
        [*RATINGS, None],
    ):
        model = AdjustedWald().fit(X)
        assert isinstance(model.nps_, float)
        assert model.nps_ == pytest.approx(100 * recoded.mean())
        assert model.variance_ == pytest.approx(recoded.var())
        assert model.center_ == pytest.approx(100 * 2 / 15)
        assert (model.n_, model.counts_.tolist()) == (12, [4, 2, 6])


def test_several_columns_give_arrays():
    model = Wald(units="proportion").fit(pd.DataFrame({"a": [10, 9], "b": ["0", None]}))
    assert model.nps_.tolist() == [1, -1]
    assert model.n_.tolist() == [2, 1]
    assert model.feature_names_in_.tolist() == ["a", "b"]


@pytest.mark.parametrize("estimator", ESTIMATORS, ids=repr)
@pytest.mark.parametrize("weighted", [False, True])
@given(st.permutations(range(12)), st.integers(1, 11))
def test_order_and_chunks_do_not_matter(estimator, weighted, order, cut):
    def weights(rows):
        return np.take(WEIGHTS, rows) if weighted else None

    chunked = clone(estimator)
    for rows in (order[:cut], order[cut:]):
        chunked.partial_fit(np.take(RATINGS, rows), survey_weight=weights(rows))
    whole = clone(estimator).fit(RATINGS, survey_weight=weights(range(12)))
    np.testing.assert_allclose(fitted(chunked), fitted(whole), atol=1e-10)


def test_sample_weight_repeats_rows():
    weighted = IterativeScore().fit(RATINGS, sample_weight=WEIGHTS)
    assert fitted(weighted) == fitted(IterativeScore().fit(np.repeat(RATINGS, WEIGHTS)))
    with pytest.warns(NPSWarning, match="survey_weight"):
        Wald().fit([9, 3], sample_weight=[0.5, 2])


def test_survey_weight_agrees_with_the_accessor():
    model = AdjustedWald().fit(RATINGS, survey_weight=WEIGHTS)
    row = pd.Series(RATINGS).nps.interval(weights=WEIGHTS).iloc[0]
    assert model.nps_ == pytest.approx(15)
    assert [model.lower_, model.upper_, model.n_eff_] == row[["lower", "upper", "n_eff"]].tolist()


def test_a_refused_chunk_changes_nothing():
    model = Wald().fit(RATINGS, survey_weight=WEIGHTS)
    before = fitted(model)
    with pytest.raises(RatingError, match="11"):
        model.partial_fit([9, 11], survey_weight=[1, 1])
    with pytest.raises(DesignError, match="survey_weight"):
        model.partial_fit([9, 9], survey_weight=[1, -1])
    with pytest.raises(NPSError, match="every call"):
        model.partial_fit([9])
    assert fitted(model.partial_fit([], survey_weight=[])) == before


def test_booleans_are_no_ratings():
    with pytest.raises(RatingError, match="True"):
        Wald().fit([9, True])


def test_pipeline_and_pickle():
    pipeline = make_pipeline(FunctionTransformer(lambda X: X - 1), Score(0.5))
    last = pipeline.fit(np.array(RATINGS)[:, None] + 1)[-1]
    assert fitted(pickle.loads(pickle.dumps(last))) == fitted(Score(0.5).fit(RATINGS))
