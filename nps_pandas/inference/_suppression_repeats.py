"""What the people who answered in several cells give away.

With ``respondent``, someone who is in two teams counts once in each, and only once in their
department. The teams then add up to more than the department, by exactly that person's answers.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from nps_pandas._types import Bools, Floats, Ints
from nps_pandas.tally._tally import Tally

_ROUNDING = 1e-9


@dataclass(frozen=True)
class Repeats:
    """The rows of all the tables, with each answer of those people replaced by a random number."""

    members: Any  # sparse (rows, cells)
    figures: Any  # sparse (rows, people): what each of them adds to each row
    others: Floats  # each cell's other people
    min_n: int

    @classmethod
    def of(cls, tally: Tally, used: Ints, members: Any) -> "Repeats | None":
        """None if everyone is in one cell. `members` has a column for each `used` cell."""
        if (everyone := tally.respondents) is None or (person := everyone.rows.person) is None:
            return None
        counted = np.flatnonzero(everyone.rows.weight > 0)
        cells = pd.Series(everyone.rows.segment[counted]).groupby(person[counted])
        several = counted[(cells.transform("min") < cells.transform("max")).to_numpy()]
        if not len(several):
            return None
        noise = 1 + np.random.default_rng(0).random(len(several))
        rows, own = (
            replace(everyone.rows.take(several), weight=noise),
            everyone.members.tocsr()[used],
        )

        def figures(matrix: Any) -> Any:
            found = replace(everyone, rows=rows, members=matrix)._expand().once_each()
            where, shape = (found.segment, found.person), (matrix.shape[0], person.max() + 1)
            return sparse.csr_array((found.weight * found.frequency, where), shape)

        others = tally.headcount[used] - (figures(own) > 0).sum(axis=1)
        return cls(members, figures(members @ own), others, tally.min_n or 0)

    def to_hide(self, pairs: tuple[Ints, Ints], sizes: Ints) -> Ints:
        """Parts to hide, where a whole less all its parts, all but one or just one is too few.

        `pairs` are rows, and rows inside them. The smallest part goes, an undivided one if any.
        """
        (whole, part), rows = pairs, sparse.csr_array(sparse.identity(len(sizes)))
        wholes, number = np.unique(whole, return_inverse=True)
        inside = sparse.csr_array((np.ones(len(part)), (number, part)), (len(wholes), len(sizes)))
        left, each = rows[wholes] - inside, self._people(rows)
        # Adding or subtracting a part removes no more people than it has.
        but_one = np.flatnonzero(self._people(left)[number] - each[part] < self.min_n)
        only = np.flatnonzero(each[whole] - each[part] < self.min_n)
        sums = [
            left,
            left[number[but_one]] + rows[part[but_one]],
            rows[whole[only]] - rows[part[only]],
        ]
        every = sparse.csr_array(sparse.vstack(sums, format="csr"))
        people = self._people(every)
        taken = sparse.coo_array(every[np.flatnonzero((people > 0) & (people < self.min_n))] < 0)
        order = np.lexsort((sizes[taken.col], np.isin(taken.col, wholes), taken.row))
        return np.asarray(taken.col[order][np.unique(taken.row[order], return_index=True)[1]])

    def _people(self, sums: Any) -> Floats:
        """How many people each sum or difference of rows rests on."""
        repeated = (abs(sums @ self.figures) > _ROUNDING).sum(axis=1)
        return np.asarray(repeated + (sums @ self.members != 0) @ self.others)


def telling_gaps(tally: Tally, family: Ints) -> Bools:
    """Which segments' gaps would give away a few people who are in several segments of a family.

    A gap tells the score of the rest. That and the segment count twice the people who are in both;
    and the other segments count twice those whom the rest counts once.
    """
    if not tally.min_n or tally.respondents is None:
        return np.zeros(len(tally), dtype=bool)
    rows = tally.respondents._expand()
    places = pd.DataFrame({"segment": rows.segment, "person": rows.person})[rows.weight > 0]
    places = places.drop_duplicates().assign(family=lambda x: family[x["segment"]])
    segment = places["segment"].to_numpy()
    count = places.groupby(["family", "person"])["segment"].transform("size").to_numpy()
    in_both = np.bincount(segment, count > 1, len(tally))
    in_several = np.bincount(family[segment], (count > 1) / count, len(tally)).round()[family]
    elsewhere = in_several - np.bincount(segment, count == 2, len(tally))
    people = np.array([in_both, elsewhere])
    return np.asarray(((people > 0) & (people < tally.min_n)).any(axis=0))
