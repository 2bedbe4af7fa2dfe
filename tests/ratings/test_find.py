"""Finding the rating column."""

import numpy as np
import pandas as pd
import pytest

from nps_pandas import ColumnError, NPSError, NPSWarning, RatingError

RATINGS = [10, 9, 8, 3, 7, 10] * 5
STARS = [1, 2, 3, 4, 5, 5] * 5
WORDS = ["Promoter", "Promoter", "Passive", "Detractor", "Passive", "Promoter"] * 5


def found(columns, **options):
    return pd.DataFrame(columns).nps.interval(**options).attrs["column"]


@pytest.mark.parametrize(
    "name",
    [
        "NPS",
        "eNPS",
        "nps_2025",
        "LikelyToRecommend",
        "q7_ltr",
        "NETPRO",
        "Likelihood",
        "rating",
        "Score",
        "¿Nos recomendaría?",
        "Êtes-vous prêt à recommander ?",
        "Weiterempfehlung",
        "Nota",
    ],
)
def test_by_name(name):
    assert found({"visits": RATINGS, name: RATINGS, "filtration": RATINGS}) == name


@pytest.mark.parametrize(
    ("others", "why"),
    [
        ({"score": RATINGS}, "a weaker name"),
        ({"nps_group": WORDS}, "category words"),
        ({"NPS_GROUP": [1, 2, 3] * 10}, "category codes"),
        ({"Recommend": ["Agree"] * 30}, "not ratings"),
        ({"Recommend": STARS}, "a shorter scale"),
        ({"nps_comment": [None] * 30}, "blank"),
    ],
)
def test_rivals_lose(others, why):
    assert found(others | {"would_recommend": RATINGS}) == "would_recommend", why


def test_question_text_counts_as_a_name():
    frame = pd.DataFrame({"Q1": RATINGS, "Q2": RATINGS})
    frame.attrs["questions"] = {"Q2": "Would you recommend us?"}
    assert frame.nps.interval().attrs["column"] == "Q2"


def test_without_a_name():
    assert found({"id": range(100, 130), "stars": STARS, "q7": RATINGS, "ok": True}) == "q7"
    assert found({"k": RATINGS, "w": RATINGS, "x": WORDS}, by="k", weights="w") == "x"


def test_a_likely_column_raises_for_its_bad_values():
    with pytest.raises(RatingError, match=r"'nps'.*99"):
        found({"nps": [*RATINGS[1:], 99], "score": RATINGS})


@pytest.mark.parametrize(
    "columns",
    [
        {"nps_a": RATINGS, "nps_b": RATINGS},
        {"q1": RATINGS, "q2": RATINGS},
        {"nps": ["Absolutely", "Absolutely", 8] * 10, "score": RATINGS},
        {"nps": [np.nan] * 30, "score": RATINGS},
        {"name": ["x"] * 30, "age": range(30, 60)},
    ],
)
def test_ties_and_blanks_list_the_columns(columns):
    with pytest.raises(ColumnError, match=r"{!r}, {!r}.*column=".format(*columns)):
        found(columns)


def test_a_sparse_column_in_a_long_frame():
    ratings = np.full(50_000, np.nan)
    ratings[30_000:30_003] = 9
    assert found({"nps": ratings, "score": 8}) == "nps"


def test_weights_derived_from_the_ratings_do_not_rule_them_out():
    frame = pd.DataFrame({"rating": RATINGS, "visits": RATINGS})
    weights = 1 / frame.groupby("visits")["rating"].transform("size")
    assert found(frame, weights=weights) == "rating"
    assert found(frame.set_axis(["a", "b"], axis=1), weights=frame["visits"].rename("b")) == "a"


def test_small_counts_are_not_taken_for_ratings():
    table = {
        "store": ["A", "B"],
        "Detractors": [5, 3],
        "Passives": [10, 4],
        "n_promoters": [20, 19],
    }
    with pytest.raises(ColumnError, match=r"counts=\['Detractors', 'Passives', 'n_promoters'\]"):
        found(table)
    with pytest.raises(NPSError, match="in that order"):
        found(table, counts=["n_promoters", "Passives", "Detractors"])
    assert found({"rating": RATINGS, "promoter": 1, "detractor": 0}) == "rating"


def test_a_frequency_table_warns_and_respondents_do_not():
    with pytest.warns(NPSWarning, match="frequency='Responses'"):
        found({"store": list("aabb"), "Score": [9, 3, 9, 8], "Responses": [40, 2, 7, 1]})
    assert found({"rating": RATINGS, "count": range(30)}) == "rating"
    assert found({"id": [1, 2], "rating": [9, 3], "count": [4, 4]}) == "rating"


def test_falling_back_past_the_recommend_question_warns():
    with pytest.warns(NPSWarning, match="column='visits'"):
        found({"Would you recommend us?": ["Yes"] * 30, "visits": RATINGS})
