"""The sampling covariance of weighted totals, by linearisation.

Any statistic here is, to first order, a·x, where x holds weighted totals and a their influence
values. With c = (1 - f)·m/(m - 1) for a stratum of m sampling units, a fraction f of its
population, the design's variance is

    Σ over strata of c·(Σ over its units of (a·x in the unit)² - (a·x in the stratum)²/m).

That is a quadratic form in the totals of the clusters and strata, which we call blocks, plus a
term for each row that is a sampling unit by itself. All is sparse, so it grows with the rows.
"""

from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from nps_pandas._moments import total
from nps_pandas._types import Floats, Ints


@dataclass(frozen=True)
class Blocks:
    """The clusters, then the strata. Where each wave is its own sample, a block is one wave's."""

    # The quadratic form: c for a cluster, -c/m for a stratum, and the terms between waves.
    factors: Any = field(default_factory=lambda: sparse.csr_array((0, 0)))
    # (blocks, clusters + strata): which cluster or stratum each block is part of.
    owner: Any = field(default_factory=lambda: sparse.csr_array((0, 0)))
    sampled: Floats = field(default_factory=lambda: np.zeros(0))  # m for a stratum's block, else 0
    clusters: int = 0

    def __len__(self) -> int:
        return len(self.sampled)

    @property
    def is_cluster(self) -> Floats:
        """1 for each column of `owner` that is a cluster, and 0 for a stratum."""
        return (np.arange(self.owner.shape[1]) < self.clusters).astype(np.float64)

    def by_owner(self, by_block: Any) -> Any:
        """Totals by block, added up over the waves of each cluster and stratum."""
        whole = self.owner.shape[1] == len(self) and self.owner.diagonal().all()
        return by_block if whole else by_block @ self.owner

    def covariance(self, first: Any, second: Any) -> Floats:
        """What the blocks add to the covariance of statistics, given a·x in each, row by row."""
        diagonal = self.factors.diagonal()
        if first is second and np.count_nonzero(diagonal) == self.factors.count_nonzero():
            return np.asarray(first.power(2) @ diagonal)
        return np.asarray((first @ self.factors).multiply(second).sum(axis=1)).ravel()


class Footprint(NamedTuple):
    """How each segment lies across the design."""

    clusters: Floats  # that hold its answers; 0 without clusters
    strata: Floats  # that hold its answers
    sampled: Floats  # the sampling units in those strata, whoever they hold
    squared_cluster_weights: Floats  # Σ over clusters of its weight there, squared


@dataclass(frozen=True)
class Design:
    """The parts of the variance, for the three category totals of each of S segments."""

    own: Floats  # (S, 3): Σ c·w² over the rows that are sampling units by themselves
    fpc_squares: Floats  # (S, 3): Σ (1 - f)·w², with the finite population correction
    totals: Any  # sparse (3S, blocks): Σ w
    blocks: Blocks
    bessel: float  # m/(m - 1) had the rows been drawn one by one, without strata

    @classmethod
    def of_independent_rows(cls, squares: Floats, rows: float) -> "Design":
        """The design with weights alone. Its one stratum adds nothing to any score's variance."""
        bessel = rows / (rows - 1) if rows > 1 else 1.0
        return cls(squares * bessel, squares, sparse.csr_array((squares.size, 0)), Blocks(), bessel)

    @property
    def has_structure(self) -> bool:
        return len(self.blocks) > 0

    @property
    def clusters(self) -> int:
        return self.blocks.clusters

    def recombine(self, matrix: Any) -> "Design":
        """The design of new cells, each a sum of the old ones."""
        own, fpc = ((matrix @ x.ravel()).reshape(-1, 3) for x in (self.own, self.fpc_squares))
        return replace(self, own=own, fpc_squares=fpc, totals=matrix @ self.totals)

    def variance(self, influence: Floats) -> Floats:
        """The variance of a statistic of each segment, whose a is its row of `influence`."""
        between: Floats | float = 0.0
        if self.has_structure:
            totals = self.by_block(influence)
            between = self.blocks.covariance(totals, totals)
        return np.maximum(total(self.own * influence**2) + between, 0)

    def covariance(self, influence: Floats, first: Ints, second: Ints) -> Floats:
        """The covariance of pairs of segments that share no row."""
        totals = self.by_block(influence)
        if len(first) <= len(influence):
            return self.blocks.covariance(totals[first], totals[second])
        used, position = np.unique(np.r_[first, second], return_inverse=True)
        gram = (totals[used] @ self.blocks.factors @ totals[used].T).toarray()
        return np.asarray(gram[position[: len(first)], position[len(first) :]])

    def by_block(self, influence: Floats) -> Any:
        """a·x in each block: sparse (S, blocks)."""
        return combine_categories(influence, self.totals)

    def footprint(self) -> Footprint:
        blocks, by_block = self.blocks, self.by_block(np.ones_like(self.own))
        weight = blocks.by_owner(by_block)
        in_block = (by_block > 0).astype(np.float64)
        present = in_block if weight is by_block else (weight > 0).astype(np.float64)
        return Footprint(
            present @ blocks.is_cluster,
            present @ (1 - blocks.is_cluster),
            in_block @ blocks.sampled,
            weight.power(2) @ blocks.is_cluster,
        )

    def shares_clusters(self) -> bool:
        """Whether any cluster holds answers of two segments."""
        weight = self.blocks.by_owner(self.by_block(np.ones_like(self.own)))
        return bool(((weight[:, : self.clusters] > 0).sum(axis=0) > 1).any())


def combine_categories(influence: Floats, totals: Any) -> Any:
    """Each segment's three rows of `totals`, times its three `influence` values and added up."""
    size = influence.size
    parts = (influence.ravel(), np.arange(size), np.arange(0, size + 1, 3))
    return sparse.csr_array(parts, shape=(len(influence), size)) @ totals
