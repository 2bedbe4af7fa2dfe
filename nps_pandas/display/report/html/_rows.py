"""The page's charts with a row for each name: intervals, and stacked shares."""

from typing import Any, NamedTuple

import numpy as np

from nps_pandas.display._look import diverging
from nps_pandas.display._words import percent
from nps_pandas.display.report._blocks import Headline, Intervals, Part, RowChart, Shares
from nps_pandas.display.report.html._ruler import Ruler


class Bar(NamedTuple):
    part: Part
    left: float
    width: float
    label: str


def intervals(chart: Intervals) -> dict[str, Any]:
    bounds = chart.measure.bounds
    values = np.r_[bounds.ravel(), chart.reference[1:] if chart.reference else []]
    marks = [0] * len(bounds) if chart.marks is None else [int(mark) for mark in chart.marks]
    drawn = [
        None if np.isnan(row[0]) else (*row, mark) for row, mark in zip(bounds, marks, strict=True)
    ]
    return {
        "ruler": Ruler(chart.measure.format.axis(values, 8)),
        "rows": _rows(chart, drawn),
        "marks": {row[-1] for row in drawn if row},
    }


def shares(chart: Shares) -> dict[str, Any]:
    return {"rows": _rows(chart, _bars(chart))}


def headline(block: Headline) -> dict[str, Any]:
    return {"bars": _bars(block.shares)[0]}


def _rows(chart: RowChart, drawn: list[Any]) -> list[tuple[Any, ...]]:
    """Each row's name, what is drawn in it, why nothing is, and the figures beside it."""
    names, figures = chart.names.texts(), [column.texts() for column in chart.beside]
    absences = [""] * len(names) if chart.absences is None else chart.absences
    return list(zip(names, drawn, absences, *figures, strict=True))


def _bars(chart: Shares) -> list[list[Bar]]:
    """Each row's shares, with the middle part in line or else filling the box."""
    matrix = chart.matrix
    shown = np.flatnonzero(~np.isnan(matrix).any(axis=1))
    starts, low, high = diverging(matrix[shown], chart.middle or 0)
    if chart.middle is None:
        starts, low, high = starts - starts[:, :1], 0, 1
    rows: list[list[Bar]] = [[] for _ in matrix]
    for row, lefts in zip(shown, starts, strict=True):
        for part, left, share in zip(chart.parts, lefts, matrix[row], strict=True):
            x, width = (round(100 * float(size / (high - low)), 2) for size in (left - low, share))
            rows[row].append(Bar(part, x, width, percent(share)))
    return rows
