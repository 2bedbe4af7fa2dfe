"""Suppression: which of the totals in a plot or report must be hidden to honour ``min_n``.

Every total is a sum of the cells of one tally. `suppress` sees all of them at once, before any
score is worked out, and nothing else decides what is hidden.
"""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from nps_pandas._types import Array, Bools
from nps_pandas.tally._tally import Tally


class Totals(NamedTuple):
    """The rows of one table that is shown."""

    members: Any  # sparse, (rows, cells): 1 where a cell counts towards a row
    parts: str | None = None  # the table whose category counts add up to this one's


class Decision(NamedTuple):
    """What each row of a table must not show. Its number of answers may always be shown."""

    hidden: Bools  # the score, and all that comes from it
    split_hidden: Bools  # the counts and shares of the three categories


def suppress(cells: Tally, shown: Mapping[str, Totals]) -> dict[str, Decision]:
    """Hide each row of fewer than ``min_n`` people, and each split that would give one away."""
    hidden = {name: _too_few(cells, totals.members) for name, totals in shown.items()}
    decisions = {}
    for name, (members, parts) in shown.items():
        split_hidden = hidden[name]
        if parts is not None:
            # A total's counts less those of its visible parts are the counts of its hidden parts.
            in_hidden_part = shown[parts].members.T @ hidden[parts].astype(float) > 0
            split_hidden = split_hidden | _too_few(cells, members.multiply(in_hidden_part))
        decisions[name] = Decision(hidden[name], split_hidden)
    return decisions


def _too_few(cells: Tally, members: Any) -> Bools:
    """Which sums of cells have answers, but from fewer than ``min_n`` people."""
    people = answers = members @ cells.n
    if cells.min_n and cells.people is not None:  # one person can be in several cells
        members = sparse.csr_array(members)
        members.eliminate_zeros()
        people = cells.pool(members).headcount
    return np.asarray((answers > 0) & (people < (cells.min_n or 0)))


def may_quote(counts: Array, min_n: int | None) -> Bools:
    """Which typed values enough people gave, since what a few typed may tell who they are."""
    return np.asarray(counts >= (min_n or 0))


def masked(tally: Tally, decision: Decision) -> Tally:
    """The tally of a table's rows, such that no score or test is made of a hidden one."""
    parts = {field.name: getattr(tally, field.name) for field in fields(Tally)}
    return _Masked(**parts, mask=decision.hidden)


@dataclass(frozen=True, kw_only=True)
class _Masked(Tally):
    mask: Bools

    @property
    def suppressed(self) -> Bools:
        return super().suppressed | self.mask
