"""Counting each person once.

Counts of people do not add up: someone who answered in two months is one person in the quarter.
So a tally by respondent keeps its rows, and counts them again whenever segments are pooled.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from nps_pandas._errors import DateError, NPSError, counted, quote, spell, warn
from nps_pandas._types import Bools, Floats, Ints
from nps_pandas.design._rest import RestDesign, others
from nps_pandas.reading._dates import parse_dates
from nps_pandas.tally._rows import Rows
from nps_pandas.tally._tally import Tally

MOST_PAIRS = 50_000_000  # of an answer and a result row that it belongs to


@dataclass(frozen=True)
class Respondents:
    """The answered rows, and which of their segments make up each segment of a tally."""

    rows: Rows
    members: Any  # sparse (the tally's segments, the rows' segments)

    @classmethod
    def count(cls, rows: Rows) -> Tally:
        """The tally of `rows`, with each person once in each segment."""
        kept = cls(rows.take(np.flatnonzero(rows.answered)), sparse.identity(rows.size))
        return replace(rows.once_each().tally(), respondents=kept)

    def pool(self, matrix: Any, missing: Ints) -> Tally:
        """As `Tally.pool`."""
        pooled = replace(self, members=sparse.csr_array(matrix @ self.members))
        return replace(pooled._expand().once_each().tally(), missing=missing, respondents=pooled)

    def rest(self, family: Ints, missing: Ints) -> tuple[Tally, RestDesign]:
        """As `Tally.rest`. Only a segment's own people differ between its rest and the whole."""
        rows, size = self._expand(), len(family)
        assert rows.person is not None
        whole = rows.regroup(family[rows.segment], family.max(initial=0) + 1).once_each().tally()
        key = pd.factorize(family[rows.segment] * (rows.person.max(initial=0) + 1) + rows.person)[0]
        shape = (size, key.max(initial=0) + 1)
        theirs = _join(rows, sparse.csr_array((np.ones(len(key)), (rows.segment, key)), shape), key)
        everywhere = rows.take(theirs[1]).regroup(theirs[0], size)
        elsewhere = everywhere.take(np.flatnonzero(theirs[0] != rows.segment[theirs[1]]))
        out, back = everywhere.once_each().tally(), elsewhere.once_each().tally()
        assert whole.design and out.design and back.design  # noqa: PT018

        def left(name: str, *parts: Any) -> Any:
            all_of_it, taken, returned = (getattr(part, name) for part in parts)
            return np.maximum(all_of_it[family] - taken + returned, 0)

        counts, people = left("counts", whole, out, back), left("people", whole, out, back)
        weights, squares = (
            left(x, whole, out, back) * (counts > 0) for x in ("weights", "squares")
        )
        designs = whole.design, out.design, back.design
        design = RestDesign(
            left("own", *designs),
            left("fpc_squares", *designs) * (counts > 0),
            whole.design.totals,
            out.design.totals - back.design.totals,
            family,
            whole.design.blocks,
        )
        blank = others(missing.astype(np.float64), family).astype(np.int64)
        return Tally(counts, blank, weights, squares, None, rows.min_n, people), design

    def _expand(self) -> Rows:
        """A copy of each row for each of the tally's segments that it is in."""
        segment, row = _join(self.rows, self.members, self.rows.segment)
        return self.rows.take(row).regroup(segment, self.members.shape[0])


def _join(rows: Rows, members: Any, code: Ints) -> tuple[Ints, Ints]:
    """Every pair of a row of `members` and a row of `rows` whose `code` it marks."""
    members = sparse.csr_array(members)
    pairs = np.bincount(code, minlength=members.shape[1])[members.indices].sum()
    if pairs > MOST_PAIRS:
        raise NPSError(
            f"Counting each person once in every result row would go through {pairs:,} answers, "
            f"and the limit is {MOST_PAIRS:,}. Use longer periods, shorter windows or fewer "
            f"segments, or name the people in {spell('clusters')} to count every answer."
        )
    shape = (members.shape[1], len(rows))
    found = sparse.coo_array(
        members @ sparse.csr_array((np.ones(len(rows)), (code, np.arange(len(rows)))), shape)
    )
    return found.row.astype(np.intp), found.col.astype(np.intp)


def order_in_time(values: "pd.Series[Any]", person: Ints, answered: Bools) -> Floats:
    """Each row's place in the order of ``latest``. A row without one comes first."""
    ordered = isinstance(values.dtype, pd.CategoricalDtype) and values.dtype.ordered
    if not (ordered or values.dtype.kind in "iufmM" or isinstance(values.dtype, pd.PeriodDtype)):
        try:
            values = parse_dates(values, None)
        except DateError as error:
            raise DateError(
                f"{spell('latest', values.name)} must hold dates or numbers that put the answers "
                f"in order, and {quote(values.dropna().iloc[0])} and the like do not settle one. "
                "Convert the column first, with pd.to_datetime or read_survey's dayfirst."
            ) from error
    order = pd.factorize(values, sort=True)[0]
    repeated = np.bincount(person[answered], minlength=person.max(initial=0) + 1)[person] > 1
    if undated := ((order < 0) & answered & repeated).sum():
        warn(
            f"{spell('latest', values.name)} is blank on {counted(undated, 'row')} of people who "
            "answered more than once. Those answers are taken as their earliest."
        )
    return order.astype(np.float64)
