"""The block for values over time."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from nps_pandas._types import Bools
from nps_pandas.display._calendar import Calendar
from nps_pandas.display._trend import Fit
from nps_pandas.display.report._blocks import Chart, Measure, Values


class Line(NamedTuple):
    """One series, with a value for each period. NaN leaves a gap."""

    name: str
    measure: Measure
    n: Values
    marks: Values  # 1 for a rise, -1 for a fall, or 0
    caption: str = ""  # beside its name, in a panel
    absence: str = ""  # what to say if it has no value at all
    fit: Fit | None = None


@dataclass(frozen=True, kw_only=True)
class Series(Chart):
    """One line with its band, or a panel for each of several lines, all on one scale."""

    calendar: Calendar
    period: str  # the heading of a column of periods
    lines: Sequence[Line]
    interval: str  # such as "95% interval"
    behind: Line | None = None  # dashed, in every panel of a page
    key: Mapping[int, str] = field(default_factory=dict)  # what each mark means
    fitted: str = "Fitted line"  # what a line's fit means
    complete: Values = None  # for each period, whether the data covers all of it
    partial: str = "Incomplete"  # what to call one that it does not

    def hollow(self, line: Line) -> Bools:
        """Which of a line's values are of incomplete periods."""
        known = ~np.isnan(line.measure.bounds[:, 0])
        return known & (False if self.complete is None else ~np.asarray(self.complete))
