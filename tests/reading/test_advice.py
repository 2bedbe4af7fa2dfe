"""Each option that a message suggests is taken from it and applied, in Python and at a shell."""

import ast
import json
import re
import shlex
import warnings

import pytest

from nps_pandas import NPSError, NPSWarning, ReadError, read_survey
from nps_pandas.cli._main import main

# The file, the options given at first, which suggestion is right, and the ratings that it gives.
CASES = {
    "no header": ("7,9\n8,3\n9,10\n", {}, 0, "column_2", [9, 3, 10]),
    "numbers as names": ("1,2\n8,3\n9,10\n", {}, 1, "2", [3, 10]),
    "units": ("note,age,nps\n-,,-\na,31,9\nb,40,3\n", {}, 0, "nps", [9, 3]),
    "few names": ("nps,,,,\n9,a,1,2,3\n3,b,1,2,4\n10,c,2,2,2\n", {}, 0, "nps", [9, 3, 10]),
    "a header of numbers": ("Export\n\n\nid,1,2,3\na,9,5,5\nb,3,6,6\n", {}, 1, "1", [9, 3]),
    "thousands": ('spend,nps\n"1,250",9\n"2,500",3\n', {}, 0, "nps", [9, 3]),
    "order": ("day,nps\n25/11/2021,9\n26/11/2021,3\n", {"dayfirst": False}, -1, "nps", [9, 3]),
    "tests": ("Status,nps\nSurvey Test,0\nIP Address,9\nIP Address,3\n", {}, 0, "nps", [9, 3]),
    "repeats": ("ResponseId,nps\na,9\na,9\nb,3\n", {}, 0, "nps", [9, 3]),
    "lists": ('{"a": [{"nps": 0}], "b": [{"nps": 9}, {"nps": 3}]}', {}, 0, "nps", [9, 3]),
}
OPTIONS = "header|decimal|dayfirst|drop|sheet"


def complaint(path, options):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        with pytest.raises((NPSError, NPSWarning)) as caught:
            read_survey(path, **options)
    return str(caught.value)


@pytest.mark.parametrize("case", CASES)
def test_in_python(tmp_path, case):
    content, options, choice, column, ratings = CASES[case]
    (path := tmp_path / "survey.txt").write_text(content)
    name, value = re.findall(rf"({OPTIONS})=('[^']*'|\w+)", complaint(path, options))[choice]
    frame = read_survey(path, **{name: ast.literal_eval(value)})
    assert [int(value) for value in frame[column] if value != "-"] == ratings
    if case == "thousands":
        assert frame["spend"].tolist() == [1250, 2500]
    if case == "order":
        assert frame["day"].dt.month.tolist() == [11, 11]


@pytest.mark.parametrize("case", CASES)
def test_at_a_shell(tmp_path, capsys, case):
    content, options, choice, column, ratings = CASES[case]
    (path := tmp_path / "survey.txt").write_text(content)
    command = [str(path), "--column", column, "--format", "json"]
    main(command + ["--no-dayfirst"] * len(options))
    message = capsys.readouterr().err
    assert not re.search(rf"({OPTIONS})=", message)
    flag = re.findall(r"--no-\w+|--dayfirst|--(?:header|drop|sheet) \w+|--decimal \S", message)
    assert main(command + shlex.split(flag[choice])) == 0
    (row,) = json.loads(capsys.readouterr().out)
    score = sum((rating > 8) - (rating < 7) for rating in ratings) / len(ratings)
    assert (row["n"], row["nps"]) == (len(ratings), pytest.approx(100 * score))


@pytest.mark.parametrize(
    "content",
    [
        "Club poll,,,\n,,,\nHow often,,,\nChoice,Responses,,\nDaily,9,,\n,,,\n"
        "Recommend,,,\nChoice,5,9,Total\nscore,4,5,9\n",
        "Do you like it?\nAnswer Choices,Responses,\nYes,80%,8\nNo,20%,2\n\n\n"
        "Would you recommend it?\nAnswer Choices,Responses,\n9,70%,7\n3,30%,3\n",
        "Poll,,\nHow often,,\nChoice,Responses,\nDaily,9,\nRecommend,,\nChoice,Responses,\n9,4,\n",
        "Wie oft?\nAntwort,Anzahl\nOft,9\nNie,1\n\nEmpfehlung\nAntwort,Anzahl\n9,4\n10,6\n",
        "Region;Count\nNorth;4\nSouth;6\n\nRating;Count\n10;7\n2;3\n",
    ],
)
def test_a_summary_is_called_one_and_no_header_is_suggested(read, content):
    with pytest.raises(ReadError, match="a summary, not answers") as caught:
        read(content)
    assert "header" not in str(caught.value)


def test_blocks_of_answers_with_a_column_called_total_are_no_summary(read):
    with pytest.warns(NPSWarning, match="header comes again"):
        frame = read("id,total,nps\na,50,9\nb,20,3\n\nid,total,nps\nc,70,8\nd,10,7\n")
    assert frame["nps"].tolist() == [9, 3, 8, 7]


ANSWERS = "name,plan,before,nps\nAda,A,8,10\nBo,B,7,7\nCy,A,4,1\nDi,B,9,9\n"


@pytest.mark.parametrize(
    "footer",
    [
        ",,Margin gained,420.25\n,,,\n,,,88.5\n",
        "Churn risk,,,0.25\n",
        ",,Accounts,4\n",
        ",,,5200\n",
    ],
)
def test_calculations_below_the_answers(read, footer):
    with pytest.warns(NPSWarning, match="Left out as totals or notes.*row 7"):
        assert read(ANSWERS + ",,,\n" + footer)["nps"].tolist() == [10, 7, 1, 9]


@pytest.mark.parametrize("row", ["Ed,B,7,8", "Ed,B,7,8.5"])
def test_a_respondent_below_a_blank_row_is_kept(read, row):
    assert len(read(f"{ANSWERS},,,\n{row}\n")) == 5


@pytest.mark.parametrize("rows", [",B,7,8", "n,,,4", ",,,Absolutely", ",Target,,8\n,Floor,,5"])
def test_doubtful_rows_below_a_blank_row_are_kept_with_a_warning(read, rows):
    with pytest.warns(NPSWarning, match="Kept as answers.*row 7"):
        assert len(read(f"{ANSWERS},,,\n{rows}\n")) == 5 + rows.count("\n")


def test_answers_with_lone_cells_among_them_are_no_summary(read):
    rows = "id,total,answer\na,50,9\nb,20,3\nc,,\nd,count,8\ne,10,7\n"
    assert len(read(rows)) == 5
