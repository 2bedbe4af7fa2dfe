"""A survey's trend, as plots and reports take it."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from nps_pandas._errors import NPSError, spell
from nps_pandas.accessor._options import Options
from nps_pandas.accessor._settings import FOR_DIFFERENCES, Settings
from nps_pandas.accessor._timing import Timing
from nps_pandas.display._calendar import Calendar
from nps_pandas.display._trend import Trend
from nps_pandas.inference._over_time import Periods
from nps_pandas.inference._overview import Overview
from nps_pandas.tally._survey import Survey


def report_timing(
    date: Any, freq: Any, window: Any, dayfirst: bool | None, options: Mapping[str, Any]
) -> Timing | None:
    """A report's arguments for its trend, checked; None if it has no trend."""
    if date is None and (window is not None or freq not in (None, "month")):
        given = spell("freq", freq) if window is None else spell("window", window)
        raise NPSError(f"{given} shapes the trend, which needs a column in {spell('date')}.")
    return None if date is None else Timing.of(date, freq, window, dayfirst)


def follow(survey: Survey, timing: Timing, options: Options) -> tuple[Overview, Trend]:
    """The segments and their trend, from one pass over the rows."""
    codes, periods = timing.periods(survey)
    cells = survey.tally(
        np.where(codes < 0, len(periods), codes), len(periods) + 1, pooled=True, waves=True
    )
    tester = Settings.of(options, FOR_DIFFERENCES).estimator
    cut = Periods(len(periods), timing.window, tester)
    overview = Overview.of(cells, Settings.of(options).estimator, cut)
    assert overview.over_time is not None
    return overview, Trend.of(overview.over_time, Calendar.of(periods, timing.freq), timing.window)
