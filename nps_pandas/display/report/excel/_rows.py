"""A workbook's charts with a row for each name: intervals, and stacked shares."""

from dataclasses import replace

import numpy as np

from nps_pandas._types import Bools
from nps_pandas.display._words import shorten_all
from nps_pandas.display.report._blocks import Column, Intervals, RowChart, Shares
from nps_pandas.display.report._formats import SHARE
from nps_pandas.display.report.excel._charts import (
    FONT,
    ChartData,
    Drawing,
    measure_columns,
    names_axis,
    value_axis,
)
from nps_pandas.display.report.excel._sheet import Book


def intervals(book: Book, block: Intervals) -> list[Drawing]:
    """Bars from 0 with error bars. The reference is named in the note."""
    shown = ~np.isnan(block.measure.bounds[:, 0])
    if not shown.any():
        return []
    bounds = block.measure.bounds[shown]
    columns = [_names(block, shown), *measure_columns(block.measure, bounds)]
    data, chart = ChartData(book, block.sheet, columns), book.workbook.add_chart({"type": "bar"})
    chart.add_series(data.series(1) | {"fill": {"color": "#8fc1e0"}, "gap": 55, "overlap": 100})
    chart.add_series(data.intervals(1))
    # For a bar chart, XlsxWriter's y axis is that of the names.
    chart.set_y_axis(names_axis())
    chart.set_x_axis(value_axis(block.measure.format.axis(np.r_[0, bounds.ravel()], 7)))
    chart.set_legend({"none": True})
    reference = f"{block.reference.label}. " if block.reference and block.reference.value else ""
    remark = reference + _left_out(block, shown, block.measure.name.lower())
    return [Drawing(chart, _height(shown), remark=remark.strip())]


def shares(book: Book, block: Shares) -> list[Drawing]:
    shown = ~np.isnan(block.matrix.sum(axis=1))
    if not shown.any():
        return []
    rounded = replace(SHARE, number_format="0%")
    pairs = zip(block.parts, block.matrix[shown].T, strict=True)
    columns = [_names(block, shown), *(Column(p.name, values, rounded) for p, values in pairs)]
    data = ChartData(book, block.sheet, columns)
    chart = book.workbook.add_chart({"type": "bar", "subtype": "percent_stacked"})
    for column, part in enumerate(block.parts, 1):
        font = {"color": part.ink, "size": 8}
        labels = {"value": True, "num_format": '[<0.035]"";0%', "font": font}
        look = {"fill": {"color": part.colour}, "gap": 35, "data_labels": labels}
        chart.add_series(data.series(column) | look)
    chart.set_y_axis(names_axis())
    chart.set_x_axis({"visible": False, "major_gridlines": {"visible": False}})
    chart.set_legend({"position": "top", "font": FONT})
    return [Drawing(chart, _height(shown) + 30, remark=_left_out(block, shown, "shares"))]


def _names(block: RowChart, shown: Bools) -> Column:
    names = block.names.texts(np.flatnonzero(shown).tolist())
    return Column(block.names.heading, shorten_all(names, 44))


def _left_out(block: RowChart, shown: Bools, what: str) -> str:
    return "" if shown.all() else f"Any {block.names.heading.lower()} with no {what} is left out."


def _height(shown: Bools) -> int:
    rows = int(shown.sum())
    return 70 + rows * (30 if rows <= 20 else 18)
