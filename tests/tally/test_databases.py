"""SQL databases, through Ibis: what they would get wrong if the query were written naively."""

import types

import pandas as pd
import pytest

from nps_pandas import DateError, DesignError, RatingError, wrap
from nps_pandas.datasets import make_survey
from tests.tally.conftest import need, store

pytestmark = [
    pytest.mark.xdist_group("engines"),
    pytest.mark.filterwarnings("ignore:.*differ only in case:nps_pandas.NPSWarning"),
]
SPELLINGS = "('Leeds', 10), ('LEEDS', 0), ('Leeds ', 8), ('a\\b', 9)"
APART = {"Leeds": 100, "LEEDS": -100, "Leeds ": 0, "a\\b": 100}


@pytest.fixture(params=["sqlite", "postgres"])
def database(request):
    return request.getfixturevalue(request.param)


def months(trend):
    return dict(zip(trend.index.month, trend["nps"], strict=True))


def table_of(connection, columns, rows, before=()):
    for statement in (*before, f"create table t ({columns})", f"insert into t values {rows}"):
        connection.raw_sql(statement)
    return wrap(connection.table("t"))


@pytest.mark.parametrize("column", ["rating", "text"])
def test_one_query_runs_and_only_the_tally_comes_back(database, column, monkeypatch):
    frame = make_survey(1500).assign(text=lambda frame: frame["rating"].astype(str))
    verbs = wrap(store(database, need("pyarrow").table(frame)))
    fetched, fetch = [], type(database).to_pyarrow

    def recording(*arguments, **options):
        fetched.append(fetch(*arguments, **options))
        return fetched[-1]

    monkeypatch.setattr(type(database), "to_pyarrow", recording)
    assert verbs.interval(column, by="region", weights="weight")["n"].sum() == 1500
    assert [len(table) for table in fetched] == [frame.groupby(["region", column]).ngroups]


@pytest.mark.parametrize("collation", ["nocase", "rtrim"])
def test_sqlite_collations_merge_no_segments(sqlite, collation):
    verbs = table_of(sqlite, f"store text collate {collation}, nps integer", SPELLINGS)
    assert verbs.score(by="store").to_dict() == APART


@pytest.mark.parametrize(
    ("kind", "definition"),
    [
        (
            "text collate loose",
            "create collation loose "
            "(provider = icu, locale = 'und-u-ks-level2', deterministic = false)",
        ),
        ("citext", "create extension citext"),
        ("town", "create type town as enum ('Leeds', 'LEEDS', 'Leeds ', 'a\\b')"),
    ],
)
def test_postgres_collations_merge_no_segments(postgres, kind, definition):
    verbs = table_of(postgres, f"store {kind}, nps integer", SPELLINGS, [definition])
    assert verbs.score(by="store").to_dict() == APART


@pytest.mark.filterwarnings("ignore:fetch_arrow_table:DeprecationWarning")  # Ibis's own call
def test_duckdb_collations_merge_no_segments():
    query = f"select s collate nocase as store, nps from (values {SPELLINGS}) t(s, nps)"
    with need("duckdb").connect() as connection:
        assert wrap(connection.sql(query)).score(by="store").to_dict() == APART
        connection.execute(f"create view t as {query}")
        table = need("ibis").duckdb.from_connection(connection).table("t")
        assert wrap(table).score(by="store").to_dict() == APART


@pytest.mark.filterwarnings("ignore:PySpark does not yet fully support:FutureWarning")
@pytest.mark.filterwarnings("ignore:unclosed.*socket:ResourceWarning")
def test_spark_collations_merge_no_segments(spark):
    rows = "('Leeds', 10), ('LEEDS', 0)"
    frame = spark.sql(f"select s collate utf8_lcase as store, nps from values {rows} t(s, nps)")
    assert wrap(frame).score(by="store").to_dict() == {"Leeds": 100, "LEEDS": -100}


def test_small_integers_neither_overflow_nor_divide_as_integers(database):
    rows = "(10, 2000000000, 30000), (10, 2000000000, 30000), (0, 1000000000, 30000)"
    verbs = table_of(database, "nps smallint, w integer, people smallint", rows)
    result = verbs.interval(weights="w", frequency="people")
    assert result[["nps", "n"]].to_numpy().tolist() == [[pytest.approx(60), 90_000]]


def test_decimals(postgres):
    ids = [10**20, 10**20 + 1]
    rows = f"({ids[0]}, 1.50, 9.0, 1/3.0), ({ids[1]}, 1.5, 0.00, 2/3.0), ({ids[1]}, 2, 10, 1)"
    verbs = table_of(postgres, "id numeric(30), size numeric, nps numeric, w numeric", rows)
    assert verbs.score("nps", weights="w") == pytest.approx(100 / 3)
    assert verbs.score("nps", by="size").to_dict() == {1.5: 0, 2: 100}
    assert verbs.score("nps", by="id").to_dict() == {str(ids[0]): 100, str(ids[1]): 0}


def test_uuids_are_segments(postgres):
    key = "00000000-0000-0000-0000-00000000002a"
    verbs = table_of(postgres, "account uuid, nps integer", f"('{key}', 9), ('{key}', 0)")
    assert verbs.score(by="account").to_dict() == {key: 0}


def test_sqlite_values_count_for_what_they_are_not_for_their_declared_type(sqlite):
    rows = "(9, 9, 1, 1, 1), ('N/A', 8.5, 'unknown', 0, 9007199254740993), (0, 0, 1, 0, null)"
    verbs = table_of(sqlite, "a integer, b integer, w real, paid boolean, id integer", rows)
    assert verbs.interval("a")[["n", "missing"]].to_numpy().tolist() == [[2, 1]]
    with pytest.raises(RatingError, match=r"8\.5"):
        verbs.score("b")
    with pytest.raises(DesignError, match="'w'"):
        verbs.score("b", weights="w", labels={8.5: 8})
    assert verbs.score("a", by="paid").to_dict() == {False: -100, True: 100}
    assert 9007199254740993 in verbs.score("a", by="id").index


def test_sqlite_dates_are_read_as_written(sqlite):
    rows = "('2024-03-31 23:30:00-05:00', '31/03/2024', 'soon', 9), (null, '13/04/2024', null, 0)"
    verbs = table_of(sqlite, "iso timestamp, local timestamp, bad timestamp, nps integer", rows)
    assert months(verbs.trend("local")) == {3: 100, 4: -100}
    with pytest.warns(UserWarning, match="date"):
        assert months(verbs.trend("iso")) == {3: 100}
    with pytest.raises(DateError, match="soon"):
        verbs.trend("bad")


def test_days_do_not_follow_the_connections_zone(postgres):
    verbs = table_of(postgres, "at timestamptz, nps integer", "('2024-03-31 23:30Z', 9)")
    postgres.raw_sql("set time zone 'Asia/Tokyo'")
    assert months(verbs.trend("at")) == {3: 100}


def test_names_and_values_stay_text(database):
    names = ['say "x"; drop table t; --', "100% of 'it'", "select", "key0", "お店", "a.b"]
    columns = ", ".join('"{}" text'.format(name.replace('"', '""')) for name in names)
    value = "x'); drop table t; -- %s ?"
    row = ", ".join(["'{}'".format(value.replace("'", "''"))] * len(names))
    verbs = table_of(database, f'{columns}, "Q7. Why?" integer', f"({row}, 9), ({row}, 8)")
    for name in names:
        assert verbs.score("Q7. Why?", by=name).to_dict() == {value: 50}
    assert database.table("t").count().to_pyarrow().as_py() == 2


@pytest.mark.parametrize(
    ("dialect", "expected"),
    [
        ("bigquery", ["AS BYTES)", "DATETIME(`T0`.`AT`, 'UTC')"]),
        ("snowflake", ["TO_BINARY(", """CONVERT_TIMEZONE('UTC', "T0"."AT")"""]),
    ],
)
def test_the_query_compiles_for_cloud_warehouses(dialect, expected, monkeypatch):
    ibis, sqlglot = need("ibis"), need("sqlglot")
    schema = {"Q7 why": "decimal(3, 1)", "store": "string", "w": "int32", "at": "timestamp('UTC')"}
    queries = []

    def compile_only(query):
        queries.append(str(ibis.to_sql(query, dialect=dialect)))
        return query.schema().to_pyarrow().empty_table()

    monkeypatch.setattr(ibis, "get_backend", lambda table: types.SimpleNamespace(name=dialect))
    monkeypatch.setattr(ibis.Table, "to_pyarrow", compile_only)
    verbs = wrap(ibis.table(schema, name="answers"))
    result = verbs.trend("at", column="Q7 why", by="store", weights="w", frequency="w")
    assert isinstance(result, pd.DataFrame)
    (query,) = queries
    assert sqlglot.parse_one(query, read=dialect).find(sqlglot.exp.Group)
    assert [part for part in expected if part not in query.upper()] == []
