"""Where a page's marks go, in percents of each chart's box.

The page draws its own SVG, because a picture with its text baked in shrinks past reading on a
phone and cannot break across printed pages. Here marks stretch with the page, and text does not.
"""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from nps_pandas.display._calendar import Calendar
from nps_pandas.display._look import CATEGORIES, ScoreAxis, diverging, runs
from nps_pandas.display._scores import BOUNDS
from nps_pandas.display._words import Wording, percent

_MARGIN = 0.04  # of an axis, at each end
_MOST_DOTS = 40


class Scale(NamedTuple):
    """From scores to percents: from the left, or for an upright scale from the top."""

    axis: ScoreAxis
    upright: bool = False

    def at(self, score: float) -> float:
        low, high = self.axis.padded(_MARGIN)
        share = (score - low) / (high - low)
        return round(100 * float(1 - share if self.upright else share), 2)

    def ticks(self) -> list[tuple[float, str]]:
        return [(self.at(score), label) for score, label in self.axis.ticks()]


class Bar(NamedTuple):
    category: str
    left: float
    width: float
    label: str


class Point(NamedTuple):
    x: float
    y: float
    top: float
    bottom: float
    alone: bool  # with no neighbour to share a band with
    direction: int  # of a real change, or 0
    label: str


class Line(NamedTuple):
    """Paths in a box of 100 by 100, which break at each period without a score."""

    path: str
    band: str
    points: list[Point]


def bars(table: pd.DataFrame, centred: bool = True) -> list[list[Bar]]:
    """Each row's three shares, with the passives in line or else filling the box."""
    shares = table[[category.share for category in CATEGORIES]].to_numpy(dtype=float)
    shown = np.flatnonzero(~np.isnan(shares).any(axis=1))
    starts, low, high = diverging(shares[shown])
    if not centred:
        starts, low, high = starts - starts[:, :1], 0, 1
    rows: list[list[Bar]] = [[] for _ in shares]
    for row, lefts in zip(shown, starts, strict=True):
        for category, left, share in zip(CATEGORIES, lefts, shares[row], strict=True):
            x, width = (round(100 * float(part / (high - low)), 2) for part in (left - low, share))
            rows[row].append(Bar(category.name.lower(), x, width, percent(share)))
    return rows


def period_at(calendar: Calendar, position: int) -> float:
    share = position / (len(calendar) - 1) if len(calendar) > 1 else 0.5
    return round(100 * (_MARGIN + (1 - 2 * _MARGIN) * share), 2)


def period_ticks(calendar: Calendar, most: int) -> list[tuple[float, str, str]]:
    most = max(most * 2 // 3, 2) if calendar.timed else most
    return [(period_at(calendar, at), label, year) for at, label, year in calendar.ticks(most)]


def line(part: pd.DataFrame, calendar: Calendar, scale: Scale, wording: Wording) -> Line:
    """One segment's trend."""
    values: Any = part[BOUNDS].to_numpy()
    directions = np.where(part["significant"], np.sign(part["change"]), 0).astype(int)
    sizes, paths, bands, marked = part["n"].to_numpy(), [], [], []
    for run in runs(part["nps"].notna()):
        points, alone = [], run.stop - run.start == 1
        for at in range(run.start, run.stop):
            nps, lower, upper = values[at]
            dotted, label = alone or len(calendar) <= _MOST_DOTS, ""
            if dotted or directions[at]:
                score = f"{wording.score(nps)} ({wording.span(lower, upper)})"
                label = f"{calendar.name(at)}: {score}, n = {sizes[at]:,}"
            x, y, top, bottom = period_at(calendar, at), *map(scale.at, (nps, upper, lower))
            points.append(Point(x, y, top, bottom, alone, directions[at], label))
        marked += [point for point in points if point.label]
        if alone:
            paths.append(f"M{points[0].x},{points[0].y}h0")
            continue
        paths.append("M" + "L".join(f"{point.x},{point.y}" for point in points))
        edge = [(p.x, p.top) for p in points] + [(p.x, p.bottom) for p in reversed(points)]
        bands.append("M" + "L".join(f"{x},{y}" for x, y in edge) + "Z")
    return Line("".join(paths), "".join(bands), marked)
