"""What a change is made of: Kitagawa's (1955) mix and rate, with their intervals.

With h a segment's share of the weight, m its score and M the overall score, and with Δ and a bar
for the change and the mean over the two periods,

    mix = Δh·(m̄ - M̄),    rate = h̄·Δm.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.special import stdtrit

from nps_pandas._checks import unit_factor
from nps_pandas._errors import NPSError
from nps_pandas._moments import divide, net_score, total
from nps_pandas._types import Floats
from nps_pandas.design._variance import Design
from nps_pandas.inference._describe import Columns, bounds
from nps_pandas.inference._estimates import (
    correlation,
    degrees_of_freedom,
    estimates_of,
    influence_values,
    with_design,
)
from nps_pandas.intervals._base import IntervalEstimator
from nps_pandas.tally._tally import Tally

_SIGNS = np.array([-1.0, 1.0])  # of the two periods in a change


class _Part(NamedTuple):
    """Each segment's value of a part, and its derivatives in each period: (segments, 2)."""

    value: Floats
    by_score: Floats
    by_share: Floats
    by_overall: Floats


def decomposition_columns(estimator: IntervalEstimator, tally: Tally, intervals: bool) -> Columns:
    """The result of ``decompose``, from a tally with two rows a segment: before, after."""
    weight, score = total(tally.weights).reshape(-1, 2), net_score(tally.weights).reshape(-1, 2)
    if not (weight.sum(axis=0) > 0).all():
        raise NPSError("One of the two periods has no answers, so no change. Pick other periods.")
    share, present = weight / weight.sum(axis=0), weight > 0
    stays = present[:, :1] & present[:, 1:]
    # A segment that comes or goes has no change of its own to show: all of its part is mix.
    score = np.nan_to_num(np.where(present, score, score[:, ::-1]))
    gap = score.mean(axis=1, keepdims=True) - (share * score).sum(axis=0).mean()
    size, shift, change = share.mean(axis=1, keepdims=True), np.diff(share), np.diff(score)
    halves = np.full(weight.shape, 0.5)
    own = np.where(stays, 0.5, present)
    mix = _Part((shift * gap)[:, 0], shift * own, gap * _SIGNS, -shift * halves)
    rate = _Part((size * change)[:, 0], size * _SIGNS * stays, change * halves, 0 * halves)
    parts = {"mix": mix, "rate": rate, "total": _Part(*map(np.add, mix, rate))}

    scale = np.where(tally.hidden.reshape(-1, 2).any(axis=1), np.nan, unit_factor(estimator.units))
    columns: Columns = {"mix": mix.value * scale + 0.0, "rate": rate.value * scale}
    columns["total"] = columns["mix"] + columns["rate"]
    if intervals:
        uncertainty = _Uncertainty(estimator, tally)
        for name, part in parts.items():
            known = stays[:, 0] if name == "rate" else present.any(axis=1)
            down, up = uncertainty.reach(part) * np.where(known, scale, np.nan)
            columns |= {f"{name}_lower": columns[name] - down, f"{name}_upper": columns[name] + up}
    return columns


class _Uncertainty:
    """A part's interval joins those of the segment's two scores by MOVER, which suits few answers.

    What the shares and the overall score add to its linearised variance widens that by t.
    """

    def __init__(self, estimator: IntervalEstimator, tally: Tally) -> None:
        self.weights, self.design = tally.weights.reshape(-1, 2, 3), with_design(tally)
        estimates, alpha = estimates_of(tally), estimator._alpha()
        ends = np.array(bounds(estimator, estimates, alpha))
        self.arms = np.nan_to_num(np.abs(ends - estimates.nps)).reshape(2, -1, 2)
        before = np.arange(0, len(tally), 2)
        self.r: Floats = np.zeros(len(self.weights))
        if self.design.has_structure:
            covariance = self.design.covariance(influence_values(tally.weights), before, before + 1)
            self.r = correlation(estimates.take(before), estimates.take(before + 1), covariance)
        dof = np.maximum(degrees_of_freedom(tally).reshape(-1, 2).max(axis=1), 2)
        self.t = stdtrit(dof, 1 - alpha / 2)

    def reach(self, part: _Part) -> Floats:
        """How far each segment's interval reaches down and up."""
        weights, slope = self.weights, part.by_score
        period = weights.sum(axis=0)
        of_scores = slope[..., None] * influence_values(weights.reshape(-1, 3)).reshape(-1, 2, 3)
        # Every answer of a period moves the segment's share and the overall score.
        by_share = (part.by_share / total(period))[..., None]
        of_all = part.by_overall[..., None] * influence_values(period)
        of_all = of_all - by_share * (total(weights) / total(period))[..., None]
        whole = _variance(self.design, of_scores + by_share, of_all)
        scores = _variance(self.design, of_scores, 0 * of_all)

        x, y = np.moveaxis(np.where(slope > 0, self.arms, self.arms[::-1]) * slope, -1, 0)
        mover = np.maximum(x * x + y * y + 2 * self.r * x * y, 0)
        mover *= np.where(whole < scores, divide(whole, scores), 1)
        return np.asarray(np.sqrt(mover + self.t**2 * np.maximum(whole - scores, 0)))


def _variance(design: Design, own: Floats, of_all: Floats) -> Floats:
    """The variance of a statistic of each segment. Both influences are (segments, 2, 3).

    `of_all` is that of any answer in a period and category; the segment's own answers add `own`.
    """
    own, of_all, rows = own.reshape(-1, 6), of_all.reshape(-1, 6), design.own.reshape(-1, 6)
    variance = (rows * own * (own + 2 * of_all) + rows.sum(axis=0) * of_all**2).sum(axis=1)
    if design.has_structure:
        count, factors = len(own), design.blocks.factors
        pairs = sparse.kron(sparse.identity(count), np.ones((1, 2)), "csr")
        mine = sparse.csr_array(pairs @ design.by_block(own.reshape(-1, 3)))
        everyone = sparse.kron(np.ones((1, count)), sparse.identity(6), "csr") @ design.totals
        spread = factors @ everyone.T
        cross, among = (mine @ spread).toarray(), (everyone @ spread).toarray()
        variance += design.blocks.covariance(mine, mine)
        variance += ((2 * cross + of_all @ among) * of_all).sum(axis=1)
    return np.asarray(np.maximum(variance, 0))
