"""A workbook's charts over time."""

from typing import Any

import numpy as np

from nps_pandas.display._look import BLUE, INK
from nps_pandas.display.report._blocks import Column
from nps_pandas.display.report._formats import date
from nps_pandas.display.report._series import Series
from nps_pandas.display.report.excel._charts import (
    FONT,
    ChartData,
    Drawing,
    measure_columns,
    names_axis,
    value_axis,
)
from nps_pandas.display.report.excel._sheet import Book


def series(book: Book, block: Series) -> list[Drawing]:
    """A chart with error bars for each line that has a value, all on one scale."""
    lines = [line for line in block.lines if not np.isnan(line.measure.bounds[:, 0]).all()]
    if not lines:
        return []
    several = len(block.lines) > 1 or block.behind is not None
    periods, every = _periods(block)
    columns, starts = [periods], []
    for line in lines:
        starts.append(len(columns))
        prefix = f"{line.name}: " * several
        columns += measure_columns(line.measure, line.measure.bounds, prefix)
        if line.fit is not None:
            fitted = np.interp(np.arange(len(block.calendar)), *line.fit, np.nan, np.nan)
            columns.append(Column(f"{prefix}Fitted line", fitted, line.measure.format))
    data = ChartData(book, block.sheet, columns)
    values = [line.measure.bounds.ravel() for line in lines]
    values += [line.fit.values for line in lines if line.fit]
    axis = lines[0].measure.format.axis(np.concatenate(values), 7)
    dot = {"type": "circle", "size": 6, "fill": {"color": BLUE}, "border": {"color": BLUE}}
    ring = {"fill": {"color": "#ffffff"}, "border": {"color": BLUE}}
    drawings = []
    for line, column in zip(lines, starts, strict=True):
        chart, hollow = book.workbook.add_chart({"type": "line"}), block.hollow(line)
        style: dict[str, Any] = {"line": {"color": BLUE, "width": 2}, "marker": dot}
        remarks = []
        if hollow.any():
            style["points"] = [ring if partial else None for partial in hollow]
            remarks.append(f"Hollow dot: {block.partial.lower()}.")
        chart.add_series(data.series(column) | style)
        chart.add_series(data.intervals(column))
        if line.fit is not None:
            chart.add_series(data.series(column + 3) | {"line": {"color": INK, "width": 2}})
            remarks.append(f"Black line: {block.fitted.lower()}.")
        chart.set_x_axis(names_axis() | {"reverse": False, "num_font": FONT} | every)
        chart.set_y_axis(value_axis(axis))
        chart.show_blanks_as("gap")
        chart.set_legend({"none": True})
        height, name = (220, line.name) if several else (340, "")
        drawings.append(Drawing(chart, height, name, " ".join(remarks)))
    return drawings


def _periods(block: Series) -> tuple[Column, dict[str, Any]]:
    """The periods' labels, and how their axis skips some."""
    calendar, step = block.calendar, -(-len(block.calendar) // 10)
    if calendar.unit not in ("day", "week"):
        names = [calendar.name(at) for at in range(len(calendar))]
        if block.complete is not None:  # not every spreadsheet draws a hollow dot
            names = [
                f"{x}{'' if full else ' (part)'}"
                for x, full in zip(names, block.complete, strict=True)
            ]
        return Column(block.period, names), {"interval_unit": step}
    # These are too many to name, and only a date axis skips well.
    every = {"date_axis": True, "num_format": calendar.number_format, "major_unit_type": "days"}
    every["major_unit"] = step * (7 if calendar.unit == "week" else 1)
    return Column(block.period, calendar.periods, date(calendar.number_format)), every
