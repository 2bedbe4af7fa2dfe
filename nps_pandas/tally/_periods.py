"""Dates to periods."""

import contextlib
import datetime
import warnings
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from pandas.tseries.frequencies import to_offset

from nps_pandas._coding import look_up, narrowest
from nps_pandas._errors import DateError, NPSError, counted, listing, quote, spell, warn
from nps_pandas._types import Bools, Ints
from nps_pandas.reading._dates import parse_dates
from nps_pandas.tally._days import code_moments

MOST_PERIODS = 20_000
MOST_ROWS = 5_000_000  # segments times periods
_NAMED = {"day": "D", "week": "W-MON", "month": "MS", "quarter": "QS", "half": "2QS", "year": "YS"}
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


def is_half(freq: Any) -> bool:
    """Whether the periods are January to June and July to December."""
    return isinstance(freq, str) and freq.lower() == "half"


def is_whole_days(freq: Any) -> bool:
    """Whether every period of `freq` starts at midnight, so that the time of day is no matter."""
    offset = binning(freq)["rule"]
    within_days = pd.offsets.Tick | pd.offsets.BusinessHour
    return isinstance(offset, pd.offsets.Day) or not isinstance(offset, within_days)


class Dated(NamedTuple):
    """Rows in periods. Where periods are whole days, moments are days on the wall clock."""

    codes: Ints  # each row's, or -1 without a date
    moment: Ints  # each code's
    moments: pd.DatetimeIndex  # distinct and in order. Some between the ends may have no row.
    period: Ints  # each moment's
    labels: pd.DatetimeIndex  # of every period from the first to the last
    edges: pd.DatetimeIndex  # where each period starts, and then where the last one ends

    def by_row(self, numbers: Ints) -> Ints:
        """A number for each moment as one for each row, in a narrow type; -1 without a date."""
        table = np.r_[numbers[self.moment], -1]
        return look_up(table.astype(narrowest(int(table.max()) + 1)), self.codes)


def assign_periods(
    values: "pd.Series[Any]", freq: Any, dayfirst: bool | None, segments: int, tz: Any = None
) -> Dated:
    """Cut a column of dates into periods, on the clock of `tz` or else on its own."""
    arguments, by_day = binning(freq), is_whole_days(freq)
    codes, coded = code_moments(_on_clock(parse_dates(values, dayfirst), tz), by_day)
    zone, offset = coded.tz, arguments["rule"]
    # A change of the clocks can skip or repeat midnight, so days are counted on the wall clock.
    moment, found = pd.factorize(
        coded.tz_localize(None).normalize() if by_day else coded, sort=True
    )
    moments = pd.DatetimeIndex(found, name=values.name)
    if moments.empty:
        return Dated(codes, moment, moments, moment, coded, moments)
    _check_span(moments, offset, freq, segments)
    if zone is not None and not by_day:
        arguments["origin"] = _in_zone(moments[:1].tz_localize(None).normalize(), zone)[0]
    ones: pd.Series[Any] = pd.Series(1, index=moments)
    if is_half(freq):  # pandas would count pairs of quarters from the first date's
        start = moments[0].replace(month=1 if moments[0].month < 7 else 7, day=1)
        ones = pd.Series(np.r_[0, ones], index=moments.insert(0, start))
    sizes = ones.resample(**arguments).sum()
    labels = pd.DatetimeIndex(sizes.index)
    edges = labels.insert(len(labels), labels[-1] + offset)
    if arguments.get("closed", vars(pd.Grouper(freq=offset))["closed"]) == "right":
        edges = labels.insert(0, labels[0] - offset) + pd.Timedelta(days=1)
    period = np.repeat(np.arange(len(sizes)), sizes.to_numpy())
    if zone is not None and by_day:
        labels = _in_zone(labels, zone)
    return Dated(codes, moment, moments, period, labels, edges)


def check_zone(tz: Any) -> None:
    """Refuse anything but None, a time zone or its name."""
    known = tz is None
    if isinstance(tz, str | datetime.tzinfo):
        with contextlib.suppress(KeyError, ValueError, IndexError, OSError):
            known = pd.Timestamp(0, tz="UTC").tz_convert(tz).tz is not None
    if not known:
        raise DateError(
            f"{spell('tz', tz)} is not a time zone. Name one as in 'Europe/Paris' or 'UTC'."
        )


def _on_clock(dates: "pd.Series[Any]", tz: Any) -> "pd.Series[Any]":
    """The dates in `tz`. Times without a zone are taken as UTC, and plain days stay as they are."""
    if tz is None:
        return dates
    if dates.dt.tz is not None:
        return pd.Series(dates.dt.tz_convert(tz))
    if pd.DatetimeIndex(dates.dropna()).is_normalized:
        return pd.Series(_in_zone(pd.DatetimeIndex(dates), tz), dates.index, name=dates.name)
    if str(tz).upper() != "UTC":
        warn(
            f"Column {quote(dates.name)} has no time zone, so its times are taken as UTC. If they "
            f"are local times already, leave out {spell('tz')}."
        )
    return pd.Series(dates.dt.tz_localize("UTC").dt.tz_convert(tz))


def _in_zone(days: pd.DatetimeIndex, zone: Any) -> pd.DatetimeIndex:
    """The first moment of each day. The frequency is kept where each has one midnight."""
    first = days.tz_localize(zone, ambiguous=np.ones(len(days), bool), nonexistent="shift_forward")
    if days.freq is None or days.tz_localize(zone, ambiguous="NaT", nonexistent="NaT").hasnans:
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
