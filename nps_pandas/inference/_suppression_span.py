"""Which rows can be shown without making a secret a linear combination of them.

This is sparse Gaussian elimination, in whole numbers modulo a prime so that nothing is rounded.
Once the rows shown so far are eliminated from the others, a further row would give a secret away
exactly when that secret is a multiple of it.
"""

from collections import defaultdict
from itertools import pairwise
from typing import Any

import numpy as np
from scipy import sparse

from nps_pandas._types import Bools
from nps_pandas.inference._suppression_groups import distinct, stacked

_PRIME = 2**31 - 1
_SPARSE_ENOUGH = 8  # entries a row

_Vector = dict[int, int]


def safe_rows(rows: Any, secrets: Any) -> Bools:
    """Take the rows in turn, and keep each unless a secret would follow from those kept.

    A row that is left out does not follow from them either, since its secret then would.
    """
    count = rows.shape[0]
    safe = np.ones(count, dtype=bool)
    if not (count and secrets.shape[0]):
        return safe
    system = _System(_simplified(stacked([rows, secrets])))
    for row in range(count):
        if vector := system.take(row):
            pivot = system.pivot(vector)
            safe[row] = not any(
                other >= count and _is_multiple(system.vectors[other], vector, pivot)
                for other in system.holders[pivot]
            )
            if safe[row]:
                system.eliminate(vector, pivot)
    return safe


class _System:
    """Vectors, and for each position the vectors that are not 0 there."""

    def __init__(self, vectors: list[_Vector]) -> None:
        self.vectors = vectors
        self.holders: defaultdict[int, set[int]] = defaultdict(set)
        for number, vector in enumerate(vectors):
            for position in vector:
                self.holders[position].add(number)

    def take(self, number: int) -> _Vector:
        vector, self.vectors[number] = self.vectors[number], {}
        for position in vector:
            self.holders[position].remove(number)
        return vector

    def pivot(self, vector: _Vector) -> int:
        """The position that the fewest others share, so that elimination adds the least."""
        return min(vector, key=lambda position: len(self.holders[position]))

    def eliminate(self, vector: _Vector, pivot: int) -> None:
        """Subtract from each of the others the multiple of `vector` that makes it 0 at `pivot`."""
        holders, inverse = self.holders, pow(vector[pivot], -1, _PRIME)
        for number in list(holders[pivot]):
            other = self.vectors[number]
            factor = other[pivot] * inverse % _PRIME
            for position, value in vector.items():
                if left := (other.get(position, 0) - factor * value) % _PRIME:
                    other[position] = left
                    holders[position].add(number)
                else:
                    del other[position]
                    holders[position].remove(number)


def _is_multiple(a: _Vector, b: _Vector, pivot: int) -> bool:
    return len(a) == len(b) and all(
        (a.get(position, 0) * b[pivot] - a[pivot] * value) % _PRIME == 0
        for position, value in b.items()
    )


def _simplified(matrix: Any) -> list[_Vector]:
    """Rows with the same linear relations among them, and fewer entries."""
    # In terms of running totals, a sum of neighbouring cells is the difference of just two.
    shifted = sparse.csr_array(
        (matrix.data, matrix.indices + 1, matrix.indptr), (matrix.shape[0], matrix.shape[1] + 1)
    )
    ends = matrix - shifted[:, :-1]
    matrix = min(matrix, ends, key=lambda each: each.nnz)
    if matrix.nnz <= _SPARSE_ENOUGH * matrix.shape[0] or matrix.shape[1] <= matrix.shape[0] // 2:
        return _vectors(matrix)
    rows: list[_Vector] = [{} for _ in range(matrix.shape[0])]
    for position, column in enumerate(_basis(distinct(sparse.csr_array(matrix.T)))):
        for row, value in column.items():
            rows[row][position] = value
    return rows


def _basis(matrix: Any) -> list[_Vector]:
    """A basis for the rows of a tall matrix, of which only a few need ever be eliminated."""
    size, random = matrix.shape[1], np.random.default_rng(0)
    left = matrix[np.argsort(np.diff(matrix.indptr), kind="stable")]
    basis: list[_Vector] = []
    while left.shape[0]:
        system, basis, pivots = _System(basis + _vectors(left[: 2 * size])), [], []
        for number in range(len(system.vectors)):
            if vector := system.take(number):
                basis.append(vector)
                pivots.append(system.pivot(vector))
                system.eliminate(vector, pivots[-1])
        # A random vector at right angles to the basis shows which rows it does not yet span.
        normal = random.integers(_PRIME, size=size).tolist()
        for vector, pivot in zip(basis[::-1], pivots[::-1], strict=True):
            product = sum(value * normal[position] for position, value in vector.items())
            normal[pivot] = (normal[pivot] - product * pow(vector[pivot], -1, _PRIME)) % _PRIME
        left = left[np.flatnonzero(left @ np.array(normal, dtype=np.int64) % _PRIME)]
    return basis


def _vectors(matrix: Any) -> list[_Vector]:
    matrix.eliminate_zeros()
    positions, values = matrix.indices.tolist(), (matrix.data % _PRIME).tolist()
    starts = matrix.indptr.tolist()
    return [
        dict(zip(positions[start:end], values[start:end], strict=True))
        for start, end in pairwise(starts)
    ]
