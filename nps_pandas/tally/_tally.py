"""The tally: one small row a segment, from which every result is made."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import sparse

from nps_pandas._moments import total
from nps_pandas._types import Array, Bools, Floats, Ints
from nps_pandas.design._rest import RestDesign, others
from nps_pandas.design._variance import Design

if TYPE_CHECKING:
    from nps_pandas.tally._respondents import Respondents


@dataclass(frozen=True)
class Tally:
    """Counts of S segments. Without a sample design, the weights and squares are the counts."""

    counts: Ints  # (S, 3)
    missing: Ints  # (S,)
    weights: Floats  # (S, 3): Σ w
    squares: Floats  # (S, 3): Σ w²
    design: Design | None = None
    min_n: int | None = None
    people: Ints | None = None  # (S,): those with a weight above 0, each once; None if that is n
    respondents: "Respondents | None" = None  # with ``respondent``, the rows to count again

    def __len__(self) -> int:
        return len(self.counts)

    @property
    def n(self) -> Ints:
        return total(self.counts)

    @property
    def headcount(self) -> Ints:
        """How many people each score rests on. This is what ``min_n`` counts."""
        return self.n if self.people is None else self.people

    @property
    def suppressed(self) -> Bools:
        return self.headcount < (self.min_n or 0)

    @property
    def hidden(self) -> Bools:
        """Which segments have answers that ``min_n`` keeps from view."""
        return self.suppressed & (self.n > 0)

    @property
    def shown(self) -> Bools:
        """Which segments have a score that may be seen."""
        return (total(self.weights) > 0) & ~self.suppressed

    def pool(self, matrix: Any) -> "Tally":
        """New segments, each a union of the old ones that its row of the sparse `matrix` marks."""
        missing = (matrix @ self.missing).astype(np.int64)
        if self.respondents is not None:
            return self.respondents.pool(matrix, missing)
        cells = sparse.csr_array(sparse.kron(matrix, sparse.identity(3), format="csr"))
        return self.recombine(cells, missing, None if self.people is None else matrix @ self.people)

    def recombine(self, matrix: Any, missing: Ints, people: Array | None) -> "Tally":
        """New cells, each the sum of the old ones that its row of the sparse `matrix` marks."""
        counts, weights, squares = (
            (matrix @ table.ravel()).reshape(-1, 3)
            for table in (self.counts, self.weights, self.squares)
        )
        design = None if self.design is None else self.design.recombine(matrix)
        people = None if people is None else people.astype(np.int64)
        return Tally(counts.astype(np.int64), missing, weights, squares, design, self.min_n, people)

    def rest(self, family: Ints | None = None) -> tuple["Tally", RestDesign | None]:
        """For each segment, the others of its family together; and their design."""
        family = np.zeros(len(self), dtype=np.int64) if family is None else family.astype(np.int64)
        if self.respondents is not None:
            return self.respondents.rest(family, self.missing)

        def whole_numbers(table: Any) -> Ints:
            return others(table, family).astype(np.int64)

        rest = Tally(
            whole_numbers(self.counts),
            whole_numbers(self.missing),
            others(self.weights, family),
            others(self.squares, family),
            min_n=self.min_n,
            people=None if self.people is None else whole_numbers(self.people),
        )
        if (design := self.design) is None:
            return rest, None
        cells = (3 * family[:, None] + np.arange(3)).ravel(), np.arange(3 * len(self))
        shape = (3 * (family.max(initial=0) + 1), 3 * len(self))
        whole = sparse.csr_array((np.ones(3 * len(self)), cells), shape) @ design.totals
        own, fpc_squares = others(design.own, family), others(design.fpc_squares, family)
        return rest, RestDesign(own, fpc_squares, whole, design.totals, family, design.blocks)
