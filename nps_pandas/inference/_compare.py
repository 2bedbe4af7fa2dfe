"""Differences between scores: of two segments, of every pair, or of each against the rest."""

import numpy as np

from nps_pandas._checks import unit_factor
from nps_pandas._errors import NPSError, spell
from nps_pandas._moments import total
from nps_pandas._types import Array, Floats, Ints
from nps_pandas.inference._describe import Columns, bounds
from nps_pandas.inference._estimates import (
    Estimates,
    correlation,
    estimates_of,
    estimates_of_rest,
    influence_values,
)
from nps_pandas.inference._p_value import adjust, invert
from nps_pandas.intervals._base import IntervalEstimator
from nps_pandas.intervals._wald import AdjustedWald
from nps_pandas.tally._tally import Tally

MOST_SEGMENTS = 1_000
MOST_SEGMENTS_ENUMERATED = 30  # each p-value takes about twenty of those methods' intervals


def compare(
    estimator: IntervalEstimator,
    a: Estimates,
    b: Estimates,
    r: Floats,
    stretch: Floats | None = None,
) -> Columns:
    """Each row of `a` less the same row of `b`, whose scores have the correlation `r`.

    `stretch` multiplies the variance of the difference.
    """
    factors = np.ones(len(r)) if stretch is None else stretch
    factor, alpha = unit_factor(estimator.units), estimator._alpha()

    def difference_bounds(rows: Ints, alphas: Array | float) -> tuple[Floats, Floats]:
        if estimator._time_uniform:
            return _union_bound(estimator, a.take(rows), b.take(rows), alphas)
        return _mover(estimator, a.take(rows), b.take(rows), r[rows], factors[rows], alphas)

    def slack(rows: Ints, alphas: Floats) -> Floats:
        lower, upper = difference_bounds(rows, alphas)
        return np.minimum(-lower, upper)

    lower, upper = difference_bounds(np.arange(len(r)), alpha)
    p_value = invert(slack, np.minimum(-lower, upper), alpha, estimator)
    lower, upper = estimator._clipped(lower, 2), estimator._clipped(upper, 2)
    return {
        "difference": (a.nps - b.nps) * factor,
        "lower": lower * factor,
        "upper": upper * factor,
        "p_value": p_value,
        "significant": p_value < alpha,
        "n_a": a.n,
        "n_b": b.n,
    } | (
        {}
        if a.respondents is None
        else {"respondents_a": a.respondents, "respondents_b": b.respondents}
    )


def compare_segments(estimator: IntervalEstimator, tally: Tally, a: Ints, b: Ints) -> Columns:
    """The segments at positions `a` less those at `b`. A pair must share no respondent."""
    estimates, design = estimates_of(tally), tally.design
    first, second = estimates.take(a), estimates.take(b)
    r: Floats = np.zeros(len(a))
    if design is not None and design.has_structure:
        r = correlation(first, second, design.covariance(influence_values(tally.weights), a, b))
    return compare(estimator, first, second, r)


def every_pair(
    estimator: IntervalEstimator, tally: Tally, correction: str
) -> tuple[Ints, Ints, Columns]:
    """The positions of each pair of segments that have a score, and the result of ``pairwise``."""
    shown = np.flatnonzero(tally.shown)
    limit = MOST_SEGMENTS_ENUMERATED if estimator._whole_counts else MOST_SEGMENTS
    if len(shown) > limit:
        raise NPSError(
            f"{len(shown):,} segments make too many pairs: the limit for {estimator._label()} is "
            f"{limit:,} segments. Use vs_rest, which tests each segment once, or set small "
            f"segments aside with {spell('min_n')}."
        )
    a, b = (shown[side] for side in np.triu_indices(len(shown), 1))
    return a, b, _corrected(compare_segments(estimator, tally, a, b), correction, estimator)


def against_rest(estimator: IntervalEstimator, tally: Tally, correction: str) -> Columns:
    """The result of ``vs_rest``."""
    estimates = estimates_of(tally)
    rest, covariance = estimates_of_rest(tally)
    columns = compare(estimator, estimates, rest, correlation(estimates, rest, covariance))
    if np.count_nonzero(total(tally.weights)) == 2:
        correction = "none"  # each is the other's rest, so there is only one test
    return _corrected(columns, correction, estimator)


def _corrected(columns: Columns, correction: str, estimator: IntervalEstimator) -> Columns:
    adjusted = adjust(columns["p_value"], correction)
    head = {name: columns[name] for name in ("difference", "lower", "upper", "p_value")}
    verdict = {"p_adjusted": adjusted, "significant": adjusted < estimator._alpha()}
    return (
        head | verdict | {name: values for name, values in columns.items() if name not in verdict}
    )


def _union_bound(
    estimator: IntervalEstimator, a: Estimates, b: Estimates, alpha: Array | float
) -> tuple[Floats, Floats]:
    """Every difference of two intervals at α/2. Unlike MOVER, it keeps their guarantee."""
    lower_a, upper_a = bounds(estimator, a, alpha / 2)
    lower_b, upper_b = bounds(estimator, b, alpha / 2)
    return lower_a - upper_b, upper_a - lower_b


def _mover(
    estimator: IntervalEstimator,
    a: Estimates,
    b: Estimates,
    r: Floats,
    stretch: Floats,
    alpha: Array | float,
) -> tuple[Floats, Floats]:
    """The method of variance estimates recovery (Zou and Donner, 2008)."""
    center_a, down_a, up_a = _arms(estimator, a, alpha)
    center_b, down_b, up_b = _arms(estimator, b, alpha)

    def combine(x: Floats, y: Floats) -> Floats:
        return np.sqrt(stretch * np.maximum(x * x + y * y - 2 * r * x * y, 0))

    gap = center_a - center_b
    return gap - combine(down_a, up_b), gap + combine(up_a, down_b)


def _arms(
    estimator: IntervalEstimator, estimates: Estimates, alpha: Array | float
) -> tuple[Floats, Floats, Floats]:
    """An estimate, and how far its interval reaches down and up from it."""
    # About their adjusted centres, MOVER adds two adjusted Wald variances, as MeasuringU does.
    adjusted = isinstance(estimator, AdjustedWald)
    lower, upper = bounds(estimator, estimates, alpha, clip=not adjusted)
    center = (lower + upper) / 2 if adjusted else estimates.nps
    return center, np.maximum(center - lower, 0), np.maximum(upper - center, 0)
