"""A workbook's native charts, and the sheet that they are drawn from."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from nps_pandas.display._look import BLUE, CATEGORIES, INK, MUTED, ScoreAxis
from nps_pandas.display._report import Report
from nps_pandas.display._scores import BOUNDS, Trend
from nps_pandas.display._sheet import Book, Column, write
from nps_pandas.display._words import Wording, shorten_all

_WIDTH, _ROW = 880, 20  # pixels: of a chart, and of a sheet's row
_PAGE = 62  # rows that print on one page
_FONT = {"color": MUTED, "size": 9}
_GRID = {"visible": True, "line": {"color": "#e2e5e9"}}


def add_charts(book: Book, sheet: Any, report: Report) -> None:
    """Titles go in cells, since a chart's own would take some text for a formula."""
    scores, trend, wording = report.scores, report.trend, report.scores.wording
    table = scores.ranked()
    table = table[table["nps"].notna()]
    notes = " ".join(scores.footnotes()).replace(", except for n", "")
    if len(table) < len(scores.ranked()):
        notes = f"Segments without a score are left out. {notes}"
    bars = f"Error bars are {wording.full}s."
    charts = []
    if len(table):
        names = Column("Segment", shorten_all(list(table["name"]), 44))
        shares = [Column(c.name, list(table[c.share]), "0%") for c in CATEGORIES]
        data = _Data(book, "Chart data", [names, *_intervals(table, wording), *shares])
        height = 70 + len(table) * (30 if len(table) <= 20 else 18)
        intervals = _score_bars(book, data, table, wording)
        charts.append((f"Net Promoter Score{scores.by}", f"{bars} {notes}", intervals, height))
        charts.append(("How people answered", notes, _share_bars(book, data), height + 30))
    if trend is not None and (line := _trend_line(book, trend, wording)) is not None:
        charts.append((f"Overall score {trend.step}", bars, line, 340))
    row, breaks = 0, [0]
    for title, note, chart, height in charts:
        rows = 4 + -(-height // _ROW)
        if row and row + rows - breaks[-1] > _PAGE:
            breaks.append(row)
        write(sheet, row, 0, title, book.format(bold=True, font_size=13, num_format="@"))
        write(sheet, row + 1, 0, note.strip(), book.format(font_color=MUTED))
        chart.set_title({"none": True})
        chart.set_chartarea({"border": {"none": True}})
        chart.set_size({"width": _WIDTH, "height": height})
        sheet.insert_chart(row + 2, 0, chart, {"description": title})
        row += rows
    sheet.set_h_pagebreaks(breaks[1:])


class _Data:
    """A sheet whose columns are the labels, then those of `_intervals`, then any others."""

    def __init__(self, book: Book, name: str, columns: Sequence[Column]) -> None:
        book.table(name, columns, sortable=False)
        self.name, self.columns, self.rows = name, columns, len(columns[0].values)

    def series(self, column: int) -> dict[str, Any]:
        return {
            "name": [self.name, 0, column],
            "categories": [self.name, 1, 0, self.rows, 0],
            "values": [self.name, 1, column, self.rows, column],
        }

    def error_bars(self) -> dict[str, Any]:
        """An unseen series at each interval's middle, since the score may lie outside it."""
        cells = f"='{self.name}'!$D$2:$D${self.rows + 1}"
        halves = [None if np.isnan(half) else half for half in self.columns[3].values]
        bars: dict[str, Any] = {"type": "custom", "line": {"color": INK, "width": 1}}
        bars |= {"plus_values": cells, "minus_values": cells}
        bars |= {"plus_data": halves, "minus_data": halves}
        unseen = {"fill": {"none": True}, "line": {"none": True}}
        return self.series(2) | unseen | {"y_error_bars": bars}


def _intervals(table: pd.DataFrame, wording: Wording) -> list[Column]:
    nps, lower, upper = table[BOUNDS].to_numpy().T
    return [
        Column("Score", list(nps), wording.number_format),
        Column("Middle of interval", list((lower + upper) / 2), wording.number_format),
        Column("Half its width", list((upper - lower) / 2), f"0.{'0' * wording.decimals}"),
    ]


def _score_bars(book: Book, data: _Data, table: pd.DataFrame, wording: Wording) -> Any:
    chart = book.workbook.add_chart({"type": "bar"})
    chart.add_series(data.series(1) | {"fill": {"color": "#8fc1e0"}, "gap": 55, "overlap": 100})
    chart.add_series(data.error_bars())
    # For a bar chart, XlsxWriter's y axis is that of the names.
    chart.set_y_axis(_names_axis())
    chart.set_x_axis(_score_axis(np.r_[0, table[BOUNDS].to_numpy().ravel()], wording))
    chart.set_legend({"none": True})
    return chart


def _share_bars(book: Book, data: _Data) -> Any:
    chart = book.workbook.add_chart({"type": "bar", "subtype": "percent_stacked"})
    for column, category in enumerate(CATEGORIES, 4):
        font = {"color": category.ink, "size": 8}
        labels = {"value": True, "num_format": '[<0.035]"";0%', "font": font}
        look = {"fill": {"color": category.colour}, "gap": 35, "data_labels": labels}
        chart.add_series(data.series(column) | look)
    chart.set_y_axis(_names_axis())
    chart.set_x_axis({"visible": False, "major_gridlines": {"visible": False}})
    chart.set_legend({"position": "top", "font": _FONT})
    return chart


def _trend_line(book: Book, trend: Trend, wording: Wording) -> Any:
    table, calendar = trend.overall, trend.calendar
    if table is None or len(calendar) < 2 or table["nps"].isna().all():
        return None
    names = Column(trend.heading, [calendar.name(at) for at in range(len(calendar))])
    step = -(-len(calendar) // 10)
    every: dict[str, Any] = {"interval_unit": step}
    if calendar.unit in ("day", "week"):  # too many to name, and only a date axis skips well
        names = Column(trend.heading, list(calendar.periods), calendar.number_format)
        every = {"date_axis": True, "num_format": calendar.number_format, "major_unit_type": "days"}
        every["major_unit"] = step * (7 if calendar.unit == "week" else 1)
    data = _Data(book, "Trend chart data", [names, *_intervals(table, wording)])
    chart = book.workbook.add_chart({"type": "line"})
    dot = {"type": "circle", "size": 6, "fill": {"color": BLUE}, "border": {"color": BLUE}}
    chart.add_series(data.series(1) | {"line": {"color": BLUE, "width": 2}, "marker": dot})
    chart.add_series(data.error_bars())
    chart.set_x_axis(_names_axis() | {"reverse": False, "num_font": _FONT} | every)
    chart.set_y_axis(_score_axis(table[BOUNDS], wording))
    chart.show_blanks_as("gap")
    chart.set_legend({"none": True})
    return chart


def _names_axis() -> dict[str, Any]:
    return {
        "reverse": True,
        "label_position": "low",
        "interval_unit": 1,
        "major_tick_mark": "none",
        "line": {"color": "#aab1ba"},
        "num_font": _FONT | {"color": INK},
    }


def _score_axis(values: Any, wording: Wording) -> dict[str, Any]:
    axis, digits = ScoreAxis.around(values, wording.factor), "0" if wording.factor > 1 else "0.00"
    return {
        "min": round(axis.low, 9),
        "max": round(axis.high, 9),
        "major_unit": round(axis.step, 9),
        "num_format": f"+{digits};-{digits};0",
        "num_font": _FONT,
        "major_tick_mark": "none",
        "major_gridlines": _GRID,
        "line": {"none": True},
    }
