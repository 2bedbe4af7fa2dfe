"""A trend's tables, with the words for its periods."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from nps_pandas._types import Ints
from nps_pandas.display._calendar import Calendar
from nps_pandas.inference._over_time import OverTime


@dataclass(frozen=True)
class Trend:
    """Each segment's score in each period, and that of all of them together."""

    table: pd.DataFrame  # the columns of ``trend``; each segment's periods in turn
    overall: pd.DataFrame | None
    calendar: Calendar
    window: int
    answers: Ints  # each segment's, with a date
    undated: int

    @classmethod
    def of(cls, found: OverTime, calendar: Calendar, window: int) -> "Trend":
        return cls(found.segments, found.overall, calendar, window, found.answers, found.undated)

    @classmethod
    def of_questions(cls, parts: Sequence["Trend"]) -> "Trend":
        """In the order of `Scores.of_questions`."""
        if len(parts) == 1:
            return parts[0]
        table = pd.concat([part.table for part in parts], ignore_index=True)
        answers = np.concatenate([part.answers for part in parts])
        return replace(parts[0], table=table, overall=None, answers=answers)

    def segment(self, position: Any) -> pd.DataFrame:
        size = len(self.calendar)
        return self.table.iloc[position * size : (position + 1) * size]

    @property
    def step(self) -> str:
        """What one point stands for."""
        unit = self.calendar.unit
        return f"by {unit}" if self.window == 1 else f"over rolling {self.window}-{unit} windows"

    @property
    def heading(self) -> str:
        """Of a table's column of periods."""
        unit = self.calendar.unit
        if self.window > 1:
            return f"{self.window} {unit}s to{' week of' * (unit == 'week')}"
        return "Week of" if unit == "week" else unit.capitalize()

    @property
    def earlier(self) -> str:
        """What a change is measured from."""
        unit = self.calendar.unit
        return f"the {unit} before" if self.window == 1 else f"the {self.window} {unit}s before"


def absence(part: pd.DataFrame) -> str:
    """Why a series has no score at all."""
    return "Too few answers" if part["hidden"].any() else "No dated answers"
