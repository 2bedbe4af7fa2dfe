"""The command's trends and reports, and Parquet that it never loads."""

import io
import shlex

import pandas as pd
import pytest

from nps_pandas import cli, datasets
from nps_pandas.cli import _parquet


@pytest.fixture
def survey():
    frame = datasets.make_survey(300)
    return frame.assign(store=frame["region"].map({"East": "007", "North": "012"}).fillna("100"))


@pytest.fixture
def run(survey, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    survey.to_csv("survey.csv", index=False)

    def run(words):
        return cli.main(shlex.split(words)), *capsys.readouterr()

    return run


@pytest.fixture
def never_loaded(monkeypatch):
    monkeypatch.setattr(
        cli._main, "read_survey", lambda *_, **__: pytest.fail("The file was loaded.")
    )


def test_a_date_gives_the_trend(run, survey):
    status, out, _ = run("survey.csv --date date --freq quarter --window 2 --format csv")
    expected = survey.nps.trend("date", "quarter", 2)
    assert status == 0
    assert pd.read_csv(io.StringIO(out))["lower"].tolist() == pytest.approx(
        expected["lower"].tolist()
    )
    assert (
        f" {expected['p_value'].iloc[-1]:.3f} "
        in run("survey.csv --date date --freq Q --window 2")[1]
    )


def test_output_is_the_librarys_report(run, survey, tmp_path):
    status, out, err = run("survey.csv --by company --date date --title Spring --output nps.html")
    assert (status, out) == (0, "")
    assert "using column 'rating'" in err
    survey.nps.report("expected.html", "date", by="company", title="Spring")
    assert (tmp_path / "nps.html").read_bytes() == (tmp_path / "expected.html").read_bytes()


@pytest.mark.parametrize(
    ("flags", "status", "message"),
    [
        ("--window 3", 2, "needs --date"),
        ("--title x", 2, "needs --output"),
        ("--output a.html --format csv", 2, "Give one"),
        ("--output a.csv", 2, "--format"),
        ("--output a.pdf", 1, ".html"),
        ("--date date --freq fortnight", 1, "--freq fortnight"),
    ],
)
def test_misuse(run, flags, status, message):
    found, out, err = run(f"survey.csv {flags}")
    assert (found, out, err.count("\n")) == (status, "", 1)
    assert message in err


def test_a_report_never_replaces_its_survey(run, survey, tmp_path):
    survey.to_excel("survey.xlsx", index=False)
    before = (tmp_path / "survey.xlsx").read_bytes()
    assert "the survey file itself" in run("survey.xlsx --output ./survey.xlsx")[2]
    assert (tmp_path / "survey.xlsx").read_bytes() == before


@pytest.mark.parametrize("partitions", [None, ["store"]])
def test_parquet_equals_csv(run, survey, request, partitions):
    flags = "--by store --weights weight --date date --freq quarter"
    expected = run(f"survey.csv {flags}")
    request.getfixturevalue("never_loaded")
    survey.to_parquet("it's [2025]", partition_cols=partitions)
    assert run(f'"it\'s [2025]" {flags}') == expected
    assert "007" in expected[1]


@pytest.mark.usefixtures("never_loaded")
def test_parquet_keeps_questions_names_and_zones(run):
    dates = pd.to_datetime(["2025-04-01 00:30"] * 2).tz_localize("Asia/Tokyo")
    frame = pd.DataFrame({' "when" ': dates, "Q1": [0, 7], "Q2": [9, 10]}, index=[9, 4])
    frame.attrs["questions"] = {"Q2": "Would you recommend us?"}
    frame.to_parquet("a.parquet")
    _, out, _ = run("a.parquet --date '\"when\"' --format csv")
    assert out.splitlines()[1].startswith("2025-04-01T00:00:00+09:00,100.0")


def test_a_later_file_is_not_cast_to_the_first_ones_types(run, tmp_path):
    (tmp_path / "parts").mkdir()
    (tmp_path / "parts" / "_SUCCESS").touch()
    pd.DataFrame({"q": [9]}).to_parquet("parts/a.parquet")
    pd.DataFrame({"q": [6.5]}).to_parquet("parts/b.parquet")
    assert "6.5 (1 row)" in run("parts")[2]
    (tmp_path / "parts" / "c.csv").write_text("q\n9\n")
    assert "'c.csv' is not one" in run("parts")[2]


def test_without_duckdb_a_file_is_loaded(run, survey, monkeypatch):
    survey.to_parquet("a.parquet")
    expected = run("a.parquet --by company")
    monkeypatch.setattr(_parquet, "find_spec", lambda _: None)
    assert run("a.parquet --by company") == expected


def test_a_damaged_file_is_named(run, tmp_path):
    (tmp_path / "a.parquet").write_bytes(b"PAR1" + bytes(40))
    status, _, err = run("a.parquet")
    assert status == 1
    assert "Cannot read" in err


def test_files_that_differ_in_their_columns_warn(run, tmp_path):
    (tmp_path / "parts").mkdir()
    pd.DataFrame({"rating": [9]}).to_parquet("parts/a.parquet")
    pd.DataFrame({"recommend": [0]}).to_parquet("parts/b.parquet")
    assert "'a.parquet' lacks 'recommend'" in run("parts")[2]
