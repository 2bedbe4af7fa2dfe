"""What MidP, Exact and Bayes all promise."""

import numpy as np
import pandas as pd
import pytest
from sklearn.utils.estimator_checks import check_estimator

from nps_pandas import Bayes, Exact, MidP, NPSError
from nps_pandas.intervals._search import mirrored_bounds

NAMES = {"mid_p": MidP, "exact": Exact, "bayes": Bayes}
COUNTS = np.array(
    [(0, 0, 1), (0, 1, 0), (1, 0, 1), (0, 30, 0), (2, 0, 28), (8, 13, 15), (3, 190, 7), (0, 1, 299)]
)
each_method = pytest.mark.parametrize("method", NAMES.values())
each_enumerating = pytest.mark.parametrize("method", [MidP, Exact])


@each_method
@pytest.mark.filterwarnings("ignore::nps_pandas.NPSWarning")  # its ratings look like a short scale
def test_scikit_learn_checks(method):
    excused = {"check_sample_weight_equivalence_on_dense_data": "feeds fractional ratings"}
    results = check_estimator(method(), expected_failed_checks=excused, on_skip=None)
    assert sum(result["status"] == "passed" for result in results) > 30


@each_method
def test_mirrors_exactly(method):
    lower, upper = method().interval_from_counts(COUNTS)
    mirrored = method().interval_from_counts(COUNTS[:, ::-1])
    np.testing.assert_array_equal(mirrored, (-upper, -lower))


@each_method
def test_is_nested_and_in_range_from_the_least_alpha_to_nearly_1(method):
    alpha = np.r_[np.geomspace(method._least_alpha, 0.04, 8), 0.0499, 0.05, 0.3, 0.9, 1 - 1e-7]
    counts = np.repeat(COUNTS, len(alpha), axis=0).astype(float)
    bounds = method().compute_bounds(counts, np.tile(alpha, len(COUNTS)))
    lower, upper = np.reshape(bounds, (2, len(COUNTS), -1))
    assert (np.diff(lower) >= 0).all()
    assert (np.diff(upper) <= 0).all()
    assert ((lower >= -1) & (lower <= upper) & (upper <= 1)).all()
    assert ((upper - lower)[:, 0] > 1.9 * (upper - lower)[:, -1]).all()


@each_method
def test_a_segment_does_not_depend_on_the_others(method):
    together = np.transpose(method().interval_from_counts(COUNTS))
    alone = [method().interval_from_counts(row) for row in COUNTS]
    np.testing.assert_allclose(together, alone, atol=1e-12, rtol=0)


def test_each_distinct_case_is_computed_once():
    seen = []

    def promoters(counts, alpha):
        seen.extend(counts.tolist())
        return counts[:, 2]

    counts = np.array([(1.0, 2, 3), (3, 2, 1), (1, 2, 3), (4, 0, 4)])
    lower, upper = mirrored_bounds(promoters, counts, np.full(4, 0.05))
    assert sorted(seen) == [[1, 2, 3], [3, 2, 1], [4, 0, 4]]
    np.testing.assert_array_equal([lower, upper], [-counts[:, 0], counts[:, 2]])


@pytest.mark.parametrize(("name", "method"), NAMES.items())
def test_works_by_name_on_groups(name, method):
    frame = pd.DataFrame({"team": list("aaabbc"), "rating": [10, 9, 3, 8, 10, np.nan]})
    result = frame.groupby("team").nps.interval("rating", method=name)
    expected = method().interval_from_counts([(1, 0, 2), (0, 1, 1), (0, 0, 0)])
    np.testing.assert_allclose(result[["lower", "upper"]].T, expected)
    assert result.loc["c", ["lower", "upper"]].isna().all()
    assert result.attrs["method"] == name


@each_enumerating
def test_holds_the_samples_own_score(method):
    nps = 100 * ((COUNTS[:, 2] - COUNTS[:, 0]) / COUNTS.sum(axis=1))
    lower, upper = method(confidence_level=0.01).interval_from_counts(COUNTS)
    assert ((lower <= nps) & (nps <= upper)).all()


@each_enumerating
@pytest.mark.parametrize("counts", [(1, 2.5, 3), (1e-12, 0, 0), (5000.5, 1, 1)])
def test_refuses_fractions(method, counts):
    with pytest.raises(NPSError, match=r"needs whole counts.*iterative_score"):
        method().interval_from_counts([(1, 2, 3), counts])


@each_enumerating
def test_refuses_survey_weights(method):
    with pytest.raises(NPSError, match="cannot take weights"):
        method().fit([10, 3], survey_weight=[1, 1])


@pytest.mark.parametrize("method", [MidP, Bayes])
def test_refuses_a_level_that_rounding_would_decide(method):
    with pytest.raises(NPSError, match="accurate up to a confidence level"):
        method(confidence_level=1 - 1e-13).interval_from_counts([1, 2, 3])
