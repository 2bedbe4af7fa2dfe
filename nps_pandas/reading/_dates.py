"""A column of dates in any form to datetime64, with one order of day and month for all of it."""

import datetime as dt
import unicodedata
from collections.abc import Hashable, Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from nps_pandas._coding import LONG, encode
from nps_pandas._errors import DateError, listing, quote, spell, warn
from nps_pandas._types import Array, Bools, Floats, Ints
from nps_pandas.reading._date_numbers import numbers_to_dates, odd_numbers
from nps_pandas.reading._date_text import (
    BLANK,
    CERTAIN,
    NUMBER,
    YEAR_LAST,
    DateParts,
    split_dates,
)
from nps_pandas.reading._zones import zone_of

# 1900 and 9999 are what spreadsheets and databases write for no date.
_FIRST_YEAR, _LAST_YEAR = 1901, 2199
_MONTH_STARTS = np.arange("0000-01", "10000-02", dtype="M8[M]").astype("M8[D]").astype(np.int32)
_MONTH_LENGTHS = np.diff(_MONTH_STARTS)
_DAY = 86_400_000_000  # microseconds
_LONG_SPAN = 5 * 365


class OrderError(DateError):
    """Dates that do not fit the order that the caller named."""


def parse_dates(values: "pd.Series[Any]", dayfirst: bool | None = None) -> "pd.Series[Any]":
    """Read a column as dates, or say why it cannot be.

    Parameters
    ----------
    values : Series
        Timestamps, periods, dates, text, or numbers such as 202403; plain or categorical.
    dayfirst : bool, optional
        Whether ``08/11/2021`` is in November. Needed only where both orders fit the whole column.

    Returns
    -------
    Series
        NumPy-backed datetime64 on the same index, with NaT for blanks. A time zone is kept. UTC
        offsets that change become a zone whose clock changes with them, or failing that UTC.

    Raises
    ------
    DateError
        For unreadable values, an uncertain or mixed order, or implausible years.

    Examples
    --------
    >>> parse_dates(pd.Series(["08/11/2021", "25/11/2021", ""])).dt.month.tolist()
    [11.0, 11.0, nan]
    """
    check_dayfirst(dayfirst)
    dates = _read_column(values, dayfirst)
    return pd.Series(dates.array, index=values.index, name=values.name)


def check_dayfirst(dayfirst: object) -> None:
    """Refuse anything but True, False and None."""
    if dayfirst is not None and not isinstance(dayfirst, bool | np.bool_):
        raise DateError(f"{spell('dayfirst')} takes True or False, not {quote(dayfirst)}.")


def parse_texts(texts: Sequence[str], dayfirst: bool | None, column: Hashable) -> pd.DatetimeIndex:
    """Read the texts of one column as dates."""
    parts = split_dates(texts)
    report = _Report(column, texts)
    blank, numeric = parts.kind == BLANK, parts.kind == NUMBER
    if numeric.any():
        if not (numeric | blank).all():
            raise _numbers_error(column, report.values(numeric))
        numbers = np.full(len(texts), np.nan)
        written = (unicodedata.normalize("NFKC", text) for text in report.values(numeric))
        numbers[numeric] = [float(text.replace(",", ".")) for text in written]
        return _read_numbers(numbers, column)
    days, fits = _count_days(parts.year, parts.month, parts.day)
    fits &= parts.kind >= CERTAIN
    year_last = parts.kind == YEAR_LAST
    swapped, swap_fits = days, year_last
    if year_last.any():
        swapped, swap_fits = _count_days(parts.year, parts.day, parts.month)
        swap_fits &= year_last
    if (bad := ~(fits | swap_fits | blank)).any():
        raise report.error(
            f"has values that cannot be read as dates: {report.show(bad)}. Write them as "
            "2024-03-31, or blank them."
        )
    if (bad := ~blank & ((parts.year < _FIRST_YEAR) | (parts.year > _LAST_YEAR))).any():
        raise _range_error(column, report.values(bad))
    _refuse_days_as_years(parts, report)
    if year_last.any():
        only_day, only_month = swap_fits & ~fits, year_last & fits & ~swap_fits
        either = swap_fits & fits & (days != swapped)
        if _is_day_first(only_day, only_month, either, dayfirst, report):
            days = np.where(year_last, swapped, days)
        _refuse_half_converted(parts, only_day | only_month, report)
        _refuse_year_first(parts, days, report)
    return _to_index(days.astype(np.int64) * _DAY + parts.clock, blank, parts, report)


class _Report:
    """Names the column and its values in errors."""

    def __init__(self, column: Hashable, texts: Sequence[str]) -> None:
        self.column, self.texts = column, texts

    def values(self, rows: Bools) -> list[str]:
        return [self.texts[row] for row in np.flatnonzero(rows).tolist()]

    def show(self, rows: Bools) -> str:
        return listing(self.values(rows), 3)

    def first(self, rows: Bools) -> str:
        return quote(self.texts[int(rows.argmax())])

    def error(self, message: str, kind: type[DateError] = DateError) -> DateError:
        return kind(f"{_subject(self.column)} {message}")


def _subject(column: Hashable) -> str:
    return "The date column" if column is None else f"Column {quote(column)}"


def _numbers_error(column: Hashable, values: Iterable[object]) -> DateError:
    return DateError(
        f"{_subject(column)} holds plain numbers that are not all dates of one kind: "
        f"{listing(values, 3)}. Write the dates as 2024-03-31, and blank any number that stands "
        "for no date."
    )


def _read_numbers(numbers: Floats, column: Hashable) -> pd.DatetimeIndex:
    if (dates := numbers_to_dates(numbers, str(column))) is None:
        raise _numbers_error(column, odd_numbers(numbers))
    return dates


def _range_error(column: Hashable, values: Iterable[object]) -> DateError:
    return DateError(
        f"{_subject(column)} has dates outside the years {_FIRST_YEAR} to {_LAST_YEAR}: "
        f"{listing(values, 3)}. Correct them, or blank those that stand for no date."
    )


def _count_days(year: Ints, month: Ints, day: Ints) -> tuple[Ints, Bools]:
    """Days since 1970, and whether the calendar has that date."""
    months = year * 12 + month - 1
    fits = (month >= 1) & (month <= 12) & (day >= 1)
    fits &= day <= _MONTH_LENGTHS.take(months, mode="clip")
    return _MONTH_STARTS.take(months, mode="clip") + day - 1, fits


def _is_day_first(
    only_day: Bools, only_month: Bools, either: Bools, dayfirst: bool | None, report: _Report
) -> bool:
    if only_day.any() and only_month.any():
        raise report.error(
            f"mixes day-first dates, such as {report.first(only_day)}, with month-first ones, "
            f"such as {report.first(only_month)}. Write them all in one order, best as 2024-03-31."
        )
    if dayfirst is None:
        if either.any() and not (only_day.any() or only_month.any()):
            raise report.error(
                f"has dates that fit both day-first and month-first: {report.show(either)}. Pass "
                f"{spell('dayfirst', True)} if the day comes first, or {spell('dayfirst', False)}."
            )
        return bool(only_day.any())
    if (against := only_month if dayfirst else only_day).any():
        raise report.error(
            f"has dates that do not fit {spell('dayfirst', bool(dayfirst))}: "
            f"{report.show(against)}. Pass {spell('dayfirst', not dayfirst)}, or correct them.",
            OrderError,
        )
    return bool(dayfirst)


def _refuse_half_converted(parts: DateParts, one_order: Bools, report: _Report) -> None:
    """A spreadsheet in another locale swaps day and month where it can, and leaves the rest."""
    certain = parts.kind == CERTAIN
    swappable = certain & (parts.day != parts.month)
    left = parts.kind == YEAR_LAST
    if swappable.any() and (parts.day[certain] <= 12).all() and one_order[left].all():
        raise report.error(
            f"mixes dates such as {report.first(swappable)}, none past the 12th of a month, with "
            f"text such as {report.first(left)}, all past it. A spreadsheet has probably swapped "
            "day and month in the first kind. Export the dates again in one order."
        )


def _refuse_year_first(parts: DateParts, days: Ints, report: _Report) -> None:
    """Read with the year last, 23/05/01 to 23/05/31 would spread one month over thirty years."""
    rows = (parts.kind == YEAR_LAST) & parts.short_year
    if rows.any() and np.ptp(days[rows]) > _LONG_SPAN:
        other, fits = _count_days(2000 + parts.month[rows], parts.day[rows], parts.year[rows] % 100)
        if fits.all() and np.ptp(other) < np.ptp(days[rows]):
            raise report.error(
                f"has dates whose two-digit year may come first or last: {report.show(rows)}. "
                "Write the year in full, as in 2024-03-31."
            )


def _refuse_days_as_years(parts: DateParts, report: _Report) -> None:
    """Dec 20 is a month of 2020, unless the column's numbers spread as the days of a month do."""
    rows = parts.year_or_day
    numbers, months = np.unique(parts.year[rows] % 100), np.unique(parts.month[rows])
    if len(numbers) < 2 or numbers[-1] > 31:
        return
    if np.ptp(numbers) > 20 or np.diff(numbers).max() > 3 or len(numbers) > max(4, 2 * len(months)):
        raise report.error(
            f"has dates whose number may be a day or a year: {report.show(rows)}. Write the year "
            "in full, as in 2024-03 or 2024-03-31."
        )


def _to_index(clock: Array, blank: Bools, parts: DateParts, report: _Report) -> pd.DatetimeIndex:
    stamps = clock.view("M8[us]")
    stamps[blank] = np.datetime64("NaT", "us")
    if not parts.zoned.any():
        return pd.DatetimeIndex(stamps)
    if (naive := ~parts.zoned & ~blank).any():
        raise report.error(
            f"mixes times that have a UTC offset, such as {report.first(parts.zoned)}, with ones "
            f"that have none, such as {report.first(naive)}. Give all of them an offset, or none."
        )
    in_utc = pd.DatetimeIndex(stamps - parts.offset.astype("m8[m]")).tz_localize("UTC")
    if (zone := zone_of(in_utc[parts.zoned], parts.offset[parts.zoned])) is not None:
        return in_utc.tz_convert(zone)
    moved = parts.zoned & (
        in_utc.tz_localize(None).to_numpy().astype("M8[D]") != stamps.astype("M8[D]")
    )
    if moved.any():
        warn(
            f"{_subject(report.column)} has UTC offsets that fit no one time zone, so its times "
            f"are in UTC. That puts some on another day: {report.show(moved)}. To go by the clock "
            "as it is written, remove the offsets."
        )
    return in_utc


def _read_column(values: "pd.Series[Any]", dayfirst: bool | None) -> pd.DatetimeIndex:
    dtype = values.dtype
    if isinstance(values.array, pd.Categorical):
        used = values.array.remove_unused_categories()
        return _spread(
            _read_column(pd.Series(used.categories, name=values.name), dayfirst), used.codes
        )
    if isinstance(dtype, pd.PeriodDtype):
        _check_years(values, values.dt.year.where(values.notna()))
        return pd.DatetimeIndex(values.dt.start_time)
    if isinstance(dtype, pd.ArrowDtype) and dtype.kind == "M":
        # Arrow's own conversion keeps the unit and the zone, and reads dates as midnights.
        values = values.array.__arrow_array__().to_pandas(date_as_object=False).rename(values.name)
    if values.dtype.kind == "M":
        dates = pd.DatetimeIndex(values)
        ticks = np.asarray(dates.view("i8"))  # five times as quick to search; NaT is the least
        ends = dates[[int(ticks.argmin()), int(ticks.argmax())]] if len(dates) else dates
        ends = dates if ends.hasnans else ends
        if not (ends.min().year >= _FIRST_YEAR and ends.max().year <= _LAST_YEAR):
            _check_years(values, values.dt.year)
        return dates
    if dtype.kind in "iuf" and values.notna().any():
        return _read_numbers(values.to_numpy(dtype=np.float64, na_value=np.nan), values.name)
    if (coded := encode(values.values)) is not None and len(coded.values) < LONG:
        few = pd.Series(coded.values, dtype=dtype, name=values.name)
        return _spread(_read_column(few, dayfirst), coded.codes)
    try:
        codes, found = pd.factorize(values)
    except (TypeError, NotImplementedError):  # lists and the like, which no date is
        codes, found = pd.factorize(values.astype(object).map(str, na_action="ignore"))
    distinct = found.tolist()
    dates = parse_texts([_to_text(value) for value in distinct], dayfirst, values.name)
    if dates.tz is not None:
        zones = {str(getattr(value, "tzinfo", None)) for value in distinct}
        if len(zones) == 1 and isinstance(distinct[0], dt.datetime):
            dates = dates.tz_convert(distinct[0].tzinfo)
    return _spread(dates, codes)


def _spread(dates: pd.DatetimeIndex, codes: Ints) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(dates.array.take(codes, allow_fill=True))


def _to_text(value: object) -> str:
    if isinstance(value, pd.Period):
        return f"{value.year:04}-01-01" if value.year > _LAST_YEAR else str(value.start_time)
    return str(value)


def _check_years(values: "pd.Series[Any]", years: "pd.Series[Any]") -> None:
    bad = ((years < _FIRST_YEAR) | (years > _LAST_YEAR)).to_numpy()
    if bad.any():
        raise _range_error(values.name, values[bad].drop_duplicates().astype(str))
