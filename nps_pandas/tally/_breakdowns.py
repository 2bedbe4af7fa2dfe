"""Several ways of cutting one survey's rows, all as sums of the cells of one tally."""

from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from nps_pandas._errors import ColumnError, plain, quote
from nps_pandas._types import Bools, Ints
from nps_pandas.tally._groups import Groups
from nps_pandas.tally._memberships import _TYPED_SEPARATORS, holds_lists, read_memberships
from nps_pandas.tally._survey import Survey
from nps_pandas.tally._tally import Tally


class Variable(NamedTuple):
    """A column that puts each row in one segment; or for multiple choice, in any number."""

    name: Hashable
    labels: pd.Index  # of its segments
    codes: Ints  # each row's segment; or for multiple choice, its set of them
    choices: Any = None  # for multiple choice, sparse (sets, segments)

    @property
    def multiple(self) -> bool:
        return self.choices is not None

    @classmethod
    def of(cls, values: "pd.Series[Any]", sep: str | None = None) -> "Variable":
        """Lists are multiple choice, and so is text with `sep`."""
        if sep is not None or holds_lists(values):
            return cls._of_choices(values, sep)
        values = values.reset_index(drop=True)
        groups = Groups(values.groupby(values, dropna=False, observed=True))
        codes, labels = groups.codes, groups.index
        assert codes is not None and labels is not None  # noqa: PT018
        return cls(values.name, labels, codes)

    @classmethod
    def _of_choices(cls, values: "pd.Series[Any]", sep: str | None) -> "Variable":
        labels, matrix, _ = read_memberships(values, sep)
        keys = np.random.default_rng(0).integers(2**64, size=len(labels), dtype=np.uint64)
        hashes = matrix.astype(np.uint64) @ keys
        _, first, codes = np.unique(hashes, return_index=True, return_inverse=True)
        return cls(values.name, labels, codes, matrix[first])

    @classmethod
    def of_level(cls, values: "pd.Series[Any]") -> "Variable":
        """A level of a hierarchy, in which empty text is blank too. The blank comes last."""
        if holds_lists(values):
            raise ColumnError(
                f"Column {quote(values.name)} holds lists, but a row has one place in a hierarchy. "
                "Use crosstab for a multiple-choice question."
            )
        name, labels, codes, _ = cls.of(values)
        empty = [isinstance(label, str) and not label.strip() for label in labels]
        blank = labels.isna() | np.array(empty, dtype=bool)
        recode = np.where(blank, (~blank).sum(), np.cumsum(~blank) - 1)
        # Blanks turn whole-number ids into floats, and `plain` turns them back.
        named = pd.Index([*map(plain, labels[~blank]), np.nan], dtype=object, tupleize_cols=False)
        return cls(name, named, recode[codes])


def holds_choices(values: "pd.Series[Any]", sep: str) -> bool:
    """Whether `sep` occurs in any cell, or any is a list that was saved as text."""
    if holds_lists(values):
        return True
    texts = [value for value in values.unique() if isinstance(value, str)]
    sep = _TYPED_SEPARATORS.get(sep, sep)
    return any(sep in text or text.startswith(("['", '["')) for text in texts)


def likely_sep(labels: pd.Index) -> str | None:
    """A mark that cuts some label into others, as it does "app;web" beside "app" and "web"."""
    texts = {label.strip() for label in labels if isinstance(label, str)}
    for mark in "\n;|,、":
        if any({x.strip() for x in text.split(mark)} <= texts for text in texts if mark in text):
            return mark
    return None


class Cells(NamedTuple):
    """A tally by every combination of some keys. The arrays have an item for each that occurs."""

    tally: Tally
    position: Ints  # in the tally
    segment: Ints
    codes: list[Ints]  # for each key

    @classmethod
    def of(cls, survey: Survey, keys: Sequence[Ints], waves: Ints | None = None) -> "Cells":
        """The cells are sorted by segment, and then by each key in turn."""
        segments = survey.groups.codes
        segments = np.zeros(len(keys[0]), dtype=np.intp) if segments is None else segments
        rows = np.flatnonzero(segments >= 0)
        cell = segments[rows].astype(np.int64)
        for codes in keys:
            cell = pd.factorize(cell * (int(codes.max(initial=0)) + 1) + codes[rows], sort=True)[0]
        example = np.empty(cell.max(initial=-1) + 1, dtype=np.intp)
        example[cell] = rows
        segment = segments[example].astype(np.intp)
        within = np.arange(len(segment)) - np.searchsorted(segment, segment)
        size, parts = int(within.max(initial=0)) + 1, np.full(len(segments), -1)
        parts[rows] = within[cell]
        tally = survey.tally(parts, size, pooled=True, waves=False if waves is None else waves)
        return cls(tally, segment * size + within, segment, [codes[example] for codes in keys])

    def members(self, row: Ints, count: int, cell: Any = slice(None)) -> Any:
        """Sparse (count, the tally's cells), which puts each `cell` in its `row`."""
        where = row, self.position[cell]
        return sparse.csr_array((np.ones(len(row)), where), shape=(count, len(self.tally)))


class Segments(NamedTuple):
    """One variable's rows of a crosstab."""

    members: Any
    group: Ints
    label: Ints


class Banner(NamedTuple):
    """The rows of a crosstab: for each group, a total and the segments that occur in it."""

    by: Sequence[Variable]
    totals: Any  # the members of each group
    parts: list[Segments]

    @classmethod
    def of(
        cls, cells: Cells, by: Sequence[Variable], codes: Sequence[Ints], group: Ints, groups: int
    ) -> "Banner":
        """`codes` and `group` have an item for each cell."""
        parts = []
        for variable, label in zip(by, codes, strict=True):
            cell, size = np.arange(len(label)), max(len(variable.labels), 1)
            if variable.multiple:
                chosen = sparse.coo_array(variable.choices[label])
                cell, label = chosen.row, chosen.col
            keys, row = np.unique(group[cell] * size + label, return_inverse=True)
            parts.append(Segments(cells.members(row, len(keys), cell), *np.divmod(keys, size)))
        return cls(by, cells.members(group, groups), parts)

    def rows(self) -> tuple[Ints, Ints, Ints]:
        """Each row's group, variable and label. The totals come first, with -1 for the last two."""
        groups = np.arange(self.totals.shape[0])
        sizes = [len(groups), *(len(part.group) for part in self.parts)]
        return (
            np.concatenate([groups, *(part.group for part in self.parts)]),
            np.repeat(np.arange(-1, len(self.parts)), sizes),
            np.concatenate([np.full(len(groups), -1), *(part.label for part in self.parts)]),
        )


class Tree(NamedTuple):
    """The nodes of a hierarchy, each followed by those below it. Each group has its own root."""

    levels: Sequence[Variable]
    members: Any
    group: Ints
    path: Ints  # (nodes, levels): each node's labels, and -1 in the levels below it
    parents: Ints

    @property
    def depth(self) -> Ints:
        return np.asarray((self.path >= 0).sum(axis=1))

    @classmethod
    def of(
        cls,
        cells: Cells,
        levels: Sequence[Variable],
        codes: Sequence[Ints],
        group: Ints,
        groups: int,
    ) -> "Tree":
        """A branch ends where no row has a name further down. Other blanks are nodes."""
        named = [own < len(level.labels) - 1 for level, own in zip(levels, codes, strict=True)]
        cell, node = np.arange(len(group)), group
        members, parents = [cells.members(group, groups)], np.full(groups, -1)
        table = np.column_stack([np.arange(groups), np.full((groups, len(levels)), -1)])
        for depth, level in enumerate(levels):
            further: Bools = np.logical_or.reduce(named[depth:])[cell]
            splits = np.bincount(node, further, len(table))[node] > 0
            cell, size = cell[splits], len(level.labels)
            keys, row = np.unique(node[splits] * size + codes[depth][cell], return_inverse=True)
            children = table[keys // size]
            children[:, 1 + depth] = keys % size
            members.append(cells.members(row, len(keys), cell))
            node = len(table) + row
            table, parents = np.vstack([table, children]), np.r_[parents, keys // size]
        order = np.lexsort(table.T[::-1])
        place = np.r_[np.argsort(order), -1]
        matrix = sparse.csr_array(sparse.vstack(members, "csr"))[order]
        return cls(levels, matrix, table[order, 0], table[order, 1:], place[parents[order]])
