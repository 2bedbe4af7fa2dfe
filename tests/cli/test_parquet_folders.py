"""The command on Parquet that it does not load: folders, zones, Periods and suspect rows."""

import io
import re
import shlex
import shutil
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from nps_pandas import cli
from nps_pandas.cli import _parquet


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """The table that the command prints, or None if it fails; and its messages."""
    monkeypatch.chdir(tmp_path)

    def run(words):
        status = cli.main([*shlex.split(words), "--format", "csv"])
        out, err = capsys.readouterr()
        return None if status else pd.read_csv(io.StringIO(out), dtype=str, na_filter=False), err

    return run


def write(path, **columns):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    pd.DataFrame(columns).to_parquet(path)


def scores(table):
    return dict(zip(table.iloc[:, 0], table["nps"].replace("", "nan").astype(float), strict=True))


@pytest.mark.parametrize(
    ("log", "files", "kind"),
    [
        ("_delta_log/0.json", "year=2024", "Delta"),
        ("metadata/v1.metadata.json", "data/year=2024", "Iceberg"),
        (".hoodie/hoodie.properties", "year=2024", "Hudi"),
    ],
)
def test_a_table_with_a_log_is_refused_from_above_and_within(run, log, files, kind):
    write(f"lake/table/{files}/a.parquet", rating=[0])
    Path("lake/table", log).parent.mkdir()
    Path("lake/table", log).write_text("{}")
    for folder in ("lake", "lake/table", f"lake/table/{files}"):
        table, err = run(folder)
        assert table is None
        assert f"{kind} table" in err


@pytest.mark.parametrize("folder", ["store=old/export", "store=old", "STORE=old"])
def test_a_folders_name_never_overwrites_a_column(run, folder):
    write(f"{folder}/a.parquet", store=["North", "South"], rating=[10, 0])
    for named in (folder, "."):
        assert scores(run(f"{named} --by store")[0]) == {"North": 100, "South": -100}


def test_folders_name_the_rows_of_files_without_the_column(run):
    write("t/year=2024/store=007/a.parquet", rating=[10])
    write("t/year=2024/store=A%2FB%20%27s/a.parquet", rating=[0])
    write("t/year=2024/store=__HIVE_DEFAULT_PARTITION__/a.parquet", rating=[8])
    write("t/year=2024/late.parquet", store=["Own"], rating=[9])
    table, err = run("t --by store")
    assert scores(table) == {"007": 100, "A/B 's": -100, "Own": 100, "": 0}
    assert "differ" not in err
    assert scores(run("t/year=2024 --by year")[0]) == {"2024": 25}


def test_linked_folders_count_once(run, tmp_path):
    write("t/year=2024/a.parquet", rating=[10, 10])
    write("archive/a.parquet", rating=[0])
    links = {"year=2023": "archive", "latest": "t/year=2024", "loop": "t", "up": "."}
    for name, target in links.items():
        Path("t", name).symlink_to(tmp_path / target)
    table, _ = run("t --by year")
    assert (scores(table), table["n"].tolist()) == ({"2023": -100, "2024": 100}, ["1", "2"])
    shutil.rmtree("archive")
    assert "leads nowhere" in run("t")[1]


@pytest.mark.parametrize("name", ["a", "z"])
def test_booleans_in_one_file_are_not_ratings(run, name):
    write("t/m.parquet", recommend=[10, 9, 8, 9], other=[1, 2, 3, 4])
    write(f"t/{name}.parquet", recommend=[True, False], other=[5, 6])
    table, err = run("t --column recommend")
    assert table is None
    assert "'true'" in err
    assert scores(run("t --column recommend --errors coerce")[0]) == {"recommend": 75}
    assert scores(run("t --column other")[0]) == {"other": -100}


@pytest.mark.parametrize("zone", ["+09:00", "-03:00", "+05:30", "-03:30", "+00:00", "Asia/Tokyo"])
@pytest.mark.parametrize("before", [None, "America/Denver"])
def test_periods_follow_each_columns_own_clock(run, zone, before):
    when = pd.to_datetime([f"2024-{day}" for day in ("03-31 23:50", "04-01 00:10")])
    when = when.tz_localize(zone)
    write("t/a.parquet", sent=when.tz_convert(before), when=when, rating=[0, 10])
    for named in ("t", "t/a.parquet"):
        found = scores(run(f"{named} --date when")[0])
        assert {day[:10]: nps for day, nps in found.items()} == {
            "2024-03-01": -100,
            "2024-04-01": 100,
        }


@pytest.mark.filterwarnings("ignore:Period.*deprecated")
@pytest.mark.parametrize("freq", ["M", "Q", "Q-MAR", "Y", "W", "D", "B", "h", "2M"])
def test_pandas_periods_are_their_first_moments(run, freq):
    periods = pd.PeriodIndex(["1969-05-06", "2024-02-12", "2025-08-15"], freq=freq)
    write("t/a.parquet", wave=periods, rating=[0, 8, 10])
    found = scores(run("t --by wave")[0])
    assert list(map(pd.Timestamp, found)) == list(periods.to_timestamp())
    assert list(found.values()) == [-100, 0, 100]


def test_periods_in_folder_names_and_of_several_frequencies(run):
    months = pd.PeriodIndex(["2024-01", "2024-02"], freq="M")
    write("t/a.parquet", wave=months, rating=[0, 10])
    write("t/b.parquet", wave=pd.PeriodIndex(["2024-03-05"], freq="D"), rating=[8])
    assert list(scores(run("t --date wave")[0]).values()) == [-100, 100, 0]
    write("u/wave=648/a.parquet", rating=[0])
    table = pa.table(pd.DataFrame({"wave": months, "rating": [0, 0]}))
    pq.write_table(table.drop(["wave"]), "u/wave=648/a.parquet")
    assert [day[:10] for day in scores(run("u --date wave")[0])] == ["2024-01-01"]


@pytest.mark.parametrize("named", ["t", "t/a.parquet"])
@pytest.mark.parametrize(
    "marks",
    [
        {"response_id": ["a", "b", "b"]},
        {"Status": ["IP Address", "IP Address", "Survey Preview"]},
    ],
)
def test_rows_that_are_not_people_and_the_advice_to_drop_them(run, named, marks):
    write("t/a.parquet", **marks, rating=[0, 10, 10])
    table, err = run(named)
    assert table["n"].tolist() == ["3"]
    table, err = run(f"{named} {re.search('--drop [a-z]+', err)[0]}")
    assert (scores(table), "warning" in err) == ({"rating": 0}, False)


def test_repeats_across_files_and_in_a_folder_too_large_to_load(run, monkeypatch):
    write("t/a.parquet", response_id=[1, 2], rating=[0, 10])
    write("t/b.parquet", response_id=[2], rating=[10])
    assert scores(run("t --drop repeats")[0]) == {"rating": 0}
    monkeypatch.setattr(_parquet, "MOST_CELLS", 5)
    table, err = run("t")
    assert (table["n"].tolist(), "not checked" in err) == (["3"], True)
    table, err = run("t --drop repeats")
    assert (table, "--drop has to load the rows" in err) == (None, True)


@pytest.mark.parametrize("store", ["a[1]", "a*", "é ?", "it's"])
def test_odd_paths_keep_their_folders_values(run, store):
    write(f"t [x]/store={store}/a.parquet", rating=[10])
    write("t [x]/store=a1/a.parquet", rating=[0])
    assert scores(run("'t [x]/../t [x]/' --by store")[0]) == {store: 100, "a1": -100}
