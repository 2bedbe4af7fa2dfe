"""The crosstab and the hierarchy, on a page and in a workbook."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from nps_pandas import NPSError, wrap
from nps_pandas.cli import main

LEVELS = ["region", "store"]


@pytest.fixture
def chain(stores):
    region = stores["store"].map({"East": "Coast", "North": "Coast"}).fillna("Inland")
    return stores.assign(region=region, uses=np.resize(["app", "app;web", "web"], len(stores)))


def test_the_banner_has_segments_across_under_spanning_headings(chain, book, by_hand):
    sheet = book(chain.nps, by="region", crosstab=["store", "uses"], crosstab_sep=";")["Crosstab"]
    assert sorted(map(str, sheet.merged_cells.ranges)) == ["C1:F1", "G1:H1"]
    assert (sheet["C1"].value, sheet["G1"].value, sheet.freeze_panes) == ("store", "uses", "B3")
    _, names, *rows = sheet.values
    assert names[1:] == ("Overall", "East", "North", "South", "West", "app", "web")
    rows = {row[0]: row[1:] for row in rows}
    north = [rows[name][2] for name in ("Score", "95% interval, lower", "95% interval, upper")]
    assert_allclose(north, by_hand(6, 24, 90))
    assert (rows["Promoter share"][2], sheet["D3"].number_format) == (0.75, "+0.0;-0.0;0.0")
    expected = chain.nps.crosstab(["store", "uses"], sep=";")
    assert_allclose(rows["Adjusted p-value"][1:], expected["p_adjusted"].iloc[1:])
    assert list(rows["Letters"][1:5]) == list(expected.loc["store", "letters"])
    assert rows["Finding"][1:3] == ("Lower", "Higher")


def test_the_hierarchy_folds_in_a_sheet(chain, book):
    sheet = book(chain.nps, levels=LEVELS)["Hierarchy"]
    names = ["Overall", "Coast", "East", "North", "Inland", "South", "West"]
    assert [row[0] for row in sheet.values][1:] == names
    assert [sheet.row_dimensions[row].outlineLevel for row in range(2, 9)] == [0, 1, 2, 2, 1, 2, 2]
    assert not sheet.sheet_properties.outlinePr.summaryBelow
    gaps = pd.DataFrame(sheet.values).T.set_index(0).loc["Gap to the rest"]
    assert gaps[4] == pytest.approx(70 + 500 / 120)  # North against East


def test_a_page_folds_both_without_a_script_and_tells_the_surest_gaps(chain, page):
    found = page(chain.nps, levels=LEVELS, crosstab=["region", "store"])
    assert "<script" not in found.source
    boxes = [box.get("id") for box in found.section("hierarchy").iter("input")]
    rows = [row.get("class", "").split() for row in found.section("hierarchy").iter("tr")][1:]
    assert [at for at, classes in enumerate(rows) if boxes[1] in classes] == [2, 3]
    assert f"#{boxes[1]}:not(:checked)) .{boxes[1]} {{ display: none; }}" in found.source
    assert [row[:2] for row in found.rows("crosstab")[:3]] == [
        ["Overall", "+29.2"],
        ["region", ""],
        ["Coast", "+32.9"],
    ]
    assert found.findings()[-1] == (
        "East scores 74.2 points lower than the rest of Coast: −4.2 against +70.0, "
        "from 120 answers."
    )
    assert found.findings()[0].startswith("North (store) scores 60.7 points higher than everyone")


def test_names_stay_text(awkward, page, book):
    key = awkward.columns[0]
    found = page(awkward.nps, crosstab=key, levels=key)
    assert {row[0] for row in found.rows("hierarchy")[1:]} == set(awkward[key])
    assert {row[0] for row in found.rows("crosstab")[1:]} == {key, *awkward[key]}
    sheet = book(awkward.nps, crosstab=key)["Crosstab"]
    assert {cell.data_type for cell in sheet[2][1:]} == {"s"}


@pytest.mark.filterwarnings("ignore:The cells of")
def test_dropped_rows_and_waves_are_as_in_the_headline(chain, page):
    chain.loc[:9, "store"] = None
    found = page(
        chain.groupby("store").nps, "date", population=200, crosstab="uses", levels="region"
    )
    overall = found.rows("table")[0][:4]
    assert found.rows("crosstab")[0][:4] == found.rows("hierarchy")[0][:4] == overall


def test_an_engine_and_the_command_give_the_same_page(chain, page, tmp_path):
    arrow = pytest.importorskip("pyarrow")
    options = {"crosstab": "uses", "crosstab_sep": ";", "levels": LEVELS, "min_n": 10}
    expected = page(chain.nps, **options)
    chain.to_csv(source := tmp_path / "in.csv", index=False)
    flags = "--crosstab uses --crosstab-sep ; --levels region store --min-n 10 --output"
    main([str(source), *flags.split(), str(tmp_path / "out.html")])
    written = type(expected)((tmp_path / "out.html").read_text(encoding="utf-8"))
    for found in (written, page(wrap(arrow.table(chain)), **options)):
        assert all(found.rows(name) == expected.rows(name) for name in ("crosstab", "hierarchy"))


def test_a_page_keeps_the_highest_units_of_a_vast_tree(page):
    frame = pd.DataFrame({"team": np.arange(1200), "nps": 9}).assign(site=lambda x: x["team"] % 3)
    found = page(frame.nps, levels=["site", "team"], crosstab="team", min_n=2)
    assert [row[3] for row in found.rows("hierarchy")].count("400") == 3
    assert (len(found.rows("hierarchy")), len(found.rows("crosstab"))) == (1000, 1002)


def test_no_rows_and_a_separator_without_a_crosstab(chain, page, book):
    options = {"column": "rating", "crosstab": "store", "levels": LEVELS, "min_n": 5}
    assert page(chain.iloc[:0].nps, **options).rows("hierarchy")[0][-1] == "No answers"
    assert book(chain.iloc[:0].nps, **options)["Crosstab"]["B2"].value == "Overall"
    with pytest.raises(NPSError, match="crosstab_sep=';' needs the columns"):
        chain.nps.report(crosstab_sep=";")


def test_a_sections_columns_are_not_taken_for_the_ratings(page):
    random = np.random.default_rng(0)
    frame = pd.DataFrame(random.integers(11, size=(80, 3)), columns=["q1", "food", "floor"])
    found = page(frame.nps, drivers=["food"], crosstab="floor")
    assert found.quality()["Rating column"].startswith("“q1”")
