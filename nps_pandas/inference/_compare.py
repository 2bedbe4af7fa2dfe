"""Differences between scores: of two segments, of every pair, or of each against the rest."""

from collections.abc import Callable

import numpy as np

from nps_pandas._checks import unit_factor
from nps_pandas._errors import NPSError, spell
from nps_pandas._moments import divide, total
from nps_pandas._types import Array, Floats, Ints
from nps_pandas.inference._describe import Columns, bounds
from nps_pandas.inference._estimates import (
    Estimates,
    correlation,
    estimates_of,
    estimates_of_rest,
    influence_values,
)
from nps_pandas.inference._far_tail import checked, two_samples
from nps_pandas.inference._p_value import adjust, invert
from nps_pandas.intervals._base import IntervalEstimator
from nps_pandas.intervals._wald import AdjustedWald
from nps_pandas.tally._tally import Tally

MOST_SEGMENTS = 1_000
MOST_SEGMENTS_ENUMERATED = 30  # each p-value takes about twenty of those methods' intervals


def compare(
    estimator: IntervalEstimator, a: Estimates, b: Estimates, r: Floats, *, far_tail: bool = False
) -> Columns:
    """Each row of `a` less the same row of `b`, whose scores have the correlation `r`.

    Ask for `far_tail` whenever the p-values will be corrected for many tests.
    """

    def interval(rows: Ints, alphas: Array | float) -> tuple[Floats, Floats]:
        return difference_bounds(estimator, a.take(rows), b.take(rows), r[rows], alphas)

    columns = difference_columns(estimator, a, b, interval)
    if far_tail and not estimator._time_uniform:
        p_value, rows = columns["p_value"], np.flatnonzero(columns["significant"])
        tail = _likelihood_ratio(a.take(rows), b.take(rows), r[rows], p_value[rows])
        p_value[rows] = checked(p_value[rows], tail, estimator._alpha())
    return columns


def difference_bounds(
    estimator: IntervalEstimator,
    a: Estimates,
    b: Estimates,
    r: Floats,
    alpha: Array | float,
    stretch: Floats | float = 1.0,
) -> tuple[Floats, Floats]:
    """The interval of `a` less `b`, from -2 to 2. `stretch` multiplies its variance."""
    if estimator._time_uniform:
        return _union_bound(estimator, a, b, alpha)
    return _mover(estimator, a, b, r, stretch, alpha)


def difference_columns(
    estimator: IntervalEstimator,
    a: Estimates,
    b: Estimates,
    interval: Callable[[Ints, Array | float], tuple[Floats, Floats]],
) -> Columns:
    """The result of ``difference``, given the ``interval(rows, alphas)`` of `a` less `b`."""
    factor, alpha = unit_factor(estimator.units), estimator._alpha()

    def slack(rows: Ints, alphas: Floats) -> Floats:
        lower, upper = interval(rows, alphas)
        return np.minimum(-lower, upper)

    lower, upper = interval(np.arange(len(a.n)), alpha)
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


def compare_segments(
    estimator: IntervalEstimator, tally: Tally, a: Ints, b: Ints, *, far_tail: bool = False
) -> Columns:
    """The segments at positions `a` less those at `b`. A pair must share no respondent."""
    estimates, design = estimates_of(tally, np.r_[a, b]), tally.design
    first, second = estimates.take(a), estimates.take(b)
    r: Floats = np.zeros(len(a))
    if design is not None and design.has_structure:
        r = correlation(first, second, design.covariance(influence_values(tally.weights), a, b))
    return compare(estimator, first, second, r, far_tail=far_tail)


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
    columns = compare_segments(estimator, tally, a, b, far_tail=correction != "none" and len(a) > 1)
    return a, b, _with_verdict(columns, adjust(columns["p_value"], correction), estimator)


def against_rest(
    estimator: IntervalEstimator,
    tally: Tally,
    correction: str,
    family: Ints | None = None,
    *,
    far_tail: bool = False,
) -> Columns:
    """The result of ``vs_rest``: each segment against the others of its `family`, numbered from 0.

    The correction is over all the families. A caller that makes its own asks for `far_tail`.
    """
    family = np.zeros(len(tally), dtype=np.int64) if family is None else family
    estimates = estimates_of(tally)
    rest, covariance = estimates_of_rest(tally, family)
    # In a family of two, each is the other's rest, so there is only one test.
    test, scored = np.arange(len(tally)), np.flatnonzero(total(tally.weights) > 0)
    twins = scored[np.bincount(family[scored])[family[scored]] == 2]
    first, second = twins[np.argsort(family[twins], kind="stable")].reshape(-1, 2).T
    test[second] = first
    counted = estimates.shown & rest.shown & (test == np.arange(len(tally)))
    far_tail |= correction != "none" and bool(counted.sum() > 1)
    r = correlation(estimates, rest, covariance)
    columns = compare(estimator, estimates, rest, r, far_tail=far_tail)
    adjusted = adjust(np.where(counted, columns["p_value"], np.nan), correction)
    return _with_verdict(columns, adjusted[test], estimator)


def _likelihood_ratio(a: Estimates, b: Estimates, r: Floats, alpha: Floats) -> Floats:
    """The likelihood ratio's p-values, on the effective counts at `alpha`."""
    design_effect = np.ones(len(r))
    if r.any():
        x, y = a.smoothed_variance, b.smoothed_variance
        design_effect -= np.nan_to_num(divide(2 * r * np.sqrt(x * y), x + y))
    return two_samples(a.finite_counts(alpha), b.finite_counts(alpha), design_effect)


def _with_verdict(columns: Columns, adjusted: Floats, estimator: IntervalEstimator) -> Columns:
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
    stretch: Floats | float,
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
