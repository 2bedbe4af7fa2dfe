"""Which segment each row is in."""

from collections.abc import Hashable
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from nps_pandas._errors import ColumnError, quote, spell
from nps_pandas._types import Floats, Ints
from nps_pandas.tally._count import Cells, count_cells
from nps_pandas.tally._doubts import warn_of_spellings
from nps_pandas.tally._pandas_internals import codes_and_index, key_values, sole_key

_FEW_ROWS_A_SLOT = 32  # keeps the table of a sparse integer key under a byte a row
_ALWAYS_SLOTS = 1 << 14


class _Slots(NamedTuple):
    """A key whose values can serve as codes as they are."""

    codes: Ints
    first: int
    labels: pd.Index
    keep_unused: bool


class Groups:
    """The segments of a groupby or a resampler, or one segment of all rows for None."""

    def __init__(self, grouped: Any = None) -> None:
        self._grouped = grouped
        self._index: pd.Index | None = None

    @property
    def grouped(self) -> bool:
        return self._grouped is not None

    @property
    def codes(self) -> Ints | None:
        """Each row's position in `index`, or -1."""
        return self._from_pandas[0] if self.grouped else None

    @property
    def index(self) -> pd.Index | None:
        if self._index is None and self.grouped:
            self._set_index(self._from_pandas[1])
        return self._index

    @property
    def size(self) -> int:
        return 1 if self.index is None else len(self.index)

    def count(
        self, categories: Ints, frequency: Floats | None, weights: Floats | None, **scaling: Any
    ) -> Cells:
        """Add the rows up by segment and category."""
        slots = self._slots() if self.grouped and frequency is None and len(categories) else None
        if slots is None:
            return count_cells(self.codes, self.size, categories, frequency, weights, **scaling)
        cells = count_cells(
            slots.codes, len(slots.labels), categories, None, weights, first=slots.first, **scaling
        )
        used = cells.counts @ np.ones(4, dtype=np.int64) > 0
        if slots.keep_unused or used.all():
            self._set_index(slots.labels)
            return cells
        self._set_index(slots.labels[used])
        return Cells(*(table[used] for table in cells))

    def _set_index(self, index: pd.Index) -> None:
        if self._index is None:
            warn_of_spellings(index)
        self._index = index

    @cached_property
    def _from_pandas(self) -> tuple[Ints, pd.Index]:
        try:
            return codes_and_index(self._grouped)
        except (TypeError, NotImplementedError):
            for name, values in key_values(self._grouped):
                if not all(isinstance(value, Hashable) for value in values):
                    raise _lists_as_segments(name) from None
            raise

    def _slots(self) -> _Slots | None:
        """Small integers and categoricals need no hashing, which is most of a groupby's time."""
        key = sole_key(self._grouped)
        if key is None:
            return None
        values, name, categories = key
        if isinstance(values, pd.Categorical):
            if not self._grouped.dropna and values.codes.min() < 0:
                return None
            labels = pd.CategoricalIndex(values.categories, categories, values.ordered, name=name)
            return _Slots(values.codes, 0, labels, not self._grouped.observed)
        dtype = getattr(values, "dtype", None)
        if not (isinstance(dtype, np.dtype) and dtype.kind in "iu"):
            return None
        codes = np.asarray(values)
        low, high = int(codes.min()), int(codes.max())
        if (
            high - low > max(_ALWAYS_SLOTS, len(codes) // _FEW_ROWS_A_SLOT)
            or max(-low, high) > 2**53
        ):
            return None
        return _Slots(
            codes, low, pd.Index(np.arange(low, high + 1).astype(dtype), name=name), False
        )


def _lists_as_segments(name: Hashable) -> ColumnError:
    key = f"A key of {spell('by')}" if name is None else spell("by", name)
    return ColumnError(
        f"{key} holds lists or records, but a row can be in only one segment. To count a row "
        f"under each of its items, first call df.explode({quote(name or 'name')})."
    )
