"""The design of each segment's rest, found without building any rest.

Segments come in families, such as the teams of a department; by default all are one family. A
segment's rest is its family's whole, less what is removed with the segment.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from nps_pandas._moments import total
from nps_pandas._types import Floats, Ints
from nps_pandas.design._variance import Blocks, Footprint, combine_categories

_ALL_OF_IT = 1 - 1e-9  # a share of a block's weight that leaves only rounding error


@dataclass(frozen=True)
class RestDesign:
    """As `Design`, for the rests of S segments in F families."""

    own: Floats
    fpc_squares: Floats
    whole: Any  # sparse (3F, blocks)
    removed: Any  # sparse (3S, blocks)
    family: Ints
    blocks: Blocks

    def variance(self, influence: Floats) -> Floats:
        """The variance of a statistic of each rest."""
        variance = total(self.own * influence**2)
        if len(self.blocks):
            removed = combine_categories(influence, self.removed)
            for c, d in np.ndindex(3, 3):
                gram = self.blocks.covariance(self.whole[c::3], self.whole[d::3])
                variance += influence[:, c] * influence[:, d] * gram[self.family]
            variance -= 2 * self._with_whole(removed, influence)
            variance += self.blocks.covariance(removed, removed)
        return np.maximum(variance, 0)

    def covariance(self, influence: Floats, segment: Any) -> Floats:
        """Its covariance with a statistic of the segment, given that one's a·x in each block."""
        if not len(self.blocks):
            return np.zeros(len(influence))
        removed = combine_categories(influence, self.removed)
        return self._with_whole(segment, influence) - self.blocks.covariance(segment, removed)

    def footprint(self) -> Footprint:
        blocks = self.blocks
        by_block = [
            combine_categories(np.ones((totals.shape[0] // 3, 3)), totals)
            for totals in (self.whole, self.removed)
        ]
        whole, removed = (weight @ blocks.owner for weight in by_block)
        entries, of_whole = self._align(removed, whole)
        lost = entries.data * (2 * of_whole - entries.data) * blocks.is_cluster[entries.col]
        return Footprint(
            self._remaining(whole, removed, blocks.is_cluster),
            self._remaining(whole, removed, 1 - blocks.is_cluster),
            self._remaining(by_block[0], by_block[1], blocks.sampled),
            (whole.multiply(whole) @ blocks.is_cluster)[self.family] - self._sum(entries, lost),
        )

    def _remaining(self, whole: Any, removed: Any, measure: Floats) -> Floats:
        """The sum of `measure` over the columns in which each rest has any weight."""
        entries, of_whole = self._align(removed, whole)
        gone = (entries.data >= _ALL_OF_IT * of_whole) & (of_whole > 0)
        everywhere = ((whole > 0).astype(np.float64) @ measure)[self.family]
        return np.asarray(everywhere - self._sum(entries, gone * measure[entries.col]))

    def _with_whole(self, totals: Any, influence: Floats) -> Floats:
        """The covariance of each row of `totals` with a statistic of its family's whole."""
        scaled, covariance = totals @ self.blocks.factors, np.zeros(len(influence))
        for category in range(3):
            entries, of_whole = self._align(scaled, self.whole[category::3])
            covariance += influence[:, category] * self._sum(entries, entries.data * of_whole)
        return covariance

    def _align(self, by_segment: Any, by_family: Any) -> tuple[Any, Floats]:
        """The entries of one sparse matrix, and the family's value in the same column."""
        entries, table = sparse.coo_array(by_segment), sparse.coo_array(by_family)
        width = np.int64(table.shape[1])
        position = pd.Index(table.row * width + table.col.astype(np.int64)).get_indexer(
            pd.Index(self.family[entries.row] * width + entries.col)
        )
        return entries, np.r_[table.data, 0.0][position]

    def _sum(self, entries: Any, values: Floats) -> Floats:
        return np.bincount(entries.row, values, len(self.family)).astype(np.float64)


def others(table: Floats, family: Ints) -> Floats:
    """For each row, the sum of the other rows of its family, added up so that nothing cancels."""
    if not family.any():
        zero = np.zeros_like(table[:1])
        before = np.concatenate([zero, table[:-1]]).cumsum(axis=0)
        return np.asarray(before + np.concatenate([zero, table[:0:-1]]).cumsum(axis=0)[::-1])
    forwards, backwards = (
        pd.DataFrame(rows).groupby(key).cumsum().groupby(key).shift(fill_value=0).to_numpy()
        for rows, key in ((table, family), (table[::-1], family[::-1]))
    )
    return np.asarray(forwards + backwards[::-1]).reshape(table.shape)
