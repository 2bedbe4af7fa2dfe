"""Suppression: which rows of a table, a plot or a report must be hidden to honour ``min_n``.

Every row is a sum of the cells of one tally, so whatever a reader can add or subtract is a linear
combination of the rows that are shown. `suppress` sees all the rows at once, before any score is
worked out, and nothing else decides what is hidden. It lists the *secrets*, which are sums that
rest on too few people. Then it takes the rows in order of priority, and shows each one unless a
secret would become such a combination. It never looks at an answer, so its choices reveal none.
"""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, fields
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from nps_pandas._errors import counted, spell, warn
from nps_pandas._moments import CATEGORIES
from nps_pandas._types import Array, Bools, Floats, Ints
from nps_pandas.inference import _suppression_groups as groups
from nps_pandas.inference._describe import Columns
from nps_pandas.inference._suppression_groups import People
from nps_pandas.inference._suppression_repeats import Repeats, telling_gaps
from nps_pandas.inference._suppression_span import safe_rows
from nps_pandas.inference._suppression_tree import complements_in_tree
from nps_pandas.tally._tally import Tally

_MOST_SINGLE_CELLS = 500  # small cells that are each made a secret
_MOST_ROWS_SEARCHED = 600


class Totals(NamedTuple):
    """The rows of one table: the segments of a variable, the nodes of a tree, or some periods."""

    members: Any  # sparse, (rows, cells): 1 where a cell counts towards a row
    parents: Ints | None = None  # in a tree, each row's parent, which is an earlier row; or -1
    steps: Any = None  # over time, the members of the periods that the rows are made of, in order
    whole: bool = False  # whether gaps to the rest are taken within these rows, which share no cell

    @property
    def has_windows(self) -> bool:
        """Whether the rows are stretches of time that overlap."""
        return self.steps is not None and bool((self.members.sum(axis=0) > 1).any())

    def through(self, cells: Any) -> "Totals":
        """The same rows as sums of other cells, given the members of each present one."""
        members, steps = (
            None if matrix is None else (sparse.csr_array(matrix @ cells) != 0).astype(np.int64)
            for matrix in (self.members, self.steps)
        )
        return self._replace(members=members, steps=steps)


class Decision(NamedTuple):
    """Which rows of a table must show nothing but their numbers of answers and people."""

    hidden: Bools
    small: Bools  # those hidden for their own sake. The others are hidden to protect them.
    gapless: Bools  # those that may show all but their gap to the rest

    @property
    def reasons(self) -> Array:
        """For each row, "small", "complement" or nothing."""
        return np.select([self.small, self.hidden], ["small", "complement"], "").astype(object)


def suppress(cells: Tally, shown: Mapping[Any, Totals]) -> dict[Any, Decision]:
    """Decide on every row. Where one of two must go, the table that comes first keeps its own.

    A gap to the rest tells the score of the whole, so it may be shown only beside a shown whole.
    """
    decided = only_small(cells, shown)
    if not (cells.min_n and (used := np.flatnonzero(cells.headcount)).size):
        return decided
    tables = [table.through(_picking(used, len(cells))) for table in shown.values()]
    small = np.concatenate([decision.small for decision in decided.values()])
    hidden, gapless = _decide(cells, used, tables, small)
    parts = (_split(values, tables) for values in (hidden, small, gapless))
    return dict(zip(shown, map(Decision, *parts), strict=True))


def only_small(cells: Tally, tables: Mapping[Any, Totals]) -> dict[Any, Decision]:
    """Hide no complements, as will do for tables that are worked out and never shown."""
    used = np.flatnonzero(cells.n) if cells.min_n else np.arange(0)
    people, picked = People.of(cells, used), _picking(used, len(cells))
    small = {name: people.too_few(table.through(picked).members) for name, table in tables.items()}
    return {name: Decision(rows, rows, rows) for name, rows in small.items()}


def _picking(used: Ints, size: int) -> Any:
    return sparse.csr_array((np.ones(len(used)), (used, np.arange(len(used)))), (size, len(used)))


def _decide(cells: Tally, used: Ints, tables: list[Totals], small: Bools) -> tuple[Bools, Bools]:
    """Which of all the rows are hidden, and which lose their gap. The `used` cells have weight."""
    people, rows = People.of(cells, used), groups.stacked([table.members for table in tables])
    places = _split(np.arange(rows.shape[0]), tables)
    repeats = Repeats.of(cells, used, rows)
    open_ = ~small & (np.diff(rows.indptr) > 0)
    secrets = rows[:0]
    queue: Ints = np.arange(0)
    if len(tables) > 1 or tables[0].parents is None:  # a tree by itself needs no more
        secrets, queue = _secrets(people, tables, groups.distinct(rows[np.flatnonzero(open_)]))
    forced, chains = np.zeros_like(small), None
    if repeats is not None and open_.sum() <= _MOST_ROWS_SEARCHED:
        chains = repeats.chains(*_order(people, tables, places, open_))
    while True:
        hidden = small | forced
        for table, at in zip(tables, places, strict=True):
            if table.parents is not None:
                hidden[at] |= complements_in_tree(people, table.members, table.parents, forced[at])
        if len(left := queue[(open_ & ~hidden)[queue]]):
            kept = groups.distinct(groups.stacked([rows[np.flatnonzero(hidden)], secrets]))
            hidden[left] = ~safe_rows(rows[left], kept)
        if repeats is None:
            return hidden, hidden
        shown, sizes = open_ & ~hidden, rows @ people.answers
        for table, at in zip(tables, places, strict=True):
            forced[repeats.to_hide(_parts_shown(table, at, rows, shown), sizes)] = True
        if chains is not None and not (forced & shown).any():
            forced[chains.to_hide(shown)] = True
        if not (forced & shown).any():
            break
    gapless = hidden.copy()
    if chains is not None:
        gapless[chains.gapless(shown)] = True
    if (chains is None or chains.search.work <= 0) and all(x.steps is None for x in tables):
        warn(
            "Some people answered in several rows, and the table is too large to check every way "
            f"of combining its rows against {spell('min_n')}. Only the usual ways were checked. "
            "To be sure, keep one answer for each person before the call."
        )
    return hidden, gapless


def _order(
    people: People, tables: list[Totals], places: list[Ints], open_: Bools
) -> tuple[Ints, Ints]:
    """The open rows from the most worth showing; and the row within which each has a gap, or -1."""
    order, whole = [], np.full(len(open_), -1)
    for table, at in zip(tables, places, strict=True):
        order.append(at[np.lexsort((-(table.members @ people.answers), _depths(table)))])
        if table.parents is not None:
            whole[at] = np.where(table.parents < 0, -1, at[table.parents])
        elif tables[0].whole and table.steps is None and not table.whole:
            inside = groups.containment(tables[0].members, table.members).tocoo()
            whole[at[inside.col]] = inside.row
    every = np.concatenate(order)
    return every[open_[every]], whole


def _split(values: Array, tables: Iterable[Totals]) -> list[Array]:
    return np.split(values, np.cumsum([table.members.shape[0] for table in tables])[:-1])


def _secrets(people: People, tables: list[Totals], wholes: Any) -> tuple[Any, Ints]:
    """The secrets other than small rows, and all the rows in order of priority."""
    rests = [groups.large_rests(people, wholes, table.members) for table in tables if table.whole]
    secrets = [groups.differences(people, groups.distinct(groups.stacked([wholes, *rests])))]
    if len(single := np.flatnonzero(people.too_few(people.cells))) <= _MOST_SINGLE_CELLS:
        secrets.append(people.cells[single])
    order, start = [], 0
    for table in tables:
        found, preferred = _examine(people, table, wholes)
        secrets += found
        order.append(start + preferred)
        start += len(preferred)
    return groups.stacked(secrets), np.concatenate(order)


def _parts_shown(table: Totals, at: Ints, rows: Any, shown: Bools) -> tuple[Ints, Ints]:
    """Pairs of a shown row of any table, and a shown part of it from the table of the rows `at`."""
    parts = np.flatnonzero(shown[at] & (not table.has_windows))
    if table.parents is None:
        wholes, sizes = np.flatnonzero(shown), np.diff(rows.indptr)
        inside = groups.containment(rows[wholes], rows[at[parts]]).tocoo()
        whole, part = wholes[inside.row], at[parts[inside.col]]
        return whole[sizes[whole] > sizes[part]], part[sizes[whole] > sizes[part]]
    above = table.parents[parts]
    while (passed := (above >= 0) & ~shown[at[above]]).any():
        above = np.where(passed, table.parents[above], above)
    return at[above[above >= 0]], at[parts[above >= 0]]


def _examine(people: People, table: Totals, wholes: Any) -> tuple[list[Any], Ints]:
    """A table's secrets, and its rows from the one most worth showing to the least."""
    members, secrets = table.members, []
    if table.steps is not None:
        secrets.append(groups.runs(people, table.steps, longer=table.has_windows))
    if table.has_windows:  # Taking them in turn keeps the most, and the latest matters most.
        return secrets, np.arange(members.shape[0])[::-1]
    risk: Floats = np.zeros(members.shape[0])
    for level in _levels(table):
        remainders, risk[level] = groups.remainders(people, members[level], wholes)
        secrets.append(remainders)
    # Rows beside a small one come last, so that one hidden row can serve several totals.
    return secrets, np.lexsort((-(members @ people.answers), risk.round(9), _depths(table)))


def _depths(table: Totals) -> Ints:
    depths = np.zeros(table.members.shape[0], dtype=np.intp)
    above = table.parents
    while above is not None and table.parents is not None and (above >= 0).any():
        depths += above >= 0
        above = np.where(above < 0, -1, table.parents[above])
    return depths


def _levels(table: Totals) -> Iterator[Ints]:
    depths = _depths(table)
    return (np.flatnonzero(depths == depth) for depth in np.unique(depths))


def may_quote(counts: Array, min_n: int | None) -> Bools:
    """Which typed values enough people gave, since what a few typed may tell who they are."""
    return np.asarray(counts >= (min_n or 0))


def masked(tally: Tally, hidden: Decision | Bools) -> Tally:
    """The tally of a table's rows, such that no score or test is made of a hidden one."""
    parts = {field.name: getattr(tally, field.name) for field in fields(Tally)}
    decision = hidden if isinstance(hidden, Decision) else Decision(hidden, hidden, hidden)
    return _Masked(**parts, decision=decision)


def without_telling_counts(columns: Columns, tally: Tally) -> Columns:
    """Withhold the category counts of rows that have answers without weight.

    The counts include those answers and the score does not, so the two would give them away.
    """
    if not tally.min_n:
        return columns
    weightless = tally.n > tally.headcount
    if (people := tally.respondents) is not None:
        rows = people.rows
        weightless = people.members @ np.bincount(rows.segment, rows.weight == 0, rows.size) > 0
    return columns | {name: pd.Series(columns[name]).mask(weightless).array for name in CATEGORIES}


def masked_for_gaps(
    tally: Tally, family: Ints | None = None, untested: Bools | bool = False
) -> Tally:
    """A `masked` tally, without the rows whose gap to the rest of their family tells too much."""
    family = np.zeros(len(tally), dtype=np.intp) if family is None else family
    scored = tally.headcount > 0
    hidden, size = (np.bincount(family, x)[family] for x in (scored & tally.suppressed, scored))
    twin = (hidden == 1) & (size == 2)  # its rest is the hidden row
    gapless = tally.decision.gapless if isinstance(tally, _Masked) else False
    telling, anyway = gapless | telling_gaps(tally, family), tally.suppressed | twin | untested
    if count := int((telling & ~anyway).sum()):
        warn(
            f"{spell('min_n')} hides the gap to the rest of {counted(count, 'row')} with a score, "
            "which would give away a few people who answered in several rows. Such a row is not "
            "tested, so it may still differ. To get every gap, keep one answer for each person."
        )
    return masked(tally, telling | anyway)


@dataclass(frozen=True, kw_only=True)
class _Masked(Tally):
    decision: Decision

    @property
    def suppressed(self) -> Bools:
        return super().suppressed | self.decision.hidden
