"""The tally: one small row a segment, from which every result is made."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from nps_pandas._moments import total
from nps_pandas._types import Bools, Floats, Ints
from nps_pandas.design._variance import Design, others


@dataclass(frozen=True)
class Tally:
    """Counts of S segments. Without a sample design, the weights and squares are the counts."""

    counts: Ints  # (S, 3)
    missing: Ints  # (S,)
    weights: Floats  # (S, 3): Σ w
    squares: Floats  # (S, 3): Σ w²
    design: Design | None = None
    min_n: int | None = None

    def __len__(self) -> int:
        return len(self.counts)

    @property
    def n(self) -> Ints:
        return total(self.counts)

    @property
    def suppressed(self) -> Bools:
        return self.n < (self.min_n or 0)

    @property
    def hidden(self) -> Bools:
        """Which segments have answers that ``min_n`` keeps from view."""
        return self.suppressed & (self.n > 0)

    @property
    def shown(self) -> Bools:
        """Which segments have a score that may be seen."""
        return (total(self.weights) > 0) & ~self.suppressed

    def pool(self, matrix: Any) -> "Tally":
        """New segments, each the sum of the old ones that its row of the sparse `matrix` marks."""
        cells = sparse.csr_array(sparse.kron(matrix, sparse.identity(3), format="csr"))
        return self.recombine(cells, (matrix @ self.missing).astype(np.int64))

    def recombine(self, matrix: Any, missing: Ints) -> "Tally":
        """New cells, each the sum of the old ones that its row of the sparse `matrix` marks."""
        counts, weights, squares = (
            (matrix @ table.ravel()).reshape(-1, 3)
            for table in (self.counts, self.weights, self.squares)
        )
        design = None if self.design is None else self.design.recombine(matrix)
        return Tally(counts.astype(np.int64), missing, weights, squares, design, self.min_n)

    def rest(self) -> "Tally":
        """For each segment, all the others together. The design's part is left to the caller."""
        tables: list[Any] = [self.counts, self.missing, self.weights, self.squares]
        counts, missing, weights, squares = (others(table) for table in tables)
        return Tally(counts.astype(int), missing.astype(int), weights, squares, None, self.min_n)
