"""One body for every engine; the expected result is always pandas' own."""

import numpy as np
import pandas as pd
import pytest

import nps_pandas
from nps_pandas import ColumnError, DateError, DesignError, NPSError, NPSWarning, RatingError, wrap
from nps_pandas.tally import _engine

pytestmark = [
    pytest.mark.xdist_group("engines"),
    # PySpark's own: about the pandas version, and the sockets that it leaves to the collector.
    pytest.mark.filterwarnings("ignore:PySpark does not yet fully support:FutureWarning"),
    pytest.mark.filterwarnings("ignore:unclosed.*socket:ResourceWarning"),
]


@pytest.fixture(scope="module")
def survey():
    frame = nps_pandas.datasets.make_survey(900)
    random = np.random.default_rng(1)
    size = len(frame)
    frame.loc[::40, "company"] = None
    frame["date"] += pd.to_timedelta(random.integers(1440, size=size), unit="min")
    frame["zoned"] = frame["date"].dt.tz_localize("UTC").dt.tz_convert("Europe/Paris")
    frame["day"] = frame["date"].dt.strftime("%d/%m/%Y")
    frame["earlier"] = np.where(random.random(size) < 0.1, np.nan, random.integers(11, size=size))
    frame["text"] = frame["rating"].astype(str).replace({"10": "10 (Extremely likely)", "4": "N/A"})
    frame["kind"] = pd.Categorical(frame["text"])
    frame["account"] = random.integers(12, size=size)
    frame["accounts"] = 40
    frame["big"] = random.integers(50_000, 90_000, size).astype("int32")
    frame["people"] = random.integers(4, size=size)
    frame["others"] = random.integers(4, size=size)
    return frame


DESIGN = {"weights": "weight", "strata": "region", "clusters": "account", "population": "accounts"}
LATEST = {"respondent": "account", "latest": "date", "weights": "weight"}
CALLS = {
    "found": lambda v: v.interval(),
    "keys": lambda v: v.summary("rating", by=["company", "region"], min_n=5),
    "several": lambda v: v.interval(["text", "earlier", "kind"], by="region"),
    "categorical key": lambda v: v.interval("earlier", by="kind"),
    "int32 weights": lambda v: v.summary("rating", by="company", weights="big"),
    "frequency": lambda v: v.summary("rating", by="region", frequency="people", weights="weight"),
    "counts": lambda v: v.summary(counts=["people", "others", "account"], weights="weight"),
    "respondent": lambda v: v.vs_rest(column="earlier", by="region", respondent="account"),
    "latest": lambda v: v.trend("date", "quarter", column="rating", **LATEST),
    "no weight": lambda v: v.interval("rating", by="company", weights="people", min_n=30),
    "design": lambda v: v.summary("earlier", by="company", **DESIGN),
    "headcounts": lambda v: v.test(
        10,
        column="rating",
        by="region",
        population=dict.fromkeys(["East", "North", "South", "West"], 500),
    ),
    "difference": lambda v: v.difference("East", "West", by="region"),
    "pairwise": lambda v: v.pairwise(by="company", **DESIGN),
    "vs_rest": lambda v: v.vs_rest(by="company", weights="weight"),
    "letters": lambda v: v.letters(by="region"),
    "paired": lambda v: v.paired("earlier", "rating", by="region", clusters="account"),
    "quarters": lambda v: v.trend("date", "quarter", by="region"),
    "zoned days": lambda v: v.trend("zoned", "day", window=7),
    "half days": lambda v: v.trend("date", "12h"),
    "text dates": lambda v: v.trend("day", "W"),
    "decompose": lambda v: v.decompose("date", "2025Q1", "2025Q3", by="company"),
    "shrink": lambda v: v.shrink(by="company"),
}


def assert_same(actual, expected):
    """Labels are compared as text, since engines have their own types for strings and times."""
    assert [str(x) for x in actual.index.to_flat_index()] == [
        str(x) for x in expected.index.to_flat_index()
    ]
    assert actual.index.names == expected.index.names
    assert actual.attrs == expected.attrs
    pd.testing.assert_frame_equal(
        actual.reset_index(drop=True), expected.reset_index(drop=True), rtol=1e-8
    )


@pytest.mark.parametrize("name", CALLS)
def test_equals_pandas(load, survey, name, request):
    stored, zoned = wrap(load(survey)), survey["zoned"].dt
    # PostgreSQL keeps only the instant, and SQLite's text is read by its own clock.
    kept = {"postgres": zoned.tz_convert("UTC"), "sqlite": zoned.tz_localize(None)}
    survey = survey.assign(zoned=kept.get(request.node.callspec.params["load"], survey["zoned"]))
    assert_same(CALLS[name](stored), CALLS[name](survey.nps))


@pytest.mark.parametrize(
    "options",
    [{"column": "text", "weights": "weight"}, {"counts": ["people", "others", "account"]}],
)
def test_reports_and_plots_equal_pandas(load, survey, options, tmp_path_factory):
    pyplot = pytest.importorskip("matplotlib.pyplot")
    pages, ticks = [], []
    for verbs in (wrap(load(survey)), survey.nps):
        path = tmp_path_factory.mktemp("report") / "nps.html"
        verbs.report(path, "date", "quarter", by="company", **options)
        pages.append(path.read_text(encoding="utf-8"))
        ax = verbs.plot_intervals(by="company", **options)
        ticks.append([label.get_text() for label in ax.get_yticklabels()])
        pyplot.close(ax.figure)
    assert pages[0] == pages[1]
    assert ticks[0] == ticks[1]


def test_diagnose_counts_every_value(load, survey):
    result = wrap(load(survey)).diagnose("text")
    assert result.set_index("value")["count"].to_dict() == survey["text"].value_counts().to_dict()


def test_nan_and_null_are_one_segment_and_both_missing(load):
    arrow = pytest.importorskip("pyarrow")
    table = arrow.table({"k": [1.0, np.nan, None, None], "q": [9.0, np.nan, None, 2.0]})
    result = wrap(load(table)).interval("q", by="k")
    assert result[["n", "missing"]].to_numpy().tolist() == [[1, 0], [1, 2]]


def test_awkward_column_names(load):
    frame = pd.DataFrame({"rows": ["a", "a", "b"], "Q7. Recommend us?": [10, 8, 0], "w 1": 2.0})
    result = wrap(load(frame)).score(by="rows", weights="w 1")
    assert result.to_dict() == {"a": 50, "b": -100}


def test_no_rows(load, survey):
    frame = survey[["region", "rating", "weight"]]
    arrow = pytest.importorskip("pyarrow")
    verbs = wrap(load(arrow.table(frame).slice(0, 0)))
    assert verbs.interval(weights="weight")["n"].tolist() == [0]
    assert verbs.interval(by="region").empty


@pytest.mark.parametrize("bad", [None, np.nan, -1.0, np.inf])
def test_bad_weights_are_refused_only_on_answered_rows(load, bad):
    arrow = pytest.importorskip("pyarrow")
    weights = [1.0, 3.0, bad, bad]
    verbs = wrap(load(arrow.table({"a": [9, 0, 9, 9], "b": [9, 0, None, None], "w": weights})))
    with pytest.raises(DesignError, match=r"'w'.*2 rows"):
        verbs.score("a", weights="w")
    assert verbs.score("b", weights="w") == pytest.approx(-50)


def test_bad_values_are_named(load):
    frame = pd.DataFrame({"q": [9, 11, 11], "f": [1, 0.5, 2], "ok": 9, "text": "x"})
    frame["date"] = np.array(["2025-01-01", "2025-02-01", "9999-12-31"], dtype="datetime64[us]")
    verbs = wrap(load(frame))
    with pytest.raises(RatingError, match=r"11 \(2 rows\)"):
        verbs.score("q")
    with pytest.warns(NPSWarning, match="2 values"):
        assert verbs.score("q", errors="coerce") == 100
    with pytest.raises(NPSError, match=r"whole numbers.*1 row with 0.5"):
        verbs.score("ok", frequency="f")
    with pytest.raises(DesignError, match="Cast it"):
        verbs.score("ok", weights="text")
    with pytest.raises(DateError, match="9999"):
        verbs.trend("date", column="ok")


def test_what_a_tally_cannot_serve_is_refused(load, survey):
    verbs = wrap(load(survey))
    with pytest.raises(NPSError, match="diagnose"):
        verbs.categorize("rating")
    with pytest.raises(ColumnError, match="column's name"):
        verbs.interval("rating", weights=survey["weight"])
    with pytest.raises(ColumnError, match="Did you mean 'company'"):
        verbs.interval("rating", by="compny")


def test_floods_are_refused(load, survey, monkeypatch):
    monkeypatch.setattr(_engine, "MOST_RATINGS", 50)
    verbs = wrap(load(survey))
    for column in ("day", "big"):
        with pytest.raises(RatingError, match=f"'{column}' has over 50 distinct"):
            verbs.interval(column, errors="coerce")
    monkeypatch.setattr(_engine, "MOST_CELLS", 100)
    with pytest.raises(NPSError, match=r"over 100 rows.*'big'"):
        verbs.interval("rating", by="big")


def test_long_ids_with_nulls_stay_apart():
    arrow = pytest.importorskip("pyarrow")
    table = arrow.table({"id": [2**60, 2**60 + 1, None], "q": [10, 0, 8]})
    assert wrap(table).score("q", by="id").tolist() == [100, -100, 0]


def test_wrap_takes_pandas_and_refuses_the_rest(survey):
    assert wrap(survey).score("rating") == survey["rating"].nps.score()
    with pytest.raises(TypeError, match="read_survey"):
        wrap("survey.csv")
