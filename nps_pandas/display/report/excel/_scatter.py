"""A workbook's scatter. Excel lets labels collide, so each hangs on an unseen point of its own."""

from typing import Any

import numpy as np

from nps_pandas.display._labels import place_labels
from nps_pandas.display._look import BLUE, INK, MUTED
from nps_pandas.display.report._blocks import Column, Scatter
from nps_pandas.display.report.excel._charts import (
    FONT,
    WIDTH,
    ChartData,
    Drawing,
    measure_columns,
    value_axis,
)
from nps_pandas.display.report.excel._sheet import Book

_HEIGHT, _FONT_SIZE = 520, 12  # pixels
_PLOT = {"x": 0.09, "y": 0.04, "width": 0.88, "height": 0.83}  # shares of the chart
_MOST_LABELS = 120  # each takes up to two of a chart's 255 series
_X, _Y, _LABEL, _LEADER = 1, 4, 7, 10  # where each group of columns starts


def scatter(book: Book, block: Scatter) -> list[Drawing]:
    names, x, y = block.points()
    if not names:
        return []
    across, up = block.x.format.axis(x, 8), block.y.format.axis(y, 8)
    size = (WIDTH * _PLOT["width"], _HEIGHT * _PLOT["height"])
    corner = np.array([across.low, up.high])
    pixel = np.array([across.high - across.low, up.low - up.high]) / size  # in the data's units
    points = np.c_[x[:, 0], y[:, 0]]
    labels, numbered = place_labels(names, (points - corner) / pixel, size, _FONT_SIZE)
    nowhere = (np.nan, np.nan)
    centres = corner + pixel * [(label.x, label.y) if label else nowhere for label in labels]
    ends = corner + pixel * [(label.leader if label else None) or nowhere for label in labels]
    data = ChartData(
        book,
        block.sheet,
        [
            Column(block.names.heading, names),
            *measure_columns(block.x, x),
            *measure_columns(block.y, y),
            Column("Label", [label.text if label else "" for label in labels]),
            Column("Label, x", centres[:, 0], block.x.format),
            Column("Label, y", centres[:, 1], block.y.format),
            Column("Line from x", points[:, 0], block.x.format),
            Column("Line to x", ends[:, 0], block.x.format),
            Column("Line from y", points[:, 1], block.y.format),
            Column("Line to y", ends[:, 1], block.y.format),
        ],
    )
    chart = book.workbook.add_chart({"type": "scatter"})
    dot = {"type": "circle", "size": 7, "fill": {"color": BLUE}, "border": {"color": "#ffffff"}}
    chart.add_series(data.series(_Y, _X) | {"marker": dot})
    unseen = {"marker": {"type": "none"}}
    for side, first, series in (
        ("x", _X, data.series(_Y, _X + 1)),
        ("y", _Y, data.series(_Y + 1, _X)),
    ):
        if np.isfinite(data.columns[first + 2].values).any():
            bars = data.error_bars(first + 2, "#8fc1e0") | {"end_style": 0}
            chart.add_series(series | unseen | {f"{side}_error_bars": bars})
    for row, label in enumerate(labels[:_MOST_LABELS], 1):
        if label is None:
            continue
        shown = {"series_name": True, "position": "center", "font": FONT | {"color": INK}}
        name = {"name": [data.name, row, _LABEL], "data_labels": shown}
        chart.add_series(_in_row(data, row, _LABEL + 1, 1) | unseen | name)
        if label.leader:
            line = {"line": {"color": MUTED, "width": 0.5}}
            chart.add_series(_in_row(data, row, _LEADER, 2) | unseen | line)
    for set_axis, axis, column in ((chart.set_x_axis, across, _X), (chart.set_y_axis, up, _Y)):
        title = {"name": [data.name, 0, column], "name_font": FONT, "label_position": "low"}
        set_axis(value_axis(axis) | title)
    chart.set_plotarea({"layout": _PLOT})
    chart.set_legend({"none": True})
    remark = f"The sheet “{data.name}” names the numbered points." if numbered else ""
    return [Drawing(chart, _HEIGHT, remark=remark)]


def _in_row(data: ChartData, row: int, first: int, count: int) -> dict[str, Any]:
    """A series of `count` points, whose x's and then y's lie along one row."""
    return {
        "categories": [data.name, row, first, row, first + count - 1],
        "values": [data.name, row, first + count, row, first + 2 * count - 1],
    }
