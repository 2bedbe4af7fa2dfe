"""Raw values give the right category, or an error that names them."""

import datetime
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from nps_pandas import NPSError, NPSWarning, RatingError, Scale

COUNTS = ["detractors", "passives", "promoters", "missing"]
NAMES = ["detractor"] * 7 + ["passive"] * 2 + ["promoter"] * 2


def counts(values, **options):
    return pd.Series(values).nps.interval(**options)[COUNTS].iloc[0].tolist()


def reading(value):
    return pd.Series([value], dtype=object).nps.diagnose().iloc[0]


@pytest.mark.parametrize(
    "dtype",
    [
        "int8",
        "uint8",
        "int64",
        "uint64",
        "float16",
        "float32",
        "float64",
        "Int8",
        "UInt16",
        "Float64",
        "object",
        "str",
        "string",
        "category",
        "int64[pyarrow]",
        "double[pyarrow]",
        "string[pyarrow]",
        "Sparse[int]",
    ],
)
def test_every_dtype(dtype):
    assert counts(pd.Series(range(11)).astype(dtype)) == [7, 2, 2, 0]


@pytest.mark.parametrize("dtype", ["float64", "Int64", "object", "category", "int64[pyarrow]"])
def test_blanks_stay_outside_n(dtype):
    assert counts(pd.Series([0, None, 9, None], dtype=dtype)) == [1, 0, 1, 2]


@pytest.mark.parametrize(
    ("value", "rating"),
    [
        *[(x, 9) for x in (" 9 ", "9.0", "9,0", "９", "09", "9\u00a0", "\u200b9", Decimal(9))],
        *[(x, 9) for x in ("9/10", "9 / 10", "9 out of 10", "9 sur 10", "9 - Promoter")],
        *[(x, 10) for x in ("10 (Extremely likely)", "Extremely likely - 10", "１０", "10/10")],
        *[(x, 10) for x in ("Extremely likely (10)", "10 = Très probable", "Extremely likely-10")],
        *[
            (x, 10)
            for x in ("10 – Sehr wahrscheinlich", "10\nExtremely likely", "10（非常に高い）")
        ],
        *[(x, 0) for x in ("0 Not at all likely", "Not at all likely - 0", "0: Nada probable")],
        ("5 (Neutral)", 5),
    ],
)
def test_numbers(value, rating):
    assert reading(value)[["rating", "read_as"]].tolist() == [rating, NAMES[rating]]


@pytest.mark.parametrize(
    ("category", "words"),
    [
        (
            "detractor",
            "Detractor|DETRACTORS|Detractores|Detrator|Détracteurs|Kritiker|Detractor (0-6)",
        ),
        ("passive", "Passive|Neutral|neutrals|Pasivo|Passivos|Neutro|Passif|Neutre|Passives (7–8)"),
        ("promoter", "promoter|Promoter (9-10)|9-10 Promoters|Promotores|Promoteur|Promotoren"),
        ("missing", "| |NA|N/A|n/a|#N/A|null|NULL|-"),
    ],
)
def test_words(category, words):
    assert {word: reading(word)["read_as"] for word in words.split("|")} == dict.fromkeys(
        words.split("|"), category
    )


@pytest.mark.parametrize(
    "value",
    [
        *[11, 99, -1, 6.5, np.inf, 1023, 10**400, True, np.False_, 9 + 0j, [9], {"a": 1}, b"9"],
        *[datetime.date(2025, 9, 10), pd.Timestamp(9), pd.Timedelta(9), np.timedelta64(9, "ns")],
        *["7 or 8", "#ERROR!", "good", "-1", "6,5", "7-8", "4/5", "9/10/2025", "9-Oct", "10 AM"],
        *["10+", ">8", "5%", "Q7", "1st", "less than 5", "8 or more", "not 10", "1,000", "10.000"],
        *["0 - Don't know", "Refused -1", "3 Promoter", "5 (Extremely likely)", "1⁰", "½", "1e1"],
        *["Extremely likely", "Not a promoter", "10:30"],
    ],
    ids=lambda value: repr(value)[:20],
)
def test_everything_else_is_an_error(value):
    assert reading(value)["read_as"] == "unreadable"
    with pytest.raises(RatingError, match=r"'q'.*\(1 row\).*errors='coerce'"):
        pd.Series([value], dtype=object, name="q").nps.score()


@pytest.mark.parametrize(
    "values",
    [[True, False], [9, 1023], [9.0, 1023.0], [9, 2**40], [9, -2037], [9, 6.5], [9, -np.inf]],
)
def test_bad_numeric_columns(values):
    with pytest.raises(RatingError):
        pd.Series(values).nps.score()


@pytest.mark.parametrize("values", [[1, True, 0, False], [True, 1, False, 0.0]])
def test_booleans_do_not_hide_behind_equal_numbers(values):
    with pytest.warns(NPSWarning, match="2 values"):
        assert counts(pd.Series(values, dtype=object), errors="coerce") == [2, 0, 0, 2]


def test_bare_ends_among_numbers():
    assert counts(["Not at all likely", "7", "Extremely likely"]) == [1, 1, 1, 0]


def test_neutral_as_a_midpoint_is_not_taken_for_passive():
    with pytest.raises(RatingError, match="Neutral"):
        counts(["0", "4", "Neutral", "7", "10"])
    assert counts(["0", "Neutral", "7"], labels={"neutral": 5}) == [2, 1, 0, 0]


def test_categoricals_are_read_by_label():
    values = pd.Categorical(["9", "10", "7"], categories=["junk", "10", "9", "7"])
    assert counts(values) == [0, 1, 2, 0]


def test_an_eleven_is_offered_both_fixes():
    values = [11, 11, 10, 9, 7]
    with pytest.raises(RatingError, match=r"11 \(2 rows\).*missing_codes=\[11\].*scale='1-11'"):
        counts(values)
    assert counts(values, missing_codes=[11]) == [0, 1, 2, 2]
    assert counts(values, scale="1-11") == [1, 1, 3, 0]


def test_codes_and_labels_match_any_spelling():
    values = ["99", "99.0", "99 (Refused)", " ABSOLUTELY", "skip", "meh", -9]
    options = {"missing_codes": [99, "Skip", "-9"], "labels": {"Absolutely": 10, "meh": "passive"}}
    assert counts(values, **options) == [0, 1, 1, 5]
    assert counts([0, -9, 9999, 11], missing_codes=[0, -9, 9999], labels={11: 10}) == [0, 0, 1, 3]


@pytest.mark.parametrize(
    ("scale", "values", "expected"),
    [
        ("1-10", range(1, 11), [6, 2, 2, 0]),
        ("1-11", range(1, 12), [7, 2, 2, 0]),
        ("1-5", range(1, 6), [3, 1, 1, 0]),
        (Scale(-3, 3, 0, 2), range(-3, 4), [4, 1, 2, 0]),
    ],
)
def test_scales(scale, values, expected):
    assert counts(values, scale=scale) == counts(map(str, values), scale=scale) == expected


@pytest.mark.parametrize(
    "options",
    [
        {"scale": "0-100"},
        {"labels": ["a"]},
        {"labels": {"a": 11}},
        {"labels": {"a": 9}, "missing_codes": ["A"]},
        {"errors": "ignore"},
    ],
)
def test_bad_options(options):
    with pytest.raises(NPSError, match=next(iter(options))):
        counts([9], **options)


def test_a_scale_must_be_ordered():
    with pytest.raises(NPSError, match="detractor_max < promoter_min"):
        Scale(0, 10, 9, 6)


def test_qualtrics_header_rows_point_to_read_survey():
    frame = pd.DataFrame(
        {"Q1": ["Why?", '{"ImportId":"Q1"}', "x"], "Q2": ["?", '{"ImportId":"Q2"}', "9"]}
    )
    for column in (None, "Q2"):
        with pytest.raises(NPSError, match="read_survey"):
            frame.nps.score(column)


def test_long_columns_with_many_distinct_values():
    values = pd.Series(["9"] * 300_000 + [f"text {k}x" for k in range(400)] + ["3", None])
    with pytest.warns(NPSWarning, match="400 values") as caught:
        assert counts(values, errors="coerce") == [1, 0, 300_000, 401]
    assert len(caught) == 1


@settings(max_examples=300)
@given(st.text() | st.text("0123456789 -/.,()ab") | st.floats() | st.integers() | st.binary())
def test_fuzz_no_value_crashes_or_invents_a_number(value):
    row = reading(value)
    if not np.isnan(row["rating"]):
        assert row["read_as"] == NAMES[int(row["rating"])]
        if not isinstance(value, str):
            assert value == row["rating"]
        elif value.isascii():
            assert str(int(row["rating"])) in value


@given(
    st.integers(-20, 30),
    st.sampled_from(["{}", " {}\t", "{}.0", "{},00", "{}/10", "{} ({})", "{} - {}", "{1}: {0}"]),
    st.sampled_from(["Very likely", "Muy probable", "とても", "so-so"]),
)
def test_fuzz_decoration_keeps_the_number(number, form, words):
    expected = NAMES[number] if 0 <= number <= 10 else "unreadable"
    assert reading(form.format(number, words))["read_as"] == expected
