"""An option taken from a message gives the right answer, in Python and as a flag."""

import json
import re
import shlex
import warnings

import pandas as pd
import pytest

from nps_pandas import NPSError, Scale, read_survey
from nps_pandas.cli import main

CATEGORIES = ["detractors", "passives", "promoters"]
SEVEN = [1, 3, 4, 5, 6, 6, 7, 7, 7, 7]
SEVEN_WORDS = ["Detractor"] * 2 + ["Passive"] * 2 + ["Promoter"] * 6
COUNTS = {"detractor": [1, 10], "passive": [1, 20], "promoter": [2, 20]}
SHARES = {"detractor": [25, 20], "passive": [25, 40], "promoter": [50, 40]}


def renamed(columns, form):
    return {form.format(name): values for name, values in columns.items()}


# The columns, the option to take from the message, and the counts that it must then give.
CASES = {
    "many codes": ({"nps": [10, 3, 94, 95, 96, 97, 98, 99, -1, -9]}, "missing_codes", [1, 0, 1]),
    "codes and words": (
        {"nps": ["9", "99 (Refused)", "skip", "Can't say"]},
        "missing_codes",
        [0, 0, 1],
    ),
    "booleans": ({"nps": [9, 8, True]}, "missing_codes", [0, 1, 1]),
    "labels": ({"nps": [3, 8, 5, "Yes!", "Sure thing"]}, "labels", [2, 1, 2]),
    "labels of an unnamed column": ({"a": list("xy"), "G1": ["A10", "A11"]}, "labels", [0, 0, 2]),
    "coerce": ({"nps": [9, 8, "?"]}, "errors", [0, 1, 1]),
    "1-11": ({"nps": [11, 10, 9, 7]}, "scale", [1, 1, 2]),
    "out of five": ({"nps": ["5/5", "4/5", "1/5"]}, "scale", [1, 1, 1]),
    "a labelled five": ({"nps": ["5 (Extremely likely)", "4", "2"]}, "scale", [1, 1, 1]),
    "low answers": ({"nps": [5, 5, 4, 3, 1] * 2}, "scale", [4, 2, 4]),
    "seven points": ({"nps": SEVEN}, "scale", [3, 1, 6]),
    "their own cuts": ({"nps": SEVEN, "nps_group": SEVEN_WORDS}, "scale", [2, 2, 6]),
    "reversed": (
        {"nps": [0, 2, 10], "nps_group": ["Promoter", "Passive", "Detractor"]},
        "column",
        [1, 1, 1],
    ),
    "a guess": ({"city": list("ab"), "q7": [9, 7]}, "column", [0, 1, 1]),
    "a tie": ({"nps_a": [9, 7], "nps_b": [1, 1]}, "column", [0, 1, 1]),
    "counts, then shares": (COUNTS | renamed(SHARES, "{}_pct"), "counts", [11, 21, 22]),
    "shares, then counts": (renamed(SHARES, "% {}s") | COUNTS, "counts", [11, 21, 22]),
    "unmarked shares": (SHARES | renamed(COUNTS, "n_{}"), "counts", [11, 21, 22]),
    "totals": ({"score": [9, 3, 9], "k": list("aab"), "n": [4, 2, 1]}, "frequency", [2, 0, 5]),
}


def in_python(path, **options):
    """The counts or None, and all that was said."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            result = read_survey(path).nps.interval(**options)
        except NPSError as error:
            return None, str(error)
    return result[CATEGORIES].iloc[0].tolist(), " ".join(str(w.message) for w in caught)


@pytest.fixture(params=CASES)
def case(request, tmp_path):
    columns, option, expected = CASES[request.param]
    pd.DataFrame(columns).to_csv(path := tmp_path / "survey.csv", index=False)
    return path, option, expected


def test_in_python(case):
    path, option, expected = case
    said = in_python(path)[1].replace("<rating>", "10")
    value = re.search(rf"{option}=(\[.*?\]|\{{.*?\}}|'.*?'|Scale\(.*?\))", said)[1]
    assert in_python(path, **{option: eval(value, {"Scale": Scale})})[0] == expected


def test_as_a_flag(case, capsys):
    path, option, expected = case
    main([str(path)])
    said = capsys.readouterr().err.replace("<rating>", "10")
    assert not re.search(r"\b(?:column|scale|labels|missing_codes|errors|counts)=", said)
    flag = re.search(rf"--{option.replace('_', '-')} .*?(?=[.,;](?: |$)| counts up)", said, re.M)[0]
    assert main([str(path), "--format", "json", *shlex.split(flag)]) == 0
    row = pd.json_normalize(json.loads(capsys.readouterr().out)).iloc[0]
    assert row[CATEGORIES].tolist() == expected


@pytest.mark.parametrize("value", ["Terrible", "7 or 8", "3 Promoter", "=B2-1", "x" * 80])
def test_no_rating_is_made_up(value):
    with pytest.raises(NPSError) as error:
        pd.Series(["9", value]).nps.score()
    assert not re.search(r"labels=\{.*: \d", str(error.value))


def test_a_scale_that_would_fail_is_not_offered():
    with pytest.raises(NPSError) as error:
        pd.Series([0, 9, 11]).nps.score()
    assert "1-11" not in str(error.value)


@pytest.mark.parametrize("columns", [SHARES, {"detractors": [1, 4], "promoters": [2, 8]}])
def test_counts_that_are_not_there_are_not_offered(columns):
    with pytest.raises(NPSError, match="give three such columns as counts=,"):
        pd.DataFrame(columns).nps.score()


def test_formulas_are_to_be_recalculated():
    with pytest.raises(NPSError, match="never calculated"):
        pd.Series(["9", "=B2-1"]).nps.score()


def test_a_final_stop_needs_no_fix():
    result = pd.Series(["10. Very likely", "9.", "8.", "6.", "0. Unlikely"]).nps.interval()
    assert result[CATEGORIES].iloc[0].tolist() == [2, 1, 2]
