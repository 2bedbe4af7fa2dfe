import datetime as dt
import zipfile

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from nps_pandas import AdjustedWald, NPSError
from nps_pandas.datasets import make_survey

BOUNDS = ["Score", "95% interval, lower", "95% interval, upper"]


def table(sheet):
    headings, *rows = sheet.values
    return pd.DataFrame(rows, columns=headings)


def summary(workbook):
    return {row[0]: row[1] for row in workbook["Summary"].values}


def cells(workbook, reference):
    sheet, area = reference.rsplit("!", 1)
    ends = area.replace("$", "").split(":")
    return [cell.value for (cell,) in workbook[sheet.strip("'")][ends[0] : ends[-1]]]


def error_bars(workbook, chart):
    """The two ends of each bar, from the cells that the chart points to."""
    series = workbook["Charts"]._charts[chart].series[1]
    bars = series.errBars
    middle, down, up = (
        np.array(cells(workbook, source.numRef.f), dtype=float)
        for source in (series.val, bars.minus, bars.plus)
    )
    return np.c_[middle - down, middle + up]


def test_tables_hold_unrounded_numbers_with_formats_and_frozen_headings(stores, book, by_hand):
    workbook = book(stores.groupby("store").nps, "date")
    assert_allclose([summary(workbook)[name] for name in BOUNDS], by_hand(93, 74, 200), 1e-12)
    assert any(str(text).startswith("North scores 60.7 points") for text in summary(workbook))
    sheet = workbook["Segments"]
    east = table(sheet).set_index("store").loc["East"]
    assert_allclose(list(east[BOUNDS]), by_hand(50, 25, 45), 1e-12)
    assert list(east[["Answers", "Detractors", "Passives", "Promoters"]]) == [120, 50, 25, 45]
    assert east["Promoter share"] == 0.375
    assert east["Gap to the rest"] == pytest.approx(-500 / 120 - 11200 / 247)
    assert east["Finding"] == "Lower than the rest"
    assert sheet["B2"].number_format == "+0.0;-0.0;0.0"
    assert sheet["G2"].number_format == "0.0%"
    frozen = [workbook[name].freeze_panes for name in ("Segments", "Trend", "Trend by segment")]
    assert frozen == ["B2", "B2", "C2"]
    trend = table(workbook["Trend"])
    assert list(trend["Month"]) == [dt.datetime(2025, month, 1) for month in (1, 2, 3, 4)]
    assert workbook["Trend"]["A2"].number_format == "mmm yyyy"
    assert_allclose(trend["Score"], [2900 / 123, 6100 / 120, np.nan, 1700 / 124])
    assert table(workbook["Data quality"]).set_index("Check").loc["Answers scored", "Count"] == 367


def test_charts_are_native_and_their_error_bars_are_the_intervals(stores, book, by_hand):
    workbook = book(stores.groupby("store").nps, "date")
    scores, shares, trend, *_ = workbook["Charts"]._charts
    expected = np.array([by_hand(*c) for c in [(6, 24, 90), (1, 1, 5), (36, 24, 60), (50, 25, 45)]])
    assert cells(workbook, scores.series[0].cat.strRef.f) == ["North", "West", "South", "East"]
    assert_allclose(cells(workbook, scores.series[0].val.numRef.f), expected[:, 0])
    assert_allclose(error_bars(workbook, 0), expected[:, 1:])
    assert [cells(workbook, s.val.numRef.f)[0] for s in shares.series] == [0.05, 0.2, 0.75]
    assert cells(workbook, trend.series[0].val.numRef.f)[2] is None
    assert_allclose(error_bars(workbook, 2)[1], by_hand(19, 21, 80)[1:])


def test_an_error_bar_need_not_hold_its_score(book):
    workbook = book(pd.Series([10] * 5).nps, method=AdjustedWald(30))
    ((lower, upper),) = error_bars(workbook, 0)
    assert (lower + upper) / 2 == pytest.approx(100 * 5 / 35)
    assert upper < summary(workbook)["Score"] == 100


@pytest.mark.parametrize(
    "design",
    [
        {},
        {"weights": "weight"},
        {"respondent": "account"},
        {"weights": "weight", "strata": "region", "clusters": "account", "population": "accounts"},
    ],
)
def test_every_table_equals_its_verb(book, design):
    df = make_survey(900).assign(account=lambda d: d.index % 40, accounts=500)
    options = design | {"column": "rating"}
    verbs = df.groupby("company").nps
    workbook = book(verbs, "date", "quarter", 2, **options)
    ours = ["nps", "lower", "upper"]
    for name, source in (("Trend", df.nps), ("Trend by segment", verbs)):
        expected = source.trend("date", "quarter", 2, correction="holm", **options)
        # The third quarter's window would be compared with one that is only half full.
        third = expected.index.get_level_values("date").quarter == 3
        expected.loc[third, ["change", "p_value"]] = np.nan
        assert_allclose(
            table(workbook[name])[[*BOUNDS, "Answers", "Change", "p-value"]],
            expected[[*ours, "n", "change", "p_value"]],
            atol=1e-7,
        )
    if "population" in design:  # with a date, each period is its own sample of the population
        workbook = book(verbs, **options)
    overall = df.nps.interval(**options)[ours].iloc[0]
    assert_allclose([summary(workbook)[name] for name in BOUNDS], overall)
    segments = table(workbook["Segments"]).set_index("company").sort_index()
    assert_allclose(segments[BOUNDS], verbs.interval(**options)[ours])
    assert_allclose(
        segments[["Gap to the rest", "Gap, lower", "Gap, upper", "Adjusted p-value"]],
        verbs.vs_rest(**options)[["difference", "lower", "upper", "p_adjusted"]],
        atol=1e-7,
    )


def test_min_n_holds_in_every_part_of_the_file(stores, book, tmp_path):
    def parts():
        with zipfile.ZipFile(tmp_path / "nps.xlsx") as archive:
            return {name: archive.read(name).decode() for name in archive.namelist()}

    west = ["57.142857", "0.7142857", "33.333333"]  # its score, promoters and January
    book(stores.groupby("store").nps, "date")
    assert west[0] in parts()["xl/charts/chart1.xml"]
    assert all(number in "".join(parts().values()) for number in west)
    workbook = book(stores.groupby("store").nps, "date", min_n=10)
    assert not any(number in "".join(parts().values()) for number in west)
    row = table(workbook["Segments"]).set_index("store").loc["West"].dropna().to_dict()
    assert row == {"Answers": 7, "Finding": "Hidden: fewer than 10 answers", "Missing": 0}
    assert table(workbook["Segments"])["Score"].count() == 2


def test_names_are_never_formulas_links_or_markup(awkward, book):
    key = "=A1!B2"
    awkward = awkward.rename(columns={"<i>$key$</i>": key})
    workbook = book(awkward.groupby(key).nps, "date", title="=2+2")
    assert workbook["Summary"]["A1"].value == "=2+2"
    for name, column in (("Segments", key), ("Trend by segment", key), ("Chart data", "Segment")):
        assert set(table(workbook[name])[column]) == set(awkward[key])
    every = [cell for sheet in workbook for row in sheet.iter_rows() for cell in row]
    assert not any(cell.data_type == "f" or cell.hyperlink for cell in every)


def test_each_key_has_a_column_and_dates_keep_their_own_clock(stores, book):
    stores["date"] = stores["date"].dt.tz_localize("Asia/Tokyo")
    stores["store"] = stores["store"].where(stores["store"] != "West")
    grouped = stores.groupby(["store", "date"], as_index=False, dropna=False)
    segments = table(book(grouped.nps)["Segments"]).set_index(["store", "date"])
    assert segments.loc[("East", dt.datetime(2025, 4, 15)), "Score"] == -62.5
    assert segments.loc[("(blank)", dt.datetime(2025, 4, 15)), "Score"] == 75


def test_all_segments_are_listed_and_sixty_charted(many, book):
    workbook = book(many.groupby("store").nps)
    assert [len(table(workbook[name])) for name in ("Segments", "Chart data")] == [70, 60]
    assert "60 segments with the most answers, of 70" in workbook["Charts"]["A2"].value


def test_no_answers_give_no_chart(stores, book):
    workbook = book(stores.iloc[:0].groupby("store").nps, "date", column="rating")
    assert "Charts" not in workbook.sheetnames
    assert summary(workbook)["Score"] is None


def test_a_table_too_long_for_a_sheet_is_refused(stores, book, monkeypatch, tmp_path):
    monkeypatch.setattr("nps_pandas.display.report.excel._table.MOST_ROWS", 16)
    with pytest.raises(NPSError, match="16 rows, and a sheet holds 15"):
        book(stores.groupby("store").nps, "date")
    assert not list(tmp_path.iterdir())
