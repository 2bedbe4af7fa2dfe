"""The flags that choose a verb, add a section or rake."""

import io
import json
import shlex
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from nps_pandas import NPSWarning, cli
from nps_pandas.cli import _call, _rake
from nps_pandas.cli._flags import FLAGGED
from nps_pandas.reading._spss import DECLARED_WEIGHT

TARGETS = {"region": {"N": 0.25, "S": 0.75}, "tier": {1: 0.4, 2: 0.6}}
LONG = "column,category,target\nregion,N,25%\nregion,S,75%\nTier,1,400\nTier,2,600\n"


@pytest.fixture
def survey():
    rng, n = np.random.default_rng(0), 400
    items = {name: rng.integers(1, 6, n) for name in ("food", "wifi")}
    return pd.DataFrame(
        {
            "store": rng.choice(list("abc"), n),
            "region": rng.choice(list("NS"), n),
            "tier": rng.integers(1, 3, n),
            "date": pd.Timestamp("2024", tz="UTC")
            + pd.to_timedelta(rng.integers(17000, size=n), "h"),
            "tags": rng.choice(["price", "staff", "price;staff", "wait"], n),
            "w": rng.uniform(1, 2, n),
            "sent": 900,
            **items,
            "rating": np.where(rng.random(n) < 0.1, np.nan, items["food"] + rng.integers(2, 6, n)),
        }
    )


@pytest.fixture
def run(survey, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    survey.to_csv("survey.csv", index=False)
    Path("targets.csv").write_text(LONG)

    def run(flags, file="survey.csv"):
        return cli.main([file, *shlex.split(flags)]), *capsys.readouterr()

    return run


@pytest.fixture
def folder(survey, run, monkeypatch):
    """The survey as a Parquet folder, which must never be loaded whole."""
    pytest.importorskip("duckdb")
    survey.to_parquet("parts", partition_cols=["region"])
    monkeypatch.setattr(cli._main, "read_survey", lambda *_, **__: pytest.fail("It was loaded."))
    return "parts"


def assert_prints(found, expected):
    status, out, err = found
    assert status == 0, err
    numbers = expected.select_dtypes("number")
    printed = pd.read_csv(io.StringIO(out))[list(numbers)].to_numpy(float)
    assert printed == pytest.approx(numbers.to_numpy(float, na_value=np.nan), nan_ok=True)


CALLS = {
    "--adjust food region --by store --correction bh": lambda v: v.adjust(
        ["food", "region"], by="store", correction="bh"
    ),
    "--invited sent --by store --gap 9 --benchmark -5": lambda v: v.nonresponse(
        invited="sent", by="store", gap=9, benchmark=-5
    ),
    "--nonresponse": lambda v: v.nonresponse(),
    "--themes tags --theme-sep ';'": lambda v: v.themes("tags", sep=";"),
    "--crosstab region tags --crosstab-sep ';'": lambda v: v.crosstab(["region", "tags"], sep=";"),
    "--levels region store --min-n 5": lambda v: v.rollup(["region", "store"], min_n=5),
    "--date date --changes --freq half --by store": lambda v: v.changes("date", "half", by="store"),
    "--date date --compare 4 --window 90D --tz Asia/Tokyo --correction holm": lambda v: v.trend(
        "date", window="90D", compare=4, tz="Asia/Tokyo", correction="holm"
    ),
    "--date date --window all": lambda v: v.trend("date", window="all"),
}


@pytest.mark.parametrize("flags", CALLS)
def test_a_flag_prints_its_verb_even_from_a_parquet_folder(run, survey, folder, flags):
    assert_prints(run(f"{flags} --format csv", folder), CALLS[flags](survey.nps))


def test_drivers_as_a_table(run, survey):
    status, out, _ = run("--drivers food wifi")
    food = survey.nps.drivers(["food", "wifi"]).loc["food"]
    assert status == 0
    assert {f"{food['impact']:.1f}", f"{food['importance']:.3f}"} <= set(
        out.splitlines()[1].split()
    )


@pytest.mark.parametrize("weighting", ["--weights w --profile tier", "--rake targets.csv"])
def test_every_section_from_a_parquet_folder(run, folder, weighting):
    flags = (
        "--by store --date date --freq half --drivers food wifi --themes tags --theme-sep ';' "
        f"--crosstab tier --levels region store --adjust tier --invited sent {weighting}"
    )
    status, _, err = run(f"{flags} --output nps.html", folder)
    assert status == 0, err
    page = Path("nps.html").read_text(encoding="utf-8")
    for key in ("trend", "drivers", "themes", "crosstab", "hierarchy", "adjusted", "response"):
        assert f'id="{key}"' in page
    assert "Weighted share" in page


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("targets.csv", LONG),
        ("cells.csv", "region;tier;share\nN;;0,25\nS;;0,75\n;1;0,4\n;2;0,6\n"),
        ("list.csv", "region,tier\n" + "N,1\n" * 5 + "S,1\n" * 3 + "S,2\n" * 12),
        ("targets.json", json.dumps(TARGETS)),
    ],
)
def test_files_of_targets(run, survey, name, content):
    Path(name).write_text(content)
    expected = survey.nps.interval(by="store", weights=survey.nps.rake(TARGETS))
    assert_prints(run(f"--rake {name} --by store --format csv"), expected)


def test_joint_cells_within_groups_with_bounds_and_starting_weights(run, survey, folder):
    Path("joint.csv").write_text("region,tier,n\nN,1,200\nN,2,300\nS,1,250\nS,2,250\n")
    cells = {("N", 1): 200, ("N", 2): 300, ("S", 1): 250, ("S", 2): 250}
    weights = survey.nps.rake(
        {("region", "tier"): cells}, by="store", weights="w", bounds=(0.5, 1.5)
    )
    flags = "--rake joint.csv --rake-within store --weights w --bounds 0.5 1.5 --format csv"
    assert_prints(found := run(flags, folder), survey.nps.interval(weights=weights))
    assert "largest weight 1.50" in found[2]


def test_too_many_rows_to_rake(run, folder, monkeypatch):
    monkeypatch.setattr(_rake, "MOST_ROWS", 399)
    assert "--rake needs every row" in run("--rake targets.csv", folder)[2]


@pytest.mark.parametrize(
    ("flags", "targets", "status", "message"),
    [
        ("--gap 5", "", 2, "needs --output, --invited or --nonresponse"),
        ("--comments tags", "", 2, "needs --output or --themes"),
        ("--adjust tier --levels store", "", 2, "each print a table of their own"),
        ("--adjust tier --method wald", "", 2, "--method does not go with --adjust"),
        ("--drivers food --date date", "", 2, "--date does not go with --drivers"),
        ("--date date --changes --window 2", "", 2, "--window does not go with --changes"),
        ("--date date --changes --output a.html", "", 2, "--changes does not go with --output"),
        ("--date date --correction bh --output a.html", "", 2, "--correction does not go"),
        ("--changes", "", 2, "needs --date"),
        ("--bounds 0.3 3", "", 2, "needs --rake"),
        ("--adjust teir --by store", "", 1, "--adjust teir is not a column"),
        ("--rake t.csv --rake-within wave", LONG, 1, "--rake-within wave is not a column"),
        ("--rake t.csv --bounds 0.9 1.1", LONG, 1, "Use --bounds 0."),
        ("--rake t.csv", LONG.replace("Tier", "teir"), 1, "--rake teir is not a column"),
        ("--rake t.csv", LONG.replace("25%", "many"), 1, "'N' in 'region' is 'many'"),
        ("--rake t.csv", "region,id\nN,1\nN,2\nS,3\n", 1, "more than one target in 'id'"),
        ("--rake t.csv", "area,share\nN,0.5\nS,0.5\n", 1, "no column 'area'"),
        ("--rake absent.csv", "", 1, "absent.csv"),
    ],
)
def test_misuse(run, flags, targets, status, message):
    Path("t.csv").write_text(targets)
    found, out, err = run(flags)
    assert (found, out, err.count("\n")) == (status, "", 1)
    assert message in err


def test_every_sections_flag_but_the_profile_has_a_table():
    printed = {*_call._VERBS, *(x for y in _call._VERBS if y != "output" for x in _call._taken(y))}
    assert {name for name, each in FLAGGED.items() if each.option.flag} - printed == {"profile"}


def test_a_report_never_replaces_its_targets(run):
    pd.read_csv("targets.csv").to_excel("t.xlsx", index=False)
    assert "the file of targets itself" in run("--rake t.xlsx --output t.xlsx")[2]


def test_a_warning_is_said_once(run):
    err = run("--by store --invited sent --gap 0.3 --output a.html")[2]
    assert err.count("If you mean 30 points") == 1


def test_a_declared_weight_is_mentioned_only_if_unused(run, survey, monkeypatch):
    def read(path):
        warnings.warn(f"{DECLARED_WEIGHT} a weight", NPSWarning, stacklevel=1)
        return survey

    monkeypatch.setattr(cli._main, "read_survey", read)
    assert "declares" in run("")[2]
    assert "declares" not in run("--weights w")[2]
