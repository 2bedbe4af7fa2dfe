"""What a rendered page, workbook or plot really holds gives away no small group."""

import zipfile
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest

from tests.tables.audit import Audit, has
from tests.tables.surveys import customers, design

pytestmark = pytest.mark.filterwarnings("ignore::nps_pandas.NPSWarning")
LEVELS, VARIABLES = ["district", "town"], ["nearly", "uses", "town"]
# All that a hidden row may show.
HARMLESS = {"Answers", "Missing", "Finding", "Level"}


def survey(seed):
    """A frame, a report's options, and what an audit needs. Labels are text, as in a report."""
    random = np.random.default_rng(seed)
    frame = customers(random, int(random.integers(60, 240))).fillna({"plan": "none"})
    frame = frame.astype(dict.fromkeys(["town", "district", "nearly"], str))
    options, who = design(random, frame)
    options |= {"by": ["plan", "district", "town"][seed % 3], "date": "date", "method": "wald"}
    options["window"] = [None, 2, None, 3, "all"][seed % 5]
    if seed % 4:
        options |= {"crosstab": VARIABLES, "levels": LEVELS}
    return frame, options, who


def in_window(frame, month, window):
    first = 1 if window == "all" else month - (window or 1) + 1
    return frame["date"].dt.month.between(first, month).to_numpy()


def sheet_rows(workbook, frame, options):
    """Each row of each table: its cells by heading, its mask, and its parent's."""
    everyone, by = np.ones(len(frame), dtype=bool), options["by"]

    def rows(name):
        headings, *values = workbook[name].values
        return [dict(zip(headings, row, strict=True)) for row in values]

    for row in rows("Segments"):
        yield row, has(frame[by], row.pop(by)), everyone
    for row in rows("Trend") + rows("Trend by segment"):
        own = has(frame[by], row.pop(by)) if by in row else everyone
        yield row, own & in_window(frame, row.pop(next(iter(row))).month, options["window"]), None
    if "levels" not in options:
        return
    above = [everyone]
    for row in rows("Hierarchy"):
        depth, name = [None, *LEVELS].index(row["Level"]), row.pop("Unit")
        if depth:
            above[depth:] = [above[depth - 1] & has(frame[row["Level"]], name)]
        yield row, above[depth], above[max(depth - 1, 0)]
    headings, *columns = zip(*workbook["Crosstab"].values, strict=True)
    variable = None
    for column in columns:
        variable = column[0] or variable
        row = {name: value for name, value in zip(headings, column, strict=True) if name}
        yield row, has(frame[variable], column[1]) if variable else everyone, everyone


def audit_workbook(workbook, path, frame, options, who):
    """Returns how many rows were hidden to protect others."""
    shown, hidden = [np.ones(len(frame), dtype=bool)], []
    for row, own, whole in sheet_rows(workbook, frame, options):
        assert row["Answers"] == own.sum()
        figures = {name for name, value in row.items() if value not in (None, "")} - HARMLESS
        if row["Score"] is None:
            assert not (figures and own.any()), row
            assert not own.any() or row["Finding"].startswith("Hidden")
            hidden.append(own)
            continue
        shown.append(own)
        if whole is not None and figures & {"Gap to the rest", "Adjusted p-value"}:
            shown.append(whole & ~own)
    audit = Audit(np.unique(shown, axis=0), *who)
    audit.check(hidden, every_group=False)

    # Nowhere in the file, charts and their data included, is there a hidden row's score.
    if "respondent" not in options:
        with zipfile.ZipFile(path) as archive:
            parts = [archive.read(name) for name in archive.namelist() if name.endswith(".xml")]
        cells = [x.text for part in parts for x in ElementTree.fromstring(part).iterfind(".//{*}v")]
        numbers = pd.to_numeric(pd.Series(cells), errors="coerce").round(8)
        weight = frame["weight"] if "weights" in options else np.ones(len(frame))
        points = frame["rating"].map({3: -100, 8: 0, 10: 100}) * weight

        def scores(masks):
            return {round(points[m].sum() / weight[m].sum(), 8) for m in masks if weight[m].any()}

        telling = {score for score in scores(hidden) - scores(shown) if score * 1e4 % 1}
        assert not telling & set(numbers) - set(shown_changes(workbook))
    return sum(mask.any() and not audit.too_few(mask) for mask in hidden)


def shown_changes(workbook):
    """Gaps and changes, which may equal a hidden score by chance."""
    for sheet in workbook:
        for line in [*sheet.values, *zip(*sheet.values, strict=True)]:
            if line[0] in ("Change", "Gap to the rest"):
                yield from (round(value, 8) for value in line if isinstance(value, float))


@pytest.mark.parametrize("seed", [1, 2, 9])
def test_a_workbook_passes_the_audit_and_the_page_hides_the_same(seed, book, page, tmp_path):
    frame, options, who = survey(seed)
    workbook = book(frame.nps, **options)
    assert audit_workbook(workbook, tmp_path / "nps.xlsx", frame, options, who) > 0
    found = page(frame.nps, **options)
    sheets = {"table": "Segments", "periods": "Trend", "hierarchy": "Hierarchy"}
    for section, name in (sheets | {"crosstab": "Crosstab"}).items():
        lines = list(workbook[name].values)
        headings, *lines = zip(*lines, strict=True) if name == "Crosstab" else lines
        expected = [line[headings.index("Score")] is not None for line in lines]
        rows = [row for row in found.rows(section) if row[1]][section == "table" :]
        assert [row[1] != "–" for row in rows] == expected
        for row in rows:
            figures = [cell for cell in row[1:] if cell != "–" and not cell.startswith("Hidden")]
            assert row[1] != "–" or len([*filter(None, figures)]) == 1 or "0" in figures
    segments = [row for row in found.rows("table")[1:] if row[1] != "–"]
    assert len(found.section("intervals").findall(".//svg[@class='interval']")) == len(segments)
    assert len(found.section("distribution").findall(".//svg")) == len(segments)


def test_the_tenth_person_cannot_be_found_from_the_other_nine(page):
    frame = pd.DataFrame({"team": ["a"] * 9 + ["b"], "nps": [10] * 5 + [8] * 3 + [3, 0]})
    found = page(frame.nps, by="team", crosstab="team", levels="team", min_n=5)
    assert "+30.0" in found.text("headline")
    assert "44.4" not in found.source
    assert found.source.count(">Hidden to protect others<") == 3


def test_one_small_cell_of_segments_by_periods_costs_three_more(book):
    random = np.random.default_rng(0)
    sizes = random.integers(6, 30, (8, 9))
    sizes[2, 4] = 1
    store, month = (np.repeat(index.ravel(), sizes.ravel()) for index in np.indices(sizes.shape))
    frame = pd.DataFrame(
        {"store": store, "date": pd.date_range("2025", periods=9, freq="MS")[month]}
    )
    workbook = book(frame.assign(nps=9).nps, "date", by="store", min_n=5)
    headings, *rows = workbook["Trend by segment"].values
    assert sum(row[headings.index("Score")] is None for row in rows) == 4


@pytest.mark.parametrize(("once", "february"), [(1, None), (5, 100)])
def test_twice_the_average_less_both_months_is_those_who_answered_once(book, once, february):
    dates = pd.to_datetime(["2025-01-15"] * (8 + once) + ["2025-02-15"] * 8)
    frame = pd.DataFrame({"who": [*range(8 + once), *range(8)], "nps": 9, "date": dates})
    sheet = book(frame.nps, "date", column="nps", respondent="who", min_n=5)["Trend"]
    headings, _, last = sheet.values
    assert last[headings.index("Score")] == february


def test_a_gap_that_is_hidden_says_so(page):
    # Five people are in both c and d. Any gap would tell of the one who is in both a and b.
    who = [*range(10), *range(9, 29), *range(24, 34)]
    frame = pd.DataFrame({"team": np.repeat(list("abcd"), 10), "who": who, "nps": 9})
    with pytest.warns(UserWarning, match="hides the gap to the rest of 4 rows"):
        found = page(frame.nps, column="nps", respondent="who", min_n=5, crosstab="team")
    assert [row[0] for row in found.rows("crosstab") if row[-1] == "Gap hidden"] == [*"abcd"]
    assert "leaves 4 rows untested" in found.source


def test_min_n_counts_people_and_not_their_answers(stores, page):
    # East's 120 answers come from 3 people, who answer in every month.
    stores["person"] = np.where(stores["store"] == "East", -1 - stores.index % 3, stores.index)
    found = page(stores.groupby("store").nps, "date", column="rating", respondent="person", min_n=5)
    assert [row[:2] for row in found.rows("table")[-2:]] == [["East", "–"], ["West", "–"]]
    assert found.section("trend").find(".//svg[@aria-label='East over time']") is None
