"""What a workbook's native charts share: the sheet that each is drawn from, and their axes."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from xlsxwriter.utility import xl_range_abs

from nps_pandas._types import Floats
from nps_pandas.display._look import INK, MUTED, ValueAxis
from nps_pandas.display.report._blocks import Column, Measure, Table
from nps_pandas.display.report.excel._sheet import Book
from nps_pandas.display.report.excel._table import add_table

WIDTH = 880  # pixels
FONT = {"color": MUTED, "size": 9}
UNSEEN = {"fill": {"none": True}, "line": {"none": True}}


class Drawing(NamedTuple):
    """One native chart."""

    chart: Any
    height: int  # pixels
    name: str = ""  # to tell it from the other charts of its block
    remark: str = ""  # to add to the block's note


class ChartData:
    """The cells that a block's charts read, so that sorting a table leaves them alone.

    The first column has the labels.
    """

    def __init__(self, book: Book, name: str, columns: Sequence[Column]) -> None:
        self.name = add_table(book, Table(name, columns, sortable=False)).name
        self.columns, self.rows = columns, len(columns[0].values)

    def cells(self, column: int) -> list[Any]:
        return [self.name, 1, column, self.rows, column]

    def series(self, column: int, across: int = 0) -> dict[str, Any]:
        name = [self.name, 0, column]
        return {"name": name, "categories": self.cells(across), "values": self.cells(column)}

    def error_bars(self, column: int, colour: str = INK) -> dict[str, Any]:
        """Bars that reach as far each way as `column` says."""
        cells = f"='{self.name}'!{xl_range_abs(1, column, self.rows, column)}"
        reach = [value if np.isfinite(value) else None for value in self.columns[column].values]
        bars: dict[str, Any] = {"type": "custom", "line": {"color": colour, "width": 1}}
        bars |= {"plus_values": cells, "minus_values": cells}
        return bars | {"plus_data": reach, "minus_data": reach}

    def intervals(self, column: int) -> dict[str, Any]:
        """The intervals of the `measure_columns` that start at `column`.

        They hang on an unseen series at their middles, since a value may lie outside its interval.
        """
        return self.series(column + 1) | UNSEEN | {"y_error_bars": self.error_bars(column + 2)}


def measure_columns(measure: Measure, bounds: Floats, prefix: str = "") -> list[Column]:
    """The values, the middles of their intervals, and half the intervals' widths."""
    value, lower, upper = bounds.T
    form = measure.format
    unsigned = replace(form, number_format=(form.number_format or "").split(";")[-1])
    with np.errstate(invalid="ignore"):  # an interval without ends has no middle
        return [
            Column(prefix + measure.name, value, form),
            Column(f"{prefix}Middle of interval", (lower + upper) / 2, form),
            Column(f"{prefix}Half its width", (upper - lower) / 2, unsigned),
        ]


def names_axis() -> dict[str, Any]:
    return {
        "reverse": True,
        "label_position": "low",
        "interval_unit": 1,
        "major_tick_mark": "none",
        "line": {"color": "#aab1ba"},
        "num_font": FONT | {"color": INK},
    }


def value_axis(axis: ValueAxis) -> dict[str, Any]:
    step = round(axis.step * (100 if axis.percent else 1), 9)
    decimals = len(f"{step:.9f}".rstrip("0").partition(".")[2])
    digits = f"{0:.{decimals}f}{'%' * axis.percent}"
    return {
        "min": round(axis.low, 9),
        "max": round(axis.high, 9),
        "major_unit": round(axis.step, 9),
        "num_format": f"+{digits};-{digits};0" if axis.signed else digits,
        "num_font": FONT,
        "major_tick_mark": "none",
        "major_gridlines": {"visible": True, "line": {"color": "#e2e5e9"}},
        "line": {"none": True},
    }
