"""On an engine, each name means one column, and each query sees every row."""

import numpy as np
import pandas as pd
import pytest

from nps_pandas import ColumnError, NPSError, NPSWarning, wrap
from nps_pandas.accessor._settings import Settings
from nps_pandas.tally._request import Extra

arrow = pytest.importorskip("pyarrow")
duckdb = pytest.importorskip("duckdb")
pytest.importorskip("narwhals")

JOIN = (
    "select * from (values (1), (2)) a(id) "
    "join (values (1, 10, 'x'), (2, 9, 'y')) b(id, recommend, store) on a.id = b.id"
)


def check_repeated_names(verbs):
    assert verbs.score("recommend") == verbs.score() == 100
    assert verbs.score(by="store").to_dict() == {"x": 100, "y": 100}
    with pytest.raises(ColumnError, match="Several columns are named 'id'"):
        verbs.score("recommend", by="id")


def test_repeated_names_on_duckdb():
    with duckdb.connect() as connection:
        check_repeated_names(wrap(connection.sql(JOIN)))


def test_repeated_names_on_arrow():
    columns = [[1, 2], [1, 2], [10, 9], ["x", "y"]]
    check_repeated_names(wrap(arrow.table(columns, names=["id", "id", "recommend", "store"])))


def test_repeated_names_on_spark(spark):
    check_repeated_names(wrap(spark.sql(JOIN)))


@pytest.mark.parametrize(
    ("zone", "hour"), [("Europe/Paris", "01:00"), ("Asia/Kolkata", "05:00"), ("GMT+9", "09:00")]
)
def test_hours_are_in_sparks_own_zone(spark, zone, hour):
    before = spark.conf.get("spark.sql.session.timeZone")
    spark.conf.set("spark.sql.session.timeZone", zone)
    try:
        frame = spark.sql("select timestamp '2025-01-01 00:10:00Z' as at, 9 as nps")
        (period,) = wrap(frame).trend("at", freq="h").index
    finally:
        spark.conf.set("spark.sql.session.timeZone", before)
    assert f"{period:%Y-%m-%d %H:%M}" == f"2025-01-01 {hour}"


@pytest.mark.parametrize("kind", ["int64", "string"])
@pytest.mark.parametrize("rows", [3, 300_000])
def test_a_stream_is_counted_in_full_or_refused(kind, rows):
    ratings = arrow.array(np.resize([10, 9, 3], rows)).cast(kind)
    table = arrow.table({"recommend": ratings, "visits": ratings})
    with duckdb.connect() as connection:
        verbs = wrap(connection.from_arrow(table.to_reader(1000)))
        assert verbs.interval("recommend")["n"].item() == rows
        with pytest.raises(NPSError, match="read_all"):
            verbs.interval("recommend")
        with pytest.raises(NPSError, match="read_all"):
            wrap(connection.from_arrow(table.to_reader(1000))).interval()
        verbs = wrap(connection.from_arrow(table.to_reader(1000).read_all()))
        assert verbs.interval()["n"].item() == verbs.interval()["n"].item() == rows


def test_a_wide_frame_whose_ratings_begin_late():
    others = ", ".join(f"(i * 31 + {k}) % 5 as c{k}, null::int as b{k}" for k in range(30))
    query = f"select {others}, if(i > 120000, i % 11, null) as q from range(121101) t(i)"
    with duckdb.connect() as connection, pytest.warns(NPSWarning, match="'q' is scored"):
        assert wrap(connection.sql(query)).score() == pytest.approx(-500 / 11)


def test_categories_that_disagree(load):
    ratings = [1, 3, 4, 5, 6, 6, 7, 7, 7, 7]
    groups = ["Detractor"] * 2 + ["Passive"] * 2 + ["Promoter"] * 6
    verbs = wrap(load(pd.DataFrame({"recommend": ratings, "nps_group": groups})))
    with pytest.warns(NPSWarning, match="detractor_max=3, promoter_min=6") as caught:
        verbs.score()
    assert sum(warning.category is NPSWarning for warning in caught) == 1


def test_days_are_cut_in_the_zone_that_is_asked_for(load, request):
    # Around the end of summer time in Paris, the zone of the sessions, and midnight in Auckland.
    times = pd.date_range("2025-10-25 10:30", periods=48, freq="h", tz="UTC")
    verbs = wrap(load(pd.DataFrame({"at": times, "nps": 9})))
    for zone in ("Pacific/Auckland", "Atlantic/Azores"):
        extra = Extra("date", "at", whole_days=True, zone=zone)
        (survey,), _ = verbs._surveys("nps", Settings.of({}), extra)
        days = pd.to_datetime(survey.source.data["at"]).dt.tz_convert(zone).dt.day
        found = pd.Series(survey.request.frequency).groupby(days).sum()
        assert found.to_dict() == times.tz_convert(zone).day.value_counts().to_dict()
        assert len(days) == (48 if request.node.callspec.params["load"] == "sqlite" else 3)


def test_columns_of_other_types_are_not_fetched():
    query = "select 9 as q, '1'::bit as b, 1::hugeint as h, uuid() as u, interval 1 day as i"
    with duckdb.connect() as connection, pytest.warns(NPSWarning, match="'q' is scored"):
        assert wrap(connection.sql(query)).score() == 100
