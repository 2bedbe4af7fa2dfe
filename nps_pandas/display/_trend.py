"""A trend's tables, with the words for its periods."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from nps_pandas._errors import counted
from nps_pandas._types import Bools, Floats, Ints
from nps_pandas.display._calendar import Calendar
from nps_pandas.display._scores import MOST_DRAWN, PROTECTING, Scores
from nps_pandas.inference._mix import Mix
from nps_pandas.inference._over_time import OverTime
from nps_pandas.intervals._base import IntervalEstimator
from nps_pandas.tally._timeline import Timeline, Window

FITTED = "Real step or drift"
_MOST_MOVED = 15  # smaller segments that are drawn because they moved


class Fit(NamedTuple):
    """The corners of a fitted line. A step falls midway between two periods' positions."""

    positions: Floats
    values: Floats

    @classmethod
    def of(cls, found: "pd.Series[Any]") -> "Fit | None":
        """The line of a row of ``changes``, if that is real."""
        if not found["significant"]:
            return None
        positions, values = [found["start"], found["end"]], [found["before"], found["after"]]
        if found["shape"] == "drift":
            return cls(np.array(positions), np.array(values))
        return cls(np.insert(positions, 1, [found["when"] - 0.5] * 2), np.repeat(values, 2))


@dataclass(frozen=True)
class Trend:
    """Each segment's score in each period, and that of all of them together. See `OverTime`."""

    table: pd.DataFrame  # each segment's periods in turn
    changes: pd.DataFrame  # a row for each segment
    overall: pd.DataFrame | None
    overall_change: "pd.Series[Any]"
    mix: Mix | None
    mixes: dict[int, Mix]
    calendar: Calendar
    window: Window
    compare: int | str
    complete: Bools  # each window
    stopped: pd.Timestamp | None  # the latest date, if it leaves the last period unfinished
    answers: Ints  # each segment's, with a date
    in_last: int
    undated: int
    tester: IntervalEstimator

    @classmethod
    def of(
        cls, found: OverTime, timeline: Timeline, calendar: Calendar, tester: IntervalEstimator
    ) -> "Trend":
        return cls(
            *found.segments,
            found.overall.table,
            found.overall.changes.iloc[0],
            found.mix,
            found.mixes,
            calendar,
            timeline.window,
            timeline.compare,
            timeline.complete,
            None if timeline.finished.all() else timeline.dated.moments[-1],
            found.answers,
            found.in_last,
            found.undated,
            tester,
        )

    @classmethod
    def of_questions(cls, parts: Sequence["Trend"]) -> "Trend":
        """In the order of `Scores.of_questions`."""
        if len(parts) == 1:
            return parts[0]
        table = pd.concat([part.table for part in parts], ignore_index=True)
        changes = pd.concat([part.changes for part in parts], ignore_index=True)
        answers = np.concatenate([part.answers for part in parts])
        return replace(parts[0], table=table, changes=changes, overall=None, answers=answers)

    def segment(self, position: Any) -> pd.DataFrame:
        size = len(self.calendar)
        return self.table.iloc[position * size : (position + 1) * size]

    def fit(self, position: Any) -> Fit | None:
        return Fit.of(self.changes.iloc[position])

    @property
    def moved(self) -> pd.DataFrame:
        """The real steps and drifts, the surest first, by their segments' positions."""
        return self.changes[self.changes["significant"]].sort_values("p_value", kind="stable")

    def drawn(self, scores: Scores) -> tuple[pd.DataFrame, list[str]]:
        """The segments with the most answers, and some others that moved; and a note on those."""
        largest = scores.ranked(MOST_DRAWN)
        extra = self.moved.index.difference(largest.index, sort=False)[:_MOST_MOVED]
        if extra.empty:
            return largest, []
        note = f"Also showing {counted(len(extra), 'smaller segment')} that moved."
        return pd.concat([largest, scores.table.loc[extra]]), [note]

    @property
    def protects(self) -> bool:
        """Whether a score is hidden only because it would give another away."""
        tables = [self.table] if self.overall is None else [self.table, self.overall]
        return any((table["hidden"] & ~table["small"]).any() for table in tables)

    @property
    def pooled(self) -> str:
        """The length of a rolling window, such as '3 months'; nothing for other kinds."""
        periods, days = self.window
        if days is not None:
            return counted(days, "day")
        return counted(periods, self.calendar.unit) if (periods or 1) > 1 and periods else ""

    @property
    def step(self) -> str:
        """What one point stands for."""
        if self.pooled:
            return f"over rolling {self.pooled.removesuffix('s').replace(' ', '-')} windows"
        return f"{'to date, ' * self.window.is_all}by {self.calendar.unit}"

    @property
    def heading(self) -> str:
        """Of a table's column of periods."""
        unit = self.calendar.unit
        if self.window != Window():
            return f"{self.pooled or 'All'} to{' week of' * (unit == 'week')}"
        return "Week of" if unit == "week" else unit.capitalize()

    @property
    def earlier(self) -> str:
        """What a change is measured from."""
        unit = self.calendar.unit
        if isinstance(self.compare, int):
            return f"{counted(self.compare, unit)} earlier"
        if self.compare == "year":
            return "a year earlier"
        if self.compare == "last_answered":
            return f"the last {self.pooled or unit} with a score"
        if self.window.days is not None and unit != "day":
            return f"the last separate {self.pooled}"
        return f"the {self.pooled or unit} before"

    @property
    def partial(self) -> str:
        """What to call a period or a window that the data covers only in part."""
        return f"Incomplete {'window' if self.pooled else self.calendar.unit}"

    def unfinished(self) -> str:
        """A sentence on the last period, if the data stops before its end."""
        if (day := self.stopped) is None or len(self.calendar) < 2:
            return ""
        name, count = self.calendar.phrase(-1), counted(self.in_last, "answer")
        until = "so far" if self.calendar.timed else f"up to {day.day} {day.month_name()[:3]}"
        lead = "The period dated " * (self.calendar.unit == "period")
        return f"{lead}{name[0].upper()}{name[1:]} is unfinished, with {count} {until}."


def absence(part: pd.DataFrame) -> str:
    """Why a series has no score at all."""
    if (part["hidden"] & ~part["small"]).any():
        return PROTECTING
    return "Too few answers" if part["hidden"].any() else "No dated answers"
