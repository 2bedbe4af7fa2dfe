"""A column of raw values to one byte a row, parsing each distinct value once."""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from nps_pandas._errors import plain
from nps_pandas._types import Array, Ints
from nps_pandas.ratings._messages import report_unreadable, warn_of_short_scale
from nps_pandas.ratings._reader import Reader, Reading
from nps_pandas.ratings._scale import (
    MISSING,
    PROMOTER,
    READINGS,
    UNREADABLE,
    category_of,
)

BLOCK = 1 << 15  # rows at a time, so that the temporaries stay in the processor's cache
_TEXT_BLOCK = 1 << 18
_REACH = 1023  # whole numbers closer to 0 than this are read through a table


@dataclass(frozen=True)
class _Unhashable:
    """Stands in for a list or a dict in a cell."""

    text: str

    def __repr__(self) -> str:
        return self.text


def blocks(length: int, size: int = BLOCK) -> Iterator[slice]:
    """Consecutive slices that cover `length` rows."""
    return (slice(start, start + size) for start in range(0, length, size))


def read_ratings(values: "pd.Series[Any]", reader: Reader, frequency: Array | None = None) -> Ints:
    """Each row's category, or MISSING. Unreadable values raise, or warn if the reader coerces."""
    categories = _read_numbers(values, reader)
    if categories is None:
        codes, distinct = distinct_values(values)
        table = np.array([reading.category for reading in reader.read(distinct)], dtype=np.int8)
        categories = np.empty(len(values), dtype=np.int8)
        for block in blocks(len(values)):
            table.take(codes[block], out=categories[block], mode="wrap")
    if categories.max(initial=0) == UNREADABLE:
        report_unreadable(values.name, describe_values(values, reader, frequency), reader)
        np.minimum(categories, MISSING, out=categories)
    if reader.short_scales and _lacks_promoters(categories):
        described = describe_values(values, reader, frequency)
        if looks_like_short_scale(described, reader):
            warn_of_short_scale(values.name, _answers(described))
    return categories


def looks_like_short_scale(described: pd.DataFrame, reader: Reader | None = None) -> bool:
    """Whether there are enough answers, all of them low, to suggest a scale that ends at 5 or 7."""
    answers = _answers(described)
    return any(
        answers["count"].sum() >= least and (answers["rating"] <= top).all()
        for top, least in (reader or Reader()).short_scales.items()
    )


def _answers(described: pd.DataFrame) -> pd.DataFrame:
    return described[described["read_as"].isin(READINGS[:MISSING]) & (described["count"] > 0)]


def describe_values(
    values: "pd.Series[Any]", reader: Reader, frequency: Array | None = None
) -> pd.DataFrame:
    """Each distinct value with its count and reading, from the lowest rating up."""
    codes, distinct = distinct_values(values)
    codes = np.where(codes < 0, len(distinct) - 1, codes)
    readings = np.array(reader.read(distinct), dtype=float).reshape(-1, len(Reading._fields))
    category, rating = readings[:, 0].astype(int), readings[:, 1]
    count = np.bincount(codes, frequency, len(distinct)).round().astype(np.int64)
    order = np.lexsort((-count, rating, category))
    order = order[np.bincount(codes, minlength=len(distinct))[order] > 0]
    return pd.DataFrame(
        {
            "value": pd.Series([distinct[position] for position in order], dtype=object),
            "count": count[order],
            "rating": rating[order],
            "read_as": np.array(READINGS)[category[order]],
        }
    )


def distinct_values(values: "pd.Series[Any]") -> tuple[Ints, list[object]]:
    """Narrow codes, and the values that they stand for. The last, code -1, is the blank."""
    if isinstance(values.array, pd.Categorical):
        return values.array.codes, [*values.array.categories, None]
    seen: dict[Hashable, int] = {}
    distinct: list[object] = []
    codes: Ints = np.empty(len(values), dtype=np.int8)
    for block in blocks(len(values), _TEXT_BLOCK):
        local, uniques = _factorize(values.iloc[block])
        table = []
        for value in uniques:
            table.append(seen.setdefault((isinstance(value, bool | np.bool_), value), len(seen)))
            if len(seen) > len(distinct):
                distinct.append(value)
        if len(distinct) > np.iinfo(codes.dtype).max:
            codes = codes.astype(np.min_scalar_type(-len(distinct) - 1))
        codes[block] = np.array([*table, -1], dtype=codes.dtype)[local]
    return codes, [*distinct, None]


def _factorize(values: "pd.Series[Any]") -> tuple[Ints, list[object]]:
    if values.dtype != object:
        try:
            codes, index = pd.factorize(values)
            return codes, index.tolist()
        except NotImplementedError:  # Arrow's lists and records
            values = values.astype(object)
    cells = values.to_numpy()
    try:
        codes, found = pd.factorize(cells)
    except TypeError:
        cells = values.map(lambda x: x if _hashable(x) else _Unhashable(repr(x))).to_numpy()
        codes, found = pd.factorize(cells)
    uniques: list[object] = list(found)
    # True equals 1 and False equals 0, so a hash table merges them. Part them again.
    for code, value in enumerate(found):
        if isinstance(plain(value), int) and value in (0, 1):
            rows = np.flatnonzero(codes == code)
            boolean = np.array([isinstance(cell, bool | np.bool_) for cell in cells[rows]])
            if boolean.any() and not boolean.all():
                uniques[code] = int(bool(value))
                codes[rows[boolean]] = len(uniques)
                uniques.append(bool(value))
    return codes, uniques


def _hashable(value: object) -> bool:
    try:
        hash(value)
    except TypeError:
        return False
    return True


def _read_numbers(values: "pd.Series[Any]", reader: Reader) -> Ints | None:
    """Read small whole numbers through a table, without hashing. None for any other column."""
    if values.dtype.kind not in "iuf" or isinstance(values.dtype, pd.SparseDtype):
        return None
    table = _number_table(reader)
    native = values.to_numpy() if isinstance(values.dtype, np.dtype) else None
    array = values.array
    categories = np.empty(len(values), dtype=np.int8)
    for block in blocks(len(values)):
        if native is None:
            numbers = array[block].to_numpy(dtype=np.float64, na_value=np.nan)
        else:
            numbers = native[block]
        if np.fmax.reduce(numbers) >= _REACH or np.fmin.reduce(numbers) <= -_REACH:
            return None
        if numbers.dtype.kind == "f":
            filled = np.fmin(numbers, _REACH)  # NaN becomes _REACH
            numbers = filled.astype(np.int16)
            if not (numbers == filled).all():
                return None
        table.take(numbers.astype(np.intp, copy=False), out=categories[block], mode="wrap")
    return categories


def _number_table(reader: Reader) -> Ints:
    """Categories indexed by number, negative ones from the end."""
    table = np.full(2 * _REACH, UNREADABLE, dtype=np.int8)
    for number in range(max(reader.scale.low, 1 - _REACH), min(reader.scale.high + 1, _REACH)):
        table[number] = category_of(reader.scale, number)
    for key, reading in reader.overrides.items():
        if isinstance(key, float) and abs(key) < _REACH and key.is_integer():
            table[int(key)] = reading.category
    table[_REACH] = MISSING
    return table


def _lacks_promoters(categories: Ints) -> bool:
    return len(categories) > 0 and not any(
        (categories[block] == PROMOTER).any() for block in blocks(len(categories))
    )
