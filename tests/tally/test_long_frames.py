"""The paths that only long frames take, against pandas' own groupby.

The thresholds are shrunk, so that a few hundred rows make many blocks and pieces, and the sample
misses some values.
"""

import sys
from itertools import product

import numpy as np
import pandas as pd
import pytest

from nps_pandas import NPSWarning, RatingError, _coding, _threads
from nps_pandas.tally import _count, _slots
from nps_pandas.tally._days import code_moments
from nps_pandas.tally._groups import Groups
from nps_pandas.tally._slots import Slots

COUNTS = ["detractors", "passives", "promoters", "missing"]
ROWS = 700


@pytest.fixture(autouse=True)
def _short_is_long(monkeypatch):
    for module, values in {
        _threads: {"BLOCK": 128, "PIECE": 256, "thread_limit": lambda: 2},
        _coding: {"LONG": 100, "_LEAST_SAMPLE": 64, "_TEXT_PIECE": 200, "_MOST_UNSEEN": 0.5},
        _count: {"PIECE": 256, "_ROWS_A_CELL": 1},
    }.items():
        for name, value in values.items():
            monkeypatch.setattr(module, name, value)


def draw(values, seed=0):
    """Mostly the first three, so that the others are rare."""
    shares = np.r_[[60.0] * 3, np.ones(len(values))][: len(values)]
    rows = np.random.default_rng(seed).choice(len(values), ROWS, p=shares / shares.sum())
    return [values[row] for row in rows]


TEXT = ["c", "a", None, "", "ü" * 40, "b", "a1", "z", "y", "x"]
NUMBERS = [10**12, -5, 0, 2**63 - 1, -(2**63), 7, 8]


def in_chunks(dtype):
    """Uneven chunks, one of them empty, each a slice of a longer array."""
    whole = pd.Series(["before", *draw(TEXT), "after"], dtype=dtype)
    return pd.concat([whole.iloc[a:b] for a, b in [(1, 10), (10, 10), (10, 433), (433, -1)]]).array


def arrow_type(name):
    return pd.ArrowDtype(getattr(pytest.importorskip("pyarrow"), name)())


KEYS = {
    "text": lambda: pd.Series(draw(TEXT)).values,
    "objects": lambda: np.array(draw([*TEXT, np.nan, "".join(["a", "1"])]), dtype=object),
    "python strings": lambda: pd.array(draw(TEXT), dtype="string[python]"),
    "arrow strings in chunks": lambda: in_chunks("string[pyarrow]"),
    "arrow type in chunks": lambda: in_chunks(arrow_type("string")),
    "arrow integers": lambda: pd.array(draw([None, *NUMBERS]), dtype=arrow_type("int64")),
    "far apart": lambda: np.array(draw(NUMBERS)),
    "strided": lambda: np.repeat(draw(NUMBERS), 2)[::2],
    "unsigned": lambda: np.array(draw([2**64 - 1, 2**64 - 3, 2**64 - 4]), dtype="uint64"),
    "close": lambda: np.array(draw([70_007, 69_998, 70_003, 70_020])),
    "bytes": lambda: np.array(draw([120, -128, 0, 127]), dtype="int8"),
    "nullable": lambda: pd.array(draw([None, *NUMBERS]), dtype="Int64"),
    "floats": lambda: np.array(draw([1.5, np.nan, 0.0, -np.nan, np.inf, -0.0]), dtype="float32"),
    "booleans": lambda: np.array(draw([True, False])),
    "dates": lambda: np.array(draw(["2025-03-01", "NaT", "1969-01-01", "2024"]), dtype="M8[s]"),
    "categorical": lambda: pd.Categorical(draw(["y", None, "z", "w"]), list("zxyw")),
    "ordered": lambda: pd.Categorical(draw(["m", "k"], 1), list("mlk"), ordered=True),
}
SEVERAL = [
    ["text", "close"],
    ["categorical", "far apart"],
    ["ordered", "categorical"],
    ["nullable", "ordered", "objects"],
]


def make_frame(names):
    random = np.random.default_rng(0)
    frame = pd.DataFrame({"q": random.choice([0, 6, 7, 8, 9, 10, np.nan], ROWS)})
    for place, name in enumerate(names):
        values = KEYS[name]()
        values = values.take(random.permutation(ROWS)) if place else values
        frame[name] = pd.Series(values, dtype=values.dtype, copy=False)
    q = frame["q"]
    frame[COUNTS] = np.column_stack([q <= 6, q.between(7, 8), q >= 9, q.isna()]).astype("int64")
    return frame.assign(w=random.uniform(1, 3, ROWS), people=random.integers(3, size=ROWS))


def assert_as_pandas(frame, **grouping):
    assert Slots.of(frame.groupby(**grouping)) is not None
    expected = frame.groupby(**grouping)[COUNTS].sum()
    result = frame.groupby(**grouping).nps.interval("q")
    pd.testing.assert_frame_equal(result[COUNTS], expected, obj=str(grouping))
    groups = Groups(frame.groupby(**grouping))
    pd.testing.assert_index_equal(groups.index, expected.index)
    weight = np.bincount(groups.codes + 1, frame["w"], len(expected) + 1)[1:]
    np.testing.assert_allclose(weight, frame.groupby(**grouping)["w"].sum())


@pytest.mark.parametrize("names", [[name] for name in KEYS] + SEVERAL, ids=" and ".join)
def test_keys(names):
    frame = make_frame(names)
    has_categories = not {"categorical", "ordered"}.isdisjoint(names)
    for sort, dropna, observed in product([True, False], [True, False], {True, not has_categories}):
        assert_as_pandas(frame, by=names, sort=sort, dropna=dropna, observed=observed)


@pytest.mark.parametrize("name", ["text", "categorical", "close", "dates"])
def test_index_levels_and_slices(name):
    frame = make_frame([name, "bytes"]).iloc[37:-5]
    assert_as_pandas(frame.set_index(name), level=0, observed=True)
    assert_as_pandas(frame.set_index(["bytes", name]), by=name, observed=False, dropna=False)
    assert_as_pandas(frame.iloc[::-2], by=name, observed=True, sort=False)


@pytest.mark.parametrize("dtype", [object, "string[pyarrow]", "category"])
@pytest.mark.parametrize("stem", ["", "Köln branch ", "x" * 70])
def test_spellings_among_many_segments(dtype, stem):
    names = [f"{stem}a{number}" for number in range(2100)]
    frame = pd.DataFrame({"k": pd.Series([*names, f" {stem}A 77."], dtype=dtype), "q": 9})
    assert len(frame.iloc[:-1].nps.score("q", by="k")) == 2100
    with pytest.warns(NPSWarning, match="differ only in case.*A 77"):
        frame.nps.score("q", by="k")


def test_only_blank_keys():
    frame = make_frame(["text", "floats"]).assign(floats=np.nan)
    for by, dropna in product(["floats", ["text", "floats"]], [True, False]):
        assert_as_pandas(frame, by=by, dropna=dropna)


def test_values_that_share_a_bucket(monkeypatch):
    monkeypatch.setattr(_coding, "_MULTIPLIERS", np.array([1], dtype="uint64"))
    assert_as_pandas(make_frame(["far apart"]), by="far apart")


@pytest.mark.parametrize("values", [[f"s{k}" for k in range(200)], [*range(0, 200 * 10**9, 10**9)]])
def test_late_values_outgrow_a_byte(values):
    frame = make_frame([]).assign(key=values[:1] * (ROWS - 200) + values)
    assert_as_pandas(frame, by="key", sort=False)


def test_more_cells_than_two_bytes_hold(monkeypatch):
    monkeypatch.setattr(_slots, "_ALWAYS_SLOTS", 10**6)
    frame = make_frame([]).assign(a=draw([-600, 60, 3]), b=draw([1000, 1130, 1001], 1))
    assert_as_pandas(frame, by=["a", "b"])


@pytest.mark.parametrize(
    "key",
    [
        np.array(draw([True, 1.0, 1, "a"]), dtype=object),
        np.arange(ROWS) * 10**9,
        pd.date_range("2025", periods=3, tz="Europe/Paris").take(draw([0, 1, 2])),
    ],
    ids=["equal objects", "all different", "zoned dates"],
)
def test_keys_that_are_left_to_pandas(key):
    frame = make_frame([]).assign(key=key)
    assert Slots.of(frame.groupby("key")) is None
    expected = frame.groupby("key")[COUNTS].sum()
    pd.testing.assert_frame_equal(frame.groupby("key").nps.interval("q")[COUNTS], expected)


@pytest.mark.parametrize("names", [["objects"], ["close"], ["text", "categorical"]], ids=str)
def test_weights_and_frequencies(names):
    frame = make_frame(names)
    frame.loc[frame[names[0]] == frame[names[0]].dropna().iloc[0], "people"] = 0
    amount = frame["w"] * frame["people"]
    frame["net"] = amount * (frame["promoters"] - frame["detractors"])
    frame["base"] = amount * (1 - frame["missing"])
    sums = frame.groupby(names, dropna=False, observed=True)[["net", "base"]].sum()
    pd.testing.assert_series_equal(
        frame.nps.score("q", by=names, weights="w", frequency="people"),
        (100 * sums["net"] / sums["base"]).rename("nps"),
    )


def test_without_pyarrow(monkeypatch):
    frames = {name: make_frame([name]) for name in ("python strings", "far apart", "nullable")}
    expected = {name: frame.groupby(name)[COUNTS].sum() for name, frame in frames.items()}
    for module in ("pyarrow", "pyarrow.compute"):
        monkeypatch.setitem(sys.modules, module, None)
    for name, frame in frames.items():
        pd.testing.assert_frame_equal(frame.groupby(name).nps.interval("q")[COUNTS], expected[name])


LABELS = {"0 (Not at all likely)": 0, "8": 1, None: 3, "10 (Extremely likely)": 2, " 6": 0, "9": 2}


@pytest.mark.parametrize("dtype", [object, "string[python]", "string[pyarrow]", "category"])
def test_labelled_ratings(dtype):
    cells = draw(list(LABELS))
    read = pd.Series(cells, dtype=dtype).nps.categorize()
    assert read.cat.codes.replace(-1, 3).tolist() == [LABELS[cell] for cell in cells]
    with pytest.raises(RatingError, match="'7 or 8'"):
        pd.Series([*cells, "7 or 8"], dtype=dtype).nps.score()


def test_a_boolean_among_ratings_is_not_a_one():
    with pytest.raises(RatingError, match="True"):
        pd.Series([*draw([1, 9, 10]), True], dtype=object).nps.score()


@pytest.mark.parametrize("dtype", ["int8", "uint64", "float32", "Int16", "Float64"])
@pytest.mark.parametrize("codes", [[], [99], [7, 99]])
def test_numbers(dtype, codes):
    blank = [] if dtype in ("int8", "uint64") else [np.nan]
    numbers = pd.Series(np.random.default_rng(0).choice([*range(11), *blank], 2000))
    numbers.iloc[-1] = 99 if codes else 0
    kept = numbers.mask(numbers.isin(codes))
    expected = [(kept <= 6).sum(), kept.between(7, 8).sum(), (kept >= 9).sum(), kept.isna().sum()]
    result = numbers.astype(dtype).nps.interval(missing_codes=codes)
    assert result[COUNTS].iloc[0].tolist() == expected


@pytest.mark.parametrize("bad", [11, -1, 6.5, 65_536 + 9, 9 - 65_536, 65_545.0, np.inf, -np.inf])
def test_a_bad_number_in_the_last_block(bad):
    with pytest.raises(RatingError):
        pd.Series([*[9] * 2000, bad]).nps.score()


def make_dates(start, zone, unit="ns", days=1):
    seconds = np.random.default_rng(0).integers(days * 86_400, size=4000)
    dates = pd.Series(pd.Timestamp(start) + pd.to_timedelta(seconds, unit="s")).dt.as_unit(unit)
    dates = dates if zone is None else dates.dt.tz_localize("UTC").dt.tz_convert(zone)
    return dates.mask((seconds % 11 == 0) | (np.arange(4000) < 300))


@pytest.mark.parametrize(
    ("dates", "few"),
    [
        (make_dates("1969-10-01 13:00", None, "s", days=200), True),
        (make_dates("2025-01-01 01:00", None, "us").dt.floor("D"), True),
        (make_dates("2025-03-29", "Europe/Paris", days=3), True),
        (make_dates("2018-11-03", "America/Sao_Paulo", "ms", days=3), True),
        (make_dates("2025-01-30", "Asia/Kathmandu", days=3), True),
        (make_dates("1971-01-30", "Africa/Monrovia", days=3), False),
        (make_dates("1980-01-01", None, days=9000), False),
    ],
)
def test_moments_stand_for_their_days(dates, few):
    codes, moments = code_moments(dates, whole_days=True)
    assert (len(moments) < 300) == few
    assert moments.is_monotonic_increasing
    assert moments.is_unique
    assert (moments[0], moments[-1]) == (dates.min(), dates.max())
    np.testing.assert_array_equal(codes < 0, dates.isna())
    assert list(moments.date[codes[codes >= 0]]) == dates.dropna().dt.date.tolist()


def test_moments_of_no_dates():
    codes, moments = code_moments(pd.Series([pd.NaT] * 300, dtype="M8[ns]"), whole_days=True)
    assert moments.empty
    assert (codes == -1).all()


@pytest.mark.parametrize("names", [["text"], ["close"], ["ordered", "far apart"]], ids=str)
def test_trend(names):
    frame = make_frame(names).assign(
        date=make_dates("2025-01-20", None, days=70).iloc[-ROWS:].array
    )
    with pytest.warns(NPSWarning, match="without a date"):
        result = frame.groupby(names, observed=True).nps.trend("date", column="q")[COUNTS]
    month = frame["date"].dt.to_period("M").dt.start_time
    expected = frame.groupby([*names, month], observed=True)[COUNTS].sum()
    pd.testing.assert_frame_equal(result[result.sum(axis=1) > 0], expected, check_index_type=False)
