"""Real engines, started on the loopback address. REQUIRE_ENGINES=1 makes a skip a failure."""

import importlib
import os
import shutil
import socket
import subprocess
import sys
import tempfile
import warnings
from contextlib import closing
from pathlib import Path

import pytest


def lacking(reason):
    (pytest.fail if os.environ.get("REQUIRE_ENGINES") else pytest.skip)(reason)


def need(module):
    try:
        return importlib.import_module(module)
    except ImportError:
        return lacking(f"{module} is not installed")


@pytest.fixture(scope="session")
def spark():
    sql = need("pyspark.sql")
    if not (shutil.which("java") or os.environ.get("JAVA_HOME")):
        lacking("Spark needs Java 17")
    settings = {
        "spark.driver.bindAddress": "127.0.0.1",
        "spark.driver.host": "127.0.0.1",
        "spark.ui.enabled": "false",
        "spark.ui.showConsoleProgress": "false",
        "spark.sql.shuffle.partitions": "2",
        "spark.sql.session.timeZone": "Europe/Paris",
    }
    with pytest.MonkeyPatch.context() as patch, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        patch.setenv("SPARK_LOCAL_IP", "127.0.0.1")
        patch.setenv("PYSPARK_PYTHON", sys.executable)
        session = sql.SparkSession.builder.master("local[2]").config(map=settings).getOrCreate()
    yield session
    session.stop()


@pytest.fixture(scope="session")
def dask_client():
    distributed = need("distributed")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        cluster = distributed.LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            processes=True,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
        )
        client = distributed.Client(cluster)
    assert len(client.nthreads()) == 2
    yield client
    client.close()
    cluster.close()


def postgres_programs():
    folders = [*os.get_exec_path(), *sorted(Path("/usr/lib/postgresql").glob("*/bin"))[::-1]]
    initdb = shutil.which("initdb", path=os.pathsep.join(map(str, folders)))
    return Path(initdb).resolve().parent if initdb else lacking("no PostgreSQL server is installed")


@pytest.fixture(scope="session")
def postgres_server():
    """The address of a server of our own, which lives in a temporary folder."""
    need("ibis"), need("psycopg")
    programs = postgres_programs()
    user = "nobody" if hasattr(os, "geteuid") and os.geteuid() == 0 else None  # it refuses root
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    with tempfile.TemporaryDirectory() as folder:
        if user:
            shutil.chown(folder, user)

        def run(program, *arguments):
            command = [programs / program, "-D", "data", *arguments]
            subprocess.run(command, cwd=folder, user=user, check=True, stdout=subprocess.DEVNULL)

        run("initdb", "-U", "tester", "-A", "trust", "-E", "UTF8", "--no-locale", "--no-sync")
        options = f"-h 127.0.0.1 -p {port} -c unix_socket_directories= -c fsync=off"
        run("pg_ctl", "-w", "-l", "log", "-o", options, "start")
        try:
            yield {"host": "127.0.0.1", "port": port, "user": "tester", "database": "postgres"}
        finally:
            run("pg_ctl", "-w", "-m", "immediate", "stop")


@pytest.fixture
def postgres(postgres_server):
    connection = need("ibis").postgres.connect(**postgres_server)
    connection.raw_sql("drop schema public cascade; create schema public").close()
    yield connection
    connection.disconnect()


@pytest.fixture
def sqlite():
    connection = need("ibis").sqlite.connect()
    yield connection
    connection.disconnect()


def store(connection, table):
    """An Arrow table as a table of the database, with its NaN and nulls as they are."""
    arrow, ibis = need("pyarrow"), need("ibis")
    fields = [
        field.with_type(field.type.value_type) if arrow.types.is_dictionary(field.type) else field
        for field in table.schema
    ]
    schema, name = ibis.schema(arrow.schema(fields)), f"t{len(connection.list_tables())}"
    connection.create_table(name, schema=schema)
    rows = [list(row.values()) for row in table.to_pylist()]
    if connection.name == "sqlite":
        rows = [[str(x) if hasattr(x, "isoformat") else x for x in row] for row in rows]
    marks = ", ".join(["?" if connection.name == "sqlite" else "%s"] * len(fields))
    with closing(connection.con.cursor()) as cursor:
        cursor.executemany(f"insert into {name} values ({marks})", rows)
    connection.con.commit()
    return connection.table(name)


@pytest.fixture(
    params=["polars", "polars_lazy", "arrow", "duckdb", "dask", "spark", "sqlite", "postgres"]
)
def load(request, tmp_path):
    """A function from a pandas frame or an Arrow table to the engine's own frame."""
    arrow, parquet = need("pyarrow"), need("pyarrow.parquet")
    need("narwhals")

    def convert(frame):
        table = arrow.table(frame).replace_schema_metadata()
        path = str(tmp_path / f"{len(list(tmp_path.iterdir()))}.parquet")
        parquet.write_table(table, path, coerce_timestamps="us", row_group_size=200)
        match request.param:
            case "polars":
                return need("polars").read_parquet(path)
            case "polars_lazy":
                return need("polars").scan_parquet(path)
            case "arrow":
                return parquet.read_table(path)
            case "duckdb":
                connection = need("duckdb").connect()
                request.addfinalizer(connection.close)
                connection.execute("SET TimeZone = 'Europe/Paris'")
                return connection.read_parquet(path)
            case "dask":
                request.getfixturevalue("dask_client")
                return need("dask.dataframe").read_parquet(path).repartition(npartitions=3)
            case "spark":
                return request.getfixturevalue("spark").read.parquet(path).repartition(2)
            case "sqlite" | "postgres":
                return store(request.getfixturevalue(request.param), parquet.read_table(path))

    return convert
