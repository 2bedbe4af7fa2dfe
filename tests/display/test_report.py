"""What the two formats share: arguments, the write, the extras and the engines."""

import errno
import os
import pickle
import sys

import pandas as pd
import pytest

import nps_pandas
from nps_pandas import NPSError, NPSWarning, RatingError
from tests.display.conftest import Page

pytest.importorskip("jinja2")
pytest.importorskip("xlsxwriter")


@pytest.mark.parametrize("name", ["nps.html", "nps.xlsx"])
@pytest.mark.parametrize("step", ["fsync", "replace"])
def test_a_failed_write_leaves_the_old_file_whole(stores, tmp_path, monkeypatch, name, step):
    def fail(*args):
        raise OSError(errno.ENOSPC, "No space left on device")

    path = tmp_path / name
    path.write_text("last month")
    monkeypatch.setattr(os, step, fail)
    with pytest.raises(OSError, match=f"{name}.*No space left"):
        stores.nps.report(path)
    assert path.read_text() == "last month"
    assert list(tmp_path.iterdir()) == [path]


def test_bad_data_leaves_the_old_file_whole(tmp_path):
    path = tmp_path / "nps.html"
    path.write_text("last month")
    with pytest.raises(RatingError):
        pd.Series([9, 99]).nps.report(path)
    assert path.read_text() == "last month"


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX permissions and links")
def test_a_new_report_keeps_the_old_ones_permissions_and_links(stores, tmp_path):
    path, link = tmp_path / "nps.html", tmp_path / "latest.HTML"
    path.write_text("last month")
    path.chmod(0o600)
    link.symlink_to(path)
    stores.nps.report(str(link))
    assert link.is_symlink()
    assert "+29.2" in path.read_text(encoding="utf-8")
    assert path.stat().st_mode & 0o777 == 0o600


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("nps.pdf", {}, r"\.html or \.xlsx"),
        ("absent/nps.html", {}, "no folder"),
        ("folder.html", {}, "is a folder"),
        (5, {}, "takes a file's path"),
        ("nps.html", {"column": ["rating", "other"]}, "one question"),
        ("nps.html", {"title": 2025}, "title= takes some text"),
        ("nps.html", {"freq": "week"}, "needs a column in date="),
        ("nps.html", {"window": 3}, "needs a column in date="),
        ("nps.html", {"date": "date", "window": 0}, "1 or more"),
        ("nps.html", {"date": "date", "freq": "fortnight"}, "not known"),
        ("nps.html", {"date": "dates"}, "Did you mean 'date'"),
    ],
)
def test_bad_arguments_write_nothing(stores, tmp_path, monkeypatch, name, options, message):
    monkeypatch.chdir(tmp_path)
    os.mkdir("folder.html")
    with pytest.raises(NPSError, match=message):
        stores.assign(other=5).nps.report(name, **{"column": "rating"} | options)
    assert os.listdir() == ["folder.html"]


@pytest.mark.parametrize(
    ("module", "extra", "verb", "args"),
    [
        ("matplotlib", "plot", "plot_intervals", []),
        ("matplotlib", "plot", "plot_distribution", []),
        ("matplotlib", "plot", "plot_trend", ["date"]),
        ("jinja2", "report", "report", ["nps.html"]),
        ("xlsxwriter", "report", "report", ["nps.xlsx"]),
    ],
)
def test_a_missing_library_names_its_extra(
    stores, monkeypatch, tmp_path, module, extra, verb, args
):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(ImportError, match=rf"nps-pandas\[{extra}\]"):
        getattr(stores.nps, verb)(*args)


def test_a_population_over_time_warns_once(stores, page):
    with pytest.warns(NPSWarning, match="in each period") as caught:
        found = page(stores.nps, "date", population=1000)
    assert len(caught) == 1
    assert found.quality()["Population"] == "1,000"


def test_an_unweighted_overall_score_of_unevenly_sampled_segments_says_so(stores, page):
    sizes = {"East": 200, "North": 9000, "South": 200, "West": 7}
    with pytest.warns(NPSWarning, match="different rates"):
        found = page(stores.nps, by="store", population=sizes)
    assert "unweighted" in found.quality()["Overall score"]
    assert found.rows("table")[2][:5] == ["West", "+57.1", "+57.1 to +57.1", "7", "census"]


@pytest.mark.parametrize("options", [{"weights": "w", "min_n": 10}, {"counts": ["d", "p", "r"]}])
def test_polars_gives_the_page_that_pandas_does(stores, page, options):
    polars = pytest.importorskip("polars")
    pytest.importorskip("narwhals")
    pytest.importorskip("pyarrow")
    df = stores.assign(w=1.0 + stores.index % 2, d=stores.index % 3, p=1, r=stores.index % 5)
    df.loc[[3, 200], "store"] = None
    expected = page(df.nps, "date", by="store", **options)
    found = page(nps_pandas.wrap(polars.from_pandas(df)), "date", by="store", **options)
    assert found.source == expected.source


def test_without_a_path_the_report_shows_itself_and_can_be_saved(awkward, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    verbs, title = awkward.groupby("<i>$key$</i>").nps, '"><style>*{color:red}</style>'
    report = verbs.report(date="date", title=title)
    assert not os.listdir()
    assert verbs.report("direct.html", "date", title=title) is None
    report.save("saved.html")
    report.save(tmp_path / "saved.xlsx")
    source = (tmp_path / "direct.html").read_bytes().decode()
    assert (tmp_path / "saved.html").read_bytes().decode() == report.to_html() == source
    assert (tmp_path / "saved.xlsx").read_bytes().startswith(b"PK")
    assert pickle.loads(pickle.dumps(report)).to_html() == source
    shown = Page(report._repr_html_()).root
    assert [element.tag for element in shown.iter()] == ["div", "iframe"]
    assert shown[0].get("srcdoc") == source
    assert "scores 200.0 points lower than the rest" in repr(report)
    with pytest.raises(NPSError, match=r"\.html or \.xlsx"):
        report.save("nps.pdf")


def test_what_the_reader_noticed_is_in_the_data_quality(stores, page, book):
    message = "2 rows are <previews>. They are left out."
    stores.attrs["quality"] = [{"kind": "tests", "rows": 2, "dropped": True, "message": message}]
    verbs = stores.groupby("store").nps
    assert page(verbs).quality()["Test rows in the file"] == f"2 {message}"
    assert ("Test rows in the file", 2, message) in book(verbs)["Data quality"].values


def test_small_is_judged_by_the_effective_size(stores, page):
    # North's 120 answers are worth (119 + 50)² / (119 + 2500) = 10.9.
    stores["w"] = 1.0
    stores.loc[stores.index[stores["store"] == "North"][0], "w"] = 50
    with pytest.warns(NPSWarning, match="most of the weight"):
        found = page(stores.groupby("store").nps, column="rating", weights="w")
    small = found.quality()["Small segments"]
    assert small == "2 Fewer than 30 effective answers, so read with care: “North” and “West”"
    assert len(found.section("table").findall(".//td[@class='score few']")) == 2


def test_a_long_report_leads_with_a_digest_and_loses_no_finding(page):
    verbs = nps_pandas.datasets.make_survey().nps
    options = {"date": "date", "by": "company", "crosstab": ["region"], "invited": 20_000}
    found = page(verbs, **options)
    digest = [" ".join(item.itertext()) for item in found.section("findings").iter("li")]
    assert [line.split()[0] for line in digest[:3]] == ["Birch", "Maple", "Elm"]
    assert len(digest) == 5
    links = [link.get("href") for link in found.section("findings").iter("a")]
    assert links == ["#trend", "#differences", "#crosstab", "#response"]
    listed = ["".join(x.itertext()) for key in links for x in found.section(key[1:]).iter("li")]
    assert sorted(listed) == sorted(str(verbs.report(**options)).splitlines()[1:-1])
