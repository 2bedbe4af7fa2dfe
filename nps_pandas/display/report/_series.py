"""The block for values over time."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from nps_pandas.display._calendar import Calendar
from nps_pandas.display.report._blocks import Chart, Measure, Values


class Line(NamedTuple):
    """One series, with a value for each period. NaN leaves a gap."""

    name: str
    measure: Measure
    n: Values
    marks: Values  # 1 for a rise, -1 for a fall, or 0
    caption: str = ""  # beside its name, in a panel
    absence: str = ""  # what to say if it has no value at all


@dataclass(frozen=True, kw_only=True)
class Series(Chart):
    """One line with its band, or a panel for each of several lines, all on one scale."""

    calendar: Calendar
    period: str  # the heading of a column of periods
    lines: Sequence[Line]
    interval: str  # such as "95% interval"
    behind: Line | None = None  # dashed, in every panel of a page
    key: Mapping[int, str] = field(default_factory=dict)  # what each mark means
