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
        "Рекомендация",
        "推荐",
        "추천 의향",
        "Score (0-10)",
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
    with pytest.warns(NPSWarning, match="'q7' is scored on a guess"):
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
        {"name": ["x"] * 30, "age": range(30, 60)},
    ],
)
def test_ties_list_the_columns(columns):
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


@pytest.mark.parametrize(
    "name", ["health_score", "churn_likelihood", "Likelihood", "visits", "nps_wave", "Food rating"]
)
def test_a_weak_guess_keeps_its_result_and_warns(name):
    frame = pd.DataFrame({"store": "a", name: RATINGS})
    with pytest.warns(NPSWarning, match=f"'{name}' is scored on a guess.*column='{name}'"):
        assert frame.nps.score() == pytest.approx(100 / 3)
    assert frame.nps.score(name) == frame[[name]].nps.score() == pytest.approx(100 / 3)


def test_a_merge_drops_the_questions():
    answers = pd.DataFrame({"account": list("abcdef") * 5, "Q1": RATINGS[::-1], "Q2": RATINGS})
    answers.attrs["questions"] = {"Q2": "Would you recommend us?"}
    merged = answers.merge(pd.DataFrame({"account": list("abcdef"), "health_score": RATINGS[:6]}))
    with pytest.warns(NPSWarning, match="'health_score' is scored.*'Q1', 'Q2'"):
        merged.nps.score()


def test_numbers_held_as_text_are_a_last_guess():
    with pytest.warns(NPSWarning, match="column='answer'"):
        assert found({"id": list("abc"), "answer": ["10", "9", "4"], "note": None}) == "answer"


NEVER = {
    "Unnamed: 0": range(12),
    "index": [0, 1, 2, 3, 4, 5, 6, 7, 8, 0, 1, 2],
    "level_0": [9, 0, 4, 2, 7, 11, 1, 3, 10, 5, 6, 8],
    "position": range(1, 13),
    "lastpage": [8, 8, 2] * 4,
    "Status": [0, 8, 0] * 4,
    "Progress": [10, 7, 100] * 4,
    "Q3_Click Count": [1, 9, 2] * 4,
    "store_id": [7, 8, 9] * 4,
    "Q_RelevantIDFraudScore": [0, 0, 10] * 4,
    "sentiment_score": [1.0, 1.0, 0.4] * 4,
    "score": [1.0, 1.0, 0.9] * 4,
    "hours": [8, 7.5, 9] * 4,
    "nps_reason": [None] * 12,
    "rating": [np.nan] * 12,
}


@pytest.mark.parametrize("name", NEVER)
def test_what_is_never_chosen_or_suggested(name):
    with pytest.raises(ColumnError, match=r"among 'city'\.") as error:
        found({name: NEVER[name], "city": "Leeds"})
    assert f"column={name!r}" not in str(error.value)
    assert found({name: NEVER[name], "recommend": RATINGS[:12]}) == "recommend"


def test_bookkeeping_is_not_scored_for_being_the_only_column_left():
    with pytest.raises(ColumnError):
        found({"store": list("aab"), "lastpage": [8, 8, 2]}, by="store")
    assert found({"store": list("ab") * 15, "Status": WORDS}, by="store") == "Status"


def test_a_table_of_totals_may_list_the_ratings_in_order():
    with pytest.warns(NPSWarning, match="guess"):
        assert found({"answer": range(11), "people": 4, "k": "a"}, frequency="people") == "answer"


def test_blank_and_coded_remarks_are_no_rivals():
    assert found({"score": [10, 8, 3], "nps_reason": None}) == "score"
    assert found({"rating": RATINGS, "nps_comment": ["10/10", "fine", "slow"] * 10}) == "rating"
    with pytest.warns(NPSWarning, match="'nps' is blank.*column='score'"):
        assert found({"nps": np.nan, "score": RATINGS}) == "score"


def test_a_frame_without_rows_has_no_answers():
    frame = pd.DataFrame({"store": "a", "nps": RATINGS, "nps_reason": "x"}).iloc[:0]
    assert frame.nps.interval()["n"].item() == 0


def test_answer_codes_are_pointed_to():
    frame = {"lastpage": [8, 8, 2, 8], "language": "en", "G1Q2": ["AO11", "AO10", "AO09", "AO01"]}
    with pytest.raises(ColumnError, match=r"column='G1Q2'.*'AO01': <rating>") as error:
        found(frame)
    assert "lastpage" not in str(error.value)
    labels = {f"AO{rating + 1:02}": rating for rating in range(11)}
    assert pd.DataFrame(frame).nps.score("G1Q2", labels=labels) == 25


def test_columns_of_other_types_are_passed_over():
    arrow = pytest.importorskip("pyarrow")
    lists = pd.array([[1]] * 30, dtype=pd.ArrowDtype(arrow.list_(arrow.int8())))
    others = {"nps_type": lists, "day": pd.Period("2025"), "raw": b"9", "limit": np.inf}
    with pytest.warns(NPSWarning, match="guess"):
        assert found(others | {"q7": RATINGS}) == "q7"


def test_values_are_no_name():
    with pytest.raises(ColumnError, match="on that Series"):
        found({"nps": RATINGS}, column=pd.Series(RATINGS))
