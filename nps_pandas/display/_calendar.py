"""A trend's periods, in words and as the ticks of an axis."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from nps_pandas.tally._periods import binning, is_half

_UNITS = {"D": "day", "W-MON": "week", "MS": "month", "ME": "month"}
_UNITS |= {"QS-JAN": "quarter", "QE-DEC": "quarter", "YS-JAN": "year", "YE-DEC": "year"}
# Steps between ticks that fall in with the calendar; longer ones are multiples of the last.
_STEPS = {"day": (1, 2, 7), "month": (1, 2, 3, 4, 6, 12), "quarter": (1, 2, 4), "half-year": (1, 2)}
_MONTHS = {"month": 1, "quarter": 3, "half-year": 6}


@dataclass(frozen=True)
class Calendar:
    """The periods' labels, by the clock of their own time zone."""

    periods: pd.DatetimeIndex
    unit: str  # "period" for a frequency without an everyday name
    timed: bool  # whether the time of day matters

    @classmethod
    def of(cls, periods: pd.DatetimeIndex, freq: Any) -> "Calendar":
        arguments = binning(freq)
        unit = "half-year" if is_half(freq) else _UNITS.get(arguments["rule"].freqstr, "period")
        if unit == "week" and "label" not in arguments:  # pandas' own weeks are named by their end
            unit = "period"
        local = periods.tz_localize(None)
        return cls(local, unit, unit == "period" and not local.is_normalized)

    def __len__(self) -> int:
        return len(self.periods)

    @property
    def number_format(self) -> str:
        """Of a period's date in a spreadsheet."""
        if self.timed:
            return "d mmm yyyy hh:mm"
        return {"year": "yyyy", "month": "mmm yyyy"}.get(self.unit, "d mmm yyyy")

    def name(self, position: int) -> str:
        """Such as 'Mar 2025'."""
        return " ".join(filter(None, self._parts(position)))

    def phrase(self, position: int) -> str:
        """The name, as it stands in a sentence."""
        return ("the week of " if self.unit == "week" else "") + self.name(position)

    def ticks(self, most: int) -> list[tuple[int, str, str]]:
        """Up to `most` positions, each with its label and, where that changes, its year."""
        steps = _STEPS.get(self.unit, (1,))
        least = -(-len(self) // max(most, 1))
        step = next((s for s in steps if s >= least), -(-least // steps[-1]) * steps[-1])
        first = 0
        if len(self) and self.unit in _MONTHS:
            elapsed = (self.periods[0].month - 1) // _MONTHS[self.unit]
            first = -elapsed % min(step, steps[-1])
        if len(range(first, len(self), step)) < 2:
            first = 0
        ticks, last = [], ""
        for position in range(first, len(self), step):
            label, context = self._parts(position)
            ticks.append((position, label, "" if context == last else context))
            last = context
        return ticks

    def _parts(self, position: int) -> tuple[str, str]:
        moment = self.periods[position]
        month, year = moment.month_name()[:3], str(moment.year)
        if self.timed:
            clock = f"{moment:%H:%M:%S}".removesuffix(":00")
            return clock, f"{moment.day} {month} {year}"
        named = {"year": (year, ""), "quarter": (f"Q{moment.quarter}", year)}
        named |= {"half-year": (f"H{1 + (moment.month > 6)}", year), "month": (month, year)}
        return named.get(self.unit, (f"{moment.day} {month}", year))
