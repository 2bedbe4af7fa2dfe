"""Finding the groups of too few people that a reader could be after.

A group is a row of a sparse matrix of whole numbers, with a column for each cell that has answers.
It may add some cells and subtract others, and it rests on the people of all those cells.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from nps_pandas._types import Bools, Floats, Ints
from nps_pandas.tally._tally import Tally

_BUCKETS = 12
_ROWS_AT_ONCE, _ENTRIES_AT_ONCE = 1_000, 4_000_000
_ROUNDING = 1e-6


@dataclass(frozen=True)
class People:
    """Who is in each cell, as far as ``min_n`` needs to know.

    A unit is one respondent, who may be in several cells; or else all of one cell's people.
    """

    units: Any  # sparse (cells, units)
    sizes: Ints  # each unit's people
    answers: Ints  # each cell's
    min_n: int

    @classmethod
    def of(cls, tally: Tally, cells: Ints) -> "People":
        min_n = tally.min_n or 0
        units, sizes = _identity(len(cells)), np.minimum(tally.headcount[cells], min_n)
        if tally.respondents is not None:
            rows, few = tally.respondents.rows, sizes < min_n
            assert rows.person is not None
            counted = rows.weight > 0
            where = rows.segment[counted], rows.person[counted]
            shape = (rows.size, rows.person.max(initial=0) + 1)
            persons = sparse.csr_array((np.ones(counted.sum()), where), shape)
            chosen = sparse.csr_array(tally.respondents.members)[cells].multiply(few[:, None])
            named = (sparse.csr_array(chosen @ persons) > 0).astype(np.int64)
            units = sparse.csr_array(sparse.hstack([units, named]))
            sizes = np.r_[sizes * ~few, np.ones(shape[1], dtype=np.int64)]
        return cls(units, sizes, tally.n[cells], min_n)

    @cached_property
    def cells(self) -> Any:
        """Each cell as a group."""
        return _identity(len(self.answers))

    @cached_property
    def shares(self) -> Floats:
        """Each cell's people, with a person split among their cells. A sum never overcounts."""
        return np.asarray(self.units @ (self.sizes / np.maximum(self.units.sum(axis=0), 1)))

    def too_few(self, groups: Any) -> Bools:
        """Which groups have answers, but from fewer than ``min_n`` people."""
        held = (groups != 0).astype(np.int64)
        few = (np.diff(held.indptr) > 0) & (held @ self.shares < self.min_n + _ROUNDING)
        few[few] = (held[np.flatnonzero(few)] @ self.units > 0) @ self.sizes < self.min_n
        return np.asarray(few)

    def small(self, groups: Any) -> Any:
        """Those of the groups that have too few."""
        return groups[np.flatnonzero(self.too_few(groups))]


def containment(wholes: Any, parts: Any) -> Any:
    """Sparse (wholes, parts): 1 where a part lies within a whole."""
    shared = sparse.coo_array(wholes @ parts.T)
    within = shared.data == np.diff(parts.indptr)[shared.col]
    where = shared.row[within], shared.col[within]
    return sparse.csr_array((np.ones(within.sum(), dtype=np.int64), where), shared.shape)


def remainders(people: People, parts: Any, wholes: Any) -> tuple[Any, Floats]:
    """What is left of each whole without the large parts inside it, wherever that is small.

    Also each part's risk: the sum, over the wholes that it shares with small parts, of one over
    their number. A lone small part is the most certain to need another hidden beside it.
    """
    inside, small = containment(wholes, parts), people.too_few(parts)
    large, exposed = np.flatnonzero(~small), inside @ small
    divided = np.flatnonzero(np.diff(inside.indptr))
    left = wholes[divided] - inside[divided][:, large] @ parts[large]
    return people.small(left), inside.T @ ((exposed > 0) / np.maximum(exposed, 1))


def runs(people: People, steps: Any, *, longer: bool) -> Any:
    """The small steps; and with `longer`, every small run of consecutive steps."""
    steps = steps[np.flatnonzero(np.diff(steps.indptr))]
    last = np.flatnonzero(people.too_few(steps))
    found = [steps[last]]
    while longer and len(last):
        going = np.flatnonzero(last + 1 < steps.shape[0])
        grown = found[-1][going] + steps[last[going] + 1]
        still = np.flatnonzero(people.too_few(grown))
        last = last[going[still]] + 1
        found.append(grown[still])
    return stacked(found)


def large_rests(people: People, rows: Any, totals: Any) -> Any:
    """The rest of each large row's total. Of two rows that nearly make one up, one is large."""
    own = (totals.T @ np.arange(totals.shape[0]))[rows.indices[rows.indptr[:-1]]]
    share, whole = rows @ people.shares, (totals @ people.shares)[own]
    large = np.flatnonzero(2 * share + people.min_n >= whole)
    return totals[own[large]] - rows[large]


def differences(people: People, rows: Any) -> Any:
    """Every difference of two rows that rests on too few people."""
    found = [rows[:0]]
    for first, second in _close_pairs(people, rows):
        pieces = 1 + np.diff(rows.indptr)[first].sum() // _ENTRIES_AT_ONCE
        for a, b in zip(np.array_split(first, pieces), np.array_split(second, pieces), strict=True):
            found.append(people.small(rows[a] - rows[b]))
    return stacked(found)


def _close_pairs(people: People, rows: Any) -> Iterator[tuple[Ints, Ints]]:
    """Pairs of rows, among which are all that overlap and differ by too few people.

    This is the prefix filter of similarity joins. With the cells in one order, what either row has
    before their first common cell is in their difference. So that cell lies within the first
    ``min_n`` people of both.
    """
    shares, limit = people.shares, people.min_n + _ROUNDING
    random = np.random.default_rng(0)
    order = np.lexsort((random.random(len(shares)), -shares))
    heads = sparse.csr_array(rows[:, order], dtype=np.float64)
    heads.sort_indices()
    before = np.r_[0, shares[order][heads.indices].cumsum()]
    heads.data *= before[:-1] - np.repeat(before[heads.indptr[:-1]], np.diff(heads.indptr)) < limit
    heads.eliminate_zeros()
    # Two rows differ by at least as much as their sums over any buckets of cells do.
    where = np.arange(len(shares)), np.arange(len(shares)) % _BUCKETS
    sums = (rows @ sparse.csr_array((shares, where), (len(shares), _BUCKETS))).toarray()
    totals, holders = sums.sum(axis=1), sparse.csr_array(heads.T)
    for start in range(0, rows.shape[0], _ROWS_AT_ONCE):
        pairs = sparse.coo_array(heads[start : start + _ROWS_AT_ONCE] @ holders)
        a, b = pairs.row + start, pairs.col
        near = (a < b) & (abs(totals[a] - totals[b]) < limit)
        a, b = a[near], b[near]
        near = abs(sums[a] - sums[b]).sum(axis=1) < limit
        yield a[near], b[near]


def distinct(groups: Any) -> Any:
    """Without repeated or empty rows. Rows are told apart by a random 64-bit hash."""
    keys = np.random.default_rng(0).integers(2**64, size=groups.shape[1], dtype=np.uint64)
    hashes, first = np.unique(groups.astype(np.uint64) @ keys, return_index=True)
    return groups[np.sort(first[hashes != 0])]


def stacked(groups: Sequence[Any]) -> Any:
    return sparse.csr_array(sparse.vstack(groups, format="csr"), dtype=np.int64)


def _identity(size: int) -> Any:
    return sparse.csr_array(sparse.identity(size, dtype=np.int64, format="csr"))
