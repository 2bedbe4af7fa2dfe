"""Every form of grouping gives the index, and the counts, of pandas' own ``sum``."""

from itertools import product

import numpy as np
import pandas as pd
import pytest

from nps_pandas import ColumnError, NPSError

COUNTS = ["detractors", "passives", "promoters", "missing"]


def make_frame():
    random = np.random.default_rng(0)
    size = 60
    frame = pd.DataFrame(
        {
            "text": random.choice(np.array(["c", "a", "b", None]), size),
            "number": random.choice([7, -2, 3], size),
            "byte": random.choice([120, -128], size).astype("int8"),
            "far": random.choice([10**12, 5], size),
            "float": random.choice([1.5, 0.5, np.nan], size),
            "nullable": pd.array(random.choice(np.array([2, 1, None]), size), dtype="Int64"),
            "kind": pd.Categorical(random.choice(np.array(["y", "z", None]), size), list("zxy")),
            "full": pd.Categorical(random.choice(["m", "k"], size), list("mlk"), ordered=True),
            "date": pd.Timestamp("2025-01-01")
            + pd.to_timedelta(random.choice([0, 3, 40, 130, np.nan], size), unit="D"),
            "q": random.choice([0, 6, 7, 8, 9, 10, np.nan], size),
            "w": random.uniform(1, 3, size),
        }
    )
    q = frame["q"]
    flags = [q <= 6, q.between(7, 8), q >= 9, q.isna()]
    frame[COUNTS] = np.column_stack(flags).astype("int64")
    frame["net"], frame["base"] = frame["w"] * (flags[2] * 1 - flags[0]), frame["w"] * ~flags[3]
    return frame.set_axis(
        pd.MultiIndex.from_arrays(random.integers(3, size=(2, size)), names=["i", "j"])
    )


FRAME = make_frame()
KEYS = {name: lambda name=name: {"by": name} for name in FRAME.columns[:9]} | {
    "two": lambda: {"by": ["text", "number"]},
    "text and categorical": lambda: {"by": ["text", "kind"]},
    "two categoricals": lambda: {"by": ["kind", "full"]},
    "level": lambda: {"level": "j"},
    "levels": lambda: {"level": [1, 0]},
    "level and column": lambda: {"by": ["i", "full"]},
    "function": lambda: {"by": sum},
    "months": lambda: {"by": pd.Grouper(key="date", freq="MS")},
    "months in a list": lambda: {"by": ["full", pd.Grouper(key="date", freq="MS")]},
    "sorted grouper": lambda: {"by": pd.Grouper(key="number", sort=True)},
}


@pytest.mark.filterwarnings("ignore:The periods leave out")
@pytest.mark.parametrize("rows", [60, 0])
@pytest.mark.parametrize("key", KEYS)
def test_matrix_against_pandas(key, rows):
    frame = FRAME.iloc[:rows]
    for flags in product([True, False], repeat=4):
        options = dict(zip(["observed", "dropna", "sort", "as_index"], flags, strict=True))

        def grouped(options=options):
            return frame.groupby(**KEYS[key](), **options)

        expected = grouped(options | {"as_index": True})[[*COUNTS, "net", "base"]].sum()
        score = (100 * expected["net"] / expected["base"]).to_numpy()
        expected = expected[COUNTS] if options["as_index"] else expected[COUNTS].reset_index()
        for result in (grouped().nps.interval("q"), grouped()["q"].nps.interval()):
            pd.testing.assert_frame_equal(result[expected.columns], expected, obj=str(options))
        for weights in ("w", frame["w"], frame["w"].to_numpy()):
            np.testing.assert_allclose(
                grouped().nps.interval("q", weights=weights)["nps"], score, atol=1e-9
            )


def test_as_index_false_is_what_pandas_gives():
    grouped = FRAME.groupby(["text", "number"], as_index=False)
    expected = grouped[COUNTS].sum()
    pd.testing.assert_frame_equal(grouped.nps.interval("q")[expected.columns], expected)
    assert list(grouped.nps.score("q")) == ["text", "number", "nps"]


@pytest.mark.parametrize("rule", ["MS", "W", "10D"])
def test_resamplers(rule):
    frame = FRAME.dropna(subset="date")
    expected = frame.resample(rule, on="date")[COUNTS].sum()
    indexed = frame.set_index("date")
    for result in (
        frame.resample(rule, on="date").nps.interval("q"),
        frame.resample(rule, on="date")["q"].nps.interval(),
        indexed.resample(rule).nps.interval("q"),
        indexed["q"].resample(rule).nps.interval(),
    ):
        pd.testing.assert_frame_equal(result[COUNTS], expected)


def test_rows_come_back_in_their_own_order_from_a_resampler():
    expected = FRAME.nps.categorize("q")
    pd.testing.assert_series_equal(FRAME.resample("MS", on="date").nps.categorize("q"), expected)


def test_by_loses_no_row():
    result = FRAME.nps.interval("q", by=["text", "kind"])
    expected = FRAME.groupby(["text", "kind"], dropna=False, observed=True)[COUNTS].sum()
    pd.testing.assert_frame_equal(result[COUNTS], expected)
    assert result[COUNTS].to_numpy().sum() == len(FRAME)


def test_a_shuffled_series_is_aligned_by_label():
    frame = FRAME.reset_index(drop=True)
    expected = frame.nps.score("q", weights="w")
    assert frame.nps.score("q", weights=frame["w"].sort_values()) == expected
    with pytest.raises(ColumnError, match="does not line up"):
        frame.nps.score("q", weights=frame["w"].iloc[1:])


@pytest.mark.parametrize("segments", [5, 3000])
def test_many_blocks_of_rows(segments):
    random = np.random.default_rng(0)
    frame = pd.DataFrame({"k": random.integers(segments, size=100_000) * 2})
    frame["q"], frame["w"] = random.integers(11, size=len(frame)), random.random(len(frame))
    net = ((frame["q"] > 8) * 1 - (frame["q"] < 7)) * frame["w"]
    expected = 100 * net.groupby(frame["k"]).sum() / frame.groupby("k")["w"].sum()
    pd.testing.assert_series_equal(
        frame.groupby("k").nps.score(weights="w"), expected.rename("nps")
    )


def test_what_is_refused():
    frame = FRAME.dropna(subset="date").set_index("date")
    with pytest.raises(NPSError, match="Grouper"):
        frame.groupby("text").resample("MS").nps.score("q")
    with pytest.raises(ColumnError, match=r"weights=df\['w'\]"):
        frame.groupby("text")["q"].nps.score(weights="w")
    with pytest.raises(NPSError, match="grouped already"):
        frame.groupby("text").nps.score("q", by="number")
    with pytest.raises(ColumnError, match="Did you mean 'text'"):
        frame.nps.score("q", by="txet")
