"""Dates written as plain numbers. The size of a number tells which kind it is."""

import re
from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd

from nps_pandas._types import Floats

_EXCEL_ORIGIN = 25_569  # Excel's number for 1 January 1970
_WEEKS = re.compile(r"week|wk|ww|woche|kw|semaine|semana|週|quart|qtr|trimes", re.IGNORECASE)


def _from_digits(layout: str, numbers: Floats) -> pd.DatetimeIndex:
    texts = [f"{number:.0f}" if number.is_integer() else "" for number in numbers.tolist()]
    return pd.to_datetime(texts, format=layout, errors="coerce")


def _from_month_dot_year(numbers: Floats) -> pd.DatetimeIndex:
    """12.2020 is read as the number 12.202. A year of this century tells it from 1.2 or 3.5."""
    months, years = np.divmod(np.round(numbers * 1e4, 6), 1e4)
    known = (years > 2000) & (years < 2100) & (years % 1 == 0)
    return _from_digits("%Y%m", np.where(known, years * 100 + months, np.nan))


def _from_excel(numbers: Floats) -> pd.DatetimeIndex:
    # To the second, since a fraction of a day cannot hold most times exactly.
    return pd.DatetimeIndex(np.rint((numbers - _EXCEL_ORIGIN) * 86_400).astype("M8[s]"))


def _from_unix(per_second: int, numbers: Floats) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(np.rint(numbers * (1e6 / per_second)).astype("M8[us]"), tz="UTC")


_MONTHS = (1901e2, 2200e2)
# No two ranges overlap. Excel's is 1982 to 2078, which leaves out the day counts of R, SAS and
# Stata; Unix time is 2001 to 2033, which leaves out 2034010100 as an hour.
_KINDS: dict[tuple[float, float], Callable[[Floats], pd.DatetimeIndex]] = {
    (1901, 2200): partial(_from_digits, "%Y"),
    _MONTHS: partial(_from_digits, "%Y%m"),
    (1901e4, 2200e4): partial(_from_digits, "%Y%m%d"),
    (1901e8, 2200e8): partial(_from_digits, "%Y%m%d%H%M"),
    (1901e10, 2200e10): partial(_from_digits, "%Y%m%d%H%M%S"),
    (1, 13): _from_month_dot_year,
    (30_000, 65_381): _from_excel,
    (1e9, 2e9): partial(_from_unix, 1),
    (1e12, 2e12): partial(_from_unix, 1000),
}


def numbers_to_dates(numbers: Floats, name: str) -> pd.DatetimeIndex | None:
    """The dates, with NaT for NaN; or None unless all the numbers are dates of one kind."""
    codes, distinct = pd.factorize(numbers)
    kind, odd = _commonest_kind(distinct)
    # In a column called week, 202403 is no month.
    if odd.size or (kind == _MONTHS and _WEEKS.search(name)):
        return None
    dates = _KINDS[kind](distinct).as_unit("us")
    return pd.DatetimeIndex(dates.array.take(codes, allow_fill=True))


def odd_numbers(numbers: Floats) -> list[float]:
    """The numbers that keep a column from being dates."""
    distinct = pd.unique(numbers[~np.isnan(numbers)])
    _, odd = _commonest_kind(distinct)
    found: list[float] = (odd if odd.size else distinct).tolist()
    return found


def _commonest_kind(distinct: Floats) -> tuple[tuple[float, float], Floats]:
    """The kind whose range has the most numbers, and the numbers that are not such dates."""
    within = {(low, high): (low <= distinct) & (distinct < high) for low, high in _KINDS}
    kind = max(within, key=lambda kind: int(within[kind].sum()))
    fits = within[kind]
    fits[fits] = _KINDS[kind](distinct[fits]).notna()
    return kind, distinct[~fits]
