"""The counting pass: rows into cells of segment by category."""

from typing import NamedTuple

import numpy as np

from nps_pandas._types import Array, Floats, Ints
from nps_pandas.ratings._column import BLOCK, blocks

_WIDTH = 4  # detractors, passives, promoters, missing


class Cells(NamedTuple):
    """Sums of 1, w and w², each of shape (segments, 4)."""

    counts: Array
    weights: Array
    squares: Array


def count_cells(
    codes: Ints | None,
    size: int,
    categories: Ints,
    frequency: Floats | None = None,
    weights: Floats | None = None,
    *,
    squares: Floats | None = None,
    unit: float = 1.0,
    first: int = 0,
) -> Cells:
    """Add up the rows of `size` segments, whose codes run from `first`.

    Rows with the code before `first` are in no segment. Weights are divided by `unit`. Where a
    row stands for people of unequal weights, `weights` and `squares` are their means of w and w².
    """
    length = (size + 1) * _WIDTH
    counts = np.zeros(length, dtype=np.int64 if frequency is None else np.float64)
    sums = [np.zeros(length), np.zeros(length)] if weights is not None else []
    buffer = np.zeros(min(BLOCK, len(categories)), dtype=np.intp)
    for block in blocks(len(categories)):
        cell = buffer[: len(categories[block])]
        if codes is None:
            np.add(categories[block], _WIDTH, out=cell)
        else:
            np.subtract(codes[block], first - 1, out=cell, dtype=np.intp, casting="unsafe")
            cell *= _WIDTH
            cell += categories[block]
        people = None if frequency is None else frequency[block]
        _add(counts, cell, people)
        if weights is not None:
            weight = weights[block] / unit
            square = weight * weight if squares is None else squares[block] / unit / unit
            for table, amount in zip(sums, (weight, square), strict=True):
                _add(table, cell, amount if people is None else amount * people)
    tables = [table.reshape(-1, _WIDTH)[1:] for table in (counts, *(sums or (counts, counts)))]
    return Cells(*tables)


def _add(table: Array, cell: Ints, amount: Floats | None) -> None:
    # bincount builds a whole new table for each block, which pays only while that is small.
    if len(table) <= BLOCK // 8:
        table += np.bincount(cell, amount, len(table))
    else:
        np.add.at(table, cell, 1 if amount is None else amount)
