"""The notebook and the monthly pipeline run, and write what they say."""

import os
import re
import runpy
import sys
from pathlib import Path

import pandas as pd
import pytest

from nps_pandas.datasets import make_feedback, make_survey

ROOT = Path(__file__).parent.parent
openpyxl = pytest.importorskip("openpyxl")
pytest.importorskip("jinja2")
pytest.importorskip("xlsxwriter")


def weighted_score(df):
    recoded = (df["rating"] >= 9).astype(int) - (df["rating"] <= 6)
    return 100 * (recoded * df["weight"]).sum() / df["weight"].sum()


def summary(path):
    return {row[0]: row[1] for row in openpyxl.load_workbook(path)["Summary"].values}


def test_the_notebook_recovers_the_clean_score(tmp_path, monkeypatch):
    nbclient, nbformat = pytest.importorskip("nbclient"), pytest.importorskip("nbformat")
    pytest.importorskip("ipykernel")
    pytest.importorskip("matplotlib")
    notebook = nbformat.read(ROOT / "examples" / "survey_to_report.ipynb", as_version=4)
    assert not any(cell.get("outputs") for cell in notebook.cells)
    monkeypatch.setenv("PYTHONPATH", str(ROOT), prepend=os.pathsep)
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path / "ipython"))
    monkeypatch.delenv("MPLBACKEND", raising=False)
    nbclient.execute(notebook, cwd=str(tmp_path), timeout=300)

    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert sum("image/png" in output.get("data", {}) for output in outputs) == 4
    assert not any("Warning" in output.get("text", "") for output in outputs)
    assert any("missing_codes" in output.get("text", "") for output in outputs)
    clean = make_feedback(4000).assign(weight=1)
    clean["rating"] -= (clean["store"] == "Market") & (clean["date"] >= "2025-07-01")
    answered = clean[(clean.index % 50 != 7) & (clean.index % 500 != 11)]
    expected = weighted_score(answered)
    assert summary(tmp_path / "output" / "nps.xlsx")["Score"] == pytest.approx(expected)
    page = (tmp_path / "output" / "nps.html").read_text(encoding="utf-8")
    assert f"{expected:+.1f}" in page
    assert "Market fell around Jul 2025" in re.sub(r"<[^>]+>", "", page)


@pytest.fixture
def pipeline(tmp_path, monkeypatch):
    def run(*arguments):
        monkeypatch.chdir(tmp_path)
        monkeypatch.setattr(sys, "argv", ["monthly_report.py", *arguments])
        runpy.run_path(str(ROOT / "examples" / "monthly_report.py"), run_name="__main__")

    return run


def test_the_pipeline_runs_without_arguments(pipeline, tmp_path):
    pipeline()
    found = summary(tmp_path / "output" / "nps-2025-12.xlsx")
    assert found["Score"] == pytest.approx(weighted_score(make_survey()))
    assert "to December 2025" in (tmp_path / "output" / "nps-2025-12.html").read_text("utf-8")


def test_the_pipeline_reports_the_twelve_months_asked_for(pipeline, tmp_path, capsys):
    ratings = {"2024-02-20": 0, "2024-03-20": 8, "2025-01-20": 10, "2025-02-20": 0, "2025-03-20": 9}
    for day, rating in ratings.items():
        export = pd.DataFrame({"company": ["a", "b"] * 25, "date": day, "weight": 1.5})
        export.assign(rating=[rating, 8] * 25).to_csv(tmp_path / f"{day}.csv", index=False)
    pipeline(".", "--month", "2025-02", "--output", "reports")
    assert summary(tmp_path / "reports" / "nps-2025-02.xlsx")["Answers"] == 150
    assert capsys.readouterr().out.splitlines()[2:] == [
        "a moved -200.0 points in 2025-02, to -100.0."
    ]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [(["."], "no .csv file"), (["--month", "2030-01"], "run from 2025-01 to 2025-12")],
)
def test_the_pipeline_stops_rather_than_report_on_nothing(pipeline, tmp_path, arguments, message):
    with pytest.raises(SystemExit, match=message):
        pipeline(*arguments)
    assert not list(tmp_path.iterdir())
