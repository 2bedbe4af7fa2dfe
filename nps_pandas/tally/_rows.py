"""The answers row by row, for models, and for whatever counts alone cannot give."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from nps_pandas._moments import RECODE
from nps_pandas._types import Bools, Floats, Ints
from nps_pandas.design._sampling import Sampling
from nps_pandas.ratings._scale import MISSING
from nps_pandas.tally._count import count_cells
from nps_pandas.tally._tally import Tally


@dataclass(frozen=True)
class Rows:
    """Arrays with an item for each row. A row stands for `frequency` independent answers."""

    category: Ints  # detractor, passive, promoter or MISSING
    segment: Ints  # from 0 to `size` - 1, or -1 for none
    size: int
    frequency: Floats
    weight: Floats  # of each of the row's answers
    square: Floats  # w², or its mean where an engine has added rows up
    sampling: Sampling  # each row's stratum and cluster
    person: Ints | None = None  # with ``respondent``
    time: Floats | None = None  # with ``latest``: higher is later
    columns: tuple["pd.Series[Any]", ...] = ()  # the further columns that were asked for
    min_n: int | None = None

    def __len__(self) -> int:
        return len(self.category)

    @property
    def answered(self) -> Bools:
        """The rows with a rating and a segment."""
        return (self.category < MISSING) & (self.frequency > 0) & (self.segment >= 0)

    @property
    def y(self) -> Floats:
        """The recode: -1, 0 or 1, and NaN without a rating."""
        return np.asarray(np.r_[RECODE, np.nan][self.category])

    def take(self, rows: Any) -> "Rows":
        """Some of the rows, as a domain of the same design."""
        return Rows(
            self.category[rows],
            self.segment[rows],
            self.size,
            self.frequency[rows],
            self.weight[rows],
            self.square[rows],
            self.sampling.take(rows),
            None if self.person is None else self.person[rows],
            None if self.time is None else self.time[rows],
            tuple(column.iloc[rows] for column in self.columns),
            self.min_n,
        )

    def regroup(self, segment: Ints, size: int) -> "Rows":
        """The same rows, in other segments."""
        return replace(self, segment=segment, size=size)

    def covariance(self, influence: Any, *, diagonal: bool = False) -> Floats:
        """The design's covariance of any k linearised statistics; or only their variances.

        Statistic j is, to first order, Σ frequency·weight·influence[:, j]. For a weighted mean,
        the influence is (y - mean)/Σ frequency·weight. It is a dense array or a sparse one, of
        shape (rows, k), finite, and 0 on the rows that the statistic leaves out.
        """
        weights, squares = self.frequency * self.weight, self.frequency * self.square
        return self.sampling.covariance(influence, weights, squares, diagonal=diagonal)

    def once_each(self, groups: Ints | None = None) -> "Rows":
        """The rows reweighted so that each person counts once in each segment, or in each group.

        A person's answers share one weight among them. With `time`, only the latest are kept.
        """
        if self.person is None:
            return self
        rows, key = self._people(groups)
        frequency, divisor = self.frequency.copy(), np.ones(len(self))
        if self.time is not None:
            last = np.full(key.max(initial=0) + 1, -np.inf)
            np.maximum.at(last, key, self.time[rows])
            frequency[rows] *= self.time[rows] == last[key]
        divisor[rows] = np.bincount(key, frequency[rows])[key]
        weight, square = self.weight / divisor, self.square / divisor**2
        return replace(self, frequency=frequency, weight=weight, square=square)

    def tally(self, groups: Ints | None = None) -> Tally:
        """Count by segment. With `groups`, people are told apart in those, as in `once_each`."""
        cells = count_cells(
            self.segment, self.size, self.category, self.frequency, self.weight, squares=self.square
        )
        counts = cells.counts.astype(np.int64)
        cell = np.where(self.answered, 3 * self.segment.astype(np.intp) + self.category, -1)
        design = self.sampling.design(
            cell, self.size, self.frequency * self.weight, self.frequency * self.square
        )
        if self.person is None:
            weighed = self.answered & (self.weight > 0)
            people = np.bincount(self.segment[weighed], self.frequency[weighed], self.size)
        else:
            rows, key = self._people(groups)
            one_each = np.zeros(key.max(initial=-1) + 1, dtype=np.intp)
            one_each[key] = rows
            people = np.bincount(self.segment[one_each], minlength=self.size)
        sums = cells.weights[:, :3], cells.squares[:, :3]
        return Tally(
            counts[:, :3], counts[:, 3], *sums, design, self.min_n, people.astype(np.int64)
        )

    def _people(self, groups: Ints | None) -> tuple[Ints, Ints]:
        """The rows that count towards a score, and a code for each one's person and group."""
        assert self.person is not None
        groups = self.segment if groups is None else groups
        rows = np.flatnonzero(self.answered & (self.weight > 0) & (groups >= 0))
        pairs = groups[rows].astype(np.int64) * (self.person.max(initial=0) + 1) + self.person[rows]
        return rows, pd.factorize(pairs)[0]
