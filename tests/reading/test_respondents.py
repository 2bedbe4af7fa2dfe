"""Rows that are not respondents are counted with a warning, unless the caller drops them."""

import json

import pandas as pd
import pyreadstat
import pytest

from nps_pandas import NPSWarning, ReadError, read_survey
from nps_pandas.reading._respondents import find_suspect_rows

IDS = ["R_a", "R_b", "R_c", "R_d", "R_e"]
RATINGS = [10, 10, 10, 2, 7]
STATUS = {1: "Survey Preview", 2: "Survey Test", 8: "Spam", 0: "IP Address", 4: "Imported"}


def as_csv(**columns):
    return pd.DataFrame(columns).to_csv(index=False)


@pytest.mark.parametrize(
    "columns",
    [
        {"Status": list(STATUS.values())},
        {"Status": list(STATUS), "ResponseId": IDS},
        {"Status": [9, 12, 17, 16, None], "ResponseId": IDS},
        {"Response Type": ["Imported Spam", "Survey Test", "Spam", "Offline", "IP Address"]},
        {"DistributionChannel": ["preview", "test", "preview", "email", "anonymous"]},
    ],
)
def test_previews_tests_and_spam(read, columns):
    content = as_csv(**columns, nps=RATINGS)
    with pytest.warns(NPSWarning, match="3 rows of 5 as a preview.*drop='tests'"):
        kept = read(content)
    dropped = read(content, drop="tests")
    assert (kept["nps"].tolist(), dropped["nps"].to_dict()) == (RATINGS, {0: 2, 1: 7})
    for frame in (kept, dropped):
        (entry,) = json.loads(json.dumps(frame.attrs["quality"]))
        assert entry.pop("message").endswith("left out." if frame is dropped else "counted.")
        assert entry == {"kind": "tests", "rows": 3, "dropped": frame is dropped}


@pytest.mark.parametrize("name", ["a.xlsx", "labelled.sav", "codes.sav", "a.parquet", "a.json"])
def test_every_format(tmp_path, name):
    frame = pd.DataFrame({"Status": list(STATUS), "ResponseId": IDS, "nps": RATINGS})
    frame, path = frame.iloc[[0, 1, 2, 3, 4, 4]].reset_index(drop=True), tmp_path / name
    if path.suffix == ".sav":
        labels = {"Status": STATUS} if name == "labelled.sav" else None
        pyreadstat.write_sav(frame, str(path), variable_value_labels=labels)
    elif path.suffix == ".xlsx":
        frame.to_excel(path, index=False)
    else:
        getattr(frame, f"to_{path.suffix[1:]}")(path)
    with pytest.warns(NPSWarning, match=r"drop=\['tests', 'repeats'\]"):
        read_survey(path, drop="tests")
    assert read_survey(path, drop=["tests", "repeats"])["nps"].tolist() == [2, 7]


@pytest.mark.parametrize(
    "columns",
    [
        {"Status": [1, 1, 2, 2, 1]},
        {"Status": [1, 1, 2, 2, 1], "response_id": [1, 2, 3, 4, 5]},
        {"Status": [1, 2, 3, 3, 3], "ResponseId": IDS},
        {"Status": ["test", "control", "test", "spam", "control"]},
        {"respondent_id": [1, 2, 1, 2, 1], "wave": [1, 1, 2, 2, 3]},
        {"id": [1, 1, 1, 1, 1], "customer_id": 4, "token": "a"},
        {"response_id": [None, None, "n/a", "n/a", "a"]},
    ],
)
def test_other_columns_mark_no_rows(read, columns):
    frame = read(as_csv(**columns, nps=RATINGS), drop=["tests", "repeats"])
    assert (len(frame), "quality" in frame.attrs) == (5, False)


@pytest.mark.parametrize(
    "header",
    [
        "ResponseId,a",
        "response_id,a",
        "Submission ID,a",
        "Respondent ID,Collector ID",
        "#,Network ID",
    ],
)
def test_repeats(read, header):
    content = f"{header},nps,theme\n" + "71,x,,0\n71,x,2,1\n72,x,10,1\n71,x,2,3\n73,x,9,2\n"
    with pytest.warns(NPSWarning, match=r"\(71\).*5 rows hold 3 responses.*drop='repeats'"):
        assert len(read(content)) == 5
    assert read(content, drop="repeats")["nps"].tolist() == [2, 10, 9]


@pytest.mark.parametrize("name", ["recommend", "Q7"])
@pytest.mark.parametrize("ratings", [(2, 9), ("Detractor", "Promoter"), ("Never", "Surely")])
def test_no_choice_is_made_between_conflicting_ratings(read, name, ratings):
    low, high = ratings
    content = f"ResponseId,{name}\nR_a,{low}\nR_a,{high}\nR_b,{high}\nR_b,{high}\n"
    with pytest.warns(NPSWarning, match=f"2 rows share.*'R_a'.*differ in '{name}'.*right row"):
        frame = read(content, drop="repeats")
    assert frame[name].tolist() == [low, high, high]
    assert [(e["rows"], e["dropped"]) for e in frame.attrs["quality"]] == [(2, False), (1, True)]


def test_a_file_of_only_tests(read):
    content = "Status,nps\nSurvey Test,9\nSurvey Test,3\n"
    with pytest.warns(NPSWarning, match="no other rows") as caught:
        read(content)
    assert "drop=" not in str(caught[0].message)
    with pytest.raises(ReadError, match="No other row is left"):
        read(content, drop="tests")


@pytest.mark.parametrize("drop", ["test", ["tests", 1], True, ""])
def test_drop_is_checked(read, drop):
    with pytest.raises(ReadError, match="drop= takes one or more of 'repeats', 'tests', 'hidden'"):
        read("nps\n9\n", drop=drop)


@pytest.mark.parametrize("dtype", [object, "string", "category", "string[pyarrow]"])
def test_any_frame_can_be_searched(dtype):
    ids = pd.array(["a", "a", None, None, "b"], dtype=dtype)
    frame = pd.DataFrame({"ResponseId": ids, "nps": RATINGS, 0: [[1]] * 5}, index=[3] * 5)
    (found,) = find_suspect_rows(frame)
    assert (found.kind, found.rows.tolist()) == ("repeats", [False, True, False, False, False])
    assert find_suspect_rows(frame.iloc[:0]) == []


@pytest.mark.parametrize("label", ["Umfragevorschau", "Aperçu de l'enquête", "アンケートのテスト"])
def test_a_status_in_the_language_of_the_account(read, label):
    content = f"Status,ResponseId,nps\n{label},R_1,9\nAdresse IP,R_2,3\n"
    assert read(content, drop="tests")["nps"].tolist() == [3]
