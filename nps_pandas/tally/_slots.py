"""A groupby's keys as slots, one for each combination of values, without pandas' hashing.

Rows are counted by slot. pandas then groups one row for each slot in use, so the labels, their
order and what becomes of blanks and unused categories are all its own.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from nps_pandas import _coding
from nps_pandas._threads import blocks, in_blocks
from nps_pandas._types import Bools, Ints
from nps_pandas.tally._count import Digit, slots_of
from nps_pandas.tally._pandas_internals import Key, codes_and_index, plain_keys

_FEW_ROWS_A_SLOT = 32  # keeps the table of slots under a byte a row
_ALWAYS_SLOTS = 1 << 14
_GLANCE = 1 << 10  # leading rows that may show at once that integers are far apart


def most_slots(rows: int) -> int:
    """How many slots are worth a table."""
    return max(_ALWAYS_SLOTS, rows // _FEW_ROWS_A_SLOT)


@dataclass(frozen=True)
class Slots:
    """For each key of `grouped`, its digit and the value that each code stands for."""

    grouped: Any
    keys: list[Key]
    digits: list[Digit]
    values: list[Any]

    @classmethod
    def of(cls, grouped: Any) -> "Slots | None":
        """None where pandas' own codes are as quick, or the only way."""
        keys, rows = plain_keys(grouped), len(grouped.obj)
        if not (keys and rows) or (rows < _coding.LONG and (len(keys) > 1 or not grouped.sort)):
            return None
        digits, values, room = [], [], most_slots(rows)
        for key in keys:
            coded = _code(key, room)
            if coded is None or coded[0].size > room:
                return None
            room //= coded[0].size
            digits.append(coded[0])
            values.append(coded[1])
        return cls(grouped, keys, digits, values)

    @property
    def size(self) -> int:
        return math.prod(digit.size for digit in self.digits)

    def segments(self, used: Bools | None = None) -> tuple[Ints, pd.Index]:
        """Each slot's position in the groupby's index, or -1; and that index."""
        grouped = self.grouped
        slots = np.flatnonzero(used) if used is not None and grouped.sort else self._in_use()
        segment = np.full(self.size, -1)
        if self._are_in_order():
            if not (grouped.observed or _is_integer(self.values[0])):
                slots = np.arange(self.size)
            segment[slots] = np.arange(len(slots))
            return segment, pd.Index(self.values[0][slots], name=self.keys[0].name, copy=False)
        codes = np.unravel_index(slots, [digit.size for digit in self.digits])
        few = pd.Series(slots).groupby(
            [values.take(code) for values, code in zip(self.values, codes, strict=True)],
            sort=grouped.sort,
            dropna=grouped.dropna,
            observed=grouped.observed,
        )
        segment[slots], index = codes_and_index(few)
        return segment, index.set_names([key.name for key in self.keys])

    def spread(self, table: Ints) -> Ints:
        """For each row, its slot's entry in `table`."""
        found = np.empty(len(self.grouped.obj), dtype=table.dtype)
        in_blocks(
            lambda block: table.take(slots_of(self.digits, block), out=found[block], mode="wrap"),
            len(found),
        )
        return found

    def _are_in_order(self) -> bool:
        """Whether the slots are the segments: one sorted key that is its own code, never blank."""
        values, digit = self.keys[0].values, self.digits[0]
        own = digit.first == 0 if isinstance(values, pd.Categorical) else digit.codes is values
        return len(self.keys) == 1 and self.grouped.sort and own

    def _in_use(self) -> Ints:
        """The slots that have rows: sorted, or for an unsorted groupby, as they first appear."""
        unseen, found = np.ones(self.size, dtype=bool), []
        for block in blocks(len(self.grouped.obj)):
            slots = slots_of(self.digits, block).astype(np.intp, copy=False)
            if not self.grouped.sort:
                found.append(slots := pd.unique(slots[unseen.take(slots)]))
            unseen[slots] = False
            if not unseen.any():
                break
        return np.concatenate(found) if found else np.flatnonzero(~unseen)


def _is_integer(values: Any) -> bool:
    return isinstance(values, np.ndarray) and values.dtype.kind in "iu"


def _code(key: Key, room: int) -> tuple[Digit, Any] | None:
    """Categoricals and close integers are their own codes. Anything else is looked up."""
    values = key.values
    if isinstance(values, pd.Categorical):
        first, codes = min(int(values.codes.min()), 0), np.arange(len(values.categories))
        if values.categories is not key.categories:
            codes = key.categories.get_indexer(values.categories)
        each = pd.Categorical.from_codes(
            np.r_[-1, codes] if first else codes, key.categories, values.ordered, validate=False
        )
        return Digit(values.codes, first, len(each)), each
    if _is_integer(values) and (span := _span(values, room)):
        integers = np.arange(span.start, span.stop).astype(values.dtype, copy=False)
        return Digit(values, span.start, len(span)), integers
    coded = _coding.encode(values)
    if coded is None:
        return None
    # Of objects that are equal but look different, such as 1 and True, pandas shows the first.
    if coded.values.dtype == object and pd.api.types.infer_dtype(coded.values) != "string":
        return None
    return Digit(coded.codes, 0, len(coded.values)), coded.values


def _span(values: Ints, room: int) -> range | None:
    """From the least value to the greatest, if that is at most `room` integers."""
    if len(values) > _GLANCE and _span(values[:_GLANCE], room) is None:
        return None
    ends = in_blocks(lambda block: (values[block].min(), values[block].max()), len(values))
    low, high = int(min(low for low, _ in ends)), int(max(high for _, high in ends))
    return range(low, high + 1) if high - low < room and max(-low, high) <= 2**53 else None
