"""A column of raw values to one byte a row, parsing each distinct value once."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from nps_pandas._coding import encode, look_up
from nps_pandas._errors import plain
from nps_pandas._threads import blocks
from nps_pandas._types import Array, Ints
from nps_pandas.ratings._messages import report_unreadable, warn_of_short_scale
from nps_pandas.ratings._numbers import read_numbers
from nps_pandas.ratings._reader import Reader, Reading
from nps_pandas.ratings._scale import MISSING, PROMOTER, READINGS, UNREADABLE

_TEXT_BLOCK = 1 << 18


@dataclass(frozen=True)
class _Unhashable:
    """Stands in for a list or a dict in a cell."""

    text: str

    def __repr__(self) -> str:
        return self.text


def read_ratings(values: "pd.Series[Any]", reader: Reader, frequency: Array | None = None) -> Ints:
    """Each row's category, or MISSING. Unreadable values raise, or warn if the reader coerces."""
    categories = read_numbers(values, reader)
    if categories is None:
        categories = _read_values(values, reader)
    if categories.max(initial=0) == UNREADABLE:
        report_unreadable(values.name, describe_values(values, reader, frequency), reader)
        np.minimum(categories, MISSING, out=categories)
    if _may_be_on_a_short_scale(categories, reader, frequency):
        described = describe_values(values, reader, frequency)
        if looks_like_short_scale(described, reader):
            warn_of_short_scale(values.name, _answers(described))
    return categories


def _read_values(values: "pd.Series[Any]", reader: Reader) -> Ints:
    coded = encode(values.to_numpy() if isinstance(values.dtype, np.dtype) else values.array)
    if coded is not None:
        values = pd.Series(coded.values, dtype=values.dtype)
    codes, distinct = distinct_values(values)
    table = np.array([reading.category for reading in reader.read(distinct)], dtype=np.int8)
    categories = look_up(table, codes)
    return categories if coded is None else look_up(categories, coded.codes)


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


def _may_be_on_a_short_scale(categories: Ints, reader: Reader, frequency: Array | None) -> bool:
    """Whether there are enough answers to tell, and no promoter among them."""
    if not reader.short_scales:
        return False
    if frequency is None and len(categories) < min(reader.short_scales.values()):
        return False
    return not any(PROMOTER in categories[block].tobytes() for block in blocks(len(categories)))
