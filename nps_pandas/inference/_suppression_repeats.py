"""What the people who answered in several cells give away.

With ``respondent``, someone who is in two teams counts once in each, and only once in their
department. The teams then add up to more than the department, by exactly that person's answers.
"""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from nps_pandas._types import Bools, Floats, Ints
from nps_pandas.inference._suppression_groups import stacked
from nps_pandas.inference._suppression_search import Search
from nps_pandas.tally._rows import Rows
from nps_pandas.tally._tally import Tally

_ROUNDING = 1e-9


class Chains(NamedTuple):
    """Every combination of rows. A gap tells the score of the rest, so the rests are rows too."""

    search: Search  # of the rows, and then the rests
    order: Ints  # the rows, from the one most worth showing
    gaps: Ints  # those that have a rest
    wholes: Ints  # and the row that each makes up with its rest

    def to_hide(self, shown: Bools) -> Ints:
        return self.search.unsafe(self.order[shown[self.order]])

    def gapless(self, shown: Bools) -> Ints:
        """The rows that must do without a gap, given that the `shown` rows are safe."""
        at = np.flatnonzero(shown[self.gaps] & shown[self.wholes])
        rests, rows = len(shown) + at, self.order[shown[self.order]]
        each = sparse.csr_array(sparse.identity(len(shown) + len(self.gaps)))
        # A rest adds only the people who are both in it and in its row. Few need no search.
        in_both = self.search.headcount(each[self.gaps[at]] + each[rests] - each[self.wholes[at]])
        many = in_both >= self.search.min_n
        plain = (in_both > 0) & ~many
        found = self.search.unsafe(np.r_[rows, rests[many]], after=len(rows))
        return np.asarray(self.gaps[np.r_[rests[plain], found] - len(shown)])


@dataclass(frozen=True)
class Repeats:
    """The rows of all the tables, with each answer of those people replaced by a random number."""

    members: Any  # sparse (rows, cells)
    figures: Any  # sparse (rows, people): what each of them adds to each row
    others: Floats  # each cell's other people
    min_n: int
    answers: Rows  # theirs
    cells: Any  # sparse (cells, the segments of `answers`)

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
        return cls(members, figures(members @ own), others, tally.min_n or 0, rows, own)

    def chains(self, order: Ints, whole: Ints) -> "Chains":
        """`order` has the rows that may be shown. Each has a gap within row `whole`, unless -1."""
        rows, gaps = self.members, order[whole[order] >= 0]
        search = self._search(stacked([rows, rows[whole[gaps]] - rows[gaps]]))
        return Chains(search, order, gaps, whole[gaps])

    def _search(self, members: Any) -> Search:
        """For these rows, with a column for each of those answers and each cell's other people."""
        rows, cells = self.answers, np.flatnonzero(self.others)
        pairs = sparse.coo_array((members @ self.cells)[:, rows.segment])
        found = rows.take(pairs.col).regroup(pairs.row, members.shape[0]).once_each()
        shares = found.frequency * found.weight / rows.weight[pairs.col]
        theirs = sparse.csr_array((shares, (pairs.row, pairs.col)), pairs.shape)
        person, people = pd.factorize(np.asarray(rows.person))
        return Search(
            sparse.hstack([theirs, members[:, cells]], format="csr"),
            np.r_[person, len(people) + np.arange(len(cells))],
            np.r_[np.ones(len(people)), self.others[cells]],
            self.min_n,
        )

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
