"""The aggregators' short cut gives what the accessor gives."""

import numpy as np
import pandas as pd
import pytest

from nps_pandas import NPSError, NPSWarning, RatingError, Scale, Wald, agg


def make_frame():
    random = np.random.default_rng(0)
    ratings = random.choice([1, 6, 7, 8, 9, 10, 10, np.nan], 40)
    frame = pd.DataFrame({"k": random.choice(4, 40, p=[0.5, 0.3, 0.1, 0.1]), "q": ratings})
    return pd.concat([frame, pd.DataFrame({"k": [4, 5], "q": [np.nan, 10]})], ignore_index=True)


@pytest.mark.parametrize("dtype", ["float64", "Int64", "string", object])
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"method": "tango", "confidence_level": 0.8, "units": "proportion"},
        {"method": Wald(clip=False, units="proportion")},
        {"scale": Scale(1, 10, 7, 10), "missing_codes": [8], "labels": {1: 10}},
        {"min_n": 10, "missing_codes": 6},
    ],
    ids=str,
)
def test_against_the_accessor(dtype, options):
    grouped = make_frame().astype({"q": dtype}).groupby("k")["q"]
    expected = grouped.nps.interval(**options)
    for function in (agg.nps, agg.lower, agg.upper):
        found = [function(ratings, **options) for _, ratings in grouped]
        np.testing.assert_allclose(found, expected[function.__name__], atol=1e-9)


def test_the_score_against_its_definition():
    grouped = make_frame().dropna().groupby("k")["q"]
    expected = grouped.agg(lambda x: 100 * ((x > 8).mean() - (x < 7).mean()))
    pd.testing.assert_series_equal(grouped.agg(agg.nps), expected)


@pytest.mark.parametrize("function", [agg.nps, agg.lower])
def test_every_call_is_checked(function):
    ratings = pd.Series([10, 9, 3])
    assert np.isnan(function(ratings.iloc[:0]))
    for _ in range(2):
        with pytest.warns(NPSWarning, match="5% interval"):
            function(ratings, confidence_level=0.05)
        with pytest.warns(NPSWarning, match="11"):
            function(ratings + 1, errors="coerce")
        with pytest.raises(RatingError, match="11"):
            function(ratings + 1)
    function(ratings, min_n=1)
    with pytest.raises(NPSError, match="min_n"):
        function(ratings, min_n=True)
    with pytest.raises(TypeError, match="Did you mean method"):
        function(ratings, methd="wald")
