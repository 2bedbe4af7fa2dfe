"""Dates to periods."""

import datetime
import warnings
from typing import Any

import numpy as np
import pandas as pd
from pandas.tseries.frequencies import to_offset

from nps_pandas._errors import DateError, NPSError, counted, listing, quote, spell
from nps_pandas._types import Bools, Ints
from nps_pandas.reading._dates import parse_dates

MOST_PERIODS = 20_000
MOST_ROWS = 5_000_000  # segments times periods
_NAMED = {"day": "D", "week": "W-MON", "month": "MS", "quarter": "QS", "year": "YS"}
# pandas' names for periods, which it no longer takes as offsets.
_PERIOD_ALIASES = {"M": "month", "Q": "quarter", "Y": "year"}


def binning(freq: Any) -> dict[str, Any]:
    """The arguments of ``resample`` for a period's name or a pandas frequency."""
    if isinstance(freq, str) and (name := _PERIOD_ALIASES.get(freq, freq.lower())) in _NAMED:
        return {"rule": to_offset(_NAMED[name]), "closed": "left", "label": "left"}
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of spellings that pandas still takes
            offset = to_offset(freq)
    except (TypeError, ValueError):
        offset = None
    if offset is None or offset.n <= 0:
        raise NPSError(
            f"{spell('freq', freq)} is not known. Use one of {listing(_NAMED)}, or a pandas "
            "frequency such as '10D' or 'QS-APR'."
        )
    return {"rule": offset}


def is_whole_days(freq: Any) -> bool:
    """Whether every period of `freq` starts at midnight, so that the time of day is no matter."""
    offset = binning(freq)["rule"]
    within_days = pd.offsets.Tick | pd.offsets.BusinessHour
    return isinstance(offset, pd.offsets.Day) or not isinstance(offset, within_days)


def assign_periods(
    values: "pd.Series[Any]", freq: Any, dayfirst: bool | None, segments: int
) -> tuple[Ints, pd.DatetimeIndex]:
    """Each row's period, or -1 without a date; and every period from the first to the last."""
    arguments = binning(freq)
    dates = parse_dates(values, dayfirst)
    codes, distinct = pd.factorize(dates, sort=True)
    moments = pd.DatetimeIndex(distinct, name=values.name)
    if moments.empty:
        return codes, moments
    _check_span(moments, arguments["rule"], freq, segments)
    # A change of the clocks can skip or repeat midnight, so days are counted on the wall clock.
    zone, by_day = moments.tz, is_whole_days(freq)
    if zone is not None and by_day:
        moments = moments.tz_localize(None)
    elif zone is not None:
        arguments["origin"] = _in_zone(moments[:1].tz_localize(None).normalize(), zone)[0]
    order = np.argsort(moments, kind="stable")
    sizes = pd.Series(0, index=moments[order]).resample(**arguments).size()
    period = np.full(len(moments) + 1, -1)
    period[order] = np.repeat(np.arange(len(sizes)), sizes.to_numpy())
    starts = pd.DatetimeIndex(sizes.index)
    return period[codes], _in_zone(starts, zone) if zone is not None and by_day else starts


def _in_zone(days: pd.DatetimeIndex, zone: Any) -> pd.DatetimeIndex:
    """The first moment of each day. The frequency is kept where each has one midnight."""
    first = days.tz_localize(zone, ambiguous=np.ones(len(days), bool), nonexistent="shift_forward")
    if days.tz_localize(zone, ambiguous="NaT", nonexistent="NaT").hasnans:
        return first
    return pd.DatetimeIndex(first, freq=days.freq)


def rows_in_period(
    values: "pd.Series[Any]", option: str, label: object, dayfirst: bool | None
) -> Bools:
    """The rows whose value is `label`; for dates, those within it, as in '2025-03' or '2025Q1'."""
    rows: Bools = np.zeros(len(values), dtype=bool)
    if values.dtype.kind != "M":
        rows = (values == label).to_numpy(dtype=bool, na_value=False)
    if not rows.any() and _holds_dates(values):
        period = _as_period(option, label)
        local = parse_dates(values, dayfirst).dt.tz_localize(None)
        rows = local.between(period.start_time, period.end_time).to_numpy()
    if not rows.any():
        raise NPSError(
            f"No row of {quote(values.name)} is in {spell(option, label)}. Its values include "
            f"{listing(values.dropna().drop_duplicates().astype(object).iloc[:6])}."
        )
    return rows


def _holds_dates(values: "pd.Series[Any]") -> bool:
    """Whether the first value is a moment or a day. A longer period must match as it stands."""
    first = values.dropna().iloc[:1]
    if isinstance(first.dtype, pd.PeriodDtype):
        return False
    try:
        parse_dates(first, dayfirst=True)
    except DateError:
        try:
            parse_dates(first, dayfirst=False)
        except DateError:
            return False
    return True


def _as_period(option: str, label: object) -> pd.Period:
    try:
        if isinstance(label, pd.Period):
            period: pd.Period | None = label
        else:
            period = pd.Period(str(label), "D" if isinstance(label, datetime.date) else None)
    except ValueError:
        period = None
    # Other spellings, such as 03/04/2025, would leave pandas to guess the order.
    year_first = str(label)[:4].isdigit()
    if (
        not year_first
        or period is None
        or period.end_time - period.start_time < pd.Timedelta(hours=23)
    ):
        raise DateError(
            f"{spell(option, label)} is no period of a day or more. Write it like '2025', "
            "'2025Q1', '2025-03' or '2025-03-31'."
        )
    return period


def _check_span(moments: pd.DatetimeIndex, offset: Any, freq: Any, segments: int) -> None:
    first, last = moments[0], moments[-1]
    origin = pd.Timestamp("2000-01-03") + offset
    steps = 1 if origin + offset - origin > pd.Timedelta(days=20) else 50
    length = (origin + steps * offset - origin) / steps
    periods = int((last - first) / length) + 1
    if periods > MOST_PERIODS or periods * segments > MOST_ROWS:
        raise DateError(
            f"Column {quote(moments.name)} runs from {first} to {last}, which at "
            f"{spell('freq', freq)} is about {periods:,} periods for "
            f"{counted(segments, 'segment')}. "
            f"The limits are {MOST_PERIODS:,} periods and {MOST_ROWS:,} rows. Remove stray dates, "
            f"or choose longer periods with {spell('freq')}."
        )
