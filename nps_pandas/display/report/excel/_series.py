"""A workbook's charts over time."""

from typing import Any

import numpy as np

from nps_pandas.display._look import BLUE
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
    several = len(block.lines) > 1
    periods, every = _periods(block)
    columns = [periods]
    for line in lines:
        columns += measure_columns(line.measure, line.measure.bounds, f"{line.name}: " * several)
    data = ChartData(book, block.sheet, columns)
    axis = lines[0].measure.format.axis([line.measure.bounds for line in lines], 7)
    dot = {"type": "circle", "size": 6, "fill": {"color": BLUE}, "border": {"color": BLUE}}
    drawings = []
    for line, column in zip(lines, range(1, len(columns), 3), strict=True):
        chart = book.workbook.add_chart({"type": "line"})
        chart.add_series(data.series(column) | {"line": {"color": BLUE, "width": 2}, "marker": dot})
        chart.add_series(data.intervals(column))
        chart.set_x_axis(names_axis() | {"reverse": False, "num_font": FONT} | every)
        chart.set_y_axis(value_axis(axis))
        chart.show_blanks_as("gap")
        chart.set_legend({"none": True})
        drawings.append(Drawing(chart, 220, line.name) if several else Drawing(chart, 340))
    return drawings


def _periods(block: Series) -> tuple[Column, dict[str, Any]]:
    """The periods' labels, and how their axis skips some."""
    calendar, step = block.calendar, -(-len(block.calendar) // 10)
    if calendar.unit not in ("day", "week"):
        names = [calendar.name(at) for at in range(len(calendar))]
        return Column(block.period, names), {"interval_unit": step}
    # These are too many to name, and only a date axis skips well.
    every = {"date_axis": True, "num_format": calendar.number_format, "major_unit_type": "days"}
    every["major_unit"] = step * (7 if calendar.unit == "week" else 1)
    return Column(block.period, calendar.periods, date(calendar.number_format)), every
