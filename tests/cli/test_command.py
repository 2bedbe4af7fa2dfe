import csv
import io
import json
import os
import re
import shlex
import subprocess
import sys
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path
from typing import NamedTuple

import openpyxl
import pandas as pd
import pytest

from nps_pandas import Scale, cli
from nps_pandas._option import declared
from nps_pandas.accessor._options import Options
from nps_pandas.cli._flags import build_parser, parse_flags, spell_flag

ROOT = Path(__file__).parents[2]
PAGE = (ROOT / "docs" / "reference" / "command-line.md").read_text(encoding="utf-8")
SURVEY = """\
company,region,account,size,w,people,other,recommend
Acme,N,1,40,1.5,2,7,10
Acme,S,2,50,0.5,1,7,9
Acme,N,3,40,1,3,9,6
Acme,S,4,50,1,3,9,7
Globex,N,1,40,1,1,1,8
Globex,S,5,50,2,4,10,10
Globex,S,5,50,1,1,10,3
"""


class Run(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def run(flags="", content=SURVEY, file="survey.csv"):
        Path("survey.csv").write_bytes(content.encode() if isinstance(content, str) else content)
        return Run(cli.main([*shlex.split(file), *shlex.split(flags)]), *capsys.readouterr())

    return run


def named(*names):
    stream = io.StringIO()
    csv.writer(stream).writerows([["store", "rating"], *([name, 9] for name in names)])
    return stream.getvalue()


def test_the_examples_in_the_docs_print_what_they_show(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    sessions = "".join(re.findall(r"^```console\n(.*?)^```", PAGE, re.MULTILINE | re.DOTALL))
    examples = re.findall(r"^\$ (.*)\n((?:[^$].*\n)*)", sessions, re.MULTILINE)
    assert len(examples) == PAGE.count("\n$ ") > 1
    for line, shown in examples:
        program, *arguments = shlex.split(line)
        if program == "cat":
            Path(*arguments).write_text(shown, encoding="utf-8")
            continue
        with redirect_stdout(io.StringIO()) as screen, redirect_stderr(screen):
            cli.main(arguments)
        assert (program, screen.getvalue()) == ("nps-pandas", shown)


def test_every_option_has_a_flag():
    flags = set(re.findall(r"--[a-z-]*[a-z]", build_parser().format_help()))
    assert {spell_flag(name, ...) for name in declared(Options)} <= flags
    assert set(re.findall(r"`(--[a-z-]+)", PAGE)) <= flags


def test_counts_and_the_column_used(run):
    status, out, err = run("--by company --format json")
    assert (status, err) == (0, "nps-pandas: using column 'recommend'\n")
    keys = ["company", "nps", "n", "detractors", "passives", "promoters", "missing"]
    assert [[row[key] for key in keys] for row in json.loads(out)] == [
        ["Acme", 25, 4, 1, 1, 2, 0],
        ["Globex", 0, 3, 1, 1, 1, 0],
    ]


@pytest.mark.parametrize(
    ("flags", "options"),
    [
        ("--column other", {"column": "other"}),
        ("--column other recommend", {"column": ["other", "recommend"]}),
        ("--by company --by region", {"by": ["company", "region"]}),
        ("--method 'AW(z2,U)'", {"method": "AW(z2,U)"}),
        ("--confidence-level 0.8", {"confidence_level": 0.8}),
        ("--units proportion", {"units": "proportion"}),
        ("--scale 1-11", {"scale": "1-11"}),
        ("--scale 0,10,3,7", {"scale": Scale(0, 10, 3, 7)}),
        ("--missing-codes -1 3 10", {"missing_codes": [3, 10]}),
        ("--labels 3=9 8=detractor", {"labels": {3: 9, 8: 0}}),
        ("--counts people other account", {"counts": ["people", "other", "account"]}),
        ("--frequency people", {"frequency": "people"}),
        ("--weights w --clusters account", {"weights": "w", "clusters": "account"}),
        ("--population 20", {"population": 20}),
        (
            "--weights w --strata region --population size",
            {"weights": "w", "strata": "region", "population": "size"},
        ),
        (
            "--by company --population Acme=5 Globex=30",
            {"by": "company", "population": {"Acme": 5, "Globex": 30}},
        ),
        ("--by company --min-n 4", {"by": "company", "min_n": 4}),
    ],
)
def test_each_flag_gives_the_librarys_result(run, flags, options):
    expected = pd.read_csv(io.StringIO(SURVEY)).nps.interval(**options)
    printed = pd.read_csv(io.StringIO(run(f"{flags} --format csv").out))[list(expected)]
    assert printed.to_numpy(float) == pytest.approx(
        expected.to_numpy(float, na_value=float("nan")), nan_ok=True
    )
    assert run(f"{flags} --format csv").out != run("--format csv").out


@pytest.mark.parametrize(
    ("flags", "content", "segment"),
    [
        ("--by town --encoding cp1250", "town,q\nŁódź,9\n".encode("cp1250"), "Łódź"),
        ("--by town --sep tab", "town\tq\na,b\t9\n", "a,b"),
        ("--by town --header 1", "a,b\ntown,q\nLyon,9\n", "Lyon"),
        ("--by column_1 --no-header", "Lyon,9\n", "Lyon"),
        ("--by size --decimal ,", "size;q\n1.250;9\n", 1250),
        ("--by day --dayfirst", "day,q\n08/11/2021,9\n", "2021-11-08"),
        ("--by day --no-dayfirst", "day,q\n08/11/2021 10:30,9\n", "2021-08-11T10:30:00"),
        ("--by ' store '", "store ,q\n007,9\n", "007"),
    ],
)
def test_reading_flags(run, flags, content, segment):
    (row,) = json.loads(run(f"{flags} --format json", content).out)
    assert (next(iter(row.values())), row["promoters"]) == (segment, 1)


def test_the_sheet_and_the_code_page_are_named(run):
    book = openpyxl.Workbook()
    book.active.append(["Notes"])
    for row in [["rating"], [9], [3]]:
        (book["Data"] if "Data" in book else book.create_sheet("Data")).append(row)
    book.save(stream := io.BytesIO())
    assert "using sheet 'Data'" in run("", stream.getvalue()).err
    assert "Sheet 'Sheet'" in run("--sheet 0", stream.getvalue()).err
    assert "using encoding cp1252" in run("", named("Café", "Bar").encode("cp1252")).err


def test_json_has_null_for_nan_and_keeps_every_column(run):
    out = run("--by n --column q --format json", "n,q\n7,\n,9\n").out
    rows = json.loads(out, parse_constant=pytest.fail)
    assert [(row["n_"], row["nps"], row["n"]) for row in rows] == [(7, None, 0), (None, 100, 1)]


def test_csv_keeps_formulas_as_text(run):
    risky = ["+1", "-x", "=1+1", "@SUM(A1)", "＝1"]
    safe = ['a "b", c', "a\rb", "a;=1"]
    out = run("--by store --format csv", named(*risky, *safe)).out
    names = {row[0] for row in csv.reader(io.StringIO(out, newline=""))}
    assert names == {"store", *safe, *(f"'{name}" for name in risky)}
    assert '"a;=1"' in out
    out = run("--by =x --column q --format csv", "=x,q\na,0\n").out
    assert re.fullmatch(r"'=x,nps,.*\na,-100\.0,-\d.*\n", out)


def test_the_table_aligns_wide_characters(run):
    lines = run("--by store", named("福井市", "abcdefg", "")).out.splitlines()
    assert [line.partition("100.0")[0] for line in lines[1:]] == [
        "abcdefg  ",
        "福井市   ",
        "(blank)  ",
    ]


def test_control_characters_do_not_reach_the_terminal(run):
    name = "a\x1b[2J\x07\r\n\x9b\u202eb"
    assert r"a\x1b[2J\x07\r\n\x9b\u202eb  " in run("--by store", named(name, *"bcdef")).out
    err = run("", f'rating\n9\n8\n7\n"{name}"\n').err
    assert err.startswith("nps-pandas: error")
    assert err.rstrip("\n").isprintable()


def test_warnings_are_lines_that_name_flags(run):
    status, out, err = run("--errors coerce", "rating\n" + "3\n" * 20 + "oops\n")
    assert (status, len(out.splitlines()), err.count("nps-pandas: warning: ")) == (0, 2, 2)
    assert "--scale 1-5" in err


@pytest.mark.parametrize(
    ("flags", "content", "status", "message"),
    [
        ("", "rating\n9\n11\n", 1, "--missing-codes 11.*--scale 1-11.*--errors coerce"),
        ("", "rating\n9\n8\nOf course\n", 1, "--labels 'Of course=<rating>'"),
        ("", "9\n8\n", 1, "--no-header.*--header 0"),
        ("", "", 1, "'survey.csv'.*empty"),
        ("--by compny", SURVEY, 1, "compny"),
        ("--method best", SURVEY, 1, "--method best is not known"),
        ("--sheet Data", SURVEY, 1, "--sheet does not apply"),
        ("--min-n 2.5", SURVEY, 1, "--min-n takes a whole number"),
        ("--conf 0.9", SURVEY, 2, "unrecognized arguments: --conf"),
        ("--confidence-level 95%", SURVEY, 2, "'95%' is not a number"),
        ("--missing-codes 0,99", SURVEY, 2, "spaces between the codes"),
        ("--labels Yes", SURVEY, 2, "TEXT=RATING"),
        ("--labels a=1 a=2", SURVEY, 2, "two values"),
        ("--population 5 6", SURVEY, 2, "NAME=NUMBER"),
        ("--population a=many", SURVEY, 2, "takes a number for 'a'"),
        ("--scale 1,7,6,4", SURVEY, 2, "LOW,HIGH"),
        ("--header 0 --no-header", SURVEY, 2, "not allowed with"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_an_error_is_one_line_that_names_flags(run, flags, content, status, message):
    result = run(flags, content)
    assert (result.status, result.out) == (status, "")
    assert re.fullmatch(f"nps-pandas: error: .*{message}.*\n", result.err)


def test_a_missing_file(run):
    assert run(file="absent.csv").status == 1
    assert "before any flag" in run("--by company survey.csv", file="").err


def test_an_unexpected_error_has_no_traceback(run, monkeypatch):
    monkeypatch.setattr(cli._main, "read_survey", lambda path: 1 / 0)
    assert run() == (1, "", "nps-pandas: error: Unexpected ZeroDivisionError: division by zero\n")


@pytest.mark.parametrize(
    ("name", "value", "parsed"),
    [
        ("labels", {"It's a 10 = yes": 10, "No": 0}, None),
        ("labels", {"--": 0}, None),
        ("missing_codes", [-1, 99], ["-1", "99"]),
        ("column", "Would you?", None),
        ("scale", Scale(1, 7, 4, 6), None),
        ("dayfirst", True, None),
        ("dayfirst", False, None),
        ("header", None, None),
    ],
)
def test_a_suggested_flag_can_be_pasted(name, value, parsed):
    flags = parse_flags(["survey.csv", *shlex.split(spell_flag(name, value))])
    assert flags.reading | flags.call.arguments == {name: parsed or value}


def test_a_table_in_an_ascii_terminal(run, monkeypatch):
    monkeypatch.setattr(sys, "stdout", screen := io.TextIOWrapper(io.BytesIO(), "ascii"))
    assert run("--by store", named("福井")).status == 0
    assert rb"\u798f\u4e95  100.0" in screen.buffer.getvalue()


def start(*flags):
    return subprocess.Popen(
        [sys.executable, "-m", "nps_pandas", "-", *flags],
        cwd=ROOT,
        env=os.environ | {"PYTHONIOENCODING": "ascii"},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
    )


def test_as_a_process_in_a_pipeline():
    with start("--by", "store", "--format", "csv") as process:
        out, _ = process.communicate(named("福井").encode("utf-16"))
    assert process.returncode == 0
    assert out.decode().splitlines()[1].startswith("福井,100.0,")


@pytest.mark.skipif(sys.platform == "win32", reason="Windows reports a closed pipe differently")
def test_a_closed_pipe_is_quiet():
    with start() as process:
        process.stdout.close()
        process.stdin.write(SURVEY.encode())
        process.stdin.close()
        assert process.stderr.read() == b"nps-pandas: using column 'recommend'\n"
    assert process.returncode == 141
