"""A theme's share, score and impact when every comment is tagged.

    impact = overall score - score without = share × (score with - score without)

The two scores and their gap are those of two segments. The impact's interval joins the gap's and
the share's, so it leaves out 0 just when the gap's does.
"""

from dataclasses import replace
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from scipy import sparse

from nps_pandas._moments import divide, net_score, total
from nps_pandas._types import Array, Bools, Floats, Ints
from nps_pandas.inference._compare import compare_segments
from nps_pandas.inference._describe import bounds
from nps_pandas.inference._estimates import estimates_of
from nps_pandas.intervals._iterative import IterativeScore
from nps_pandas.intervals._wald import AdjustedWald
from nps_pandas.ratings._scale import DETRACTOR, PROMOTER
from nps_pandas.tally._rows import Rows
from nps_pandas.tally._tally import Tally

Interval: TypeAlias = tuple[Floats, Floats, Floats]  # an estimate and its bounds
_ANGLES = np.radians(np.arange(360))


class Effects(NamedTuple):
    """One theme in each segment. Scores run from -1 to 1."""

    n: Array
    people: Array  # n, but counting each respondent once
    share: Interval
    nps: Interval
    impact: Interval
    p_value: Floats


def counted_effects(
    rows: Rows, mentions: Bools, alpha: float, designed: bool, far_tail: bool
) -> Effects:
    """`rows` all have a rating, a segment and a weight. `designed` says if they have a design."""
    tester = IterativeScore(confidence_level=1 - alpha, units="proportion")
    split = _tally(rows.regroup(2 * rows.segment + mentions, 2 * rows.size), designed)
    without, with_ = 2 * np.arange(rows.size), 2 * np.arange(rows.size) + 1
    own = estimates_of(split).take(with_)
    nps = own.nps, *bounds(AdjustedWald(), own, alpha)
    found = compare_segments(tester, split, with_, without, far_tail=far_tail)
    gap = found["difference"], found["lower"], found["upper"]

    # With "yes" as a promoter and "no" as a detractor, the score interval is Wilson's.
    answers = np.where(mentions, PROMOTER, DETRACTOR).astype(rows.category.dtype)
    yes_or_no = estimates_of(_tally(replace(rows, category=answers), designed))
    fraction = divide(yes_or_no.weights[:, PROMOTER], total(yes_or_no.weights))
    low, high = ((end + 1) / 2 for end in bounds(tester, yes_or_no, alpha))
    share = fraction, np.minimum(low, fraction), np.maximum(high, fraction)

    r = _correlation(rows, mentions, split, fraction) if designed else np.zeros(rows.size)
    lower, upper = product_bounds(gap, share, r)
    # If nobody mentions it, as many as the share's bound allows may, with any score.
    nobody, rest = fraction == 0, net_score(split.weights[without])
    impact = (
        np.where(nobody, 0.0, fraction * gap[0]),
        np.where(nobody, share[2] * (-1 - rest), lower),
        np.where(nobody, share[2] * (1 - rest), upper),
    )
    return Effects(own.n, split.headcount[with_], share, nps, impact, found["p_value"])


def product_bounds(gap: Interval, share: Interval, r: Floats) -> tuple[Floats, Floats]:
    """The least and greatest gap × share on their joint confidence ellipse.

    The ellipse has the correlation `r`, and in each direction it just reaches the bound of that
    estimate's own interval. For a sum this would be the method of variance estimates recovery.
    """

    def moved(interval: Interval, way: Floats) -> Floats:
        estimate, lower, upper = interval
        return estimate + way * np.where(way > 0, upper - estimate, estimate - lower)

    lower, upper = np.full(len(r), np.inf), np.full(len(r), -np.inf)
    for angle in np.array_split(_ANGLES[:, None], min(1 + len(r) // 2_000, len(_ANGLES))):
        products = moved(gap, np.cos(angle)) * moved(share, np.cos(angle + np.arccos(r)))
        lower, upper = (
            np.minimum(lower, products.min(axis=0)),
            np.maximum(upper, products.max(axis=0)),
        )
    return lower, upper


def variances(rows: Rows, influence: Floats, group: Ints, size: int) -> Floats:
    """The design's variance of a statistic of each group, from each row's influence on its own."""
    places = np.arange(len(rows)), group
    matrix: Any = sparse.csr_array((influence, places), shape=(len(rows), size))
    return rows.covariance(matrix, diagonal=True)


def _tally(rows: Rows, designed: bool) -> Tally:
    if designed:
        return rows.tally()
    cell = 3 * rows.segment + rows.category
    counts = np.bincount(cell, rows.frequency, 3 * rows.size).reshape(-1, 3).astype(np.float64)
    return Tally(counts.astype(np.int64), np.zeros(rows.size, dtype=np.int64), counts, counts)


def _correlation(rows: Rows, mentions: Bools, split: Tally, share: Floats) -> Floats:
    """Of the share and the gap. Without a sample design it is 0."""
    side, weight = 2 * rows.segment + mentions, total(split.weights)
    of_gap = (2 * mentions - 1) * (rows.y - net_score(split.weights)[side]) / weight[side]
    of_share = (mentions - share[rows.segment]) / (weight[side] + weight[side ^ 1])
    first, second, both = (
        variances(rows, influence, rows.segment, rows.size)
        for influence in (of_gap, of_share, of_gap + of_share)
    )
    r = divide(both - first - second, 2 * np.sqrt(first * second))
    # A few mentions say little about it, so it is drawn towards 0 as a small sample's is.
    fewer = split.n.reshape(-1, 2).min(axis=1)
    return divide(np.clip(np.where(np.isfinite(r), r, 0), -1, 1) * fewer, fewer + 3)
