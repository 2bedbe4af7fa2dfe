"""Scores and intervals of segments, as the columns of a result."""

from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from nps_pandas._checks import unit_factor
from nps_pandas._moments import CATEGORIES, divide, total, variance
from nps_pandas._types import Array, Floats
from nps_pandas.inference._estimates import Estimates, estimates_of
from nps_pandas.intervals._base import IntervalEstimator
from nps_pandas.tally._tally import Tally

Columns: TypeAlias = dict[str, Any]


def bounds(
    estimator: IntervalEstimator,
    estimates: Estimates,
    alpha: Array | float,
    *,
    clip: bool | None = None,
) -> tuple[Floats, Floats]:
    """Each segment's interval from -1 to 1. A census has no width."""
    counts, census = estimates.counts(alpha)
    lower, upper = estimator._bounds(counts, alpha, clip=clip)
    lower[census] = upper[census] = estimates.nps[census]
    return lower, upper


def interval_columns(estimator: IntervalEstimator, tally: Tally) -> Columns:
    """The result of ``interval``."""
    estimates, alpha = estimates_of(tally), estimator._alpha()
    scores = score_columns(estimator, estimates, *bounds(estimator, estimates, alpha, clip=False))
    return scores | count_columns(tally, estimates.size(alpha))


def score_columns(
    estimator: IntervalEstimator, estimates: Estimates, lower: Floats, upper: Floats
) -> Columns:
    """The score and its bounds, clipped and in the estimator's units."""
    factor = unit_factor(estimator.units)
    lower, upper = estimator._clipped(lower), estimator._clipped(upper)
    return {"nps": estimates.nps * factor, "lower": lower * factor, "upper": upper * factor}


def count_columns(tally: Tally, size: Floats) -> Columns:
    """n and what follows it. With ``min_n``, the category counts are nullable integers."""
    columns: Columns = {"n": tally.n}
    for position, name in enumerate(CATEGORIES):
        counts = np.ascontiguousarray(tally.counts[:, position])
        if tally.min_n is None:
            columns[name] = counts
        else:
            columns[name] = pd.arrays.IntegerArray(counts * ~tally.suppressed, tally.suppressed)
    columns["missing"] = np.ascontiguousarray(tally.missing)
    if tally.design is not None:
        columns["n_eff"] = np.where(tally.suppressed, np.nan, size)
    if tally.respondents is not None:
        columns["respondents"] = tally.headcount
    return columns


def summary_columns(estimator: IntervalEstimator, tally: Tally) -> Columns:
    """The result of ``summary``."""
    estimates = estimates_of(tally)
    factor, alpha = unit_factor(estimator.units), estimator._alpha()
    lower, upper = bounds(estimator, estimates, alpha, clip=False)
    columns = score_columns(estimator, estimates, lower, upper)
    columns |= count_columns(tally, estimates.size(alpha))
    visible = np.where(estimates.shown, 1.0, np.nan)
    for position, name in enumerate(CATEGORIES):
        share = divide(tally.weights[:, position], total(tally.weights))
        columns[f"{name[:-1]}_share"] = share * visible
    columns["center"] = (lower + upper) / 2 * factor
    columns["margin"] = (columns["upper"] - columns["lower"]) / 2
    columns["variance"] = variance(tally.weights) * visible
    simple = divide(columns["variance"], tally.n)
    if tally.design is None or estimates.variance is None:
        columns["se"] = np.sqrt(simple) * factor
    else:
        columns["se"] = np.sqrt(estimates.variance) * visible * factor
        columns["design_effect"] = divide(estimates.variance, simple * tally.design.bessel)
    return columns
