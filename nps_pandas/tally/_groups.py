"""Which segment each row is in."""

from collections.abc import Hashable
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from nps_pandas._errors import ColumnError, quote, spell
from nps_pandas._types import Array, Bools, Floats, Ints
from nps_pandas.tally._cautions import warn_of_spellings
from nps_pandas.tally._count import Cells, Digit, count_slots
from nps_pandas.tally._pandas_internals import codes_and_index, key_values
from nps_pandas.tally._slots import Slots, most_slots


class Groups:
    """The segments of a groupby or a resampler, or one segment of all rows for None."""

    def __init__(self, grouped: Any = None) -> None:
        self._grouped = grouped
        self._found: tuple[Ints, pd.Index] | None = None

    @property
    def grouped(self) -> bool:
        return self._grouped is not None

    @cached_property
    def codes(self) -> Ints | None:
        """Each row's position in `index`, or -1."""
        if not self.grouped:
            return None
        segment = self._segments()[0]
        return segment if self._slots is None else self._slots.spread(segment)

    @property
    def index(self) -> pd.Index | None:
        return self._segments()[1] if self.grouped else None

    @property
    def size(self) -> int:
        return 1 if self.index is None else len(self.index)

    def count(
        self,
        categories: Ints,
        frequency: Floats | None,
        weights: Floats | None,
        parts: Ints | None = None,
        size: int = 1,
        **scaling: Any,
    ) -> Cells:
        """Add the rows up by segment, then by their part (0 to `size` - 1, or -1), and category."""
        slots = self._slots
        if slots is not None and slots.size * size > most_slots(len(categories)):
            slots = None
        if slots is not None:
            outer = slots.digits
        else:
            outer = [] if self.codes is None else [Digit(self.codes, -1, self.size + 1)]
        inner = [] if parts is None else [Digit(parts, -1, size + 1)]
        cells = count_slots([*outer, *inner], categories, frequency, weights, **scaling)
        tables: list[Array]
        tables = [t.reshape(-1, size + len(inner), 4) for t in cells[: 1 if weights is None else 3]]
        if slots is None:
            tables = [table[len(outer) :] for table in tables]
        else:
            used = None
            if frequency is None:  # or a slot could have rows, but no people
                used = tables[0].reshape(slots.size, -1) @ np.ones(tables[0][0].size, np.int64) > 0
            segment, index = self._segments(used)
            tables = [_pool(table, segment, len(index)) for table in tables]
        tables = [table[:, len(inner) :].reshape(-1, 4) for table in tables]
        return Cells(*(tables * 3 if weights is None else tables))

    @cached_property
    def _slots(self) -> Slots | None:
        return Slots.of(self._grouped) if self.grouped else None

    def _segments(self, used: Bools | None = None) -> tuple[Ints, pd.Index]:
        """The segment of each slot, or without slots of each row; and the segments' labels."""
        if self._found is None:
            self._found = self._from_pandas() if self._slots is None else self._slots.segments(used)
            warn_of_spellings(self._found[1])
        return self._found

    def _from_pandas(self) -> tuple[Ints, pd.Index]:
        try:
            return codes_and_index(self._grouped)
        except (TypeError, NotImplementedError):
            for name, values in key_values(self._grouped):
                if not all(isinstance(value, Hashable) for value in values):
                    raise _lists_as_segments(name) from None
            raise


def _pool(table: Array, segment: Ints, size: int) -> Array:
    """From a row of `table` for each slot to one for each segment."""
    if size == len(table) and (segment == np.arange(size)).all():
        return table
    slots = np.flatnonzero(segment >= 0)
    if len(slots) == size and (segment[slots] == np.arange(size)).all():
        return table.take(slots, axis=0)
    pooled = np.zeros((size, *table.shape[1:]), dtype=table.dtype)
    width = table[0].size
    cells = width * segment[slots, None] + np.arange(width)
    np.add.at(pooled.ravel(), cells.ravel(), table.take(slots, axis=0).ravel())
    return pooled


def _lists_as_segments(name: Hashable) -> ColumnError:
    key = f"A key of {spell('by')}" if name is None else spell("by", name)
    return ColumnError(
        f"{key} holds lists or records, but a row can be in only one segment. To count a row "
        f"under each of its items, first call df.explode({quote(name or 'name')})."
    )
