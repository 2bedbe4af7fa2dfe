"""The arguments that cut a survey into periods."""

from typing import Any, NamedTuple, TypedDict

import pandas as pd

from nps_pandas._checks import check_whole
from nps_pandas._errors import counted, warn
from nps_pandas._types import Ints
from nps_pandas.tally._periods import assign_periods, is_whole_days
from nps_pandas.tally._request import Extra
from nps_pandas.tally._survey import Survey


class Dating(TypedDict, total=False):
    """For a trend, in a table, a plot or a report."""


class Timing(NamedTuple):
    """The arguments of a trend, checked."""

    extra: Extra
    freq: Any
    window: int
    dayfirst: bool | None

    @classmethod
    def of(cls, date: Any, freq: Any, window: int | None, dayfirst: bool | None) -> "Timing":
        length = 1 if window is None else check_whole("window", window, 1)
        return cls(Extra("date", date, is_whole_days(freq)), freq, length, dayfirst)

    def periods(self, survey: Survey) -> tuple[Ints, pd.DatetimeIndex]:
        """Each row's period, or -1 without a date; and the periods."""
        dates = survey.source.values("date", self.extra.column)
        return assign_periods(dates, self.freq, self.dayfirst, survey.groups.size)


def warn_of_trend(undated: int) -> None:
    """Say what a trend leaves out."""
    if undated:
        warn(f"The trend leaves out {counted(undated, 'row')} without a date.")
