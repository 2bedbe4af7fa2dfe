"""A survey's trend, as plots and reports take it."""

from collections.abc import Callable, Collection, Mapping
from typing import Any

import numpy as np

from nps_pandas._errors import NPSError, spell
from nps_pandas._option import declared
from nps_pandas._types import Ints
from nps_pandas.accessor._calendar_options import Dating, Timing
from nps_pandas.accessor._options import Options
from nps_pandas.accessor._settings import FOR_DIFFERENCES, Settings
from nps_pandas.display._calendar import Calendar
from nps_pandas.display._trend import Trend
from nps_pandas.inference._over_time import Periods
from nps_pandas.inference._overview import Overview
from nps_pandas.inference._tables import Tables
from nps_pandas.tally._survey import Survey


def report_timing(
    date: Any, freq: Any, window: Any, dayfirst: bool | None, options: Mapping[str, Any]
) -> Timing | None:
    """A report's arguments for its trend, checked; None if it has no trend."""
    if date is not None:
        return Timing.of(date, freq, window, dayfirst, options)
    shaping = {"window": window, "freq": None if freq == "month" else freq}
    for name, given in (shaping | {name: options.get(name) for name in declared(Dating)}).items():
        if given is not None:
            raise NPSError(
                f"{spell(name, given)} shapes the trend, which needs a column in {spell('date')}."
            )
    return None


def follow(
    survey: Survey,
    timing: Timing,
    options: Options,
    questions: int = 1,
    *,
    tables: Callable[[Ints, int], Tables | None] | None = None,
    drawn: Collection[str] | None = None,
) -> tuple[Overview, Trend]:
    """The segments and their trend, from one pass over the rows."""
    timeline = timing.timeline(survey)
    codes = np.where(timeline.codes < 0, timeline.slots, timeline.codes.astype(np.intp))
    cells = survey.tally(codes, timeline.slots + 1, pooled=True, waves=timeline.waves)
    cut = Periods(timeline, Settings.of(options, FOR_DIFFERENCES).estimator, questions)
    beside = None if tables is None else tables(codes, timeline.slots + 1)
    overview = Overview.of(cells, Settings.of(options).estimator, cut, beside, drawn)
    assert overview.over_time is not None
    calendar = Calendar.of(timeline.dated.labels, timing.freq)
    return overview, Trend.of(overview.over_time, timeline, calendar, cut.tester)
