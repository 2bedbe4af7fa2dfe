"""A column of small whole numbers to categories, without hashing."""

from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from nps_pandas._threads import in_blocks
from nps_pandas._types import Bools, Ints
from nps_pandas.ratings._reader import Reader
from nps_pandas.ratings._scale import MISSING, UNREADABLE, Scale, category_of

_REACH = 1023  # whole numbers closer to 0 than this are read through a table
_FEW = 1 << 10  # rows, below which the fewest steps are the fastest


def read_numbers(values: "pd.Series[Any]", reader: Reader) -> Ints | None:
    """Each row's category. None unless all are blank, or whole numbers near 0."""
    dtype = values.dtype
    if dtype.kind not in "iuf" or isinstance(dtype, pd.SparseDtype):
        return None
    array = values.values
    codes = tuple((k, r.category) for k, r in reader.overrides.items() if isinstance(k, float))
    table, scale = _table(reader.scale, codes), reader.scale
    by_cuts = len(array) > _FEW and not any(scale.low <= code <= scale.high for code, _ in codes)
    categories = np.empty(len(array), dtype=np.int8)

    def read(block: slice) -> bool:
        whole, blank = _narrowed(array[block])
        if whole is None:
            return False
        low, high, out = np.minimum.reduce(whole), np.maximum.reduce(whole), categories[block]
        if not -_REACH < low <= high < _REACH:
            return False
        if by_cuts and scale.low <= low and high <= scale.high:
            above = whole > scale.detractor_max, whole >= scale.promoter_min
            np.add(above[0].view(np.int8), above[1].view(np.int8), out=out)
        else:
            table.take(whole, out=out, mode="wrap")
        if blank is not None:
            out *= ~blank
            out += blank * np.int8(MISSING)
        return True

    return categories if all(in_blocks(read, len(array))) else None


def _narrowed(numbers: Any) -> tuple[Ints | None, Bools | None]:
    """The numbers in two bytes each, or None if they do not fit; and which 0s stand for blanks."""
    blank = None
    if not isinstance(numbers, np.ndarray):
        if numbers.dtype.kind == "f":
            numbers = numbers.to_numpy(dtype=np.float64, na_value=np.nan)
        else:
            blank, numbers = numbers.isna(), numbers.to_numpy(numbers.dtype.numpy_dtype, na_value=0)
    if numbers.dtype.kind != "f":
        # One pass clears the usual case: as unsigned bits, negative numbers are the greatest.
        fits = numbers.view(numbers.dtype.str.replace("i", "u")).max() < _REACH or (
            numbers.min() > -_REACH and numbers.max() < _REACH
        )
        return numbers.astype(np.int16) if fits else None, blank
    with np.errstate(invalid="ignore"):
        whole = numbers.astype(np.int16)
    if (same := whole == numbers).all():
        return whole, None
    blank = np.isnan(numbers)
    return whole * same if (same | blank).all() else None, blank


@lru_cache(maxsize=64)
def _table(scale: Scale, codes: tuple[tuple[float, int], ...]) -> Ints:
    """Categories indexed by number, negative ones from the end."""
    table = np.full(2 * _REACH, UNREADABLE, dtype=np.int8)
    for number in range(max(scale.low, 1 - _REACH), min(scale.high + 1, _REACH)):
        table[number] = category_of(scale, number)
    for code, category in codes:
        if abs(code) < _REACH and code.is_integer():
            table[int(code)] = category
    return table
