"""Real engines, started on the loopback address. REQUIRE_ENGINES=1 makes a skip a failure."""

import importlib
import os
import shutil
import sys
import warnings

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


@pytest.fixture(params=["polars", "polars_lazy", "arrow", "duckdb", "dask", "spark"])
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

    return convert
