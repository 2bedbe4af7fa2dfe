"""The sampling covariance of a tally's weighted totals, by linearisation.

Any statistic here is, to first order, a·x, where x holds the weighted total of each segment and
category. With c = (1 - f)·m/(m - 1) for a stratum of m sampling units, a fraction f of its
population, the design's variance is

    Σ over strata of c·(Σ over its units of (a·x in the unit)² - (a·x in the stratum)²/m).

`Design` keeps just what that needs, sparse, so that it grows with the rows.
"""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from nps_pandas._moments import total
from nps_pandas._types import Floats, Ints


class Footprint(NamedTuple):
    """How each segment lies across the design."""

    clusters: Floats  # that hold its answers; 0 without clusters
    strata: Floats  # that hold its answers
    units: Floats  # sampled in those strata, whoever they hold
    lumpiness: Floats  # Σ over clusters of its weight there, squared


@dataclass(frozen=True)
class Design:
    """The parts of the variance, for S segments. Blocks are the clusters, then the strata."""

    own: Floats  # (S, 3): Σ c·w² over the rows that are sampling units by themselves
    unsampled: Floats  # (S, 3): Σ (1 - f)·w²
    totals: Any  # sparse (3S, blocks): Σ w
    factors: Floats  # (blocks,): c for a cluster, -c/m for a stratum
    units: Floats  # (strata,): m
    inflation: float  # m/(m - 1) had the rows been drawn one by one, without strata

    @classmethod
    def of_independent_rows(cls, squares: Floats, rows: float) -> "Design":
        """The design with weights alone. Its one stratum adds nothing to any score's variance."""
        inflation = rows / (rows - 1) if rows > 1 else 1.0
        totals = sparse.csr_array((squares.size, 0))
        return cls(squares * inflation, squares, totals, np.zeros(0), np.zeros(0), inflation)

    @property
    def has_structure(self) -> bool:
        return len(self.units) > 0

    @property
    def clusters(self) -> int:
        return len(self.factors) - len(self.units)

    def recombine(self, matrix: Any) -> "Design":
        """The design of new cells, each a sum of the old ones."""
        own, unsampled = ((matrix @ x.ravel()).reshape(-1, 3) for x in (self.own, self.unsampled))
        return replace(self, own=own, unsampled=unsampled, totals=matrix @ self.totals)

    def variance(self, slopes: Floats) -> Floats:
        """The variance of a statistic of each segment, whose a is its row of `slopes`."""
        between: Floats | float = 0.0
        if self.has_structure:
            spread = self.spread(slopes)
            between = self.shared(spread, spread)
        return np.maximum(total(self.own * slopes**2) + between, 0)

    def covariance(self, slopes: Floats, first: Ints, second: Ints) -> Floats:
        """The covariance of pairs of segments that share no respondent."""
        spread = self.spread(slopes)
        if len(first) <= len(slopes):
            return self.shared(spread[first], spread[second])
        used, position = np.unique(np.r_[first, second], return_inverse=True)
        gram = (spread[used].multiply(self.factors) @ spread[used].T).toarray()
        return np.asarray(gram[position[: len(first)], position[len(first) :]])

    def against_rest(self, slopes: Floats, rest_slopes: Floats) -> tuple[Floats, Floats]:
        """The variance of each segment's rest, and their covariance, without building any rest."""
        whole = self._whole()
        mine, taken = self.spread(slopes), self.spread(rest_slopes)
        scaled = (whole * self.factors).T
        variance = (
            total(rest_slopes @ (whole @ scaled) * rest_slopes)
            - 2 * total(taken @ scaled * rest_slopes)
            + self.shared(taken, taken)
            + total(others(self.own) * rest_slopes**2)
        )
        return np.maximum(variance, 0), total(mine @ scaled * rest_slopes) - self.shared(
            mine, taken
        )

    def spread(self, slopes: Floats) -> Any:
        """a·x in each block: sparse (S, blocks)."""
        size = slopes.size
        parts = (slopes.ravel(), np.arange(size), np.arange(0, size + 1, 3))
        return sparse.csr_array(parts, shape=(len(slopes), size)) @ self.totals

    def shared(self, first: Any, second: Any) -> Floats:
        """What the blocks add to the covariance of two spreads, row by row."""
        return np.asarray(first.multiply(second) @ self.factors)

    def footprint(self, *, rest: bool = False) -> Footprint:
        """Of each segment, or of all the others together."""
        weight = self.spread(np.ones_like(self.own))
        present = (weight > 0).astype(np.float64)
        is_cluster = (np.arange(len(self.factors)) < self.clusters).astype(np.float64)
        measures = np.c_[is_cluster, 1 - is_cluster, np.r_[np.zeros(self.clusters), self.units]]
        lumpiness = weight.multiply(weight) @ is_cluster
        if not rest:
            clusters, strata, units = (present @ measures).T
            return Footprint(clusters, strata, units, lumpiness)
        holders, whole = present.sum(axis=0), weight.sum(axis=0) * is_cluster
        kept = (holders > 0) @ measures - present @ (measures * (holders == 1)[:, None])
        clusters, strata, units = kept.T
        return Footprint(clusters, strata, units, whole @ whole - 2 * (weight @ whole) + lumpiness)

    def shares_clusters(self) -> bool:
        """Whether any cluster holds answers of two segments."""
        present = self.spread(np.ones_like(self.own))[:, : self.clusters] > 0
        return bool((present.sum(axis=0) > 1).any())

    def _whole(self) -> Floats:
        """The totals of all segments together: (3, blocks)."""
        return np.stack([self.totals[category::3].sum(axis=0) for category in range(3)])


def others(table: Floats) -> Floats:
    """For each row, the sum of all the other rows, added up so that nothing cancels."""
    zero = np.zeros_like(table[:1])
    before = np.concatenate([zero, table[:-1]]).cumsum(axis=0)
    after = np.concatenate([zero, table[:0:-1]]).cumsum(axis=0)[::-1]
    return np.asarray(before + after)
