"""What strata, clusters, respondents and a population do to the variance of steps and drifts."""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from nps_pandas._moments import PSEUDO_ANSWERS, RECODE, divide, total
from nps_pandas._types import Floats, Ints
from nps_pandas.design._variance import Design
from nps_pandas.inference._contrasts import Contrasts

_CHUNK = 2_000_000  # contrasts times blocks or cells
CENSUS = 1e-10  # stands for a design effect of 0


class Effects(NamedTuple):
    """For each contrast, its variance over that with the weights alone."""

    estimated: Floats
    greatest: Floats  # had everyone in a cluster answered alike on each side
    degrees_of_freedom: Floats  # of the estimate

    @classmethod
    def none(cls, size: int) -> "Effects":
        return cls(np.ones(size), np.ones(size), np.full(size, np.inf))


def design_effects(
    design: Design, weights: Floats, squares: Floats, steps: Contrasts, drifts: Contrasts
) -> Effects:
    """The effects of the steps and then the drifts. `weights` is (segments, periods, 3)."""
    periods = weights.shape[1]
    effects = np.array(Effects.none(len(steps) + len(drifts)))
    drift_of = {segment: row for row, segment in enumerate(drifts.segment)}
    segments, starts, counts = np.unique(steps.segment, return_index=True, return_counts=True)
    for segment, start, count in zip(segments, starts, counts, strict=True):
        times = np.flatnonzero(total(weights[segment]))
        own = _Series(design, segment * periods + times, weights[segment], squares[segment], times)
        size = max(_CHUNK // max(own.totals.shape), 1)
        for first in range(start, start + count, size):
            rows = np.arange(first, min(first + size, start + count))
            side = (times >= steps.cut[rows, None]).astype(np.intp)
            g, fitted = (x[rows[:, None], side] for x in (steps.coefficients, steps.ends))
            if first == start and (row := drift_of.get(segment)) is not None:
                line = drifts.coefficients[row, times]
                g = np.vstack([g, line])
                fitted = np.vstack([fitted, np.interp(line, line[[0, -1]], drifts.ends[row])])
                rows = np.r_[rows, len(steps) + row]
            effects[:, rows] = own.effects(g, fitted)
    return Effects(*effects)


class _Series:
    """One segment's periods that have answers, and the blocks of the design that they touch."""

    def __init__(
        self, design: Design, cells: Ints, weights: Floats, squares: Floats, times: Ints
    ) -> None:
        self.weights, self.squares = weights[times], squares[times]
        self.own, self.fpc_squares = design.own[cells], design.fpc_squares[cells]
        totals = sparse.coo_array(design.totals[(3 * cells[:, None] + np.arange(3)).ravel()])
        used, block = np.unique(totals.col, return_inverse=True)
        self.totals = sparse.csr_array(
            (totals.data, (block, totals.row)), (len(used), self.own.size)
        )
        self.factors = design.blocks.factors[used][:, used]
        self.sampled = design.blocks.sampled[used].sum()
        owners, owner = np.unique(design.blocks.owner[used].indices, return_inverse=True)
        clusters = np.count_nonzero(owners < design.clusters)
        self.strata = len(owners) - clusters
        shape = (len(owners), len(times))
        self.clusters = sparse.csr_array((totals.data, (owner[block], totals.row // 3)), shape)
        self.clusters = self.clusters[:clusters]

    def effects(self, g: Floats, fitted: Floats) -> Effects:
        """Of the contrasts Σ g·Σw·y. `g` and the `fitted` scores are (contrasts, periods)."""
        weight, square = total(self.weights), total(self.squares)
        score = (self.weights @ RECODE).sum() / weight.sum()
        sides = np.stack([np.maximum(-g, 0), np.maximum(g, 0)])
        mass, independent = sides @ weight, sides**2 @ square
        fpc = g**2 @ total(self.fpc_squares) / independent.sum(axis=0)
        rows = (mass**2 / independent).min(axis=0)  # Kish's size of the smaller side

        designed, weighted = self._variances(g, fitted)
        greatest, dof = np.ones(len(g)), rows - 1
        units = self.clusters.shape[0]
        if units:
            in_clusters = np.stack([self.clusters @ side.T for side in sides])
            share, each = in_clusters / mass[:, None], in_clusters**2
            alike = each.sum(axis=(0, 1))
            greatest = alike / independent.sum(axis=0)
            # The share of the variance that residuals keep, given the fit to those same clusters.
            leverage = 2 * share - (share**2).sum(axis=1, keepdims=True)
            kept = np.maximum((each * (1 - leverage)).sum(axis=(0, 1)) / alike, 1e-9)
            designed = designed / kept * (1 - 1 / max(self.sampled, 2))
            weighted = weighted / np.maximum(1 - 1 / rows, 0.5)
            # Satterthwaite's count of clusters, less what the fit and the strata take.
            dof = alike**2 / (each.sum(axis=0) ** 2).sum(axis=0) * kept
            dof *= (units - self.strata) / max(units - 1, 1)

        # Pseudo-answers on each side steady the ratio. They are as clustered as the answers are
        # about the segment's one score, which shows even where a side is unanimous.
        pseudo = PSEUDO_ANSWERS @ (RECODE - score) ** 2 * ((independent / mass) ** 2).sum(axis=0)
        clustering = np.fmax(divide(*self._variances(g, np.full_like(g, score))), fpc)
        clustering = np.minimum(clustering, greatest * fpc)
        estimated = (designed + pseudo * clustering) / (weighted + pseudo)
        return Effects(np.maximum(estimated, CENSUS), np.maximum(greatest * fpc, CENSUS), dof)

    def _variances(self, g: Floats, fitted: Floats) -> tuple[Floats, Floats]:
        """The linearised variances under the design, and with the weights alone."""
        influence = (g[..., None] * (RECODE - fitted[..., None])).reshape(len(g), -1)
        in_blocks: Any = self.totals @ influence.T
        between = (in_blocks * (self.factors @ in_blocks)).sum(axis=0)
        designed = np.maximum(influence**2 @ self.own.ravel() + between, 0)
        return designed, influence**2 @ self.squares.ravel()
