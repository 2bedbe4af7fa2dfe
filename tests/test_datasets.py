"""The synthetic feedback survey has the effects that it says it has."""

import numpy as np
import pandas as pd
import pytest

from nps_pandas.datasets import make_feedback


@pytest.fixture(scope="module")
def large():
    feedback = make_feedback(100_000, random_state=1)
    return feedback, 100.0 * (feedback["rating"] >= 9) - 100.0 * (feedback["rating"] <= 6)


def test_least_squares_recovers_the_stated_item_effects(large):
    feedback, score = large
    truth = pd.DataFrame(feedback.attrs["drivers"]).T
    items = feedback[truth.index]
    design = np.column_stack([items.fillna(0), items.isna(), np.ones(len(items))])
    slopes = np.linalg.lstsq(design, score, rcond=None)[0][: len(truth)]
    np.testing.assert_allclose(slopes, truth["impact"], atol=0.7)
    np.testing.assert_allclose(items.mean(), truth["mean"], atol=0.015)
    assert score.mean() == pytest.approx(feedback.attrs["nps"], abs=0.7)


def test_themes_have_the_stated_shares_and_impacts_and_only_one_grows(large):
    feedback, score = large
    late = feedback["date"].dt.month > 6
    for theme, truth in feedback.attrs["themes"].items():
        raised = feedback[theme] == 1
        assert raised.mean() == pytest.approx(truth["share"], abs=0.004)
        assert score[raised].mean() == pytest.approx(truth["nps"], abs=2.5)
        assert score.mean() - score[~raised].mean() == pytest.approx(truth["impact"], abs=0.35)
        assert (raised[late].mean() - raised[~late].mean() > 0.01) == (theme == "app")
        assert feedback.loc[raised, "comment"].notna().all()


def test_the_seed_fixes_the_data_and_any_size_works():
    pd.testing.assert_frame_equal(make_feedback(50), make_feedback(50))
    assert not make_feedback(50, random_state=1).equals(make_feedback(50))
    assert make_feedback(0).shape == (0, 15)
