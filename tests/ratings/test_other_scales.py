"""Ratings that are not on the 0-10 scale bring a warning."""

import numpy as np
import pandas as pd
import pytest

from nps_pandas import ColumnError, NPSWarning, RatingError, agg

SEVEN = [1, 2, 3, 4, 5, 5, 6, 6, 7, 7, 7, 7]
TEN = list(range(11))


def words(ratings, detractor_max=6, promoter_min=9):
    return [
        "Detractor" if x <= detractor_max else "Promoter" if x >= promoter_min else "Passive"
        for x in ratings
    ]


@pytest.mark.parametrize(
    ("ratings", "message"),
    [
        ([1, 2, 4, 5, 5, None] * 2, "10 answers and none above 5.*scale is 1-5"),
        ([0, 2, 4, 5, 5] * 2, "scale is 0-5"),
        ([0, 2, 4, 3, 4] * 2, "scale is 0-4.*detractor_max=2, promoter_min=4"),
        ([1, 2] * 5, "yes and no"),
        ([5] * 10, "no filler"),
        (SEVEN, "12 answers and none above 7.*scale is 1-7"),
        (["6", "4"] * 5, "none above 6.*scale is 1-7"),
    ],
)
def test_low_answers_name_the_likely_scale(ratings, message):
    with pytest.warns(NPSWarning, match=message) as caught:
        pd.Series(ratings).nps.score()
    assert [warning.filename for warning in caught] == [__file__]


@pytest.mark.parametrize("ratings", [[5] * 9, [5] * 30 + [8], ["Detractor", "Passive"] * 20])
def test_too_few_answers_or_a_higher_one_are_quiet(ratings):
    assert pd.Series(ratings).nps.score() < 0


def test_a_low_segment_is_no_other_scale():
    frame = pd.DataFrame({"k": ["low"] * 12 + ["high"], "nps": [*SEVEN, 10]})
    expected = {"high": 100, "low": pytest.approx(-200 / 3)}
    assert frame.nps.score(by="k").to_dict() == expected
    assert frame.groupby("k")["nps"].agg(agg.nps).to_dict() == expected
    with pytest.warns(NPSWarning, match="48 answers"):
        agg.nps(pd.Series(SEVEN * 4))


@pytest.mark.parametrize("name", ["nps_group", "Who"])
@pytest.mark.parametrize("dtype", ["object", "string", "category"])
def test_categories_beside_the_ratings_give_the_scale_once(name, dtype):
    frame = pd.DataFrame({"recommend": SEVEN, name: pd.Series(words(SEVEN, 3, 6), dtype=dtype)})
    scale = r"Scale\(low=1, high=7, detractor_max=3, promoter_min=6\)"
    with pytest.warns(NPSWarning, match=f"'{name}' on 9 of the 12 rows.*{scale}") as caught:
        frame.nps.score()
    assert len(caught) == 1


def test_category_codes_reveal_ratings_coded_from_one():
    frame = pd.DataFrame({"Q1": range(1, 11), "Q1_NPS_GROUP": [1] * 7 + [2, 2, 3]})
    with pytest.warns(NPSWarning, match="scale='1-11'"):
        frame.nps.score("Q1")
    assert frame.nps.score("Q1", scale="1-11") == -60


def test_a_long_frame_is_counted_in_full_once_it_disagrees():
    ratings = np.random.default_rng(0).integers(1, 8, 30_000)
    frame = pd.DataFrame({"nps": ratings, "nps_group": words(ratings, 4, 6)})
    with pytest.warns(NPSWarning, match=f"on {(ratings > 4).sum():,} of the 30,000 rows"):
        frame.nps.score()


@pytest.mark.parametrize(
    "others",
    [
        {"Q15_NPS_GROUP": words(TEN)},
        {"Q15_NPS_GROUP": [1] * 7 + [2, 2, 3, 3]},
        {"Q15_NPS_GROUP": [None] * 5 + words(TEN)[5:]},
        {"Q15_NPS_GROUP": words(TEN), "Q16_NPS_GROUP": words(TEN)[::-1]},
        {"Q16": TEN[::-1], "Q16_NPS_GROUP": words(TEN)[::-1]},
        {"previous_nps_group": words(TEN)[::-1]},
        {"nps_group": [1, 2, 3] * 3 + [1, 2]},
        {"account": ["Active", "Passive"] * 5 + ["Active"]},
    ],
)
def test_categories_that_agree_or_belong_elsewhere_are_quiet(others):
    assert pd.DataFrame({"Q15": TEN} | others).nps.score("Q15") == pytest.approx(-500 / 11)


@pytest.mark.parametrize("stated", [words(TEN)[::-1], ["Promoter"] * 11])
def test_categories_that_follow_no_scale_suggest_none(stated):
    with pytest.warns(NPSWarning, match="disagrees with 'who'.*column='who'"):
        pd.DataFrame({"nps": TEN, "who": stated}).nps.score()


@pytest.mark.parametrize("flags", [[1, 0] * 5 + [1], [0] * 11])
def test_yes_and_no_lose_to_ratings(flags):
    frame = pd.DataFrame({"recommend": flags, "Q3": TEN[::-1]})
    with pytest.warns(NPSWarning, match="'Q3' is scored on a guess.*'recommend' holds nothing"):
        assert frame.nps.score() == pytest.approx(-500 / 11)
    with pytest.warns(NPSWarning, match="yes and no") as caught:
        assert frame.assign(Q3="text").nps.score() == -100
    assert "scale=" not in str(caught[0].message)


@pytest.mark.parametrize(
    "name",
    [
        "recommendations_clicked",
        "nRecommendations",
        "nps_emails_sent",
        "times_recommended",
        "days_since_nps",
    ],
)
def test_a_count_of_recommendations_is_not_chosen_over_a_score(name):
    frame = pd.DataFrame({name: [1, 2, 3, 8] * 2 + [9] * 3, "score": TEN})
    with pytest.raises(ColumnError, match="More than one column"):
        frame.nps.score()


def test_fractions_of_five_suggest_their_scale():
    with pytest.raises(RatingError, match="scale='1-5'") as caught:
        pd.Series(["4/5", "5/5"]).nps.score()
    assert "by=" not in str(caught.value)
    assert "missing_codes" not in str(caught.value)
