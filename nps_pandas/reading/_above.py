"""The answers above a doubtful row. Most are kept as columns, so that a million cost little."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from typing import Any

import numpy as np
import pandas as pd

from nps_pandas._types import Floats
from nps_pandas.reading._cells import Body, Row, cell, tidy
from nps_pandas.reading._numbers import loose_number

RECENT_ROWS = 200


@dataclass(frozen=True)
class Earlier:
    """The rows that come before those at hand."""

    size: int
    first: Row  # the first row of the table, even where `size` is 0
    column: Callable[[int], "pd.Series[Any]"]  # as numbers or as text
    # Each of the last rows is judged against nearly the same cells.
    number: Callable[[str], float | None] = field(default_factory=lambda: cache(loose_number))
    _numbers: dict[int, Floats] = field(default_factory=dict)

    @classmethod
    def of(cls, rows: list[Row], size: int) -> "Earlier":
        """The first `size` of `rows`."""

        @cache
        def column(position: int) -> "pd.Series[Any]":
            return pd.Series([cell(row, position) for row in rows[:size]], dtype=object)

        return cls(size, rows[0], column)

    def numbers(self, column: int) -> Floats:
        """The number in each cell of a column, or NaN."""
        if column not in self._numbers:
            values = self.column(column)
            if values.dtype.kind in "if":
                self._numbers[column] = values.to_numpy()
            else:
                codes, texts = pd.factorize(values)
                self._numbers[column] = _to_floats([*texts.tolist(), ""])[codes]
        return self._numbers[column]


@dataclass(frozen=True)
class Above:
    """All the `earlier` rows and then `rows`, less the first `skip` of them."""

    earlier: Earlier
    rows: list[Row]
    skip: int = 0

    def __len__(self) -> int:
        return self.earlier.size + len(self.rows) - self.skip

    @cached_property
    def recent(self) -> Body:
        """The last rows."""
        return Body(self.rows[self.skip :][-RECENT_ROWS:])

    def without_first(self) -> "Above":
        """The same, less the first row."""
        return replace(self, skip=1)

    def has(self, column: int, word: str) -> bool:
        """Whether a column has this very word. Among numbers or dates, only the last rows count."""
        if self.recent.has(column, word):
            return True
        if self.recent.holds_values(column):
            return False
        return Body(self.rows).has(column, word) or bool(self.earlier.column(column).eq(word).any())

    def exceed(self, column: int, total: float) -> bool:
        """Whether the last numbers of a column, none of them negative, add up to over `total`."""
        numbers = list(filter(None, map(self.earlier.number, self.recent.column(column))))
        return min(numbers, default=0) >= 0 and sum(numbers) > total * 1.01 + 0.1

    def numbers(self, column: int) -> Floats:
        """The numbers in a column, unless its last rows hold only other things."""
        last = _to_floats([cell(row, column) for row in self.rows])
        if np.isnan(last).all() and self.recent.kind(column) != "blank":
            return last[:0]
        numbers: Floats = np.concatenate([self.earlier.numbers(column), last])[self.skip :]
        return numbers[~np.isnan(numbers)]


def _to_floats(texts: list[str]) -> Floats:
    return np.array([loose_number(tidy(text)) for text in texts], dtype=np.float64)
