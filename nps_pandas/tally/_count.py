"""The counting pass: rows into cells of segment by category."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from nps_pandas._threads import PIECE, block_size, blocks, in_pieces
from nps_pandas._types import Array, Floats, Ints

_WIDTH = 4  # detractors, passives, promoters, missing
_SMALL_TABLE = 1 << 12  # cells
_ROWS_A_CELL = 32  # each piece has a table of its own, which must stay small beside its rows


class Cells(NamedTuple):
    """Sums of 1, w and w², each of shape (segments, 4)."""

    counts: Array
    weights: Array
    squares: Array


class Digit(NamedTuple):
    """A code for each row, out of `size` consecutive integers from `first`."""

    codes: Ints
    first: int
    size: int


def slots_of(digits: Sequence[Digit], block: slice) -> Ints:
    """Each row's slot: the number, from 0, that its digits spell."""
    # Narrow integers are several times faster. Where a step wraps round, the end is still right.
    narrow = math.prod([digit.size for digit in digits]) < 1 << 16
    dtype, start = np.uint16 if narrow else np.int64, digits[0].first
    slot: Ints = digits[0].codes[block].astype(dtype)
    for codes, first, size in digits[1:]:
        slot *= size
        np.add(slot, codes[block], out=slot, dtype=dtype, casting="unsafe")
        start = start * size + first
    if start:
        slot -= start % 2**16 if narrow else (start + 2**63) % 2**64 - 2**63
    return slot


def count_cells(
    codes: Ints | None,
    size: int,
    categories: Ints,
    frequency: Floats | None = None,
    weights: Floats | None = None,
    *,
    squares: Floats | None = None,
    unit: float = 1.0,
) -> Cells:
    """Add up the rows of `size` segments, as `count_slots` does. Code -1 is in no segment."""
    digits = [] if codes is None else [Digit(codes, -1, size + 1)]
    cells = count_slots(digits, categories, frequency, weights, squares=squares, unit=unit)
    return Cells(*(table[len(digits) :] for table in cells))


def count_slots(
    digits: Sequence[Digit],
    categories: Ints,
    frequency: Floats | None = None,
    weights: Floats | None = None,
    *,
    squares: Floats | None = None,
    unit: float = 1.0,
) -> Cells:
    """Add up the rows of each slot.

    Weights are divided by `unit`. Where a row stands for people of unequal weights, `weights` and
    `squares` are their means of w and w².
    """
    digits = [*digits, Digit(categories, 0, _WIDTH)]
    length = math.prod([digit.size for digit in digits])

    def count(piece: slice) -> list[Array]:
        counts = np.zeros(length, dtype=np.int64 if frequency is None else np.float64)
        sums = [np.zeros(length), np.zeros(length)] if weights is not None else []
        for block in blocks(piece, block_size(len(categories))):
            cell = slots_of(digits, block).astype(np.intp, copy=False)
            people = None if frequency is None else frequency[block]
            _add(counts, cell, people)
            if weights is not None:
                weight = weights[block] / unit
                square = weight * weight if squares is None else squares[block] / unit / unit
                for table, amount in zip(sums, (weight, square), strict=True):
                    _add(table, cell, amount if people is None else amount * people)
            del cell  # or two blocks of it would be held at once
        return [counts, *sums]

    tables, *others = in_pieces(count, len(categories), max(PIECE, _ROWS_A_CELL * length))
    for other in others:
        for table, more in zip(tables, other, strict=True):
            table += more
    tables = [table.reshape(-1, _WIDTH) for table in tables]
    return Cells(*(tables * 3 if weights is None else tables))


def _add(table: Array, cell: Ints, amount: Floats | None) -> None:
    # bincount builds a whole new table for each block, which pays only while that is small.
    if len(table) <= _SMALL_TABLE:
        table += np.bincount(cell, amount, len(table))
    else:
        np.add.at(table, cell, 1 if amount is None else amount)
