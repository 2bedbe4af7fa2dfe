"""An exact search for any combination of rows that rests on too few people.

If a vector of the rows' span is 0 outside some people, their leverages add up to 1 or more. So
among m such people, one has a leverage of at least 1/m. Where nobody has, the rows are safe.
Otherwise that person is either among them or not, and both cases are searched in turn.
"""

from typing import Any

import numpy as np
from scipy import linalg, sparse

from nps_pandas._types import Floats, Ints

_ROUNDING = 1e-7
_MOST_WORK = 2e10  # multiplications, which take a few seconds
_STEP, _OVERHEAD = 50, 2e6  # a step's work for each entry, and besides


class Search:
    """It finds nothing more once its work is used up."""

    def __init__(self, figures: Any, unit: Ints, people: Floats, min_n: int) -> None:
        """Each column of the sparse `figures` belongs to a `unit` of so many `people`.

        Units with the same columns are merged, since a combination has all of them or none.
        """
        keys = (np.random.default_rng(0).random(figures.shape[0]) @ figures).round(9)
        keys = np.unique(keys, return_inverse=True)[1]
        pairs, first = np.unique(np.c_[unit, keys], axis=0, return_index=True)
        hashes = np.zeros(len(people), dtype=np.uint64)
        random = np.random.default_rng(0).integers(2**64, size=len(keys), dtype=np.uint64)
        np.add.at(hashes, pairs[:, 0], random[pairs[:, 1]])
        _, example, kind = np.unique(hashes, return_index=True, return_inverse=True)
        kept = first[np.isin(pairs[:, 0], example)]
        kept = kept[np.argsort(kind[unit[kept]], kind="stable")]
        self.figures, self.unit = sparse.csr_array(figures)[:, kept], kind[unit[kept]]
        self.people, self.min_n, self.work = np.bincount(kind, people), min_n, _MOST_WORK

    def headcount(self, combinations: Any) -> Floats:
        """How many people each sparse combination of the rows rests on."""
        where = np.arange(len(self.unit)), self.unit
        units = sparse.csr_array((np.ones(len(self.unit)), where))
        return np.asarray(
            ((abs(combinations @ self.figures) > _ROUNDING) @ units > 0) @ self.people
        )

    def unsafe(self, order: Ints, *, after: int = 0) -> Ints:
        """Which of these rows must go, the last ones first. The first `after` are known to stay."""
        left = order
        while len(left) > after and self._afford(4 * len(left) ** 2 * len(self.unit)):
            if (culprit := self._culprit(self.figures[left].toarray())) is None or culprit < after:
                break
            left = np.delete(left, culprit)
        return np.setdiff1d(order, left)

    def _culprit(self, rows: Floats) -> int | None:
        """The last row of a combination that rests on too few, among the earliest that will do."""
        first = _independent(rows)
        basis, triangle = np.linalg.qr(rows[first].T)
        large = self.people[self.unit] >= self.min_n
        found = self._sparse(basis @ _null(basis[large]), self.min_n - 1)
        if found is None:
            return None
        factors = abs(linalg.solve_triangular(triangle, basis.T @ found))
        return int(first[factors > _ROUNDING * factors.max()][-1])

    def _sparse(self, space: Floats, most: float, among: tuple[int, ...] = ()) -> Floats | None:
        """A vector of the span of the columns, which is 0 but for `among` and `most` more people.

        Without the units `among`, each singular value of `space` is 0 or 1.
        """
        while space.shape[1] and self._afford(_STEP * space.size):
            leverage = self._leverages(space) / self.people * (self.people <= most)
            leverage[list(among)] = 0
            if leverage[unit := int(leverage.argmax())] * most < 1 - _ROUNDING:
                break
            _, values, axes = np.linalg.svd(space[self.unit == unit], full_matrices=False)
            if values[0] > 1 - _ROUNDING:
                return np.asarray(space @ axes[0])
            values, axes = values[values > _ROUNDING], axes[values > _ROUNDING]
            theirs = space @ axes.T
            rescaled = space + theirs * (1 / np.sqrt(1 - values**2) - 1) @ axes
            found = self._sparse(rescaled, most - self.people[unit], (*among, unit))
            if found is not None:
                return found
            space = space - theirs @ axes  # what is 0 for this unit
        return None

    def _leverages(self, space: Floats) -> Floats:
        """The greatest share of a vector's squared length that can lie in each unit."""
        widths, result = np.bincount(self.unit), np.zeros(len(self.people))
        for width in np.unique(widths):
            blocks = space[widths[self.unit] == width].reshape(-1, width, space.shape[1])
            result[widths == width] = np.linalg.eigvalsh(blocks @ blocks.swapaxes(1, 2))[:, -1]
        return result

    def _afford(self, work: float) -> bool:
        self.work -= work + _OVERHEAD
        return self.work > 0


def _null(matrix: Floats) -> Floats:
    values, vectors = np.linalg.eigh(matrix.T @ matrix)
    return np.asarray(vectors[:, values < _ROUNDING**2 * 100])


def _independent(rows: Floats) -> Ints:
    """The rows that are no combination of those before them."""
    basis = np.empty_like(rows)
    kept: list[int] = []
    for at, row in enumerate(rows):
        known = basis[: len(kept)]
        left = row - known @ row @ known
        if np.linalg.norm(left) > _ROUNDING * np.linalg.norm(row):
            left -= known @ left @ known
            basis[len(kept)] = left / np.linalg.norm(left)
            kept.append(at)
    return np.array(kept, dtype=np.intp)
