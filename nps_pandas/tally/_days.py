"""A long column of dates to a few moments that stand for them, by division and not by hashing."""

from typing import Any

import numpy as np
import pandas as pd

from nps_pandas import _coding
from nps_pandas._threads import in_blocks
from nps_pandas._types import Ints

_NAT = np.iinfo(np.int64).min
_LEAST_ROWS_A_STEP = 8


def code_moments(dates: "pd.Series[Any]", whole_days: bool) -> tuple[Ints, pd.DatetimeIndex]:
    """Narrow codes, -1 without a date, and the sorted moments that they stand for.

    If `whole_days` says that the time of day is no matter, a row's moment may be another of the
    same day, and some moments may have no row. The first and the last are always the data's own.
    """
    index = pd.DatetimeIndex(dates.array, name=dates.name, copy=False)
    if whole_days and len(index) >= _coding.LONG and (found := _on_a_grid(index)):
        return found
    codes, distinct = pd.factorize(dates, sort=True)
    return codes, pd.DatetimeIndex(distinct, name=dates.name)


def _on_a_grid(dates: pd.DatetimeIndex) -> tuple[Ints, pd.DatetimeIndex] | None:
    """Cut time into days, or in a time zone, into the quarter hours on which its days begin."""
    ticks, tick = _ticks(dates), np.timedelta64(1, dates.unit)
    step = int(np.timedelta64(24 * 60 if dates.tz is None else 15, "m") // tick)
    least, most, blanks = _ends(ticks)
    first, steps = least // step, most // step - least // step + 1
    if not 0 < steps <= len(ticks) // _LEAST_ROWS_A_STEP:
        return None
    grid = np.r_[least, np.arange(first + 1, first + steps) * step, most]
    moments = pd.DatetimeIndex(grid.view(f"M8[{dates.unit}]"), name=dates.name)
    if dates.tz is not None:
        moments = moments.tz_localize("UTC").tz_convert(dates.tz)
        if ((_ticks(moments.tz_localize(None)) - grid) % step).any():
            return None  # an odd offset, such as a local mean time
    codes = np.empty(len(ticks), dtype=_coding.narrowest(steps))

    def code(block: slice) -> None:
        np.subtract(ticks[block] // step, first, out=codes[block], casting="unsafe")
        if blanks:
            codes[block][ticks[block] == _NAT] = -1

    in_blocks(code, len(ticks))
    return codes, moments[:-1] if grid[-2] == most else moments


def _ticks(dates: pd.DatetimeIndex) -> Ints:
    return np.asarray(dates.view(np.int64))


def _ends(ticks: Ints) -> tuple[int, int, bool]:
    """The first and last dates, and whether any is blank. With none, the first is the greater."""

    def ends(block: slice) -> tuple[int, int, bool]:
        least, most = int(ticks[block].min()), int(ticks[block].max())
        if least != _NAT:
            return least, most, False
        return int((ticks[block] - 1).min()) + 1, most, True  # NaT wraps round to the top

    least, most, blanks = zip(*in_blocks(ends, len(ticks)), strict=True)
    return min(least), max(most), any(blanks)
