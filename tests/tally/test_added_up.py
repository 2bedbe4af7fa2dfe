"""Totals and finished scores are not taken for respondents in silence."""

import pandas as pd
import pytest

from nps_pandas import ColumnError, NPSWarning

STORES = {"store": ["a", "b", "c"], "nps": [5, 10, 0]}
COUNTS = {"detractors": [30, 10, 7], "passives": [35, 25, 6], "promoters": [35, 15, 7]}
PEOPLE = [1, 4, 7, 10, 13, 16, 19, 22, 25, 28, 31]


@pytest.mark.parametrize(
    ("beside", "fix"),
    [({"x": [3, 1, *PEOPLE[2:]]}, "frequency='x'"), ({"Percent": PEOPLE}, "numbers of people")],
)
def test_a_list_of_the_answers(beside, fix):
    with pytest.warns(NPSWarning, match=fix):
        pd.DataFrame({"Score": range(11)} | beside).nps.score()


def test_a_misspelt_column_is_still_named():
    with pytest.raises(ColumnError, match="Did you mean 'Score'"):
        pd.DataFrame({"Score": range(11), "x": PEOPLE}).nps.score("Scor", by="x")


def test_scores_beside_their_counts():
    frame = pd.DataFrame(STORES | COUNTS)
    for table in (frame, frame.iloc[:1], frame.astype({"promoters": "Int64"}).assign(n=50)):
        with pytest.warns(NPSWarning, match=r"counts=\['detractors', 'passives', 'promoters'\]"):
            table.nps.score()
    assert frame.nps.score(counts=list(COUNTS), by="store").tolist() == STORES["nps"]


@pytest.mark.parametrize(
    "beside",
    [
        {"n": [100, 50, 20]},
        {"Responses": [100, 50, 20], "store_id": [4, 9, 2], "margin": [1.5, 2.5, 3.5]},
        {"% Promoters": [35, 30, 35], "% Detractors": [30, 20, 35]},
        {"promoter_share": [0.35, 0.3, 0.35], "detractor_share": [0.3, 0.2, 0.35]},
        {"store": ["a", "a", "b"], "year": [1, 2, 1], "n": [100, 50, 20]},
    ],
)
@pytest.mark.parametrize("by", [None, "store"])
def test_scores_without_their_counts(beside, by):
    with pytest.warns(NPSWarning, match="finished scores"):
        pd.DataFrame(STORES | beside).nps.score(by=by)


@pytest.mark.parametrize("name", ["count", "Anzahl", "Häufigkeit", "effectif", "Votes", "人数"])
@pytest.mark.parametrize(
    "beside", [{}, {"percent": [n / 1.76 for n in PEOPLE]}, {"label": list("abcdefghijk")}]
)
def test_totals(name, beside):
    frame = pd.DataFrame({"Score": range(11), name: PEOPLE} | beside)
    with pytest.warns(NPSWarning, match=f"frequency='{name}'"):
        frame.nps.score()
    assert frame.nps.score(frequency=name) == pytest.approx(100 * (59 - 70) / 176)


@pytest.mark.parametrize(
    "beside",
    [
        {"promoter": [1, 1, 0, 0], "passive": [0, 0, 0, 1], "detractor": [0, 0, 1, 0]},
        {"promoter": [True, True, False, False], "detractor": [False, False, True, False]},
        {"store_promoters": [12, 12, 30, 30], "store_detractors": [5, 5, 8, 8]},
        {"customer_id": [7, 3, 9, 1], "frequency": [12, 30, 15, 11]},
        {"comment": list("abcd"), "count": [1, 3, 2, 1]},
        {"comment": list("abcd"), "n": [101, 102, 103, 104]},
        {"n": [40, 40, 25, 25]},
        {"n": [40, 40, 25, 25], "weight": [0.5, 1.1, 1.2, 1.3]},
    ],
)
def test_respondents_are_quiet(beside):
    assert pd.DataFrame({"nps": [10, 10, 3, 8]} | beside).nps.score() == 25
