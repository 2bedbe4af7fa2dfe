"""The arguments that cut a survey into periods."""

import datetime
import re
from collections.abc import Mapping
from typing import Annotated, Any, Literal, NamedTuple, TypedDict

from nps_pandas._checks import is_number
from nps_pandas._errors import NPSError, counted, quote, spell, warn
from nps_pandas._option import Option
from nps_pandas.accessor._settings import Settings
from nps_pandas.tally._periods import assign_periods, check_zone, is_whole_days
from nps_pandas.tally._request import Extra
from nps_pandas.tally._survey import Survey
from nps_pandas.tally._timeline import Timeline, Window

_DAYS = re.compile(r"(\d{1,5}) ?(?:(d|days?)|w|weeks?)")
_LONGEST_WINDOW = 36_600  # days
_COMPARISONS = ("previous", "last_answered", "year")


class Zone(TypedDict, total=False):
    tz: Annotated[
        str | datetime.tzinfo | None,
        Option(
            "The time zone whose clock cuts the periods, such as Europe/Paris. By default it is "
            "the dates' own. Times without a zone are taken as UTC, with a warning.",
            accepts="str or tzinfo",
        ),
    ]


class Dating(Zone, total=False):
    """For a trend, in a table, a plot or a report."""

    compare: Annotated[
        Literal["previous", "last_answered", "year"] | int | None,
        Option(
            "What a change is measured from: the last window that does not overlap, the last such "
            "with a score, the same period a year earlier, or so many periods back.",
            accepts='{"previous", "last_answered", "year"} or int',
        ),
    ]


class Timing(NamedTuple):
    """The arguments of a trend, checked."""

    extra: Extra
    freq: Any
    window: Window
    dayfirst: bool | None
    compare: int | str | None

    @classmethod
    def of(
        cls, date: Any, freq: Any, window: Any, dayfirst: bool | None, options: Mapping[str, Any]
    ) -> "Timing":
        check_zone(tz := options.get("tz"))
        pooled, compare = _check_window(window), _check_compare(options.get("compare"))
        if pooled.is_all and compare is not None:
            raise NPSError(
                f"With {spell('window', 'all')} every row holds the answers of the rows before it, "
                f"so there is nothing to compare. Leave out {spell('compare')} or "
                f"{spell('window')}."
            )
        if (estimator := Settings.of(options).estimator)._time_uniform and not pooled.is_all:
            raise NPSError(
                f"{type(estimator).__name__} keeps its guarantee over a trend only if each look "
                f"holds all the answers so far. Pass {spell('window', 'all')}, or leave out "
                f"{spell('method')}."
            )
        extra = Extra("date", date, is_whole_days(freq), zone=tz)
        return cls(extra, freq, pooled, dayfirst, compare)

    def timeline(self, survey: Survey) -> Timeline:
        dates, segments = survey.source.values("date", self.extra.column), survey.groups.size
        dated = assign_periods(dates, self.freq, self.dayfirst, segments, self.extra.zone)
        return Timeline.of(dated, self.window, self.compare or "previous", survey.rows_among)


def warn_of_trend(undated: int) -> None:
    """Say what a trend leaves out."""
    if undated:
        warn(f"The trend leaves out {counted(undated, 'row')} without a date.")


def _is_count(value: object) -> bool:
    return is_number(value) and value >= 1 and value == int(value)


def _check_window(window: Any) -> Window:
    if window is None or _is_count(window):
        return Window(int(window or 1))
    text = window.strip().lower() if isinstance(window, str) else ""
    if text == "all":
        return Window(None)
    days = 0.0
    if isinstance(window, datetime.timedelta):
        days = window / datetime.timedelta(days=1)
    elif match := _DAYS.fullmatch(text):
        days = int(match[1]) * (1 if match[2] else 7)
    if _is_count(days) and days <= _LONGEST_WINDOW:
        return Window(None, int(days))
    raise NPSError(
        f"{spell('window')} takes a whole number of 1 or more periods, days or weeks as in '90D' "
        f"or '4W', or 'all', not {quote(window)}."
    )


def _check_compare(compare: Any) -> int | str | None:
    if compare is None or (isinstance(compare, str) and compare in _COMPARISONS):
        return compare
    if _is_count(compare):
        return int(compare)
    raise NPSError(
        f"{spell('compare')} takes 'previous', 'last_answered', 'year' or a whole number of "
        f"periods back, not {quote(compare)}."
    )
