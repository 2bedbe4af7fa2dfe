"""Each kind of block in both formats, through a section that the test adds as any would be."""

import re
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from nps_pandas import NPSError
from nps_pandas.display._calendar import Calendar
from nps_pandas.display._labels import place_labels
from nps_pandas.display._look import ValueAxis
from nps_pandas.display.report import _compose
from nps_pandas.display.report._blocks import (
    Column,
    Finding,
    Intervals,
    Measure,
    Reference,
    Scatter,
    Section,
    Table,
    Text,
)
from nps_pandas.display.report._formats import COUNT, P_VALUE, SHARE, number
from nps_pandas.display.report._series import Line, Series
from tests.display.test_page import place, reader
from tests.display.test_workbook import cells

NAMES = ["=1+1", "<b>Food</b> & drink", "<r><t>rich</t></r>"]


@pytest.fixture
def add(monkeypatch):
    """Add a builder before the method, or a section of the given blocks."""

    def add_section(*blocks, build=None, **more):
        build = build or (lambda context: [Section("new", "New things", blocks, **more)])
        monkeypatch.setattr(
            _compose, "BUILDERS", [*_compose.BUILDERS[:-2], build, *_compose.BUILDERS[-2:]]
        )

    return add_section


def test_a_builder_adds_findings_text_and_method_to_both_formats(stores, page, book, add):
    add(
        Text("<i>Body</i>."),
        findings=[Finding("matters most.", "=Food", 1)],
        tests=["each item"],
        method=["Items are associations."],
    )
    found = page(stores.groupby("store").nps)
    order = [section.get("id") for section in found.root.iter("section")]
    assert order == [
        "headline",
        "findings",
        "intervals",
        "distribution",
        "new",
        "table",
        "quality",
        "method",
    ]
    assert found.findings()[-1] == "=Food matters most."
    assert found.text("new") == "New things <i>Body</i>."
    assert found.text("method").endswith(
        "segments. The report also tests each item. Items are associations."
    )
    lines = [row[0] for row in book(stores.groupby("store").nps)["Summary"].values]
    assert lines.index("=Food matters most.") < lines.index("<i>Body</i>.") < lines.index("Method")
    assert lines[-1] == "Items are associations."


@pytest.mark.parametrize("grouped", [True, False])
def test_a_builder_runs_verbs_on_the_reports_rows_and_options(stores, add, grouped):
    df = stores.assign(w=1.0 + stores.index % 3, other=0)
    df.loc[:30, "store"] = None
    results = {}

    def build(context):
        results["each"], results["all"] = context.run("interval"), context.run_overall("interval")
        results["unweighted"] = context.run_overall("interval", weights=None)
        return []

    add(build=build)
    options = {"column": "rating", "weights": df["w"].to_numpy(), "min_n": 10}
    (df.groupby("store").nps.report(**options) if grouped else df.nps.report(by="store", **options))
    rows = df.dropna() if grouped else df  # groupby drops the blank keys, and by= keeps them
    value = rows["rating"].map({3: -100, 8: 0, 10: 100})
    assert results["all"]["nps"].item() == pytest.approx(np.average(value, weights=rows["w"]))
    assert results["unweighted"]["nps"].item() == pytest.approx(value.mean())
    assert np.isnan(results["each"].loc["West", "nps"])


def test_spanning_headers_and_typed_columns(stores, page, book, add):
    columns = [
        Column("Row", NAMES),
        Column("Mean", [1.25, -0.04, np.nan], number(1), group="=Plan"),
        Column("Share", [0.1, 0.2, 0.3], SHARE, upper=[0.15, 0.25, 0.35], group="=Plan"),
        Column("p", [0.0004, 0.0456, np.nan], P_VALUE, group="<b>Area</b>"),
    ]
    add(Table("Segments", columns, totals=[0]), Table("a/b: [c]" + "x" * 40, columns))
    table = (found := page(stores.nps)).section("new").find(".//table")
    spans = [(found.words(cell), cell.get("colspan")) for cell in table.find("thead/tr")]
    assert spans == [("", "1"), ("=Plan", "2"), ("<b>Area</b>", "1")]
    assert found.rows("new")[:3] == [
        [NAMES[0], "1.3", "10% to 15%", "<0.001"],
        [NAMES[1], "0.0", "20% to 25%", "0.046"],
        [NAMES[2], "–", "30% to 35%", "–"],
    ]
    workbook = book(stores.groupby("store").nps)
    assert {"Segments", "Segments 2", "a b   c " + "x" * 23} <= set(workbook.sheetnames)
    sheet = workbook["Segments"]
    assert [str(area) for area in sheet.merged_cells.ranges] == ["B1:D1"]
    assert list(sheet.values)[:3] == [
        (None, "=Plan", None, None, "<b>Area</b>"),
        ("Row", "Mean", "Share, lower", "Share, upper", "p"),
        ("=1+1", 1.25, 0.1, 0.15, 0.0004),
    ]
    assert (sheet.freeze_panes, sheet["A3"].font.b, sheet["A4"].font.b) == ("B3", True, False)
    assert sheet["B1"].data_type == sheet["A3"].data_type == "s"


def test_rows_fold_into_their_parents(stores, page, book, add):
    names, levels = ["All", "A", "A1", "A2", "B", "C", "C1"], [0, 1, 2, 2, 1, 1, 2]
    add(Table("Tree", [Column("Unit", names), Column("n", range(7), COUNT)], levels=levels))
    found = page(stores.nps)
    rows = dict(zip(names, found.section("new").iterfind(".//tbody/tr"), strict=True))
    boxes = {name: box for name, row in rows.items() for box in row.iter("input")}
    rules = dict(re.findall(r"has\(#([\w-]+):not\(:checked\)\) \.([\w-]+) ", found.source))
    hides = {
        parent: [
            n for n, row in rows.items() if rules[box.get("id")] in row.get("class", "").split()
        ]
        for parent, box in boxes.items()
    }
    assert hides == {"All": names[1:], "A": ["A1", "A2"], "C": ["C1"]}
    assert [name for name, box in boxes.items() if "checked" in box.attrib] == ["All"]
    sheet = book(stores.nps)["Tree"]
    shapes = [sheet.row_dimensions[row] for row in range(2, 9)]
    assert [shape.outlineLevel for shape in shapes] == levels
    assert [n for n, shape in zip(names, shapes, strict=True) if shape.hidden] == ["A1", "A2", "C1"]
    assert [n for n, shape in zip(names, shapes, strict=True) if shape.collapsed] == ["A", "C"]
    assert sheet.sheet_properties.outlinePr.summaryBelow is False
    assert sheet.auto_filter.ref is None


def test_a_table_too_wide_for_a_sheet_is_refused(stores, book, add):
    add(Table("Wide", [Column("x", [1], COUNT)] * 16_385))
    with pytest.raises(NPSError, match="16,385 columns"):
        book(stores.nps)


def test_intervals_of_any_measure(stores, page, book, add):
    impact = Measure(
        "Impact", number(2, True), [0.8, -0.3, np.nan], [0.5, -0.9, np.nan], [1.2, 0.1, np.nan]
    )
    add(
        Intervals(
            names=Column("Theme", NAMES),
            measure=impact,
            interval="95% interval",
            reference=Reference("No impact", 0),
            absences=["", "", "Too rare"],
            sheet="Theme data",
        )
    )
    chart = (found := page(stores.nps)).section("new")
    value = reader(chart.findall(".//thead//text"), "x")
    spans = chart.findall(".//line[@class='span level']")
    ends = [place(span, end) for span in spans for end in ("x1", "x2")]
    assert_allclose(value(ends), [0.5, 1.2, -0.9, 0.1], atol=1e-3)
    assert found.rows("new")[2] == [NAMES[2], "Too rare"]
    workbook = book(stores.nps)
    bars, errors = workbook["Charts"]._charts[-1].series
    assert cells(workbook, bars.cat.strRef.f) == NAMES[:2]
    assert_allclose(cells(workbook, errors.val.numRef.f), [0.85, -0.4])
    assert_allclose(cells(workbook, errors.errBars.plus.numRef.f), [0.35, 0.5])


def test_a_scatter_has_its_points_bars_and_labels(stores, page, book, add):
    x = Measure("=Mean", number(1), [3.0, 4.5, 4.0, np.nan], [2.8, 4.4, 3.5, 0], [3.2, 4.6, 4.5, 0])
    y = Measure("Importance", number(2), [0.5, 0.3, 0.2, 0.1])
    add(Scatter(names=Column("Item", [*NAMES, "Unrated"]), x=x, y=y))
    drawings = page(stores.nps).section("new").findall(".//svg")
    assert len(drawings) == 2
    for svg in drawings:
        across = reader(svg.findall("text[@class='across']"), "x")
        up = reader(svg.findall("text[@class='upright']"), "y")
        assert_allclose(
            across([place(c, "cx") for c in svg.iter("circle")]), x.values[:3], atol=0.01
        )
        assert_allclose(up([place(c, "cy") for c in svg.iter("circle")]), y.values[:3], atol=0.01)
        bars = svg.findall("line[@class='bar']")
        assert_allclose(across([place(bar, "x1") for bar in bars]), x.lower[:3], atol=0.01)
        assert [text.text for text in svg.findall("text[@class='label']")] == NAMES
    workbook = book(stores.nps)
    points, bars, *labels = workbook["Charts"]._charts[-1].series
    assert cells(workbook, points.xVal.numRef.f) == x.values[:3]
    assert cells(workbook, points.yVal.numRef.f) == y.values[:3]
    assert bars.errBars.errDir == "x"
    assert_allclose(cells(workbook, bars.errBars.plus.numRef.f), [0.2, 0.1, 0.5])
    assert [cells(workbook, s.tx.strRef.f)[0] for s in labels if s.dLbls] == NAMES
    assert not any(c.data_type == "f" for sheet in workbook for row in sheet.rows for c in row)


def test_several_series_have_a_panel_or_a_chart_each(stores, page, book, add):
    calendar = Calendar.of(pd.date_range("2025-01-01", periods=2, freq="MS"), "month")
    lines = [
        Line(name, Measure("Share", SHARE, values), [9, 9], [0, 0], absence="Never")
        for name, values in zip(NAMES, [[0.1, 0.2], [0.4, 0.3], [np.nan] * 2], strict=True)
    ]
    add(Series(calendar=calendar, period="Month", lines=lines, interval="95% interval"))
    found = page(stores.nps)
    assert [found.words(b) for b in found.section("new").iter("b")] == NAMES
    assert found.text("new").endswith("Never")
    assert not re.search(r"\bnan\b", found.source)
    workbook = book(stores.nps)
    drawn = [cells(workbook, c.series[0].val.numRef.f) for c in workbook["Charts"]._charts[2:]]
    assert drawn == [[0.1, 0.2], [0.4, 0.3]]


@pytest.mark.parametrize(
    ("count", "spread", "numbers"), [(15, 60, False), (6, 0, False), (40, 20, True)]
)
def test_labels_cover_no_label_and_no_point(count, spread, numbers):
    for seed in range(10):
        points = np.random.default_rng(seed).normal((380, 210), spread, (count, 2))
        names = [f"The item numbered {at}" for at in range(count)]
        labels, numbered = place_labels(names, points, (760, 420), 13)
        assert numbered == numbers
        for a, b in combinations(labels, 2):
            room = max(
                abs(a.x - b.x) - (a.width + b.width) / 2, abs(a.y - b.y) - (a.height + b.height) / 2
            )
            assert room > -1e-3
        for _, x, y, width, height, _ in labels:
            assert width / 2 <= x <= 760 - width / 2
            assert height / 2 <= y <= 420 - height / 2
            assert not (abs(points - (x, y)) < (width / 2, height / 2)).all(axis=1).any()


def test_an_axis_holds_its_values_in_few_steps():
    rng = np.random.default_rng(0)
    for _ in range(300):
        values = (rng.normal(size=rng.integers(1, 4)) + rng.choice([0, 50])) * 10 ** rng.uniform(
            -3, 6
        )
        steps = rng.integers(4, 9)
        axis = ValueAxis.around(values, steps)
        assert axis.low <= values.min() <= values.max() <= axis.high
        assert 2 <= len({label for _, label in axis.ticks()}) == len(axis.ticks()) <= steps + 1
    assert [t for _, t in ValueAxis.around([0.07, 0.28], 3, percent=True).ticks()] == [
        "0%",
        "10%",
        "20%",
        "30%",
    ]
