"""The page's charts over time."""

from functools import partial
from typing import Any, NamedTuple

import numpy as np

from nps_pandas.display._calendar import Calendar
from nps_pandas.display._look import runs
from nps_pandas.display._words import shorten_all
from nps_pandas.display.report._series import Line, Series
from nps_pandas.display.report.html._ruler import MARGIN, Ruler

_MOST_DOTS = 40


class Point(NamedTuple):
    x: float
    y: float
    top: float
    bottom: float
    alone: bool  # with no neighbour to share a band with
    direction: int  # of its mark, or 0
    label: str
    hollow: bool


class Paths(NamedTuple):
    """In a box of 100 by 100. They break at each period without a value."""

    line: str
    band: str
    fit: str
    points: list[Point]


def series(chart: Series) -> dict[str, Any]:
    panels, behind = len(chart.lines) > 1, chart.behind
    values = [line.measure.bounds.ravel() for line in chart.lines]
    values += [behind.measure.bounds[:, 0]] if behind else []
    values += [line.fit.values for line in chart.lines if line.fit]
    axis = chart.lines[0].measure.format.axis(np.concatenate(values), 4 if panels else 6)
    ruler = Ruler(axis, upright=True)
    paths = [_paths(line, chart, ruler) for line in chart.lines]
    names = shorten_all([line.name for line in chart.lines], 56)
    return {
        "ruler": ruler,
        "ticks": partial(_period_ticks, chart.calendar),
        "lines": list(zip(names, chart.lines, paths, strict=True)),
        "behind": _paths(behind, chart, ruler).line if behind else "",
        "marks": {point.direction for path in paths for point in path.points},
        "hollow": any(point.hollow for path in paths for point in path.points),
        "fitted": any(path.fit for path in paths),
    }


def _period_at(calendar: Calendar, position: float) -> float:
    share = position / (len(calendar) - 1) if len(calendar) > 1 else 0.5
    return round(100 * (MARGIN + (1 - 2 * MARGIN) * share), 2)


def _period_ticks(calendar: Calendar, most: int) -> list[tuple[float, str, str]]:
    most = max(most * 2 // 3, 2) if calendar.timed else most
    return [(_period_at(calendar, at), label, year) for at, label, year in calendar.ticks(most)]


def _paths(line: Line, chart: Series, ruler: Ruler) -> Paths:
    calendar, hollow = chart.calendar, chart.hollow(line)
    bounds, form = line.measure.bounds, line.measure.format
    sizes, directions = np.asarray(line.n), np.asarray(line.marks)
    ends = np.where(np.isnan(bounds), bounds[:, :1], bounds)  # no interval, no band
    paths, bands, marked = [], [], []
    for run in runs(~np.isnan(bounds[:, 0])):
        points, alone = [], run.stop - run.start == 1
        for at in range(run.start, run.stop):
            value, lower, upper = ends[at]
            dotted, label = alone or len(calendar) <= _MOST_DOTS, ""
            if dotted or directions[at] or hollow[at]:
                estimate = f"{form.text(value)} ({form.span(*bounds[at, 1:])})"
                label = f"{calendar.name(at)}: {estimate}, n = {sizes[at]:,}"
                label += f". {chart.partial}" * bool(hollow[at])
            x, y, top, bottom = _period_at(calendar, at), *map(ruler.at, (value, upper, lower))
            points.append(Point(x, y, top, bottom, alone, int(directions[at]), label, hollow[at]))
        marked += [point for point in points if point.label]
        if alone:
            paths.append(f"M{points[0].x},{points[0].y}h0")
            continue
        paths.append("M" + "L".join(f"{point.x},{point.y}" for point in points))
        edge = [(p.x, p.top) for p in points] + [(p.x, p.bottom) for p in reversed(points)]
        bands.append("M" + "L".join(f"{x},{y}" for x, y in edge) + "Z")
    corners = zip(*line.fit, strict=True) if line.fit else ()
    fit = "L".join(f"{_period_at(calendar, at)},{ruler.at(value)}" for at, value in corners)
    return Paths("".join(paths), "".join(bands), fit and f"M{fit}", marked)
