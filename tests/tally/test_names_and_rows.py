"""Column names, segment names, and rows that are lost or are not respondents."""

import numpy as np
import pandas as pd
import pytest

from nps_pandas import ColumnError, NPSWarning, read_survey, wrap
from nps_pandas.cli import main


@pytest.fixture
def frame():
    return pd.DataFrame(
        {
            "Store ": list("aabb"),
            "Q7": [10, 3, 9, 8],
            "Weight": [3, 1, 1, 1],
            "Region": list("nnss"),
            "Day": pd.to_datetime(["2025-01-05", "2025-02-05"] * 2),
        }
    )


def check_loose_names(verbs):
    result = verbs.interval(" q7", by="store", weights="WEIGHT", strata="region")
    assert result["nps"].to_dict() == pytest.approx({"a": 50, "b": 50})
    assert (result.index.name, result.attrs["column"]) == ("Store ", "Q7")
    assert verbs.trend("day", column="q7", frequency="weight")["n"].tolist() == [4, 2]


def test_names_match_apart_from_case_and_outer_spaces(frame):
    check_loose_names(frame.nps)
    assert frame[["Q7", "Weight"]].nps.score(weights="weight") == pytest.approx(50)
    by = ["STORE", pd.Grouper(key="day", freq="YS")]
    assert frame.nps.score("q7", by=by).tolist() == [0, 50]
    totals = pd.DataFrame({"Bad": [1], "Fair": [1], "Good": [2]})
    assert totals.nps.score(counts=["bad", "fair", "good"]) == 25
    with pytest.raises(ColumnError, match="twice"):
        totals.nps.score(counts=["bad", "BAD", "good"])


def test_loose_names_on_engines(frame, load):
    check_loose_names(wrap(load(frame)))


def test_loose_names_on_the_command_line(frame, tmp_path, capsys):
    frame.to_csv(tmp_path / "a.csv", index=False)
    assert main([str(tmp_path / "a.csv"), "--column", "q7", "--by", "STORE"]) == 0
    assert "using column 'Q7'" in capsys.readouterr().err


def test_an_exact_name_wins_and_two_loose_ones_raise():
    frame = pd.DataFrame({"nps": [10], "NPS": [0]})
    assert (frame.nps.score("nps"), frame.nps.score("NPS")) == (100, -100)
    with pytest.raises(ColumnError, match="not a column"):
        frame.nps.score("Nps")


def test_a_list_of_each_rows_segment_names_no_column():
    frame = pd.DataFrame({"A": [10, 0]})
    assert frame.nps.score(by=["a", "b"]).to_dict() == {"a": 100, "b": -100}


@pytest.mark.parametrize("dtype", ["object", "string", "category"])
@pytest.mark.parametrize("other", ["NEW YORK", "New York.", " New  York", "NewYork", "Ｎew York。"])
def test_spellings_of_one_segment_warn(other, dtype):
    city = pd.Series(["New York", other, "Leeds", None], dtype=dtype)
    frame = pd.DataFrame({"city": city, "year": 2025, "nps": [10, 0, 8, 8]})
    for by in ("city", ["year", "city"]):
        with pytest.warns(NPSWarning, match="segments of 'city' differ.*'New York'") as caught:
            assert len(frame.nps.interval(by=by)) == 4
        assert len(caught) == 1
        assert "Leeds" not in str(caught[0].message)


def test_different_or_unused_segments_are_quiet():
    names = ["1.1", "11", "A+", "A", "A-", "Mâcon", "Macon"]
    city = pd.Categorical(names, categories=[*names, "a"])
    assert len(pd.DataFrame({"city": city, "nps": 9}).nps.score(by="city")) == 7


@pytest.mark.parametrize("by", ["tags", ["store", "tags"]])
@pytest.mark.parametrize("kind", [list, set, np.array, "arrow"])
def test_lists_are_not_segments(by, kind):
    tags = [["a", "b"], ["a"]]
    if kind == "arrow":
        arrow = pytest.importorskip("pyarrow")
        tags = pd.array(tags, dtype=pd.ArrowDtype(arrow.list_(arrow.string())))
    else:
        tags = [kind(row) for row in tags]
    frame = pd.DataFrame({"store": "x", "tags": tags, "nps": [10, 0]})
    with pytest.raises(ColumnError, match=r"by='tags' holds lists.*df.explode\('tags'\)"):
        frame.nps.score(by=by)
    assert frame.explode("tags").nps.score(by=by).tolist() == [0, 100]


@pytest.mark.parametrize("keys", [[], ["Region"]])
def test_periods_say_how_many_rows_have_no_date(frame, keys):
    grouper = pd.Grouper(key="Day", freq="MS")
    by = [*keys, grouper] if keys else grouper
    assert frame.nps.interval("Q7", by=by)["n"].sum() == 4
    frame.loc[[0, 3], "Day"] = pd.NaT
    with pytest.warns(NPSWarning, match="leave out 2 rows without a date"):
        assert frame.nps.interval("Q7", by=by)["n"].sum() == 2


@pytest.fixture
def themes():
    return pd.DataFrame(
        {
            "ResponseId": ["R_1", "R_1", "R_1", "R_2", "R_3"],
            "recommend": [2, 2, 2, 10, 9],
            "theme": ["price", "speed", "staff", "staff", "range"],
            "store": list("aaaab"),
        }
    )


def test_repeated_responses_in_a_plain_frame(themes, tmp_path):
    for by in (None, "store"):
        with pytest.warns(NPSWarning, match="3 responses.*drop='repeats'"):
            themes.nps.score(by=by)
    themes.to_csv(path := tmp_path / "a.csv", index=False)
    assert read_survey(path, drop="repeats").nps.score() == pytest.approx(100 / 3)
    with pytest.warns(NPSWarning, match="3 responses"):
        told = read_survey(path)
    assert told.nps.score() == -20


def test_repeats_that_the_call_allows_for_are_quiet(themes):
    assert themes.nps.score(clusters="ResponseId") == -20
    assert themes.nps.score(by="theme").to_dict()["staff"] == 0


def test_previews_at_the_start_of_a_long_frame_are_counted_in_full():
    status = np.full(30_000, "IP Address", dtype=object)
    status[[0, 1, -1]] = "Survey Preview"
    with pytest.warns(NPSWarning, match="3 rows of 30,000.*drop='tests'"):
        pd.DataFrame({"Status": status, "nps": 9}).nps.score()
